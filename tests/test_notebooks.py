"""Results are short in a terminal and show themselves in a notebook, and the example notebooks run."""

import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import melodysuite
from melodysuite import Melody, Recording, UsageError, notebook
from melodysuite.apps.tonic import plot_scales, plot_tonic
from melodysuite.apps.vocals import plot_vocals
from support.catalogue import tune, write_book

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.ipynb"))
HOSTILE = "<script>$x$ & co"
WITH_ROWS = (
    "melody",
    "features",
    "tonic",
    "scale",
    "survey",
    "sheet",
    "vocals",
    "genre",
    "hum",
    "covers",
    "find",
)


@pytest.fixture(scope="module")
def results(demo_files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    named = folder / ("raga.wav" if sys.platform == "win32" else f"{HOSTILE}.wav")
    named.write_bytes(demo_files.raga.read_bytes())
    raga = Recording(named, end=8)
    melody = raga.melody()
    with melodysuite.Library(folder / "songs.db", create=True) as library:
        book = write_book(folder / "book.abc", [tune(0, HOSTILE), tune(1)])
        library.add_analyses([melodysuite.index.analyse(f"{book}#{number}") for number in (1, 2)])
        yield {
            "recording": raga,
            "audio": raga.audio,
            "melody": melody,
            "features": melodysuite.ContourFeatures.of(melody.contours),
            "salience": melodysuite.pitch_salience(raga),
            "evaluation": melodysuite.evaluate(melody, melody),
            "tonic": melodysuite.find_tonic(raga),
            "scale": melodysuite.find_scale(raga),
            "survey": melodysuite.survey_files(book),
            "sheet": melodysuite.transcribe(raga),
            "vocals": melodysuite.vocals(raga),
            "genre": melodysuite.classify_genre(demo_files.song, end=8),
            "hum": melodysuite.hum(f"{book}#1", library=library),
            "covers": melodysuite.find_covers(f"{book}#1", library=library),
            "find": melodysuite.find_phrase(
                " ".join(tune(0)[1].replace("|", "")[:10].upper()), library=library
            ),
            "comparison": melodysuite.compare(f"{book}#1", f"{book}#2"),
        }


def test_every_result_is_short_and_shows_itself_with_users_text_as_text(results):
    assert {name: len(repr(result)) for name, result in results.items() if len(repr(result)) > 300} == {}
    assert [name for name, result in results.items() if not hasattr(result, "_repr_html_")] == []
    for name, result in results.items():
        page = result._repr_html_()
        assert "<script" not in page and "$x$" not in page, name
        assert any(part in page for part in ("<img", "<table", "<audio", "<p>")), name


@pytest.mark.parametrize("name", WITH_ROWS)
def test_rows_are_a_data_frame(results, name):
    frame = results[name].to_dataframe()
    assert len(frame.columns) > 1 and (len(frame) or name == "covers")


def test_a_melodys_data_frame_has_its_frames():
    frame = Melody.from_hz([0, 440, -220], hop=0.5).to_dataframe()
    assert frame.fillna(-1).to_numpy().tolist() == [
        [0, 0, -1, 0, 0],
        [0.5, 440, 69, 440, 1],
        [1, 0, -1, 220, 0],
    ]


def test_without_pandas_the_remedy_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(UsageError, match="pip install pandas"):
        Melody.from_hz([440], hop=0.01).to_dataframe()


def test_every_plot_draws_in_given_axes_and_returns_their_figure(results, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plots = [
        lambda ax: melodysuite.plot_melody(None, results["melody"], ax=ax),
        lambda ax: plot_tonic(None, results["tonic"], ax=ax),
        lambda ax: plot_scales(None, [results["scale"]] * 2, ax=ax),
        lambda ax: plot_vocals(None, results["vocals"], ax=ax),
        lambda ax: results["sheet"].plot(ax=ax),
    ]
    figure = Figure()
    for plot, ax in zip(plots, figure.subplots(len(plots)), strict=True):
        assert plot(ax) is figure and any(axes.has_data() for axes in (ax, *ax.child_axes))
    assert list(tmp_path.iterdir()) == []


def test_with_a_tonic_the_pitch_axis_is_in_svaras(results):
    figure = melodysuite.plot_melody(None, results["melody"], tonic_hz=146.8)
    assert {"Sa  147", "Pa  220"} <= {label.get_text() for label in figure.axes[0].get_yticklabels()}


def test_a_long_sound_is_played_only_in_part():
    assert len(notebook.player(np.zeros(3600 * 1000), 1000)) < 400_000


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_runs(path, tmp_path, monkeypatch):
    import nbformat
    from nbclient import NotebookClient

    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    example = nbformat.read(path, as_version=4)
    NotebookClient(example, timeout=300, resources={"metadata": {"path": str(tmp_path)}}).execute()
    shown = [output.get("data", {}) for cell in example.cells for output in cell.get("outputs", ())]
    assert sum("text/html" in data for data in shown) >= 3
