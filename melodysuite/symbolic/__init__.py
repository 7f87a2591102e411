"""Songs that come as notes: MIDI, MusicXML, ABC and kern."""

from melodysuite.formats.symbolic_kinds import SYMBOLIC_SUFFIXES, is_symbolic
from melodysuite.symbolic.song import SymbolicSong, read_symbolic

__all__ = ["SYMBOLIC_SUFFIXES", "SymbolicSong", "is_symbolic", "read_symbolic"]
