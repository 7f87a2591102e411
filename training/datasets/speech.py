"""Real speech at full bandwidth, from Debian.

Training has the acted Czech dialogue of the game Fish Fillets (`fillets-ng-data-cs`, GPL-2+), some of which
has an echo, and four dry studio voices of Asterisk (`asterisk-core-sounds-LANGUAGE-g722`, CC BY and BY-SA).
The game's Dutch cast (`fillets-ng-data-nl`) is for validation.
"""

from pathlib import Path

import av
import numpy as np

from melodysuite.audio.decode import load_audio
from training.datasets.corpus import GAME_MUSIC
from training.engine.recipe import TrainingError

PROMPTS = Path("/usr/share/asterisk/sounds")
_PROMPT_LANGUAGES = ("es", "fr", "it", "ru")
_SENTENCE_BYTES = range(16_000, 64_000)  # 2 to 8 s. Shorter files are single words and beeps.
_GROUPS_OF_A_VOICE = 30


def spoken_lines(*, validation: bool, games: Path = GAME_MUSIC, prompts: Path = PROMPTS) -> list[list[Path]]:
    """In groups that each have one speaker."""
    if validation:
        return _dialogue("nl", games)
    return _dialogue("cs", games) + [group for each in _PROMPT_LANGUAGES for group in _prompts(each, prompts)]


def read_line(file: Path) -> np.ndarray:
    """At the analysis rate, which is also that of G.722. Those files have no header to say what they are."""
    if file.suffix != ".g722":
        return load_audio(file).samples
    with av.open(str(file), format="g722") as container:
        return np.concatenate([frame.to_ndarray()[0] for frame in container.decode(audio=0)]) / np.float32(
            2**15
        )


def _dialogue(language: str, games: Path) -> list[list[Path]]:
    """The files of each part in each scene. A file is named SCENE-PART-LINE."""
    parts: dict[tuple[Path, str], list[Path]] = {}
    for file in sorted(games.glob(f"fillets-ng/sound/*/{language}/*-*-*.ogg")):
        parts.setdefault((file.parent, file.name.split("-")[1]), []).append(file)
    if not parts:
        raise TrainingError(f"{games} lacks some speech; install Debian's fillets-ng-data-{language}")
    return list(parts.values())


def _prompts(language: str, prompts: Path) -> list[list[Path]]:
    files = [
        file
        for file in sorted(prompts.glob(f"{language}_*/*.g722"))
        if file.stat().st_size in _SENTENCE_BYTES
    ]
    if not files:
        raise TrainingError(f"{prompts} lacks a voice; install Debian's asterisk-core-sounds-{language}-g722")
    return [files[first::_GROUPS_OF_A_VOICE] for first in range(min(len(files), _GROUPS_OF_A_VOICE))]
