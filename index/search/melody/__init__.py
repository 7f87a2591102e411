"""Finding a stretch of melody among many lines, in any key and tempo.

A `query` is looked up in the inverted index of `windows` and by an `interval_scan`. The passages that they
propose go through `alignment`, the best are described by `evidence`, and the `model` ranks them.
"""
