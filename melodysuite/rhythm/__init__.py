"""Beats, bars, chords and key."""
