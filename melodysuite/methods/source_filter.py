"""Source/filter salience with smooth tracking, for orchestral music (Bosch 2016, 3.1 and 3.3)."""

from melodysuite.audio import Audio
from melodysuite.contours.smooth_path import follow_salience
from melodysuite.melody import Melody
from melodysuite.methods import Settings
from melodysuite.salience.functions import salience_of


def extract(audio: Audio, settings: Settings) -> Melody:
    return follow_salience(audio, salience_of(audio, settings, default="source-filter", peaks=10), settings)
