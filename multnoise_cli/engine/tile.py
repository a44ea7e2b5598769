"""One block of pixels, from the file's domain to intensity, through the stages, and back."""

from collections.abc import Callable

import numpy as np

from multnoise_cli.engine.modality import Modality, modality_of
from multnoise_cli.planes import Floats, Mask, Padding, whole
from multnoise_cli.settings import Settings
from multnoise_cli.speckle.domains import Scale
from multnoise_cli.speckle.model import Speckle
from multnoise_cli.stages.canvas import Canvas
from multnoise_cli.stages.gaps import close_gaps
from multnoise_cli.stages.method import run_method, run_method_as_printed
from multnoise_cli.stages.refine import refine
from multnoise_cli.stages.targets import add_outliers, remove_targets, restore_targets

Stage = Callable[[Canvas], None]


def stages_for(settings: Settings, modality: Modality) -> list[Stage]:
    if settings.preset == "paper":
        return [close_gaps, run_method_as_printed]
    return [
        close_gaps,
        remove_targets,
        run_method,
        *([refine] if settings.refine else []),
        add_outliers,
        *([modality.keep_means] if settings.bias in (None, "local") else []),
        restore_targets,
    ]


def denoise_block(
    values: Floats, border: Mask, padding: Padding, scale: Scale, speckle: Speckle, settings: Settings
) -> Floats:
    """The estimate, in the domain of `values`, with NaN wherever a pixel is to be left as it is.

    `padding` is mirrored in, to give the methods a shape that they can take.
    """
    modality = modality_of(scale)
    kept = np.maximum(modality.drawn(values, speckle, scale), border | np.isnan(values), dtype=np.float32)
    observed = np.pad(scale.to_intensity(values), padding, mode="reflect")
    valid = np.pad(kept <= 0.5, padding, mode="reflect")
    if not (valid & (observed > 0)).any():
        return np.full_like(values, np.nan)

    canvas = Canvas(observed, valid, padding, scale, speckle, settings)
    for stage in stages_for(settings, modality):
        stage(canvas)
    (top, _), (left, _) = padding
    result = scale.from_intensity(canvas.estimate[top:, left:][whole(values.shape)], values.dtype)
    partly = (kept > 0) & (kept < 1)
    if partly.any():
        result[partly] += kept[partly] * (values[partly] - result[partly])
    result[kept >= 1] = np.nan
    return result
