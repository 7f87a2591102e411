"""What the command line and the web page have the library keep for the applications."""

from melodysuite.apps.covers import COVER_DERIVERS
from melodysuite.apps.genre import GENRE_DERIVER
from melodysuite.index import Deriver


def song_derivers() -> tuple[Deriver, ...]:
    return (*COVER_DERIVERS, GENRE_DERIVER)
