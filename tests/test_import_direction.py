"""Imports run one way: cli -> web -> their list of derivers -> applications -> index -> core -> models.

Within the core they run down the data flow.
"""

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
# Each part of the core may import those in the rows above it.
CORE = [
    ["errors", "units"],
    ["runtime"],
    ["melody", "sequence"],
    ["notes"],
    ["formats"],
    ["learning"],
    ["audio", "symbolic"],
    ["spectrum"],
    ["salience", "rhythm"],
    ["contours"],
    ["methods"],
    ["recording"],
    ["evaluation", "plots"],
    ["__init__"],
]
CORE_LAYER = {part: 1 + row / len(CORE) for row, parts in enumerate(CORE) for part in parts}
# The front doors: `python -m melodysuite` is the command line, and the root offers every application.
EXEMPT = {ROOT / "melodysuite/__main__.py", ROOT / "melodysuite/__init__.py"}


def place(module):
    """The layer of a module, and the part of that layer. None for other libraries."""
    match module.split("."):
        case ["melodysuite", "models", *_]:
            return 0, ""
        case ["melodysuite", "index", *_]:
            return 2, ""
        case ["melodysuite", "apps", name, *_]:
            return {"derivers": 4, "web": 5, "cli": 6}.get(name, 3), name
        case ["melodysuite", name, *_]:
            return (CORE_LAYER[name], name) if name in CORE_LAYER else (CORE_LAYER["__init__"], "__init__")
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
    names = [name for name in names if name != "melodysuite.__version__"]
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
        ("melodysuite.salience.network", "from melodysuite.methods import Settings"),
        ("melodysuite.audio.decode", "from melodysuite import Recording"),
        ("melodysuite.apps.tonic.plot", "from ..genre import model"),
        ("melodysuite.index.library", "import training.corpus"),
    ],
)
def test_the_check_notices_each_kind_of_breach(module, source):
    assert wrong_imports(source, module)


def test_only_the_types_stand_at_the_top_of_the_core():
    modules = {file.stem for file in (ROOT / "melodysuite").glob("*.py")} - {"__init__", "__main__"}
    assert modules == {"errors", "melody", "notes", "recording", "sequence", "units"}
    assert {file.parent.name for file in ROOT.glob("melodysuite/*/__init__.py")} <= set(CORE_LAYER)
