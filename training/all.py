"""Rebuilds every shipped model, each after those that it stands on. Run it again to resume.

python -m training.all DATA [--work build] [--stale]

`--stale` refits only the models that were fitted on other networks than the shipped ones.
"""

import argparse
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from melodysuite.learning.model_files import fitted_on, network_identity
from melodysuite.models import shipped


@dataclass(frozen=True)
class Recipe:
    name: str
    """Of the module of `training`, and of the model's files and card."""
    folder_option: str | None = None
    folder: str = "analysis-cache"
    """Below the work folder, for what the command keeps between runs."""
    hears_networks: bool = False
    suffix: str = ".npz"

    def is_stale(self) -> bool:
        return self.hears_networks and fitted_on(shipped(self.name + self.suffix)) != network_identity()

    def command(self, data: Path, work: Path) -> list[str]:
        kept = [self.folder_option, str(work / self.folder)] if self.folder_option else []
        return [sys.executable, "-m", f"training.models.{self.name}", str(data), *kept]


RECIPES = (
    Recipe("melody_track"),
    Recipe("melody_language"),
    Recipe("rhythm_styles"),
    Recipe("melodiness"),
    Recipe("two_estimator"),
    Recipe("tonic"),
    Recipe("melody_net", "--work", "melody-net"),
    Recipe("rhythm_net", "--work", "rhythm-net"),
    Recipe("note_network", "--cache", hears_networks=True, suffix=".onnx"),
    Recipe("vocals", "--work", "melody-net", hears_networks=True),
    Recipe("genre", "--cache", hears_networks=True),
    Recipe("singers", "--cache", hears_networks=True),
    Recipe("humming", "--cache", hears_networks=True),
    Recipe("covers", "--cache", hears_networks=True),
)


def rebuild(recipes: Sequence[Recipe], finished: Path, run: Callable[[Recipe], bool]) -> bool:
    """Goes on from the first recipe with no mark in the folder `finished`. False if one fails."""
    marks = [finished / recipe.name for recipe in recipes]
    first = next((index for index, mark in enumerate(marks) if not mark.exists()), len(marks))
    finished.mkdir(parents=True, exist_ok=True)
    for mark in marks[first:]:
        mark.unlink(missing_ok=True)  # What comes after a rebuilt model may stand on it.
    for recipe, mark in zip(recipes[first:], marks[first:], strict=True):
        if not run(recipe):
            return False
        mark.touch()
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--work", type=Path, default=Path("build"), help="caches and checkpoints")
    parser.add_argument("--stale", action="store_true")
    options = parser.parse_args()

    def run(recipe: Recipe) -> bool:
        # A process of its own reads the weights that the commands before it wrote.
        print(f"Training {recipe.name}", flush=True)
        return subprocess.run(recipe.command(options.data, options.work)).returncode == 0

    finished = options.work / "finished"
    if options.stale:
        succeeded = all(run(recipe) for recipe in RECIPES if recipe.is_stale())
    elif succeeded := rebuild(RECIPES, finished, run):
        print(f"Every model is built. Delete {finished} to build them again.")
    if not succeeded:
        sys.exit("That command failed. Mend the cause and run this one again; what is finished is kept.")


if __name__ == "__main__":
    main()
