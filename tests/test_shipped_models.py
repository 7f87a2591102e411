from pathlib import Path

import pytest

from melodysuite.models.loader import PACKAGED, SUFFIXES, is_file_of
from training.engine.recipe import all_recipes
from training.engine.records import Record, why_stale

RECIPES = all_recipes()
COMMANDS = [file.parent.name for file in Path(__file__).parents[1].glob("training/models/*/__main__.py")]
WEIGHTS = [file for file in PACKAGED.iterdir() if file.suffix in SUFFIXES]


@pytest.mark.parametrize("name", RECIPES)
def test_a_model_is_fitted_on_the_shipped_models_that_it_needs(name):
    assert why_stale(name, RECIPES[name].needs) is None, "run `python -m training.all DATA --stale`, and ship"
    assert not Record.read(PACKAGED, name).tiny


def test_every_model_has_a_command_and_a_card():
    for file in WEIGHTS:
        (name,) = (name for name in COMMANDS if is_file_of(name, file))
        assert file.name in (PACKAGED / f"{name}.md").read_text(encoding="utf-8")


def test_recipes_name_only_models_that_there_are():
    for recipe in RECIPES.values():
        assert {*recipe.needs, *recipe.teachers} <= set(COMMANDS)


def test_all_weights_together_stay_small():
    assert sum(file.stat().st_size for file in WEIGHTS) < 12e6
