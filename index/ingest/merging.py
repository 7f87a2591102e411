"""Bringing the songs of one file into line with what a worker read there, inside the caller's transaction."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from melodysuite.errors import InputError
from melodysuite.index.db import corrections, line_rows, storage, user_data
from melodysuite.index.db.columns import AMONG
from melodysuite.index.db.connections import Connection
from melodysuite.index.db.files import KnownSong, glance, looks_unchanged
from melodysuite.index.db.lines import Line
from melodysuite.index.db.songs import Analysis, Part
from melodysuite.index.ingest.pairing import Entry, pair
from melodysuite.index.ingest.reading import Reading


@dataclass
class Merged:
    parts: dict[int, Part] = field(default_factory=dict)
    """By song id."""
    new: list[int] = field(default_factory=list)
    successors: list[tuple[int, int]] = field(default_factory=list)
    """Each song with the user's data, and the new one that has its place and may be the same music."""
    was_known: bool = False
    changed: bool = False
    without_melody: list[Part] = field(default_factory=list)


def merge(connection: Connection, path: Path, reading: Reading, revision: int) -> Merged:
    """Songs that are no longer in the file are left marked absent, since another file may have them now."""
    own = storage.songs_of_file(connection, path)
    present = [song for song in own if not song.absent]
    is_split = bool(reading.parts[0].number)
    unsplit = [song for song in own if is_split and _was_never_split(song)]
    songs = [song for song in own if song not in unsplit]
    if is_split:
        songs += _from_other_books(connection, reading, {song.part.digest for song in own})
    pairs = pair(
        [Entry(s.part, s.kind == "audio", s.duration, _melody(connection, s.id)) for s in songs],
        [_entry(part, reading.analyses.get(part.digest)) for part in reading.parts],
    )
    storage.mark_absent(connection, (song.id for song in present))
    merged = Merged(was_known=bool(present))
    for place, part in enumerate(reading.parts):
        song = songs[pairs[place]] if place in pairs else None
        predecessor = None
        if song and _needs_comparing(connection, song, part, reading):
            predecessor, song = song, None
        if song_id := _store_part(connection, path, reading, part, song, revision, merged):
            merged.parts[song_id] = part
            if predecessor:
                merged.successors.append((predecessor.id, song_id))
    merged.changed |= {song.id for song in present} != set(merged.parts)
    for song in unsplit:
        if not song.absent:
            _share_out(connection, song, list(merged.parts), revision)
    return merged


def take_over_book(connection: Connection, earlier: Path, path: Path, reading: Reading) -> None:
    """If an upload is an edited copy of an earlier book, treat it as if that one had been saved over."""

    def notes(line: Line | None) -> bytes | None:
        return line.data if line and line.has_notes else None

    songs = [song for song in storage.songs_of_file(connection, earlier) if not song.absent]
    if songs and max(len(songs), len(reading.parts)) > 1 and not storage.songs_of_file(connection, path):
        tunes = {notes(next(iter(analysis.lines), None)) for analysis in reading.analyses.values()} - {None}
        shared = sum(notes(_melody(connection, song.id)) in tunes for song in songs)
        if 2 * shared >= min(len(songs), len(reading.parts)):
            storage.relocate(connection, {earlier: (path, reading.state)})


def _needs_comparing(connection: Connection, song: KnownSong, part: Part, reading: Reading) -> bool:
    """Whether the user's data would pass to content that has not been shown to be the same music."""
    if part.digest == song.part.digest or part.digest not in reading.analyses:
        return False
    is_same_file = song.state.fingerprint == reading.state.fingerprint
    if is_same_file and song.layout.audio_track == reading.layout.audio_track:  # Only its cue sheet changed.
        return False
    was_ever_corrected = corrections.current(connection, song.id).revision > 0
    return was_ever_corrected or bool(user_data.of_songs(connection, [song.id]))


def _store_part(
    connection: Connection,
    path: Path,
    reading: Reading,
    part: Part,
    song: KnownSong | None,
    revision: int,
    merged: Merged,
) -> int | None:
    analysis = reading.analyses.get(part.digest)
    if analysis is None:
        if song is None:
            return None
        if song.part.digest != part.digest:  # It has become unreadable, and keeps its last analysis.
            part = replace(song.part, number=part.number)
    song_id = song.id if song else storage.new_song(connection)
    storage.place_song(connection, song_id, path, reading.state, reading.layout, part)
    if song is None:
        merged.new.append(song_id)
    elif part.start != song.part.start:
        corrections.follow_sound(connection, song_id, in_song=song.part.start - part.start, in_file=0)
    if analysis:
        storage.store_analysis(connection, song_id, analysis, revision)
        if not any((line.midi() > 0).any() for line in analysis.lines):
            merged.without_melody.append(part)
    merged.changed |= bool(analysis) or song is None or song.part != part
    return song_id


def _entry(part: Part, analysis: Analysis | None) -> Entry:
    if analysis is None:
        return Entry(part, is_sound=bool(part.start or part.end))
    return Entry(part, analysis.kind == "audio", analysis.duration, next(iter(analysis.lines), None))


def _melody(connection: Connection, song_id: int) -> Line | None:
    return next(iter(line_rows.heard(connection, song_id)), None)


def _was_never_split(song: KnownSong) -> bool:
    """Whether a song stands for all of its file's parts, rather than being the one tune of a growing book."""
    return not song.part.number and (song.kind == "audio" or not song.layout.part_count)


def _share_out(connection: Connection, whole: KnownSong, song_ids: Sequence[int], revision: int) -> None:
    """Give the hums of a file that has been split to its parts. One that fits none clearly stays."""
    if hums := line_rows.hums(connection, whole.id):
        from melodysuite.index.search.melody.choosing import song_hummed  # It loads numba.

        melodies = {song: line for song in song_ids if (line := _melody(connection, song))}
        for hum in hums:
            if heir := song_hummed(hum, melodies):
                line_rows.move_hum(connection, hum, heir)
    # Its melody is that of its parts over again, and would halve their odds in every search.
    storage.store_analysis(connection, whole.id, Analysis(whole.path, [], 0.0, kind=whole.kind), revision)


def _from_other_books(connection: Connection, reading: Reading, own: set[str]) -> list[KnownSong]:
    """Tunes that have been moved here from another book, and all of a book that was renamed and edited."""
    new = [digest for digest, one in reading.analyses.items() if digest not in own and one.kind != "audio"]
    twins = storage.known_songs(connection, f"digest {AMONG} AND part != ''", [json.dumps(new)])
    by_book: dict[Path, list[KnownSong]] = {}
    for song in twins:
        by_book.setdefault(song.path, []).append(song)
    return [song for songs in by_book.values() for song in _gone_from_book(connection, songs)]


def _gone_from_book(connection: Connection, twins: Sequence[KnownSong]) -> list[KnownSong]:
    from melodysuite.symbolic import list_tunes

    book = twins[0]
    absent = [song for song in twins if song.absent]
    if not os.path.lexists(book.path):
        all_songs = storage.songs_of_file(connection, book.path)
        # A few tunes in common do not make this that book, which may be on a drive that is unplugged.
        return all_songs if 2 * len(twins) >= len(all_songs) else absent
    try:
        if looks_unchanged(glance(book.path), book.state):
            return absent
        remaining = {tune.digest for tune in list_tunes(book.path, encoding=book.layout.encoding)}
    except InputError:
        return absent
    return [song for song in twins if song.part.digest not in remaining] if remaining else absent
