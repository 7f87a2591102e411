"""The share of notes at the right place in the bar: python -m benchmarks.transcription_bars DATA

A note is right if a written note starts within 100 ms of it, in the right metre and at the same distance
from the bar line. A score at twice or half the tempo is wrong.
"""

import argparse
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from melodysuite.apps.transcription import transcribe
from melodysuite.apps.transcription.meter import COMMON_METERS, QUARTER, Meter, Pulse
from melodysuite.apps.transcription.rhythm import quantise
from melodysuite.apps.transcription.sheet import WrittenNote
from melodysuite.apps.transcription.solo_pulse import pulse_from_notes
from melodysuite.audio import Audio
from melodysuite.notes import Note
from training.analysis_cache import DEFAULT_CACHE, remembered
from training.rhythm_styles import folk_rhythms
from training.transcription.pop_bars import Performance, perform, read_passage, record

POP_SONGS = {"validation": range(651, 681), "test": range(701, 751)}
FOLK_BOOKS = {"validation": ("ballad50", "ballad30"), "test": ("ballad60",)}
_SECONDS = 45


def placed_rightly(
    heard: Sequence[Note], pulse: Pulse, notes: Sequence[Note], ticks: np.ndarray, meter: Meter
) -> float:
    """`ticks` is the true distance of each of the `notes` from its bar line."""
    placed = quantise([WrittenNote(*numbered) for numbered in enumerate(heard)], pulse, None)
    written = [item for item in placed if item.stop > item.start]
    if not written or pulse.meter != meter:
        return 0.0
    bar_lines = pulse.downbeats * meter.beat_ticks
    starts = np.array([item.start for item in written])
    places = starts - bar_lines[np.searchsorted(bar_lines, starts, "right") - 1]
    apart = np.abs(np.array([[note.onset] for note in notes]) - [item.note.onset for item in written])
    return float(np.mean((apart.min(axis=1) < 0.1) & (np.abs(places[apart.argmin(axis=1)] - ticks) < 0.5)))


def rendered_pop(data: Path, number: int) -> tuple[Performance, Audio] | None:
    random = np.random.default_rng(number)
    if (passage := read_passage(data, number)) is None:
        return None
    performance = perform(passage, random, seconds=_SECONDS)
    return performance, record(performance, random)


def sung_folk(books: Sequence[str]) -> Iterator[tuple[list[Note], np.ndarray, Meter]]:
    """Onsets 25 ms astray, a tempo that wanders by 1.5% a note, and a usual note of 0.3 to 0.55 s."""
    random = np.random.default_rng(0)
    for meter, ticks in folk_rhythms(books):
        steps = np.diff([*ticks[:, 0], ticks[-1, 1]])
        pace = (
            random.uniform(0.3, 0.55)
            / np.median(steps)
            * np.exp(np.cumsum(random.normal(0, 0.015, len(steps))))
        )
        times = np.sort(1 + np.cumsum([0, *steps * pace]) + random.normal(0, 0.025, len(steps) + 1))
        ends = times[:-1] + np.diff(times) * 0.9 * (ticks[:, 1] - ticks[:, 0]) / steps
        notes = [Note(onset, end, 440, 69) for onset, end in zip(times, ends, strict=False)]
        yield notes, ticks[:, 0] % (meter.beats * meter.beat_ticks), meter


def alone(notes: Sequence[Note], ticks: np.ndarray, meter: Meter) -> float:
    pulse = pulse_from_notes(notes, COMMON_METERS, None)[0].covering(notes[-1].offset)
    return placed_rightly(notes, pulse, notes, ticks, meter)


def _librosa_tempo(audio: Audio) -> float:
    import librosa

    return float(
        np.ravel(librosa.beat.beat_track(y=audio.samples, sr=audio.sample_rate, hop_length=160)[0])[0]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cache", type=Path, default=DEFAULT_CACHE)
    parser.add_argument("--split", choices=POP_SONGS, default="test")
    parser.add_argument(
        "--librosa", action="store_true", help="Also score the tempo of librosa's beat tracker."
    )
    arguments = parser.parse_args()
    rows = []
    for number in POP_SONGS[arguments.split]:
        path = arguments.cache / "rendered-bars" / f"{number}.pickle"
        if (made := remembered(path, partial(rendered_pop, arguments.data, number))) is None:
            continue
        performance, audio = made
        truth = (performance.notes, performance.places * QUARTER / 4, Meter(4, 4))
        result, tempo = transcribe(audio), 15 / performance.passage.sixteenth_seconds
        row = {
            "POP909 from sound, notes placed rightly": placed_rightly(
                result.notes, result._sheet.pulse, *truth
            ),
            "  the same bars, had every note been heard": placed_rightly(
                performance.notes, result._sheet.pulse, *truth
            ),
            "  tempo within 5%": abs(result.tempo / tempo - 1) < 0.05,
        }
        if arguments.librosa:
            row["  librosa's tempo within 5%"] = abs(_librosa_tempo(audio) / tempo - 1) < 0.05
        rows.append(row | {"POP909 from its true notes alone": alone(*truth)})
    for name in rows[0]:
        print(f"{name:48}{np.mean([row[name] for row in rows]):.3f}  ({len(rows)} songs)")
    folk = [alone(*tune) for tune in sung_folk(FOLK_BOOKS[arguments.split])]
    print(f"{'Essen folk songs from their true notes alone':48}{np.mean(folk):.3f}  ({len(folk)} songs)")


if __name__ == "__main__":
    main()
