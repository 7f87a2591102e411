"""Builds the model of `models/melodiness.md`."""
