"""The JSON that routes take."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class _Asked(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Names(_Asked):
    title: str | None = None
    artist: str | None = None


class Edits(_Asked):
    revision: int = Field(description="That of the sheet which these edits were made on.")
    analysis: int | None = Field(None, description="That sheet's too, as a new analysis renumbers the notes.")
    edits: list[dict[str, Any]] = Field(min_length=1, max_length=200)


class EarlierSheet(_Asked):
    revision: int = Field(description="That of the sheet which is to be replaced.")
    document: dict[str, Any] | None = Field(description="An earlier sheet's, or null for what was heard.")
