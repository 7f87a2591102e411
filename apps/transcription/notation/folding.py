"""How readily each kind of output writes a section once."""

from collections.abc import Iterator

from melodysuite.apps.transcription.notation.bars import Bar, lay_out_bars
from melodysuite.apps.transcription.notation.options import Options
from melodysuite.apps.transcription.notation.repeats import with_repeats
from melodysuite.apps.transcription.score.sheet import Sheet

# The share of a verse's notes that may be small ones. A few are always worth a shorter sheet, more only if
# that saves turning a page, and still more if the user has asked for repeats.
_FEW, _TO_SAVE_A_PAGE, _IF_ASKED = 0.25, (0.35, 0.5), 0.6


def ways_to_print(sheet: Sheet, options: Options) -> Iterator[list[Bar]]:
    """From the plainest to the shortest. A later verse may hold a note a beat longer than is written."""
    if options.repeats is False:
        yield lay_out_bars(sheet)
        return
    leeway, fewest = sheet.meter.beat_ticks, len(sheet.bars) + 1
    for share in (_IF_ASKED,) if options.repeats else (_FEW, *_TO_SAVE_A_PAGE):
        stacks = with_repeats(sheet, share, leeway=leeway)
        if len(stacks) < fewest:
            fewest = len(stacks)
            yield lay_out_bars(sheet, stacks, leeway=leeway)


def bars_for_a_file(sheet: Sheet, options: Options) -> list[Bar]:
    """In full unless repeats are asked for, and then with every length as it is."""
    return lay_out_bars(sheet, with_repeats(sheet, _IF_ASKED) if options.repeats else None)


def bars_in_one_voice(sheet: Sheet, options: Options) -> list[Bar]:
    """For a format that has no small notes, and whose players do not jump."""
    return lay_out_bars(sheet, with_repeats(sheet, 0, plain=True) if options.repeats else None)
