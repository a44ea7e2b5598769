"""Standard input and output. Images pass through temporary files, since every format needs to seek."""

import shutil
import sys
from pathlib import Path
from typing import BinaryIO

from multnoise_cli.batch.inputs import Input
from multnoise_cli.formats.addresses import without_secrets
from multnoise_cli.tasks.job import UsageError

DASH = "-"


def spool_input(folder: Path) -> Input:
    if _stdin().isatty():
        raise UsageError("- reads an image from standard input, which is a terminal")
    path = folder / "stdin"
    with path.open("wb") as file:
        shutil.copyfileobj(_stdin(), file)
    return Input(DASH, path, Path(path.name))


def spooled_output(folder: Path) -> Path:
    if sys.stdout is None:
        raise UsageError("standard output is closed: use -o")
    if sys.stdout.isatty():
        raise UsageError("image bytes are not written to a terminal: redirect standard output, or use -o")
    return folder / "stdout"


def send(path: Path) -> None:
    with path.open("rb") as file:
        try:
            shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        except OSError as error:
            error.filename = "standard output"
            raise


def read_list(name: str) -> bytes:
    try:
        return _stdin().read() if name == DASH else Path(name).read_bytes()
    except OSError as error:
        raise UsageError(
            f"{without_secrets(name)}: the list of files cannot be read: {error.strerror}"
        ) from error


def _stdin() -> BinaryIO:
    if sys.stdin is None:
        raise UsageError("- reads standard input, which is closed")
    return sys.stdin.buffer
