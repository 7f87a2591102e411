"""How often the test hums find their song: python -m benchmarks.humming.accuracy DATA [--only PART ...]"""

from collections.abc import Callable, Sequence

import numpy as np

from benchmarks.humming.libraries import rank_of, searcher_of, summary
from benchmarks.humming.made_queries import resung, tuneless_sounds
from melodysuite import Recording
from melodysuite.apps.humming import HumResult
from melodysuite.index import Line
from training.corpus import read_index
from training.humming.band import band_songs
from training.humming.corpus import HUM_SETS, Hum, HumCorpus, Songs
from training.humming.twins import twins

LISTED = 20
HANDFUL = 5
RESUNG_PER_SONG = 6


def search_all(songs: Songs, hums: Sequence[Hum]) -> list[HumResult]:
    with searcher_of(songs) as searcher:
        return [searcher.search(hum.melody, top=LISTED) for hum in hums]


def report(corpus: HumCorpus, name: str, hums: Sequence[Hum], results: Sequence[HumResult]) -> None:
    same, pairs = twins(corpus), list(zip(hums, results, strict=True))
    strict = [rank_of(result, {hum.song}) for hum, result in pairs]
    fair = [rank_of(result, {hum.song, *same.get(hum.song, ())}) for hum, result in pairs]
    found = np.array([result.found for result in results])
    right = np.array(fair) == 1
    print(f"{name}, {len(hums)} hums")
    print(f"  the labelled file alone: {summary(strict)}, found {found[np.array(strict) == 1].mean():.3f}")
    print(f"  or a twin of it:         {summary(fair)}, found {found[right].mean():.3f}")
    stated = np.array([result.matches[0].probability if result.matches else 0 for result in results])
    for low, high in ((0, 0.5), (0.5, 0.9), (0.9, 1.01)):
        if (chosen := (stated >= low) & (stated < high)).any():
            print(f"  stated {stated[chosen].mean():.2f}: {right[chosen].sum()} of {chosen.sum()} right")


def report_absent(corpus: HumCorpus, songs: Songs, hums: Sequence[Hum]) -> None:
    same = twins(corpus)
    hummed = {name for hum in hums for name in (hum.song, *same[hum.song])}
    results = search_all({name: lines for name, lines in songs.items() if name not in hummed}, hums)
    print(
        f"  with the hummed songs and their twins taken out: found {np.mean([r.found for r in results]):.3f}"
    )


def among_pop909(corpus: HumCorpus, name: str, own: Songs, hums: Sequence[Hum]) -> None:
    songs = own | corpus.songs("pop909")
    report(corpus, f"{name} with POP909", hums, search_all(songs, hums))
    report_absent(corpus, songs, hums)


def mirqbsh(corpus: HumCorpus) -> None:
    hums, songs = corpus.hums("mirqbsh", "test"), corpus.songs("mirqbsh")
    report(corpus, "mirqbsh alone", hums, search_all(songs, hums))
    among_pop909(corpus, "mirqbsh", songs, hums)


def ioacas(corpus: HumCorpus) -> None:
    among_pop909(corpus, "ioacas", corpus.songs("ioacas"), corpus.hums("ioacas", "test"))


def band(corpus: HumCorpus) -> None:
    """Twins are left out, or the hums would find the MIDI file and the recording would go untested."""
    hums = corpus.hums("ioacas", "test")
    same = {name for hum in hums for name in twins(corpus)[hum.song]} - {hum.song for hum in hums}
    songs = band_songs(corpus) | corpus.songs("pop909")
    songs = {name: lines for name, lines in songs.items() if name not in same}
    report(corpus, "ioacas played by a band, with POP909 less twins", hums, search_all(songs, hums))


def pitch_tracks(corpus: HumCorpus) -> None:
    """Each song is one training singer's pitch labels, and each query a test singer's."""
    songs = {hum.song: [Line.of(hum.melody)] for hum in corpus.hums("mirqbsh", "train", column="f0")[::-1]}
    hums = [hum for hum in corpus.hums("mirqbsh", "test", column="f0") if hum.song in songs]
    report(corpus, f"mirqbsh pitch labels among {len(songs)} others", hums, search_all(songs, hums))


def handful(corpus: HumCorpus) -> None:
    """Each hum in a library of five songs that holds its own, and in the next, which does not."""
    hums = [hum for name in HUM_SETS for hum in corpus.hums(name, "test")]
    songs = corpus.songs("ioacas") | corpus.songs("mirqbsh")
    names = np.random.default_rng(0).permutation(sorted({hum.song for hum in hums}))
    groups = np.array_split(names, len(names) // HANDFUL)
    searched, present, absent = [], [], []
    for previous, group in zip([groups[-1], *groups], groups, strict=False):
        own, others = ([hum for hum in hums if hum.song in one] for one in (group, previous))
        results = search_all({str(name): songs[name] for name in group}, own + others)
        searched += own
        present += results[: len(own)]
        absent += results[len(own) :]
    report(corpus, f"libraries of about {HANDFUL} songs", searched, present)
    print(f"  in a library without the song: found {np.mean([result.found for result in absent]):.3f}")


def karaoke(corpus: HumCorpus) -> None:
    folder, rows = corpus.data / "karaoke", read_index(corpus.data, "karaoke")
    lines = corpus.heard("karaoke", lambda: {row["audio"]: folder / row["audio"] for row in rows}, solo=False)
    random = np.random.default_rng(0)
    hums = [
        Hum("", row["audio"], resung(np.loadtxt(folder / row["notes"], delimiter=",", skiprows=1), random))
        for row in rows
        for _ in range(RESUNG_PER_SONG)
    ]
    songs = {name: [line] for name, line in lines.items()} | band_songs(corpus) | corpus.songs("pop909")
    report(
        corpus,
        "karaoke charts re-sung, the real songs with the band and POP909",
        hums,
        search_all(songs, hums),
    )


def tuneless(corpus: HumCorpus) -> None:
    sounds = [Recording(audio) for audio in tuneless_sounds(np.random.default_rng(0))]
    everything = list((band_songs(corpus) | corpus.songs("pop909")).items())
    for songs in (everything[:HANDFUL], everything[-HANDFUL:], everything):
        with searcher_of(dict(songs)) as searcher:
            found = sum(searcher.search(sound).found for sound in sounds)
        print(f"silence, noise and speech among {len(songs)} songs: found {found} of {len(sounds)}")


PARTS: dict[str, Callable[[HumCorpus], None]] = {
    part.__name__: part for part in (mirqbsh, ioacas, band, karaoke, pitch_tracks, handful, tuneless)
}

if __name__ == "__main__":
    parser = HumCorpus.parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    for chosen in arguments.only:
        PARTS[chosen](HumCorpus(arguments.data, arguments.cache, arguments.method))
