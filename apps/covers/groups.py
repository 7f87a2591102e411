"""What the grouping of a library answers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from melodysuite import notebook
from melodysuite.index.search.wording import song_keys

if TYPE_CHECKING:
    from pandas import DataFrame

    from melodysuite.index import Song

COLUMNS = ("work", "probability", "confirmed", "recording", "id", "path", "part", "title", "artist")


@dataclass(frozen=True, repr=False)
class Work:
    """The songs of a library that are one piece of music. `group_works` has an example."""

    recordings: tuple[tuple[Song, ...], ...]
    """Each performance, as the files that hold it. More than one performance makes a cover."""
    probability: float
    """That of the weakest link that holds the group together."""
    confirmed: bool = False
    """The user has confirmed all of it."""

    @property
    def title(self) -> str:
        return self.recordings[0][0].title

    def to_dict(self) -> dict[str, Any]:
        return {
            "title": self.title,
            "probability": round(self.probability, 6),
            "confirmed": self.confirmed,
            "recordings": len(self.recordings),
            "songs": [
                {**song_keys(song), "recording": number}
                for number, copies in enumerate(self.recordings, 1)
                for song in copies
            ],
        }

    def __repr__(self) -> str:
        return f"<Work {self.title[:80]!r}: {sum(map(len, self.recordings))} songs, {self.probability:.0%}>"

    def _repr_html_(self) -> str:
        rows = [(song["recording"], song["title"], song["artist"]) for song in self.to_dict()["songs"]]
        return notebook.shown(repr(self)[1:-1], notebook.table(("recording", "title", "artist"), rows))


@dataclass(frozen=True, repr=False)
class SharedPassage:
    """Two songs that have music in common, but are not one work. `known_works` has an example."""

    songs: tuple[Song, Song]
    spans: tuple[tuple[float, float], tuple[float, float]]
    """Where the passage starts and ends in each, in seconds."""
    probability: float
    """That it is no chance likeness."""
    same_recording: bool
    """The passage is the very same sound, as in a sample or a splice."""

    def to_dict(self) -> dict[str, Any]:
        songs = [
            {**song_keys(song), "start": round(start, 2), "end": round(end, 2)}
            for song, (start, end) in zip(self.songs, self.spans, strict=True)
        ]
        return {
            "songs": songs,
            "same_recording": self.same_recording,
            "probability": round(self.probability, 6),
        }

    def __repr__(self) -> str:
        return f"<SharedPassage of {self.songs[0].title[:80]!r} and {self.songs[1].title[:80]!r}>"


@dataclass(frozen=True, repr=False)
class Grouping:
    """What is known of a library's works. `known_works` has an example."""

    works: tuple[Work, ...]
    """Those with several files, largest first."""
    shared: tuple[SharedPassage, ...]
    waiting: int
    """How many songs have yet to be compared."""

    def to_dict(self) -> dict[str, Any]:
        works, shared = [one.to_dict() for one in self.works], [one.to_dict() for one in self.shared]
        return {"works": works, "shared": shared, "waiting": self.waiting}

    def rows(self) -> list[dict[str, Any]]:
        """One for each song of each work. The works are numbered from 1."""
        return [
            {"work": number, "probability": work["probability"], "confirmed": work["confirmed"], **song}
            for number, work in enumerate(map(Work.to_dict, self.works), 1)
            for song in work["songs"]
        ]

    def to_dataframe(self) -> DataFrame:
        """`rows` as a pandas table."""
        return notebook.dataframe(self.rows(), COLUMNS)

    def __repr__(self) -> str:
        return (
            f"<Grouping: works {len(self.works)}, shared passages {len(self.shared)}, waiting {self.waiting}>"
        )

    def _repr_html_(self) -> str:
        rows = [(row["work"], row["recording"], row["title"], row["artist"]) for row in self.rows()]
        return notebook.shown(
            repr(self)[1:-1], notebook.table(("work", "recording", "title", "artist"), rows)
        )
