"""Correcting a sheet, and storing it."""
