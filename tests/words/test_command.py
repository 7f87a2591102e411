import numpy as np
import pytest

from melodysuite import Recording
from melodysuite.apps.transcription.words.sounds import SOUNDS
from melodysuite.apps.transcription.words.voice import HOP, hear_voice
from support.cli import melodysuite
from support.sound import RATE, pitch_per_sample, write_wav

FORMANTS = {"a": (750, 1200, 2600), "i": (280, 2250, 3000), "u": (320, 800, 2400)}
LINES = ["sa si su sa", "si sa su si"]
PITCHES = [57, 60, 62, 60, 55, 59, 62, 57]
STARTS = [0.62 + 0.6 * at + 0.8 * (at > 3) for at in range(8)]


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    """Each syllable is a hiss and a vowel."""
    samples, random = np.zeros(7 * RATE), np.random.default_rng(0)
    for start, midi, (_, vowel) in zip(STARTS, PITCHES, " ".join(LINES).split(), strict=True):
        hz = pitch_per_sample([(midi, 0.48)], vibrato_cents=40)
        partials = np.arange(1, 20)[:, None] * hz
        gains = sum(
            1 / (1 + ((partials - centre) / 70) ** 2) / n for n, centre in enumerate(FORMANTS[vowel], 1)
        )
        sung = (gains * np.sin(2 * np.pi * partials.cumsum(axis=1) / RATE)).sum(axis=0)
        hiss = 0.006 * np.diff(random.normal(size=round(0.12 * RATE) + 3), 3)
        syllable = np.r_[hiss, 0.1 * sung / sung.std() * np.hanning(len(sung)) ** 0.2]
        samples[round((start - 0.12) * RATE) :][: len(syllable)] = syllable
    return write_wav(
        tmp_path_factory.mktemp("in") / "song.wav", samples + 1e-3 * random.normal(size=len(samples))
    )


@pytest.fixture(autouse=True)
def beside_the_lyrics(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "words.txt").write_text("[Verse]\n" + "\n".join(LINES))


def test_the_shipped_model_tells_hisses_and_vowels_apart(song):
    sounds = hear_voice(Recording(song)).sounds

    def heard(start, end, among):
        frames = sounds[round(start / HOP) : round(end / HOP)].mean(axis=0)
        return max(among, key=lambda sound: frames[SOUNDS.index(sound)])

    assert [heard(t - 0.1, t - 0.02, "smla") + heard(t + 0.1, t + 0.4, "aius") for t in STARTS] == " ".join(
        LINES
    ).split()


@pytest.mark.parametrize("part", [[], ["--start", "0.3"]])
def test_words_come_in_the_json_and_under_their_notes(song, part):
    options = ["--lyrics", "words.txt", "--title", "A\nSong", "--artist", "Us", "--json", *part]
    (result,) = melodysuite("transcribe", song, *options).json
    assert [word["text"] for word in result["words"]] == " ".join(LINES).split()
    assert [word["start"] for word in result["words"]] == pytest.approx(STARTS, abs=0.1)
    assert [(n["syllable"], n["midi"]) for n in result["notes"]] == list(
        zip(" ".join(LINES).split(), PITCHES, strict=True)
    )
    assert (result["title"], result["artist"]) == ("A Song", "Us")
    assert [section["label"] for section in result["sections"]] == ["Verse"]


def test_the_lrc_that_is_written_gives_the_same_words_and_is_never_written_over(song, tmp_path):
    (first,) = melodysuite("transcribe", song, "--lyrics", "words.txt", "-o", "song.lrc", "--json").json
    (second,) = melodysuite("transcribe", song, "--lyrics", "song.lrc", "--json").json
    assert second["words"] == first["words"]
    before = (tmp_path / "song.lrc").read_bytes()
    assert melodysuite("transcribe", song, "--lyrics", "song.lrc", "-o", "song.lrc", expect=None).errors
    assert (tmp_path / "song.lrc").read_bytes() == before


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        (["--lyrics", "missing.txt"], 1, "missing.txt: does not exist"),
        (["--lyrics", "tags"], 1, "no lyrics in its tags"),
        (["--speech-model", "someone/model"], 2, "add --lyrics"),
        (["--format", "lrc"], 2, "needs the words"),
    ],
)
def test_what_cannot_work_is_said_in_one_line_and_writes_nothing(song, tmp_path, options, code, message):
    (error,) = melodysuite("transcribe", song, *options, expect=code).errors
    assert message in error
    assert [file.name for file in tmp_path.iterdir()] == ["words.txt"]
