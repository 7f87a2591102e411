"""Builds the model of `models/melody_language.md`."""
