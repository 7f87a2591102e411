"""The share of notes at the right place in the bar: python -m benchmarks.transcription_bars DATA

A note is right if a written note starts within 100 ms of it, in a bar of the right length and at the same
distance from the bar line. A score at twice or half the tempo is wrong. Under "Swing", the second eighth
of a beat stands for its last third.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks.rendered_bands import RenderedBand, rendered_bands
from melodysuite.apps.transcription import transcribe
from melodysuite.apps.transcription.score.meter import COMMON_METERS, Pulse
from melodysuite.apps.transcription.score.sheet import WrittenNote
from melodysuite.apps.transcription.timing.quantising import quantise
from melodysuite.apps.transcription.timing.solo_pulse import pulse_from_notes
from training.datasets.barred_tunes import BarredTune, folk_tunes, pop_tunes
from training.engine.analysis_cache import data_and_cache

POP_SONGS = {"validation": range(651, 701), "test": range(701, 801)}
_NEAR_SECONDS, _NEAR_BEATS = 0.1, 0.1


def placed_rightly(
    written: Sequence[WrittenNote], pulse: Pulse, onsets: np.ndarray, places: np.ndarray, beats_per_bar: int
) -> float:
    """`places` are the true distances from the bar line, in beats, of the notes at `onsets`."""
    shown = [item for item in written if item.stop > item.start]
    if not shown or pulse.meter.beats != beats_per_bar:
        return 0.0
    starts = np.array([item.start for item in shown]) / pulse.meter.beat_ticks
    ours = starts - pulse.downbeats[np.searchsorted(pulse.downbeats, starts, "right") - 1]
    if pulse.swing:
        ours = np.where(ours % 1 == 1 / 2, ours // 1 + 2 / 3, ours)
    apart = np.abs(onsets[:, None] - [item.note.onset for item in shown])
    same_place = np.abs(ours[apart.argmin(axis=1)] - places) < _NEAR_BEATS
    return float(np.mean((apart.min(axis=1) < _NEAR_SECONDS) & same_place))


def alone(tunes: Iterable[BarredTune]) -> list[float]:
    random, shares = np.random.default_rng(0), []
    for tune in tunes:
        notes, meter = tune.sung(random), tune.meter
        pulse = pulse_from_notes(notes, COMMON_METERS, None)[0].covering(notes[-1].offset)
        written = quantise([WrittenNote(*numbered) for numbered in enumerate(notes)], pulse, None)
        onsets, places = np.array([n.onset for n in notes]), tune.starts % meter.bar_ticks / meter.beat_ticks
        shares.append(placed_rightly(written, pulse, onsets, places, meter.beats))
    return shares


def from_sound(band: RenderedBand) -> tuple[float, float, float]:
    """At the file's levels; with the tune in front; and on those bar lines had every note been heard."""
    buried, sheet = (transcribe(sound.recording())._sheet for sound in (band.sound, band.with_tune_in_front))
    truth = (np.array([note.onset for note in band.tune]), band.places, band.beats_per_bar)
    all_heard = quantise([WrittenNote(*numbered) for numbered in enumerate(band.tune)], sheet.pulse, None)
    return (
        placed_rightly(buried.notes, buried.pulse, *truth),
        placed_rightly(sheet.notes, sheet.pulse, *truth),
        placed_rightly(all_heard, sheet.pulse, *truth),
    )


def main() -> None:
    parser = data_and_cache(__doc__)
    parser.add_argument("--split", choices=POP_SONGS, default="test")
    options = parser.parse_args()
    bands = [band for band in rendered_bands(options.data, options.cache, options.split) if band.tune]
    buried, in_front, all_heard = zip(*map(from_sound, bands), strict=True)
    for name, shares in {
        "RWC's bands, rendered at the files' levels": buried,
        "  with the tune as loud as the band": in_front,
        "  the same bars, had every note been heard": all_heard,
        "POP909 from its true notes alone": alone(pop_tunes(options.data, POP_SONGS[options.split])),
        "Essen folk songs from their true notes alone": alone(folk_tunes(options.split)),
    }.items():
        print(f"{name:48}{np.mean(shares):.3f}  ({len(shares)} songs)")


if __name__ == "__main__":
    main()
