"""One command per shipped model."""
