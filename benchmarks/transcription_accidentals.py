"""Printed accidentals, against the karaoke charts': python -m benchmarks.transcription_accidentals DATA

A chart has no key signature or bars, so it is given to `transcribe` as a table of notes.
"""

import numpy as np

from melodysuite.apps.transcription import Transcription, transcribe
from training.datasets.corpus import read_index
from training.engine.analysis_cache import CachedSound, data_and_cache


def accidental_share(result: Transcription) -> float:
    return result.to_musicxml().count("<accidental>") / len(result.notes)


def main() -> None:
    options = data_and_cache(__doc__).parse_args()
    print(f"{'song':28}{'heard':>8}{'chart':>8}")
    shares = []
    for row in read_index(options.data, "karaoke"):
        sound = CachedSound.of_file(options.cache, options.data, f"karaoke/{row['audio']}")
        sources = sound.recording(), options.data / "karaoke" / row["notes"]
        shares.append([accidental_share(transcribe(source)) for source in sources])
        print(f"{row['title']:28}" + "".join(f"{share:8.1%}" for share in shares[-1]), flush=True)
    print(f"{'mean':28}" + "".join(f"{share:8.1%}" for share in np.mean(shares, axis=0)))


if __name__ == "__main__":
    main()
