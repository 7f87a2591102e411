"""The song library."""
