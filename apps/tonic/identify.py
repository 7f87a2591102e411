"""From a recording to its tonic."""

from __future__ import annotations

import os
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from melodysuite.apps.tonic.candidates import TonicCandidate
from melodysuite.apps.tonic.evidence import (
    EXCERPT_SECONDS,
    EXCERPTS,
    HISTOGRAM_GRID,
    RATE,
    Evidence,
    gather_evidence,
)
from melodysuite.apps.tonic.model import VOICES, Case, TonicModel, shipped_model
from melodysuite.apps.tonic.presence import sa_probability
from melodysuite.apps.tonic.result import Tonic
from melodysuite.audio.excerpts import cut_excerpts
from melodysuite.audio.synthesis import synthesize
from melodysuite.degrees import check_tonic
from melodysuite.errors import MelodySuiteWarning, UsageError
from melodysuite.melody import Melody
from melodysuite.methods import DEFAULT_METHOD, Settings
from melodysuite.recording import Recording, Source
from melodysuite.units import SINGERS_RANGE

_LISTED = 5
# A note or two fit many tonics, whatever the classifier makes of them.
_SECONDS_TO_BE_SURE = 3.0
_TRUST_WITHOUT_SA = 0.4
# In mock concerts, half of the wrong answers have less than this share of the odds, and few right ones do.
CLEAR_WINNER = 0.7
_NO_SA = "neither a drone nor the tune holds a steady Sa, so this is a guess, and the music may have no Sa"


def find_tonic(
    source: Source,
    *,
    sample_rate: int | None = None,
    voice: str | None = None,
    model: str | os.PathLike[str] | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Tonic:
    """The tonic of a performance. One that is longer than two minutes is sampled.

    Args:
        source: A recording. A pitch track or MIDI file is judged as a lead with no drone.
        sample_rate: In Hz, for an array.
        voice: "male", "female" or "instrument", if it is known who leads.
        model: A file from `train_tonic`.
        start: Seconds. Only the part from here on is heard.
        end: Seconds. The part stops here.

    Returns:
        Sa in Hz with its confidence, and the runners-up.

    Raises:
        InputError: The recording or the model cannot be read.

    Example:
        >>> import melodysuite
        >>> tonic = melodysuite.find_tonic("song.wav", end=5)
        >>> 92 <= tonic.tonic_hz <= 375, len(tonic.candidates)
        (True, 5)
    """
    if voice is not None and voice not in VOICES:
        raise UsageError(f"unknown voice {voice!r}; use one of {', '.join(VOICES)}")
    chooser = shipped_model() if model is None else TonicModel.load(model)
    recording = Recording.of(source, sample_rate=sample_rate, start=start, end=end)
    evidence = evidence_of(recording)
    if evidence is None:
        text = f"{recording.path or 'the recording'}: has no lasting pitch, and so no tonic"
        warnings.warn(text, MelodySuiteWarning, stacklevel=2)
        return Tonic(recording.path, (), HISTOGRAM_GRID.hz, np.zeros(HISTOGRAM_GRID.bins))
    case = Case.of(evidence)
    enough = 1 - np.exp(-evidence.pitched_seconds / _SECONDS_TO_BE_SURE)
    among_candidates = chooser.probabilities(case, voice)
    has_sa = sa_probability(evidence, case, case.candidates.cents[among_candidates.argmax()])
    trust = _TRUST_WITHOUT_SA + (1 - _TRUST_WITHOUT_SA) * has_sa
    odds = among_candidates * chooser.plausibility(case) * enough * trust
    best = tuple(
        TonicCandidate(float(case.candidates.hz[i]), float(odds[i])) for i in np.argsort(-odds)[:_LISTED]
    )
    doubt = _NO_SA if has_sa < 0.5 else None
    if not doubt and among_candidates.max() < CLEAR_WINNER:
        doubt = f"Sa may be {best[1].hz:.1f} Hz instead, which fits nearly as well"
    return Tonic(recording.path, best, HISTOGRAM_GRID.hz, evidence.histogram, doubt, recording)


def melody_above_sa(
    source: Source,
    *,
    sample_rate: int | None = None,
    tonic_hz: float | None = None,
    method: str = DEFAULT_METHOD,
    **options: Any,
) -> tuple[Melody, float | None]:
    """The melody and its tonic, which is found if it is not given. `options` are those of `extract`.

    Unless the lead is an instrument or the bass, the search keeps to a singer's range, from an octave
    below Sa to two above; `min_hz` and `max_hz` override that.

    Returns:
        The melody, and Sa in Hz or None if the recording has no pitch.

    Raises:
        InputError: The recording cannot be read.
        UsageError: The tonic or an option is out of range.

    Example:
        >>> from melodysuite.apps.tonic import melody_above_sa
        >>> melody, sa = melody_above_sa("hum.wav", tonic_hz=146.8)
        >>> bool(melody.hz.max() <= 4 * sa)
        True
    """
    recording, settings = Recording.of(source, sample_rate=sample_rate), Settings(**options)
    tonic_hz = tonic_with_warning(recording, settings.lead) if tonic_hz is None else check_tonic(tonic_hz)
    if tonic_hz and settings.lead in ("auto", "voice"):
        low, high = settings.pitch_range(SINGERS_RANGE[0] * tonic_hz, SINGERS_RANGE[1] * tonic_hz)
        settings = replace(settings, min_hz=low, max_hz=high)
    return recording.melody(method=method, **vars(settings)), tonic_hz


def tonic_with_warning(recording: Recording, lead: str) -> float | None:
    """For a caller that goes on to the melody, and has no other way to pass a doubt on."""
    if recording.has_audio:
        _ = recording.audio  # The melody needs it whole, so the excerpts may as well be cut from it.
    tonic = find_tonic(recording, voice="instrument" if lead == "instrument" else None)
    if tonic.doubt:
        text = f"{recording.path or 'the recording'}: {tonic.doubt}; give the tonic if you know it"
        warnings.warn(text, MelodySuiteWarning, stacklevel=3)
    return tonic.tonic_hz


def evidence_of(recording: Recording) -> Evidence | None:
    if recording.has_audio:
        return gather_evidence(recording.excerpts(EXCERPTS, EXCERPT_SECONDS))
    melody = recording.melody()
    hz = cut_excerpts(melody.hz, 1 / melody.hop, EXCERPTS, EXCERPT_SECONDS)
    return gather_evidence(synthesize(Melody.from_hz(hz, hop=melody.hop), sample_rate=RATE))
