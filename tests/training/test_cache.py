import sys
import textwrap
from dataclasses import dataclass
from functools import partial
from importlib import import_module, invalidate_caches

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite.audio import ANALYSIS_RATE, Audio
from training.engine import code_digest
from training.engine.analysis_cache import CachedSound
from training.engine.cache import TRUST_VARIABLE, Cache, Key
from training.engine.recipe import NoOptions, Run

GENERATOR = {
    "__init__": "",
    "stems": """
        from toy import effects
        from toy.tones import tone

        def stem(seed):
            "A stem."
            return effects.echo(tone(seed))

        def unrelated():
            return 1
    """,
    "tones": """
        LEVELS = {"usual": 2}
        LEVELS["loud"] = 3

        def tone(seed):
            from toy.voices import Voice
            return Voice().sing(seed) * LEVELS["loud"]
    """,
    "voices": """
        class Voice:
            def sing(self, seed):
                return seed + 10
    """,
    "effects": """
        def echo(sound):
            return sound + 100

        def hall(sound):
            return sound + 7
    """,
}


@pytest.fixture
def generator(tmp_path, monkeypatch):
    """Writes a small package with one piece of its text replaced, and imports it as a new process would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(code_digest, "PROJECT", {"toy"})
    monkeypatch.delenv(TRUST_VARIABLE, raising=False)
    (tmp_path / "toy").mkdir()

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]
        for function in (code_digest.code_digest, code_digest._definition, code_digest._module):
            function.cache_clear()
        invalidate_caches()

    def written(old="", new=""):
        assert any(old in text for text in GENERATOR.values())
        for name, text in GENERATOR.items():
            (tmp_path / "toy" / f"{name}.py").write_text(textwrap.dedent(text.replace(old, new)))
        forget()
        return import_module("toy.stems").stem

    yield written
    forget()


@pytest.mark.parametrize(
    ("old", "new"),
    [("tone(seed))", "tone(-seed))"), ("+ 100", "+ 200"), ('"] = 3', '"] = 4'), ("seed + 10", "seed + 20")],
    ids=["itself", "a module's function", "a changed table", "a class imported late"],
)
def test_an_edit_of_any_code_that_a_function_reaches_makes_its_result_anew(generator, tmp_path, old, new):
    cache = Cache(tmp_path / "cache")
    before = cache(generator(), 1)
    edited = generator(old, new)
    assert cache(edited, 1) == edited(1) != before


@pytest.mark.parametrize(("old", "new"), [("A stem.", "One stem."), ("return 1", "return 2"), ("+ 7", "+ 8")])
def test_other_edits_keep_the_key(generator, old, new):
    assert Key(generator()).code == Key(generator(old, new)).code


def test_a_trusted_cache_passes_over_edits_but_not_over_inputs(generator, tmp_path, monkeypatch):
    cache = Cache(tmp_path / "cache")
    before = cache(generator(), 1)
    monkeypatch.setenv(TRUST_VARIABLE, "1")
    edited = generator("+ 100", "+ 200")
    assert (cache(edited, 1), cache(edited, 2)) == (before, edited(2))


def test_the_products_code_is_followed_into_its_other_folders():
    places = set(code_digest._resolved("training.models.tonic.recipe", ("gather_evidence",)))
    assert places == {("melodysuite.apps.tonic.evidence", "gather_evidence")}


VALUES = st.recursive(
    st.none() | st.integers(-2, 2) | st.text("a<>'", max_size=2),
    lambda inner: st.lists(inner, max_size=3) | st.tuples(inner, inner),
    max_leaves=5,
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(VALUES, VALUES)
def test_values_share_a_key_only_if_they_are_equal(one, other):
    assert (Key(one).inputs == Key(other).inputs) == (one == other)


@dataclass
class Settings:
    gain: float


def scaled_by(factor):
    return lambda value: value * factor


@pytest.mark.parametrize(
    "of",
    [
        Settings,
        scaled_by,
        lambda number: partial(round, ndigits=number),
        lambda number: np.zeros((number, 2 // number)),
        lambda number: np.full(2, number)[::-1],
        lambda number: {"steps": range(number)},
        lambda number: [lambda: 1, lambda: 2][number - 1],
        np.random.default_rng,
    ],
)
def test_each_kind_of_argument_counts_by_its_contents(of):
    assert Key(of(1)).inputs == Key(of(1)).inputs != Key(of(2)).inputs


def test_a_file_counts_by_its_contents_and_not_by_its_place(tmp_path):
    for name, text in {"a": "0,440", "b": "0,440", "c": "0,441"}.items():
        (tmp_path / name / "set").mkdir(parents=True)
        (tmp_path / name / "set" / "1.f0.csv").write_text(text)
    assert Key(tmp_path / "a").inputs == Key(tmp_path / "b").inputs != Key(tmp_path / "c").inputs
    file = tmp_path / "a" / "set" / "1.f0.csv"
    before = Key(file).inputs
    file.write_text("0,220.0")
    assert Key(file).inputs != before


def test_a_result_is_kept_under_the_weights_that_it_names_and_no_others(tmp_path, monkeypatch):
    weights = {"melody_net": "first", "rhythm_net": "first"}
    monkeypatch.setattr("training.engine.cache.weights_identity", weights.get)
    draw = partial(Cache(tmp_path, ("melody_net",)), any_number)
    first = draw()
    weights["rhythm_net"] = "second"
    assert draw() == first
    weights["melody_net"] = "second"
    assert draw() != first


def any_number():
    return np.random.default_rng().random()


def test_a_whole_run_is_refused_as_an_argument(tmp_path):
    with pytest.raises(TypeError, match=r"such as run\.data"):
        Key(Run(tmp_path, NoOptions(), tmp_path, tmp_path, Cache(tmp_path)))


def level(value, folder):
    return Audio(np.full(8, value, dtype=np.float32), ANALYSIS_RATE)


def test_a_sound_is_known_by_what_makes_it_and_not_by_its_name(tmp_path):
    def sound(value):
        return CachedSound(tmp_path, "the same name", partial(level, value, tmp_path))

    assert [sound(value).audio.samples[0] for value in (0.5, 0.25, 0.5)] == [0.5, 0.25, 0.5]
    assert len(list(tmp_path.rglob("*.pickle"))) == 2
    assert sound(0.5).kept("any", any_number) == sound(0.5).kept("any", any_number)
    assert sound(0.5).kept("any", any_number) != sound(0.25).kept("any", any_number)
