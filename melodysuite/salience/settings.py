"""The options of an extraction, which the salience functions and every later step read."""

from dataclasses import dataclass

from melodysuite.errors import UsageError

LEADS = ("auto", "voice", "instrument", "bass")
SALIENCE_FUNCTIONS = ("harmonic-sum", "source-filter", "cepstral")
DEFAULT_RANGE, SUNG_RANGE = (55.0, 1760.0), (80.0, 1000.0)
_LOWEST_HZ = 20.0


@dataclass(frozen=True)
class Settings:
    """What the user asks of any method. `None` leaves the choice to the method."""

    lead: str = "auto"
    solo: bool = False
    """One unaccompanied voice, such as a hum."""
    min_hz: float | None = None
    max_hz: float | None = None
    strictness: float = 0.0
    """From -1 (keep doubtful stretches) to 1 (keep only the surest)."""
    multi_resolution: bool = False
    """Shorter windows for higher partials, in the methods that sum harmonics."""
    salience: str | None = None
    """One of `SALIENCE_FUNCTIONS`, or several with weights: "source-filter=1,cepstral=0.5"."""

    def __post_init__(self) -> None:
        if self.lead not in LEADS:
            raise UsageError(f"unknown lead {self.lead!r}; use one of {', '.join(LEADS)}")
        if not -1 <= self.strictness <= 1:
            raise UsageError(f"strictness {self.strictness} is out of range; use a value from -1 to 1")
        low, high = self.min_hz, self.max_hz
        if any(hz is not None and not 0 < hz < 1e5 for hz in (low, high)) or (low and high and low >= high):
            raise UsageError(f"the pitch range {low} to {high} Hz is empty; use for example 80 to 1000")
        if self.salience is not None:
            salience_weights(self.salience)

    @property
    def by_timbre(self) -> bool:
        """Whether the lead must be told from other sources by its sound."""
        return self.lead in ("voice", "instrument") and not self.solo

    def pitch_range(self, low: float, high: float) -> tuple[float, float]:
        """The range in Hz to search, given the method's own. An open end keeps at least an octave."""
        low = self.min_hz or min(low, (self.max_hz or high) / 2)
        high = self.max_hz or max(high, 2 * low)
        return max(low, _LOWEST_HZ), max(high, _LOWEST_HZ)


def salience_weights(text: str) -> dict[str, float]:
    """Read `Settings.salience`. The weights add up to 1."""
    remedy = f"name some of {', '.join(SALIENCE_FUNCTIONS)}, as in source-filter=1,cepstral=0.5"
    try:
        terms = [term.partition("=") for term in text.split(",")]
        weights = {name.strip(): float(weight) if sign else 1.0 for name, sign, weight in terms}
    except (AttributeError, ValueError):
        raise UsageError(f"cannot read the salience {text!r}; {remedy}") from None
    if unknown := [name for name in weights if name not in SALIENCE_FUNCTIONS]:
        raise UsageError(f"unknown salience function {unknown[0]!r}; {remedy}")
    total = sum(weights.values())
    if min(weights.values()) < 0 or not 0 < total < float("inf"):
        raise UsageError(f"the weights in {text!r} must be 0 or more, and not all 0; {remedy}")
    return {name: weight / total for name, weight in weights.items() if weight}
