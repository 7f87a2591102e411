"""From files to songs in a library."""
