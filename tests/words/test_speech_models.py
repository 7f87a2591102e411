"""With tiny models of random weights, whose right outputs are worked out here in plain numpy."""

import json

import numpy as np
import pytest
from scipy.special import erf, softmax

from melodysuite import InputError, UsageError
from melodysuite.apps.transcription import transcribe
from melodysuite.apps.transcription.words.speech import model as speech
from melodysuite.audio import Audio
from support.sound import RATE, sing

pytest.importorskip("huggingface_hub")
pytest.importorskip("onnx")
save_file = pytest.importorskip("safetensors.numpy").save_file

UNITS, HEADS = 16, 2
SOUND = Audio(np.tile(sing(), 5), RATE)


def saved(folder, config, shapes):
    """A layer with one dimension is a norm."""
    random, weights = np.random.default_rng(0), {}
    for name, shape in shapes.items():
        values = (
            random.normal(size=shape) / np.sqrt(np.prod(shape[1:]))
            if shape[1:]
            else random.uniform(0.5, 1.5, shape)
        )
        weights |= {f"{name}.weight": values, f"{name}.bias": 0.1 * random.normal(size=shape[0])}
    if "wav2vec2.encoder.pos_conv_embed.conv" in shapes:
        direction = weights.pop("wav2vec2.encoder.pos_conv_embed.conv.weight")
        weights |= {"wav2vec2.encoder.pos_conv_embed.conv.weight_v": direction}
        weights |= {"wav2vec2.encoder.pos_conv_embed.conv.weight_g": np.ones((1, 1, 4))}
    folder.mkdir()
    save_file(
        {name: values.astype(np.float32) for name, values in weights.items()}, folder / "model.safetensors"
    )
    (folder / "config.json").write_text(json.dumps(config))
    (folder / "vocab.json").write_text(json.dumps({"<pad>": 0, "|": 1, "A": 2, "S": 3}))
    return folder, weights


def whisper(folder):
    layer = "model.encoder.layers.0"
    shapes = {"model.encoder.conv1": (UNITS, 80, 3), "model.encoder.conv2": (UNITS, UNITS, 3)}
    shapes |= {f"{layer}.{name}_layer_norm": (UNITS,) for name in ("self_attn", "final")}
    shapes |= {f"{layer}.self_attn.{name}_proj": (UNITS, UNITS) for name in ("q", "k", "v", "out")}
    shapes |= {
        f"{layer}.fc1": (32, UNITS),
        f"{layer}.fc2": (UNITS, 32),
        "model.encoder.embed_positions": (1500, UNITS),
    }
    config = {
        "model_type": "whisper",
        "encoder_layers": 1,
        "encoder_attention_heads": HEADS,
        "num_mel_bins": 80,
    }
    return saved(folder, config, shapes)


def wav2vec2(folder, norm="group", strides=(5, 2, 2, 2, 2, 2, 2)):
    shapes = {"feature_projection.layer_norm": (8,), "feature_projection.projection": (UNITS, 8)}
    for number, width in enumerate((10, 3, 3, 3, 3, 2, 2)):
        shapes[f"feature_extractor.conv_layers.{number}.conv"] = (8, 8 if number else 1, width)
        shapes[f"feature_extractor.conv_layers.{number}.layer_norm"] = (8,)
    layer = "encoder.layers.0"
    shapes |= {"encoder.pos_conv_embed.conv": (UNITS, UNITS // 2, 4), "encoder.layer_norm": (UNITS,)}
    shapes |= {f"{layer}.{name}": (UNITS,) for name in ("layer_norm", "final_layer_norm")}
    shapes |= {f"{layer}.attention.{name}_proj": (UNITS, UNITS) for name in ("q", "k", "v", "out")}
    shapes |= {f"{layer}.feed_forward.{name}_dense": (UNITS, UNITS) for name in ("intermediate", "output")}
    config = {"model_type": "wav2vec2", "architectures": ["Wav2Vec2ForCTC"], "conv_stride": strides}
    config |= {"feat_extract_norm": norm, "do_stable_layer_norm": norm == "layer", "num_hidden_layers": 1}
    config |= {"num_attention_heads": HEADS, "num_conv_pos_embeddings": 4, "num_conv_pos_embedding_groups": 2}
    return saved(
        folder, config, {f"wav2vec2.{name}": s for name, s in shapes.items()} | {"lm_head": (4, UNITS)}
    )


def test_whisper_is_computed_as_published(tmp_path):
    from librosa.filters import mel

    folder, weights = whisper(tmp_path / "whisper")

    def layer(name):
        return weights[f"model.encoder.{name}.weight"], weights[f"model.encoder.{name}.bias"]

    def linear(rows, name):
        return rows @ layer(f"layers.0.{name}")[0].T + layer(f"layers.0.{name}")[1]

    def norm(rows, name):
        scale, shift = layer(f"layers.0.{name}_layer_norm")
        return (rows - rows.mean(1, keepdims=True)) / rows.std(1, keepdims=True) * scale + shift

    def gelu(values):
        return values * (1 + erf(values / np.sqrt(2))) / 2

    samples = SOUND.samples[: 2 * RATE]
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(samples, RATE // 2 + 200), 400)[::160]
    power = np.abs(np.fft.rfft(frames * np.hanning(401)[:-1])) ** 2
    levels = np.log10(mel(sr=RATE, n_fft=400, n_mels=80) @ power.T + 1e-10)
    rows = (np.maximum(levels, levels.max() - 8)[:, :-1].T + 4) / 4
    for name, step in (("conv1", 1), ("conv2", 2)):
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(rows, ((1, 1), (0, 0))), 3, axis=0)[::step]
        rows = gelu(np.einsum("tik,oik->to", windows, layer(name)[0]) + layer(name)[1])
    rows += layer("embed_positions")[0][: len(rows)]
    q, k, v = (
        linear(norm(rows, "self_attn"), f"self_attn.{p}_proj").reshape(len(rows), HEADS, -1) for p in "qkv"
    )
    shares = softmax(np.einsum("thu,shu->hts", q, k) / np.sqrt(UNITS / HEADS), axis=2)
    rows += linear(np.einsum("hts,shu->thu", shares, v).reshape(len(rows), -1), "self_attn.out_proj")
    rows += linear(gelu(linear(norm(rows, "final"), "fc1")), "fc2")

    found = speech.SpeechModel(folder).hear(Audio(samples, RATE)).features
    assert np.abs(found - rows[25:-25]).mean() < 0.03 * rows.std()


@pytest.mark.parametrize("norm", ["group", "layer"])
def test_wav2vec_spells_the_frames_that_are_wanted(tmp_path, norm):
    wanted = np.arange(len(SOUND.samples) // 320) >= 200
    heard = speech.SpeechModel(wav2vec2(tmp_path / "model", norm)[0]).hear(SOUND, wanted)
    assert heard.alphabet == ("<pad>", "|", "A", "S")
    assert heard.letters.sum(axis=1) == pytest.approx(1.0 * wanted, abs=0.01)
    assert heard.features.any(axis=1).tolist() == wanted.tolist()


@pytest.mark.parametrize("make", [whisper, wav2vec2])
def test_transcribe_takes_a_folder_and_fetches_nothing(tmp_path, monkeypatch, make):
    monkeypatch.setattr("huggingface_hub.snapshot_download", None)
    folder, _ = make(tmp_path / "model")
    result = transcribe(sing(), sample_rate=RATE, lyrics="ah ah ah ah\nah ah ah", speech_model=folder)
    assert [word.start for word in result.words] == [note.onset for note in result.notes]


def test_a_name_is_fetched_only_if_it_is_not_on_the_disk(tmp_path, monkeypatch):
    fetched = []

    def download(name, *, allow_patterns, local_files_only=False):
        if not local_files_only:
            fetched.append(whisper(tmp_path / "cache")[0])
        elif not fetched:
            raise FileNotFoundError(name)
        return fetched[0]

    monkeypatch.setattr("huggingface_hub.snapshot_download", download)
    for _ in range(2):
        speech.SpeechModel("someone/tiny")
    for path in (tmp_path / "mistyped", "../secret/folder", "model"):
        with pytest.raises(InputError, match="neither a folder nor a name"):
            speech.SpeechModel(path)
    assert len(fetched) == 1


@pytest.mark.parametrize(
    ("file", "content", "cause"),
    [
        ("model.safetensors", "not weights", "damaged"),
        ("config.json", "{", "damaged"),
        ("config.json", '{"model_type": "gpt2"}', "kind 'gpt2'"),
        ("config.json", None, "lacks config.json"),
    ],
)
def test_a_bad_model_is_refused_with_the_cause(tmp_path, file, content, cause):
    folder, _ = whisper(tmp_path / "model")
    (folder / file).unlink() if content is None else (folder / file).write_text(content)
    with pytest.raises(InputError, match=cause):
        speech.SpeechModel(folder)


def test_a_model_with_another_frame_rate_is_refused(tmp_path):
    with pytest.raises(InputError, match="every 20 ms"):
        speech.SpeechModel(wav2vec2(tmp_path / "model", strides=(5, 2, 2, 2, 2, 2, 1))[0])


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(speech, "find_spec", lambda name: None)
    with pytest.raises(UsageError, match=r"melodysuite\[words\]"):
        speech.SpeechModel("someone/tiny")
