"""Builds every model into one folder, each on the new models that it needs. Run it again to resume.

Nothing that ships is touched: see `python -m training.ship`.
"""

from collections.abc import Collection
from pathlib import Path

from training.engine.command import building_parser, output_of, plain_errors, print_scores, runner_of
from training.engine.errors import TrainingError
from training.engine.recipe import all_recipes
from training.engine.records import why_stale
from training.engine.runner import Runner


def build_all(
    runner: Runner, output: Path, *, only_stale: bool = False, without: Collection[str] = ()
) -> None:
    """A recipe that fails holds up only those that need it."""
    failed: list[str] = []
    for name, recipe in all_recipes().items():
        if name in without:
            continue
        if set(recipe.needs) & set(failed):
            failed.append(name)
        elif not why_stale(name, recipe.needs, output) if only_stale else runner.is_built(name, output):
            print(f"== {name} is up to date", flush=True)
        else:
            print(f"== {name}", flush=True)
            try:
                print_scores(runner.build(name, output).scores)
            except TrainingError as error:
                print(error, flush=True)
                failed.append(name)
    if failed:
        raise TrainingError(f"Not built: {', '.join(failed)}. Mend the cause and run this command again.")


def print_needs(output: Path) -> None:
    for name, recipe in all_recipes().items():
        print(f"{name} needs {', '.join(recipe.needs) or 'no other model'}")
        if recipe.teachers:
            print(f"  Its teachers are {', '.join(recipe.teachers)}.")
        if reason := why_stale(name, recipe.needs, output):
            print(f"  It is stale, because {reason}.")


def main() -> None:
    parser = building_parser(__doc__, "training.all")
    parser.add_argument("--stale", action="store_true", help="only models whose needs have changed")
    parser.add_argument(
        "--without",
        nargs="+",
        default=(),
        choices=all_recipes(),
        metavar="NAME",
        help="leave these as they are",
    )
    parser.add_argument("--list", action="store_true", help="only say what each needs, and which are stale")
    arguments = parser.parse_args()
    with plain_errors():
        output = output_of(arguments)
        if arguments.list:
            print_needs(output)
            return
        build_all(runner_of(arguments), output, only_stale=arguments.stale, without=arguments.without)


if __name__ == "__main__":
    main()
