"""Long work that outlives its request, tells how far it has come, and can be cancelled."""

from __future__ import annotations

import asyncio
import secrets
import traceback
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fastapi import HTTPException

from melodysuite.apps.web.jobs.channel import Cancelled, Channel
from melodysuite.errors import MelodySuiteError

MOST_UNFINISHED = 32
_MOST_REMEMBERED = 200


@dataclass
class Job:
    id: str
    subject: str
    """Two jobs on one subject never run at once."""
    channel: Channel
    state: str = "running"
    """Or "done", "failed" or "cancelled"."""
    facts: dict[str, Any] = field(default_factory=dict)
    task: asyncio.Task[None] | None = None

    def to_dict(self) -> dict[str, Any]:
        self.facts |= self.channel.read()
        stopping = {"stage": "Stopping"} if self.state == "running" and self.channel.is_cancelled() else {}
        return {
            "id": self.id,
            "state": self.state,
            "stage": "Waiting",
            "share": None,
            **self.facts,
            **stopping,
        }

    def cancel(self) -> None:
        """A job that may be storing a song runs on until it has ended, so that its outcome is the truth."""
        if self.state == "running" and (self.channel.cancel() or "song" in self.to_dict()):
            self.state = "cancelled"


class Jobs:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._jobs: dict[str, Job] = {}

    def start(self, subject: str, work: Callable[[Channel], Awaitable[dict[str, Any]]], **facts: Any) -> Job:
        """Start `work`, whose answer joins the job's facts; or give the job that is on this subject."""
        if job := self.on(subject):
            return job
        ended = [job for job in self._jobs.values() if job.task and job.task.done()]
        if len(self._jobs) - len(ended) >= MOST_UNFINISHED:
            raise HTTPException(429, f"{MOST_UNFINISHED} jobs are waiting already; try again when they end")
        for old in ended[:-_MOST_REMEMBERED]:
            del self._jobs[old.id]
        name = secrets.token_hex(8)
        job = self._jobs[name] = Job(name, subject, Channel(self._scratch / f"job-{name}"), facts=facts)
        job.task = asyncio.create_task(_run(job, work))
        return job

    def running(self) -> list[Job]:
        return [job for job in self._jobs.values() if job.state == "running"]

    def on(self, subject: str) -> Job | None:
        return next((job for job in self.running() if job.subject == subject), None)

    def on_song(self, song_id: int) -> Job | None:
        return next((job for job in self.running() if job.to_dict().get("song") == song_id), None)

    def give_way(self) -> None:
        """Someone is waiting for a score, so songs that have theirs can be finished when next opened."""
        for job in self.running():
            facts = job.to_dict()
            if facts.get("had_sheet") or "sheet-auto" in facts.get("done", ()):
                job.cancel()

    def called(self, name: str) -> Job:
        if name not in self._jobs:
            raise HTTPException(404, "the server no longer knows of that work; start it again")
        return self._jobs[name]

    def close(self) -> None:
        for job in self._jobs.values():
            if job.task:
                job.task.cancel()


async def _run(job: Job, work: Callable[[Channel], Awaitable[dict[str, Any]]]) -> None:
    try:
        outcome, state = await work(job.channel), "done"
    except Cancelled:
        outcome, state = {}, "cancelled"
    except (MelodySuiteError, OSError) as error:
        outcome, state = {"error": str(error)}, "failed"
    except Exception as error:  # Whoever watches the job must learn that it has ended.
        traceback.print_exc()
        outcome, state = {"error": f"melodysuite failed with {type(error).__name__}"}, "failed"
    job.facts |= job.channel.read() | outcome
    job.state = state if job.state == "running" else job.state
    job.channel.close()
