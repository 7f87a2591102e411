"""One package for each shipped model."""
