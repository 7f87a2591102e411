"""Melodies that Hooktheory's users transcribed, aligned and split by Donahue, Thickstun and Liang."""

import io
import tarfile
from pathlib import Path

import mido
import numpy as np

from training.datasets.download import DataSet, Download
from training.datasets.layout import Layout

_ARCHIVES = {split: f"Hooktheory_{split.title()}_MIDI.tar.gz" for split in ("train", "valid", "test")}


def melodies(data: Path, split: str) -> dict[str, np.ndarray]:
    """Each section's notes as rows of onset, offset and MIDI number, from 0 s, by the name of its file."""
    with tarfile.open(data / "hooktheory" / f"{split}.tar.gz") as archive:
        return {
            member.name: _notes(file.read()) for member in archive if (file := archive.extractfile(member))
        }


def _notes(content: bytes) -> np.ndarray:
    """The files have one beat a second, and may start an hour in, which pretty_midi refuses."""
    midi = mido.MidiFile(file=io.BytesIO(content))
    notes, onsets, tick = [], {}, 0
    for message in (message for track in midi.tracks if track.name == "MELODY" for message in track):
        tick += message.time
        if message.type == "note_on" and message.velocity:
            onsets[message.note] = tick
        elif message.type == "note_on" and message.note in onsets:
            notes.append((onsets.pop(message.note), tick, message.note))
    table = np.array(sorted(notes), dtype=float).reshape(-1, 3)
    table[:, :2] = (table[:, :2] - table[:1, :1]) / midi.ticks_per_beat
    return table


def lay_out(download: Download, layout: Layout) -> None:
    """The archives stay packed."""
    for split, archive in _ARCHIVES.items():
        with download.item(split):
            layout.copy(f"{split}.tar.gz", download.file(archive))


DATA_SET = DataSet(
    {split: f"https://sheetsage.s3.amazonaws.com/hooktheory/{name}" for split, name in _ARCHIVES.items()},
    lay_out,
)
