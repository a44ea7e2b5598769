"""The non-local stage: two rounds of filtering groups of similar patches, led by a first estimate.

Each round blends filters whose errors differ. Low rank on small patches does best on weak speckle, and
a fixed transform on large patches on strong speckle, so the blend follows the looks.
"""

from functools import partial

import numpy as np

from multnoise_cli.methods.tempering import tempered_residual
from multnoise_cli.numerics.arrays import Real
from multnoise_cli.numerics.collaborative import GroupTransform, LowRank, cosine_basis, haar_basis
from multnoise_cli.numerics.edges import calm_edges
from multnoise_cli.numerics.patches import SEARCH, Matches, filter_groups, match_patches
from multnoise_cli.planes import Padding
from multnoise_cli.settings import Settings
from multnoise_cli.speckle.model import Speckle

_SMALL, _LARGE = 8, 12  # patch sides
_COARSEST = 25.0
_FEEDBACK = 0.3  # share of the residual given back to the second round's low rank
_WIENER_RANGE = 2.0  # about its pilot: it works on intensity, where it would ring beside bright things


def refine_padded(
    intensity: Real, pilot: Real, padding: Padding, speckle: Speckle, settings: Settings
) -> Real:
    """Patches need no mirrored padding, except to fill their search area: it is cut off, and made anew."""
    cuts = [
        pad if size - sum(pad) >= _LARGE + SEARCH else (0, 0)
        for size, pad in zip(pilot.shape, padding, strict=True)
    ]
    inner = tuple(slice(before, -after or None) for before, after in cuts)
    return np.pad(refine(intensity[inner].copy(), pilot[inner], speckle, settings), cuts, mode="reflect")


def refine(intensity: Real, pilot: Real, speckle: Speckle, settings: Settings) -> Real:
    # With a coarse grain a patch holds few independent samples, and its likes share some of them.
    coarseness = min(speckle.grain, _COARSEST)
    strength = settings.strength * coarseness**0.22
    log = _first_round(intensity, np.log(pilot), speckle, strength)
    kept = (0.05 + 0.25 * speckle.noisiness**2) * (coarseness - 1)
    refined = _blend((1, _second_round(intensity, log, speckle, strength)), (kept, pilot))
    return calm_edges(refined, speckle.sigma)


def _first_round(intensity: Real, pilot: Real, speckle: Speckle, strength: float) -> Real:
    """From a log pilot to a better one."""
    residual, noise = _residual(intensity, pilot, speckle, strength)
    matches = _small_matches(pilot + 0.5 * residual, speckle)
    haar = partial(GroupTransform(haar_basis(_SMALL), 16, noise).threshold, threshold=3.1)
    data = pilot + residual
    return _blend(
        (0.15 + 0.2 * speckle.noisiness, pilot),
        (0.2 + 0.15 * speckle.noisiness, filter_groups(matches.best(16), haar, data)),
        (0.8 - 0.6 * speckle.noisiness, filter_groups(matches, LowRank(noise, margin=1.15), data)),
    )


def _second_round(intensity: Real, pilot: Real, speckle: Speckle, strength: float) -> Real:
    """From a log pilot to an intensity."""
    residual, noise = _residual(intensity, pilot, speckle, strength)
    guide, level = pilot + 0.22 * residual, np.exp(pilot)
    low_rank = LowRank(_FEEDBACK**2 * noise, margin=1.8)
    fed_back = filter_groups(_small_matches(guide, speckle), low_rank, pilot + _FEEDBACK * residual)

    cosine = GroupTransform(
        cosine_basis(_LARGE), 32, 0.85 * strength / speckle.looks * speckle.patch_correlation(_LARGE)
    )
    matches = match_patches(guide, _LARGE, step=12, members=32, spread=True)
    wiener = filter_groups(matches, cosine.wiener, intensity, level)
    share = 0.1 + 0.6 * speckle.noisiness
    return _blend(
        (share, wiener.clip(level / _WIENER_RANGE, level * _WIENER_RANGE)), (1 - share, np.exp(fed_back))
    )


def _residual(intensity: Real, pilot: Real, speckle: Speckle, strength: float) -> tuple[Real, Real]:
    """What the pilot leaves of the log, and that noise's covariance over a small patch."""
    residual, deviation = tempered_residual(np.log(intensity) - pilot - np.float32(speckle.log_mean), speckle)
    return residual, deviation**2 * strength * speckle.patch_correlation(_SMALL)


def _small_matches(guide: Real, speckle: Speckle) -> Matches:
    """The guide keeps some noise: on the pilot alone, patches would match by the pilot's own errors."""
    return match_patches(guide, _SMALL, step=7, members=48, spread=speckle.grain > 1.5)


def _blend(*parts: tuple[float, Real]) -> Real:
    total = sum(weight for weight, _ in parts)
    return np.asarray(sum(np.float32(weight / total) * image for weight, image in parts))
