"""What goes to which stream, and the exit statuses."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TextIO

from multnoise_cli.batch.progress import bar_hidden
from multnoise_cli.numerics.compiling import on_first_compile
from multnoise_cli.report import table
from multnoise_cli.report.record import Outcome, Record

FAILED, WRONG_USAGE, INTERRUPTED = 1, 2, 130


def say(text: str, stream: TextIO | None = None) -> None:
    """Print a line without tearing the progress bar."""
    stream = stream or sys.stdout
    with bar_hidden(stream):
        print(text, file=stream, flush=True)


def complain(message: str) -> None:
    say("multnoise: " + " ".join(message.splitlines()), sys.stderr)


@dataclass(frozen=True)
class Console:
    as_json: bool = False
    verbosity: int = 0  # below zero, errors only
    image_on_stdout: bool = False

    def __post_init__(self) -> None:
        if self.verbosity < 0:
            on_first_compile(None)

    def warn(self, message: str) -> None:
        if self.verbosity >= 0:
            complain(f"warning: {message}")

    def result(self, text: str) -> None:
        if not self.image_on_stdout:
            say(text)
        elif self.as_json or self.verbosity >= 0:
            say(text, sys.stderr)

    def tell(self, outcome: Outcome, text: str | None = None) -> int:
        """Report one file, as JSON or else as `text`, and return the exit status that it calls for."""
        for warning in outcome.warnings:
            self.warn(f"{outcome.input}: {warning}")
        if outcome.error:
            complain(f"{outcome.input}: {outcome.error}")
        if self.as_json:
            self.result(outcome.as_json())
        elif text and not outcome.error:
            self.result(text)
        return FAILED if outcome.error else 0

    def tabulate(self, records: Iterable[Record], with_reference: bool, by: str) -> int:
        """Report each record as it comes, in a row that ends with its field `by`."""
        shown, status = table.columns(with_reference), 0
        heading = table.heading(shown, by) + "\n"
        for record in records:
            detailed = self.verbosity > 0 and record.status != "skipped"
            for number, band in enumerate(record.bands if detailed else (), 1):
                complain(f"{record.input}: band {number}: {'; '.join(table.describe_band(band))}")
            if record.dark_samples and record.status == "ok" and not self.as_json:
                self.warn(
                    f"{record.input}: zeros or negatives taken as dark samples: {record.dark_samples:,}"
                )
            status |= self.tell(record, heading + table.row(shown, record, by))
            heading *= bool(record.error)
        return status
