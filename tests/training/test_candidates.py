"""Building into a folder, pointing the product at it, and shipping from it."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from melodysuite.learning import model_files
from melodysuite.models import ModelFileError, shipped
from melodysuite.models.loader import FOLDER_VARIABLE, PACKAGED, digest_of, files_of
from training.all import build_all
from training.engine.errors import TrainingError
from training.engine.guard import ALLOWED_VARIABLE
from training.engine.recipe import all_recipes, recipe_of
from training.engine.records import Record, identities, why_stale
from training.engine.runner import Runner
from training.rehearsal.data import make_up
from training.ship import ship

RECIPES = all_recipes()


def candidate(folder, name, **recorded):
    """The shipped model with one more byte, and a record that fits it."""
    folder.mkdir(exist_ok=True)
    for file in files_of(name, PACKAGED):
        (folder / file.name).write_bytes(file.read_bytes() + b"\0")
    needs = identities(recipe_of(name).needs, folder)
    Record(digest_of(files_of(name, folder)), needs, **recorded).write(folder, name)
    return folder


def python(code, **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    return subprocess.run(
        [sys.executable, "-c", code], env=environment, cwd=PACKAGED.parent, capture_output=True, text=True
    )


def test_a_chosen_folder_takes_the_place_of_the_files_that_it_has(tmp_path, monkeypatch):
    candidate(tmp_path / "new", "tonic")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(FOLDER_VARIABLE, "new")
    assert (shipped("tonic.npz").parent, shipped("genre.npz").parent) == (tmp_path / "new", PACKAGED)
    assert os.environ[FOLDER_VARIABLE] == str(tmp_path / "new")
    monkeypatch.setenv(FOLDER_VARIABLE, "misspelt")
    with pytest.raises(ModelFileError, match="misspelt, which is not a folder"):
        shipped("tonic.npz")


def test_the_analysers_identity_follows_a_chosen_network_and_no_other_model(tmp_path):
    from melodysuite.recording import analyser_identity

    code = "from melodysuite.recording import analyser_identity; print(analyser_identity())"
    found = [
        python(code, **{FOLDER_VARIABLE: candidate(tmp_path / name, name)}).stdout.strip()
        for name in ("tonic", "melody_net")
    ]
    assert found[0] == analyser_identity() != found[1] != ""


@pytest.mark.parametrize("network", ["melody_net", "rhythm_net"])
def test_a_new_network_makes_stale_only_the_models_that_need_it(tmp_path, network):
    candidate(tmp_path, network)
    stale = {name for name, recipe in RECIPES.items() if why_stale(name, recipe.needs, tmp_path)}
    assert "covers" in stale and "tonic" not in stale
    assert ("humming" in stale) == ("note_network" in stale) == (network == "melody_net")


def test_weights_that_were_changed_by_hand_are_stale(tmp_path):
    assert why_stale("tonic", (), candidate(tmp_path, "tonic")) is None
    shutil.copy(PACKAGED / "tonic.npz", tmp_path)
    assert "not those that its recipe recorded" in why_stale("tonic", (), tmp_path)


def test_a_stored_model_outlives_a_new_rhythm_network_but_not_a_new_melody_network(tmp_path, monkeypatch):
    weights = {"melody_net": model_files._RELEASED_MELODY_NETWORKS["fc43826816"], "rhythm_net": "first"}
    monkeypatch.setattr(model_files, "weights_identity", lambda *names: "".join(map(weights.get, names)))
    model_files.write_model(tmp_path / "new.npz", {}, kind="any", version=1)
    np.savez(tmp_path / "released.npz", fitted_on="fc43826816")
    files = [tmp_path / "new.npz", tmp_path / "released.npz"]
    weights["rhythm_net"] = "second"
    assert all(map(model_files.fits_melody_network, files))
    weights["melody_net"] = "second"
    assert not any(map(model_files.fits_melody_network, files))


def test_a_recipe_may_read_only_the_models_that_it_declares():
    code = """
from melodysuite.models import load_arrays, shipped
from training.engine.guard import guarded
for name in ("tonic", "melodiness"):
    try:
        print(len(guarded(lambda: load_arrays(shipped(f"{name}.npz"), kind=name, version=9))) > 0)
    except Exception:
        print("swallowed")
"""
    result = python(code, **{ALLOWED_VARIABLE: "tonic"})
    assert result.stdout.split() == ["True"] and "The recipe reads melodiness.npz" in result.stderr


def test_a_recipe_builds_into_its_folder_and_is_scored_there(tmp_path):
    make_up(tmp_path / "data", ["pop909", "hooktheory"])
    runner, name = Runner(tmp_path / "data", tmp_path / "work", tiny=True), "melody_language"
    before = identities([name], None)
    assert not runner.is_built(name, tmp_path / "out")
    record = runner.build(name, tmp_path / "out")
    assert identities([name], None) == before != identities([name], tmp_path / "out")
    assert record == Record.read(tmp_path / "out", name) and record.tiny and record.options["pop_songs"] == 3
    assert record.scores != runner.validate(name, None)
    assert runner.is_built(name, tmp_path / "out")
    assert not replace(runner, anew=True).is_built(name, tmp_path / "out")


@pytest.mark.parametrize(("output", "cause"), [(PACKAGED, "holds the shipped models"), (None, "lacks mir1k")])
def test_a_build_that_cannot_work_is_refused_at_once(tmp_path, output, cause):
    with pytest.raises(TrainingError, match=cause):
        Runner(tmp_path, tmp_path).build("tonic", output or tmp_path)


class Pretending:
    """A runner whose builds and scores take no time."""

    def __init__(self, new_score=0.9, failing=None):
        self.new_score, self.failing, self.built = new_score, failing, []

    def validate(self, name, folder):
        return {"accuracy": self.new_score if folder else 0.8}

    def is_built(self, name, output):
        return bool(files_of(name, output))

    def build(self, name, output):
        if name == self.failing:
            raise TrainingError("It failed")
        self.built.append(name)
        return Record.read(candidate(output, name), name)


def test_all_builds_each_after_its_needs_and_goes_on_after_a_failure(tmp_path):
    first, second = Pretending(failing="melody_net"), Pretending()
    with pytest.raises(TrainingError, match=r"Not built: melody_net, .*covers"):
        build_all(first, tmp_path)
    build_all(second, tmp_path)
    order = first.built + second.built
    assert "tonic" in first.built and sorted(order) == sorted(RECIPES)
    assert all(order.index(need) < order.index(name) for name in order for need in RECIPES[name].needs)


def test_stale_models_are_rebuilt_with_those_that_they_make_stale(tmp_path):
    build_all(runner := Pretending(), candidate(tmp_path, "melody_track"), only_stale=True)
    assert {"singers", "humming", "covers"} <= set(runner.built) and "melody_net" not in runner.built
    assert not any(why_stale(name, recipe.needs, tmp_path) for name, recipe in RECIPES.items())


def test_a_better_candidate_ships_with_its_scores(tmp_path, capsys):
    source, target = candidate(tmp_path / "new", "melodiness"), tmp_path / "shipped"
    assert ship(Pretending(), source, dry_run=True, target=target) == [] and not target.exists()
    assert ship(Pretending(), source, target=target) == ["melodiness"]
    assert (target / "melodiness.npz").read_bytes() == (source / "melodiness.npz").read_bytes()
    assert Record.read(target, "melodiness").scores == {"accuracy": 0.9}
    assert "0.8000   0.9000  +0.1000" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "recorded", "score", "objection"),
    [
        ("melodiness", {}, 0.7, "melodiness is worse: accuracy falls from 0.8000 to 0.7000"),
        ("melodiness", {}, float("nan"), "melodiness is worse"),
        ("melodiness", {"tiny": True}, 0.9, "built with --tiny"),
        ("melody_net", {}, 0.9, "note_network would be stale, because it was fitted on another melody_net"),
    ],
)
def test_an_unfit_candidate_ships_only_by_force(tmp_path, name, recorded, score, objection):
    source, target = candidate(tmp_path / "new", name, **recorded), tmp_path / "shipped"
    with pytest.raises(TrainingError, match=objection):
        ship(Pretending(score), source, target=target)
    assert not target.exists()
    assert ship(Pretending(score), source, force=True, target=target) == [name]


def test_a_model_does_not_ship_without_the_candidate_that_it_was_fitted_on(tmp_path):
    candidate(candidate(tmp_path, "melody_net"), "note_network")
    with pytest.raises(TrainingError, match="note_network would be stale"):
        ship(Pretending(), tmp_path, ["note_network"], target=tmp_path / "shipped")
