"""The classes of speech sound that words are aligned by. They are broad, so that languages share them."""

SOUNDS = "_aeiou@ptksSfhmnlr"
"""Silence; five vowels and the neutral one; stops, voiced or not; hisses; nasals; liquids.

`S` is the sound of "she" or "joy", `f` also that of "v" and "th", and `i` and `u` also those of "y" and "w".
"""
SILENCE = 0
VOWELS = "aeiou@"
