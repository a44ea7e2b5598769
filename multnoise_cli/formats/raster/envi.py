"""ENVI headers that an editor saved with a byte order mark, which GDAL refuses."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

_ENCODINGS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


@contextmanager
def without_byte_order_mark(path: Path, header: Path) -> Iterator[str]:
    """The name to open: the file's own, or that of a link to it beside a clean copy of the header."""
    data = header.read_bytes()
    encoding = next((name for mark, name in _ENCODINGS.items() if data.startswith(mark)), None)
    if not encoding:
        yield str(path.absolute())
        return
    with TemporaryDirectory(prefix="multnoise-") as folder:
        Path(folder, header.name).write_bytes(data.decode(encoding, "replace").encode())
        Path(folder, path.name).symlink_to(path.absolute())
        yield str(Path(folder, path.name))
