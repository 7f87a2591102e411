"""The data sets: where each comes from, and how it is laid out and read."""
