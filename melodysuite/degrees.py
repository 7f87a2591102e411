"""The names of the twelve degrees above a tonic, counted in semitones from it."""

from melodysuite.errors import UsageError

_NAMES = {
    "hindustani": "Sa, komal Re, Re, komal Ga, Ga, Ma, tivra Ma, Pa, komal Dha, Dha, komal Ni, Ni",
    "carnatic": "S, R1, R2, G2, G3, M1, M2, P, D1, D2, N2, N3",
    "plain": "1, b2, 2, b3, 3, 4, #4, 5, b6, 6, b7, 7",
}
# Lower case is the lower form of a svara: komal, or for Ma the natural one.
_HINDUSTANI_LETTERS = "SrRgGmMPdDnN"
NAMINGS = tuple(_NAMES)
DEFAULT_NAMING = "hindustani"
LOWEST_TONIC_HZ, HIGHEST_TONIC_HZ = 40, 1000


def check_naming(naming: str) -> str:
    if naming not in NAMINGS:
        raise UsageError(f"unknown names {naming[:40]!r} for the degrees; use one of {', '.join(NAMINGS)}")
    return naming


def check_tonic(hz: float) -> float:
    if not LOWEST_TONIC_HZ <= hz <= HIGHEST_TONIC_HZ:
        raise UsageError(
            f"a tonic of {hz:g} Hz is out of range; use {LOWEST_TONIC_HZ} to {HIGHEST_TONIC_HZ} Hz"
        )
    return float(hz)


def degree_name(semitone: int, naming: str = DEFAULT_NAMING) -> str:
    """In any octave: 3 is "komal Ga", "G2" or "b3"."""
    return _NAMES[check_naming(naming)].split(", ")[semitone % 12]


def short_name(semitone: int, naming: str = DEFAULT_NAMING) -> str:
    """As sargam is written: 3 is "g", "G2" or "b3"."""
    return _HINDUSTANI_LETTERS[semitone % 12] if naming == "hindustani" else degree_name(semitone, naming)
