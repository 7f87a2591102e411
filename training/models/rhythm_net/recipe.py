"""Trains the network that hears beats, bar lines, chords and key, always from random weights.

It needs the `train` extra, and the teachers, sound fonts and game music that models/rhythm_net.md names.
"""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from melodysuite.rhythm.network_layout import GRAPH
from training.engine.recipe import Recipe, Run, Scores
from training.models.rhythm_net.material import SEED, clip_pools, validation_pools
from training.models.rhythm_net.validation import mean_scores

_WEIGHT_DECAY = 0.1


@dataclass(frozen=True)
class Options:
    # With more steps, the few real clips are learned by heart, and those held out score less.
    steps: int = 5800
    # The mean of the weights here and at the end scores better than either.
    earlier_step: int = field(default=4400, metadata={"help": "its weights are averaged with the last"})
    most_clips: int | None = field(default=None, metadata={"help": "from each source"})
    game_music: bool = True


def build(run: Run[Options]) -> None:
    import torch

    from training.models.rhythm_net.fit import WEIGHTS, batch_losses, exported
    from training.models.rhythm_net.network import RhythmNet

    options, held_out = run.options, run.cache(validation_pools, run.data, run.options.most_clips)

    def scores(network: torch.nn.Module) -> Scores:
        with TemporaryDirectory() as folder:
            return mean_scores(held_out, exported(network, Path(folder, GRAPH)))

    torch.manual_seed(SEED)
    trainer = run.trainer(RhythmNet(), "network", SEED, weight_decay=_WEIGHT_DECAY)
    losses = partial(batch_losses, clip_pools(run.data, run.cache, options.most_clips, options.game_music))
    earlier = run.work / "earlier.pt"
    if not earlier.exists():
        trainer.run(losses, WEIGHTS, options.steps, options.earlier_step, validate=scores)
        torch.save(trainer.result.state_dict(), earlier)
    trainer.run(losses, WEIGHTS, options.steps, validate=scores)
    before, after = torch.load(earlier, weights_only=True), trainer.result.state_dict()
    network = RhythmNet()
    network.load_state_dict({name: (before[name] + after[name]) / 2 for name in after})
    exported(network, run.output / GRAPH)


def validate(run: Run[Options]) -> Scores:
    return mean_scores(run.cache.using()(validation_pools, run.data, run.options.most_clips))


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=("beats", "genre", "musicdelta", "mir1k", "voices", "rwc", "pop909", "pop909_labels"),
    options=Options(),
    tiny=Options(steps=3, earlier_step=2, most_clips=2, game_music=False),
    tolerance=0.02,  # One of the clips.
)
