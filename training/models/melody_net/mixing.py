"""Random mixtures of the stems."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, rfft

from melodysuite.audio import ANALYSIS_RATE
from melodysuite.spectrum.log_spectra import HOP_SAMPLES
from training.models.melody_net.targets import FRAMES, RUN_IN, Placed, Targets, spliced, targets_of
from training.synthesis import effects
from training.synthesis.expression import vibrato, wander
from training.synthesis.stems import LABEL_HOP, LABEL_SAMPLES, Pools, Stem

_SIZE = (FRAMES + RUN_IN) * HOP_SAMPLES
_LABELS = _SIZE // LABEL_SAMPLES

# The share of examples that each pool leads. Pools that are absent are skipped.
LEAD_SHARES = {
    "karaoke voice": 22,
    "band voice": 4.5,
    "solo voice": 9,
    "humming voice": 2,
    "sung song": 10,
    "synthetic voice": 6,
    "resynthesised voice": 3.5,
    "rapped voice": 1.2,
    "plain voice": 1.5,
    "choir voice": 2,
    "whisper": 0.7,
    "rendered instrument": 11,
    "section": 20,
    "low instrument": 1.2,
    "high instrument": 1,
    "band instrument": 1.8,
    "chorale instrument": 6.5,
    "played song": 13,
    "doubtful song": 4,
    "synthesiser": 0.7,
    "tone": 2.2,
    "whistle": 0.8,
    "": 8,
}
BACKING_SHARES = {
    "karaoke backing": 34,
    "band backing": 11,
    "rendered backing": 22,
    "rendered combo": 4,
    "instrumental": 28,
    "drone": 3,
    "drums": 4,
    "noise": 2,
}
_NO_LEAD_SHARES = BACKING_SHARES | {"drone": 60, "drums": 10, "noise": 10, "instrumental": 60}
_UNACCOMPANIED_SHARES = {
    "sung song": 0.5,
    "played song": 0.7,
    "doubtful song": 0.7,
    "humming voice": 0.4,
    "whistle": 0.5,
    "synthesiser": 0.3,
    "tone": 0.7,
    "plain voice": 0.5,
    "synthetic voice": 0.15,
    "low instrument": 0.7,
    "high instrument": 0.3,
}
# These are full of tunes that would outplay an added instrument.
_BUSY_POOLS = ("instrumental", "rendered combo")
# These sit in one hall with their own accompaniment, and are no louder than it.
_ENSEMBLE_POOLS = ("section", "choir voice", "chorale instrument")
_HANDOVER_CHANCE, _PERCUSSION_CHANCE = 0.1, 0.13
# Rendered passages are cut where the tune is busiest, so their players would never be heard to wait.
# They wait only in their own band: over a recorded one, the lesson would be that real players never lead.
_WAITING_POOLS, _WAITING_CHANCE = ("rendered instrument", "band instrument", "synthesiser"), 0.3
_WAIT_SECONDS, _RELEASE_SECONDS = (0.3, 2.2), (0.03, 0.12)
_HANDOVER_PLAYERS = {
    "rendered instrument": 6,
    "band instrument": 2,
    "chorale instrument": 1,
    "synthesiser": 1,
}
_HANDOVER_SINGERS = {
    "karaoke voice": 4,
    "solo voice": 2,
    "band voice": 1,
    "synthetic voice": 2,
    "plain voice": 1,
}
_REAL_VOICES = ("karaoke voice", "solo voice", "band voice")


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
        self._equalisers = [effects.equaliser(rng, _SIZE) for _ in range(300)]
        self._channels = [effects.channel(rng, _SIZE) for _ in range(30)]
        self._rooms = [effects.room(rng, _SIZE) for _ in range(100)]

    def example(self, rng: np.random.Generator) -> Example:
        if rng.random() < _HANDOVER_CHANCE:
            return self._handover(rng)
        pool = self._choose_pool(rng, LEAD_SHARES)
        if not pool:
            alone = self._unrelated(rng, _NO_LEAD_SHARES)
            spectrum = self._in_room(rng, _spectrum_of(alone), chance=0.35)
            return Example(self._master(rng, spectrum), targets_of(None, alone))

        stem, is_mix = self._choose(rng, pool), pool.endswith("song")
        narrow = is_mix or pool in ("section", "choir voice", "low instrument", "high instrument")
        steady = _positions(rng, stem, rng.uniform(-3, 3) if narrow else np.clip(rng.normal(0, 2.9), -7, 7))
        lead = Placed(pool, stem, _performed(rng, pool, steady))
        backing = self._backing_for(rng, lead, steady)
        own_band = backing is not None and backing.stem is stem.backing
        if own_band and pool in _WAITING_POOLS and rng.random() < _WAITING_CHANCE:
            lead = _with_a_rest(rng, lead)
        targets = targets_of(lead, backing)
        heard = np.mean(targets.singing != 0 if pool == "whisper" else lead.line_sounds())
        front = _unit(rfft(_produced(rng, lead))) * np.float32(np.sqrt(max(heard, 0.1)) if heard else 0)

        back = _spectrum_of(backing or self._unrelated(rng, {"noise": 1}))
        together = own_band and pool in _ENSEMBLE_POOLS
        decibels = _balance(rng, pool, together) if backing else 12 + 70 * rng.random() ** 1.5
        back *= np.float32(10 ** (-decibels / 20))
        if together:
            spectrum = self._in_room(rng, front + back, chance=0.9, wettest=5)
        else:
            spectrum = self._in_room(rng, front, chance=0.25 if is_mix else 0.65)
            spectrum += self._in_room(rng, back, chance=0.35)
        if not is_mix and rng.random() < _PERCUSSION_CHANCE:
            spectrum += _spectrum_of(self._unrelated(rng, {"drums": 1})) * np.float32(rng.uniform(0.15, 1))
        return Example(self._master(rng, spectrum), targets)

    def _handover(self, rng: np.random.Generator) -> Example:
        """A singer takes over from a player, or a player from a singer, while the backing goes on."""
        backing = self._unrelated(rng, {k: v for k, v in BACKING_SHARES.items() if k not in _BUSY_POOLS})
        leads = [self._unrelated(rng, shares) for shares in (_HANDOVER_PLAYERS, _HANDOVER_SINGERS)]
        first, second = leads[:: rng.choice([-1, 1])]
        frame = int(rng.integers(FRAMES // 6, FRAMES - FRAMES // 6))
        later = np.clip(np.arange(_SIZE, dtype=np.float32) / HOP_SAMPLES - RUN_IN - frame + 0.5, 0, 1)
        spectrum = self._in_room(rng, _spectrum_of(backing), chance=0.35)
        for lead, fade in ((first, 1 - later), (second, later)):
            samples, heard = effects.read_at(lead.stem.samples, lead.positions), np.mean(lead.line_sounds())
            gain = 10 ** (rng.uniform(-2, 9) / 20) * np.sqrt(heard) / (np.linalg.norm(rfft(samples)) + 1e-12)
            spectrum += self._in_room(rng, rfft(samples * fade) * np.float32(gain), chance=0.5)
        targets = spliced(targets_of(first, backing), targets_of(second, backing), frame)
        return Example(self._master(rng, spectrum), targets)

    def _backing_for(self, rng: np.random.Generator, lead: Placed, steady: np.ndarray) -> Placed | None:
        if rng.random() < _UNACCOMPANIED_SHARES.get(lead.pool, 0.07):
            return None
        if lead.pool == "low instrument":
            return self._unrelated(rng, {"drums": 1})
        own_share = {
            "section": 0.95,
            "choir voice": 0.9,
            "chorale instrument": 0.45,
            "rendered instrument": 0.7,
        }
        if lead.stem.backing and rng.random() < own_share.get(lead.pool, 0.5):
            return Placed("own", lead.stem.backing, steady)
        sung = lead.pool.endswith(("voice", "sung song"))
        return self._unrelated(rng, {k: v for k, v in BACKING_SHARES.items() if sung or k not in _BUSY_POOLS})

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
        return irfft(spectrum)[RUN_IN * HOP_SAMPLES :]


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
    start = rng.uniform(earliest, max(earliest, len(stem.samples) - _SIZE * speed))
    return start + speed * np.arange(_SIZE)


def _performed(rng: np.random.Generator, pool: str, steady: np.ndarray) -> np.ndarray:
    """A recorded lead may get a vibrato, or the restless pitch of speech."""
    draw = rng.random()
    if pool in _REAL_VOICES and draw < 0.06:
        return _bent(steady, rng.uniform(1, 2.2) * wander(rng, _LABELS, 0.05))
    if pool in (*_REAL_VOICES, "chorale instrument") and draw < 0.24:
        return _bent(steady, vibrato(rng, _LABELS, rng.uniform(0.2, 1.3 if "voice" in pool else 0.5)))
    return steady


def _with_a_rest(rng: np.random.Generator, lead: Placed) -> Placed:
    """The lead without a few of its notes."""
    stem = lead.stem
    if stem.onsets is None or stem.hz is None:
        return lead
    earliest, latest = lead.positions[[RUN_IN * HOP_SAMPLES, -1]] / ANALYSIS_RATE
    heard = stem.onsets[(stem.onsets > earliest) & (stem.onsets < latest)]
    if not len(heard):
        return lead
    start = rng.choice(heard)
    end = stem.onsets[stem.onsets > start + rng.uniform(*_WAIT_SECONDS)].min(initial=latest + 1)
    release = rng.uniform(*_RELEASE_SECONDS)
    times = np.arange(len(stem.samples), dtype=np.float32) / ANALYSIS_RATE
    gain = np.interp(times, [start - release, start, end - 0.03, end - 0.01], [1, 0, 0, 1])
    label_times = np.arange(len(stem.hz)) * LABEL_HOP
    resting = (label_times > start - release / 3) & (label_times < end - 0.01)
    rested = Stem(
        (stem.samples * gain).astype(np.int16),
        np.where(resting, 0, stem.hz),
        stem.backing,
        onsets=stem.onsets[(stem.onsets < start) | (stem.onsets >= end)],
    )
    return Placed(lead.pool, rested, lead.positions)


def _produced(rng: np.random.Generator, lead: Placed) -> np.ndarray:
    """The lead's samples, perhaps as several in unison, or overdriven."""
    samples = effects.read_at(lead.stem.samples, lead.positions)
    if rng.random() < (0.3 if lead.pool in _ENSEMBLE_POOLS else 0.13 * ("voice" in lead.pool)):
        for _ in range(rng.choice([1, 1, 2, 3])):
            double = _bent(lead.positions, vibrato(rng, _LABELS, 0.15)) - rng.uniform(50, 500)
            samples += np.float32(rng.uniform(0.3, 0.9)) * effects.read_at(lead.stem.samples, double)
    if not lead.pool.endswith(("song", "section")) and rng.random() < 0.06:
        samples = np.tanh(samples * np.float32(rng.uniform(0.3, 1.5) / (samples.std() + 1)))
    return samples


def _bent(positions: np.ndarray, semitones: np.ndarray) -> np.ndarray:
    lag = np.cumsum(semitones) * LABEL_SAMPLES * np.log(2) / 12
    return positions + np.interp(np.arange(_SIZE) / LABEL_SAMPLES, np.arange(_LABELS), lag)
