"""Cover detection: `accuracy`, `melodies`, `speed` and `vector_indexes` are commands."""
