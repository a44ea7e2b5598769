"""The figures of the HTML page, in words for a reader who has not seen the manual."""

from typing import NamedTuple


class Figure(NamedTuple):
    key: str
    title: str
    style: str
    meaning: str
    hope: str = ""


LEGEND = [
    Figure("domain", "domain", "", "What the values were taken for: intensity, amplitude, dB or a display."),
    Figure("looks", "looks", ".4g", "The speckle's equivalent number of looks. Fewer is stronger speckle."),
    Figure(
        "psnr", "PSNR dB", ".2f", "Peak signal-to-noise ratio against the reference.", "Higher is better."
    ),
    Figure("mae", "MAE", ".4g", "Mean absolute error against the reference.", "Lower is better."),
    Figure(
        "enl_before",
        "ENL before",
        ".1f",
        "Equivalent number of looks (mean² / variance) of the input's flattest areas.",
        "Near the looks.",
    ),
    Figure(
        "enl_after",
        "ENL after",
        ".0f",
        "The same in the result: how smooth flat areas have become.",
        "Far higher. Blur raises it too, so read it beside the ratio figures.",
    ),
    Figure("mean_change_db", "mean change, dB", "+z.2f", "The change of the mean intensity.", "0"),
    Figure("ratio_mean", "ratio mean", ".3f", "The mean of the ratio image, input over result.", "1"),
    Figure(
        "ratio_variance",
        "ratio variance",
        ".3f",
        "The ratio image's variance: how much was taken away.",
        "1 / looks. Less: speckle is left. More: detail is lost.",
    ),
    Figure(
        "ratio_structure",
        "ratio structure",
        "+z.2f",
        "The correlation of neighbours in the ratio image, less the speckle's own.",
        "0. Above: detail is lost. Below: grain is left.",
    ),
    Figure("seconds", "seconds", ".2f", "The time from opening the file to its last figure."),
]
