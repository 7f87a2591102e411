"""Pairs of versions and of unrelated songs, of every kind that the detector tells apart."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from melodysuite.apps.covers.pairs import Pair, pair_with_each
from training.models.covers import material
from training.models.covers.material import Take, describe_melody, describe_sound
from training.models.humming.corpus import HumCorpus
from training.models.humming.karaoke import karaoke_takes
from training.models.humming.twins import twins

_WRITTEN_SECONDS = 150
_RENDERED_WORKS, _WRITTEN_WORKS = range(1, 81, 2), range(101, 201)  # Of POP909.


class Example(NamedTuple):
    group: str
    work: str
    """That of the query."""
    same: bool
    pair: Pair


class _Group(NamedTuple):
    name: str
    queries: Sequence[Take]
    songs: Sequence[Take]
    unrelated: int
    """Songs for each query, besides its versions."""
    versions: int = 3
    """At most, for each query."""


def make_examples(corpus: HumCorpus, most_works: int | None = None) -> Iterator[Example]:
    rng = np.random.default_rng(0)
    for group in _groups(corpus, rng, most_works):
        for take in group.queries:
            shuffled = [group.songs[index] for index in rng.permutation(len(group.songs))]
            chosen = [song for song in shuffled if song.work != take.work][: group.unrelated]
            chosen += [song for song in shuffled if _is_fair_version(take, song)][: group.versions]
            pairs = pair_with_each(take.description, [song.description for song in chosen])
            for song, pair in zip(chosen, pairs, strict=True):
                yield Example(group.name, take.work, song.work == take.work, pair)


def _groups(corpus: HumCorpus, rng: np.random.Generator, most_works: int | None) -> list[_Group]:
    every = corpus.every
    played, unplayed = (works[::every][:most_works] for works in (_RENDERED_WORKS, _WRITTEN_WORKS))
    rendered = list(material.rendered_takes(corpus, played))
    originals = list(material.written_takes(corpus, played, seconds=_WRITTEN_SECONDS))
    written = list(material.written_takes(corpus, unplayed))
    simple = list(material.harmonised_tunes(corpus, reporting=False))
    short, openings = list(material.rendered_tunes(corpus)), [take.excerpt(0) for take in simple]
    real = [
        Take(artist, describe_sound(one))
        for artist, one in material.unrelated_sounds(corpus, reporting=False)
    ]
    karaoke = karaoke_takes(corpus, "train")
    mixes = [Take(take.work, describe_sound(take.mix)) for take in karaoke]
    voices = [Take(take.work, describe_melody(clip)) for take in karaoke for clip in take.clips[::every]]

    def excerpts(takes: Sequence[Take]) -> list[Take]:
        return [take.excerpt(int(rng.integers(5, 35))) for take in takes if take.description.duration > 55]

    def bare(takes: Sequence[Take]) -> list[Take]:
        return [take.melody_alone() for take in takes]

    tunes = [
        Take(name, describe_melody(line))
        for name, line in material.simple_tunes(corpus, reporting=False).items()
    ]
    melodies = {
        name: Take(name, describe_melody(line))
        for name, line in material.pop_melodies(corpus, reporting=False).items()
    }
    pop909 = corpus.songs("pop909")
    pop_twins = [
        Take(name, describe_melody(pop909[twin][0]))
        for name, others in twins(corpus).items()
        for twin in sorted(others & pop909.keys())
        if name in melodies
    ]
    everyone = HumCorpus(corpus.data, corpus.cache)
    nursery, pop = (
        [Take(hum.song, describe_melody(hum.sound)) for hum in everyone.hums(name, "train")]
        for name in ("mirqbsh", "ioacas")
    )
    return [
        _Group("rendered", rendered, rendered, 7),
        _Group("rendered, excerpts", excerpts(rendered) + excerpts(rendered), rendered, 6),
        _Group("rendered and written", rendered + excerpts(rendered), originals, 2),
        _Group("written", written[::2] + excerpts(written[::2]), written[1::2], 4),
        _Group("simple tunes with chords", simple[::2], simple[1::2], 10),
        _Group("short simple tunes", short + openings, short + simple, 24),
        _Group("real mixes", mixes + excerpts(mixes), mixes, 4),
        _Group("real, unrelated", real, real + mixes + simple, 16, versions=0),
        _Group(
            "a melody and a rendering", bare(originals[::2]) + excerpts(bare(originals[1::2])), rendered, 6
        ),
        _Group("a simple tune and one with chords", tunes, simple + real, 5),
        _Group("a voice and a real mix", voices, mixes, 6),
        _Group("hums", nursery[:: (every + 1) // 2], nursery, 12),
        _Group("a hum and a melody", nursery[::every] + pop[::every], tunes + list(melodies.values()), 8),
        _Group("simple tunes", tunes, bare(simple), 20),
        _Group("generated melodies", bare(written[::2]), bare(written[1::2]), 4),
        _Group("pop melodies", pop_twins, list(melodies.values()), 20),
    ]


def _is_fair_version(query: Take, song: Take) -> bool:
    """Another take of the same work, with the same passage in it."""
    own = np.shares_memory(query.description.tune.track.midi, song.description.tune.track.midi)
    return song.work == query.work and not own and query.lies_within(song)
