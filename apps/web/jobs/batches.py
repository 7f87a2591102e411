"""Files that are sent one by one, under their names in the user's folders, and then added together."""

from __future__ import annotations

import re
import secrets
import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from fastapi import HTTPException

from melodysuite.apps.web.http.limits import ALBUM_LIMIT, SONG_LIMIT, Limit
from melodysuite.apps.web.http.uploads import safe_name
from melodysuite.apps.web.jobs.running import Job
from melodysuite.formats.album_images import is_cue_sheet
from melodysuite.formats.folders import kind_by_suffix, passed_over_by_name

_MOST_REMEMBERED = 50
# A server that was killed leaves its batches behind. Younger ones may be those of another server.
_ABANDONED_SECONDS = 24 * 3600


class Batch:
    def __init__(self, folder: Path, names: Sequence[str]) -> None:
        self.id = folder.name.rpartition("-")[2]
        self.folder = folder
        self.job: Job | None = None
        self.passed_over: dict[str, list[str]] = {}
        self.places: dict[int, Path] = {}
        """Where each file that is wanted goes, by its number in the batch."""
        self.arrived: set[int] = set()
        taken: set[str] = set()
        for number, name in enumerate(names):
            parts = [safe_name(part) for part in re.split(r"[/\\]", name) if part] or ["upload"]
            # As with `index add`, a file that is named is tried even if it is hidden.
            reason = passed_over_by_name("/".join(parts)) if parts[1:] else kind_by_suffix(Path(parts[0]))
            if reason:
                self.passed_over.setdefault(reason, []).append(name)
                continue
            # Two files of one name, or of names that differ only in case, are kept apart.
            relative = PurePosixPath(*parts)
            side = str(number + 1) if str(relative).casefold() in taken else "0"
            taken.add(str(relative).casefold())
            self.places[number] = folder / side / relative
        self._with_cue_sheets = {place.parent for place in self.places.values() if is_cue_sheet(place)}

    def to_dict(self) -> dict[str, Any]:
        wanted = [] if self.job else [number for number in self.places if number not in self.arrived]
        albums = [number for number in wanted if self.limit_of(number) is ALBUM_LIMIT]
        return {"id": self.id, "wanted": wanted, "albums": albums, "passed_over": self.passed_over}

    def limit_of(self, number: int) -> Limit:
        if self.job or number not in self.places:
            raise HTTPException(404, "this batch does not want that file; start another batch")
        return ALBUM_LIMIT if self.places[number].parent in self._with_cue_sheets else SONG_LIMIT

    def take(self, number: int, upload: Path) -> None:
        self.places[number].parent.mkdir(parents=True, exist_ok=True)
        shutil.move(upload, self.places[number])
        self.arrived.add(number)

    def chosen(self) -> list[Path]:
        """What the user chose: the files that are in no folder, and the outermost folders."""
        places = (self.places[number].relative_to(self.folder) for number in sorted(self.arrived))
        return list(dict.fromkeys(self.folder.joinpath(*place.parts[:2]) for place in places))

    def as_sent(self, text: object) -> str:
        return re.sub(re.escape(str(self.folder)) + r"[/\\]\d+[/\\]", "", str(text))

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


class Batches:
    """They wait beside the library, since the system's temporary folder may be far too small for them."""

    def __init__(self, library: Path) -> None:
        self._parent, self._prefix = library.resolve().parent, f".{library.name}.incoming-"
        self._batches: dict[str, Batch] = {}
        with suppress(OSError):
            for path in self._parent.iterdir():
                if (
                    path.name.startswith(self._prefix)
                    and time.time() - path.stat().st_mtime > _ABANDONED_SECONDS
                ):
                    shutil.rmtree(path, ignore_errors=True)

    def start(self, names: Sequence[str]) -> Batch:
        idle = [batch for batch in self._batches.values() if not batch.job or batch.job.state != "running"]
        for old in idle[:-_MOST_REMEMBERED]:
            self.forget(old)
        batch = Batch(self._parent / f"{self._prefix}{secrets.token_hex(8)}", names)
        self._batches[batch.id] = batch
        return batch

    def called(self, name: str) -> Batch:
        if name not in self._batches:
            raise HTTPException(404, "the server no longer knows of those files; choose them again")
        return self._batches[name]

    def forget(self, batch: Batch) -> None:
        self._batches.pop(batch.id, None)
        batch.discard()

    def close(self) -> None:
        for batch in list(self._batches.values()):
            self.forget(batch)
