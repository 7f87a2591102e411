"""The examples in the docstrings run, and print what they show."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
_PACKAGES = {
    "melodysuite": "melodysuite",
    **{name: f"melodysuite.{name}" for name in ("apps", "index", "models")},
}
MODULES = [
    ".".join([package, *file.relative_to(ROOT / folder).with_suffix("").parts]).removesuffix(".__init__")
    for folder, package in _PACKAGES.items()
    for file in sorted((ROOT / folder).rglob("*.py"))
    if ">>> " in file.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_examples_run(name, example_folder, in_process):
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    documented = [test for test in doctest.DocTestFinder().find(import_module(name)) if test.examples]
    for test in documented:
        runner.run(test, out=report.append)
    assert documented, "its examples are where doctest does not look"
    assert not report, "".join(report)
