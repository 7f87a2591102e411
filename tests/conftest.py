"""What every test can count on: one thread to a process, and none of the user's settings."""

import os

import pytest

from melodysuite.runtime.threads import available_cores

_MAX_WORKERS = 4  # Each one loads every library, and takes about a gigabyte.

# Before numpy is imported, and inherited by every process that a test starts.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
for setting in ("DEBUG", "ENCODING", "TOKEN"):
    os.environ.pop(f"MELODYSUITE_{setting}", None)


@pytest.hookimpl(tryfirst=True)
def pytest_xdist_auto_num_workers(config):
    """The whole suite runs on several cores. Chosen tests run in this process, unless `-n` says otherwise."""
    chosen = config.option.file_or_dir or config.option.keyword
    if available_cores() == 1 or (chosen and not {"auto", "-nauto"} & set(config.invocation_params.args)):
        return 0
    return min(available_cores(), _MAX_WORKERS)


@pytest.fixture(scope="session")
def demo_files(tmp_path_factory):
    """What `make_demo` writes, made once. Copy what you would change."""
    from melodysuite.apps.demo import make_demo

    return make_demo(tmp_path_factory.mktemp("demo"))
