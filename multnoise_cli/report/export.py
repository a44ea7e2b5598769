"""A batch's records as a file."""

import csv
import io
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from multnoise_cli.report.html import as_html
from multnoise_cli.report.record import Record, added_last

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_json(records: Sequence[Record]) -> str:
    return json.dumps([record.as_dict() for record in records], indent=2, allow_nan=False) + "\n"


def as_csv(records: Sequence[Record]) -> str:
    """A row a file. Figures for each band are in the JSON report."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(_flat(Record(input=""))))
    writer.writeheader()
    writer.writerows(map(_flat, records))
    return text.getvalue()


def _flat(record: Record) -> dict[str, Any]:
    values = record.as_dict()
    del values["bands"]
    values["correlation_down"], values["correlation_across"] = values.pop("correlation") or (None, None)
    values["warnings"] = "; ".join(values.pop("warnings"))
    # The apostrophe keeps a spreadsheet from running a file's name as a formula.
    return {
        k: f"'{v}" if isinstance(v, str) and v.lstrip(" ").startswith(_FORMULA_STARTS) else v
        for k, v in added_last(values, record).items()
    }


BY_SUFFIX: dict[str, Callable[[Sequence[Record]], str]] = {".csv": as_csv, ".json": as_json, ".html": as_html}


def write_report(path: Path, suffix: str, records: Sequence[Record]) -> None:
    path.write_text(BY_SUFFIX[suffix.lower()](records), "utf-8", errors="backslashreplace", newline="")
