"""What the routes share. Files are only ever opened by workers, so none can bring the server down."""

from __future__ import annotations

import asyncio
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager, contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any
from weakref import WeakValueDictionary

import anyio
from fastapi import Depends, HTTPException, Request
from fastapi import Path as InPath

from melodysuite.apps.web.http.limits import SONG_LIMIT, Limit
from melodysuite.apps.web.http.uploads import receive_files
from melodysuite.apps.web.jobs import sheets, tasks
from melodysuite.apps.web.jobs.batches import Batches
from melodysuite.apps.web.jobs.running import Jobs
from melodysuite.errors import InputError, MelodySuiteError
from melodysuite.index import Library, Song
from melodysuite.runtime.threads import available_cores
from melodysuite.runtime.workers import WorkerError, WorkerPool

_MOST_HUM_WORKERS = 4
_WARM_UP_SECONDS = 3600
# What is wrong with a file is raised as an `InputError`, so a failed worker is never blamed on the file.
_FAULT_REMEDY = "this is a fault in melodysuite, and serving with MELODYSUITE_DEBUG=1 shows where"


class Lane:
    """Workers with a queue of their own, so that one kind of request never waits for another kind."""

    def __init__(self, workers: int, *, time_limit: float, background: bool = False) -> None:
        self.pool = WorkerPool()
        self.workers = workers
        self._limiter = anyio.CapacityLimiter(workers)
        self._time_limit, self._background = time_limit, background

    async def run(
        self, function: Callable[..., Any], *arguments: Any, time_limit: float = 0
    ) -> tuple[Any, list[str]]:
        call = (tasks.in_background, function) if self._background else (function,)
        return await self.in_turn(
            partial(self.pool.run, *call, *arguments, time_limit=time_limit or self._time_limit)
        )

    async def in_turn(self, blocking: Callable[[], Any]) -> Any:
        return await anyio.to_thread.run_sync(blocking, limiter=self._limiter, abandon_on_cancel=True)


class Service:
    def __init__(self, library: Library, jobs: int | None, speech_model: str | None) -> None:
        self.cores = cores = min(jobs or available_cores(), available_cores())
        self.library, self.speech_model = library, speech_model
        self.hums = Lane(min(cores, _MOST_HUM_WORKERS), time_limit=600)
        self.analyses = Lane(max(cores // 2, 1), time_limit=900, background=True)
        self.adds = Lane(1, time_limit=900)
        self.imports = Lane(1, time_limit=900)
        self.chores = Lane(min(cores, 2), time_limit=120)
        # A speech model may take minutes over a song's words.
        self.sheets = Lane(1, time_limit=900 if speech_model else 120)
        self.surveys = Lane(1, time_limit=900, background=True)
        self._scratch = TemporaryDirectory(prefix="melodysuite-", ignore_cleanup_errors=True)
        self.scratch = Path(os.path.realpath(self._scratch.name))
        self.jobs = Jobs(self.scratch)
        self.batches = Batches(library.path)
        self.saved_changes: dict[tuple[int, str], int] = {}
        """The revision that each of the latest changes made, by its song and its name."""
        self._locks: WeakValueDictionary[int, asyncio.Lock] = WeakValueDictionary()
        self._upload_folder = re.compile(re.escape(f"{self.scratch}{os.sep}") + r"\w+[/\\]\d[/\\]")

    async def warm_up(self) -> None:
        """Best effort: whatever fails here is reported to the first request that needs it."""

        async def one() -> None:
            with suppress(MelodySuiteError):
                await self.hums.run(tasks.warm_up, self.library.path, time_limit=_WARM_UP_SECONDS)

        async def engraver() -> None:
            with suppress(MelodySuiteError):
                await self.sheets.run(sheets.warm_up)

        async with anyio.create_task_group() as group:
            group.start_soon(engraver)
            await one()  # Before the others, as it may have the search index to build and loops to compile.
            for _ in range(self.hums.workers):
                group.start_soon(one)

    def close(self) -> None:
        self.jobs.close()
        for lane in (
            self.hums,
            self.analyses,
            self.adds,
            self.imports,
            self.chores,
            self.sheets,
            self.surveys,
        ):
            lane.pool.close()
        self.batches.close()
        self._scratch.cleanup()

    def song(self, song_id: int) -> Song:
        song = self.library.song(song_id)
        if song is None:
            raise HTTPException(404, f"no song has the id {song_id}")
        return song

    def correcting(self, song_id: int) -> asyncio.Lock:
        return self._locks.setdefault(song_id, asyncio.Lock())

    def song_with_file(self, song_id: int) -> Song:
        """The only way from a request to a file that it did not upload."""
        song = self.song(song_id)
        if not has_file(song):
            raise HTTPException(
                404, f"{song.path} is missing; plug in its drive, or add it from where it is now"
            )
        return song

    async def check_length(self, path: Path, limit: Limit) -> None:
        with suppress(WorkerError):
            await self.chores.run(limit.check_sound_so_far, path)

    def files(
        self,
        request: Request,
        *,
        limit: Limit = SONG_LIMIT,
        fields: Sequence[str] = ("file",),
    ) -> AbstractAsyncContextManager[list[Path]]:
        return receive_files(request, self.scratch, limit, partial(self.check_length, limit=limit), fields)

    async def perform(
        self,
        lane: Lane,
        task: Callable[..., Any],
        sources: Sequence[Path | Song],
        limit: Limit,
        **options: Any,
    ) -> Any:
        with working_on(sources[0].path if isinstance(sources[0], Song) else sources[0]):
            answer, warnings = await lane.run(tasks.perform, task, sources, limit, options)
        if isinstance(answer, dict):
            return self.as_uploaded(answer | ({"warnings": warnings} if warnings else {}))
        return answer

    async def answer(
        self,
        request: Request,
        task: Callable[..., Any],
        song: int | None = None,
        /,
        *,
        lane: Lane | None = None,
        limit: Limit = SONG_LIMIT,
        fields: Sequence[str] = ("file",),
        **options: Any,
    ) -> Any:
        """Perform `task` on a library song, or else on the request's uploads."""
        lane = lane or self.analyses
        if song is not None:
            return await self.perform(lane, task, [self.song_with_file(song)], limit, **options)
        async with self.files(request, limit=limit, fields=fields) as paths:
            return await self.perform(lane, task, paths, limit, **options)

    def as_uploaded(self, value: Any) -> Any:
        """`value` with uploads called by the names that they came with, not by where they were put."""
        if isinstance(value, dict):
            return {key: self.as_uploaded(item) for key, item in value.items()}
        if isinstance(value, list) and value and isinstance(value[0], str | dict):
            return [self.as_uploaded(item) for item in value]
        return self._upload_folder.sub("", value) if isinstance(value, str) else value


@contextmanager
def working_on(path: Path) -> Iterator[None]:
    """Name the file that a failed worker was on."""
    try:
        yield
    except WorkerError as error:
        raise InputError(path, str(error), _FAULT_REMEDY) from error


def has_file(song: Song) -> bool:
    """The library holds real paths, so a link was put in the song's place afterwards and does not count."""
    return not song.absent and song.path.is_file() and Path(os.path.realpath(song.path)) == song.path


def _service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Shared = Annotated[Service, Depends(_service_of)]
SongId = Annotated[int, InPath(ge=0, lt=2**63)]
