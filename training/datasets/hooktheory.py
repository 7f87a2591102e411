"""Melodies that Hooktheory's users transcribed, aligned and split by Donahue, Thickstun and Liang."""

from training.datasets.download import DataSet, Download
from training.datasets.layout import Layout

_ARCHIVES = {split: f"Hooktheory_{split.title()}_MIDI.tar.gz" for split in ("train", "valid", "test")}


def lay_out(download: Download, layout: Layout) -> None:
    """The archives stay packed."""
    for split, archive in _ARCHIVES.items():
        with download.item(split):
            layout.copy(f"{split}.tar.gz", download.file(archive))


DATA_SET = DataSet(
    {split: f"https://sheetsage.s3.amazonaws.com/hooktheory/{name}" for split, name in _ARCHIVES.items()},
    lay_out,
)
