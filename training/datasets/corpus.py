"""The data folder's tables."""

import csv
from pathlib import Path

GAME_MUSIC = Path("/usr/share/games")


def read_index(
    data: Path, name: str, *, split: str | None = None, table: str = "index.csv"
) -> list[dict[str, str]]:
    """The rows of one set's table. Paths in them are relative to `data / name`."""
    with (data / name / table).open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if split is None or row["split"] == split]


def orchestral_music() -> list[Path]:
    """The whole pieces of Debian's `wesnoth-music`, if it is installed."""
    pieces = sorted(GAME_MUSIC.glob("wesnoth/*/data/core/music/*.ogg"))
    return [piece for piece in pieces if piece.stat().st_size > 2**21]
