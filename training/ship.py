"""Scores candidates against the shipped models on validation data, and ships them if none is worse.

They ship together or not at all, since one may have been fitted on another.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from melodysuite.models.loader import PACKAGED, files_of
from training.engine.command import plain_errors, runner_of, shared_parser
from training.engine.errors import TrainingError
from training.engine.recipe import Scores, all_recipes, recipe_of
from training.engine.records import Record, why_stale
from training.engine.runner import Runner, copy_model


def ship(
    runner: Runner,
    source: Path,
    names: Sequence[str] = (),
    *,
    force: bool = False,
    dry_run: bool = False,
    target: Path = PACKAGED,
) -> list[str]:
    """The names of the models that were copied to `target`. By default, all in `source` are candidates."""
    names = _candidates(source, names)
    affected = [name for name, recipe in all_recipes().items() if {name, *recipe.needs} & set(names)]
    with TemporaryDirectory() as folder:
        together = Path(folder)
        for name in names:
            copy_model(name, source, together)
        objections = list(_unfit(affected, together))
        if not objections or force or dry_run:  # Scoring takes minutes, so what is plain is refused first.
            for name in affected:
                old = runner.validate(name, None) if files_of(name, PACKAGED) else {}
                new = runner.validate(name, together)
                objections += _compare(name, old, new)
                if record := Record.read(together, name):
                    replace(record, scores=new).write(together, name)
        if objections and not force:
            raise TrainingError("\n".join([*objections, "Nothing was shipped. To ship anyway, add --force."]))
        for name in [] if dry_run else names:
            copy_model(name, together, target)
    return [] if dry_run else names


def _candidates(source: Path, names: Sequence[str]) -> list[str]:
    for name in names:
        recipe_of(name)
        if not files_of(name, source):
            raise TrainingError(f"{source} has no {name}; build it, or name its folder with --from")
    found = [name for name in all_recipes() if files_of(name, source) and (name in names or not names)]
    if not found:
        raise TrainingError(f"{source} has no models; build one, or name their folder with --from")
    return found


def _unfit(names: Sequence[str], together: Path) -> Iterator[str]:
    for name in names:
        if reason := why_stale(name, recipe_of(name).needs, together):
            yield f"{name} would be stale, because {reason}; run `python -m training.all DATA --stale`."
        elif (record := Record.read(together, name)) and record.tiny:
            yield f"{name} was built with --tiny."


def _compare(name: str, old: Scores, new: Scores) -> list[str]:
    """Prints the table, and gives an objection for each score that fell."""
    print(f"{name:52}{'shipped':>9}{'new':>9}{'change':>9}")
    tolerance, objections = recipe_of(name).tolerance, []
    for measure in {**old, **new}:
        before, after = (scores.get(measure, float("nan")) for scores in (old, new))
        print(f"  {measure:50}{before:9.4f}{after:9.4f}{after - before:+9.4f}", flush=True)
        if math.isnan(after) or after < before - tolerance:
            objections.append(f"{name} is worse: {measure} falls from {before:.4f} to {after:.4f}.")
    return objections


def main() -> None:
    parser = shared_parser(__doc__, "training.ship")
    parser.add_argument("names", nargs="*", metavar="NAME", help="the models to ship (all in the folder)")
    parser.add_argument("--from", dest="source", type=Path, help="their folder (models, in the work folder)")
    parser.add_argument("--force", action="store_true", help="ship even if one is worse, stale or tiny")
    parser.add_argument("--dry-run", action="store_true", help="compare, and copy nothing")
    arguments = parser.parse_intermixed_args()
    source = arguments.source or arguments.work / "models"
    with plain_errors():
        names = ship(
            runner_of(arguments), source, arguments.names, force=arguments.force, dry_run=arguments.dry_run
        )
    if names:
        print(
            f"Shipped {', '.join(names)}. Update the cards, and run the benchmarks for the manual's figures."
        )


if __name__ == "__main__":
    main()
