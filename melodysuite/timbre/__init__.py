"""Telling sung contours from played ones (Ishwar 2014, chapter 3)."""
