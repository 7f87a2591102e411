"""Every input gives a result or a clear error, within a cap on time and memory.

MELODYSUITE_FUZZ=1000 tries that many inputs of each kind.
"""

import os
import random
from pathlib import Path

import pretty_midi
import pytest

from melodysuite import InputError
from melodysuite.runtime.workers import WorkerError, WorkerPool
from support import readers
from support.fuzzing import capped, spoil_arrays, spoil_bytes, spoil_text
from support.media import encode
from support.sound import sing

CASES = int(os.environ.get("MELODYSUITE_FUZZ", 40))
SECONDS_PER_INPUT = 30
SECONDS_TO_COMPILE = 600

TEXTS = {
    "track.csv": (readers.song, "".join(f"{n / 100},{220 + n if n % 5 else 0}\n" for n in range(12))),
    "track.txt": (readers.song, "Take 1\ntime;Hz\n" + "".join(f"0,{n}1;22{n},5\r\n" for n in range(9))),
    "notes.csv": (readers.notes, "onset,offset,hz,midi,velocity\n0.1,0.5,220,57,80\n0.5,0.9,247,59,70\n"),
    "notes.tsv": (readers.notes, "0.1\t0.5\t220\n0.5\t0.9\t247\n1\t2\t330\n"),
    "labels.csv": (readers.labels, 'file,genre,artist\na.wav,jazz,"Nobody, A"\nb/c.mp3,opera,B\n'),
}
CODECS = {
    "wav": "pcm_s16le",
    "aiff": "pcm_s16be",
    "flac": "flac",
    "mp3": "libmp3lame",
    "opus": "libopus",
    "webm": "libopus",
    "m4a": "aac",
    "wma": "wmav2",
}
MODELS = sorted((Path(__file__).parents[1] / "fixtures").glob("*.npz"))


@pytest.fixture(scope="module")
def pool():
    with WorkerPool() as pool:
        yield pool


def fuzz(pool, read, path, spoil, cases=CASES):
    sound, faults, refused = path.read_bytes(), [], 0
    pool.run(capped, read, path, time_limit=SECONDS_TO_COMPILE)
    for seed in range(cases):
        spoilt = path.with_stem(f"{path.stem}-{seed}")
        spoilt.write_bytes(spoil(sound, random.Random(f"{path.name} {seed}")))
        try:
            pool.run(capped, read, spoilt, time_limit=SECONDS_PER_INPUT)
        except InputError as error:
            refused += 1
            assert error.path == str(spoilt) and error.cause and error.remedy and len(str(error)) < 700
        except WorkerError as fault:
            faults.append(f"{spoilt}: {fault}")
    assert not faults, "\n".join(faults)
    assert refused, "the inputs were not spoilt enough to test anything"


@pytest.mark.parametrize("name", TEXTS)
def test_tables(pool, tmp_path, name):
    read, text = TEXTS[name]
    (tmp_path / name).write_text(text)
    fuzz(pool, read, tmp_path / name, spoil_text, 3 * CASES)


@pytest.mark.parametrize("suffix", CODECS)
def test_audio(pool, tmp_path, suffix):
    samples = sing([(60, 0.3)], rate=48000)
    options = {"fflags": "+bitexact"}  # No random serial numbers, so each run meets the same inputs.
    path = encode(
        tmp_path / f"a.{suffix}", samples, 48000, CODECS[suffix], tags={"title": "Air"}, options=options
    )
    fuzz(pool, readers.song, path, spoil_bytes)


def test_midi(pool, tmp_path):
    midi = pretty_midi.PrettyMIDI()
    for program in (0, 33):
        part = pretty_midi.Instrument(program, name="Part")
        part.notes = [pretty_midi.Note(80, 70 - program + n, n / 2, n / 2 + 0.4) for n in range(9)]
        part.pitch_bends = [pretty_midi.PitchBend(900, 1)]
        midi.instruments.append(part)
    midi.write(str(tmp_path / "a.mid"))
    fuzz(pool, readers.song, tmp_path / "a.mid", spoil_bytes, 2 * CASES)


@pytest.mark.parametrize("fixture", MODELS, ids=lambda path: path.stem)
def test_models(pool, tmp_path, fixture):
    (tmp_path / fixture.name).write_bytes(fixture.read_bytes())
    fuzz(pool, getattr(readers, f"{fixture.name.split('-')[0]}_model"), tmp_path / fixture.name, spoil_arrays)
