"""Backing a library up, checking it, and analysing it again."""
