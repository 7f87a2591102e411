"""Keys, chords and the melody language model."""
