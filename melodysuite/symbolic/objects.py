"""The objects of pretty_midi and music21 as songs."""

from melodysuite.errors import UsageError
from melodysuite.symbolic.midi import arrangement_of_pretty_midi
from melodysuite.symbolic.song import SymbolicSong
from melodysuite.symbolic.streams import read_stream


def is_song_object(source: object) -> bool:
    """Whether `song_from_object` takes this. It imports neither library."""
    return isinstance(source, SymbolicSong) or _is_a(source, "PrettyMIDI") or _is_a(source, "Stream")


def song_from_object(source: object) -> SymbolicSong:
    """The song in a `pretty_midi.PrettyMIDI` or a music21 stream, which is left unchanged.

    Returns:
        A `SymbolicSong`, in seconds. One that is passed in is returned as it is.

    Raises:
        UsageError: The object is of another kind.

    Example:
        >>> from music21 import converter
        >>> song = song_from_object(converter.parse("tinyNotation: 3/4 c4 d e"))
        >>> [note.midi for note in song.notes]
        [60, 62, 64]
    """
    if isinstance(source, SymbolicSong):
        return source
    if _is_a(source, "PrettyMIDI"):
        return SymbolicSong(arrangement_of_pretty_midi(source))
    if _is_a(source, "Stream"):
        return SymbolicSong(read_stream(source))
    raise UsageError(f"a {type(source).__name__} is neither a PrettyMIDI nor a music21 stream")


def _is_a(source: object, name: str) -> bool:
    return any(
        kind.__name__ == name and kind.__module__.startswith(("pretty_midi", "music21"))
        for kind in type(source).__mro__
    )
