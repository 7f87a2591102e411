"""MIDI files byte by byte, so that tests can write them as badly as real programs do."""


def variable_length(number):
    groups = [number & 0x7F]
    while number := number >> 7:
        groups.insert(0, number & 0x7F | 0x80)
    return bytes(groups)


def meta(kind, body):
    return bytes([0xFF, kind]) + variable_length(len(body)) + body


def tempo(quarters_per_minute):
    return meta(0x51, round(60e6 / quarters_per_minute).to_bytes(3))


def note_events(tune, *, channel=0, division=480, transpose=0):
    """(tick, bytes) for a tune of (pitch, chord or None, quarter notes)."""
    events, tick = [], 0
    for pitches, quarters in tune:
        end = tick + round(quarters * division)
        for pitch in [pitches] if isinstance(pitches, int) else pitches or []:
            events.append((tick, bytes([0x90 | channel, pitch + transpose, 80])))
            events.append((end, bytes([0x80 | channel, pitch + transpose, 0])))
        tick = end
    return events


def track(events):
    body, now = b"", 0
    for tick, event in sorted(events, key=lambda timed: timed[0]):
        body += variable_length(tick - now) + event
        now = tick
    body += b"\0" + meta(0x2F, b"")
    return b"MTrk" + len(body).to_bytes(4) + body


def midi_bytes(*tracks, file_type=1, division=480):
    header = b"MThd\0\0\0\6" + file_type.to_bytes(2) + len(tracks).to_bytes(2) + division.to_bytes(2)
    return header + b"".join(map(track, tracks))
