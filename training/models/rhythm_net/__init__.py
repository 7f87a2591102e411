"""The network that hears beats, bar lines, chords and key."""
