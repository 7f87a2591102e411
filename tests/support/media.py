"""Audio and video files in any codec that PyAV can write."""

from fractions import Fraction

import av
import numpy as np


def encode(path, samples, rate, codec, *, options=None, tags=None, picture=None, start=0.0):
    """`samples` is (samples,) or (channels, samples). `picture` is None, "cover" or "video"."""
    channels = np.atleast_2d(samples).astype(np.float32)
    layout = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}[len(channels)]
    with av.open(str(path), "w", options=options or {}) as container:
        container.metadata.update(tags or {})
        sound = container.add_stream(codec, rate=rate, layout=layout, options={"strict": "-2"})
        sound.bit_rate = len(channels) * (64000 if rate > 30000 else 32000)
        if picture:
            _add_picture(container, cover=picture == "cover")
        frame = av.AudioFrame.from_ndarray(channels.T.reshape(1, -1).copy(), format="flt", layout=layout)
        frame.sample_rate, frame.pts, frame.time_base = rate, round(start * rate), Fraction(1, rate)
        container.mux(sound.encode(frame))
        container.mux(sound.encode(None))
    return path


def _add_picture(container, *, cover):
    stream = container.add_stream("mjpeg" if cover else "mpeg4", rate=5)
    stream.width = stream.height = 32
    stream.pix_fmt = "yuvj420p" if cover else "yuv420p"
    if cover:
        stream.disposition = av.stream.Disposition.attached_pic.value
    for number in range(1 if cover else 10):
        frame = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8), format="rgb24")
        frame.pts = number
        container.mux(stream.encode(frame))
    container.mux(stream.encode(None))
