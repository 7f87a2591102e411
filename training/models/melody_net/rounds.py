"""The rounds of training. Each starts from the network of the one before, and adds one idea to it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Round:
    name: str
    steps: int
    adds: tuple[str, ...] = ()
    """Kinds of material, which later rounds keep. `material.py` makes them."""
    relabels: bool = False
    """The last two networks label the unlabelled recordings afresh. Until a round does, those are unused."""
    rate_scale: float = 0.5
    """Of the trainer's learning rate. A short round does not win back what the full rate shakes loose."""
    context_units: int = 96


# With `--anew`, these come first and take the place of the shipped network.
FROM_NOTHING = (
    Round("labelled", 14000, rate_scale=1),
    Round("self-labelled", 6600, relabels=True, rate_scale=1),
    Round("relabelled", 20500, relabels=True, rate_scale=1),
)
ROUNDS = (
    Round("studio", 3600, ("studio voices",), relabels=True),
    Round("songs", 2800, ("rap", "game music"), relabels=True),
    Round("players", 3000, ("players", "clicks")),
)
