"""The keys that every command prints with `--json`, found by running it on small inputs."""

import shutil

import numpy as np

from melodysuite import write_pitch_track
from support.band import chords, played, singer
from support.cli import melodysuite
from support.hums import hum_of, hummed, made_song
from support.sound import sing, write_wav
from support.styles import dance_track

_TUNES = ("CDEF GABc cBAG FEDC", "CEGc GECE DFAd AFDF", "GABc dcBA GFED C4", "ceg2 fed2 ecAG c4")


def printed_keys(folder):
    """For each command, the path and type of each value, such as `.matches[].title: text`."""
    _write_inputs(folder)
    index, results = ("--index", folder / "songs.db"), ("--out-dir", folder / "results")
    voice, song, copy = folder / "stems/0.lead.wav", folder / "songs/1.f0.csv", folder / "songs/2.f0.csv"
    model = ("-o", folder / "model.npz")
    commands = {
        "extract": ("extract", voice, "--tonic", 146.8, *results),
        "transcribe": ("transcribe", voice, "--format", "csv", *results),
        "evaluate a melody": ("evaluate", song, copy),
        "evaluate notes": ("evaluate", *[folder / "results/0.lead.notes.csv"] * 2),
        "tonic": ("tonic", voice),
        "vocals": ("vocals", voice),
        "genre": ("genre", folder / "dance.wav", "--explain"),
        "index add": ("index", "add", folder / "songs", "--jobs", 1, *index),
        "index list": ("index", "list", *index),
        "index info": ("index", "info", *index),
        "index check": ("index", "check", *index),
        "hum": ("hum", folder / "hum.csv", "--confirm", song, *index),
        "covers": ("covers", song, *index),
        "covers --all": ("covers", "--all", *index),
        "compare": ("compare", song, copy),
        "index remove": ("index", "remove", copy, *index),
        "train melody-model": ("train", "melody-model", folder / "tunes", *model),
        "train tonic": ("train", "tonic", folder / "tonics.csv", *model),
        "train genre": ("train", "genre", folder / "genres", "--use", "mfcc", *model),
        "train vocals": ("train", "vocals", folder / "stems", *model),
    }
    return {
        name: sorted({key for line in melodysuite(*words, "--json").json for key in _keys(line)})
        for name, words in commands.items()
    }


def _write_inputs(folder):
    for name in ("songs", "stems", "tunes", "genres/plain", "genres/wavering"):
        (folder / name).mkdir(parents=True)
    write_pitch_track(folder / "songs/1.f0.csv", hummed(made_song(1)))
    write_pitch_track(folder / "songs/2.f0.csv", hummed(made_song(1), transpose=2, tempo=1.1))
    write_pitch_track(folder / "hum.csv", hum_of(1))
    for number, notes in enumerate(_TUNES):
        (folder / f"tunes/{number}.abc").write_text(f"X:1\nL:1/4\nK:C\n{notes * 2}\n")
        shutil.copy(folder / "hum.csv", folder / f"{number}.csv")
        for genre, cents in (("plain", 0), ("wavering", 80)):
            clip = sing([(60 + number, 0.6), (64, 0.6)], vibrato_cents=cents)
            write_wav(folder / f"genres/{genre}/{number}.wav", clip)
    (folder / "tonics.csv").write_text("file,tonic_hz\n" + "".join(f"{n}.csv,261.6\n" for n in range(4)))
    track = dance_track(np.random.default_rng(0))
    write_wav(folder / "dance.wav", 0.1 * track / track.std())
    for number in range(3):
        voice = singer(transpose=-4 * number)
        backing = np.concatenate([np.zeros(len(voice)), played()]) + 0.6 * chords(2 * len(voice))
        write_wav(folder / f"stems/{number}.lead.wav", 0.1 * voice)
        write_wav(folder / f"stems/{number}.backing.wav", 0.1 * backing)


def _keys(value, path=""):
    """A null has no type, so its key stands alone."""
    if path:
        yield path
    if path == ".analysers":  # Its keys are data: the names of the analysers.
        return
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")
    elif value is not None:
        yield f"{path}: {({bool: 'boolean', str: 'text'}).get(type(value), 'number')}"
