"""How much may be uploaded."""

from dataclasses import dataclass
from pathlib import Path

from melodysuite.errors import InputError


class TooLarge(InputError):
    """An upload is past a limit."""


@dataclass(frozen=True)
class Limit:
    megabytes: int
    minutes: int

    def __str__(self) -> str:
        return f"{self.megabytes} MB and {self.minutes} minutes"

    def check_size(self, name: str, size: int) -> None:
        if size > self.megabytes * 10**6:
            raise TooLarge(name, f"is larger than the limit of {self.megabytes} MB", _REMEDY)

    def check_length(self, path: Path, seconds: float) -> None:
        if seconds > self.minutes * 60:
            raise TooLarge(path, f"is longer than the limit of {self.minutes} minutes", _REMEDY)

    def check_sound_so_far(self, path: Path) -> None:
        """Count a file's packets without decoding them. It may be half uploaded, or not be sound at all."""
        import av

        from melodysuite.audio.containers import open_sound

        seconds = 0.0
        try:
            with open_sound(path) as (container, stream):
                tick = float(stream.time_base or 0)
                for packet in container.demux(stream):
                    seconds += (packet.duration or 0) * tick
                    if seconds > self.minutes * 60 + 1:
                        break
        except (InputError, av.FFmpegError, OSError, IndexError):
            pass  # The analysis will say what is wrong with it.
        self.check_length(path, seconds - 1)  # Encoders pad.


_REMEDY = "send a part of it, or use the command line"

HUM_LIMIT = Limit(megabytes=50, minutes=2)
SONG_LIMIT = Limit(megabytes=400, minutes=30)
ALBUM_LIMIT = Limit(megabytes=2000, minutes=360)
LYRICS_LIMIT = Limit(megabytes=10, minutes=30)
JSON_LIMIT = Limit(megabytes=10, minutes=0)
