"""Any song as something that a browser plays and shows. Runs in workers."""

from __future__ import annotations

import io
from pathlib import Path

import numpy as np

from melodysuite.audio import Audio
from melodysuite.audio.instruments import play_keys
from melodysuite.audio.synthesis import synthesize, write_wav
from melodysuite.recording import Recording
from melodysuite.spectrum.stft import magnitudes_at
from melodysuite.units import midi_to_hz

_RATE = 24000
_ROWS_PER_SEMITONE = 3
_COLUMNS_PER_SECOND = 30
_MAX_COLUMNS = 12000
_RANGE_DB = 45
_WINDOW_SECONDS = 0.08
_GREYS = 16
_QUIETEST_TOP_DB = -90


def write_playable(recording: Recording, *, target: Path) -> None:
    """A WAV of the recording, of a score with its melody to the fore, or of a pitch track as a tone."""
    if recording.has_audio and recording.path:
        from melodysuite.audio.decode import load_audio

        audio = load_audio(
            recording.path, sample_rate=_RATE, start=recording.start, end=recording.end or np.inf
        )
    elif (score := recording.score) is not None:
        duration = max((note.offset for note in score.notes), default=0) + 0.5
        band, tune = (
            play_keys(notes, sample_rate=_RATE, duration=duration).samples
            for notes in (score.notes, score.melody_lines[0])
        )
        audio = Audio(band + tune, _RATE)
    else:
        audio = synthesize(recording.melody(), sample_rate=_RATE)
    peak = max((float(np.abs(block).max()) for block in audio.blocks()), default=0)
    write_wav(target, audio, gains=(0.8 / max(peak, 1e-3),))


def spectrogram_picture(audio: Audio, low: int, high: int) -> bytes:
    """A grey PNG of the whole recording, from MIDI number `low` at its bottom edge to `high` at its top."""
    from PIL import Image

    columns = int(np.clip(audio.duration * _COLUMNS_PER_SECOND, 1, _MAX_COLUMNS))
    times = (np.arange(columns) + 0.5) / columns * audio.duration
    pitches = high - (np.arange((high - low) * _ROWS_PER_SEMITONE) + 0.5) / _ROWS_PER_SEMITONE
    hz = midi_to_hz(pitches)
    # The tilt keeps the bass from outshining everything above it.
    level = 20 * np.log10(magnitudes_at(audio, times, window=_WINDOW_SECONDS, hz=hz) * hz**0.5 + 1e-12)
    top = max(float(np.percentile(level, 99.8)), _QUIETEST_TOP_DB)
    grey = np.rint(np.clip((level.T - top) / _RANGE_DB + 1, 0, 1) ** 1.7 * (_GREYS - 1)) * (
        255 // (_GREYS - 1)
    )
    file = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(grey, dtype=np.uint8)).save(file, "PNG", compress_level=3)
    return file.getvalue()
