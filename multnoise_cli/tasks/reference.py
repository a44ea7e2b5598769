"""Set a file beside its clean reference."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from multnoise_cli.errors import MultnoiseError
from multnoise_cli.formats import open_image
from multnoise_cli.formats.image import Image
from multnoise_cli.report.metrics import Errors


@contextmanager
def matching_reference(image: Image, path: Path) -> Iterator[Image]:
    try:
        with open_image(path) as reference:
            shapes = [[layer.shape for band in each.layers for layer in band] for each in (image, reference)]
            if shapes[0] != shapes[1]:
                ours, theirs = (f"{len(s)} x " * (len(s) > 1) + "{} x {}".format(*s[0]) for s in shapes)
                raise MultnoiseError(f"its shape is {theirs}, but the image's is {ours}")
            yield reference
    except MultnoiseError as error:
        raise MultnoiseError(f"reference {path}: {error}") from error


def check_reference(image: Image, path: Path) -> None:
    with matching_reference(image, path):
        pass


def errors_by_band(image: Image, path: Path) -> list[Errors]:
    with matching_reference(image, path) as reference:
        clean = (layer for band in reference.layers for layer in band)
        return [Errors.between_planes((layer, next(clean)) for layer in band) for band in image.layers]
