"""Builds the model of `models/singers.md`."""
