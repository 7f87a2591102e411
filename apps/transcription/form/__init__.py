"""Sections and repeats."""
