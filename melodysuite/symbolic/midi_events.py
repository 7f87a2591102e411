"""The bytes of a Standard MIDI File, as events in ticks.

Files in the wild are cut short, state wrong chunk lengths, keep running status across meta events and
leave notes hanging. mido refuses many of them and is several times slower, hence this reader.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

TEXT, TRACK_NAME, LYRIC, MARKER, CUE = 0x01, 0x03, 0x05, 0x06, 0x07
_END_OF_TRACK, _TEMPO, _METRE, _KEY = 0x2F, 0x51, 0x58, 0x59
_FINEST_METRE_POWER = 6  # A sixty-fourth note.
_BANK_SELECT, _ALL_SOUND_OFF, _ALL_NOTES_OFF = 0, 120, 123
_XG_DRUM_BANKS = (120, 126, 127)
UNRELEASED = -1


@dataclass
class Track:
    notes: dict[int, list[list[int]]] = field(default_factory=lambda: defaultdict(list))
    """By channel: [onset, offset or UNRELEASED, pitch, velocity]."""
    programs: dict[int, int] = field(default_factory=dict)
    drum_channels: set[int] = field(default_factory=set)
    tempos: list[tuple[int, int]] = field(default_factory=list)
    """(tick, microseconds per quarter note)."""
    metres: list[tuple[int, int, int]] = field(default_factory=list)
    """(tick, beats, unit)."""
    keys: list[tuple[int, int, str]] = field(default_factory=list)
    """(tick, sharps, mode)."""
    texts: list[tuple[int, int, bytes]] = field(default_factory=list)
    """(tick, kind, text)."""


def track_chunks(data: bytes) -> Iterator[bytes]:
    """Each track's bytes. A stated length is believed only if a track, or the end, follows it."""
    start = data.find(b"MTrk")
    while start >= 0:
        stop = start + 8 + int.from_bytes(data[start + 4 : start + 8])
        following = stop if data[stop : stop + 4] == b"MTrk" else data.find(b"MTrk", start + 8)
        yield data[start + 8 : following if following >= 0 else len(data)]
        start = following


def is_cut_short(data: bytes) -> bool:
    """Whether the last track has no end mark, and lacks more bytes than that mark would take."""
    start = data.rfind(b"MTrk")
    missing = start + 8 + int.from_bytes(data[start + 4 : start + 8]) - len(data)
    return missing > 4 and not data.endswith(bytes([0xFF, _END_OF_TRACK, 0]))


def parse_track(data: bytes) -> Track:
    track = Track()
    with suppress(IndexError):  # The last event is incomplete.
        _read_events(data, track)
    return track


def _variable_length(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for position in range(at, at + 4):
        value = value << 7 | data[position] & 0x7F
        if data[position] < 0x80:
            break
    return value, position + 1


def _read_events(data: bytes, track: Track) -> None:
    sounding: dict[tuple[int, int], deque[list[int]]] = defaultdict(deque)
    at = tick = status = 0
    while at < len(data):
        if data[at] < 0x80:
            tick += data[at]
            at += 1
        else:
            delta, at = _variable_length(data, at)
            tick += delta
        if data[at] >= 0xF0:
            at = _read_system_event(data, at, tick, track)
            continue
        if data[at] >= 0x80:
            status = data[at]
            at += 1
        kind, channel = status >> 4, status & 0xF
        if kind in (0xC, 0xD):
            if kind == 0xC and not (channel in track.programs and channel in track.notes):
                track.programs[channel] = data[at] & 0x7F
            at += 1
            continue
        number, value = data[at] & 0x7F, min(data[at + 1], 127)
        at += 2
        if kind == 0x9 and value:
            note = [tick, UNRELEASED, number, value]
            track.notes[channel].append(note)
            sounding[channel, number].append(note)
        elif kind in (0x8, 0x9):
            _release(sounding[channel, number], tick)
        elif kind == 0xB and number == _BANK_SELECT and value in _XG_DRUM_BANKS:
            track.drum_channels.add(channel)
        elif kind == 0xB and number in (_ALL_SOUND_OFF, _ALL_NOTES_OFF):
            for pitch in range(128):
                if (channel, pitch) in sounding:
                    _release(sounding[channel, pitch], tick)


def _release(held: deque[list[int]], tick: int) -> None:
    """End the oldest note of this pitch. More than one left over means that releases went missing."""
    while held:
        held.popleft()[1] = tick
        if len(held) <= 1:
            return


def _read_system_event(data: bytes, at: int, tick: int, track: Track) -> int:
    """Returns where the next event starts."""
    status = data[at]
    if status in (0xF0, 0xF7):
        length, at = _variable_length(data, at + 1)
        return at + length
    if status != 0xFF:
        return at + {0xF1: 2, 0xF2: 3, 0xF3: 2}.get(status, 1)
    kind = data[at + 1]
    length, at = _variable_length(data, at + 2)
    body = data[at : at + length]
    if kind == _END_OF_TRACK:
        return len(data)
    if kind == _TEMPO and len(body) == 3 and any(body):
        track.tempos.append((tick, int.from_bytes(body)))
    elif kind == _METRE and len(body) >= 2 and body[0] and body[1] <= _FINEST_METRE_POWER:
        track.metres.append((tick, body[0], 2 ** body[1]))
    elif kind == _KEY and len(body) == 2 and abs(sharps := int.from_bytes(body[:1], signed=True)) <= 7:
        track.keys.append((tick, sharps, "minor" if body[1] else "major"))
    elif kind in (TEXT, TRACK_NAME, LYRIC, MARKER, CUE):
        track.texts.append((tick, kind, body))
    return at + length
