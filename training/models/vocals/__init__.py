"""Builds the model of `models/vocals.md`."""
