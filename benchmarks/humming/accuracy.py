"""How often the test hums find their song: python -m benchmarks.humming.accuracy DATA [--only PART ...]"""

from collections.abc import Callable, Sequence

import numpy as np

from benchmarks.humming.tuneless import tuneless_sounds
from melodysuite import Audio, Recording
from melodysuite.apps.humming import HumResult, HumSearcher
from melodysuite.index import Line
from training.engine.analysis_cache import CachedSound
from training.models.covers.material import unrelated_sounds
from training.models.humming.band import band_songs
from training.models.humming.charts import chart_search
from training.models.humming.corpus import HUM_SETS, Hum, HumCorpus, Songs, heard_songs
from training.models.humming.karaoke import karaoke_searches
from training.models.humming.libraries import library_of, rank_of, search_all, summary
from training.models.humming.rooms import MISHAPS
from training.models.humming.twins import twins

HANDFUL = 5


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
    hummed = {name for hum in hums for name in (hum.song, *same.get(hum.song, ()))}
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


def rooms(corpus: HumCorpus) -> None:
    """The same hums clean and with each mishap. A right answer counts only if it is `found`."""
    hums, same = corpus.hums("mirqbsh", "test")[::4] + corpus.hums("ioacas", "test")[::4], twins(corpus)
    with library_of(corpus.songs("mirqbsh") | corpus.songs("ioacas")) as library:
        searcher = HumSearcher(library)
        for mishap in (None, *MISHAPS):
            right = wrong = 0
            for hum in hums:
                result = searcher.search(
                    (corpus.in_room(hum, mishap, "test")[0] if mishap else hum).recording(), top=1
                )
                is_right = rank_of(result, {hum.song, *same[hum.song]}) == 1
                right += result.found and is_right
                wrong += result.found and not is_right
            print(f"{mishap or 'clean'}: of {len(hums)} hums, {right} found and {wrong} wrongly", flush=True)


def short(corpus: HumCorpus) -> None:
    """The first seconds of each hum, as the web page searches them while the user is still humming."""

    def opening(hum: Hum, seconds: int) -> Hum:
        def cut() -> Audio:
            return Recording(hum.sound.audio, end=seconds).audio

        return Hum(hum.song, CachedSound(corpus.cache, f"{hum.sound.name}-first{seconds}", cut))

    songs = corpus.songs("mirqbsh") | corpus.songs("ioacas")
    for seconds in (3, 5):
        hums = [opening(hum, seconds) for name in HUM_SETS for hum in corpus.hums(name, "test")[::4]]
        report(corpus, f"the first {seconds} s, among both sets' songs", hums, search_all(songs, hums))
        report_absent(corpus, songs, hums)


def band(corpus: HumCorpus) -> None:
    """Twins are left out, or the hums would find the MIDI file and the recording would go untested."""
    hums = corpus.hums("ioacas", "test")[::3]
    same = {name for hum in hums for name in twins(corpus)[hum.song]}
    songs = {name: lines for name, lines in corpus.songs("pop909").items() if name not in same}
    songs |= band_songs(corpus, hums, whole=True)
    report(corpus, "ioacas played whole by a band, with POP909 less twins", hums, search_all(songs, hums))


def mixes(corpus: HumCorpus) -> None:
    """Real voices against other singers' real karaoke mixes."""
    others, hums, results = distractors(corpus), [], []
    for sung, recordings in karaoke_searches(corpus, "test"):
        hums += sung
        results += search_all(heard_songs(recordings) | others, sung)
    report(corpus, "mir1k voices, its mixes with real clips and POP909", hums, results)
    report_absent(corpus, others, list({hum.sound.name: hum for hum in hums}.values()))


def distractors(corpus: HumCorpus) -> Songs:
    """Real recordings too, lest the right song stand out merely by being one."""
    clips = [sound for _, sound in unrelated_sounds(corpus, reporting=True) if "karaoke/" not in sound.name]
    return heard_songs(clips) | corpus.songs("pop909")


def pitch_tracks(corpus: HumCorpus) -> None:
    """Each song is one training singer's pitch labels, and each query a test singer's."""
    songs = {hum.song: [Line.of(hum.recording().melody())] for hum in corpus.pitch_labels("train")[::-1]}
    hums = [hum for hum in corpus.pitch_labels("test") if hum.song in songs][:: corpus.every]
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


def charts(corpus: HumCorpus) -> None:
    """Karaoke charts, sung by a simulated amateur, against the real songs that they were made for."""
    (hums, recordings), others = chart_search(corpus, "test"), distractors(corpus)
    results = search_all(heard_songs(recordings) | others, hums)
    report(corpus, "karaoke charts re-sung, the real songs with real clips and POP909", hums, results)
    report_absent(corpus, others, hums)


def tuneless(corpus: HumCorpus) -> None:
    sounds = [Recording(audio) for audio in tuneless_sounds(corpus.room("tuneless", "test"))]
    everything = list((corpus.songs("mirqbsh") | corpus.songs("ioacas")).items())
    for songs in (everything[:HANDFUL], everything):
        with library_of(dict(songs)) as library:
            found = sum(HumSearcher(library).search(sound).found for sound in sounds)
        print(f"silence, noise and speech among {len(songs)} songs: found {found} of {len(sounds)}")


PARTS: dict[str, Callable[[HumCorpus], None]] = {
    part.__name__: part
    for part in (mirqbsh, ioacas, rooms, short, band, mixes, charts, pitch_tracks, handful, tuneless)
}

if __name__ == "__main__":
    parser = HumCorpus.parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    for chosen in arguments.only:
        PARTS[chosen](HumCorpus.of(arguments))
