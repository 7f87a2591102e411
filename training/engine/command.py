"""The command line that every recipe has: `python -m training.models.NAME DATA`."""

import argparse
import os
import sys
import typing
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from melodysuite.errors import InputError
from melodysuite.models import ModelFileError
from training.engine.cache import TRUST_VARIABLE
from training.engine.errors import TrainingError
from training.engine.recipe import recipe_of
from training.engine.runner import Runner

DEFAULT_WORK = Path("build")


def shared_parser(description: str | None, program: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        f"python -m {program}", description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("--work", type=Path, default=DEFAULT_WORK, help="caches and checkpoints (build)")
    parser.add_argument("--cores", type=_positive, default=1, help="how many to use (1)")
    parser.add_argument("--tiny", action="store_true", help="a few steps, for made-up data")
    parser.add_argument("--trust-cache", action="store_true", help="use what was kept before code was edited")
    return parser


def building_parser(description: str | None, program: str) -> argparse.ArgumentParser:
    parser = shared_parser(description, program)
    parser.add_argument("--output", type=Path, help="the folder of candidates (models, in the work folder)")
    parser.add_argument("--device", default="cpu", help="where networks train, such as cuda (cpu)")
    parser.add_argument("--anew", action="store_true", help="start from nothing, not from shipped weights")
    return parser


def runner_of(arguments: argparse.Namespace) -> Runner:
    if arguments.trust_cache:
        os.environ[TRUST_VARIABLE] = "1"
    settings = {each.name for each in fields(Runner)}
    return Runner(**{name: value for name, value in vars(arguments).items() if name in settings})


def output_of(arguments: argparse.Namespace) -> Path:
    return arguments.output or arguments.work / "models"


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except (TrainingError, InputError, ModelFileError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Stopped. Run the same command to go on.")


def print_scores(scores: Mapping[str, float]) -> None:
    for measure, score in scores.items():
        print(f"  {measure:50}{score:9.4f}", flush=True)


def main(package: str | None) -> None:
    """`package` is that of the recipe's `__main__`."""
    assert package is not None
    name = package.rpartition(".")[2]
    recipe = recipe_of(name)
    parser = building_parser(sys.modules[f"{package}.recipe"].__doc__, package)
    parser.add_argument(
        "--validate", action="store_true", help="only score the model, in --output or shipped"
    )
    _add_flags(parser, recipe.options)
    arguments = parser.parse_args()
    runner = runner_of(arguments)
    given = {each.name: getattr(arguments, each.name) for each in fields(recipe.options)}
    changes = {
        key: tuple(new) if isinstance(new, list) else new for key, new in given.items() if new is not None
    }
    with plain_errors():
        if arguments.validate:
            print_scores(runner.validate(name, arguments.output))
        else:
            record = runner.build(
                name, output_of(arguments), replace(runner.usual_options(recipe), **changes)
            )
            print(f"{name} is in {output_of(arguments)}. On validation it scores:")
            print_scores(record.scores)


def _add_flags(parser: argparse.ArgumentParser, options: Any) -> None:
    group = parser.add_argument_group("options of this recipe")
    hints = typing.get_type_hints(type(options))
    for each in fields(options):
        hint = hints[each.name]
        kind = next(iter(typing.get_args(hint)), hint)
        reading: dict[str, Any] = (
            {"action": argparse.BooleanOptionalAction} if kind is bool else {"type": kind}
        )
        if typing.get_origin(hint) is tuple:
            reading["nargs"] = "+"
        usual = f"{each.metadata.get('help', '')} ({getattr(options, each.name)})".replace("%", "%%")
        group.add_argument(f"--{each.name.replace('_', '-')}", help=usual.strip(), **reading)


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)
