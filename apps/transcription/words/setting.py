"""Setting words to a sheet."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from melodysuite.apps.transcription.form.sections import with_sections
from melodysuite.apps.transcription.score.sheet import Doubt, Sheet
from melodysuite.apps.transcription.score.words import Word
from melodysuite.apps.transcription.timing.quantising import with_other_notes
from melodysuite.apps.transcription.words.alignment import Anchor, align
from melodysuite.apps.transcription.words.chain import LONGEST_LINE
from melodysuite.apps.transcription.words.evidence import evidence_of
from melodysuite.apps.transcription.words.note_changes import fitted_together
from melodysuite.apps.transcription.words.paths import renumbered
from melodysuite.apps.transcription.words.plausibility import checked, word_doubts
from melodysuite.apps.transcription.words.reading import Lyrics
from melodysuite.apps.transcription.words.stated_times import anchors_of, shift_of
from melodysuite.apps.transcription.words.voice import HOP, Voice
from melodysuite.apps.transcription.words.weights import Weights, fitted_weights
from melodysuite.contours.singing import SUNG_FROM
from melodysuite.errors import UsageError

# A line whose words all come out this near to where they were is left as it is, and so are its notes.
_SAME_PLACE_SECONDS = 0.3
# Of the time that has a tune. In played music, a few moments always pass for a voice.
_LEAST_SUNG_SHARE = 0.1


def with_words(
    sheet: Sheet, lyrics: Lyrics, voice: Voice | None = None, weights: Weights | None = None
) -> Sheet:
    """With these words in place of its own. Without a `voice`, only the notes say where they go.

    Raises:
        MelodySuiteError: Nothing is sung, or the words are plainly another song's.
    """
    weights = weights or fitted_weights()
    doubts = []
    if voice and not _has_singing(voice):
        voice = None
        doubts.append("no singing was heard, so the words were placed by the notes alone")
    if not sheet.notes and voice is None:
        raise UsageError("no tune and no singing were heard, so the words have nowhere to go")
    evidence = evidence_of(sheet, voice, weights)
    aligned = align(lyrics.words, evidence, voice, weights)
    if shift := shift_of(lyrics, aligned):
        side = "later" if shift > 0 else "earlier"
        doubts.append(f"the words are sung {abs(shift):.1f} s {side} than their times say, and were moved")
    aligned, misfits = checked(lyrics, aligned, weights)
    if anchors := anchors_of(lyrics, evidence, shift):
        aligned = align(lyrics.words, aligned.evidence, voice, weights, anchors, jumps=False)
    return _set(sheet, _in_singable_lines(aligned.words), voice, doubts + misfits)


def realigned(sheet: Sheet, voice: Voice | None = None) -> Sheet:
    """Its own words anew, in the order that they have. Those that are pinned keep their starts."""
    if not sheet.words:
        return sheet
    pins = {at: word.start for at, word in enumerate(sheet.words) if word.pinned and word.start is not None}
    anchors = {at: Anchor(start, start) for at, start in pins.items()}
    # A copy that is not sung would be forgotten, and the user may have put it there.
    words = [replace(word, again=False) for word in sheet.words]
    weights, voice = fitted_weights(), voice if voice and _has_singing(voice) else None
    aligned = align(words, evidence_of(sheet, voice, weights), voice, weights, anchors, jumps=False).words
    settled = {old.line for old in sheet.words} - {
        old.line for old, new in zip(sheet.words, aligned, strict=True) if _moved(old, new)
    }
    kept = [
        old if old.line in settled else replace(old, syllables=new.syllables, doubtful=new.doubtful)
        for old, new in zip(sheet.words, aligned, strict=True)
    ]
    return _with_pins(_set(sheet, kept, voice, (), settled), pins)


def _has_singing(voice: Voice) -> bool:
    """The speech sounds of a piano or a flute would only mislead."""
    return bool(
        (voice.singing > SUNG_FROM).sum() * HOP
        > _LEAST_SUNG_SHARE * voice.melody.voiced.sum() * voice.melody.hop
    )


def _moved(old: Word, new: Word) -> bool:
    if old.start is None or new.start is None:
        return old.sung != new.sung
    # A line that has just been pinned has a start, but no length.
    return abs(old.start - new.start) > _SAME_PLACE_SECONDS or old.end == old.start


def _set(
    sheet: Sheet,
    words: Sequence[Word],
    voice: Voice | None,
    doubts: Sequence[str],
    settled: Collection[int] = (),
) -> Sheet:
    words, notes = fitted_together(words, sheet, voice, settled)
    if tuple(notes) != sheet.notes:
        sheet = with_other_notes(sheet, notes)
    others = tuple(doubt for doubt in sheet.doubts if doubt.about != "words")
    sheet = replace(
        sheet,
        words=words,
        next_id=max([sheet.next_id, *(item.id + 1 for item in notes)]),
        doubts=others + tuple(Doubt("words", message) for message in (*doubts, *word_doubts(words))),
    )
    return sheet if any(section.edited for section in sheet.sections) else with_sections(sheet)


def _with_pins(sheet: Sheet, pins: Mapping[int, float]) -> Sheet:
    """A frame's rounding and a note's pull must not move a pin, however often the words are aligned."""
    words = list(sheet.words)
    for at, start in pins.items():
        first, *others = words[at].syllables
        earlier = max((each.start or 0 for word in words[:at] for each in word.syllables), default=0)
        if first.end is not None and earlier <= start:
            words[at] = replace(words[at], syllables=(replace(first, start=start), *others), doubtful=False)
            # Only at the very end of a recording does the last frame lie before the pin.
            words[at:] = (_not_before(word, start) for word in words[at:])
    return replace(sheet, words=tuple(words))


def _not_before(word: Word, time: float) -> Word:
    if word.start is None or min(word.start, word.syllables[0].end or 0) >= time:
        return word
    return word.timed((max(each.start or 0, time), max(each.end or 0, time)) for each in word.syllables)


def _in_singable_lines(words: Sequence[Word]) -> tuple[Word, ...]:
    """Lines that were run together are parted at their longest rests."""

    def parted(line: list[Word]) -> list[list[Word]]:
        if len(line) < 2 or sum(len(word.syllables) for word in line) <= LONGEST_LINE:
            return [line]
        starts = np.maximum.accumulate([word.start or 0 for word in line])
        steps = starts[1:] - [word.syllables[-1].start or np.inf for word in line[:-1]]
        # Among equal rests, that nearest the middle.
        at = 1 + int(np.argmax((steps.clip(0) + 0.01) * np.hanning(len(steps) + 2)[1:-1] ** 0.25))
        return parted(line[:at]) + parted(line[at:])

    return renumbered(
        [part for _, line in groupby(words, key=lambda w: w.line) for part in parted(list(line))]
    )
