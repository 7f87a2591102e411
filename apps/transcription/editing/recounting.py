"""The same notes and chords under another pulse. None is lost, whatever the new count makes of them."""

from dataclasses import replace

import numpy as np

from melodysuite.apps.transcription.editing.placing import groups_of
from melodysuite.apps.transcription.score.meter import FINEST_GRID, Pulse
from melodysuite.apps.transcription.score.sheet import Sheet
from melodysuite.apps.transcription.score.ticks import PLAIN_STEP, writable_spans
from melodysuite.apps.transcription.score.written import changes_of
from melodysuite.apps.transcription.timing.quantising import requantised

_SCALES = np.array([1 / 4, 1 / 2, 1, 2, 4])
_COARSEST_GRID = 4
# Beats that were worked out from the old ones lie on their ticks but for rounding errors.
_ON_OLD_TICKS = 0.01


def with_pulse(sheet: Sheet, pulse: Pulse) -> Sheet:
    """The user has now vouched for the bars."""
    old, mapping = sheet.pulse, _mapping(sheet.pulse, pulse)
    same_beats = pulse.meter.beat_ticks == old.meter.beat_ticks and np.array_equal(pulse.times, old.times)
    covering = replace(pulse, swing=pulse.swing or (old.swing and same_beats)).covering(sheet.end)
    doubts = tuple(doubt for doubt in sheet.doubts if doubt.about != "bars")
    counted = replace(sheet, pulse=covering, pulse_from_notes=False, free_time=False, doubts=doubts)
    # A grid that the user chose keeps its note value, so with longer or shorter beats it holds other notes.
    if mapping is None or (sheet.grid_chosen and mapping[0] != 1):
        return requantised(counted if sheet.grid_chosen else replace(counted, grid=None))
    scale, offset = mapping
    offset += int(np.searchsorted(covering.times, pulse.times[0])) * pulse.meter.beat_ticks
    return _mapped(sheet, counted, scale, offset)


def _mapping(old: Pulse, new: Pulse) -> tuple[float, float] | None:
    """The factor and the offset from old ticks to new, if the written rhythm serves in other note values."""
    inside = np.flatnonzero((new.times >= old.times[0]) & (new.times <= old.times[-1]))
    if len(inside) < 2:
        return None
    ticks, was = inside * new.meter.beat_ticks, old.beats_at(new.times[inside]) * old.meter.beat_ticks
    scale = float(_SCALES[np.abs(_SCALES * (was[-1] - was[0]) - (ticks[-1] - ticks[0])).argmin()])
    offset = round((ticks[0] - scale * was[0]) / (scale * PLAIN_STEP)) * scale * PLAIN_STEP
    if np.abs(scale * was + offset - ticks).max() > _ON_OLD_TICKS or (new.swing and not old.swing):
        return None
    # Swung eighths are uneven, which shows once they are beats themselves or change places with the beats.
    return None if old.swing and (scale > 1 or offset % (scale * old.meter.beat_ticks)) else (scale, offset)


def _mapped(sheet: Sheet, counted: Sheet, scale: float, offset: float) -> Sheet:
    groups = groups_of(sheet.notes)
    meant = np.array([own.item.meant for own in groups]).reshape(-1, 2) * scale + offset
    spans = writable_spans(meant, counted.pulse.meter)
    notes = [
        replace(item, start=start, stop=stop, rounding=(first - start, last - stop))
        if item.shown
        else replace(item, start=start, stop=start)
        for own, (start, stop), (first, last) in zip(groups, spans, meant.tolist(), strict=True)
        for item in own.group
    ]
    chords = [
        item._replace(start=item.start * scale + offset, stop=item.stop * scale + offset)  # type: ignore[arg-type]
        for item in sheet.written_chords
    ]
    pulse = counted.pulse.reaching(spans[-1][1] if spans else 0)
    grid = sheet.grid and int(np.clip(sheet.grid / min(scale, 1), _COARSEST_GRID, FINEST_GRID))
    return replace(counted, pulse=pulse, notes=tuple(notes), chords=changes_of(chords, pulse), grid=grid)
