"""Search by humming: `accuracy`, `abstractions` and `scale` are commands."""
