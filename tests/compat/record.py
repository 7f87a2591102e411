"""Print what the installed release promises: `PYTHONPATH=tests python tests/compat/record.py > NAME.json`.

Run it once for a release, keep the file beside this one, and never rewrite it.
"""

import json
import tempfile
from pathlib import Path

from melodysuite.apps.web import create_app
from melodysuite.index import Library
from support.json_keys import printed_keys
from support.surface import command_flags, public_names, routes


def main():
    with tempfile.TemporaryDirectory() as folder, Library(Path(folder, "empty.db"), create=True) as library:
        promises = {
            "names": public_names(),
            "flags": command_flags(),
            "routes": routes(create_app(library)),
            "json": printed_keys(Path(folder)),
        }
    sections = (
        f'"{section}": {{\n'
        + ",\n".join(f" {json.dumps(name)}: {json.dumps(facts)}" for name, facts in entries.items())
        + "\n}"
        for section, entries in promises.items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")


if __name__ == "__main__":
    main()
