"""Hearing a part of a recording, and reading a long one in windows."""

import pickle
import tracemalloc
from pathlib import Path

import av
import numpy as np
import pytest
import soxr

from melodysuite import InputError, Melody, MelodySuiteWarning, Recording, UsageError, extract
from melodysuite.apps.cli.options import seconds_of
from melodysuite.audio import spool
from melodysuite.audio.decode import load_audio
from melodysuite.runtime.progress import reporting_to
from support.cli import melodysuite
from support.media import encode
from support.sound import RATE, sing, write_wav

pytestmark = pytest.mark.filterwarnings("error::melodysuite.MelodySuiteWarning")

NOISE = soxr.resample(np.random.default_rng(0).normal(0, 0.15, 5 * 3000).astype(np.float32), 3000, RATE)


def lag(samples, reference):
    return np.correlate(samples[:5000], reference[1000:4000]).argmax() - 1000


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.wav", "pcm_s16le"),
        ("a.wav", "pcm_s64le"),
        ("a.flac", "flac"),
        ("a.mp3", "libmp3lame"),
        ("a.opus", "libopus"),
        ("a.m4a", "aac"),
        ("a.webm", "libopus"),
        ("a.wma", "wmav2"),
    ],
)
def test_a_part_is_that_stretch_of_the_whole(tmp_path, name, codec):
    path = encode(tmp_path / name, NOISE, RATE, codec)
    whole = load_audio(path).samples
    assert lag(whole, NOISE) == 0
    for start, end in ((0.5, 1.5), (3.25, 4.25)):
        part = Recording(path, start=start, end=end).audio.samples
        assert part[200:-200] == pytest.approx(whole[round(start * RATE) :][200 : RATE - 200], abs=0.02)


@pytest.mark.parametrize("name", ["noise-8000.spx", "noise-16000.spx", "noise-32000.spx", "noise-48000.dts"])
def test_speex_and_dts_are_on_time(name):
    path = Path(__file__).parent / "sounds" / name
    if int(av.__version__.split(".")[0]) < 16 and name in ("noise-16000.spx", "noise-32000.spx"):
        with pytest.raises(InputError, match="upgrade av"):
            load_audio(path)
    else:
        assert abs(lag(load_audio(path).samples, NOISE)) <= 2


def test_reported_times_stay_those_of_the_file(tmp_path):
    path = write_wav(tmp_path / "a.wav", sing([(60, 1), (64, 1), (67, 1)]))
    melodysuite("extract", path, "--start", "0:01", "--end", "2", "-o", tmp_path / "a.csv")
    track = Melody.from_hz(np.repeat([261.6, 329.6, 392.0], 100), hop=0.01)
    for melody in (
        extract(path, start=1, end=2),
        extract(tmp_path / "a.csv"),
        extract(track, start=1, end=2),
    ):
        assert melody.duration == pytest.approx(2)
        assert melody.hz_at([0.5, 1.5]) == pytest.approx([0, 329.6], rel=0.03)
        assert melody.contours[0].start == pytest.approx(1, abs=0.05)


def test_a_part_of_a_part_is_where_they_overlap():
    verse = Recording(Recording(NOISE, sample_rate=RATE, start=1, end=3), start=2, end=4)
    assert (verse.start, verse.end, verse.audio.duration) == (2, 3, 1)


def test_a_part_that_holds_nothing_is_refused(tmp_path):
    path = write_wav(tmp_path / "a.wav", NOISE)
    with pytest.raises(InputError, match=r"ends at 0:05\.0, before the start at 1:00\.0"):
        extract(path, start=60)
    for start, end in ((2, 1), (-1, 2), (np.nan, None)):
        with pytest.raises(UsageError, match="is empty"):
            extract(path, start=start, end=end)


def test_times_are_seconds_or_minutes_and_seconds():
    assert [seconds_of(text) for text in ("75", "1:15", "1:15.5", "7,5", "1:01:15")] == [
        75,
        75,
        75.5,
        7.5,
        3675,
    ]
    for text in ("1:75", "nan", "-3", "soon"):
        assert "is not a time" in melodysuite("extract", "a.wav", f"--start={text}", expect=2).err


@pytest.mark.parametrize("offset", [0, 0.01])
def test_a_long_recording_is_not_held_and_reads_the_same(tmp_path, monkeypatch, offset):
    path = write_wav(tmp_path / "long.wav", np.tile(NOISE, 48) + offset)
    held = load_audio(path)
    monkeypatch.setattr(spool, "MAX_HELD_SAMPLES", 1000)
    tracemalloc.start()
    spooled = load_audio(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < held.samples.nbytes / 3
    for start in (-50, 123456, len(held.samples) - 50):
        assert (spooled.padded(start, start + 100) == held.padded(start, start + 100)).all()
    part, held_part = (audio.between(3, 9).between(1, 4) for audio in (spooled, held))
    assert (part.padded(-5, 60000) == held_part.padded(-5, 60000)).all()
    assert (pickle.loads(pickle.dumps(spooled)).samples == held.samples).all()


def test_progress_is_reported_and_can_cancel(tmp_path):
    path, shares = write_wav(tmp_path / "a.wav", np.tile(NOISE, 8)), []

    def listen(stage, share):
        shares.append(share)
        if share > 0.5:
            raise TimeoutError

    with reporting_to(listen), pytest.raises(TimeoutError):
        load_audio(path)
    assert len(shares) > 1
    assert shares == sorted(shares)


@pytest.mark.parametrize("method", ["melodia", "combined", "two-estimator"])
@pytest.mark.filterwarnings("ignore::melodysuite.MelodySuiteWarning")
def test_every_method_reports_steps_that_only_go_forward(method):
    shares = []
    with reporting_to(lambda stage, share: shares.append(share)):
        Recording(sing([(64, 8)]), sample_rate=RATE).melody(method=method)
    assert len({share for share in shares if 0 < share < 1}) >= 1
    assert shares == sorted(shares)


def test_a_voice_in_antiphase_over_a_centred_band_is_kept(tmp_path):
    voice = sing([(64, 5)])
    band = sum(sing([(pitch, 5)], vibrato_cents=0) for pitch in (48, 55, 60))
    with pytest.warns(MelodySuiteWarning, match="antiphase"):
        audio = load_audio(encode(tmp_path / "a.flac", [band + voice, band - voice], RATE, "flac"))
    assert np.corrcoef(audio.samples, voice)[0, 1] > 0.4


def test_wide_stereo_is_not_taken_for_antiphase():
    audio = Recording(np.array([NOISE, NOISE[::-1]]), sample_rate=RATE).audio
    assert np.corrcoef(audio.samples, NOISE[::-1])[0, 1] > 0.6
