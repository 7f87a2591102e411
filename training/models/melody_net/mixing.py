"""Random mixtures of the stems."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, rfft

from melodysuite.spectrum.log_spectra import HOP_SAMPLES
from training.models.melody_net import treatments
from training.models.melody_net.shares import (
    BACKING_SHARES,
    BUSY_POOLS,
    ENSEMBLE_POOLS,
    HANDOVER_PLAYERS,
    HANDOVER_SINGERS,
    LEAD_SHARES,
    NO_LEAD_SHARES,
    OWN_BACKING_SHARES,
    UNACCOMPANIED_SHARES,
)
from training.models.melody_net.targets import FRAMES, RUN_IN, SIZE, Placed, Targets, spliced, targets_of
from training.synthesis import effects
from training.synthesis.stems import Pools, Stem
from training.synthesis.studio.dynamics import compressed

_HANDOVER_CHANCE, _PERCUSSION_CHANCE = 0.1, 0.13
# A metronome mostly ticks beside someone who practises alone. Its peak is a multiple of the music's.
_CLICK_CHANCE_ALONE, _CLICK_CHANCE_IN_A_BAND, _CLICK_PEAKS = 0.3, 0.03, (0.3, 2.0)
_LIMITER_CHANCE, _DEEPEST_LIMITING_DB = 0.15, 14


@dataclass
class Example:
    samples: np.ndarray
    targets: Targets


class Mixer:
    def __init__(self, pools: Pools, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self.pools = {name: stems for name, stems in pools.items() if stems}
        self._lengths = {
            name: np.cumsum([len(s.samples) for s in stems]) for name, stems in self.pools.items()
        }
        self._equalisers = [effects.equaliser(rng, SIZE) for _ in range(300)]
        self._channels = [effects.channel(rng, SIZE) for _ in range(30)]
        self._rooms = [effects.room(rng, SIZE) for _ in range(100)]

    def example(self, rng: np.random.Generator) -> Example:
        if rng.random() < _HANDOVER_CHANCE:
            return self._handover(rng)
        pool = self._choose_pool(rng, LEAD_SHARES)
        if not pool:
            alone = self._unrelated(rng, NO_LEAD_SHARES)
            spectrum = self._in_room(rng, _spectrum_of(alone), chance=0.35)
            return Example(self._master(rng, spectrum), targets_of(None, alone))

        stem, is_mix = self._choose(rng, pool), pool.endswith("song")
        narrow = is_mix or pool in ("section", "choir voice", "low instrument", "high instrument")
        steady = _positions(rng, stem, rng.uniform(-3, 3) if narrow else np.clip(rng.normal(0, 2.9), -7, 7))
        lead = Placed(pool, stem, treatments.performed(rng, pool, steady))
        backing = self._backing_for(rng, lead, steady)
        own_band = backing is not None and backing.stem is stem.backing
        lead = treatments.perhaps_waiting(rng, treatments.through_the_studio(rng, lead), own_band=own_band)
        targets = targets_of(lead, backing)
        heard = np.mean(targets.singing != 0 if pool == "whisper" else lead.line_sounds())
        front = _unit(rfft(treatments.thickened(rng, lead))) * np.float32(
            np.sqrt(max(heard, 0.1)) if heard else 0
        )

        back = _spectrum_of(backing or self._unrelated(rng, {"noise": 1}))
        together = own_band and pool in ENSEMBLE_POOLS
        decibels = _balance(rng, pool, together) if backing else 12 + 70 * rng.random() ** 1.5
        back *= np.float32(10 ** (-decibels / 20))
        if together:
            spectrum = self._in_room(rng, front + back, chance=0.9, wettest=5)
        else:
            spectrum = self._in_room(rng, front, chance=0.25 if is_mix else 0.65)
            spectrum += self._in_room(rng, back, chance=0.35)
        if not is_mix and rng.random() < _PERCUSSION_CHANCE:
            drums = self._unrelated(rng, {"drums": 1})
            spectrum += _spectrum_of(drums) * np.float32(rng.uniform(0.15, 1))
            targets = targets if backing else targets_of(lead, drums)
        samples = self._master(rng, spectrum)
        practising = backing is None and not is_mix
        if "clicks" in self.pools and rng.random() < (
            _CLICK_CHANCE_ALONE if practising else _CLICK_CHANCE_IN_A_BAND
        ):
            samples = self._with_clicks(rng, samples)
        return Example(samples, targets)

    def _with_clicks(self, rng: np.random.Generator, samples: np.ndarray) -> np.ndarray:
        spectrum = self._in_room(rng, _spectrum_of(self._unrelated(rng, {"clicks": 1})), chance=0.3)
        clicks = irfft(spectrum)[-len(samples) :]
        gain = rng.uniform(*_CLICK_PEAKS) * np.abs(samples).max() / (np.abs(clicks).max() + 1e-12)
        return samples + np.float32(gain) * clicks

    def _handover(self, rng: np.random.Generator) -> Example:
        """A singer takes over from a player, or a player from a singer, while the backing goes on."""
        backing = self._unrelated(rng, {k: v for k, v in BACKING_SHARES.items() if k not in BUSY_POOLS})
        leads = [
            treatments.through_the_studio(rng, self._unrelated(rng, shares))
            for shares in (HANDOVER_PLAYERS, HANDOVER_SINGERS)
        ]
        first, second = leads[:: rng.choice([-1, 1])]
        frame = int(rng.integers(FRAMES // 6, FRAMES - FRAMES // 6))
        later = np.clip(np.arange(SIZE, dtype=np.float32) / HOP_SAMPLES - RUN_IN - frame + 0.5, 0, 1)
        spectrum = self._in_room(rng, _spectrum_of(backing), chance=0.35)
        for lead, fade in ((first, 1 - later), (second, later)):
            samples, heard = effects.read_at(lead.stem.samples, lead.positions), np.mean(lead.line_sounds())
            gain = 10 ** (rng.uniform(-2, 9) / 20) * np.sqrt(heard) / (np.linalg.norm(rfft(samples)) + 1e-12)
            spectrum += self._in_room(rng, rfft(samples * fade) * np.float32(gain), chance=0.5)
        targets = spliced(targets_of(first, backing), targets_of(second, backing), frame)
        return Example(self._master(rng, spectrum), targets)

    def _backing_for(self, rng: np.random.Generator, lead: Placed, steady: np.ndarray) -> Placed | None:
        if rng.random() < UNACCOMPANIED_SHARES.get(lead.pool, 0.07):
            return None
        if lead.pool == "low instrument":
            return self._unrelated(rng, {"drums": 1})
        if lead.stem.backing and rng.random() < OWN_BACKING_SHARES.get(lead.pool, 0.5):
            return Placed("own", lead.stem.backing, steady)
        sung = lead.pool.endswith(("voice", "sung song"))
        return self._unrelated(rng, {k: v for k, v in BACKING_SHARES.items() if sung or k not in BUSY_POOLS})

    def _choose_pool(self, rng: np.random.Generator, shares: Mapping[str, float]) -> str:
        names = [name for name in shares if not name or name in self.pools]
        weights = np.array([shares[name] for name in names], dtype=float)
        return names[rng.choice(len(names), p=weights / weights.sum())]

    def _choose(self, rng: np.random.Generator, pool: str) -> Stem:
        lengths = self._lengths[pool]
        return self.pools[pool][np.searchsorted(lengths, rng.random() * lengths[-1])]

    def _unrelated(self, rng: np.random.Generator, shares: Mapping[str, float]) -> Placed:
        pool = self._choose_pool(rng, shares)
        stem = self._choose(rng, pool)
        return Placed(pool, stem, _positions(rng, stem, rng.uniform(-4, 4)))

    def _in_room(
        self, rng: np.random.Generator, spectrum: np.ndarray, *, chance: float, wettest: float = 1
    ) -> np.ndarray:
        """With its energy kept, after an equaliser and, by this `chance`, a room up to `wettest` dB loud."""
        treated = spectrum * self._equalisers[rng.integers(len(self._equalisers))]
        if rng.random() < chance:
            wet = np.float32(10 ** ((wettest - rng.uniform(0, 21)) / 20))
            treated *= 1 + wet * self._rooms[rng.integers(len(self._rooms))]
        return _unit(treated) * np.linalg.norm(spectrum)

    def _master(self, rng: np.random.Generator, spectrum: np.ndarray) -> np.ndarray:
        if rng.random() < 0.15:
            spectrum = spectrum * self._channels[rng.integers(len(self._channels))]
        samples = irfft(spectrum)[RUN_IN * HOP_SAMPLES :]
        return compressed(rng, samples, _DEEPEST_LIMITING_DB) if rng.random() < _LIMITER_CHANCE else samples


def _unit(spectrum: np.ndarray) -> np.ndarray:
    return spectrum / np.float32(np.linalg.norm(spectrum) + 1e-12)


def _spectrum_of(placed: Placed) -> np.ndarray:
    return _unit(rfft(effects.read_at(placed.stem.samples, placed.positions)))


def _balance(rng: np.random.Generator, pool: str, in_ensemble: bool) -> float:
    """Decibels of the sounding lead over the backing. A voice leads even when it is quiet."""
    if in_ensemble:
        return rng.triangular(-8, -2.5, 6)
    if pool.endswith("song"):
        return rng.uniform(3, 15)
    return float(np.clip(rng.normal(0, 5), -10, 16)) if "voice" in pool else rng.triangular(-5, 1, 13)


def _positions(rng: np.random.Generator, stem: Stem, semitones: float) -> np.ndarray:
    speed = 2 ** (semitones / 12)
    earliest = -RUN_IN * HOP_SAMPLES * speed
    start = rng.uniform(earliest, max(earliest, len(stem.samples) - SIZE * speed))
    return start + speed * np.arange(SIZE)
