"""Telling a song's name from what programs and arrangers put in its place."""

import re
import unicodedata

from melodysuite.formats.tags import tidy_tag

_PLACEHOLDER = re.compile(
    r"(untitled( score)?|unnamed|no title|title|tempo|conductor|control|master|track|seq(uence)?|midi"
    r"|new song|winjammer demo|soft karaoke|words|(g[ms]|xg)? ?(setup|reset)|music21( fragment)?"
    r"|composer( / arranger)?|unbenannte partitur"
    r"|partition sans titre|partitura sin título)?[\W\d_]*(track|map)?[\W\d_]*",
    re.IGNORECASE,
)
_FILE_NAME = re.compile(r".*\.(mxl|xml|musicxml|mscz|mscx|mid|krn|abc|mus|musx|sib)", re.IGNORECASE)
# Without accents, in the languages that sequencers and notation programs are most used in.
_PART_WORDS = """
    accordeon accordion akkordeon bagpipe bagpipes bajo banjo bass basse basso bassoon brass cello celesta
    cembalo chitarra choeur choir chor clarinet clarinete clarinette clarinetto clavecin clavinet contrabass
    coro drum drums dulcimer fagott fiddle flauta flauto flote flute geige gitarre glockenspiel guitar guitare
    guitarra harfe harmonica harp harpe harpsichord horn keyboard klarinette klavier koto lute mandolin
    marimba oboe ocarina organ organo orgel orgue percussion piano pianoforte piccolo recorder sax saxophone
    sitar string strings synth trombone trompete trompette trumpet tuba ukulele vibraphone viola violin
    violine violino violon violoncello whistle xylophone
    aahs alt alto baritone canto chant chords gesang melodia melodie melody oohs sopran soprano stimme tenor
    voce vocal vocals voice voix voz
    acoustic bright church clean distortion double electric english ensemble fingered french fretless grand
    hand honky jazz lead left lh main muted nylon overdriven pan picked rh right solo steel tonk upright
    b bb eb f gm i ii iii in iv out
    ch channel inst instrument kanal midi part piste pista spur staff track traccia
    вокал гитара мелодия скрипка фортепиано 主旋律 旋律 鋼琴 钢琴 ピアノ メロディ メロディー 피아노
"""
_MOVEMENT_WORDS = re.compile(
    r"(\b([ivx]+|no|nr|\d*(st|nd|rd|th)|mov(ement)?|mvt|satz|allegr(o|etto)|andant(e|ino)|adagio|larg(o|hetto)"
    r"|lento|grave|presto|vivace|moderato|molto|assai|con|brio|moto|ma|non|troppo|cantabile|maestoso"
    r"|scherzo|menuetto|minuet|rondo|finale)\b|[\W\d_])",
    re.IGNORECASE,
)


def tidy(text: str | None) -> str | None:
    """One line without the padding and control characters that files hold, or None for nothing."""
    return tidy_tag("".join(char if char.isprintable() else " " for char in tidy_tag(text) or ""))


def real_name(text: str | None) -> str | None:
    """The title or composer, unless it is what a program writes when it is given none."""
    name = tidy(text)
    return None if not name or _PLACEHOLDER.fullmatch(name) else name


def title_of_track(name: str) -> str | None:
    """A MIDI track's name, unless it is that of an instrument, a part or a file."""
    title = real_name(name)
    if not title or _FILE_NAME.fullmatch(title):
        return None
    return None if _plain_words(title) <= _plain_words(_PART_WORDS) else title


def title_of_score(work: str | None, movement: str | None, heading: str | None = None) -> str | None:
    """A song of a collection goes by its own name, but a mere "II. Adagio" needs its work's too."""
    work, movement, heading = (
        name if name and not _FILE_NAME.fullmatch(name) and (name.isdigit() or real_name(name)) else None
        for name in map(tidy, (work, movement, heading))
    )
    if work and movement and work != movement and not _MOVEMENT_WORDS.sub("", movement):
        return f"{work}: {movement}"
    return movement or work or heading


def _plain_words(text: str) -> set[str]:
    """In lower case and without accents. "GrandPiano1" is two words."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", text)
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return set(re.findall(r"[^\W\d_]+", "".join(c for c in letters if not unicodedata.combining(c))))
