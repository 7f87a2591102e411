"""How readily each kind of output writes a section once."""

from melodysuite.apps.transcription.notation.bars import Bar, lay_out_bars
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.repeats import with_repeats
from melodysuite.apps.transcription.score.sheet import Sheet

# The share of a verse's notes that may be small ones: unasked, and when the user has asked for repeats.
_MOST_DIFFERENT, _MOST_DIFFERENT_IF_ASKED = 0.4, 0.7


def bars_for_print(sheet: Sheet, options: Options) -> list[Bar]:
    """A singer does not mind if a note before a rest is written a beat longer or shorter than it was held."""
    asked = options.repeats
    if asked is False:
        return lay_out_bars(sheet)
    stacks = with_repeats(sheet, _MOST_DIFFERENT_IF_ASKED if asked else _MOST_DIFFERENT)
    return lay_out_bars(sheet, stacks, leeway=sheet.meter.beat_ticks)


def bars_for_a_file(sheet: Sheet, options: Options) -> list[Bar]:
    """In full unless repeats are asked for, and then with every length as it is."""
    return lay_out_bars(sheet, with_repeats(sheet, _MOST_DIFFERENT_IF_ASKED) if options.repeats else None)


def bars_in_one_voice(sheet: Sheet, options: Options) -> list[Bar]:
    """For a format that has no small notes, and whose players do not jump."""
    return lay_out_bars(sheet, with_repeats(sheet, 0, plain=True) if options.repeats else None)
