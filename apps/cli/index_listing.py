"""`melodysuite index list`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from melodysuite.apps.cli import console
from melodysuite.apps.cli.index_output import ListFormat, check_format, counted, print_file
from melodysuite.apps.cli.options import AsJson, IndexFile, one_of
from melodysuite.formats.playlists import m3u_text
from melodysuite.index.db.songs import KINDS, SORT_ORDERS

if TYPE_CHECKING:
    from melodysuite.index import ListedSong

_MARKS = {"*": "corrected", "!": "its file is missing, or no longer holds it"}


def show(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[WORD]...", help="Words of a title, artist, file name or lyrics."),
    ] = None,
    genre: Annotated[str | None, typer.Option(metavar="NAME", help="List this genre only.")] = None,
    kind: Annotated[
        str | None,
        typer.Option("--kind", metavar="KIND", callback=one_of(KINDS), help=f"List only {', '.join(KINDS)}."),
    ] = None,
    key: Annotated[
        str | None, typer.Option("--key", metavar="KEY", help="List this key only: G, F#m, or minor.")
    ] = None,
    tempo: Annotated[
        str | None, typer.Option(metavar="BPM", help="List these tempos only: 120, 100-130, or 140-.")
    ] = None,
    pitch_range: Annotated[
        str | None,
        typer.Option("--range", metavar="RANGE", help="List melodies within A2-E4, or within 12 semitones."),
    ] = None,
    missing: Annotated[
        bool, typer.Option("--missing", help="List only songs that have lost their file.")
    ] = False,
    corrected: Annotated[bool, typer.Option("--corrected", help="List only songs with corrections.")] = False,
    sort: Annotated[
        str, typer.Option(metavar="ORDER", callback=one_of(SORT_ORDERS), help=f"By {', '.join(SORT_ORDERS)}.")
    ] = "title",
    reverse: Annotated[bool, typer.Option("--reverse", help="Last first.")] = False,
    form: ListFormat = "table",
    index: IndexFile = None,
    as_json: AsJson = False,
) -> None:
    """List or search the songs.

    Case and accents do not matter, and a typo is forgiven. A genre with a question mark is a doubtful guess.

    \b
    melodysuite index list --genre jazz blue
    melodysuite index list --tempo 100-130 --range A2-E4 --format m3u > a.m3u8
    """
    from melodysuite.index import Library, list_songs, songs_csv

    check_format(form, as_json)
    about_music = bool(key or tempo or pitch_range) or sort in ("key", "tempo", "range")
    with Library(index) as library:
        listed = list_songs(
            library,
            " ".join(words or ()),
            labels={"genre": genre},
            kind=kind,
            sort=sort,
            reverse=reverse,
            key=key,
            tempo=tempo,
            pitch_range=pitch_range,
            missing=missing or None,
            corrected=corrected or None,
        )
        is_empty = not len(library)
        if about_music and (unknown := len(library) - len(library.facts())):
            console.note(
                f"`index refresh` finds the key, tempo and range of {counted(unknown, 'older song')}"
            )
    if as_json:
        for entry in listed:
            console.print_json(entry.to_dict())
    elif form == "csv":
        print_file(songs_csv(listed))
    elif form == "m3u":
        # The path of a song that has left its file would play other music.
        print_file(m3u_text(entry.song.playlist_entry() for entry in listed if not entry.song.absent))
    elif listed:
        _print_table(listed, about_music=about_music)
    else:
        console.note("the library is empty" if is_empty else "no songs match")


def _print_table(listed: Sequence[ListedSong], *, about_music: bool) -> None:
    """Eighty columns hold either the genre and the file, or the key, tempo and range."""
    marks = ["*" * entry.song.corrected + "!" * entry.missing for entry in listed]
    columns: dict[str, Sequence[object]] = {
        "Id": [entry.song.id for entry in listed],
        "Title": [f"{mark} {entry.song.title}".lstrip() for mark, entry in zip(marks, listed, strict=True)],
        "Artist": [entry.song.artist for entry in listed],
    }
    if about_music:
        columns["Key"] = [entry.facts.key for entry in listed]
        columns["Tempo"] = [entry.facts.tempo and round(entry.facts.tempo) for entry in listed]
        columns["Range"] = [entry.facts.range for entry in listed]
    else:
        columns["Genre"] = [_genre(entry) for entry in listed]
    columns["Length"] = [console.clock(entry.song.duration) for entry in listed]
    if any(entry.found_words for entry in listed):
        columns["Words"] = [entry.found_words for entry in listed]
    elif not about_music:
        columns["File"] = [_file_name(entry) for entry in listed]
    console.print_table(list(columns), zip(*columns.values(), strict=True))
    if legend := [f"{mark} {meaning}" for mark, meaning in _MARKS.items() if mark in "".join(marks)]:
        console.note("; ".join(legend))


def _genre(entry: ListedSong) -> str | None:
    return str(entry.genre) if entry.genre else None


def _file_name(entry: ListedSong) -> str:
    song = entry.song
    state = " (gone)" if song.absent else " (missing)" if entry.missing else ""
    return song.path.name + (f"#{song.part}" if song.part else "") + state
