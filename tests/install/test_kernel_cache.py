"""Compiled kernels are shared among installs and processes, and are never stale."""

import importlib
import os
import re
import sys
import time
from pathlib import Path

import numba
import pytest

from melodysuite.runtime import cache
from melodysuite.runtime.cache_keys import kernel_digest

ROOT = Path(__file__).parents[2]
SOURCES = {
    "probe_settings": "STEP = 1\nFAR = 100\n",
    "probe_inner": (
        "from melodysuite.runtime.jit import kernel\nfrom probe_settings import STEP\n"
        "@kernel\ndef inner(x, times=2):\n    return x + STEP * times\n"
    ),
    "probe_outer": (
        "import numpy as np\nimport probe_settings\nfrom typing import NamedTuple\n"
        "from melodysuite.runtime.jit import kernel\nfrom probe_inner import inner\n"
        "TABLE = np.array([10, 20])\n"
        "class Pair(NamedTuple):\n    low: int\n    high: int\n"
        "@kernel\ndef outer(pair):\n    return inner(pair.low) + TABLE[0] + probe_settings.FAR\n"
    ),
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Writes the sources, with one change, to a new folder, and imports them as a new process would."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def forget():
        for name in SOURCES:
            sys.modules.pop(name, None)

    def load(old="", new=""):
        folder = tmp_path / f"install-{len(list(tmp_path.glob('install-*')))}"
        folder.mkdir()
        for name, source in SOURCES.items():
            (folder / f"{name}.py").write_text(source.replace(old, new))
        forget()
        monkeypatch.syspath_prepend(folder)
        return importlib.import_module("probe_outer")

    yield load
    forget()


def answer(module):
    """The result, and whether it came from the cache."""
    return module.outer(module.Pair(0, 5)), bool(module.outer.stats.cache_hits)


def digest(module):
    return kernel_digest(module.outer, [numba.typeof(module.Pair(0, 5))], "machine")


def test_another_install_of_the_same_source_compiles_nothing(install, tmp_path):
    assert answer(install()) == (112, False)
    assert answer(install("@kernel", "# Lines move.\n\n@kernel")) == (112, True)
    assert answer(install("STEP = 1", "STEP = 2")) == (114, False)
    assert answer(install()) == (112, True)
    assert {file.suffix for file in tmp_path.glob("install-*/**/*.*")} <= {".py", ".pyc"}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("STEP = 1", "STEP = 1.0"),
        ("FAR = 100", "FAR = 101"),
        ("x + STEP", "x - STEP"),
        ("times=2", "times=3"),
        ("[10, 20]", "[11, 20]"),
        ("low: int\n    high: int", "high: int\n    low: int"),
    ],
)
def test_whatever_is_compiled_in_changes_the_key(install, old, new):
    assert digest(install()) == digest(install()) != digest(install(old, new))


@pytest.mark.parametrize(
    "setting", ["numba.__version__", "numba.config.BOUNDSCHECK", "melodysuite.runtime.cache_keys.__version__"]
)
def test_releases_and_compilers_share_nothing(install, monkeypatch, setting):
    before = digest(install())
    monkeypatch.setattr(setting, "another")
    assert digest(install()) != before


def test_a_damaged_file_is_compiled_again(install):
    answer(install())
    for file in cache.kernel_folder().iterdir():
        content = bytearray(file.read_bytes())
        content[len(content) // 2] ^= 1
        file.write_bytes(content)
    assert answer(install()) == (112, False)
    assert answer(install()) == (112, True)


def test_a_kernel_that_another_process_is_compiling_is_waited_for(install, monkeypatch):
    answer(install())
    (kernel,) = cache.kernel_folder().glob("outer-*")
    claim = kernel.rename(kernel.with_suffix(".partial"))
    claim.touch()
    monkeypatch.setattr(cache, "_CLAIM_SECONDS", 600)
    monkeypatch.setattr(cache.time, "sleep", lambda _: claim.rename(kernel))
    assert answer(install()) == (112, True)


def test_the_claim_of_a_killed_process_is_taken_over(install, monkeypatch):
    answer(install())
    (kernel,) = cache.kernel_folder().glob("outer-*")
    kernel.rename(kernel.with_suffix(".partial")).touch()
    monkeypatch.setattr(cache, "_CLAIM_SECONDS", 0.1)
    assert answer(install()) == (112, False)
    assert {file.suffix for file in cache.kernel_folder().iterdir()} == {".kernel"}


def test_kernels_run_with_nowhere_to_write(install, tmp_path):
    (tmp_path / "cache").write_text("a file, where the folder should be")
    assert answer(install()) == (112, False)


def test_the_least_recently_used_go_first(tmp_path):
    ages = {
        "new.kernel": 0,
        "writing.partial": 1,
        "killed.partial": 4000,
        "old.kernel": 9000,
        "other.txt": 9000,
    }
    for name, age in ages.items():
        (tmp_path / name).write_bytes(bytes(100))
        os.utime(tmp_path / name, (time.time() - age,) * 2)
    cache.evict(tmp_path, max_bytes=350)
    assert {file.name for file in tmp_path.iterdir()} == {"new.kernel", "writing.partial", "other.txt"}


def test_the_users_own_functions_keep_numbas_cache(install, tmp_path):
    own = install("@kernel\ndef outer", "import numba\n@numba.njit(cache=True)\ndef outer").outer
    assert type(own._cache) is numba.core.caching.FunctionCache
    assert not Path(own.stats.cache_path).is_relative_to(tmp_path / "cache")


def test_every_kernel_can_be_cached():
    packages = {"melodysuite": "melodysuite", "index": "melodysuite.index", "apps": "melodysuite.apps"}
    kernels = []
    for folder, package in packages.items():
        for file in (ROOT / folder).rglob("*.py"):
            if names := re.findall(r"(?m)^@kernel\ndef (\w+)", file.read_text(encoding="utf-8")):
                parts = file.relative_to(ROOT / folder).with_suffix("").parts
                module = importlib.import_module(".".join([package, *parts]))
                kernels += [getattr(module, name) for name in names]
    assert len({kernel_digest(kernel, [], "machine") for kernel in kernels}) == len(kernels) > 20
