"""Builds the model of `models/tonic.md`."""
