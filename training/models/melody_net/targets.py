"""What the network should answer for a mixture, from the labels of the stems in it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from melodysuite.audio import ANALYSIS_RATE
from melodysuite.spectrum.log_spectra import HOP_SAMPLES
from training.synthesis.stems import LABEL_SAMPLES, Labels, Stem, singing_around

FRAMES = 256
# Frames before the crop, which fill the reverberation and take its wrap-around.
RUN_IN = 64
SIZE = (FRAMES + RUN_IN) * HOP_SAMPLES
_ONSET_SPREAD_SECONDS = 0.022
_BASS_CEILING_HZ = 200
# A played note rings on after its written end, and listeners differ on where it stops.
_RELEASE_FRAMES = 3
_NONE, _UNKNOWN = np.zeros(FRAMES), np.full(FRAMES, np.nan)


@dataclass
class Placed:
    """A stem, and the position in it of each sample of the mixture."""

    pool: str
    stem: Stem
    positions: np.ndarray

    def line(self, labels: Labels) -> tuple[np.ndarray, np.ndarray]:
        """Hz, and the nearness of a note start from 0 to 1, for each frame of the crop."""
        centres = self.positions[RUN_IN * HOP_SAMPLES :: HOP_SAMPLES]
        speed = (self.positions[RUN_IN * HOP_SAMPLES + 1 :: HOP_SAMPLES] - centres).clip(0.1)
        padded, rows = self._rows(labels.hz)
        before, after = padded[rows.astype(int)], padded[rows.astype(int) + 1]
        same_note = np.abs(after - before) < 0.05 * before
        hz = speed * np.where(
            same_note, before + (after - before) * (rows % 1), padded[np.rint(rows).astype(int)]
        )
        if labels.onsets is None:
            return hz, _UNKNOWN
        away = np.abs(centres[:, None] / ANALYSIS_RATE - labels.onsets).min(axis=1, initial=1) / speed
        return hz, np.exp(-0.5 * (away / _ONSET_SPREAD_SECONDS) ** 2)

    def line_sounds(self) -> np.ndarray:
        assert self.stem.hz is not None
        padded, rows = self._rows(self.stem.hz)
        return padded[rows.astype(int)] != 0

    def singing(self) -> np.ndarray:
        if self.stem.singing is None:
            assert self.stem.hz is not None
            self.stem.singing = singing_around(self.stem.hz)
        padded, rows = self._rows(self.stem.singing)
        return padded[np.rint(rows).astype(int)]

    def syllables(self) -> np.ndarray:
        if self.stem.syllables is None:
            return np.where(self.singing() == 0, 0, np.nan)
        padded, rows = self._rows(self.stem.syllables)
        return np.interp(rows, np.arange(len(padded)), padded)

    def _rows(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        padded = np.pad(values, (1, 2))
        centres = self.positions[RUN_IN * HOP_SAMPLES :: HOP_SAMPLES]
        return padded, np.clip(centres / LABEL_SAMPLES + 1, 0, len(padded) - 2)


class Targets(NamedTuple):
    """NaN is not scored."""

    hz: np.ndarray
    """Shape (heads, FRAMES), with 0 for no melody."""
    onsets: np.ndarray
    """Shape (2, FRAMES), for the lead and for the bass."""
    singing: np.ndarray
    cues: np.ndarray
    """Shape (CUES, FRAMES)."""


def targets_of(lead: Placed | None, backing: Placed | None) -> Targets:
    other_lead = bool(backing and backing.stem.may_have_lead)
    if lead is None:
        unsure = _UNKNOWN if other_lead else _NONE
        bass, bass_onsets = _bass_of(backing)
        lines, cues = np.stack([unsure, _NONE, unsure, bass]), np.stack([_NONE, _UNKNOWN, _UNKNOWN])
        return Targets(lines, np.stack([_UNKNOWN, bass_onsets]), _NONE, cues)

    assert lead.stem.hz is not None
    hz, onsets = lead.line(Labels(lead.stem.hz, lead.stem.onsets))
    is_mix, is_sung = lead.pool.endswith("song"), lead.pool.endswith(("voice", "sung song", "whisper"))
    other_lead |= is_mix
    # Far from the lead, whatever else plays a tune may rightly take over.
    anyone = np.where(other_lead & ~maximum_filter1d(hz > 0, 201), np.nan, hz)
    if not is_sung and not is_mix:
        ringing = np.convolve(hz > 0, np.ones(_RELEASE_FRAMES + 1))[:FRAMES] > 0
        anyone = np.where(ringing & (hz == 0), np.nan, anyone)
    if is_sung:
        voice, instrument, singing = hz, _UNKNOWN if other_lead else _NONE, lead.singing()
        syllables, sung = lead.syllables(), np.where(hz > 0, 1, np.nan)
    elif lead.pool in ("whistle", "doubtful song"):
        voice = instrument = singing = syllables = sung = _UNKNOWN
    else:
        voice, instrument, singing = _NONE, anyone, _NONE
        syllables, sung = _NONE, np.where(hz > 0, 0, np.nan)

    bass = bass_onsets = _UNKNOWN
    if lead.pool == "low instrument":
        bass, bass_onsets = hz, onsets
    elif is_mix:
        bass, bass_onsets = (bass, bass_onsets) if backing else _bass_of(lead)
    elif is_sung or not ((hz > 0) & (hz < _BASS_CEILING_HZ)).any():
        bass, bass_onsets = _bass_of(backing)
    cues = np.stack([syllables, sung, np.where(hz > 0, _accompanied(lead, backing), np.nan)])
    return Targets(
        np.stack([anyone, voice, instrument, bass]), np.stack([onsets, bass_onsets]), singing, cues
    )


def _accompanied(lead: Placed, backing: Placed | None) -> float:
    """Drums alone leave it open, and so does an unlabelled recording, which may be of one player."""
    if lead.pool == "sung song" or (backing and backing.pool not in ("drums", "noise")):
        return 1
    may_be_several = lead.pool.endswith(("song", "section", "choir voice"))
    return np.nan if may_be_several or (backing and backing.pool == "drums") else 0


def spliced(before: Targets, after: Targets, frame: int) -> Targets:
    """One up to `frame` and the other from there on, with the cut itself left open."""

    def joined(early: np.ndarray, late: np.ndarray) -> np.ndarray:
        values = np.where(np.arange(FRAMES) < frame, early, late)
        values[..., frame - 2 : frame + 4] = np.nan
        return values

    return Targets(*map(joined, before, after))


def _bass_of(placed: Placed | None) -> tuple[np.ndarray, np.ndarray]:
    if placed is None or placed.pool in ("drums", "noise"):
        return _NONE, _UNKNOWN
    return (_UNKNOWN, _UNKNOWN) if placed.stem.bass is None else placed.line(placed.stem.bass)
