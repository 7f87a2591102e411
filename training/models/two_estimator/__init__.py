"""Builds the model of `models/two_estimator.md`."""
