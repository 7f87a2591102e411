"""Builds the model of `models/note_network.md`."""
