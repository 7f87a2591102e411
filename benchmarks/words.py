"""How well lyrics are aligned: python -m benchmarks.words DATA [--speech-model NAME] [--time]

Each song is aligned with the weights that were fitted without it. The lyrics are plain text, without times.
"""

import time
from pathlib import Path

import numpy as np

from melodysuite.apps.transcription import transcribe
from melodysuite.apps.transcription.words.reading import read_lyrics
from melodysuite.apps.transcription.words.setting import with_words
from melodysuite.apps.transcription.words.speech.model import Speech, speech_model
from melodysuite.apps.transcription.words.voice import with_speech, worth_hearing
from melodysuite.errors import UsageError
from melodysuite.recording import Recording
from melodysuite.runtime.threads import using_cores
from training.engine.analysis_cache import data_and_cache
from training.engine.cache import Cache
from training.models.words.recipe import RECIPE, heard, held_out_weights
from training.models.words.songs import (
    SETS,
    Song,
    as_people_write_it,
    f_measure,
    share_in_time,
    songs_with_words,
)

_HEADINGS = ("in time", "F", "F, careless", "other's refused")


def speech_in(audio: Path, model: str) -> Speech:
    recording = Recording(audio)
    return speech_model(model).hear(recording.audio, worth_hearing(recording))


def figures(song: Song, other: Song, model: str | None, cache: Cache) -> list[float]:
    """A refusal of the song's own words counts as 0."""
    sheet, voice = cache(heard, song.audio)
    if model:
        voice = with_speech(voice, cache.using("melody_net")(speech_in, song.audio, model))
    results = []
    for text in (song.lyrics, as_people_write_it(song.lyrics), other.lyrics):
        try:
            results.append(with_words(sheet, read_lyrics(text), voice, held_out_weights(song)).words)
        except UsageError:
            results.append(())
    whole, careless, wrong = results
    in_time = share_in_time(song, whole) if whole else 0.0
    return [in_time, f_measure(song, whole), f_measure(song, careless), float(not wrong)]


def time_taken(song: Song, model: str | None) -> float:
    """Processor time with the words, as a multiple of that without. Loading the libraries is left out."""
    seconds = []
    for lyrics, named in ((None, None), (song.lyrics, model)):
        started = time.process_time()
        with using_cores(1):
            transcribe(song.audio, lyrics=lyrics, speech_model=named)
        seconds.append(time.process_time() - started)
    return seconds[1] / seconds[0]


def main() -> None:
    parser = data_and_cache(__doc__)
    parser.add_argument("--speech-model", metavar="NAME")
    parser.add_argument("--time", action="store_true", help="Measure the time taken, and not the accuracy.")
    parser.add_argument("--step", type=int, default=1, help="Use every Nth song.")
    arguments = parser.parse_args()
    songs, model = songs_with_words(arguments.data), arguments.speech_model
    chosen = range(0, len(songs), arguments.step)
    if arguments.time:
        transcribe(songs[0].audio, end=40, lyrics="la la\nla la", speech_model=model)
        multiples = [time_taken(songs[at], model) for at in chosen]
        print(*(f"{each:.2f}" for each in multiples), f"median {np.median(multiples):.2f}")
        return
    cache = Cache(arguments.cache, tuple(RECIPE.needs))
    rows: dict[str, list[list[float]]] = {name: [] for name in SETS}
    print(f"{'':12}" + "".join(f"{heading:>17}" for heading in _HEADINGS))
    for at in chosen:
        row = figures(songs[at], songs[at - 1], model, cache)
        rows[songs[at].dataset].append(row)
        print(f"{songs[at].name:12}" + "".join(f"{each:17.2f}" for each in row), flush=True)
    for name, found in rows.items():
        if found:
            print(f"{name:12}" + "".join(f"{each:17.3f}" for each in np.mean(found, axis=0)))


if __name__ == "__main__":
    main()
