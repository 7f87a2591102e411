"""Melody accuracy of any methods, side by side with Essentia's, on sets that nothing was tuned on.

python -m benchmarks.melody DATA [--methods melodia essentia] [--sets adc2004 mir1k] [--lead voice]

`mismatch` and `correlogram` are two-estimator's parts, each alone. `swift-f0` is a peer for the set `solo`.
Essentia's output and the renderings are cached. `band` and `orchestra` need FluidSynth the first time.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np

from benchmarks import peer
from melodysuite import Audio, Melody, MelodySuiteWarning
from melodysuite.evaluation.measures import MIREX_MEASURES, mean_with_interval, score_melody
from melodysuite.formats.pitch_series import PitchSeries
from melodysuite.methods import LEADS, METHODS, Settings, run_method, sample_rate_for, two_estimator
from training.engine.cache import Cache
from training.synthesis import melody_sets
from training.synthesis.melody_sets import Excerpt

SETS: dict[str, Callable[[Path], list[Excerpt]]] = {
    "adc2004": melody_sets.adc2004,
    "adc2004-sung": partial(melody_sets.adc2004, sung=True),
    "adc2004-played": partial(melody_sets.adc2004, sung=False),
    "mir1k": partial(melody_sets.mir1k, split="test", decibels=0),
    "mir1k-5dB": partial(melody_sets.mir1k, split="test", decibels=-5),
    "band": partial(melody_sets.rendered, style="band", split="test"),
    "orchestra": partial(melody_sets.rendered, style="orchestra", split="test"),
    "bach10": partial(melody_sets.bach10, split="test"),
}
# Only when asked for. The basses are for `--lead bass`.
OTHER_SETS: dict[str, Callable[[Path], list[Excerpt]]] = {
    "band-bass": partial(melody_sets.rendered, style="band", split="test", line="bass_hz"),
    "rwc-bass": melody_sets.rwc_basses,
    "solo": melody_sets.solo_voices,
    "tanpura": melody_sets.tanpuras,
}


def essentia(excerpt: Excerpt) -> Melody:
    hz = Cache(melody_sets.CACHE)(peer.essentia_melody, excerpt.audio(peer.RATE).samples, guess=True)
    return Melody.from_hz(hz, hop=peer.HOP)


def extract(method: str, audio_at: Callable[[int], Audio], settings: Settings) -> Melody:
    if method == "swift-f0":
        hz, hop = peer.swift_f0_melody(audio_at(peer.SWIFT_RATE).samples)
        return Melody.from_hz(hz, hop=hop)
    if method in two_estimator.ESTIMATORS:
        return two_estimator.extract_by((method,), audio_at(two_estimator.SAMPLE_RATE), settings)
    return run_method(method, audio_at(sample_rate_for(method, settings)), settings)


def measure(excerpt: Excerpt, melody: Melody) -> list[float]:
    """The five measures, then the median error in cents of the frames whose pitch is right."""
    hop = float(np.diff(excerpt.times).mean())
    scores = score_melody(PitchSeries(hop, excerpt.times, excerpt.hz, excerpt.hz > 0), melody)
    voiced = excerpt.hz > 0
    guess = np.interp(excerpt.times[voiced], melody.times, np.log2(np.maximum(melody.guess_hz, 1)))
    errors = 1200 * np.abs(guess - np.log2(excerpt.hz[voiced]))
    median = np.median(errors[errors < 50]) if (errors < 50).any() else np.nan
    return [*(scores[name] for name in MIREX_MEASURES), float(median)]


def print_header() -> None:
    print("| set | clips | method | recall | false alarm | raw pitch | raw chroma | overall (95%) | cents |")
    print("|---" * 9 + "|")


def print_row(set_name: str, method: str, rows: list[list[float]]) -> None:
    with warnings.catch_warnings(action="ignore"):  # A set with no melody has no pitch errors to average.
        *shares, _, cents = np.nanmean(rows, axis=0)
    overall, low, high = mean_with_interval([row[4] for row in rows])
    cells = [set_name, str(len(rows)), method, *(f"{share:.3f}" for share in shares)]
    print("|", " | ".join([*cells, f"{overall:.3f} ({low:.2f}–{high:.2f})", f"{cents:.1f}"]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument(
        "--methods",
        nargs="+",
        choices=[*METHODS, *two_estimator.ESTIMATORS, "essentia", "swift-f0"],
        default=[*METHODS, "essentia"],
    )
    parser.add_argument("--sets", nargs="+", choices=[*SETS, *OTHER_SETS], default=list(SETS))
    parser.add_argument("--lead", choices=LEADS, default="auto")
    parser.add_argument("--multi-resolution", action="store_true")
    parser.add_argument("--salience")
    parser.add_argument("--each", action="store_true", help="also print every clip's scores")
    options = parser.parse_args()
    settings = Settings(
        lead=options.lead, multi_resolution=options.multi_resolution, salience=options.salience
    )
    warnings.simplefilter("ignore", MelodySuiteWarning)
    known: dict[tuple[str, str], list[float]] = {}
    started = time.process_time()
    print_header()
    for set_name in options.sets:
        excerpts = {**SETS, **OTHER_SETS}[set_name](options.data)
        for excerpt in excerpts:
            audio_at = cache(excerpt.audio)
            for method in (method for method in options.methods if (excerpt.name, method) not in known):
                melody = essentia(excerpt) if method == "essentia" else extract(method, audio_at, settings)
                known[excerpt.name, method] = measure(excerpt, melody)
                if options.each:
                    print(excerpt.name, method, np.round(known[excerpt.name, method], 2))
        for method in options.methods:
            print_row(set_name, method, [known[excerpt.name, method] for excerpt in excerpts])
    print(f"\n{time.process_time() - started:.0f} CPU seconds")


if __name__ == "__main__":
    main()
