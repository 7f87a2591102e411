"""The melody or the salience of a source in one call, for a program that wants nothing else of it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from melodysuite.errors import UsageError
from melodysuite.melody import Melody
from melodysuite.methods import DEFAULT_METHOD, Settings
from melodysuite.recording import Recording, Source

if TYPE_CHECKING:
    from melodysuite.salience import Salience

_MAX_TOP = 50


def extract(
    source: Source,
    *,
    sample_rate: int | None = None,
    method: str = DEFAULT_METHOD,
    lead: str = "auto",
    solo: bool = False,
    min_hz: float | None = None,
    max_hz: float | None = None,
    strictness: float = 0.0,
    multi_resolution: bool = False,
    salience: str | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Melody:
    """The melody of a recording.

    Args:
        source: A file, or an array of shape (samples,), (channels, samples) or (samples, channels).
            A pitch track, a MIDI file or a score gives the line that it holds.
        sample_rate: In Hz, for an array.
        method: One of `melodysuite.methods.METHODS`.
        lead: What carries the melody: "auto", "voice", "instrument" or "bass".
        solo: The recording is one unaccompanied voice, such as a hum.
        min_hz: The lowest pitch to consider.
        max_hz: The highest pitch to consider.
        strictness: From -1 (keep doubtful stretches) to 1 (keep only the surest).
        multi_resolution: Shorter windows for higher bands, in the methods that pick spectral peaks.
        salience: For the methods that track contours in a salience function: "harmonic-sum",
            "source-filter", "cepstral", or a weighted mix such as "source-filter=1,cepstral=0.5".
        start: Seconds. Only the part from here on is heard; the frames before it are unvoiced.
        end: Seconds. The melody stops here.

    Returns:
        A `Melody` with one pitch in Hz for every 10 ms, and 0 where there is none.

    Raises:
        InputError: The file cannot be read.
        UsageError: An option is unknown, out of range, or not one of this method's.

    Example:
        >>> import melodysuite
        >>> melody = melodysuite.extract("song.wav", end=4)
        >>> melody.hop, melody.hz.shape, bool(melody.voiced.any())
        (0.01, (400,), True)
    """
    recording = Recording.of(source, sample_rate=sample_rate, start=start, end=end)
    return recording.melody(
        method=method,
        lead=lead,
        solo=solo,
        min_hz=min_hz,
        max_hz=max_hz,
        strictness=strictness,
        multi_resolution=multi_resolution,
        salience=salience,
    ).delayed(recording.start)


def pitch_salience(
    source: Source,
    *,
    sample_rate: int | None = None,
    salience: str = "harmonic-sum",
    top: int = 10,
    min_hz: float | None = None,
    max_hz: float | None = None,
    multi_resolution: bool = False,
) -> Salience:
    """The `top` likeliest pitches of every 10 ms.

    `salience` is "harmonic-sum", "source-filter" or "cepstral", or several with weights, as in
    "source-filter=1,cepstral=0.5". The range is 55 to 1760 Hz unless given.

    Returns:
        For each frame, the pitches in Hz and their strengths, strongest first.

    Raises:
        InputError: The file cannot be read, or holds no sound.
        UsageError: The salience function is unknown, or a number is out of range.

    Example:
        >>> import melodysuite
        >>> melodysuite.pitch_salience(melodysuite.Recording("song.wav", end=2), top=3).hz.shape
        (200, 3)
    """
    from melodysuite.salience.functions import salience_of

    if not 1 <= top <= _MAX_TOP:
        raise UsageError(f"top={top} is out of range; use a value from 1 to {_MAX_TOP}")
    settings = Settings(min_hz=min_hz, max_hz=max_hz, multi_resolution=multi_resolution, salience=salience)
    return salience_of(
        Recording.of(source, sample_rate=sample_rate).audio, settings, default=salience, peaks=top
    )
