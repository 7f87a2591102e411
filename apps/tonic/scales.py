"""From a recording to its scale, above a tonic that is given or found."""

from __future__ import annotations

from dataclasses import replace

from melodysuite.apps.tonic.identify import find_tonic
from melodysuite.degrees import DEFAULT_NAMING, HIGHEST_TONIC_HZ, check_naming, check_tonic
from melodysuite.melody import Melody
from melodysuite.methods import DEFAULT_METHOD
from melodysuite.recording import Recording, Source
from melodysuite.scale import Scale, measure_scale

_NO_PITCH = "nothing in it has a lasting pitch"


def find_scale(
    source: Source,
    *,
    sample_rate: int | None = None,
    tonic_hz: float | None = None,
    names: str = DEFAULT_NAMING,
    method: str = DEFAULT_METHOD,
    lead: str = "auto",
    solo: bool = False,
    start: float | None = None,
    end: float | None = None,
) -> Scale:
    """The degrees that the melody uses above its tonic, and its histogram. It does not name the raga.

    Args:
        source: A recording, a pitch track such as a corrected one, a MIDI file or a score.
        sample_rate: In Hz, for an array.
        tonic_hz: The tonic, in any octave. By default it is found as `find_tonic` does.
        names: Of the degrees: "hindustani", "carnatic", or "plain" for 1, b2, 2 and so on.
        method: The extraction method, as for `extract`.
        lead: What carries the melody, as for `extract`.
        solo: The recording is one unaccompanied voice.
        start: Seconds. Only the part from here on is heard.
        end: Seconds. The part stops here.

    Returns:
        The scale. Its `doubt` includes any about a tonic that was found.

    Raises:
        InputError: The recording cannot be read.
        UsageError: The tonic is out of range, or an option is unknown.

    Example:
        >>> import melodysuite
        >>> line = melodysuite.Melody.from_hz([200] * 90 + [240] * 60 + [300] * 50, hop=0.01)
        >>> scale = melodysuite.find_scale(line, tonic_hz=200)
        >>> [(degree.name, round(degree.cents)) for degree in scale.degrees]
        [('Sa', 0), ('komal Ga', 316), ('Pa', 702)]
    """
    check_naming(names)
    tonic_hz = None if tonic_hz is None else check_tonic(tonic_hz)
    recording = Recording.of(source, sample_rate=sample_rate, start=start, end=end)
    melody, tonic_doubt = recording.melody(method=method, lead=lead, solo=solo), None
    if tonic_hz is None:
        tonic = find_tonic(recording, voice="instrument" if lead == "instrument" else None)
        tonic_hz, tonic_doubt = tonic.tonic_hz, tonic.doubt
    if tonic_hz is None:
        empty = measure_scale(Melody.from_hz([], hop=melody.hop), HIGHEST_TONIC_HZ, names)
        return replace(empty, file=recording.path, tonic_hz=None, doubt=_NO_PITCH)
    scale = measure_scale(melody, tonic_hz, names)
    return replace(
        scale, file=recording.path, doubt="; ".join(filter(None, (tonic_doubt, scale.doubt))) or None
    )
