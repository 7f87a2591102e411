"""Tunes that have been in the public domain for over a century."""

import re
from dataclasses import dataclass

from melodysuite.notes import Note
from melodysuite.units import NOTE_NAMES, midi_to_hz


@dataclass(frozen=True)
class Tune:
    title: str
    artist: str
    tempo: float
    beats_per_bar: int
    melody: str
    """Notes such as `F#4`, or `r` for a rest, one beat long unless `:beats` follows. It fills whole bars."""
    chords: str
    """One chord for each bar, or several joined by `/`; `m` marks a minor one."""

    @property
    def duration(self) -> float:
        return len(self.chords.split()) * self.beats_per_bar * 60 / self.tempo

    def melody_notes(self, transpose: float = 0) -> list[Note]:
        notes, beat = [], 0.0
        for name, length in re.findall(r"([A-G]#?\d|r)(?::([\d.]+))?", self.melody):
            start, beat = beat, beat + float(length or 1)
            if name != "r":
                midi = NOTE_NAMES.index(name[:-1]) + 12 * (int(name[-1]) + 1)
                notes.append(self._note(start, beat, midi + transpose, 100))
        return notes

    def backing_notes(self, transpose: int = 0, *, broken: bool = False) -> list[Note]:
        """A bass note under each chord, which is struck on every beat or `broken` into eighths."""
        notes = []
        for bar, names in enumerate(self.chords.split()):
            chords = names.split("/")
            beats = self.beats_per_bar // len(chords)
            for place, name in enumerate(chords):
                start = bar * self.beats_per_bar + place * beats
                root = NOTE_NAMES.index(name.rstrip("m")) + transpose
                triad = sorted(48 + (root + step) % 12 for step in (0, 3 if name.endswith("m") else 4, 7))
                notes.append(self._note(start, start + beats, 36 + root % 12, 85))
                for eighth in range(0, 2 * beats, 1 if broken else 2):
                    onset = start + eighth / 2
                    pitches = [triad[(0, 2, 1, 2)[eighth % 4]]] if broken else triad
                    notes += [self._note(onset, onset + 0.8, midi, 60 if broken else 42) for midi in pitches]
        return notes

    def _note(self, start: float, stop: float, midi: float, velocity: int) -> Note:
        beat = 60 / self.tempo
        return Note(start * beat, stop * beat, float(midi_to_hz(midi)), round(midi), velocity)


AMAZING_GRACE = Tune(
    "Amazing Grace",
    "Traditional",
    100,
    3,
    "r:2 D4 G4:2 B4:.5 G4:.5 B4:2 A4 G4:2 E4 D4:2 D4 G4:2 B4:.5 G4:.5 B4:2 A4 D5:5 B4 "
    "D5:1.5 B4:.5 D5:.5 B4:.5 G4:2 D4 E4:1.5 G4:.5 G4:.5 E4:.5 D4:2 D4 G4:2 B4:.5 G4:.5 B4:2 A4 G4:5 r",
    "G G G C G G Em D D G G C G Em D G G",
)
_JOY = "F#4 F#4 G4 A4 A4 G4 F#4 E4 D4 D4 E4 F#4"
ODE_TO_JOY = Tune(
    "Ode to Joy",
    "Ludwig van Beethoven",
    124,
    4,
    f"{_JOY} F#4:1.5 E4:.5 E4:2 {_JOY} E4:1.5 D4:.5 D4:2 E4 E4 F#4 D4 E4 F#4:.5 G4:.5 F#4 D4 "
    f"E4 F#4:.5 G4:.5 F#4 E4 D4 E4 A3:2 {_JOY} E4:1.5 D4:.5 D4:2",
    "D A D D/A D A D A/D A/D A/D A/F# Bm/A D A D A/D",
)
_GREEN = "C5:2 D5 E5:1.5 F5:.5 E5 D5:2 B4 G4:1.5 A4:.5 B4"
_SLEEVES = "G5:3 G5:1.5 F#5:.5 E5 D5:2 B4 G4:1.5 A4:.5 B4"
_CLOSE = "C5:1.5 B4:.5 A4 G#4:1.5 F#4:.5 G#4 A4:5 r"
GREENSLEEVES = Tune(
    "Greensleeves",
    "Traditional",
    156,
    3,
    f"r:2 A4 {_GREEN} C5:2 A4 A4:1.5 G#4:.5 A4 B4:2 G#4 E4:2 A4 {_GREEN} {_CLOSE} "
    f"{_SLEEVES} C5:2 A4 A4:1.5 G#4:.5 A4 B4:2 G#4 E4:3 {_SLEEVES} {_CLOSE}",
    "Am Am C G Em Am F E E Am C G Em F E Am Am C C G Em Am F E E C C G Em F E Am Am",
)
FRERE_JACQUES = Tune(
    "Frère Jacques",
    "Traditional",
    116,
    4,
    "F4 G4 A4 F4 " * 2 + "A4 A#4 C5:2 " * 2 + "C5:.5 D5:.5 C5:.5 A#4:.5 A4 F4 " * 2 + "F4 C4 F4:2 " * 2,
    "F F F F F F C/F C/F",
)
_SYNE = "F4:1.5 F4:.5 F4 A4 G4:1.5 F4:.5 G4"
AULD_LANG_SYNE = Tune(
    "Auld Lang Syne",
    "Traditional",
    96,
    4,
    f"r:3 C4 {_SYNE} A4 F4:1.5 F4:.5 A4 C5 D5:3 D5 "
    "C5:1.5 A4:.5 A4 F4 G4:1.5 F4:.5 G4 A4 F4:1.5 D4:.5 D4 C4 F4:3 r",
    "F F C F A# F C Dm/C F",
)
_STAR = "C4 C4 G4 G4 A4 A4 G4:2 F4 F4 E4 E4 D4 D4 C4:2 "
TWINKLE = Tune(
    "Twinkle, Twinkle, Little Star",
    "Traditional",
    112,
    4,
    _STAR + "G4 G4 F4 F4 E4 E4 D4:2 " * 2 + _STAR,
    "C F/C F/C G/C C/F C/G C/F C/G C F/C F/C G/C",
)

# A phrase in the scale of raga Bhupali, with Sa on D3, to be sung over a drone.
BHUPALI = Tune(
    "Bhupali",
    "",
    72,
    4,
    "r D3:3 B2 D3 E3 F#3:2 E3 F#3 A3 F#3 E3 D3:2 r F#3 A3 B3 D4:2 B3 A3 F#3 E3 B2 D3:3 r:2",
    "D D D D D D D D",
)
