"""Lyrics: reading them, and finding where each syllable is sung."""
