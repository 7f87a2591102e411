"""How much each kind of evidence counts in the alignment. See models/words.md."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from melodysuite.learning.model_files import read_model, write_model
from melodysuite.models import shipped

MODEL_FILE, _KIND, _VERSION = "words.npz", "words", 1


class Weights(NamedTuple):
    """Costs are negative log-probabilities. The defaults are where the fit starts."""

    sounds: float = 0.6
    """Of the speech sounds' log likelihoods in a frame. Frames are far from independent."""
    baseline: float = 0.2
    """What a frame's sound must earn to speak for words at all. Some path suits even a guitar a little."""
    sustain: float = 1.0
    """How fast that falls within a note, whose later frames say little that is new."""
    onset: float = 2.0
    """The gain of a syllable that starts with a note."""
    pause: float = 1.0
    """The gain of a line that starts after a long note or a rest."""
    silence: float = 0.3
    """The cost of a frame of words where nobody sings, for each unit of the log odds."""
    wordless: float = 0.4
    """The cost of a frame of sure singing that has no word."""
    unwritten: float = 0.3
    """The share of what the right words would earn that singing gets which the text does not have."""
    second_opinion: float = 0.3
    """How far the model of speech sounds may overrule the melody network, where that hears no singing."""
    rest: float = 0.1
    """The cost of a frame of rest within a line."""
    lingering: float = 0.4
    """The cost of each further frame of a consonant."""
    swallowing: float = 2.0
    """The cost of a sound that is left out."""
    omission: float = 1.5
    """The cost of each syllable of a line that is not sung."""
    jump: float = 20.0
    """The cost of leaving the order of the text, between two stanzas."""

    def save(self, path: Path) -> None:
        write_model(path, self._asdict(), kind=_KIND, version=_VERSION)


@cache
def fitted_weights() -> Weights:
    arrays = read_model(shipped(MODEL_FILE), kind=_KIND, version=_VERSION, required=Weights._fields)
    return Weights(*(float(arrays[name]) for name in Weights._fields))
