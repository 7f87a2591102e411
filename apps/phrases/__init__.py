"""The phrases that recur within a recording or between several, found with no query.

The melodies are laid end to end as `curves`. Each stretch between two breaths is looked for everywhere else
by `warping`, and `selection` keeps those that account for most of the music.
"""

from typing import TYPE_CHECKING

from melodysuite.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.apps.phrases.discovery import recurring_phrases
    from melodysuite.apps.phrases.output import plot_phrases, write_phrase_labels
    from melodysuite.apps.phrases.results import PhraseOccurrence, RecurringPhrase, RecurringPhrases

__all__ = [
    "PhraseOccurrence",
    "RecurringPhrase",
    "RecurringPhrases",
    "plot_phrases",
    "recurring_phrases",
    "write_phrase_labels",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "discovery": ["recurring_phrases"],
        "output": ["plot_phrases", "write_phrase_labels"],
        "results": ["PhraseOccurrence", "RecurringPhrase", "RecurringPhrases"],
    },
)
