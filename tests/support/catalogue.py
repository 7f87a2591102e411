"""Small song files that cost almost nothing to analyse, and ways to make their analysis go wrong."""

import ctypes
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from melodysuite.index import Deriver, Library, check_library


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
