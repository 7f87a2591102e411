"""Fit the humming model, and the material that its benchmarks share."""
