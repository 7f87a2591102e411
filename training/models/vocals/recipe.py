"""Fits the model that says which contours are sung, on the stems that the melody network is trained on."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from melodysuite.apps.vocals.examples import Examples, labelled_contours
from melodysuite.apps.vocals.training import balanced_accuracy, fit_vocal_model
from melodysuite.audio import ANALYSIS_RATE, Audio
from melodysuite.contours.vocal_model import VocalModel
from melodysuite.melody import Melody
from melodysuite.salience.network_layout import HEADS
from melodysuite.spectrum.log_spectra import HOP
from training.engine.cache import Cache
from training.engine.recipe import Recipe, Run, Scores
from training.models.melody_net.material import SEED, Material
from training.models.melody_net.mixing import Mixer
from training.models.melody_net.validation_clips import Clip, mixed, validation_clips
from training.synthesis.stems import LABEL_HOP, Pools

# Karaoke clips are many and alike, and band songs are few.
_KARAOKE_STEP, _BAND_REPEATS = 3, 3
# Neighbouring clips are of one singer, so they are held out together.
_CLIPS_PER_GROUP = 20
_NATURAL = ("karaoke singers 0 dB", "band singers 0 dB")
_PRODUCED = ("hard tuning", "vocoder", "doubling")


@dataclass(frozen=True)
class Options:
    mixtures: int = field(default=700, metadata={"help": "random ones, beside the recorded songs"})


def build(run: Run[Options]) -> None:
    examples = training_examples(Material(run.data, run.cache.using(), run.tiny), run.cache, run.options)
    print(f"{len(examples.vocal)} contours, {examples.vocal.mean():.0%} of them sung")
    fit_vocal_model(examples)[0].save(run.output / "vocals.npz")


def training_examples(material: Material, cache: Cache, options: Options) -> Examples:
    return cache(_examples, material.pools({"studio voices"}, None, ()), options.mixtures)


def _examples(pools: Pools, mixtures: int) -> Examples:
    """Songs as they were recorded, and random mixtures, which bring played leads, effects and halls."""
    rng, parts = np.random.default_rng(SEED), []
    songs = pools["karaoke voice"][::_KARAOKE_STEP] + _BAND_REPEATS * pools.get("band voice", [])
    for number, stem in enumerate(songs):
        group = f"songs {number // _CLIPS_PER_GROUP}"
        parts.append(_contours_of(Clip(group, mixed(stem, stem.backing, rng.uniform(-6, 5)), sung=True)))
    mixer = Mixer(pools, SEED)
    for number in range(mixtures):
        example = mixer.example(rng)
        hz = example.targets.hz[HEADS.index("voice")]
        if not np.isnan(hz).any():
            voice = Melody.from_hz(hz, hop=HOP)
            parts.append(labelled_contours(Audio(example.samples, ANALYSIS_RATE), voice, f"mixture {number}"))
    return Examples.join(parts)


def _contours_of(clip: Clip) -> Examples:
    assert clip.mix.hz is not None
    return labelled_contours(clip.audio, Melody.from_hz(clip.mix.hz, hop=LABEL_HOP), clip.group)


def validate(run: Run[Options]) -> Scores:
    """Balanced accuracy on the contours of the melody network's validation singers."""
    parts = defaultdict(list)
    for clip in validation_clips(Material(run.data, run.cache.using(), run.tiny)):
        if clip.group in _NATURAL + _PRODUCED:
            voices = "natural voices" if clip.group in _NATURAL else "produced voices"
            parts[voices].append(run.cache.using("melody_net")(_contours_of, clip))
    model, scores = VocalModel.load(), {}
    for voices, found in parts.items():
        examples = Examples.join(found)
        probabilities = model.probabilities(examples.features, examples.evidence)
        scores[voices] = balanced_accuracy(examples.vocal, probabilities)
    return scores


RECIPE = Recipe(
    build=build,
    validate=validate,
    datasets=("mir1k", "musicdelta", "bach10", "violin", "tonic", "pop909", "rwc", "ssvd"),
    needs=("melody_net",),
    options=Options(),
    tiny=Options(mixtures=24),
)
