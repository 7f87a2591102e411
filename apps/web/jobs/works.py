"""The library's songs grouped into works. The grouping is slow, so the last one is kept in a file."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from melodysuite.apps.web.jobs import tasks
from melodysuite.formats.outputs import atomic_output
from melodysuite.index import Library
from melodysuite.runtime.progress import report

_VERSION = 1


def find(index: Path) -> None:
    """Runs in a worker."""
    from melodysuite.apps.covers import group_works

    library = tasks.library_at(index)
    stamp = library.stamp
    found = group_works(library, progress=lambda done, total: report("Comparing songs", done / max(total, 1)))
    works = [
        {"probability": work.probability, "ids": [song.id for copies in work.recordings for song in copies]}
        for work in found
    ]
    with atomic_output(_file(library)) as scratch:
        scratch.write_text(json.dumps({"version": _VERSION, "stamp": stamp, "works": works}), "ascii")


def last_found(library: Library) -> dict[str, Any]:
    """The works with the songs that are still there, or None for them; and whether they are `current`."""
    try:
        stored = json.loads(_file(library).read_bytes())
        usable = stored["version"] == _VERSION and library.descends_from(stored["stamp"])
    except (OSError, ValueError, KeyError, TypeError):
        usable = False
    if not usable:
        return {"works": None, "current": False}
    works = [
        {"probability": work["probability"], "songs": [song.to_dict() for song in songs]}
        for work in stored["works"]
        if len(songs := library.songs(work["ids"])) > 1
    ]
    return {"works": works, "current": stored["stamp"] == library.stamp}


def _file(library: Library) -> Path:
    return library.search_folder / "works.json"
