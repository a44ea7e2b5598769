"""Records as text for people. Columns have fixed widths, so that each row can be printed as it comes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from multnoise_cli.report.record import Inspection, Record


class Column(NamedTuple):
    title: str
    key: str
    width: int
    style: str = ""

    def text(self, values: dict[str, Any]) -> str:
        value = values[self.key]
        return "-" if value is None else format(value, self.style)


_STATUS = Column("status", "status", 7)
_SPECKLE = [Column("domain", "domain", 9), Column("looks", "looks", 6, ".4g")]
_WITH_REFERENCE = [Column("PSNR dB", "psnr", 7, ".2f"), Column("MAE", "mae", 9, ".4g")]
_WITHOUT_REFERENCE = [
    Column("ENL in", "enl_before", 6, ".1f"),
    Column("ENL out", "enl_after", 7, ".0f"),
    Column("mean dB", "mean_change_db", 7, "+z.2f"),
    Column("ratio", "ratio_mean", 5, ".3f"),
    Column("var", "ratio_variance", 5, ".3f"),
    Column("struct", "ratio_structure", 6, "+z.2f"),
]
_SECONDS = Column("seconds", "seconds", 7, ".2f")


def columns(with_reference: bool) -> list[Column]:
    return [_STATUS, *_SPECKLE, *_WITH_REFERENCE * with_reference, *_WITHOUT_REFERENCE, _SECONDS]


def heading(shown: Sequence[Column], last: str) -> str:
    return " ".join([*(column.title.rjust(column.width) for column in shown), f" {last}"])


def row(shown: Sequence[Column], record: Record, last: str) -> str:
    values = record.as_dict()
    return " ".join([*(column.text(values).rjust(column.width) for column in shown), f" {values[last]}"])


def describe_band(band: dict[str, Any]) -> list[str]:
    looks, correlation = band["measured_looks"], band["correlation"]
    return [
        f"domain {band['domain']} ({band['domain_reason']})",
        f"valid {band['valid_share']:.1%}, with {band['dark_samples']:,} dark samples",
        f"looks {looks:.3g}" if looks else "looks not measured",
        "correlation {:.2f} down, {:.2f} across".format(*correlation)
        if correlation
        else "correlation not measured",
    ]


def describe(inspection: Inspection) -> str:
    size = " x ".join(map(str, inspection.shape or ()))
    lines = [inspection.input, f"  {inspection.format}, {size}, {inspection.dtype}"]
    several = len(inspection.bands) > 1
    for number, band in enumerate(inspection.bands, 1):
        lines += [f"  band {number} {band['name'] or ''}".rstrip()] * several
        lines += ["  " * (1 + several) + line for line in describe_band(band)]
    return "\n".join(lines)
