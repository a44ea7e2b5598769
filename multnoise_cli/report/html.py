"""One self-contained page for a batch."""

from base64 import b64encode
from collections import Counter
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from statistics import median
from string import Template

from multnoise_cli.report.record import Record, View
from multnoise_cli.report.table import Column, columns
from multnoise_cli.version import __version__

_OPEN_AT_FIRST = 20  # the rest wait for a click, so that a large batch's page opens at once
_TITLES = {
    "enl_before": "ENL before",
    "enl_after": "ENL after",
    "mean_change_db": "mean change, dB",
    "ratio_mean": "ratio mean",
    "ratio_variance": "ratio variance",
    "ratio_structure": "ratio structure",
}


def view_size(file_count: int) -> int:
    """The side of the pictures, which keeps the page to some tens of megabytes."""
    return 512 if file_count <= 50 else 256 if file_count <= 300 else 160


def as_html(records: Sequence[Record]) -> str:
    done = [record for record in records if record.status == "ok"]
    shown = columns(any(record.mae is not None for record in done))[1:]
    counts = Counter(record.status for record in records)
    return Template(files(__package__).joinpath("page.html").read_text("utf-8")).substitute(
        version=__version__,
        counts=f"{counts['ok']} denoised, {counts['skipped']} skipped, {counts['failed']} failed",
        medians=_medians(done, shown) if len(done) > 1 else "",
        failures=_listed("Failures", [f"{r.input}: {r.error}" for r in records if r.status == "failed"]),
        skipped=_listed("Skipped", [record.input for record in records if record.status == "skipped"]),
        files="\n".join(_file(record, shown, n < _OPEN_AT_FIRST) for n, record in enumerate(done)),
    )


def _figures(values: dict[str, object], shown: Sequence[Column]) -> str:
    pairs = (
        f"<div><dt>{_TITLES.get(c.key, c.title)}</dt><dd>{escape(c.text(values))}</dd></div>" for c in shown
    )
    return f"<dl>{''.join(pairs)}</dl>"


def _medians(records: Sequence[Record], shown: Sequence[Column]) -> str:
    rows, numeric = [record.as_dict() for record in records], [column for column in shown if column.style]
    known = {
        column.key: [row[column.key] for row in rows if row[column.key] is not None] for column in numeric
    }
    return "<h2>Medians</h2>" + _figures({key: median(v) if v else None for key, v in known.items()}, numeric)


def _listed(title: str, lines: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f'<h2>{title}</h2><ul class="{title.lower()}">{items}</ul>' if lines else ""


def _file(record: Record, shown: Sequence[Column], is_open: bool) -> str:
    warnings = "".join(f'<p class="warning">{escape(warning)}</p>' for warning in record.warnings)
    return (
        f"<details{' open' * is_open}><summary><h3>{escape(record.input)}</h3>"
        f"{_figures(record.as_dict(), shown)}{warnings}</summary>"
        f"<template>{''.join(map(_view, record.views))}</template></details>"
    )


def _view(view: View) -> str:
    before, after, ratio = (
        f'<img alt="{name}" src="data:image/jpeg;base64,{b64encode(getattr(view, name)).decode()}">'
        for name in ("before", "after", "ratio")
    )
    slider = '<input type="range" value="50" aria-label="before on the left, after on the right">'
    return (
        f'<div class="view"><figure><div class="wipe">{after}{before}</div>{slider}'
        f"<figcaption>before | after: {escape(view.caption)}</figcaption></figure>"
        f"<figure>{ratio}<figcaption>ratio: should be featureless</figcaption></figure></div>"
    )
