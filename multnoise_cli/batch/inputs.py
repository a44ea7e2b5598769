"""Expand files, directories and lists into the images to work on."""

import codecs
import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from multnoise_cli.formats import is_image
from multnoise_cli.formats.recognition import stem_of
from multnoise_cli.tasks.job import UsageError

MARK = "_denoised"
_BYTE_ORDER_MARKS = {  # UTF-32's first, as its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8-sig",
}


class Input(NamedTuple):
    name: str  # as the user would know it
    path: Path
    relative: Path  # what an output directory mirrors


def find_inputs(
    paths: Iterable[Path], listed: Sequence[Path], recursive: bool, skip: Path | None = None
) -> list[Input]:
    """Each image once. What a scan or a list turns up under `skip`, the output directory, is passed over."""
    found: list[Input] = []
    for path in paths:
        if is_folder(path):
            found += (Input(str(file), file, file.relative_to(path)) for file in _scan(path, recursive, skip))
        elif _is_pipe(path):
            raise UsageError(f"{path} is a pipe: send its image to standard input, and name it -")
        else:
            found.append(Input(str(path), path, Path(path.name)))
    found += _from_list(listed, skip)
    unique: dict[str, Input] = {}
    for item in found:
        unique.setdefault(os.path.abspath(item.path), item)
    return list(unique.values())


def is_folder(path: Path) -> bool:
    return stat.S_ISDIR(_mode(path))


def images_by_name(folder: Path) -> dict[Path, list[Path]]:
    """The images under a folder, by relative name without the suffix."""
    found: dict[Path, list[Path]] = {}
    for path in _scan(folder, recursive=True, skip=None):
        found.setdefault(without_suffix(path.relative_to(folder)), []).append(path)
    return found


def without_suffix(path: Path) -> Path:
    return path.parent / stem_of(path)


def parse_list(data: bytes) -> list[Path]:
    """Paths, one a line or NUL-separated, as `find`, an editor or Windows writes them."""
    encoding = next((name for marks, name in _BYTE_ORDER_MARKS.items() if data.startswith(marks)), None)
    for zeros, name in ((data[1::2], "utf-16-le"), (data[::2], "utf-16-be")):
        if not encoding and len(data) > 4 and zeros.count(0) > 0.7 * len(zeros):
            encoding = name
    try:
        text = data.decode(encoding) if encoding else os.fsdecode(data)
    except UnicodeDecodeError as error:
        raise UsageError(f"the list of files is not valid {encoding}") from error
    if "\0" in text:
        return [Path(name) for name in text.split("\0") if name.strip("\r\n")]
    lines = text.replace("\r", "\n").split("\n")
    # Padding and the quotes of "Copy as path" are dropped, unless a file really has them.
    return [
        Path(line if os.path.lexists(line) else line.strip().strip('"')) for line in lines if line.strip()
    ]


def _scan(folder: Path, recursive: bool, skip: Path | None) -> Iterator[Path]:
    try:
        entries = sorted(folder.iterdir())
    except OSError:
        yield folder  # it fails alone, with the cause, when it is opened
        return
    for path in entries:
        if not path.is_dir():
            if _is_wanted(path):
                yield path
        elif recursive and not (path.name.startswith(".") or path.is_symlink() or _is_under(path, skip)):
            yield from _scan(path, recursive, skip)


def _from_list(listed: Sequence[Path], skip: Path | None) -> Iterator[Input]:
    """`find` lists folders, sidecars and earlier results too. Names that do not exist are kept, to fail."""
    if skip and all(_is_under(path, skip) for path in listed):
        skip = None  # then the clash is the user's, and is reported
    paths = [p for p in listed if not os.path.lexists(p) or (_is_wanted(p) and not _is_under(p, skip))]
    outside = {
        path: Path(os.path.abspath(path)) for path in paths if path.is_absolute() or ".." in path.parts
    }
    root = os.path.commonpath([path.parent for path in outside.values()]) if outside else ""
    return (
        Input(str(path), path, outside[path].relative_to(root) if path in outside else path) for path in paths
    )


def _is_wanted(path: Path) -> bool:
    return not (stem_of(path).endswith(MARK) or path.name.endswith(MARK) or _is_pipe(path)) and is_image(path)


def _is_pipe(path: Path) -> bool:
    return stat.S_ISFIFO(_mode(path))


def _mode(path: Path) -> int:
    """0 for a name that is forbidden or too long, which fails alone when it is opened."""
    try:
        return path.stat().st_mode
    except OSError:
        return 0


def _is_under(path: Path, folder: Path | None) -> bool:
    return folder is not None and path.resolve().is_relative_to(folder.resolve())
