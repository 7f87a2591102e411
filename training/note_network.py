"""Train the note network: python -m training.note_network DATA

In two stages: on known notes as `melodia` hears them; then also as `learned` hears them, and on karaoke
mixes, whose notes the first stage labels from the voice alone.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from melodysuite.apps.transcription.evidence import DILATIONS, MODEL_FILE, MODEL_KIND, MODEL_VERSION, Evidence
from melodysuite.apps.transcription.features import COLUMNS, CONFIDENCE_COLUMN, PITCH_COLUMNS
from melodysuite.learning.model_files import write_model
from melodysuite.models import shipped
from training.analysis_cache import DEFAULT_CACHE, remembered
from training.transcription.note_examples import Example, Material

# Steps and the highest learning rate.
_STAGES = ((2500, 6e-3), (4500, 4e-3))
_CHANNELS = 48
_BATCH, _FRAMES = 10, 450
_REACH = 1 + sum(DILATIONS)
_USUAL_LOGITS = torch.tensor([-2.5, -2.5, 0.5, 0.5])
_LOSS_WEIGHTS = torch.tensor([3.0, 2.0, 0.6, 0.3])


class NoteNetwork(nn.Module):
    """The twin of `evidence._forward`, in 2-D convolutions with channels last, which train fastest."""

    def __init__(self) -> None:
        super().__init__()
        self.entry = nn.Conv2d(COLUMNS, _CHANNELS, (1, 3))
        self.layers = nn.ModuleList(
            nn.Conv2d(_CHANNELS, _CHANNELS, (1, 3), dilation=(1, d)) for d in DILATIONS
        )
        self.exit = nn.Conv2d(_CHANNELS, len(Evidence._fields), 1)

    def forward(self, features: Tensor) -> Tensor:
        """Shape (batch, frames, COLUMNS) to (batch, fewer frames, 4)."""
        hidden = self.entry(features[:, None].permute(0, 3, 1, 2)).relu_()
        for layer, dilation in zip(self.layers, DILATIONS, strict=True):
            hidden = hidden[..., dilation:-dilation] + layer(hidden).relu_()
        return self.exit(hidden)[:, :, 0].transpose(1, 2) + _USUAL_LOGITS

    def arrays(self) -> dict[str, np.ndarray]:
        arrays = {
            name: (values.permute(0, 2, 3, 1).flatten(1) if values.ndim > 1 else values).numpy().copy()
            for name, values in self.state_dict().items()
        }
        arrays["exit.bias"] += _USUAL_LOGITS.numpy()
        return arrays


def _varied(features: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """So that the network leans on no method's confidence, nor on a timbre, and works without sound."""
    sound = slice(PITCH_COLUMNS + 1, None)
    colour = random.normal(0, 0.1, (_BATCH, 1, COLUMNS)) + random.normal(0, 0.08, (_BATCH, 1, 1))
    features[:, :, sound] += colour[:, :, sound].astype(np.float32)
    features[:, :, CONFIDENCE_COLUMN] **= random.uniform(0.5, 2, (_BATCH, 1))
    no_sound = random.random(_BATCH) < 0.08
    no_confidence = no_sound | (random.random(_BATCH) < 0.2)
    features[no_confidence, :, CONFIDENCE_COLUMN] = features[no_confidence, :, 0]
    features[no_sound, :, PITCH_COLUMNS:] = 0
    return features


def train(network: NoteNetwork, examples: Sequence[Example], steps: int, rate: float) -> None:
    random = np.random.default_rng(steps)
    features = np.concatenate([example.frames.features for example in examples], dtype=np.float16)
    targets = np.concatenate([example.targets() for example in examples])
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1, foreach=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=steps, pct_start=0.1)
    losses = []
    for step in range(1, steps + 1):
        # Some crops are a little faster or slower than life.
        offsets = np.arange(_FRAMES) * random.choice([0.85, 1, 1, 1, 1.2], (_BATCH, 1))
        rows = offsets.astype(int) + random.integers(len(features) - 2 * _FRAMES, size=(_BATCH, 1))
        batch = torch.from_numpy(features[rows]).float().numpy()
        logits = network(torch.from_numpy(_varied(batch, random)))
        wanted = torch.from_numpy(targets[rows[:, _REACH:-_REACH]])
        loss = nn.functional.binary_cross_entropy_with_logits(logits, wanted, _LOSS_WEIGHTS)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % 1000 == 0:
            print(f"step {step}: loss {np.mean(losses[-1000:]):.4f}", flush=True)


def trained(data: Path, cache: Path, stage: int) -> NoteNetwork:
    """The network after `stage`, counted from 0. Each stage is kept in the cache."""

    def make() -> dict[str, Tensor]:
        torch.manual_seed(0)
        network = trained(data, cache, stage - 1) if stage else NoteNetwork()
        material = [Material(data, cache, method) for method in ("melodia", "learned")[: stage + 1]]
        examples = [example for heard in material for example in (*heard.sight_singing(), *heard.pop_leads())]
        if stage:
            examples += material[1].lyrics(network.arrays())
        train(network, examples, *_STAGES[stage])
        return network.state_dict()

    network = NoteNetwork()
    network.load_state_dict(remembered(cache / "note-network" / f"{stage}.pickle", make))
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cache", type=Path, default=DEFAULT_CACHE)
    parser.add_argument("--stages", type=int, choices=(1, 2), default=2)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    arrays = trained(arguments.data, arguments.cache, arguments.stages - 1).arrays()
    halves = {name: values.astype(np.float16) for name, values in arrays.items()}
    write_model(shipped(MODEL_FILE), halves, kind=MODEL_KIND, version=MODEL_VERSION)


if __name__ == "__main__":
    main()
