"""A short fingerprint of each song's sound, by which the few songs that may be the same one are picked out.

It says how much of the time each pitch class sounds, and which tends to follow which. Tags, encoding, level
and silence at either end hardly change that. It is made from the stored chroma, which every format has held,
so a song has one even if its file was lost before the library was migrated.
"""

from collections.abc import Iterable
from sqlite3 import Connection

import numpy as np

from melodysuite.index.db import line_rows
from melodysuite.index.db.columns import among
from melodysuite.index.db.lines import PackedChroma

HOP = 0.1
"""Seconds between the rows of `pitch_classes`, as in a chroma."""

_LAG = 5  # Half a second is about a note or a beat.
_SIZE = 12 + 12 * 12


def pitch_classes(connection: Connection, song_id: int) -> np.ndarray:
    """Shape (frames, 12): a song's chroma, or for a pitch track that of its melody."""
    sql = "SELECT hop, tuning_cents, peak, data FROM chromas WHERE song_id = ?"
    for row in connection.execute(sql, [song_id]).fetchall():
        values = PackedChroma(*row).values()
        return values[_rows_every_hop(len(values), row[0])]
    for line in line_rows.heard(connection, song_id)[:1]:
        midi = line.midi()
        midi = midi[_rows_every_hop(len(midi), line.hop), None]
        return np.nan_to_num(np.maximum(1 - np.abs((midi - np.arange(12) + 6) % 12 - 6), 0))
    return np.zeros((0, 12))


def work_out(connection: Connection, song_id: int) -> None:
    frames = pitch_classes(connection, song_id)
    frames = frames[frames.any(axis=1)]
    signature = np.zeros(_SIZE)
    if len(frames):
        shares = frames.mean(axis=0)
        swings = frames - shares
        successions = swings[:-_LAG].T @ swings[_LAG:]
        signature = np.concatenate([_unit(shares - shares.mean()), _unit(successions.ravel())])
    data = np.rint(127 * signature).astype(np.int8).tobytes()
    connection.execute(
        "INSERT OR REPLACE INTO signatures SELECT id, ? FROM songs WHERE id = ?", [data, song_id]
    )


def lacking(connection: Connection) -> list[int]:
    sql = f"SELECT id FROM songs EXCEPT SELECT song_id FROM signatures WHERE length(data) = {_SIZE}"
    return [song_id for (song_id,) in connection.execute(sql)]


def select(connection: Connection, ids: Iterable[int] | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The ids of the songs that have one, and for each a row of length 1, or of zeros for silence."""
    condition, parameters = among("song_id", ids)
    sql = f"SELECT song_id, CAST(data AS BLOB) FROM signatures WHERE length(data) = {_SIZE} AND {condition}"
    found = dict(connection.execute(sql, parameters).fetchall())
    rows = np.frombuffer(b"".join(found.values()), np.int8).reshape(-1, _SIZE)
    return np.array(list(found), np.int64), _unit(rows.astype(np.float32))


def _rows_every_hop(count: int, hop: float) -> np.ndarray:
    return np.rint(np.arange(round(count * hop / HOP)) * HOP / hop).astype(int).clip(max=count - 1)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)
