"""MIDI to sound, through FluidSynth (Debian's `fluidsynth` and `fluid-soundfont-gm`)."""

import copy
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pretty_midi

from melodysuite.audio import ANALYSIS_RATE, Audio

SOUND_FONT = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
# From `fluid-soundfont-gm`, `musescore-general-soundfont-lossless` and `timgm6mb-soundfont`.
SOUND_FONTS = (SOUND_FONT, *(SOUND_FONT.with_name(n) for n in ("MuseScore_General_Full.sf2", "TimGM6mb.sf2")))
_SUSTAIN, _ALL_NOTES_OFF = 64, 123


def render_midi(
    midi: pretty_midi.PrettyMIDI,
    *,
    sample_rate: int = ANALYSIS_RATE,
    sound_font: Path = SOUND_FONT,
    reverb: bool = True,
) -> Audio:
    """Play `midi` to mono. Time 0 of the file is sample 0, and the last notes ring out."""
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "in.mid"), Path(folder, "out.raw")
        _with_all_notes_off(midi).write(str(score))
        command = ["fluidsynth", "-niq", "-r", str(sample_rate), "-R", str(int(reverb)), "-C", "0"]
        command += ["-o", "synth.dynamic-sample-loading=1", "-o", "synth.lock-memory=0"]
        command += ["-o", "synth.default-soundfont=", "-T", "raw", "-O", "float", "-F", str(sound)]
        subprocess.run([*command, str(sound_font), str(score)], check=True, capture_output=True)
        stereo = np.fromfile(sound, dtype=np.float32)
    return Audio((stereo[0::2] + stereo[1::2]) / 2, sample_rate)


def _with_all_notes_off(midi: pretty_midi.PrettyMIDI) -> pretty_midi.PrettyMIDI:
    """FluidSynth plays until every note has ended, and one that is shorter than a tick never does."""
    ended, end = copy.copy(midi), midi.get_end_time() + 0.05
    ended.instruments = [copy.copy(instrument) for instrument in midi.instruments]
    for instrument in ended.instruments:
        stops = [pretty_midi.ControlChange(number, 0, end) for number in (_SUSTAIN, _ALL_NOTES_OFF)]
        instrument.control_changes = [*instrument.control_changes, *stops]
    return ended
