import numpy as np
import pytest
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import InputError, Melody, MelodySuiteWarning, Recording, read_pitch_track
from melodysuite.apps.tonic import TonicCandidate, find_tonic, melody_above_sa, train_tonic
from melodysuite.apps.tonic.model import shipped_model
from melodysuite.audio.downmix import Downmix
from melodysuite.learning.model_files import write_model
from melodysuite.units import hz_to_midi
from support.band import struck
from support.cli import melodysuite
from support.media import encode
from support.sound import pitch_per_sample, sing, voice, write_wav

RATE = 8000
PHRASES = [(-1, 2, 4, 2, 0), (4, 6, 9, 7), (7, 9, 11, 12), (11, 9, 7, 4, 2, 0)]


def lead_hz(tonic_hz):
    sa, tune = float(hz_to_midi(tonic_hz)), []
    for *passing, rest in PHRASES:
        tune += [*((sa + note, 0.35) for note in passing), (sa + rest, 1.2), (None, 0.5)]
    return pitch_per_sample(tune, rate=RATE, vibrato_cents=8)


def performance(tonic_hz, *, first_string=3 / 4, drone=0.01):
    sung = voice(lead_hz(tonic_hz), rate=RATE)
    times = np.arange(len(sung), dtype=np.float32) / RATE
    for order, ratio in enumerate((first_string, 1, 1 / 2)):
        pluck = drone * np.exp(-((times + order) % 3) / 3)
        sung += pluck * sum(np.sin(2 * np.pi * k * ratio * tonic_hz * times) / k**0.7 for k in range(1, 13))
    return sung + np.random.default_rng(0).normal(0, 1e-3, len(sung)).astype(np.float32)


def cents_off(result, hz):
    return abs(1200 * np.log2(result.tonic_hz / hz))


@pytest.fixture(scope="module")
def sound():
    return performance(146.0)


@pytest.mark.parametrize("tonic_hz", [133.0, 211.5])
@pytest.mark.parametrize(
    ("first_string", "drone"), [(3 / 4, 0.02), (2 / 3, 0.01), (15 / 16, 0.01), (3 / 4, 0)]
)
def test_each_tuning_and_no_drone_give_sa_to_a_few_cents(tonic_hz, first_string, drone):
    result = find_tonic(performance(tonic_hz, first_string=first_string, drone=drone), sample_rate=RATE)
    assert cents_off(result, tonic_hz) < 6


@settings(derandomize=True, max_examples=8, deadline=None)
@given(semitones=st.floats(-3, 3), gain=st.sampled_from([1e-3, 1]))
def test_the_tonic_follows_transposition_and_ignores_gain(sound, semitones, gain):
    ratio = 2 ** (semitones / 12)
    assert (
        cents_off(find_tonic(gain * soxr.resample(sound, RATE * ratio, RATE), sample_rate=RATE), 146 * ratio)
        < 6
    )


def test_the_lead_settles_the_octave_over_one_drone():
    drone = performance(120.0) - performance(120.0, drone=0)
    for tonic_hz in (120.0, 240.0):
        assert (
            cents_off(find_tonic(drone + voice(lead_hz(tonic_hz), rate=RATE), sample_rate=RATE), tonic_hz) < 6
        )


def test_the_voice_moves_the_odds(sound):
    male, female = (find_tonic(sound[: 4 * RATE], sample_rate=RATE, voice=who) for who in ("male", "female"))
    low = [sum(each.probability for each in result.candidates if each.hz < 170) for result in (male, female)]
    assert low[0] > low[1]


def test_confidence_drops_with_the_evidence(sound):
    random = np.random.default_rng(0)
    tuneless = sing([(midi, 0.25) for midi in random.uniform(48, 66, 60)], rate=RATE)
    assert find_tonic(sound, sample_rate=RATE).confidence > 0.8
    assert find_tonic(sound[: RATE + 2000], sample_rate=RATE).confidence < 0.4
    assert find_tonic(tuneless, sample_rate=RATE).confidence < 0.5


@pytest.mark.parametrize(
    "samples", [np.zeros(0), np.zeros(5 * RATE), np.random.default_rng(0).normal(0, 0.1, 5 * RATE)]
)
def test_silence_and_noise_have_no_tonic(samples):
    with pytest.warns(MelodySuiteWarning, match="no tonic"):
        answer = find_tonic(samples, sample_rate=RATE).to_dict()
    assert (answer["tonic_hz"], answer["confidence"], answer["candidates"]) == (None, 0, [])


def test_a_pitch_track_stands_in_for_the_lead():
    assert cents_off(find_tonic(Melody.from_hz(lead_hz(150.0)[::80], hop=0.01)), 150) < 10


@pytest.mark.parametrize(
    ("hz", "note", "cents", "kattai"), [(130.81, "C3", 0, 1), (140, "C#3", 18, 1.5), (205, "G#3", -22, 5.5)]
)
def test_names_of_a_pitch(hz, note, cents, kattai):
    named = TonicCandidate(hz, 1)
    assert (named.note, round(named.cents), named.kattai) == (note, cents, kattai)


@pytest.mark.parametrize(("name", "codec"), [("a.wav", "pcm_s16le"), ("a.flac", "flac"), ("a.mkv", "flac")])
def test_a_long_concert_is_sampled_and_not_decoded_whole(tmp_path, monkeypatch, sound, name, codec):
    concert = np.concatenate(
        [np.random.default_rng(0).normal(0, 0.05, 60 * RATE), np.resize(sound, 340 * RATE)]
    )
    path, seconds, add = encode(tmp_path / name, concert, RATE, codec), [], Downmix.add
    monkeypatch.setattr(Downmix, "add", lambda *args: (seconds.append(args[1].shape[1] / RATE), add(*args)))
    assert cents_off(find_tonic(path), 146) < 6
    assert sum(seconds) < 140


def test_a_file_that_cannot_be_sought_is_sampled_after_decoding(tmp_path):
    ramp = np.linspace(-0.5, 0.5, 40 * RATE)
    one_packet = encode(tmp_path / "a.mkv", ramp, RATE, "pcm_s16le")
    first, second = Recording(one_packet).excerpts(2, 1).samples.reshape(2, -1).mean(axis=1)
    assert (first, second) == pytest.approx((-0.25, 0.25), abs=0.01)


def test_a_singer_is_kept_to_the_range_around_sa(sound):
    recording = Recording(sound, sample_rate=RATE)
    sung, _ = melody_above_sa(recording, tonic_hz=400, method="melodia")
    played, _ = melody_above_sa(recording, tonic_hz=400, method="melodia", lead="instrument")
    assert played.hz[played.voiced].min() < 150 < 199 < sung.hz[sung.voiced].min()


def test_the_commands(tmp_path, monkeypatch, sound):
    monkeypatch.chdir(tmp_path)
    write_wav("raga.wav", sound, RATE)
    write_wav("quiet.wav", 0 * sound, RATE)
    raga, quiet = melodysuite("tonic", "raga.wav", "quiet.wav", "--voice", "male", "--plot", "--json").json
    assert (raga["note"], raga["kattai"], quiet["tonic_hz"]) == ("D3", 2, None)
    assert (tmp_path / "raga.tonic.png").read_bytes().startswith(b"\x89PNG")
    assert "D3" in melodysuite("tonic", ".").out
    melodysuite("extract", "raga.wav", "--tonic", "auto")
    _, hz, cents = np.genfromtxt("raga.f0.csv", delimiter=",").T
    assert np.nanmedian(cents[160:240]) == pytest.approx(0, abs=15)
    np.testing.assert_allclose(read_pitch_track("raga.f0.csv").hz, hz, rtol=1e-6)
    for wrong in ("high", "0", "nan"):
        melodysuite("extract", "raga.wav", "--tonic", wrong, expect=2)


def test_training_learns_a_users_convention(tmp_path, monkeypatch):
    """These labels put Sa an octave below where the shipped model does."""
    monkeypatch.chdir(tmp_path)
    tonics = np.linspace(215, 260, 12)
    for i, hz in enumerate(tonics):
        write_wav(f"{i}.wav", performance(hz)[: 7 * RATE], RATE)
    rows = "".join(
        f"{i}.wav;{hz / 2:.1f}\n".replace(".", ",").replace(",wav", ".wav") for i, hz in enumerate(tonics)
    )
    (tmp_path / "labels.csv").write_text(f"File;Tonic (Hz)\n{rows}gone.wav;140\n")
    outcome = melodysuite("train", "tonic", "labels.csv", "-o", "mine.npz", "--json", expect=1)
    assert "gone.wav" in outcome.errors[0]
    assert outcome.json[0]["accuracy"] > 0.8 > 0.2 > outcome.json[0]["shipped_accuracy"]
    write_wav("new.wav", performance(236.0)[: 7 * RATE], RATE)
    assert melodysuite("tonic", "new.wav", "--model", "mine.npz", "--json").json[0][
        "tonic_hz"
    ] == pytest.approx(118, abs=1)
    assert "is an input" in melodysuite("train", "tonic", "labels.csv", "-o", "0.wav", expect=1).err


@pytest.mark.parametrize(
    ("label", "cause"),
    [("C#", "not a usable tonic"), ("1400", "not a usable tonic"), ("146\n", "at least 4")],
)
def test_unusable_labels_beside_the_recordings_are_refused(tmp_path, sound, label, cause):
    write_wav(tmp_path / "a.wav", sound, RATE)
    (tmp_path / "a.tonic").write_text(label)
    with pytest.raises(InputError, match=cause):
        train_tonic(tmp_path, tmp_path / "mine.npz")


def test_a_model_that_does_not_fit_is_refused(tmp_path, sound):
    stage = shipped_model().octave
    arrays = {**stage.to_arrays("class_"), **stage.to_arrays("octave_"), "sharpness": 1}
    write_model(tmp_path / "m.npz", arrays, kind="tonic", version=1)
    with pytest.raises(InputError, match="not a whole tonic model"):
        find_tonic(sound, sample_rate=RATE, model=tmp_path / "m.npz")


@pytest.mark.parametrize("transpose", [0, 3.5])
def test_music_with_no_drone_is_doubted_and_says_why(sound, transpose):
    roots = 48 + transpose + 7 * np.arange(12) % 12  # Round the circle of fifths.
    song = np.concatenate([sum(struck(root + step, 1.0) for step in (0, 4, 7)) for root in roots])
    song += np.random.default_rng(0).normal(0, 0.01, len(song))
    result = find_tonic(song, sample_rate=16000)
    assert result.confidence < 0.5
    assert "may have no Sa" in result.to_dict()["doubt"]
    assert find_tonic(sound, sample_rate=RATE).doubt is None
