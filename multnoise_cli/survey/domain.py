"""Which domain a band is in, and whether that squares with what the user said."""

from multnoise_cli.errors import MultnoiseError
from multnoise_cli.planes import Evidence
from multnoise_cli.settings import Settings
from multnoise_cli.speckle.domains import LOGARITHMIC
from multnoise_cli.survey.display import display_cue
from multnoise_cli.survey.gauge import Gauge
from multnoise_cli.survey.signs import Signs

UNMARKED = "nothing in the file says otherwise"
_LOOKS_TOLERANCE = 1.6  # as a factor; nominal and measured looks of real products differ by less
# Single-look amplitude measures 2.9 looks as intensity, but its log has a skew of -1.14, not -0.62.
_RAYLEIGH_LOOKS, _RAYLEIGH_SKEW = (2.3, 4.1), -0.85
_LEAST_POSITIVE_DB = 3.0  # a scene in dB with a lower median has negative values too
_FAINTEST_AMPLITUDE = 0.03  # an intensity this dark may have had its noise subtracted, which skews it alike


def choose_domain(gauge: Gauge, signs: Signs, settings: Settings) -> Evidence:
    chosen = _stated(gauge, settings.domain) or _inferred(gauge, signs, settings.looks)
    if chosen.domain == "db" and signs.scaled_decibels:
        raise MultnoiseError(
            f"its values are a log, but at around {gauge.sample.scale('db').level:.4g} too large for dB: "
            "if they are scaled, give --scale-factor, such as 0.01 for hundredths of a dB"
            + "; for a B-mode picture, --domain display"
            * (gauge.sample.lowest >= 0)
        )
    return chosen


def _stated(gauge: Gauge, given: str) -> Evidence | None:
    """By the user or by the file."""
    band, negative = gauge.sample.band, gauge.sample.mostly_negative
    if band.is_complex:
        if given not in ("auto", "intensity"):
            raise MultnoiseError(
                f"complex samples are denoised as intensity, so --domain {given} does not apply"
            )
        return band.evidence or Evidence("intensity", "complex samples")
    if given != "auto":
        if given not in LOGARITHMIC and negative:
            raise MultnoiseError(
                f"most values are negative, which no {given} is: for decibels, use --domain db"
            )
        return Evidence(given, "given with --domain")
    # A word in a name may tell where the values came from, rather than what they are.
    too_small = 0 <= gauge.sample.lowest < gauge.sample.scale("db").level < _LEAST_POSITIVE_DB
    if band.evidence and (
        too_small if band.evidence.domain == "db" else negative and band.evidence.domain != "display"
    ):
        return None
    return band.evidence


def _inferred(gauge: Gauge, signs: Signs, looks: float | None) -> Evidence:
    sample = gauge.sample
    if sample.mostly_negative:
        return Evidence("db", "mostly negative values")
    unmarked = Evidence("intensity", UNMARKED)
    if _fits(gauge, "intensity", looks):
        return unmarked
    if cue := display_cue(sample, sample.band):
        return Evidence("display", cue)
    if signs.skewed_decibels:
        return Evidence("db", "speckle of the size and skew that it has in decibels")
    if signs.even_decibels:
        return Evidence("db", "speckle of the size that it has in decibels, at every level")
    if signs.skewed_like_a_log and signs.scaled_decibels and not sample.band.eight_bit:
        return Evidence("db", "speckle that is skewed like a log's")
    if _is_rayleigh(gauge):
        return Evidence("amplitude", "speckle with the skew of single-look amplitude")
    return unmarked


def _is_rayleigh(gauge: Gauge) -> bool:
    if gauge.sample.band.eight_bit:  # rounding bends the dark tail
        return False
    found = gauge.measure("intensity")
    if not found or found.recipe.scale.noise or found.recipe.scale.level < _FAINTEST_AMPLITUDE:
        return False
    return _RAYLEIGH_LOOKS[0] < found.looks < _RAYLEIGH_LOOKS[1] and found.skew < _RAYLEIGH_SKEW


def looks_agree(given: float, measured: float) -> bool:
    return 1 / _LOOKS_TOLERANCE < given / measured < _LOOKS_TOLERANCE


def mismatch_warning(gauge: Gauge, domain: str, given: float, measured: float) -> str:
    """Name the likely reason why the speckle measured in this domain is far from the looks given."""
    opening = f"-K is {given:g}, but the speckle measures {measured:.3g} looks"
    for other in ("amplitude", "intensity", "db"):
        if other != domain and _fits(gauge, other, given):
            return f"{opening}: is it {other}, taken for {domain}? If so, use --domain {other}"
    if measured > given:
        return f"{opening}: the image may have been averaged or filtered, and will be over-smoothed"
    return f"{opening}: -K may count looks that are not independent, and speckle will be left"


def _fits(gauge: Gauge, domain: str, looks: float | None) -> bool:
    return bool(looks and (measured := gauge.measure(domain)) and looks_agree(looks, measured.looks))
