"""A program that was written for an earlier release keeps working. `record.py` made the files beside this."""

import json
from pathlib import Path

import pytest

import melodysuite
from melodysuite import methods
from support.json_keys import printed_keys
from support.surface import command_flags, public_names, routes


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def promised(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def lost(promised, present):
    """The facts that held and no longer do, by what they are about."""
    missing = {name: set(facts) - set(present.get(name, ())) for name, facts in promised.items()}
    return {name: facts for name, facts in missing.items() if facts or name not in present}


def takes_every_call(old, new):
    """Whether each call that fitted the old parameters means the same to the new ones."""
    defaults, new_defaults = (dict(word.partition("=")[::2] for word in words) for words in (old, new))
    places, new_places = (list(_positional(words)) for words in (old, new))
    named = [name for name in defaults if name != "*"]
    return (
        new_places[: len(places)] == places
        and all(name in new_defaults and defaults[name] in ("", new_defaults[name]) for name in named)
        and all(default or name in defaults or name[0] == "*" for name, default in new_defaults.items())
    )


def _positional(words):
    for word in words:
        if word.startswith("*"):
            return
        yield word.partition("=")[0]


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("a b=1 * c=2", True),
        ("a=0 b=1 d=3 c=2 **more", True),
        ("b=1 a * c=2", False),
        ("a * b=1 c=2", False),
        ("a b=5 * c=2", False),
        ("a b=1 * c", False),
        ("a b=1 * renamed=2", False),
        ("a b=1 * c=2 needed", False),
    ],
)
def test_the_rule_for_parameters(new, fits):
    assert takes_every_call(["a", "b=1", "*", "c=2"], new.split()) == fits


def test_names_and_their_arguments(promised):
    present = public_names()
    assert sorted(promised["names"].keys() - present.keys()) == []
    changed = {
        name: (old, present[name])
        for name, old in promised["names"].items()
        if old is not None and not takes_every_call(old, present[name] or [])
    }
    assert changed == {}


def test_commands_and_their_flags(promised):
    present = command_flags()
    # What was required may become optional: every call that gave it still works.
    either = {
        name: [*flags, *(flag.partition(":")[0] + ": required" for flag in flags)]
        for name, flags in present.items()
    }
    assert lost(promised["flags"], either) == {}
    required = {name: [flag for flag in present[name] if "required" in flag] for name in promised["flags"]}
    assert lost(required, promised["flags"]) == {}


def test_routes(promised, tmp_path):
    pytest.importorskip("fastapi", reason="the web extra is not installed")
    from melodysuite.apps.web import create_app

    with melodysuite.Library(tmp_path / "songs.db", create=True) as library:
        assert lost(promised["routes"], routes(create_app(library))) == {}


def test_json_keys(promised, tmp_path, in_process):
    assert lost(promised["json"], printed_keys(tmp_path)) == {}


def test_the_first_choices_and_kinds_of_error():
    first_methods = {"learned", "melodia", "melodiness", "source-filter", "combined", "two-estimator"}
    assert first_methods <= set(methods.METHODS)
    assert {"auto", "voice", "instrument", "bass"} <= set(methods.LEADS)
    assert {"harmonic-sum", "source-filter", "cepstral"} <= set(methods.SALIENCE_FUNCTIONS)
    assert issubclass(melodysuite.UsageError, ValueError)
    assert {melodysuite.InputError, melodysuite.UsageError} <= set(
        melodysuite.MelodySuiteError.__subclasses__()
    )
