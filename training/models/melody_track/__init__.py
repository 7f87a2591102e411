"""Builds the model of `models/melody_track.md`."""
