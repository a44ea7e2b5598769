"""Write under a temporary name, and give the file its real one only when it is whole."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from multnoise_cli.errors import MultnoiseError

_STEM, _NAME = "partial", "partial.tmp"
_DESCRIBING_SIDECARS = (".aux.xml", ".ovr", ".msk")  # GDAL would believe an old file's over the new file


@contextmanager
def safely(target: Path) -> Iterator[Path]:
    """A path to write to. Files that appear beside it, with its stem, become the target's sidecars."""
    discard_partial(target)
    outer = _workplace(target)
    try:
        outer.mkdir(parents=True, exist_ok=True)
        # A folder of its own, so that a second run on this target cannot be mistaken for the first.
        folder = Path(tempfile.mkdtemp(dir=outer))
    except OSError as error:
        raise MultnoiseError(f"cannot write in {target.parent}: {error.strerror}") from error
    try:
        yield folder / _NAME
        with (folder / _NAME).open("rb+") as file:
            os.fsync(file.fileno())
        for suffix in _DESCRIBING_SIDECARS if target.exists() else ():
            Path(f"{target}{suffix}").unlink(missing_ok=True)
        for path in sorted(folder.iterdir(), key=lambda path: path.name == _NAME):
            named = path.name.startswith(_NAME)
            rest = path.name.removeprefix(_NAME if named else _STEM)
            path.replace(target.with_name((target.name if named else target.stem) + rest))
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            outer.rmdir()


def discard_partial(target: Path) -> None:
    """Remove what a killed process left of this target."""
    shutil.rmtree(_workplace(target), ignore_errors=True)


def identity(path: Path) -> Hashable:
    """The same for all names of one file."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def _workplace(target: Path) -> Path:
    return target.with_name(f".multnoise-{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:16]}")
