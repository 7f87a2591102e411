"""The JSON that routes take."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

LibraryId = Annotated[int, Field(ge=0, lt=2**63)]
_ChangeId = Annotated[str, Field(max_length=100)]
_ONCE = "Any name for this change. If it is sent again under that name, it is not made twice."


class _Asked(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Names(_Asked):
    title: str | None = None
    artist: str | None = None
    genre: str | None = None


class Edits(_Asked):
    revision: int = Field(description="That of the sheet which these edits were made on.")
    analysis: int | None = Field(None, description="That sheet's too, as a new analysis renumbers the notes.")
    edits: list[dict[str, Any]] = Field(min_length=1, max_length=200)
    change: _ChangeId | None = Field(None, description=_ONCE)


class EarlierSheet(_Asked):
    revision: int = Field(description="That of the sheet which is to be replaced.")
    document: dict[str, Any] | None = Field(description="An earlier sheet's, or null for what was heard.")
    change: _ChangeId | None = Field(None, description=_ONCE)


class _Change(_Asked):
    id: _ChangeId
    edits: list[dict[str, Any]] = Field([], max_length=200)
    document: dict[str, Any] | None = None


class Leftovers(_Asked):
    path: str
    revision: int
    analysis: int
    changes: list[_Change] = Field(max_length=1000)


class Files(_Asked):
    files: list[Annotated[str, Field(max_length=4096)]] = Field(
        max_length=100_000, description="Each file's name, with the folders that it is in, as in music/a.mp3."
    )


class Identity(_Asked):
    song: LibraryId = Field(description="The song that may be this one.")
    same: bool = True


class Decision(_Asked):
    songs: list[LibraryId] = Field(min_length=2, max_length=500)
    same_work: bool | None = Field(description="True confirms, false dismisses, and null forgets either.")
    only: LibraryId | None = Field(None, description="Decide only on this song against the others.")


class Pairs(_Asked):
    pairs: list[tuple[LibraryId, LibraryId, bool | None]]
