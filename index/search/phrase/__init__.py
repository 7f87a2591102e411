"""Finding a written phrase among many lines, note by note, whatever its key and with or without its rhythm.

A hum is aligned in time, which a phrase with no rhythm cannot be. Here a `query` is the output of a hidden
Markov model whose states are a song's notes (`slips`), and `alignment` says how likely each place is to have
given it. `matching` sets that against chance. In a large library, `screening` first picks the lines to align.
"""
