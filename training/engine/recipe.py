"""What a recipe is. Each folder of `training/models` has a `recipe.py` with one `RECIPE`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from training.engine.cache import Cache
from training.engine.errors import TrainingError
from training.engine.guard import guarded

if TYPE_CHECKING:
    from torch import nn

    from training.engine.trainer import Trainer

Options = TypeVar("Options")
Item = TypeVar("Item")
Value = TypeVar("Value")
Scores = Mapping[str, float]
"""Named figures. A higher one is always better, and the first is the one that matters most."""

_MODELS = Path(__file__).parents[1] / "models"


@dataclass(frozen=True)
class NoOptions:
    pass


@dataclass(frozen=True)
class Run(Generic[Options]):
    """What a recipe is given."""

    NOT_A_KEY: ClassVar[str] = "pass what the function needs of it, such as run.data"

    data: Path
    options: Options
    output: Path
    """Where it writes its model files."""
    work: Path
    """For checkpoints. Other options, data, code or needed models get another folder."""
    cache: Cache
    """Shared by all recipes. Its keys include the models that this recipe needs."""
    cores: int = 1
    device: str = "cpu"
    anew: bool = False
    """The recipe must do without its `teachers`."""
    tiny: bool = False
    """The data are a few made-up samples, and only the recipe's working is being tested."""

    def map(self, function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
        """The results in order, worked out on the cores that the run was given."""
        from joblib import Parallel, delayed

        return Parallel(n_jobs=self.cores)(delayed(guarded)(function, item) for item in items)

    def trainer(self, network: nn.Module, name: str, seed: int, **settings: Any) -> Trainer:
        """A trainer on the run's cores or GPU, which goes on from the checkpoint `name` if there is one."""
        from training.engine.trainer import Trainer

        options = plain_options(self.options) | {"anew": self.anew}
        checkpoint = self.work / f"{name}.pt"
        return Trainer(
            network, checkpoint, seed, cores=self.cores, device=self.device, options=options, **settings
        )


@dataclass(frozen=True, kw_only=True)
class Recipe(Generic[Options]):
    build: Callable[[Run[Options]], None]
    """Writes NAME.npz, NAME.onnx or several NAME_PART files into `run.output`."""
    validate: Callable[[Run[Options]], Scores]
    """Scores the model that the product is using, on real material that is neither trained on nor test."""
    datasets: Sequence[str]
    """The folders of the data that it reads."""
    options: Options
    """A frozen dataclass. Each field is a flag: a number, a text, a switch, a path or a tuple of these."""
    tiny: Options
    """The options for a few steps on made-up data."""
    needs: Sequence[str] = ()
    """The models whose output it is fitted on. It is built after them, and is stale when they change."""
    teachers: Sequence[str] = ()
    """Shipped models, its own among them, that it starts from or that label its material, unless it starts
    anew. They do not make it stale."""
    tolerance: float = 0.005
    """How far a score may fall before the candidate counts as worse."""


def plain_options(options: Any) -> dict[str, Any]:
    """As JSON holds them. A path is known by its name, so that records do not tell of one machine."""

    def plain(value: Any) -> Any:
        if isinstance(value, tuple | list):
            return [plain(each) for each in value]
        return value.name if isinstance(value, Path) else value

    return {name: plain(value) for name, value in asdict(options).items()}


def recipe_of(name: str) -> Recipe[Any]:
    if not (_MODELS / name / "recipe.py").exists():
        raise TrainingError(f"No recipe is called {name}; choose from {', '.join(recipe_names())}")
    return import_module(f"training.models.{name}.recipe").RECIPE


def recipe_names() -> list[str]:
    files = _MODELS.glob("*/recipe.py")
    return sorted(file.parent.name for file in files if "\nRECIPE" in file.read_text(encoding="utf-8"))


def all_recipes() -> dict[str, Recipe[Any]]:
    """Each after those that it needs."""
    recipes = {name: recipe_of(name) for name in recipe_names()}
    order = TopologicalSorter({name: recipe.needs for name, recipe in recipes.items()}).static_order()
    return {name: recipes[name] for name in order if name in recipes}
