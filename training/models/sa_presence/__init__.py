"""Builds the model of `models/sa_presence.md`."""
