"""Keys live in the core, because the library names them too."""

from melodysuite.keys import (
    KEYS,
    Key,
    estimate_key,
    fifths_of,
    key_likelihoods,
    letter_and_alteration,
    pitch_name,
)

__all__ = [
    "KEYS",
    "Key",
    "estimate_key",
    "fifths_of",
    "key_likelihoods",
    "letter_and_alteration",
    "pitch_name",
]
