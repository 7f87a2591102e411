"""ABC notation, after version 2.1 of its standard.

music21's reader misplays about one real tune in four, and the other Python readers lack chords or voices.
"""
