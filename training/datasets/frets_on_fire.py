"""Songs of the game Frets on Fire, whose guitar is recorded apart from the rest of the band.

They come from Debian's `fretsonfire-songs-sectoid` (Carlos Viola Iborra, MIT) and
`fretsonfire-songs-muldjord` (El Senator, CC BY-SA 3.0).
"""

from pathlib import Path
from typing import NamedTuple

from training.datasets.corpus import GAME_MUSIC
from training.engine.recipe import TrainingError

VALIDATION_SONGS = ("War of freedom",)


class Song(NamedTuple):
    guitar: Path
    band: Path


def solos(*, validation: bool, games: Path = GAME_MUSIC) -> list[Song]:
    """Sectoid's guitar mostly plays one note at a time."""
    songs = _songs("sectoid", games)
    return [song for song in songs if (song.guitar.parent.name in VALIDATION_SONGS) == validation]


def riffs(games: Path = GAME_MUSIC) -> list[Song]:
    """Muldjord's plays power chords, which are accompaniment."""
    return _songs("muldjord", games)


def _songs(artist: str, games: Path) -> list[Song]:
    guitars = sorted(games.glob(f"fretsonfire/data/songs/{artist}/*/guitar.ogg"))
    if not guitars:
        raise TrainingError(f"{games} lacks {artist}'s songs; install Debian's fretsonfire-songs-{artist}")
    return [Song(guitar, guitar.with_name("song.ogg")) for guitar in guitars]
