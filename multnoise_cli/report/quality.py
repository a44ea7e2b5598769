"""Quality figures that need no clean image, gathered block by block. The ratio image is input over output."""

import math

import numpy as np

from multnoise_cli.planes import Floats, cut
from multnoise_cli.speckle.domains import Scale

_PATCH = 16
_SAMPLED_PIXELS = 2**20  # of a band; its mean is taken over all of them
_HOMOGENEOUS_SHARE = 0.25


class QualityMeter:
    def __init__(self, scale: Scale, pixels: int) -> None:
        self._scale = scale
        self._share = min(1.0, _SAMPLED_PIXELS / pixels)
        self._due = 0.5  # strips of patches that the sample is owed
        self._totals = np.zeros(2)  # intensity before and after
        self._ratio = np.zeros(3)  # count, sum and sum of squares of the ratio less 1
        self._neighbours = np.zeros(2)  # count of pairs, and sum of their squared differences
        self._patch_looks: list[Floats] = []

    def add(self, before: Floats, after: Floats) -> None:
        if self._scale.domain != "display":  # whose grey levels are all there is to go by
            before, after = self._scale.to_intensity(before), self._scale.to_intensity(after)
        valid = np.isfinite(before)
        where = True if valid.all() else valid
        self._totals += [image.sum(where=where, dtype=np.float64) for image in (before, after)]

        strips = -(-len(before) // _PATCH)
        self._due += strips * self._share
        taken = min(int(self._due), strips)
        self._due -= taken
        if taken:
            rows = slice((strips - taken) // 2 * _PATCH, (strips + taken) // 2 * _PATCH)
            self._sample(before[rows], after[rows])

    def _sample(self, before: Floats, after: Floats) -> None:
        least = 1 if self._scale.domain == "display" else 0
        with np.errstate(all="ignore"):
            looks = np.array([_looks_of_patches(before), _looks_of_patches(after)])
            excess = before / after - 1  # centred, so that single precision keeps a small variance
            excess[after <= least] = np.nan
            known = _finite(excess)
            self._ratio += known.size, known.sum(), np.square(known).sum()
            for axis in (0, 1):
                steps = _finite(np.diff(excess, axis=axis))
                self._neighbours += steps.size, np.square(steps).sum()
        self._patch_looks.append(looks[:, np.isfinite(looks).all(axis=0)])

    def figures(self, correlation: tuple[float, float] | None) -> dict[str, float]:
        """`correlation` is the speckle's own, which the ratio image should share."""
        figures = {}
        if (self._totals > 0).all():
            figures["mean_change_db"] = 10 * math.log10(self._totals[1] / self._totals[0])
        if self._ratio[0]:
            mean, square = (self._ratio[1:] / self._ratio[0]).tolist()
            variance = max(square - mean**2, 0.0)
            figures |= {"ratio_mean": 1 + mean, "ratio_variance": variance}
            if variance and self._neighbours[0]:
                lag_one = 1 - float(self._neighbours[1] / self._neighbours[0]) / (2 * variance)
                figures["ratio_structure"] = lag_one - sum(correlation or (0, 0)) / 2
        before, after = np.concatenate([np.empty((2, 0)), *self._patch_looks], axis=1)
        if len(after):
            homogeneous = after >= np.quantile(after, 1 - _HOMOGENEOUS_SHARE)
            figures["enl_before"], figures["enl_after"] = np.median(
                [before[homogeneous], after[homogeneous]], axis=1
            ).tolist()
        return figures


def _looks_of_patches(image: Floats) -> Floats:
    patches = cut(image, _PATCH).reshape(-1, _PATCH**2)
    deviations = patches / patches.mean(axis=1, keepdims=True) - 1
    return np.asarray(_PATCH**2 / np.einsum("ij,ij->i", deviations, deviations))


def _finite(values: Floats) -> Floats:
    known = np.isfinite(values)
    return values if known.all() else values[known]
