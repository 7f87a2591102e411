"""Random mixtures of the stems, with a target for each of the network's heads."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, rfft
from scipy.ndimage import maximum_filter1d

from melodysuite.spectrum.log_spectra import HEADS, HOP_SAMPLES
from training.melody_net import effects
from training.melody_net.expression import vibrato
from training.melody_net.stems import LABEL_SAMPLES, Pools, Stem

FRAMES = 256
# Frames before the crop, which fill the reverberation and take its wrap-around.
_RUN_IN = 64
_SIZE = (FRAMES + _RUN_IN) * HOP_SAMPLES
_LABELS = _SIZE // LABEL_SAMPLES

# The share of examples that each pool leads. Pools that are absent are skipped.
LEAD_SHARES = {
    "karaoke voice": 29,
    "band voice": 5,
    "solo voice": 7,
    "sung song": 14,
    "synthetic voice": 10,
    "resynthesised voice": 7,
    "rapped voice": 2,
    "plain voice": 2.5,
    "rendered instrument": 17,
    "band instrument": 1.5,
    "chorale instrument": 3,
    "played song": 5,
    "synthesiser": 1,
    "tone": 2.5,
    "whistle": 1.2,
    "": 6,
}
BACKING_SHARES = {
    "karaoke backing": 36,
    "band backing": 12,
    "rendered backing": 26,
    "instrumental": 14,
    "more instrumental": 16,
    "drone": 3,
    "drums": 2,
    "noise": 2,
}
_NO_LEAD_SHARES = BACKING_SHARES | {"drums": 12, "noise": 12, "instrumental": 30, "more instrumental": 40}
_UNACCOMPANIED_SHARES = {
    "sung song": 0.5,
    "played song": 0.5,
    "whistle": 0.5,
    "synthesiser": 0.3,
    "tone": 0.7,
    "plain voice": 0.5,
    "synthetic voice": 0.15,
}
# These are full of tunes that would outplay an added instrument.
_BUSY_POOLS = ("instrumental", "more instrumental")


@dataclass
class Example:
    samples: np.ndarray
    hz: np.ndarray
    """Shape (heads, FRAMES): 0 for no melody, NaN where the head is not scored."""


class Mixer:
    def __init__(self, pools: Pools, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self.pools = {name: stems for name, stems in pools.items() if stems}
        self._lengths = {
            name: np.cumsum([len(s.samples) for s in stems]) for name, stems in self.pools.items()
        }
        self._equalisers = [effects.equaliser(rng, _SIZE) for _ in range(300)]
        self._channels = [effects.channel(rng, _SIZE) for _ in range(30)]
        self._rooms = [effects.room(rng, _SIZE) for _ in range(100)]

    def example(self, rng: np.random.Generator, pool: str | None = None) -> Example:
        pool = self._choose_pool(rng, LEAD_SHARES) if pool is None else pool
        if not pool:
            alone = self._choose(rng, self._choose_pool(rng, _NO_LEAD_SHARES))
            unsure = np.nan if alone.may_have_lead else 0
            hz = np.repeat([[0 if head == "voice" else unsure] for head in HEADS], FRAMES, axis=1)
            return Example(self._master(rng, self._unrelated(rng, alone)), hz)

        lead = self._choose(rng, pool)
        is_mix = pool.endswith("song")
        steady = _positions(rng, lead, rng.uniform(-3, 3) if is_mix else np.clip(rng.normal(0.3, 2.8), -6, 7))
        paired = lead.backing is not None and rng.random() < 0.55
        positions = steady
        if rng.random() < {"karaoke voice": 0.2, "solo voice": 0.2, "chorale instrument": 0.3}.get(pool, 0):
            positions = _with_vibrato(rng, steady, rng.uniform(0.2, 1.3 if "voice" in pool else 0.5))
        hz = _labels_at(lead, positions)
        samples = effects.read_at(lead.samples, positions)
        if "voice" in pool and rng.random() < 0.12:
            double = _with_vibrato(rng, positions, 0.15) - rng.uniform(100, 500)
            samples += np.float32(rng.uniform(0.3, 0.9)) * effects.read_at(lead.samples, double)
        if not is_mix and rng.random() < 0.06:
            samples = np.tanh(samples * np.float32(rng.uniform(0.3, 1.5) / (samples.std() + 1)))
        spectrum = self._treated(rng, samples, reverb=0.25 if is_mix else 0.65)
        spectrum *= np.float32(np.sqrt(max(np.mean(hz != 0), 0.1)))

        backing: Stem | None = None
        if rng.random() < _UNACCOMPANIED_SHARES.get(pool, 0.07):
            under = self._unrelated(rng, self._choose(rng, "noise"))
            balance = 12 + 70 * rng.random() ** 1.5
        else:
            shares = {k: v for k, v in BACKING_SHARES.items() if "voice" in pool or k not in _BUSY_POOLS}
            backing = (
                lead.backing if paired and lead.backing else self._choose(rng, self._choose_pool(rng, shares))
            )
            under = (
                self._treated(rng, effects.read_at(backing.samples, steady), reverb=0.35)
                if paired
                else self._unrelated(rng, backing)
            )
            balance = _balance(rng, pool)
        if not (hz != 0).any():
            spectrum *= 0
        mixture = self._master(rng, spectrum + under * np.float32(10 ** (-balance / 20)))
        return Example(
            mixture, _targets(pool, hz[_RUN_IN:], is_mix or bool(backing and backing.may_have_lead))
        )

    def _choose_pool(self, rng: np.random.Generator, shares: dict[str, float] | dict[str, int]) -> str:
        names = [name for name in shares if not name or name in self.pools]
        weights = np.array([shares[name] for name in names], dtype=float)
        return names[rng.choice(len(names), p=weights / weights.sum())]

    def _choose(self, rng: np.random.Generator, pool: str) -> Stem:
        lengths = self._lengths[pool]
        return self.pools[pool][np.searchsorted(lengths, rng.random() * lengths[-1])]

    def _unrelated(self, rng: np.random.Generator, backing: Stem) -> np.ndarray:
        positions = _positions(rng, backing, rng.uniform(-4, 4))
        return self._treated(rng, effects.read_at(backing.samples, positions), reverb=0.35)

    def _treated(self, rng: np.random.Generator, samples: np.ndarray, *, reverb: float) -> np.ndarray:
        """The spectrum, at unit energy, after an equaliser and, with probability `reverb`, a room."""
        spectrum = rfft(samples) * self._equalisers[rng.integers(len(self._equalisers))]
        if rng.random() < reverb:
            wet = np.float32(10 ** (rng.uniform(-20, 1) / 20))
            spectrum *= 1 + wet * self._rooms[rng.integers(len(self._rooms))]
        return spectrum / np.float32(np.linalg.norm(spectrum) + 1e-3)

    def _master(self, rng: np.random.Generator, spectrum: np.ndarray) -> np.ndarray:
        if rng.random() < 0.15:
            spectrum = spectrum * self._channels[rng.integers(len(self._channels))]
        return irfft(spectrum)[_RUN_IN * HOP_SAMPLES :]


def _balance(rng: np.random.Generator, pool: str) -> float:
    """Decibels of the sounding lead over the backing. A voice leads even when it is quiet."""
    if pool.endswith("song"):
        return rng.uniform(3, 15)
    return float(np.clip(rng.normal(1, 5), -9, 16)) if "voice" in pool else rng.triangular(-5, 1, 13)


def _positions(rng: np.random.Generator, stem: Stem, semitones: float) -> np.ndarray:
    speed = 2 ** (semitones / 12)
    earliest = -_RUN_IN * HOP_SAMPLES * speed
    start = rng.uniform(earliest, max(earliest, len(stem.samples) - _SIZE * speed))
    return start + speed * np.arange(_SIZE)


def _with_vibrato(rng: np.random.Generator, positions: np.ndarray, semitones: float) -> np.ndarray:
    lag = np.cumsum(vibrato(rng, _LABELS, semitones)) * LABEL_SAMPLES * np.log(2) / 12
    return positions + np.interp(np.arange(_SIZE) / LABEL_SAMPLES, np.arange(_LABELS), lag)


def _labels_at(lead: Stem, positions: np.ndarray) -> np.ndarray:
    assert lead.hz is not None
    speed = np.gradient(positions[::LABEL_SAMPLES])[:: HOP_SAMPLES // LABEL_SAMPLES] / LABEL_SAMPLES
    padded = np.pad(lead.hz, (1, 2))
    rows = np.clip(positions[::HOP_SAMPLES] / LABEL_SAMPLES + 1, 0, len(padded) - 2)
    before, after = padded[rows.astype(int)], padded[rows.astype(int) + 1]
    same_note = np.abs(after - before) < 0.05 * before
    return speed * np.where(
        same_note, before + (after - before) * (rows % 1), padded[np.rint(rows).astype(int)]
    )


def _targets(pool: str, hz: np.ndarray, may_have_other_lead: bool) -> np.ndarray:
    none, unknown = np.zeros(FRAMES), np.full(FRAMES, np.nan)
    # Far from the lead, whatever else plays a tune may rightly take over.
    far = ~maximum_filter1d(hz > 0, 201)
    lead = np.where(far, np.nan, hz) if may_have_other_lead else hz
    if "voice" in pool or pool == "sung song":
        by_head = {"voice": hz, "instrument": unknown if may_have_other_lead else none}
    elif pool == "whistle":
        by_head = {"voice": unknown, "instrument": unknown}
    else:
        by_head = {"voice": none, "instrument": lead}
    return np.stack([by_head.get(head, lead) for head in HEADS])
