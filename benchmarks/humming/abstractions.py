"""Each abstraction with local alignment: python -m benchmarks.humming.abstractions DATA"""

import numpy as np

from melodysuite.apps.humming import ABSTRACTIONS, abstract_melody, local_similarity
from training.models.humming.corpus import HUM_SETS, HumCorpus
from training.models.humming.libraries import summary


def main() -> None:
    corpus = HumCorpus.of(HumCorpus.parser(__doc__).parse_args())
    for name in HUM_SETS:
        hums = corpus.hums(name, "test")
        hummed = {hum.song for hum in hums}
        melodies = {song: lines[0].melody() for song, lines in corpus.songs(name).items() if song in hummed}
        print(f"{name}: {len(hums)} test hums among the {len(melodies)} songs that they are of")
        for abstraction in ABSTRACTIONS:
            songs = {song: abstract_melody(melody, abstraction) for song, melody in melodies.items()}
            ranks = []
            for hum in hums:
                query = abstract_melody(hum.recording().melody(solo=True), abstraction)
                scores = {song: local_similarity(query, one, abstraction) for song, one in songs.items()}
                ahead = np.sign(np.array(list(scores.values())) - scores[hum.song])
                ranks.append(float(np.sum(ahead > 0) + (np.sum(ahead == 0) + 1) / 2))  # Ties share places.
            print(f"  {abstraction:18} {summary(ranks)}")


if __name__ == "__main__":
    main()
