"""Which domain a band is in, and whether that squares with what the user said."""

from multnoise_cli.errors import MultnoiseError
from multnoise_cli.planes import Band, Evidence
from multnoise_cli.settings import Settings
from multnoise_cli.speckle.domains import LOGARITHMIC
from multnoise_cli.survey.display import display_cue
from multnoise_cli.survey.sampling import Sample

_LOOKS_TOLERANCE = 1.6  # as a factor; nominal and measured looks of real products differ by less


def choose_domain(band: Band, sample: Sample, settings: Settings) -> Evidence:
    given = settings.domain
    if band.is_complex:
        if given not in ("auto", "intensity"):
            raise MultnoiseError(
                f"complex samples are denoised as intensity, so --domain {given} does not apply"
            )
        return band.evidence or Evidence("intensity", "complex samples")
    if given != "auto":
        if given not in LOGARITHMIC and sample.mostly_negative:
            raise MultnoiseError(
                f"most values are negative, which no {given} is: for decibels, use --domain db"
            )
        return Evidence(given, "given with --domain")
    if band.evidence and (band.evidence.domain in LOGARITHMIC or not sample.mostly_negative):
        return band.evidence
    if sample.mostly_negative:
        return Evidence("db", "mostly negative values")
    if not _fits(sample, "intensity", settings.looks) and (cue := display_cue(sample, band)):
        return Evidence("display", cue)
    return Evidence("intensity", "nothing in the file says otherwise")


def looks_agree(given: float, measured: float) -> bool:
    return 1 / _LOOKS_TOLERANCE < given / measured < _LOOKS_TOLERANCE


def mismatch_warning(sample: Sample, domain: str, given: float) -> str:
    """Name the likely reason why the speckle measured in this domain is far from the looks given."""
    measured = sample.speckle(domain)
    assert measured is not None
    opening = f"-K is {given:g}, but the speckle measures {measured.looks:.3g} looks"
    for other in ("amplitude", "intensity", "db"):
        if other != domain and _fits(sample, other, given):
            return f"{opening}: is it {other}, taken for {domain}? If so, use --domain {other}"
    if measured.looks > given:
        return f"{opening}: the image may have been averaged or filtered, and will be over-smoothed"
    return f"{opening}: -K may count looks that are not independent, and speckle will be left"


def _fits(sample: Sample, domain: str, looks: float | None) -> bool:
    return bool(looks and (measured := sample.speckle(domain)) and looks_agree(looks, measured.looks))
