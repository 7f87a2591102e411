"""Written music to sound, for every model and benchmark that needs exact labels."""

from training.rendering.fluidsynth import SOUND_FONT, SOUND_FONTS, render_midi
from training.rendering.parts import Part, mix_at, play

__all__ = ["SOUND_FONT", "SOUND_FONTS", "Part", "mix_at", "play", "render_midi"]
