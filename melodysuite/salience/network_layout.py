"""What the melody network's graphs take and give. Training and running both read it here."""

from typing import NamedTuple

HEADS = ("auto", "voice", "instrument", "bass")
CUES = ("syllable", "sung", "accompanied")
"""The channels of the decoder's output `cues`, which the shipped graphs do not have."""
LOWEST_PITCH_MIDI = 21
PITCH_BINS = 176
"""Two to the semitone, from A0 to a quarter tone above C8."""


class Stage(NamedTuple):
    """One graph. Each input and output has its time on axis 2, and comes with the frames that a row spans."""

    name: str
    inputs: dict[str, int]
    outputs: dict[str, int]

    @property
    def file(self) -> str:
        return f"melody_net_{self.name}.onnx"


ENCODER = Stage("encoder", {"spectra": 1}, {"skip": 2, "middle": 2, "coarse": 4})
CONTEXT = Stage("context", {"coarse": 4}, {"weighed": 4, "context": 4})
DECODER = Stage(
    "decoder", {"skip": 2, "middle": 2, "weighed": 4, "context": 4}, {"pitch": 1, "rest": 1, "cues": 1}
)
STAGES = (ENCODER, CONTEXT, DECODER)
STRIDE = 4
# How many frames away a change can be felt: through the encoder and the decoder, and through the context.
LOCAL_REACH, CONTEXT_REACH = 12, 168
MIDDLE_UNITS, COARSE_UNITS = 32, 48
