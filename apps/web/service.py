"""What the routes share. Files are only ever opened by workers, so none can bring the server down."""

from __future__ import annotations

import os
import re
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import anyio
from fastapi import Depends, HTTPException, Request

from melodysuite.apps.web import tasks
from melodysuite.apps.web.limits import SONG_LIMIT, Limit
from melodysuite.apps.web.uploads import receive_files
from melodysuite.errors import InputError, MelodySuiteError
from melodysuite.index import Library
from melodysuite.runtime.workers import WorkerError, WorkerPool, available_cores

_MOST_HUM_WORKERS = 4
_WARM_UP_SECONDS = 3600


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
    def __init__(self, library: Library, jobs: int | None) -> None:
        cores = min(jobs or available_cores(), available_cores())
        self.library = library
        self.hums = Lane(min(cores, _MOST_HUM_WORKERS), time_limit=600)
        self.analyses = Lane(max(cores // 2, 1), time_limit=900, background=True)
        self.adds = Lane(1, time_limit=900)
        self.chores = Lane(min(cores, 2), time_limit=120)
        self._scratch = TemporaryDirectory(prefix="melodysuite-", ignore_cleanup_errors=True)
        self.scratch = Path(os.path.realpath(self._scratch.name))
        self._upload_folder = re.compile(re.escape(f"{self.scratch}{os.sep}") + r"\w+[/\\]\d[/\\]")

    async def warm_up(self) -> None:
        """Best effort: whatever fails here is reported to the first hum."""

        async def one() -> None:
            with suppress(MelodySuiteError):
                await self.hums.run(tasks.warm_up, self.library.path, time_limit=_WARM_UP_SECONDS)

        await one()  # Alone, as it may have the search index to build and loops to compile.
        async with anyio.create_task_group() as group:
            for _ in range(self.hums.workers):
                group.start_soon(one)

    def close(self) -> None:
        for lane in (self.hums, self.analyses, self.adds, self.chores):
            lane.pool.close()
        self._scratch.cleanup()

    def file_of(self, song_id: int) -> Path:
        """The only way from a request to a file that it did not upload."""
        song = self.library.song(song_id)
        if song is None:
            raise HTTPException(404, f"no song has the id {song_id}")
        # The library holds real paths, so a link here was put in the song's place afterwards.
        if not song.path.is_file() or Path(os.path.realpath(song.path)) != song.path:
            raise HTTPException(
                404, f"{song.path} is missing; plug in its drive, or add it from where it is now"
            )
        return song.path

    @asynccontextmanager
    async def files(
        self,
        request: Request,
        *,
        song_id: int | None = None,
        limit: Limit = SONG_LIMIT,
        fields: Sequence[str] = ("file",),
    ) -> AsyncIterator[list[Path]]:
        """The request's uploads, or else a library song's file."""

        async def check_length(path: Path) -> None:
            with suppress(WorkerError):
                await self.chores.run(limit.check_sound_so_far, path)

        if song_id is not None:
            yield [self.file_of(song_id)]
        else:
            async with receive_files(request, self.scratch, limit, check_length, fields) as paths:
                yield paths

    async def perform(
        self, lane: Lane, task: Callable[..., Any], paths: list[Path], limit: Limit | None, **options: Any
    ) -> Any:
        try:
            answer, warnings = await lane.run(tasks.perform, task, paths, limit, options)
        except WorkerError as error:
            raise InputError(paths[0], str(error), "check that the file plays, or convert it") from error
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
        async with self.files(request, song_id=song, limit=limit, fields=fields) as paths:
            return await self.perform(lane or self.analyses, task, paths, limit, **options)

    def as_uploaded(self, value: Any) -> Any:
        """`value` with uploads called by the names that they came with, not by where they were put."""
        if isinstance(value, dict):
            return {key: self.as_uploaded(item) for key, item in value.items()}
        if isinstance(value, list) and value and isinstance(value[0], str | dict):
            return [self.as_uploaded(item) for item in value]
        return self._upload_folder.sub("", value) if isinstance(value, str) else value


def _service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Shared = Annotated[Service, Depends(_service_of)]
