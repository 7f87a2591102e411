"""What the trained models share: their files, plain-array classifiers and fitting."""
