import subprocess
import sys

import pytest

import melodysuite

APPLICATIONS = [
    "hum",
    "transcribe",
    "find_covers",
    "compare",
    "vocals",
    "find_tonic",
    "classify_genre",
    "Library",
]


@pytest.mark.parametrize("name", APPLICATIONS)
def test_every_application_is_one_import_away(name):
    assert name in dir(melodysuite)
    assert getattr(melodysuite, name).__name__ == name


def test_importing_the_root_loads_no_numerical_library():
    check = "import sys, melodysuite; dir(melodysuite); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
