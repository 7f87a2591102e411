"""The pulse, the bar lines, and the written rhythm of performed notes."""
