"""What the rhythm network's graph takes and gives. Training and running both read it here."""

import numpy as np

GRAPH = "rhythm_net.onnx"
INPUTS = ("bands", "pitches")
OUTPUTS = ("pulse", "period", "chords", "no_chord", "keys", "texture")
TEXTURE_UNITS = 96
"""The output `texture` is the first hidden layer that hears attacks and harmony together."""
QUALITIES = ("maj", "min", "7", "maj7", "min7", "dim", "sus4")
NO_CHORD = 12 * len(QUALITIES)
"""The class of a chord is 12 times its quality, plus its root from C."""
MODES = ("major", "minor")
PERIODS = np.geomspace(0.2, 1.6, 37)
"""Seconds between beats, for each class of the tempo output."""
REACH_ROWS = 256
"""How far away an input can still change an output."""
