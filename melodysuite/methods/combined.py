"""Several salience functions together, refined and smoothly tracked (Bosch 2016, 3.4)."""

from melodysuite.audio import Audio
from melodysuite.contours.smooth_path import follow_salience
from melodysuite.melody import Melody
from melodysuite.methods import Settings
from melodysuite.salience.functions import salience_of

WEIGHTS = "source-filter=1,harmonic-sum=0.8"


def extract(audio: Audio, settings: Settings) -> Melody:
    return follow_salience(audio, salience_of(audio, settings, default=WEIGHTS, peaks=10), settings)
