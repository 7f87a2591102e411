import runpy
from pathlib import Path

import pytest

from melodysuite.models import shipped

TRAINING = Path(__file__).parents[1] / "training"
ALL = runpy.run_path(str(TRAINING / "all.py"))
RECIPES = ALL["RECIPES"]
WEIGHTS = [file for file in shipped("loader.py").parent.iterdir() if file.suffix in (".npz", ".onnx")]


@pytest.mark.parametrize("recipe", [r for r in RECIPES if r.hears_networks], ids=lambda recipe: recipe.name)
def test_a_model_is_fitted_on_the_shipped_networks(recipe):
    assert not recipe.is_stale(), "run `python -m training.all DATA --stale`"


def test_every_model_has_a_command_and_a_card():
    for file in WEIGHTS:
        (name,) = (recipe.name for recipe in RECIPES if file.name.startswith(recipe.name))
        assert file.name in shipped(f"{name}.md").read_text(encoding="utf-8")
        assert (TRAINING / "models" / name / "__main__.py").exists()


def test_all_weights_together_stay_small():
    assert sum(file.stat().st_size for file in WEIGHTS) < 12e6


def test_rebuilding_resumes_and_redoes_what_follows_a_rebuilt_model(tmp_path):
    names = [recipe.name for recipe in RECIPES]

    def built(failing=None):
        ran = []
        whole = ALL["rebuild"](RECIPES, tmp_path, lambda r: ran.append(r.name) or r.name != failing)
        return whole, ran

    assert built(failing=names[3]) == (False, names[:4])
    assert built() == (True, names[3:])
    assert built() == (True, [])
    (tmp_path / names[6]).unlink()
    assert built(failing=names[7]) == (False, names[6:8])
    assert built() == (True, names[7:])
