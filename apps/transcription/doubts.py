"""What a transcription is unsure of, and which option would help."""

import numpy as np

from melodysuite.apps.transcription.notes.segmentation import Segmentation
from melodysuite.apps.transcription.score.sheet import Doubt
from melodysuite.melody import true_runs
from melodysuite.rhythm.analysis import Rhythm
from melodysuite.spectrum.stft import HOP
from melodysuite.units import clock

_SURE_TUNE, _SURE_BEATS, _SURE_BAR_LINES = 0.68, 0.5, 0.55
_LEAST_TUNE_SHARE, _SHORTEST_PIECE_FRAMES = 0.2, 2000
# Of sure melody. A fill is shorter, and a chorus is not.
_LONG_PASSAGE_SECONDS, _MOST_PASSAGES = 5.0, 2


def tune_doubts(heard: Segmentation, lead: str) -> tuple[Doubt, ...]:
    frames = heard.frames
    if not heard.spans or not frames.has_sound:
        return ()
    advice = "try --lead voice or --lead instrument, or " if lead == "auto" else ""
    advice += "choose a clear passage with --start and --end"
    if np.median(frames.confidence[frames.voiced]) < _SURE_TUNE:
        return (Doubt("tune", f"the tune is hard to tell from what else sounds; {advice}"),)
    is_long = len(frames.voiced) > _SHORTEST_PIECE_FRAMES
    if heard.accompanied and is_long and frames.voiced.mean() < _LEAST_TUNE_SHARE:
        return (Doubt("tune", f"a tune was heard in only {frames.voiced.mean():.0%} of the time; {advice}"),)
    return ()


def left_out_doubts(heard: Segmentation, kept: Segmentation, start: float) -> tuple[Doubt, ...]:
    """Of the long passages that were taken for the band's. A vocoder or a talk box sounds like one.

    An introduction is nearly always the band's, and goes without saying.
    """
    starts = np.array([span.start for span in heard.spans]) * HOP
    seconds = np.array([heard.frames.confidence[span.start : span.stop].sum() for span in heard.spans]) * HOP
    left_out = true_runs(~np.isin(starts, [span.start * HOP for span in kept.spans]))
    passages = [
        f"{clock(start + starts[first])} to {clock(start + heard.spans[stop - 1].stop * HOP)}"
        for first, stop in left_out.tolist()
        if first > 0 and seconds[first:stop].sum() > _LONG_PASSAGE_SECONDS
    ]
    if not passages:
        return ()
    where = " and ".join(passages[:_MOST_PASSAGES]) + ", and later," * (len(passages) > _MOST_PASSAGES)
    found = f"the tune from {where} was taken for an instrument and left out"
    return (Doubt("tune", f"{found}; try --solo if it is sung"),)


def bar_doubts(rhythm: Rhythm | None, *, knows_tempo: bool, knows_meter: bool) -> tuple[Doubt, ...]:
    """`rhythm` is None where the bars come from the notes alone."""
    options = " and ".join(["--tempo"] * (not knows_tempo) + ["--meter"] * (not knows_meter))
    advice = f"set {options} if they are wrong" if options else "move them on the page of `serve`"
    if rhythm is None:
        return (Doubt("bars", f"the bars are guessed from the notes alone; {advice}"),) if options else ()
    if rhythm.beat_certainty < _SURE_BEATS:
        return (Doubt("bars", f"the beat is faint, so the bars are doubtful; {advice}"),)
    if rhythm.bar_certainty < _SURE_BAR_LINES:
        return (Doubt("bars", f"the bar lines are doubtful; {advice}"),)
    return ()
