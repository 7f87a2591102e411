"""The weights of the alignment of lyrics."""
