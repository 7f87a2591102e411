"""Any song as something that a browser plays and shows. Runs in workers."""

from __future__ import annotations

import io
from pathlib import Path

import numpy as np

from melodysuite.audio import Audio
from melodysuite.audio.instruments import play_keys
from melodysuite.audio.synthesis import synthesize, write_wav
from melodysuite.recording import Recording
from melodysuite.units import midi_to_hz

_RATE = 24000
_ROWS_PER_SEMITONE = 4
_COLUMNS_PER_SECOND = 40
_MAX_COLUMNS = 12000
_RANGE_DB = 45


def write_playable(recording: Recording, *, target: Path) -> None:
    """A WAV of the recording, of a score with its melody to the fore, or of a pitch track as a tone."""
    if recording.has_audio and recording.path:
        from melodysuite.audio.decode import load_audio

        audio = load_audio(recording.path, sample_rate=_RATE)
    elif (score := recording.score) is not None:
        duration = max((note.offset for note in score.notes), default=0) + 0.5
        band, tune = (
            play_keys(notes, sample_rate=_RATE, duration=duration).samples
            for notes in (score.notes, score.melody_lines[0])
        )
        audio = Audio(band + tune, _RATE)
    else:
        audio = synthesize(recording.melody(), sample_rate=_RATE)
    write_wav(target, audio, gains=(0.8 / max(float(np.abs(audio.samples).max(initial=0)), 1e-3),))


def spectrogram_picture(audio: Audio, low: int, high: int) -> bytes:
    """A grey PNG of the whole recording, from MIDI number `low` at its bottom edge to `high` at its top."""
    from PIL import Image

    width = round(0.08 * audio.sample_rate)
    size = 1 << (2 * width).bit_length()
    columns = int(np.clip(audio.duration * _COLUMNS_PER_SECOND, 1, _MAX_COLUMNS))
    starts = np.rint((np.arange(columns) + 0.5) / columns * len(audio.samples)).astype(int) - width // 2
    pitches = high - (np.arange((high - low) * _ROWS_PER_SEMITONE) + 0.5) / _ROWS_PER_SEMITONE
    rows, bins = midi_to_hz(pitches), np.fft.rfftfreq(size, 1 / audio.sample_rate)
    taper = np.hanning(width).astype(np.float32)
    spectra = (np.abs(np.fft.rfft(audio.padded(start, start + width) * taper, size)) for start in starts)
    # The tilt keeps the bass from outshining everything above it.
    level = 20 * np.log10(
        np.array([np.interp(rows, bins, spectrum) for spectrum in spectra]) * rows**0.5 + 1e-9
    )
    top = max(float(np.percentile(level, 99.8)), -40)
    grey = np.rint(np.clip((level.T - top) / _RANGE_DB + 1, 0, 1) ** 1.7 * 31) * 8
    file = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(grey, dtype=np.uint8)).save(file, "PNG", compress_level=3)
    return file.getvalue()
