"""The document in which a library keeps a song's corrections."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from melodysuite.apps.transcription.editing.fields import Fields
from melodysuite.errors import UsageError
from melodysuite.methods import LEADS

VERSION = 2
NAMES = ("title", "artist")


class Renaming(NamedTuple):
    """The library holds a song's names. This record of a change is what lets `restore` undo it."""

    name: str
    old: str
    new: str


@dataclass(frozen=True)
class Document:
    states: dict[str, Any] = field(default_factory=dict)
    """For each lead that has been corrected. The last is the lead that is shown."""
    renamings: tuple[Renaming, ...] = ()

    @staticmethod
    def read(stored: Mapping[str, Any] | None) -> Document:
        if stored is None:
            return Document()
        fields = Fields(stored, "the document of corrections")
        if (version := fields.integer("version", 1)) > VERSION:
            raise UsageError(
                f"the corrections have format {version}, and this release reads {VERSION}; "
                "upgrade melodysuite"
            )
        leads = [checked_lead(row.text("lead")) for row in fields.each("sheets")]
        renamings = (Renaming(*map(row.text, Renaming._fields)) for row in fields.any_of("renamings"))
        return Document(
            {lead: row.get("state") for lead, row in zip(leads, stored["sheets"], strict=True)},
            tuple(renaming for renaming in renamings if renaming.name in NAMES),
        )

    def stored(self) -> dict[str, Any] | None:
        if not self.states:
            return None
        sheets = [{"lead": lead, "state": state} for lead, state in self.states.items()]
        renamings = {"renamings": [own._asdict() for own in self.renamings]} if self.renamings else {}
        return {"version": VERSION, "sheets": sheets, **renamings}

    def names_after(self, present: Document) -> dict[str, str]:
        """The names that change when this document takes the place of the present one."""
        pairs = zip(self.renamings, present.renamings, strict=False)
        shared = next((at for at, (own, other) in enumerate(pairs) if own != other), None)
        shared = min(len(self.renamings), len(present.renamings)) if shared is None else shared
        undone = {renaming.name: renaming.old for renaming in reversed(present.renamings[shared:])}
        return undone | {renaming.name: renaming.new for renaming in self.renamings[shared:]}


def checked_lead(lead: str) -> str:
    if lead not in LEADS:
        raise UsageError(f"unknown lead {lead[:40]!r}; use one of {', '.join(LEADS)}")
    return lead
