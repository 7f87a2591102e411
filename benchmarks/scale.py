"""The degrees that `scale` finds, and the notes of `transcribe --tonic`.

python -m benchmarks.scale DATA [--parts ragas intonation made]

`made` is what the settings were chosen on. The real excerpts are for reporting only.
"""

import argparse
from pathlib import Path

import numpy as np

from melodysuite import Melody, Recording, transcribe
from melodysuite.apps.tonic import find_scale
from melodysuite.apps.tonic.evidence import RATE
from melodysuite.scale import Scale
from melodysuite.spectrum.smoothing import sliding_mean
from training.datasets.corpus import read_index
from training.synthesis.concerts import Cast
from training.synthesis.ragas import HOP, Line, improvise, random_scale

# Model-labelled, from the raga that each file's name gives. Lower case is komal, or shuddha Ma.
RAGAS = {
    "calan-ahirBhairav": "SrGmPDn",
    "calan-deskar": "SRGPD",
    "calan-malkauns": "Sgmdn",
    "sparc-bhoop": "SRGPD",
    "sparc-puriya-sitar": "SrGMDN",
    "sparc-shree-vocal": "SrGMPdN",
}
_LETTERS = "SrRgGmMPdDnN"
_OSCILLATIONS = {"vibrato": (0.3, 5.5), "gamaka": (0.6, 3.5)}  # Semitones each way, and Hz.
_ORNAMENTS = ("plain", "plain", "grace", "trill", "meend", *_OSCILLATIONS)
_TONIC_HZ, _SECONDS = 150.0, 40
_HEARD_SHARE = 0.03  # A degree with less of a made performance than this is too brief to measure.


def semitones_of(scale: Scale) -> list[int]:
    return [round(degree.cents / 100) % 12 for degree in scale.degrees]


def f_measure(found: list[int], wanted: set[int]) -> float:
    return 2 * len(set(found) & wanted) / (len(found) + len(wanted))


def ragas(data: Path) -> None:
    """With the published tonic, so that these figures are of the scale alone."""
    scores, inside = [], []
    for row in read_index(data, "tonic"):
        if svaras := RAGAS.get(name := Path(row["audio"]).stem):
            recording, tonic_hz = Recording(data / "tonic" / row["audio"]), float(row["tonic_hz"])
            wanted = {_LETTERS.index(letter) for letter in svaras}
            found = semitones_of(find_scale(recording, tonic_hz=tonic_hz))
            sa = round(69 + 12 * np.log2(tonic_hz / 440))
            own = [(note.midi - sa) % 12 in wanted for note in transcribe(recording, tonic_hz=tonic_hz).notes]
            scores.append(f_measure(found, wanted))
            inside += own
            letters = "".join(_LETTERS[semitone] for semitone in found)
            print(f"{name:20}{svaras:9}{letters:12}F {scores[-1]:.2f}, notes in the raga {np.mean(own):.2f}")
    print(f"degrees F {np.mean(scores):.3f}; {np.mean(inside):.3f} of {len(inside)} notes in the raga")


def ornamented(line: Line, offsets: np.ndarray, random: np.random.Generator) -> Line:
    """The same notes, off by `offsets` cents by degree, with grace notes, vibrato, trills and slow glides."""
    meant = line.svara + offsets[line.svara.astype(int) % 12] / 100
    pitch = meant.copy()
    for start, stop in zip(line.onsets, [*line.onsets[1:], len(pitch)], strict=True):
        note, step = pitch[start:stop], meant[max(start - 1, 0)] - meant[start]
        age, kind = np.arange(len(note)) * HOP, random.choice(_ORNAMENTS)
        if kind in _OSCILLATIONS:
            depth, rate = _OSCILLATIONS[kind]
            note += depth * np.sin(2 * np.pi * rate * age + random.uniform(0, 2 * np.pi))
        elif kind == "trill" and abs(step) < 2.5:
            note += step * (age * random.uniform(3.5, 6) % 1 > 0.5)
        elif kind == "meend":
            note += step * (1 - np.minimum(age / (0.75 * age[-1] + HOP), 1)) ** 1.5
        elif kind == "grace":
            note += random.choice([-1, 2]) * (age < 0.05)
    smooth = sliding_mean(pitch, round(random.uniform(0.04, 0.12) / HOP))
    return Line(smooth, line.svara, line.level, line.onsets)


def shares_of(line: Line) -> np.ndarray:
    return np.bincount(line.svara[line.level > 0.1].astype(int) % 12, minlength=12) / np.sum(line.level > 0.1)


def intonation(data: Path, count: int = 20) -> None:
    """Real voices, bent to each line and laid over a real tanpura, then heard as any recording is."""
    cast, errors, missed = Cast.load(data).part(held_out=True), [], 0
    for seed in range(count):
        random = np.random.default_rng([1, seed])
        offsets = random.uniform(-30, 30, 12) * (np.arange(12) > 0)
        line = ornamented(improvise(random_scale(random), _SECONDS, random, carnatic=False), offsets, random)
        voice = cast.singers[seed % len(cast.singers)].perform(line, _TONIC_HZ, random)
        drone = cast.tanpuras[seed % len(cast.tanpuras)].play(_TONIC_HZ, len(voice), random)
        mix = 0.1 * voice / voice.std() + 0.03 * drone / drone.std()
        scale = find_scale(mix, sample_rate=RATE, tonic_hz=_TONIC_HZ)
        by_share = sorted(scale.degrees, key=lambda degree: degree.share)
        found = {round(degree.cents / 100) % 12: degree for degree in by_share}
        for semitone in np.flatnonzero(shares_of(line) > _HEARD_SHARE).tolist():
            if semitone in found:
                errors.append(abs(found[semitone].cents - 100 * semitone - offsets[semitone]))
            missed += semitone not in found
    print(
        f"{len(errors)} degrees, and {missed} missed: mean error {np.mean(errors):.1f} cents, "
        f"{np.mean(np.array(errors) <= 5):.2f} within 5, the worst {max(errors):.1f}"
    )


def made(data: Path, count: int = 100) -> None:
    """Improvised pitch tracks with no sound, against the svaras that each one uses."""
    for style in ("Hindustani", "Carnatic", "ornamented"):
        scores = []
        for seed in range(count):
            random = np.random.default_rng([0, seed])
            line = improvise(random_scale(random), _SECONDS, random, carnatic=style == "Carnatic")
            line = ornamented(line, random.normal(0, 10, 12), random) if style == "ornamented" else line
            hz = np.where(line.level > 0.1, _TONIC_HZ * 2 ** (line.pitch / 12), 0)[::2]
            found = semitones_of(find_scale(Melody.from_hz(hz, hop=2 * HOP), tonic_hz=_TONIC_HZ))
            scores.append(f_measure(found, set(np.flatnonzero(shares_of(line)).tolist())))
        print(f"{style} lines: degrees F {np.mean(scores):.3f}")


PARTS = {"ragas": ragas, "intonation": intonation, "made": made}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    for part in options.parts:
        PARTS[part](options.data)


if __name__ == "__main__":
    main()
