"""Small song files that cost almost nothing to analyse, and ways to make their analysis go wrong."""

import ctypes
import os
import pickle
import shutil
import sqlite3
import subprocess
import sys
import time
import wave
from contextlib import closing
from pathlib import Path

import numpy as np

from melodysuite import Melody
from melodysuite.index import Analysis, Deriver, Library, Line, check_library
from melodysuite.runtime.workers import WorkerPool, _attempt
from support.media import encode


def write_track(path, seed, seconds=4):
    """A pitch track that differs from those of other seeds, and has the same size."""
    midi = np.repeat(np.random.default_rng(seed).integers(55, 75, seconds * 4), 5)
    hz = 440 * 2 ** ((midi - 69) / 12)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{frame * 0.05:.2f},{value:.2f}\n" for frame, value in enumerate(hz)))
    return path


def write_tracks(folder, count, first_seed=0, **options):
    return [
        write_track(folder / f"song{n:03}.csv", n, **options) for n in range(first_seed, first_seed + count)
    ]


def _pitches(seed, seconds):
    """Four notes a second."""
    return np.random.default_rng([seed, 1]).integers(55, 75, 400)[: seconds * 4]


def write_performance(path, seed, *, seconds=8, silence=0.0, tag=0):
    """A pitch track. A `tag` changes its bytes as an editor of tags would, and leaves the music alone."""
    hz = 440 * 2 ** ((np.repeat(_pitches(seed, seconds), 5) - 69) / 12)
    frames = enumerate([0] * round(silence / 0.05) + hz.tolist())
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"# Take {tag}\n" + "".join(f"{frame * 0.05:.2f},{one:.2f}\n" for frame, one in frames))
    return path


def write_recording(path, *seeds, silence=0.0, codec="pcm_s16le", tags=None, tracks=False, rate=16000):
    """Six seconds of a tune for each seed. With `tracks`, a cue sheet makes each one a track."""
    hz = 440 * 2 ** ((np.concatenate([np.repeat(_pitches(seed, 6), rate // 4) for seed in seeds]) - 69) / 12)
    tone = sum(np.sin(2 * np.pi * k * np.cumsum(hz) / rate) / k for k in range(1, 6)) / 4
    path.parent.mkdir(parents=True, exist_ok=True)
    encode(path, np.pad(tone, (round(silence * rate), 0)).astype(np.float32), rate, codec, tags=tags)
    if tracks:
        write_sheet(path, {f"Track {seed}": 6 * place for place, seed in enumerate(seeds)})
    return path


def as_format_2(path):
    """Turn a library into what the last release would have written, by filling its fixture's tables."""
    older = Path(shutil.copy(Path(__file__).parents[1] / "fixtures" / "library-format-2.db", f"{path}.2"))
    with closing(sqlite3.connect(older)) as raw, raw:
        raw.execute("ATTACH ? AS newer", [str(path)])
        for table in (
            "changes",
            "songs",
            "lines",
            "basses",
            "chromas",
            "derived",
            "corrections",
            "heard_lines",
            "results",
        ):
            columns = ", ".join(row[1] for row in raw.execute(f"PRAGMA main.table_info({table})"))
            raw.execute(f"DELETE FROM main.{table}")
            raw.execute(f"INSERT INTO main.{table} SELECT {columns} FROM newer.{table}")
        raw.execute("UPDATE main.songs SET path = replace(path, 'upload:', ?)", [f"{path}.songs{os.sep}"])
        raw.execute("INSERT INTO main.songs_fts (songs_fts) VALUES ('rebuild')")
    older.replace(path)


def empty_library(path):
    Library(path, create=True).close()
    return path


def paths_in(path):
    """The songs' paths, from a library that must pass its check."""
    with Library(path) as library:
        assert check_library(library).problems == []
        return {song.path for song in library.songs()}


def start(*arguments, **options):
    """A command in a process of its own."""
    command = [sys.executable, "-m", "melodysuite", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def _misbehave(recording, analysis):
    name = recording.path.stem
    if name == "crash":
        ctypes.string_at(0)
    elif name == "hang":
        Path(recording.path.parent, ".pid").write_text(str(os.getpid()))
        ctypes.PyDLL(None).sleep(600)  # Holds the GIL, as a looping decoder might.
    elif name == "nap":
        Path(recording.path.parent, ".pid").write_text(str(os.getpid()))
        time.sleep(600)
    elif name == "raise":
        raise RuntimeError("no")
    print("noise from a library")
    return name


def _worker_of(recording, analysis):
    time.sleep(0.05)
    return os.getppid()


MISBEHAVING = Deriver("name", 1, _misbehave)
PARENT_PROCESS = Deriver("parent", 1, _worker_of)


HUM = Melody.from_hz([220.0] * 50, hop=0.01)


def ready_made(name, **fields):
    return Analysis(Path("/music", name), [Line.of(np.array([[0, 1, 60]]))], 1.0, **fields)


def tune(seed, title=None):
    """The title and notes of a tune that shares little with those of other seeds."""
    notes = "".join(np.random.default_rng(seed).choice(list("CDEFGABcdefg"), 32))
    return title or f"Tune {seed}", "|".join(notes[bar : bar + 4] for bar in range(0, 32, 4))


def write_book(path, tunes):
    """Numbered in their order, as an editor renumbers them."""
    path.parent.mkdir(parents=True, exist_ok=True)
    entries = (
        f"X:{n}\nT:{title}\nM:4/4\nL:1/4\nK:C\n{notes}|]\n\n" for n, (title, notes) in enumerate(tunes, 1)
    )
    path.write_text("".join(entries), encoding="utf-8")
    return path


def write_image(path, starts):
    """A second each of C, E and G, with a cue sheet that has these titles and starts."""
    time = np.arange(16000) / 16000
    tones = [sum(np.sin(2 * np.pi * k * hz * time) / k for k in range(1, 8)) for hz in (261.6, 329.6, 392)]
    path.parent.mkdir(parents=True, exist_ok=True)
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 16000, 0, "NONE", ""))
        file.writeframes((np.concatenate(tones) * 8000).astype("<i2").tobytes())
    write_sheet(path, starts)
    return path


def write_sheet(image, starts, encoding="utf-8"):
    lines = ['PERFORMER "Band"', f'FILE "{image.name}" WAVE']
    for number, (title, start) in enumerate(starts.items(), 1):
        seconds, frames = divmod(round(start * 75), 75)
        lines += [f"TRACK {number:02} AUDIO", f'TITLE "{title}"', f"INDEX 01 00:{seconds:02}:{frames:02}"]
    image.with_suffix(".cue").write_text("\n".join(lines), encoding=encoding)


class InProcessPool(WorkerPool):
    """Saves starting a worker, in tests that are not about workers."""

    def run(self, function, *arguments, time_limit):
        value, error, messages = _attempt(pickle.dumps((function, arguments)))
        if error:
            raise error
        return value, messages
