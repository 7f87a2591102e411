import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from melodysuite import InputError, UsageError
from melodysuite.apps.transcription.score.words import lyrics_text
from melodysuite.apps.transcription.words.reading import read_lyrics
from melodysuite.apps.transcription.words.spelling import sounds_of
from melodysuite.apps.transcription.words.syllables import syllables_of

CHART = "#TITLE:t\n#BPM:120\n#GAP:1000\n: 0 2 0 Hel\n: 4 2 2 lo\n: 8 2 4  there\n- 12\n: 16 2 0 now\nE\n"


def lines(text):
    """Those that the text does not spell out are in brackets."""
    words = read_lyrics(text).words
    found = [[word for word in words if word.line == line] for line in range(words[-1].line + 1)]
    return [("({})" if line[0].again else "{}").format(" ".join(w.text for w in line)) for line in found]


@pytest.mark.parametrize(
    "heading",
    ["[Chorus]", "Chorus:", "CHORUS", "(Chorus)", "[Chorus: Both]", "**Chorus**", "{soc}", "{c: Chorus}"],
)
def test_a_heading_names_its_stanza_and_is_not_sung(heading):
    first, second = read_lyrics(f"one\n\n{heading}\ntwo").words
    assert (first.heading, second.text, second.heading, second.stanza) == ("", "two", "Chorus", 1)


@pytest.mark.parametrize("count", ["x2", "(x2)", "[2x]", "×2", "(X 2)", "(2 times)", "(bis)", "(repeat)"])
def test_a_count_repeats_its_line_or_its_stanza(count):
    assert lines(f"go on {count}\nstop") == ["go on", "(go on)", "stop"]
    for text in (f"[Chorus] {count}\ngo\non", f"[Chorus {count}]\ngo\non", f"go\non\n{count}"):
        assert lines(text) == ["go", "on", "(go)", "(on)"]


@pytest.mark.parametrize("again", ["[Chorus]", "(Repeat chorus)", "Chorus", "{chorus}"])
def test_a_heading_alone_asks_for_its_words_again(again):
    assert lines(f"[Chorus]\noh\n\nsecond\n\n{again}\n\nthird") == ["oh", "second", "(oh)", "third"]


@pytest.mark.parametrize(
    "text",
    [
        "[Verse]\n\nmy dear\n\n[Verse]\n\nstay here",
        "G    D/F#  Em7\nmy dear\nC | G\nstay here",
        "{title: Song}\n[G]my d[C]ear\n# a comment\nstay [Am]here",
        "\x1b[32mmy\u202e dear\x1b[0m\nstay here",
        "1. my dear\n\n2. stay here",
        "Verse 1: my dear\n[Guitar solo]\n---\n  stay\u00a0\there \r\n",
    ],
)
def test_what_is_not_words_is_left_out(text):
    assert lines(text) == ["my dear", "stay here"]


@pytest.mark.parametrize(
    "line", ["solo", "A bridge", "Am", "[words in brackets]", "24 hours", "fix 2", "why ?"]
)
def test_words_that_look_like_markup_are_kept(line):
    assert lines(f"first\n{line}") == ["first", line]


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("[ar:Someone]\n[00:01.50]my dear\n[01:02.250]stay", {0: 1.5, 2: 62.25}),
        ("[offset:+500]\n[00:09]stay\n[00:02]my dear", {0: 1.5, 2: 8.5}),
        (
            "[00:01.00]<00:01.20>my <00:01.70>dear<00:02.00>\n[00:03.00] <00:03.10> stay",
            {0: 1.2, 1: 1.7, 2: 3.1},
        ),
        (
            "1\n00:00:01,500 --> 00:00:03,000\n<i>my dear</i>\n\n2\n00:00:04,000 --> 00:00:05,000\n♪ stay ♪",
            {0: 1.5, 2: 4},
        ),
    ],
)
def test_lrc_and_subtitles_give_times(text, times):
    assert (lines(text), read_lyrics(text).times) == (["my dear", "stay"], pytest.approx(times))


def test_a_line_of_lrc_with_two_times_is_sung_twice():
    assert lines("[00:01][00:09]oh\n[00:05]verse") == ["oh", "verse", "oh"]


def test_a_chart_has_its_own_syllables_and_times_but_a_score_only_syllables(tmp_path):
    (score := tmp_path / "tune.abc").write_text("X:1\nL:1/4\nK:C\nCDEF|\nw:Hel-lo there now\n")
    for lyrics, times in ((read_lyrics(CHART), {0: 1, 1: 2, 2: 3}), (read_lyrics(score), {})):
        assert [[each.text for each in w.syllables] for w in lyrics.words] == [
            ["Hel", "lo"],
            ["there"],
            ["now"],
        ]
        assert lyrics.times == times


def test_a_score_without_words_is_not_taken_for_words(tmp_path):
    (score := tmp_path / "tune.abc").write_text("X:1\nT:A tune\nK:C\nCDEF|\n")
    with pytest.raises(InputError, match="no words"):
        read_lyrics(score)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_as_it_was_saved(tmp_path, encoding):
    text = "même si mon réveil ne sonne pas\nça m’est égal"
    (file := tmp_path / "words.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert lyrics_text(read_lyrics(file).words) == text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n\n", "no words"),
        (b"[Chorus]\n12 34\n", "no words"),
        (b"%PDF-1.4\n1 0 obj\n", "a PDF"),
        (b"{\\rtf1 words}", "RTF"),
        (b"la " * 400_000, "limit"),
        (b"la " * 8000, "limit"),
        (b"la la la x16\n" * 1000, "limit"),
        (b"a" * 5000, "100 letters"),
        (b"#BPM:0\n: 0 1 0 la\n", "damaged karaoke chart"),
    ],
    ids=lambda value: str(value[:20]),
)
def test_bad_lyrics_are_refused_with_the_cause(tmp_path, content, cause):
    (file := tmp_path / "words.txt").write_bytes(content)
    with pytest.raises(InputError, match=rf"words\.txt: .*{cause}"):
        read_lyrics(file)
    with pytest.raises(UsageError, match=f"^this text .*{cause}"):
        read_lyrics(content.decode())


@pytest.mark.parametrize(
    ("hint", "split"),
    [
        (
            "the",
            "makes loved wan-ted some-thing lone-ly go-ing qui-et could-n't lit-tle Beau-ti-ful, hun-dred",
        ),
        ("je suis et", "ré-veil im-por-tant"),
        ("yo soy el", "co-ra-zón fan-tas-ma"),
        ("", "я-бло-ни Κα-λη-μέ-ρα 사-랑-해 न-म-स्ते"),
    ],
)
def test_syllables(hint, split):
    assert " ".join("-".join(syllables_of(word, hint)) for word in split.replace("-", "").split()) == split


def test_each_character_is_a_word_in_a_script_without_spaces():
    words = read_lyrics("きょうは「夢」OKだ 月亮，").words
    assert [word.text for word in words] == ["きょ", "う", "は", "「夢」", "OK", "だ", "月", "亮，"]
    assert lyrics_text(words) == "きょうは「夢」OKだ 月亮，"


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.text(st.characters() | st.sampled_from("aeiouy'- \n[]():x2éßİдλ夢んسदि"), max_size=30))
def test_any_text_is_refused_or_can_be_sung(text):
    try:
        words = read_lyrics(text).words
    except UsageError:
        return
    for word in words:
        texts = tuple(each.text for each in word.syllables)
        assert all(texts)
        for language in ("eng", "fra", ""):
            nuclei = [sound.syllable for sound in sounds_of(texts, language) if sound.is_nucleus]
            assert nuclei == list(range(len(texts)))
