"""What the melody network's graphs take and give. Training and running both read it here."""

from typing import NamedTuple

HEADS = ("auto", "voice", "instrument", "bass")
LOWEST_PITCH_MIDI = 21
PITCH_BINS = 176
"""Two to the semitone, from A0 to a quarter tone above C8."""


class Stage(NamedTuple):
    """One graph. Each input and output has its time on axis 2, and comes with the frames that a row spans."""

    name: str
    inputs: dict[str, int]
    outputs: dict[str, int]
    reach: int
    """How many frames away an input can still change an output."""

    @property
    def file(self) -> str:
        return f"melody_net_{self.name}.onnx"


ENCODER = Stage("encoder", {"spectra": 1}, {"skip": 1, "middle": 2, "coarse": 4}, reach=8)
CONTEXT = Stage("context", {"coarse": 4}, {"weighed": 4, "context": 4}, reach=168)
DECODER = Stage(
    "decoder", {"skip": 1, "middle": 2, "weighed": 4, "context": 4}, {"pitch": 1, "rest": 1}, reach=8
)
STAGES = (ENCODER, CONTEXT, DECODER)
STRIDE = 4
MIDDLE_UNITS, COARSE_UNITS = 32, 48
