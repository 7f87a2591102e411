"""What every extraction method returns. Frame `i` is centred on `i * hop` seconds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from melodysuite import notebook
from melodysuite.errors import UsageError
from melodysuite.units import clock, hz_to_midi

if TYPE_CHECKING:
    from pandas import DataFrame

# A larger step between two frames starts a new contour in a pitch track that came without any.
_CONTOUR_BREAK_SEMITONES = 2.5
_MOST_DRAWN_FRAMES = 50_000


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Contour:
    """An unbroken line of pitch: a note or a short phrase of one source. Times are seconds.

    Example:
        >>> import melodysuite
        >>> (contour,) = melodysuite.Melody.from_hz([0, 220, 221, 0], hop=0.5).contours
        >>> contour.start, contour.end, contour.hz.tolist()
        (0.5, 1.5, [220.0, 221.0])
    """

    first_frame: int
    hop: float
    hz: np.ndarray
    salience: np.ndarray
    """Strength per frame. It compares contours of one recording and method, nothing more."""

    @property
    def frames(self) -> slice:
        return slice(self.first_frame, self.first_frame + len(self.hz))

    @property
    def times(self) -> np.ndarray:
        return (self.first_frame + np.arange(len(self.hz))) * self.hop

    @property
    def start(self) -> float:
        return self.first_frame * self.hop

    @property
    def end(self) -> float:
        return self.frames.stop * self.hop

    def __repr__(self) -> str:
        pitch = f" near {np.median(self.hz):.0f} Hz" if len(self.hz) else ""
        return f"<Contour from {self.start:.2f} to {self.end:.2f} s{pitch}>"


@dataclass(frozen=True, eq=False, repr=False)
class Melody:
    """One pitch per frame, `hop` seconds apart. All arrays have shape (frames,).

    Example:
        >>> import melodysuite
        >>> melody = melodysuite.Melody.from_hz([0, 220, -330], hop=0.01)
        >>> melody.hz.tolist(), melody.guess_hz.tolist(), melody.duration
        ([0.0, 220.0, 0.0], [0.0, 220.0, 330.0], 0.03)
    """

    hop: float
    hz: np.ndarray
    """0 where there is no melody."""
    guess_hz: np.ndarray
    """`hz`, with the likeliest pitch in unvoiced frames too; 0 where there is none."""
    confidence: np.ndarray
    """From 0 to 1: how likely it is that the melody sounds at `guess_hz`."""
    contours: tuple[Contour, ...] = ()
    """The contours that were chosen as melody, in order of their start."""
    candidates: tuple[Contour, ...] = ()
    """Every contour that was tracked, chosen or not."""
    onsets: np.ndarray | None = None
    """From 0 to 1: how likely it is that a note of this line starts here. None if the method cannot tell."""
    singing: np.ndarray | None = None
    """From 0 to 1: how likely it is that someone sings here. None if the method cannot tell."""

    @classmethod
    def from_hz(cls, hz: ArrayLike, *, hop: float, confidence: ArrayLike | None = None) -> Melody:
        """Wrap an evenly spaced pitch track. 0 and NaN are unvoiced; negative Hz are unvoiced guesses."""
        signed = np.nan_to_num(np.asarray(hz, dtype=np.float32), posinf=0, neginf=0)
        if signed.ndim != 1 or not hop > 0:
            raise UsageError(
                f"a pitch track needs one dimension and a hop above 0, not {signed.shape}, {hop}"
            )
        pitch = np.maximum(signed, 0)
        strength = np.asarray(pitch > 0 if confidence is None else confidence, dtype=np.float32)
        contours = _split_into_contours(pitch, strength, hop)
        return cls(hop, pitch, np.abs(signed), strength, contours, contours)

    @property
    def times(self) -> np.ndarray:
        return np.arange(len(self.hz)) * self.hop

    @property
    def voiced(self) -> np.ndarray:
        return self.hz > 0

    @property
    def duration(self) -> float:
        return len(self.hz) * self.hop

    def hz_at(self, times: ArrayLike) -> np.ndarray:
        """The pitch of the frame nearest to each time; 0 outside the melody."""
        frames = np.rint(np.asarray(times) / self.hop).astype(np.int64)
        return np.pad(self.hz, 1)[np.clip(frames + 1, 0, len(self.hz) + 1)]

    def delayed(self, seconds: float) -> Melody:
        """The same melody after a rest of `seconds`, to the nearest frame."""
        if not (frames := round(seconds / self.hop)):
            return self
        moved = {
            contour: replace(contour, first_frame=contour.first_frame + frames)
            for contour in (*self.contours, *self.candidates)
        }
        return Melody(
            self.hop,
            hz=np.pad(self.hz, (frames, 0)),
            guess_hz=np.pad(self.guess_hz, (frames, 0)),
            confidence=np.pad(self.confidence, (frames, 0)),
            contours=tuple(moved[contour] for contour in self.contours),
            candidates=tuple(moved[contour] for contour in self.candidates),
            onsets=None if self.onsets is None else np.pad(self.onsets, (frames, 0)),
            singing=None if self.singing is None else np.pad(self.singing, (frames, 0)),
        )

    def summary(self) -> dict[str, Any]:
        """The `duration` and `hop` in seconds, the share that is `voiced`, and its `median_hz` or None."""
        sung = self.hz[self.voiced]
        return {
            "duration": round(self.duration, 3),
            "hop": self.hop,
            "voiced": round(len(sung) / max(1, len(self.hz)), 4),
            "median_hz": round(float(np.median(sung)), 2) if len(sung) else None,
        }

    def to_dataframe(self) -> DataFrame:
        """A row for each frame: its `time`, `hz`, `midi` (NaN in rests), `guess_hz` and `confidence`."""
        pitch = {"time": self.times, "hz": self.hz, "midi": hz_to_midi(self.hz), "guess_hz": self.guess_hz}
        return notebook.dataframe({**pitch, "confidence": self.confidence})

    def __repr__(self) -> str:
        facts = self.summary()
        pitch = f", median {facts['median_hz']:.0f} Hz" if facts["median_hz"] else ""
        return f"<Melody of {clock(self.duration)}: {facts['voiced']:.0%} voiced{pitch}>"

    def _repr_html_(self) -> str:
        figure, every = notebook.blank_figure((10, 2.8)), max(1, len(self.hz) // _MOST_DRAWN_FRAMES)
        axes = figure.subplots()
        axes.plot(self.times[::every], np.where(self.voiced, self.hz, np.nan)[::every], ".", markersize=1.5)
        axes.set(xlabel="time (s)", ylabel="pitch (Hz)", xlim=(0, max(self.duration, self.hop)))
        return notebook.shown(repr(self)[1:-1], notebook.picture(figure))


def true_runs(mask: np.ndarray) -> np.ndarray:
    """The [start, stop) frames of each run of true values, shape (runs, 2)."""
    return np.flatnonzero(np.diff(np.asarray(mask, dtype=bool), prepend=False, append=False)).reshape(-1, 2)


def _split_into_contours(hz: np.ndarray, strength: np.ndarray, hop: float) -> tuple[Contour, ...]:
    leaps = np.flatnonzero(np.abs(np.diff(hz_to_midi(hz))) > _CONTOUR_BREAK_SEMITONES) + 1
    runs = true_runs(hz > 0)
    starts = np.sort(np.concatenate([runs[:, 0], leaps]))
    stops = np.sort(np.concatenate([runs[:, 1], leaps]))
    return tuple(Contour(int(a), hop, hz[a:b], strength[a:b]) for a, b in zip(starts, stops, strict=True))
