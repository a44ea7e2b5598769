"""The figure of `compare`: each method's result over its error or ratio map, on common scales."""

from collections.abc import Sequence
from typing import BinaryIO

import numpy as np
from matplotlib.figure import Figure

from multnoise_cli.planes import Floats, Plane
from multnoise_cli.report.pictures import centre, decibels, log_ratio, stretch, symmetric_range
from multnoise_cli.report.record import Record

_SIZE = 400  # a larger image is cropped, since reducing it would hide what the methods differ in


def draw_comparison(
    file: BinaryIO,
    noisy: Plane,
    reference: Plane | None,
    results: Sequence[tuple[Record, Plane]],
    domain: str,
) -> None:
    window = centre(noisy.shape, _SIZE)
    observed, estimates = noisy.read(window), [plane.read(window) for _, plane in results]
    maps: list[Floats]
    if reference:
        truth = reference.read(window)
        maps, label = [estimate - truth for estimate in estimates], "result - reference"
    else:
        maps = [log_ratio(decibels(observed, domain), decibels(estimate, domain)) for estimate in estimates]
        label = "input - result, grey levels" if domain == "display" else "input / result, dB from its median"
    black, white = stretch(decibels(truth if reference else estimates[0], domain))
    extent = symmetric_range(np.array(maps))

    figure = Figure(figsize=(3.3 * (len(results) + 1), 7), layout="constrained")
    top, bottom = figure.subplots(2, len(results) + 1)
    panels = [(top[0], observed, "input" + ", centre" * (observed.shape != noisy.shape))]
    panels += [(bottom[0], truth, "reference")] if reference else []
    panels += [
        (axes, x, _title(record)) for axes, x, (record, _) in zip(top[1:], estimates, results, strict=True)
    ]
    for axes, image, title in panels:
        shown = axes.imshow(decibels(image, domain).clip(black, white), cmap="gray", vmin=black, vmax=white)
        axes.set_title(title, fontsize=10)
    figure.colorbar(shown, ax=top, label="grey level" if domain == "display" else "dB", pad=0.01)
    for axes, image in zip(bottom[1:], maps, strict=True):
        shown = axes.imshow(
            image.clip(-extent, extent), cmap="RdBu_r" if reference else "gray", vmin=-extent, vmax=extent
        )
    figure.colorbar(shown, ax=bottom, label=label, pad=0.01)
    for axes in (*top, *bottom):
        axes.set_axis_off()
    figure.savefig(file, format="png", dpi=125)


def _title(record: Record) -> str:
    if record.psnr is not None and record.mae is not None:
        return f"{record.method}\nPSNR {record.psnr:.2f} dB, MAE {record.mae:.3g}"
    return f"{record.method}" + (f"\nENL {record.enl_after:.0f}" if record.enl_after else "")
