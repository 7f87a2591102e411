"""What a sequencer reads from a MIDI file besides its notes."""

import io

import mido
import numpy as np
import pytest

from melodysuite import Melody, transcribe

SHARP_TUNE = Melody.from_hz(np.repeat([261.6, 293.7, 329.6, 392.0, 349.2, 336.0], 50), hop=0.01)


def tracks(result, **options):
    return mido.MidiFile(file=io.BytesIO(result.to_midi(**options))).tracks


@pytest.mark.parametrize(("meter", "clocks"), [("4/4", 24), ("3/4", 24), ("6/8", 36), ("2/2", 48)])
def test_the_metronome_clicks_on_the_beat(meter, clocks):
    first = tracks(transcribe(SHARP_TUNE, meter=meter))[0]
    *_, signature = (message for message in first if message.type == "time_signature")
    assert (f"{signature.numerator}/{signature.denominator}", signature.clocks_per_click) == (meter, clocks)


def test_the_first_track_is_named_for_the_song():
    assert tracks(transcribe(SHARP_TUNE).edit({"op": "title", "title": "Air"}))[0].name == "Air"


def test_the_wheel_is_left_at_rest():
    melody = tracks(transcribe(SHARP_TUNE), pitch_bends=True)[1]
    bends = [message.pitch for message in melody if message.type == "pitchwheel"]
    assert bends[-2] != 0 == bends[-1]
