"""Improvised lines in raga scales, as semitones above Sa. They are statistics of the style, not music."""

from dataclasses import dataclass

import numpy as np

from melodysuite.spectrum.smoothing import sliding_mean

HOP = 0.005

# Capitals are the upper form of a svara; m is shuddha Ma and M is tivra Ma.
_SVARAS = "SrRgGmMPdDnN"
_SCALES = {
    "Bilawal, Shankarabharanam": "SRGmPDN",
    "Yaman, Kalyani": "SRGMPDN",
    "Khamaj, Kambhoji": "SRGmPDn",
    "Desh": "SRGmPDnN",
    "Bihag": "SRGmMPDN",
    "Kafi, Kharaharapriya": "SRgmPDn",
    "Darbari, Natabhairavi": "SRgmPdn",
    "Carnatic Bhairavi": "SRgmPdDn",
    "Bhairavi, Hanumatodi": "SrgmPdn",
    "Bhairav, Mayamalavagowla": "SrGmPdN",
    "Purvi, Pantuvarali": "SrGMPdN",
    "Todi, Shubhapantuvarali": "SrgMPdN",
    "Purvikalyani": "SrGMPDN",
    "Chakravakam": "SrGmPDn",
    "Kirwani": "SRgmPdN",
    "Charukesi": "SRGmPdn",
    "Shanmukhapriya": "SRgMPdn",
    "Madhuvanti": "SRgMPDN",
    "Marwa, Hamsanandi": "SrGMDN",
    "Lalit": "SrGmMdN",
    "Rageshri": "SRGmDn",
    "Bageshri, Sriranjani": "SRgmDn",
    "Bhupali, Mohanam": "SRGPD",
    "Hamsadhwani": "SRGPN",
    "Durga, Shuddha Saveri": "SRmPD",
    "Megh, Madhyamavati": "SRmPn",
    "Dhani": "SgmPn",
    "Malkauns, Hindolam": "Sgmdn",
    "Chandrakauns": "SgmdN",
    "Abhogi": "SRgmD",
    "Bairagi, Revati": "SrmPn",
}
_JUST_CENTS = np.array([0, 12, 4, 16, -14, -2, -10, 2, 14, -16, -4, -12])


@dataclass(frozen=True, eq=False)
class Line:
    """One value every `HOP` seconds."""

    pitch: np.ndarray
    svara: np.ndarray
    """The note that is meant, without glides or ornaments."""
    level: np.ndarray
    """0 between phrases."""
    onsets: np.ndarray
    """The frames where notes start."""


def random_scale(random: np.random.Generator) -> list[int]:
    return [_SVARAS.index(svara) for svara in random.choice(list(_SCALES.values()))]


def improvise(scale: list[int], seconds: float, random: np.random.Generator, *, carnatic: bool) -> Line:
    """Phrases that wander about one register and come to rest, most often on Sa or Pa."""
    notes = np.array([note for note in range(-12, 25) if note % 12 in scale])
    fondness = random.gamma(2.5, size=12) * np.where(np.isin(np.arange(12), (0, 7)), 1.6, 1)
    repose = random.gamma(1.0, size=12) + np.eye(12)[0] * random.gamma(2, 2.5)
    repose[7] += random.gamma(1.5, 1.5)
    tuning = _JUST_CENTS * random.random() + random.normal(0, 7, 12) * ~np.isin(np.arange(12), (0, 7))
    swing = random.uniform(0.3, 1.2, 12) * (random.random(12) < (0.75 if carnatic else 0.2))
    swing[[0, 7]] = 0  # Sa and Pa are held plain.
    home = float(np.clip(random.normal(6 if carnatic else 5, 4), -3, 13))
    pace = np.exp(random.uniform(np.log(0.12), np.log(0.4 if carnatic else 0.9)))
    frames = round(seconds / HOP)
    pitch, svara, level = np.zeros((3, frames + 2000))
    onsets, at, note = [], 0, home
    while at < frames:
        centre, end = home + random.normal(0, 2.5), at + random.uniform(1.5, 7) / HOP
        loudness, last = random.lognormal(0, 0.25), False
        while not last and at < frames:
            last = at >= end
            odds = np.exp(-np.abs(notes - note) / (4 if last else 2) - ((notes - centre) / 5) ** 2 / 2)
            odds *= (repose if last else fondness)[notes % 12] * np.where(
                notes == note, 1 if last else 0.3, 1
            )
            note = random.choice(notes, p=odds / odds.sum())
            degree = int(note) % 12
            length = random.lognormal(np.log(pace), 0.5) * fondness[degree] ** 0.3 / 1.3
            if last or random.random() < 0.04 * repose[degree] ** 0.5:
                length += random.lognormal(np.log(0.25 + 1.5 * pace), 0.6)
            count = int(np.clip(length, 0.06, 6) / HOP)
            gamaka = np.sin(2 * np.pi * random.uniform(2, 6) * HOP * np.arange(count) + random.uniform(0, 6))
            depth = swing[degree] * (0.4 if last else 1)
            bent = note + tuning[degree] / 100 + random.normal(0, 0.06) + depth * gamaka
            # A rest keeps the last pitch, so that no glide leads out of the phrase.
            pitch[at:], svara[at:] = bent[-1], note
            pitch[at : at + count] = bent
            level[at : at + count] = loudness * random.lognormal(0, 0.15) * 2 ** ((note - home) / 20)
            onsets.append(at)
            at += count
        at += int(random.lognormal(np.log(0.3 + pace), 0.7) / HOP)
    glide = round(random.uniform(0.03, 0.06 + pace / 4) / HOP)
    wander = sliding_mean(random.normal(0, random.uniform(0.2, 1), frames), 60)
    smooth = sliding_mean(sliding_mean(pitch[:frames], glide), 5) + wander
    return Line(smooth, svara[:frames], sliding_mean(level[:frames], 13), np.array(onsets))
