"""Imports run one way: cli -> web -> their list of derivers -> applications -> index -> core -> models."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = {
    "melodysuite": "melodysuite",
    "models": "melodysuite.models",
    "index": "melodysuite.index",
    "apps": "melodysuite.apps",
}
# `python -m melodysuite` is the command line under another name.
EXEMPT = {ROOT / "melodysuite/__main__.py"}


def place(module):
    """The layer of a module, and the part of that layer. None for other libraries."""
    match module.split("."):
        case ["melodysuite", "models", *_]:
            return 0, ""
        case ["melodysuite", "index", *_]:
            return 2, ""
        case ["melodysuite", "apps", name, *_]:
            return {"derivers": 4, "web": 5, "cli": 6}.get(name, 3), name
        case ["melodysuite", *_]:
            return 1, ""
        case ["training" | "benchmarks" | "support" | "apps" | "index" | "models" | "essentia" | "torch", *_]:
            return 7, ""
    return None


def wrong_imports(source, module):
    """Every import counts, in functions and under TYPE_CHECKING too."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            names += [f"{base}.{alias.name}" for alias in node.names]
    own = place(module)
    return [name for name in names if (other := place(name)) and other != own and other[0] >= own[0]]


@pytest.mark.parametrize("folder", PACKAGES)
def test_imports_run_one_way(folder):
    files = set((ROOT / folder).rglob("*.py")) - EXEMPT
    assert files
    for file in files:
        module = ".".join([PACKAGES[folder], *file.relative_to(ROOT / folder).with_suffix("").parts])
        assert not wrong_imports(file.read_text(encoding="utf-8"), module), file


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("melodysuite.models.loader", "from melodysuite.errors import InputError"),
        ("melodysuite.melody", "def f():\n    from melodysuite import index"),
        ("melodysuite.apps.tonic.plot", "from ..genre import model"),
        ("melodysuite.index.library", "import training.corpus"),
    ],
)
def test_the_check_notices_each_kind_of_breach(module, source):
    assert wrong_imports(source, module)
