"""MIR-1K's test singers with each studio effect, as loud as their backing: python -m benchmarks.voices DATA

The effects are made in other ways than those of training. They need `praat-parselmouth`.
"""

from pathlib import Path

import numpy as np

from melodysuite.salience.network import SHIPPED
from training.engine.analysis_cache import data_and_cache
from training.engine.cache import Cache
from training.models.melody_net.validation import scores
from training.models.melody_net.validation_clips import Clip, with_effects
from training.synthesis.melody_sets import mir1k_rows
from training.synthesis.real_stems import stem_pair
from training.synthesis.studio.held_out import EFFECTS

_MEASURES = ("singing found", "right pitch")


def _clips(data: Path, step: int) -> list[Clip]:
    rows = mir1k_rows(data, "test")[::step]
    return with_effects([stem_pair(data / "mir1k", row, may_have_lead=True) for row in rows])


def main() -> None:
    parser = data_and_cache(__doc__)
    parser.add_argument("--step", type=int, default=2, help="take every so many clips (2)")
    options = parser.parse_args()
    clips = Cache(options.cache)(_clips, options.data, options.step)
    found = scores(SHIPPED, clips)
    table = {effect: np.array([found[f"{effect}: {name}"] for name in _MEASURES]) for effect in EFFECTS}
    print(f"{len(clips) // len(EFFECTS)} clips\n\n| effect | {' | '.join(_MEASURES)} |\n|---|---|---|")
    for effect, values in table.items():
        changes = values - table["untouched"]
        cells = (f"{value:.3f} ({change:+.3f})" for value, change in zip(values, changes, strict=True))
        print(f"| {effect} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
