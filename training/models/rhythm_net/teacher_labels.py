"""Real recordings, with what people labelled and, for the rest, what the teachers agree on."""

import numpy as np

from training.engine.cache import Cache
from training.models.rhythm_net import teachers
from training.models.rhythm_net.labels import Chords, Clip, all_known, certain_key
from training.models.rhythm_net.recordings import RealClip

_SAME_BEAT_SECONDS = 0.06
_SHORTEST_AGREEMENT = 8  # Beats.


def labelled(clip: RealClip, cache: Cache) -> Clip:
    samples = clip.samples()
    if clip.beats is not None and np.isfinite(clip.beats[:, 1]).all():
        beats = all_known(clip.beats)
    else:
        beats = agreed_beats(*cache(teachers.madmom_readings, samples))
        if clip.beats is not None:
            beats = _with_places(clip.beats[:, 0], beats)

    chords: Chords = []
    if clip.source != "orchestra":
        chords = cache(teachers.chordia_chords, samples)
    if clip.source not in ("spcup", "emotify"):
        # The teacher hears no chord in much that has one, such as an old blues.
        chords = [chord for chord in chords if chord[2] != "N"]

    key = certain_key(*clip.key.split()) if clip.key else None
    if clip.source == "emotify":
        key = cache(teachers.madmom_key, samples)
    return Clip.of(clip.name, samples, beats, chords, key)


def agreed_beats(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The runs of beats that both readings have, with their places where those agree too."""
    runs = [np.zeros((0, 3))]
    if len(one) and len(other):
        twin, matched = _nearest(one[:, 0], other[:, 0])
        linked = matched[:-1] & matched[1:] & (np.diff(twin) == 1)
        for run in np.split(np.arange(len(one)), np.flatnonzero(~linked) + 1):
            if len(run) >= _SHORTEST_AGREEMENT:
                same_bars = np.array_equal(one[run, 1], other[twin[run], 1])
                places = one[run, 1] if same_bars else np.full(len(run), np.nan)
                runs.append(np.column_stack([(one[run, 0] + other[twin[run], 0]) / 2, places, run < run[-1]]))
    return np.concatenate(runs)


def _with_places(times: np.ndarray, agreed: np.ndarray) -> np.ndarray:
    places = np.full(len(times), np.nan)
    if len(agreed):
        twin, matched = _nearest(times, agreed[:, 0])
        if matched.mean() > 0.8 and len(agreed) < 1.2 * len(times):
            places[matched] = agreed[twin[matched], 1]
    return all_known(np.column_stack([times, places]))


def _nearest(times: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    distances = np.abs(times[:, None] - others)
    return distances.argmin(axis=1), distances.min(axis=1) < _SAME_BEAT_SECONDS
