"""Real music in which nobody sings, from Debian's games: synthesisers, orchestras and guitars.

The network's own labels can only confirm what it already believes about singing. These are known.
"""

import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from melodysuite.audio import ANALYSIS_RATE
from melodysuite.audio.decode import load_audio
from training.datasets.corpus import GAME_MUSIC
from training.engine.recipe import TrainingError
from training.synthesis.stems import Stem

_PACKAGES = {
    "supertux-data": "supertux2/music/*/*.ogg",
    "warzone2100-music": "warzone2100/music/albums/*/*.o[gp]*",
    "ufoai-music": "ufoai/base/0music.pk3",
}
_CUT_SECONDS, _CUTS_OF_A_PIECE = 24, 2
_PIECES_PER_VALIDATION_PIECE = 6


def game_music(games: Path = GAME_MUSIC) -> list[Path]:
    """Sound files, and zip archives of them."""
    files = []
    for package, pattern in _PACKAGES.items():
        if not (found := sorted(games.glob(pattern))):
            raise TrainingError(f"{games} lacks {pattern}; install Debian's {package}")
        # SuperTux has faster copies of some pieces, which would put one tune on both sides of the split.
        files += [file for file in found if "fast" not in file.stem]
    return files


def game_cuts(files: list[Path], *, validation: bool) -> list[Stem]:
    with TemporaryDirectory() as folder:
        for archive in filter(zipfile.is_zipfile, files):
            with zipfile.ZipFile(archive) as opened:
                opened.extractall(folder)
        pieces = [file for file in files if not zipfile.is_zipfile(file)] + sorted(
            Path(folder).rglob("*.ogg")
        )
        return [
            cut
            for number, piece in enumerate(pieces)
            if (number % _PIECES_PER_VALIDATION_PIECE == 0) == validation
            for cut in cuts_of(piece, _CUTS_OF_A_PIECE)
        ]


def cuts_of(piece: Path, count: int) -> list[Stem]:
    """Up to `count`, after the first, which is often an introduction."""
    size, samples = _CUT_SECONDS * ANALYSIS_RATE, load_audio(piece, end=(count + 1) * _CUT_SECONDS).samples
    return [Stem.of(samples[stop - size : stop]) for stop in range(2 * size, len(samples) + 1, size)]
