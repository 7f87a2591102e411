"""A correction of notes or chords, made again wherever the same music returns."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from melodysuite.apps.transcription.editing.harmony_edits import with_chord
from melodysuite.apps.transcription.editing.note_edits import transposed
from melodysuite.apps.transcription.editing.placing import Placed, with_placed, without
from melodysuite.apps.transcription.form.repeats import Repeats
from melodysuite.apps.transcription.score.meter import SIXTEENTH
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.written import WrittenNote

# Sections of one label may end differently, so the bars around a correction must be this much alike too.
# Two hearings of one line agree in about 0.8 of their notes, and unrelated lines in one key in about 0.2.
_LEAST_AGREEMENT = 0.4
_CONTEXT_BARS = 1
_NO_NOTE = -1


def everywhere(before: Sheet, after: Sheet) -> Sheet:
    """`after`, with each stretch in which it differs from `before` corrected in the repeats as well."""
    old, new = before.notes_by_id, after.notes_by_id
    if [(i.id, i.start, i.stop) for i in before.notes] == [(i.id, i.start, i.stop) for i in after.notes]:
        corrected = [item for item in after.shown_notes if item != old[item.id]]
        return _with_pitches(after, corrected, _Returns(before))
    changed = [item for item in before.shown_notes if _written(item) != _written(new.get(item.id))]
    changed += [item for item in after.shown_notes if _written(item) != _written(old.get(item.id))]
    return _with_copies(after, _merged((item.start, item.stop) for item in changed), _Returns(before))


def chords_everywhere(before: Sheet, after: Sheet) -> Sheet:
    returns, corrected = _Returns(before), after
    edges = sorted(
        {tick for sheet in (before, after) for i in sheet.written_chords for tick in (i.start, i.stop)}
    )
    for start, stop in pairwise(edges):
        was, chord = (
            next((i.chord for i in sheet.written_chords if i.start <= start < i.stop), None)
            for sheet in (before, after)
        )
        for lag, semitones in returns.of(start, stop) if chord != was else ():
            moved = chord and (chord.in_key(before.key_at(start), semitones) if semitones else chord)
            corrected = with_chord(corrected, start + lag, stop + lag, moved)
    return corrected


class _Returns:
    """Where a stretch comes again: in sections of the same label, or without sections, by its tune."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._pitches = np.full(sheet.song_bars[-1].stop, _NO_NOTE)
        for item in sheet.shown_notes:
            self._pitches[item.start : item.stop] = item.note.midi % 12
        notes = [item.note for item in sheet.notes]
        self._repeats = None if sheet.written_sections else Repeats(notes, sheet.pulse)

    def of(self, start: int, stop: int) -> list[tuple[int, int]]:
        """How many ticks later each return is, and how many semitones higher."""
        found = []
        for lag in sorted(self._lags(start)):
            if abs(lag) >= stop - start and start + lag >= 0 and stop + lag <= len(self._pitches):
                key_change = (
                    self._sheet.key_at(start + lag).tonic_class - self._sheet.key_at(start).tonic_class
                )
                steps = {0, (key_change + 6) % 12 - 6}
                agreement, semitones = max((self._agreement(start, stop, lag, step), step) for step in steps)
                found += [(lag, semitones)] * (agreement >= _LEAST_AGREEMENT)
        return found

    def _lags(self, tick: int) -> set[int]:
        pulse, sections = self._sheet.pulse, self._sheet.written_sections
        if self._repeats is not None:
            beat = pulse.meter.beat_ticks
            again = self._repeats.of(pulse.times_at([tick // beat]))[0]
            return {
                (round(at) - tick // beat) * beat for at in pulse.beats_at(again[np.isfinite(again)]).tolist()
            }
        # A pickup belongs to the section that it leads into.
        reach = pulse.meter.bar_ticks // 2
        around = [own for own in sections if own.start - reach <= tick < own.stop]
        return {other.start - own.start for own in around for other in sections if other.label == own.label}

    def _agreement(self, start: int, stop: int, lag: int, semitones: int) -> float:
        reach = _CONTEXT_BARS * self._sheet.pulse.meter.bar_ticks
        ticks = np.arange(max(start - reach, 0, -lag), min(stop + reach, len(self._pitches) - max(lag, 0)))
        here, there = self._pitches[ticks], self._pitches[ticks + lag]
        both = (here != _NO_NOTE) & (there != _NO_NOTE)
        sounding = max((here != _NO_NOTE).sum(), (there != _NO_NOTE).sum())
        return float((both & ((there - here - semitones) % 12 == 0)).sum() / sounding) if sounding else 1.0


def _written(item: WrittenNote | None) -> object:
    return item and (item.start, item.stop, item.note.midi, item.unpitched)


def _merged(spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for start, stop in sorted(spans):
        if merged and start <= merged[-1][1]:
            start, earlier_stop = merged.pop()
            stop = max(stop, earlier_stop)
        merged.append((start, stop))
    return merged


def _with_pitches(sheet: Sheet, corrected: list[WrittenNote], returns: _Returns) -> Sheet:
    """The note at the same place gets the same pitch. It keeps its rhythm, which other words may need."""
    notes, own_ids = dict(sheet.notes_by_id), {item.id for item in corrected}
    starts, stops = np.array([(item.start, item.stop) for item in sheet.shown_notes]).reshape(-1, 2).T
    answered: set[int] = set()
    for item in corrected:
        # Of two corrected notes at the same place in their sections, the first speaks for the repeats.
        for lag, semitones in () if item.id in answered else returns.of(item.start, item.stop):
            overlaps = np.minimum(stops, item.stop + lag) - np.maximum(starts, item.start + lag)
            near = np.abs(starts - item.start - lag) <= SIXTEENTH
            mostly_inside = 2 * overlaps > stops - starts
            nearest = (overlaps == overlaps.max()) & (overlaps > 0) & near
            for twin in (sheet.shown_notes[at] for at in np.flatnonzero(mostly_inside | nearest)):
                answered.add(twin.id)
                if twin.id not in own_ids:
                    moved = transposed(sheet, twin, item.note.midi + semitones - twin.note.midi)
                    notes[twin.id] = replace(moved, unpitched=item.unpitched)
    return replace(sheet, notes=tuple(notes.values()))


def _with_copies(sheet: Sheet, stretches: list[tuple[int, int]], returns: _Returns) -> Sheet:
    """The copies take over the ids of the notes that they replace, and so their syllables."""
    is_corrected = np.zeros(len(sheet.pulse.times) * sheet.pulse.meter.beat_ticks, dtype=bool)
    for start, stop in stretches:
        is_corrected[start:stop] = True
    was_corrected, copies, new_ids = is_corrected.copy(), [], count(sheet.next_id)
    ids = {item.start: item.id for item in sheet.shown_notes if not is_corrected[item.start]}
    for start, stop in stretches:
        source = [item for item in sheet.shown_notes if start <= item.start < stop]
        for lag, semitones in returns.of(start, stop):
            if is_corrected[start + lag : stop + lag].any():
                continue
            is_corrected[start + lag : stop + lag] = True
            for item in source:
                own_id = ids[item.start + lag] if item.start + lag in ids else next(new_ids)
                copy = replace(transposed(sheet, item, semitones), id=own_id)
                copies.append(Placed((copy,), item.start + lag, item.stop + lag))
    is_copy = is_corrected & ~was_corrected
    gone = {item.id for item in sheet.shown_notes if is_copy[(item.start + item.stop) // 2]}
    others = replace(without(sheet, gone | {own.item.id for own in copies}), next_id=next(new_ids))
    return with_placed(others, sorted(copies, key=lambda own: own.start), push=True)
