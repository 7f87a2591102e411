"""Imports run one way: cli -> web -> their list of derivers -> applications -> index -> core -> models.

Within the core they run down the data flow, and within a package from its pipeline down to its types.
"""

import ast
from graphlib import TopologicalSorter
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
    ["degrees", "notebook"],
    ["runtime"],
    ["melody", "sequence"],
    ["notes"],
    ["keys"],
    ["formats"],
    ["learning"],
    ["audio", "symbolic"],
    ["spectrum"],
    ["salience", "rhythm"],
    ["contours"],
    ["methods"],
    ["sources"],
    ["recording"],
    ["evaluation", "extraction", "plots"],
    ["scale"],
    ["__init__"],
]
CORE_LAYER = {part: 1 + row / len(CORE) for row, parts in enumerate(CORE) for part in parts}
# Likewise each room of a package. A module that is not listed stands above them all.
ROOMS = {
    "melodysuite.apps.transcription": [
        ["score"],
        ["form"],
        ["notes"],
        ["harmony"],
        ["timing"],
        ["words"],
        ["editing", "notation"],
    ],
    "melodysuite.index": [["db"], ["library"], ["search"], ["ingest"], ["maintenance"]],
    "melodysuite.apps.web": [["http"], ["jobs"], ["service"], ["routes"]],
}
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
            return {"derivers": 4, "survey": 4, "web": 5, "cli": 6}.get(name, 3), name
        case ["melodysuite", name, *_]:
            return (CORE_LAYER[name], name) if name in CORE_LAYER else (CORE_LAYER["__init__"], "__init__")
        case ["training" | "benchmarks" | "support" | "apps" | "index" | "models" | "essentia" | "torch", *_]:
            return 7, ""
    return None


def room(module):
    """The package with rooms that a module is in, the row of its room, and the room."""
    for package, rows in ROOMS.items():
        if module.startswith(f"{package}."):
            name = module.removeprefix(f"{package}.").partition(".")[0]
            row = next((number for number, names in enumerate(rows) if name in names), None)
            return (package, len(rows), "") if row is None else (package, row, name)
    return None, 0, ""


def imports(source, module):
    """Every import counts, in functions and under TYPE_CHECKING too."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            names += [f"{base}.{alias.name}" for alias in node.names]
    return [name for name in names if name != "melodysuite.__version__"]


def wrong_imports(source, module):
    def is_wrong(name):
        own, other = place(module), place(name)
        if other != own:
            return other and other[0] >= own[0]
        own, other = room(module), room(name)
        return own != other and other[1] >= own[1]

    return [name for name in imports(source, module) if is_wrong(name)]


def sources(folder):
    return {
        ".".join([PACKAGES[folder], *file.relative_to(ROOT / folder).with_suffix("").parts]): file.read_text(
            encoding="utf-8"
        )
        for file in set((ROOT / folder).rglob("*.py")) - EXEMPT
    }


@pytest.mark.parametrize("folder", PACKAGES)
def test_imports_run_one_way(folder):
    found = {module: wrong_imports(source, module) for module, source in sources(folder).items()}
    assert found and {module: names for module, names in found.items() if names} == {}


@pytest.mark.parametrize("folder", PACKAGES)
def test_no_modules_import_each_other(folder):
    modules = sources(folder)
    needs = {
        module: {each for name in imports(source, module) for each in (name, name.rpartition(".")[0])}
        for module, source in modules.items()
    }
    order = TopologicalSorter(needs).static_order()  # Raises an error that names any cycle.
    assert set(order) >= set(modules)


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("melodysuite.models.loader", "from melodysuite.errors import InputError"),
        ("melodysuite.melody", "def f():\n    from melodysuite import index"),
        ("melodysuite.salience.network", "from melodysuite.methods import Settings"),
        ("melodysuite.audio.decode", "from melodysuite import Recording"),
        ("melodysuite.apps.tonic.plot", "from ..genre import model"),
        ("melodysuite.apps.transcription.score.sheet", "def f():\n    from ..timing import quantising"),
        ("melodysuite.index.db.songs", "from melodysuite.index.library import Library"),
        ("melodysuite.index.library", "import training.datasets.corpus"),
    ],
)
def test_the_check_notices_each_kind_of_breach(module, source):
    assert wrong_imports(source, module)


def test_every_part_of_the_core_has_its_place():
    modules = {file.stem for file in (ROOT / "melodysuite").glob("*.py")} - {"__main__"}
    packages = {file.parent.name for file in ROOT.glob("melodysuite/*/__init__.py")}
    assert modules | packages == set(CORE_LAYER)
