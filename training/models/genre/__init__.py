"""The shipped genre model."""
