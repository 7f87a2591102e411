"""Writing the demo's files."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path

from melodysuite.apps.demo import performers, tunes
from melodysuite.audio import Audio
from melodysuite.audio.synthesis import write_wav
from melodysuite.errors import InputError
from melodysuite.formats.outputs import atomic_output

_MARKER = "ABOUT.txt"
_ABOUT = "Made by `melodysuite demo` from public-domain tunes. Running it again rewrites these files.\n"


@dataclass(frozen=True)
class Demo:
    """The demo's files."""

    folder: Path
    music: Path
    """A folder of recordings and MIDI files, to add to a library."""
    song: Path
    """One of those recordings."""
    cover: Path
    """Another version of `song`, also in `music`."""
    hum: Path
    """The start of Greensleeves, hummed lower, slower and out of tune."""
    raga: Path
    """A voice over a drone, with Sa on D3."""


def make_demo(folder: str | os.PathLike[str]) -> Demo:
    """Render the tunes into a folder that is new, empty, or holds an earlier demo."""
    folder = Path(folder).absolute()
    _claim(folder)
    music = folder / "music"
    tune = tunes.AMAZING_GRACE
    song, cover = music / f"{tune.title}.wav", music / f"{tune.title} (lower and faster).wav"
    demo = Demo(folder, music, song, cover, folder / "hum.wav", folder / "raga.wav")
    write_wav(song, performers.perform(tune, seed=1))
    write_wav(cover, performers.perform(replace(tune, tempo=120), seed=2, transpose=-5, broken_chords=True))
    write_wav(music / "Ode to Joy.wav", performers.perform(tunes.ODE_TO_JOY, seed=3))
    write_wav(music / "Greensleeves.wav", performers.perform(tunes.GREENSLEEVES, seed=4, transpose=-5))
    for written in (tunes.FRERE_JACQUES, tunes.AULD_LANG_SYNE, tunes.TWINKLE):
        _write_midi(music / f"{written.title}.mid", written)
    write_wav(demo.hum, _hum(replace(tunes.GREENSLEEVES, tempo=140), seconds=11))
    write_wav(demo.raga, performers.over_drone(tunes.BHUPALI, tonic=50))
    return demo


def _claim(folder: Path) -> None:
    marker = folder / _MARKER
    ours = marker.is_file() and marker.read_bytes() == _ABOUT.encode()
    if not ours and folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(
            folder, "is in use, and the demo could overwrite its files", "name a new or empty folder"
        )
    with atomic_output(marker) as scratch:
        scratch.write_bytes(_ABOUT.encode())


def _hum(tune: tunes.Tune, seconds: float) -> Audio:
    notes = tune.melody_notes(transpose=-14.4)
    lead_in = notes[0].onset - 0.3
    notes = [replace(note, onset=note.onset - lead_in, offset=note.offset - lead_in) for note in notes]
    kept = [note for note in notes if note.offset < seconds]
    return Audio(performers.sing(kept, seconds, seed=5, humming=True), performers.RATE)


def _write_midi(path: Path, tune: tunes.Tune) -> None:
    import pretty_midi

    midi = pretty_midi.PrettyMIDI(initial_tempo=tune.tempo)
    midi.time_signature_changes.append(pretty_midi.TimeSignature(tune.beats_per_bar, 4, 0))
    for name, program, notes in (("Melody", 73, tune.melody_notes()), ("Piano", 0, tune.backing_notes())):
        part = pretty_midi.Instrument(program, name=name)
        part.notes = [pretty_midi.Note(note.velocity, note.midi, note.onset, note.offset) for note in notes]
        midi.instruments.append(part)
    with atomic_output(path) as scratch:
        midi.write(str(scratch))
