"""The encoders of Whisper (Radford et al. 2023) and wav2vec 2.0 (Baevski et al. 2020).

Both give a frame every 20 ms. The layers have the names that they have in Hugging Face's files.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from melodysuite.apps.transcription.words.speech.graph import INPUT, Graph
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.spectrum.stft import frames_from, transform

FEATURES, LETTERS = "features", "letters"
# The layers at about this depth know most of speech sounds. Later ones turn to words and their spelling.
_PHONETIC_DEPTH = 0.7
_WHISPER_WINDOW, _WHISPER_HOP, _WHISPER_DECADES = 400, 160, 8
# What wav2vec's convolutions lose at the two ends together, and the rest of a first frame's half.
_WAV2VEC_LEAD, _WAV2VEC_TAIL = 200, -120

Config = Mapping[str, Any]


class Encoder(NamedTuple):
    graph: bytes
    prepare: Callable[[Audio, int, int], np.ndarray]
    """The graph's input for the samples from one to before another."""


def whisper(graph: Graph, config: Config) -> Encoder:
    from librosa.filters import mel

    sound = graph.gelu(graph.convolution(INPUT, "encoder.conv1", pads=(1, 1)))
    rows = graph.as_rows(graph.gelu(graph.convolution(sound, "encoder.conv2", pads=(1, 1), strides=(2,))))
    positions = graph.weight("encoder.embed_positions.weight")
    rows = graph.node(
        "Add", rows, graph.node("Slice", positions, np.array([0]), graph.node("Shape", rows, end=1))
    )
    for number in range(_phonetic_layer(config["encoder_layers"])):
        layer = f"encoder.layers.{number}"
        normal = graph.norm(rows, f"{layer}.self_attn_layer_norm")
        attended = graph.attention(normal, f"{layer}.self_attn", config["encoder_attention_heads"])
        rows = graph.node("Add", rows, attended)
        wide = graph.gelu(graph.linear(graph.norm(rows, f"{layer}.final_layer_norm"), f"{layer}.fc1"))
        rows = graph.node("Add", rows, graph.linear(wide, f"{layer}.fc2"))
    # `transform` divides by the window's area, which Whisper does not.
    bands = mel(sr=ANALYSIS_RATE, n_fft=_WHISPER_WINDOW, n_mels=config["num_mel_bins"])
    bands *= (_WHISPER_WINDOW / 4) ** 2

    def prepare(audio: Audio, start: int, stop: int) -> np.ndarray:
        first, count = start // _WHISPER_HOP, (stop - start) // _WHISPER_HOP
        frames = frames_from(audio, first, count, step=_WHISPER_HOP, width=_WHISPER_WINDOW)
        levels = np.log10(bands @ np.abs(transform(frames, _WHISPER_WINDOW).T) ** 2 + 1e-10)
        return (np.maximum(levels, levels.max() - _WHISPER_DECADES) / 4 + 1)[None]

    return Encoder(graph.serialised({FEATURES: rows}), prepare)


def wav2vec2(graph: Graph, config: Config) -> Encoder:
    """With its letters, if it has been taught to spell."""
    rows = _wav2vec_frames(graph, config)
    norm_first = config.get("do_stable_layer_norm", False)

    def with_residual(rows: str, norm: str, block: Callable[[str], str]) -> str:
        if norm_first:
            return graph.node("Add", rows, block(graph.norm(rows, norm)))
        return graph.norm(graph.node("Add", rows, block(rows)), norm)

    def through(rows: str, layer: str) -> str:
        def attend(rows: str) -> str:
            return graph.attention(rows, f"{layer}.attention", config["num_attention_heads"])

        def feed_forward(rows: str) -> str:
            wide = graph.gelu(graph.linear(rows, f"{layer}.feed_forward.intermediate_dense"))
            return graph.linear(wide, f"{layer}.feed_forward.output_dense")

        rows = with_residual(rows, f"{layer}.layer_norm", attend)
        return with_residual(rows, f"{layer}.final_layer_norm", feed_forward)

    spells = any(name.endswith("ForCTC") for name in config.get("architectures") or ())
    depth, phonetic = config["num_hidden_layers"], _phonetic_layer(config["num_hidden_layers"])
    layers = [rows if norm_first else graph.norm(rows, "encoder.layer_norm")]
    for number in range(depth if spells else phonetic):
        layers.append(through(layers[-1], f"encoder.layers.{number}"))
    outputs = {FEATURES: layers[phonetic]}
    if spells:
        last = graph.norm(layers[-1], "encoder.layer_norm") if norm_first else layers[-1]
        outputs[LETTERS] = graph.node("Softmax", graph.linear(last, "lm_head"))

    def prepare(audio: Audio, start: int, stop: int) -> np.ndarray:
        samples = audio.padded(start - _WAV2VEC_LEAD, stop + _WAV2VEC_TAIL)
        return ((samples - samples.mean()) / np.sqrt(samples.var() + 1e-7))[None, None]

    return Encoder(graph.serialised(outputs), prepare)


ENCODERS = {"whisper": whisper, "wav2vec2": wav2vec2}


def _phonetic_layer(layers: int) -> int:
    return max(1, round(_PHONETIC_DEPTH * layers))


def _wav2vec_frames(graph: Graph, config: Config) -> str:
    """From the waveform to the transformer's input."""
    sound = INPUT
    for number, stride in enumerate(config["conv_stride"]):
        layer = f"feature_extractor.conv_layers.{number}"
        sound = graph.convolution(sound, f"{layer}.conv", strides=(stride,))
        if config["feat_extract_norm"] == "layer":
            sound = graph.as_channels(graph.norm(graph.as_rows(sound), f"{layer}.layer_norm"))
        elif number == 0:
            sound = graph.norm(sound, f"{layer}.layer_norm", "InstanceNormalization")
        sound = graph.gelu(sound)
    rows = graph.norm(graph.as_rows(sound), "feature_projection.layer_norm")
    rows = graph.linear(rows, "feature_projection.projection")

    layer, width = "encoder.pos_conv_embed.conv", config["num_conv_pos_embeddings"]
    try:
        length, direction = (graph.weight(f"{layer}.weight_{part}") for part in "gv")
    except KeyError:  # As later releases of PyTorch name them.
        length, direction = (graph.weight(f"{layer}.parametrizations.weight.original{part}") for part in "01")
    kernel = length * direction / np.sqrt((direction**2).sum(axis=(0, 1), keepdims=True))
    shape = {"pads": (width // 2, (width - 1) // 2), "group": config["num_conv_pos_embedding_groups"]}
    positions = graph.gelu(graph.convolution(graph.as_channels(rows), layer, kernel, **shape))
    return graph.node("Add", rows, graph.as_rows(positions))
