"""One command per figure in the docs."""
