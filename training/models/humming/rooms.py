"""Real hums as people really record them: among other sounds, and with mishaps of their own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import lfilter, oaconvolve

from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.audio.decode import load_audio
from training.models.humming.speech import Speaker


@dataclass(frozen=True)
class Room:
    """What can be heard besides the hum."""

    random: np.random.Generator
    music_files: Sequence[Path]
    speakers: Sequence[Speaker]

    def talk(self, seconds: float) -> np.ndarray:
        speaker = self.speakers[int(self.random.integers(len(self.speakers)))]
        pieces: list[np.ndarray] = []
        while sum(map(len, pieces)) < _count(seconds):
            pieces.append(speaker(self.random))
        return self._echoing(np.concatenate(pieces)[: _count(seconds)])

    def music(self, seconds: float) -> np.ndarray:
        file = self.music_files[int(self.random.integers(len(self.music_files)))]
        return self._echoing(np.resize(load_audio(file).samples, _count(seconds)))

    def cough(self) -> np.ndarray:
        """A few bursts of noise with a rough, falling pitch in them."""
        age = np.arange(_count(0.3)) / ANALYSIS_RATE
        bursts = []
        for _ in range(self.random.integers(1, 4)):
            hz = self.random.uniform(150, 350) * np.exp(-age * self.random.uniform(0.5, 2))
            rasp = np.cumsum(hz) / ANALYSIS_RATE % 1 - 0.5 + self.random.normal(0, 0.15, len(age))
            bursts.append(lfilter([1], [1, -0.8], rasp) * np.exp(-age / 0.1))
        return self._echoing(np.concatenate(bursts))

    def quiet(self, shortest: float, longest: float) -> np.ndarray:
        return np.zeros(_count(self.random.uniform(shortest, longest)))

    def gain(self, lowest: float, highest: float) -> float:
        """Between so many dB."""
        return 10 ** (self.random.uniform(lowest, highest) / 20)

    def _echoing(self, sound: np.ndarray) -> np.ndarray:
        """With a deviation of 1."""
        response = self.random.normal(size=_count(0.3)) * np.exp(-np.linspace(0, 7, _count(0.3)))
        response *= self.random.uniform(0, 0.6) / np.linalg.norm(response)
        response[0] = 1
        heard = oaconvolve(sound, response)[: len(sound)]
        return heard / (heard.std() + 1e-9)


Tracks = tuple[np.ndarray, np.ndarray | float]
"""What the singer hums, and all else."""
Mishap = Callable[[np.ndarray, Room], Tracks]


def _talk_under(hum: np.ndarray, room: Room) -> Tracks:
    hum = np.concatenate([room.quiet(2, 5), hum, room.quiet(0, 3)])
    return hum, room.gain(-35, -15) * np.resize(room.talk(len(hum) / ANALYSIS_RATE), len(hum))


def _music_under(hum: np.ndarray, room: Room) -> Tracks:
    hum = np.concatenate([room.quiet(2, 5), hum, room.quiet(0, 3)])
    return hum, room.gain(-30, -12) * np.resize(room.music(len(hum) / ANALYSIS_RATE), len(hum))


def _sentence(hum: np.ndarray, room: Room) -> Tracks:
    """Before the hum, and now and then after it too."""
    gain = room.gain(-8, 6)
    before = np.concatenate([gain * room.talk(room.random.uniform(2, 5)), room.quiet(0, 1)])
    after = gain * room.talk(room.random.uniform(1, 3)) if room.random.random() < 0.4 else np.zeros(0)
    return np.pad(hum, (len(before), len(after))), np.concatenate([before, 0 * hum, after])


def _cough(hum: np.ndarray, room: Room) -> Tracks:
    """And a pause to get over it."""
    cut = _breath(hum, room.random.uniform(0.25, 0.75))
    noise = np.concatenate([room.quiet(0.1, 0.5), room.gain(-3, 8) * room.cough(), room.quiet(0.3, 4)])
    return np.concatenate([hum[:cut], 0 * noise, hum[cut:]]), np.pad(noise, (cut, len(hum) - cut))


def _false_start(hum: np.ndarray, room: Room) -> Tracks:
    start = _in_another_key(hum[: _count(room.random.uniform(2, 4))], room)
    return np.concatenate([start, room.quiet(0.4, 2), hum]), 0


def _two_attempts(hum: np.ndarray, room: Room) -> Tracks:
    return np.concatenate([hum, room.quiet(0.4, 2), _in_another_key(hum, room)]), 0


def _skip(hum: np.ndarray, room: Room) -> Tracks:
    """The singer jumps to another place in the song, as when a repeat is left out: the halves are swapped."""
    return np.roll(hum, -_breath(hum, room.random.uniform(0.4, 0.6))), 0


OTHER_SOUNDS: dict[str, Mishap] = {
    "talk under": _talk_under,
    "a sentence first": _sentence,
    "music under": _music_under,
    "a cough and a pause": _cough,
}
MISHAPS = OTHER_SOUNDS | {"a false start": _false_start, "two attempts": _two_attempts, "a skip": _skip}


def record(hum: Audio, mishap: str, room: Room) -> tuple[Audio, np.ndarray]:
    """The recording, and for each sample whether the hum is louder there than all else."""
    from scipy.ndimage import uniform_filter1d

    own, other = MISHAPS[mishap](hum.samples / hum.samples.std(), room)
    mix = own + other + room.gain(-60, -40) * room.random.normal(size=len(own))
    louder = uniform_filter1d(own**2 - (mix - own) ** 2, _count(0.05)) > 0
    return Audio((0.9 * mix / np.abs(mix).max()).astype(np.float32), ANALYSIS_RATE), louder


def _count(seconds: float) -> int:
    return round(seconds * ANALYSIS_RATE)


def _breath(hum: np.ndarray, share: float) -> int:
    """The quietest moment within a second of this share of the hum."""
    step = _count(0.1)
    power = np.square(hum[: len(hum) // step * step]).reshape(-1, step).sum(axis=1)
    first = max(1, round(share * len(power)) - 10)
    return step * (first + int(power[first : first + 20].argmin()))


def _in_another_key(hum: np.ndarray, room: Room) -> np.ndarray:
    return np.interp(np.arange(0, len(hum), 2 ** room.random.uniform(-0.2, 0.2)), np.arange(len(hum)), hum)
