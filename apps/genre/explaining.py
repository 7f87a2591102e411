"""What drove an answer, in musical words."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from melodysuite.apps.genre.model import GenreModel

_REASONS = 6
_NOTABLE = (
    0.5  # Standard deviations from the training mean; nearer than this, "wide" or "slow" would be untrue.
)

# The words for a low and for a high value. A feature of the long contours shares its twin's.
_WORDS = {
    "duration_mean": ("short melodic strokes", "long unbroken phrases"),
    "duration_deviation": ("phrases of even length", "phrases of very different lengths"),
    "pitch_mean": ("a low-lying melody", "a high-lying melody"),
    "highest_pitch": ("a low-lying melody", "a high-lying melody"),
    "lowest_pitch": ("a low-lying melody", "a high-lying melody"),
    "compass": ("a melody in a narrow range", "a wide-ranging melody"),
    "pitch_deviation": ("a melody in a narrow range", "a wide-ranging melody"),
    "pitch_deviation_mean": ("phrases that stay on one pitch", "phrases that travel far in pitch"),
    "pitch_range_mean": ("phrases that stay on one pitch", "phrases that travel far in pitch"),
    "vibrato_presence": ("little vibrato", "frequent vibrato"),
    "vibrato_coverage_mean": ("brief touches of vibrato", "vibrato throughout the notes"),
    "interval_deviation": ("a melody that moves by step", "a melody that leaps"),
    "leap_share": ("a melody that moves by step", "a melody that leaps"),
    "type_level_plain": ("few level notes", "level, unornamented notes"),
    "voiced_share": ("little or no lead melody", "a nearly constant lead melody"),
    "contours_per_second": ("few melodic strokes", "a busy melody"),
    "steady_share": ("pitch that seldom holds still", "steadily held pitches"),
    "wavering_share": ("pitch without inflection", "inflected, wavering pitch"),
    "glide_share": ("few slides", "slides and bends"),
    "pitch_speed": ("steadily held pitches", "pitch that seldom holds still"),
    "in_tune": ("pitches between the semitones", "pitches exactly on the semitones"),
    "diatonic_melody": ("a chromatic melody", "a melody that keeps to its scale"),
    "vocal_share": ("little or no singing", "much singing"),
    "sung_melody": ("an instrumental lead", "a sung lead"),
    "tempo": ("a slow beat", "a fast beat"),
    "swing": ("straight eighths", "a swung or triplet feel"),
    "sixteenths": ("few sixteenth notes", "running sixteenth notes"),
    "steady_tempo": ("a flexible tempo", "a metronomic tempo"),
    "loop": ("bars that never sound the same twice", "exactly repeating loops"),
    "chord_density": ("sparse, clear harmony", "dense harmony"),
    "chord_fit": ("few plain chords", "clear chords"),
    "key_breadth": ("few different notes", "all twelve notes in use"),
    "key_diatonic": ("chromatic harmony", "harmony that keeps to one key"),
    "chord_diatonic": ("chromatic chords", "open, consonant chords"),
    "chord_octatonic": ("few tritones and diminished sounds", "tritones and diminished sounds"),
    "quick_chord_change": ("held harmony", "quickly moving harmony"),
    "slow_chord_change": ("static harmony", "far-moving chord changes"),
    "chord_loop": ("chords that do not cycle", "a repeating chord cycle"),
    "beat_certainty": ("a faint beat", "a strong, regular beat"),
    "bar_certainty": ("bars that are hard to count", "clearly marked bars"),
    "beat_rate": ("a slow beat", "a fast beat"),
    "beat_wander": ("a metronomic tempo", "a flexible tempo"),
    "triplet_beats": ("straight eighths", "a swung or triplet feel"),
    "triple_bars": ("two or four beats to the bar", "three beats to the bar"),
    "chordless_share": ("chords throughout", "stretches without chords"),
    "chord_rate": ("held harmony", "quickly moving harmony"),
    "chord_variety": ("few different chords", "many different chords"),
    "minor_key": ("a major key", "a minor key"),
    "key_certainty": ("an unsettled key", "a clear key"),
    "root_by_fourth": ("few moves round the circle of fifths", "chords that follow the circle of fifths"),
    "root_by_tone": ("few chords a tone apart", "chords that move by whole tones"),
    "root_by_semitone": ("few chords a semitone apart", "chords that move by semitones"),
    "tonic_time": ("little time on the home chord", "long stays on the home chord"),
    "primary_time": ("chords beyond I, IV and V", "mostly the chords I, IV and V"),
    "off_concert_pitch": ("tuning at concert pitch", "tuning away from concert pitch"),
}
_CHORDS = ("major", "minor", "seventh", "minor_seventh", "major_seventh", "diminished")
_WORDS |= {
    f"{c}_chords": (f"few {c.replace('_', ' ')} chords", f"many {c.replace('_', ' ')} chords")
    for c in _CHORDS
}
_WORDS |= {f"{c}_time": _WORDS[f"{c}_chords"] for c in _CHORDS}
_WORDS["fifth_chords"] = ("few bare fifths", "bare fifths and power chords")
for _band, _where in {"bass": "bass", "low": "lower middle", "middle": "middle", "high": "treble"}.items():
    _WORDS |= {
        f"{_band}_weight": (f"a light {_where}", f"a heavy {_where}"),
        f"{_band}_clarity": (f"a noisy or distorted {_where}", f"clear tones in the {_where}"),
        f"{_band}_dynamics": ("an even loudness", "wide dynamics"),
        f"{_band}_sustain": (f"short, changing sounds in the {_where}", f"sustained sounds in the {_where}"),
        f"{_band}_drone": (f"a moving {_where}", f"a {_where} that stays on the same notes"),
        f"{_band}_attack": ("soft attacks", "sharp, percussive attacks"),
        f"{_band}_onsets": (f"a smooth {_where}", f"strong accents in the {_where}"),
        f"{_band}_pulse": ("a faint beat", "a strong, regular beat"),
        f"{_band}_repetition": ("a rhythm that keeps changing", "a repeating rhythm"),
        f"{_band}_swell": ("few swells", "slow swells"),
    }
_VIBRATO = {"vibrato_extent_mean": ("narrow", "wide"), "vibrato_rate_mean": ("slow", "fast")}


@dataclass(frozen=True)
class Reason:
    text: str
    weight: float
    """The log odds that it gave the answer over its rivals."""


def explain(model: GenreModel, row: np.ndarray) -> tuple[Reason, ...]:
    """The strongest reasons first. Words such as "wide" are relative to what the model was trained on."""
    scores, pushes = model.drivers(row)
    plain = [name.removeprefix("long_") for name in model.features]
    vibrato = {
        name: np.mean([s for s, own in zip(scores, plain, strict=True) if own == name] or [0])
        for name in _VIBRATO
    }
    manner = ", ".join(
        _VIBRATO[name][int(score > 0)] for name, score in vibrato.items() if abs(score) > _NOTABLE
    )

    totals: dict[str, float] = defaultdict(float)
    for name, score, push in zip(plain, scores, pushes.tolist(), strict=True):
        if name in _VIBRATO and manner:
            totals[f"{manner} vibrato"] += push
        elif name in _WORDS and abs(score) > _NOTABLE:
            totals[_WORDS[name][int(score > 0)]] += push
        elif name.startswith("texture"):
            totals["the texture of the accompaniment"] += push
        elif name.startswith(("mfcc", "timbre")):
            totals["the overall tone colour"] += push
    for low, high in _WORDS.values():
        if low in totals and high in totals:  # Two measures of one thing disagree: say neither.
            del totals[low], totals[high]
    strongest = sorted(totals, key=lambda text: -totals[text])[:_REASONS]
    return tuple(Reason(text, totals[text]) for text in strongest if totals[text] > 0)
