"""Telling a song's name from what programs and arrangers put in its place."""

import re

from melodysuite.formats.tags import tidy_tag

_PLACEHOLDER = re.compile(
    r"(untitled( score)?|unnamed|no title|title|tempo|conductor|control|master|track|seq(uence)?|midi"
    r"|new song|winjammer demo|soft karaoke|words|setup|music21( fragment)?|composer( / arranger)?"
    r"|unbenannte partitur|partition sans titre|partitura sin título)?[\W\d_]*(track|map)?[\W\d_]*",
    re.IGNORECASE,
)
_FILE_NAME = re.compile(r".*\.(mxl|xml|musicxml|mscz|mscx|mid|krn|abc|mus|musx|sib)", re.IGNORECASE)
_PART_WORDS = re.compile(
    r"(acoustic|electric|grand|bright|nylon|steel|clean|church|french|solo|lead|main|right|left|hand|[rl]h"
    r"|piano(forte)?|klavier|keyboard|harpsichord|organ|accordion|guitar|bass(oon)?|harp|violin|viola|(violon)?cello"
    r"|fiddle|strings?|ensemble|flute|piccolo|recorder|oboe|clarinet|sax(ophone)?|trumpet|trombone"
    r"|horn|tuba|harmonica|synth|drums?|percussion|choir|aahs|voice|vocals?|soprano|alto|tenor|melody|chords"
    r"|staff|part|track|channel|instrument|inst|midi|钢琴|鋼琴|ピアノ|фортепиано|主?旋律|メロディー?|[\W\d_])",
    re.IGNORECASE,
)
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
    """A MIDI track's name, unless it is that of an instrument or a part."""
    title = real_name(name)
    return None if title and _is_only(_PART_WORDS, title) else title


def title_of_score(work: str | None, movement: str | None, heading: str | None = None) -> str | None:
    """A song of a collection goes by its own name, but a mere "II. Adagio" needs its work's too."""
    work, movement, heading = (
        name if name and not _FILE_NAME.fullmatch(name) and (name.isdigit() or real_name(name)) else None
        for name in map(tidy, (work, movement, heading))
    )
    if work and movement and work != movement and _is_only(_MOVEMENT_WORDS, movement):
        return f"{work}: {movement}"
    return movement or work or heading


def _is_only(words: re.Pattern[str], text: str) -> bool:
    return not words.sub("", text)
