"""Songs that come as notes: MIDI, MusicXML, MuseScore, ABC, kern and UltraStar."""

from melodysuite.formats.symbolic_kinds import SYMBOLIC_SUFFIXES, is_symbolic
from melodysuite.symbolic.annotations import ChordSymbol, SectionMark
from melodysuite.symbolic.lyrics import Syllable
from melodysuite.symbolic.markings import Markings
from melodysuite.symbolic.objects import is_song_object, song_from_object
from melodysuite.symbolic.song import SymbolicSong, Tune, list_tunes, read_symbolic

__all__ = [
    "SYMBOLIC_SUFFIXES",
    "ChordSymbol",
    "Markings",
    "SectionMark",
    "Syllable",
    "SymbolicSong",
    "Tune",
    "is_song_object",
    "is_symbolic",
    "list_tunes",
    "read_symbolic",
    "song_from_object",
]
