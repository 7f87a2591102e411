"""The engraved page, read as a singer would read it."""

import io
import re
import warnings
from dataclasses import replace
from itertools import pairwise
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from melodysuite.apps.transcription.notation import fonts, pdf
from melodysuite.apps.transcription.notation.engraving import paper_pages
from melodysuite.apps.transcription.notation.folding import ways_to_print
from melodysuite.apps.transcription.notation.formats import Options, write
from melodysuite.apps.transcription.notation.lettering import likely_width
from melodysuite.apps.transcription.notation.svg import SVG, groups, head_place, text_size
from melodysuite.apps.transcription.score.passages import passage
from melodysuite.errors import MelodySuiteWarning

SCALE = [(24 * index, 24 * index + 24, midi) for index, midi in enumerate([60, 62, 64, 65, 67, 69, 71, 72])]


def page_of(sheet, **options):
    return fromstring(write(sheet, "svg", Options(**options)))


def texts(parent, kind):
    return ["".join(group.itertext()).strip() for group in groups(parent, kind)]


def sung_through(bars):
    """The bars in the order that the signs give, each with how often it has been reached."""
    order, index, opening, turn, jumped = [], 0, 0, 1, False
    while index < len(bars):
        bar = bars[index]
        if "open" in bar.signs and index != opening:
            opening, turn = index, 1
        is_last_ending = not any(later.ending > bar.ending for later in _same_repeat(bars, index))
        if bar.ending and not (is_last_ending if jumped else turn in bar.ending):
            index += 1
            continue
        order.append((bar, 1 + sum(earlier is bar for earlier, _ in order)))
        if jumped and "fine" in bar.signs:
            break
        if jumped and "to coda" in bar.signs:
            index, jumped = next(i for i, own in enumerate(bars) if "coda" in own.signs), False
        elif "close" in bar.signs and not jumped and (bar.ending or turn < bar.plays):
            index, turn = opening, turn + 1
        elif "jump" in bar.signs:
            index, jumped = next(i for i, own in enumerate(bars) if "segno" in own.signs), True
        else:
            index += 1
    return order


def _same_repeat(bars, index):
    while index < len(bars) and bars[index].ending:
        yield bars[index]
        index += 1


@settings(max_examples=40, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    st.integers(0, 10**6),
    st.sampled_from(["AAB", "ABAB", "ABABCB", "AABA", "ABCAB", "AAAA", "ABABABC"]),
    st.floats(0, 0.3),
    st.sampled_from([None, True]),
)
def test_repeats_lose_no_note_and_no_word(song, seed, form, changes, repeats):
    sheet = song(seed, form, changes=changes)
    for bars in ways_to_print(sheet, Options(repeats=repeats)):
        notes, syllables, now = [], [], 0
        for bar, turn in sung_through(bars):
            own = (s for voice in bar.voices for s in voice if s.note and turn in s.tone.passes)
            for symbol in sorted(own, key=lambda symbol: symbol.start):
                if turn not in symbol.tied_back:
                    notes.append((now + symbol.start - bar.start, symbol.note.note.midi))
                syllables += (sung.text for sung in symbol.sung if sung.text and turn in sung.passes)
            now += bar.stop - bar.start
        assert notes == [(item.start, item.note.midi) for item in sheet.notes]
        assert syllables == [lyric.text for lyric in sheet.underlay.values()]


@pytest.mark.parametrize(
    ("form", "bars", "signs"),
    [
        ("ABC", 12, set()),
        ("ABAB", 8, {"open", "close"}),
        ("ABABCB", 12, {"open", "close", "segno", "fine", "jump"}),
        ("ABCABC" + "B", 16, {"open", "close"}),
    ],
)
def test_what_returns_together_is_written_once(song, form, bars, signs):
    written = next(ways_to_print(song(2, form), Options()))
    assert len(written) <= bars and {sign for bar in written for sign in bar.signs} >= signs
    assert len(written) == bars or form != "ABC"
    assert len(next(ways_to_print(song(2, form), Options(repeats=False)))) == 4 * len(form)


def test_a_medley_gets_repeat_signs_but_no_jump_back_over_pages(song):
    bars = next(ways_to_print(song(2, "AABC" * 7), Options()))
    signs = [sign for bar in bars for sign in bar.signs]
    assert "close" in signs and "jump" not in signs


def test_a_return_that_is_sung_quite_otherwise_is_written_out(song):
    assert {len(bars) for bars in ways_to_print(song(2, "ABAB", changes=1), Options())} == {16}


def test_verses_are_stacked_and_a_chorus_is_printed_once(song):
    sheet = song(2, "ABAB")
    page, lyrics = page_of(sheet), list(sheet.underlay.values())
    assert sorted(texts(page, "syl")) == sorted(lyric.text for lyric in lyrics if lyric.line < 6)
    assert set(texts(page, "verseNumber")) == {"1.", "2."}
    assert [texts(system, "reh") for system in groups(page, "system") if groups(system, "reh")] == [
        ["Verse"],
        ["Chorus"],
    ]
    assert len(texts(page_of(sheet, repeats=False), "syl")) == len(lyrics)


def test_a_note_that_one_verse_sings_as_two_has_a_dashed_tie_and_another_pitch_a_small_note(sheet):
    verse = [(24 * index, 24 * index + 24, 60 + index % 5) for index in range(16)]
    again = [(start + 384, stop + 384, 70 if start == 120 else midi) for start, stop, midi in verse]
    rows = [*verse, (384, 396, 60), (396, 408, 60), *again[1:]]
    words = [(index >= 16, [(f"w{index}", index, index)]) for index in range(len(rows))]
    page = page_of(sheet(rows, words, sections=[(0, "A"), (384, "A")]))
    small = [
        note.get("id")
        for staff in groups(page, "staff")
        for own in groups(staff, "layer")[1:]
        for note in groups(own, "note")
    ]
    assert small == ["n22"] and len(texts(page, "syl")) == len(rows)
    assert sum("stroke-dasharray" in path.attrib for path in page.iter(f"{SVG}path")) == 1
    assert "Small notes: second time" in texts(page, "pgHead")[0]


@pytest.mark.parametrize("syllables", [["strengths", "I"], ["茉莉", "花"], ["वैष्णव", "حَبيبي", "<b>&"]])
def test_words_lie_under_their_notes_and_never_touch(song, syllables):
    sheet = song(4, "AB", syllables=syllables)
    page, found = page_of(sheet, width=600), {}
    for system in groups(page, "system"):
        spans = []
        for note in (each for each in groups(system, "note") if groups(each, "syl")):
            text = next(note.iter(f"{SVG}text"))
            found[int(note.get("id")[1:])] = word = "".join(text.itertext())
            middle, half = float(text.get("x")), likely_width(word) * text_size(text) / 2
            assert middle - half - 200 < head_place(note)[0] < middle + half
            spans.append((middle - half, middle + half))
        assert all(before[1] < after[0] for before, after in pairwise(spans))
    assert found == {note: lyric.text for note, lyric in sheet.underlay.items()}
    assert [bar.get("id") for bar in groups(page, "measure")] == [f"m{number}" for number in range(1, 9)]


def test_hyphens_extenders_rap_and_doubt_are_drawn(sheet):
    words = [(0, [("hap", 0, 0), ("py", 1, 1)]), (0, [("o", 2, 5)]), (0, [("yo", 6, 6)]), (0, [("eh", 7, 7)])]
    made = sheet(SCALE, words, rap={6})
    page = page_of(replace(made, words=(*made.words[:-1], replace(made.words[-1], doubtful=True))))
    syllables, notes = groups(page, "syl"), groups(page, "note")
    assert [len(each.findall(f"{SVG}rect")) for each in syllables] == [1, 0, 1, 0, 0]
    extender = syllables[2].find(f"{SVG}rect")
    assert float(extender.get("x")) + float(extender.get("width")) > head_place(notes[5])[0]
    assert [each.find(f"{SVG}text").get("font-style") for each in syllables] == [None] * 4 + ["italic"]
    heads = [next(iter(groups(note, "notehead")[0][0].attrib.values())) for note in notes]
    assert [head != heads[0] for head in heads] == [index == 6 for index in range(8)]


def test_lines_end_with_their_phrases_even_in_mid_bar(sheet):
    """Each line of the words has an upbeat, so that no bar line falls between two."""
    rows = [(24 * index, 24 * index + 24, 60 + index % 7) for index in range(3, 99)]
    made = sheet(rows, [(index // 8, [("through", index, index)]) for index in range(len(rows))])
    systems = groups(page_of(made), "system")
    assert len(systems) > 2 and all(int(groups(own, "note")[0].get("id")[1:]) % 8 == 0 for own in systems)


def test_the_heading_and_long_rests(sheet):
    made = sheet([*SCALE, (960, 1056, 58)], chords=[(0, "C"), (192, "F")], artist="A & B", transpose=2)
    page = page_of(made, instrument="clarinet")
    assert texts(page, "multiRest") == ["8"] and texts(page, "harm") == ["D", "G"]
    heading = ["".join(text.itertext()) for text in groups(page, "pgHead")[0].iter(f"{SVG}text")]
    assert heading == ["A song", "♩ = 120", "Clarinet in B♭.  Range: C4–D5", "A & B"]


def test_the_range_is_that_of_the_voice_and_not_of_a_solo(sheet):
    page = page_of(sheet(SCALE, [(0, [("la", 1, 3)]), (0, [("la", 4, 4)])]))
    assert "Range: D4–G4" in texts(page, "pgHead")[0]
    assert "Range: C4–C5" in texts(page_of(sheet(SCALE, [(0, [("la", 1, 1)])])), "pgHead")[0]


def test_a_passage_shows_its_bar_number_and_the_ties_that_cross_its_ends(sheet):
    made = sheet([(0, 216, 60), (216, 264, 62), (264, 384, 64)], sections=[(0, "A")])
    page = page_of(passage(made, 3, 3))
    assert texts(page, "mNum") == ["3"]
    assert [len(groups(note, "tie")) for note in groups(page, "note")] == [1, 0, 1]


def test_the_pdf_has_ink_where_each_note_head_belongs(sheet):
    (page,) = paper_pages(sheet(SCALE), Options())
    figure = Figure(figsize=(8.27, 11.69), dpi=200)
    pdf._Page(page, figure, fonts.Fonts("")).draw()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    ink = np.asarray(canvas.buffer_rgba())[..., 0] < 128
    scale = ink.shape[1] / float(page.find(f"{SVG}svg").get("viewBox").split()[2])
    margins = np.array(re.findall(r"\d+", groups(page, "page-margin")[0].get("transform")), dtype=float)
    for note in groups(page, "note"):
        x, y = np.rint((margins + head_place(note) + [110, 0]) * scale).astype(int)
        assert ink[y - 3 : y + 4, x - 3 : x + 4].all()


def test_arabic_is_joined_and_runs_from_the_right():
    """Alone, alef is the tallest letter. It comes first in the word, so it must stand on the right."""
    figure = Figure(figsize=(2, 1))
    figure.text(0.1, 0.3, "ابب", fontproperties=fonts.Fonts("").properties("ابب"), size=40)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    rows, columns = np.nonzero(np.asarray(canvas.buffer_rgba())[..., 0] < 128)
    assert columns[rows.argmin()] > columns.mean()


def test_letters_without_a_font_get_a_warning_until_one_is_installed(sheet, monkeypatch):
    """Matplotlib's monospaced font has signs that ours lack, so it stands for a newly installed one."""
    new = font_manager.findfont("DejaVu Sans Mono")
    own = [font for font in font_manager.fontManager.ttflist if font.name in fonts._OWN_FONTS]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda folders=None: [])
    with pytest.warns(MelodySuiteWarning, match="install Noto Sans Devanagari"):
        write(sheet(SCALE, title="वैष्णव"), "pdf")
    (sign, *_) = sorted(fonts.Fonts("".join(fonts._characters(new)))._missing)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda folders=None: [new])
    with warnings.catch_warnings():
        warnings.simplefilter("error", MelodySuiteWarning)
        assert b"DejaVuSansMono" in io.BytesIO(write(sheet(SCALE, title=sign), "pdf")).read()
