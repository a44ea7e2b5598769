"""What a band holds and what its speckle is like: decided once, before any tile is denoised."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from multnoise_cli.planes import Band
from multnoise_cli.settings import Settings
from multnoise_cli.speckle.domains import LOGARITHMIC, NOMINAL_DISPLAY_GAIN, DisplayScale, Scale
from multnoise_cli.speckle.model import DisplaySpeckle, Speckle
from multnoise_cli.survey.borders import ZeroBorder
from multnoise_cli.survey.display import measure_display_speckle
from multnoise_cli.survey.domain import choose_domain, looks_agree, mismatch_warning
from multnoise_cli.survey.looks import FEWEST_BLOCKS
from multnoise_cli.survey.sampling import Sample, sample_band

_FAINT_LOOKS = 1000
_ENOUGH_TO_DOUBT = 4 * FEWEST_BLOCKS  # with fewer blocks, finding no speckle proves little
_FEWEST_LOOKS = 0.2  # fewer are treated as this many: their log would overflow single precision


@dataclass(frozen=True)
class Survey:
    domain: str
    domain_reason: str
    valid_share: float
    dark_samples: int
    scale: Scale = field(repr=False)
    borders: tuple[ZeroBorder, ...] = field(repr=False)
    speckle: Speckle | None = None  # None leaves the band as it is
    looks: float | None = None  # those given, or else those measured
    measured_looks: float | None = None
    correlation: tuple[float, float] | None = None
    warnings: tuple[str, ...] = ()
    problem: str | None = None  # why the band cannot be denoised


def survey_bands(bands: Sequence[Band], settings: Settings) -> list[Survey]:
    """Beside bands that do have speckle, one without (an angle, a mask) is left as it is, with a warning."""
    surveys = [survey_band(band, settings) for band in bands]
    if not any(survey.speckle for survey in surveys):
        return surveys
    left = ("no speckle to measure: left as it is",)
    return [replace(survey, problem=None, warnings=left) if survey.problem else survey for survey in surveys]


def survey_band(band: Band, settings: Settings) -> Survey:
    sample = sample_band(band)
    domain, reason = choose_domain(band, sample, settings)
    dark = 0 if domain in LOGARITHMIC else sample.zeros + sample.negatives
    survey = Survey(domain, reason, sample.valid_share, dark, sample.scale(domain), sample.borders)
    if not sample.varies:
        cause = (
            "is constant, so it has no speckle to measure or for -K to remove"
            if sample.valid_share
            else "has no valid pixels"
        )
        return replace(survey, looks=settings.looks, warnings=(f"the image {cause}: left as it is",))
    if domain == "display":
        return _with_display_speckle(survey, sample, settings.looks)
    return _with_gamma_speckle(survey, sample, settings.looks)


def _with_gamma_speckle(survey: Survey, sample: Sample, given: float | None) -> Survey:
    measured = sample.speckle(survey.domain)
    if measured is None:
        return _with_given_speckle(survey, sample, given) if given else _unmeasured(survey, sample)
    looks, warnings = given or measured.looks, []
    if not looks_agree(looks, measured.looks):
        warnings.append(mismatch_warning(sample, survey.domain, looks))
    elif not given and looks > _FAINT_LOOKS:
        warnings.append(f"next to no speckle to measure ({looks:.0f} looks): give -K to smooth it anyway")
    return replace(
        survey,
        speckle=replace(measured, looks=max(looks, _FEWEST_LOOKS)),
        looks=looks,
        measured_looks=measured.looks,
        correlation=measured.correlation,
        warnings=tuple(warnings),
    )


def _with_given_speckle(survey: Survey, sample: Sample, looks: float) -> Survey:
    doubt = f"-K is {looks:g}, but no speckle could be measured: the image may have been filtered already"
    warnings = (doubt,) if len(sample.blocks) >= _ENOUGH_TO_DOUBT else ()
    return replace(survey, speckle=Speckle(max(looks, _FEWEST_LOOKS)), looks=looks, warnings=warnings)


def _with_display_speckle(survey: Survey, sample: Sample, given: float | None) -> Survey:
    if found := measure_display_speckle(sample.patches, sample.lowest):
        speckle, scale = found
        unused = ("-K is not used: a display picture's speckle is measured in grey levels; see --strength",)
        return replace(
            survey,
            speckle=speckle,
            scale=scale,
            correlation=speckle.correlation,
            warnings=unused if given else (),
        )
    if not given:
        return _unmeasured(survey, sample)
    speckle, level = DisplaySpeckle(), survey.scale.level
    deviation = NOMINAL_DISPLAY_GAIN * Speckle(max(given, _FEWEST_LOOKS)).sigma
    scale = DisplayScale(
        "display", level, deviation / speckle.sigma, span=abs(level - sample.lowest) + deviation
    )
    return replace(survey, speckle=speckle, scale=scale, looks=given)


def _unmeasured(survey: Survey, sample: Sample) -> Survey:
    small = len(sample.blocks) < FEWEST_BLOCKS
    cause = "has too few valid pixels to measure its speckle" if small else "shows no speckle to measure"
    return replace(survey, problem=f"the image {cause}: give its number of looks with -K")
