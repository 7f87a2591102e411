"""Builds the model of `models/rhythm_styles.md`."""
