import numpy as np
import pytest

from melodysuite import Audio, InputError, MelodySuiteWarning
from melodysuite.apps.demo import performers, tunes
from melodysuite.apps.genre import GENRE_DERIVER, GENRE_DERIVERS, GenreModel, classify_genre
from melodysuite.apps.genre.examples import find_examples
from melodysuite.apps.genre.features import feature_groups, passage_features
from melodysuite.apps.genre.fitting import Examples, cross_validate
from melodysuite.index import Library, analyse
from melodysuite.learning.model_files import write_model
from melodysuite.recording import Recording
from support import styles
from support.band import drums
from support.cli import melodysuite
from support.songs import compose, write_score
from support.sound import RATE, sing, write_wav

VIBRATO_CENTS = {"opera": 90, "chant": 14}


def clip(genre, seed):
    return sing(
        [(float(midi), 1.0) for midi, _ in compose(seed)[0][:3]], vibrato_cents=VIBRATO_CENTS[genre] + seed
    )


@pytest.fixture(scope="module")
def collection(tmp_path_factory):
    folder = tmp_path_factory.mktemp("genres")
    for genre in VIBRATO_CENTS:
        (folder / genre).mkdir()
        for seed in range(5):
            write_wav(folder / genre / f"{seed}.wav", clip(genre, seed))
    return folder


def test_own_genres_are_learnt_used_and_explained(collection, tmp_path):
    model = tmp_path / "mine.npz"
    (report,) = melodysuite("train", "genre", collection, "-o", model, "--use", "melody", "--json").json
    melodysuite("train", "genre", collection, "--use", "network", expect=2)
    assert (report["genres"], report["confusion"]) == (["chant", "opera"], [[5, 0], [0, 5]])
    aria = write_wav(tmp_path / "aria.wav", clip("opera", 8))
    (answer,) = melodysuite("genre", aria, "--model", model, "--explain", "--json").json
    assert answer["genre"] == "opera"
    assert any("wide" in reason["text"] and "vibrato" in reason["text"] for reason in answer["explanation"])


def test_a_table_trains_past_a_missing_file(collection, tmp_path):
    rows = [
        f"{collection}/{g}/{n}.wav;{g.title() if n else g};singer {n // 2}"
        for g in VIBRATO_CENTS
        for n in (0, 1, 2, 9)
    ]
    (tmp_path / "labels.csv").write_text("\n".join(["File;Genre;Artist", *rows]), encoding="utf-16")
    outcome = melodysuite("train", "genre", tmp_path / "labels.csv", "-o", tmp_path / "m.npz", expect=1)
    assert len(outcome.errors) == 2 and "Confusion matrix" in outcome.out and "2 artists" in outcome.out
    assert GenreModel.load(tmp_path / "m.npz").genres == ("chant", "opera")


def test_labels_that_cannot_work_are_refused(collection, tmp_path):
    assert (
        "two genres"
        in melodysuite("train", "genre", collection / "opera", "-o", tmp_path / "m", expect=1).err
    )
    melodysuite("train", "genre", collection, "--use", "lyrics", expect=2)
    (tmp_path / "twice.csv").write_text("file,genre\na.wav,pop\na.wav,jazz\n")
    with pytest.raises(InputError, match="one genre"):
        find_examples(tmp_path / "twice.csv")


def test_spellings_of_a_genre_are_one_and_artists_are_not_genres(tmp_path):
    table = tmp_path / "labels.csv"
    table.write_text("file,genre\na.wav,Són cubano\nb.wav,so\u0301n\u00a0 cubano\n", encoding="utf-8")
    assert {one.label for one in find_examples(table)[0]} == {"Són cubano"}
    table.write_text("file,artist\na.wav,Ann\nb.wav,Bo\n")
    with pytest.raises(InputError, match="genre"):
        find_examples(table)


def test_cross_validation_gains_nothing_from_recognising_artists():
    rng = np.random.default_rng(0)
    artists = np.repeat(np.arange(30), 3)
    rows = rng.normal(size=(30, len(feature_groups())))[artists]
    probabilities = cross_validate(Examples(rows, (artists % 2).astype(str), artists))
    assert (probabilities.argmax(axis=1) == artists % 2).mean() < 0.72


def test_the_shipped_model_answers_without_a_melody_but_not_for_silence(tmp_path):
    track = styles.dance_track(np.random.default_rng(0))
    files = (
        write_wav(tmp_path / "dance.wav", 0.1 * track / track.std()),
        write_wav(tmp_path / "zero.wav", np.zeros(RATE)),
    )
    beat, silence = melodysuite("genre", *files, "--json", "--features", tmp_path / "table.csv").json
    assert beat["genre"] == max(beat["probabilities"], key=beat["probabilities"].get)
    assert sum(beat["probabilities"].values()) == pytest.approx(1, abs=1e-4)
    assert silence["genre"] is None and "silent" in silence["doubt"]
    assert len((tmp_path / "table.csv").read_text().splitlines()) == 3


@pytest.mark.parametrize(
    ("cause", "make"),
    [
        ("noise", lambda: 0.1 * np.random.default_rng(0).standard_normal(6 * RATE)),
        ("voice alone", lambda: performers.sing(tunes.ODE_TO_JOY.melody_notes()[:14], 8, seed=1)),
        ("drone", lambda: performers.over_drone(tunes.BHUPALI, tonic=50).samples),
    ],
)
def test_what_has_no_genre_gets_none_and_a_cause(tmp_path, cause, make):
    path = write_wav(tmp_path / "a.wav", make())
    result = classify_genre(path)
    assert result.genre is None and cause in result.doubt
    assert max(result.probabilities.values()) == pytest.approx(1 / len(GenreModel.load().genres))


def test_a_copy_of_another_releases_model_does_without_its_hidden_units(tmp_path, monkeypatch):
    GenreModel.load().save(tmp_path / "copy.npz")
    rows = np.zeros((2, len(feature_groups())))
    rows[1, [group == "network" for group in feature_groups().values()]] = 1
    assert np.ptp(GenreModel.load(tmp_path / "copy.npz").logits(rows), axis=0).any()
    monkeypatch.setattr("melodysuite.apps.genre.model.fits_melody_network", lambda path: False)
    with pytest.warns(MelodySuiteWarning, match="another release"):
        assert not np.ptp(GenreModel.load(tmp_path / "copy.npz").logits(rows), axis=0).any()


def test_a_song_is_judged_over_its_length():
    samples = np.concatenate([0.1 * drums(24 * RATE), np.zeros(24 * RATE), np.tile(clip("opera", 1), 8)])
    passages = passage_features(Recording(Audio(samples, RATE)))
    beat, sung = passages[:, list(feature_groups()).index("voiced_share")]
    assert beat < 0.5 < sung


def test_the_library_keeps_a_genre_for_audio_only(tmp_path):
    track = styles.dance_track(np.random.default_rng(0))
    song, score = write_wav(tmp_path / "a.wav", 0.1 * track / track.std()), write_score(tmp_path / "a.mid", 1)
    kept = [next(iter(analyse(path, derivers=[GENRE_DERIVER]).values.values())) for path in (song, score)]
    assert kept == ["electronic", None]
    assert "not audio" in melodysuite("genre", score, expect=1).err


def test_a_model_for_other_features_is_refused(tmp_path):
    shipped = GenreModel.load()
    arrays = {**shipped.classifier.to_arrays(), "features": np.array(["lyrics", *shipped.features[1:]])}
    write_model(tmp_path / "odd.npz", arrays, kind="genre", version=1)
    with pytest.raises(InputError, match="expects features"):
        GenreModel.load(tmp_path / "odd.npz")


def test_a_library_teaches_its_tags_and_corrections_but_not_its_guesses(collection, tmp_path):
    index, model = tmp_path / "songs.db", tmp_path / "mine.npz"
    with Library(index, create=True) as library:
        ids = library.add_analyses(analyse(file) for file in sorted(collection.glob("*/[0-2].wav")))
        library.set_values("genre", 1, dict.fromkeys(ids, "jazz"))
        assert "index genre" in melodysuite("train", "genre", "--index", index, "-o", model, expect=1).err
        for song in library.songs():
            library.set_genre(
                song.id, song.path.parent.name.title() if song.id % 2 else song.path.parent.name
            )
    (report,) = melodysuite("train", "genre", "--index", index, "-o", model, "--use", "melody", "--json").json
    assert [name.lower() for name in report["genres"]] == ["chant", "opera"] and report["recordings"] == 6


def test_a_sound_unlike_any_that_was_learnt_is_doubted_in_the_library_too(demo_files):
    values = analyse(demo_files.song, derivers=GENRE_DERIVERS).values
    odds, genre = values.values()
    assert odds["genre"] == genre and odds["probability"] < 0.6 and odds["doubt"]


def test_moving_away_from_all_that_was_learnt_never_makes_a_model_surer():
    model = GenreModel.load()
    columns = [list(feature_groups()).index(name) for name in model.features]
    for direction in np.random.default_rng(0).normal(size=(5, len(columns))):
        rows = np.full((2, len(feature_groups())), np.nan)
        rows[:, columns] = model.classifier.mean + np.outer([1.5, 3], direction * model.classifier.scale)
        near, far = model.logits(rows).std(axis=1)
        assert far < near
