"""How the code runs: compiled loops, lazy imports and workers."""
