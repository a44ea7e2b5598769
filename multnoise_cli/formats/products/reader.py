"""Open some of a product's datasets as the bands of one image."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from multnoise_cli.errors import MultnoiseError
from multnoise_cli.formats.addresses import Selection
from multnoise_cli.formats.geo import GeoPage
from multnoise_cli.formats.image import Image, failing_as
from multnoise_cli.formats.pages import Samples
from multnoise_cli.formats.products.datasets import backscatter_in, list_datasets, module_for
from multnoise_cli.planes import Mask, Window


@dataclass(kw_only=True)
class _JoinedPage(GeoPage):
    sources: list[tuple[GeoPage, int]]

    def read(self, channel: int, window: Window) -> Samples:
        page, index = self.sources[channel]
        return page.read(index, window)

    def hidden(self, channel: int, window: Window) -> Mask | None:
        page, index = self.sources[channel]
        return page.hidden(index, window)


def read(path: Path, kind: str, selection: Selection) -> Image:
    names = selection.datasets or sum(
        (found.names for found in backscatter_in(list_datasets(path, kind))), ()
    )
    with ExitStack() as resources:
        images: list[Image] = []
        for name in names:
            try:
                with failing_as("cannot be read"):
                    images.append(resources.enter_context(module_for(kind).read(path, name, selection.named)))
            except MultnoiseError as error:
                raise MultnoiseError(f"{name}: {error}") from error
        page = _joined([image.geo_page for image in images], names)
        return Image(
            path=path,
            kind=kind,
            format=images[0].format,
            shape=images[0].shape if len(images) == 1 else (len(page.channels), *page.shape),
            pages=[page],
            datasets=names,
            has_metadata=page.metadata.needs_tiff,
            other_files=[file for image in images for file in image.other_files],
            warnings=[warning for image in images for warning in image.warnings],
            resources=resources.pop_all(),
        )


def _joined(pages: list[GeoPage], names: tuple[str, ...]) -> GeoPage:
    first, *others = pages
    for page, name in zip(others, names[1:], strict=True):
        for what, same in {
            "shape": page.shape == first.shape,
            "type": page.dtype == first.dtype,
            "nodata": str(page.channels[0].nodata) == str(first.channels[0].nodata),
            "georeferencing": page.metadata.place.same_as(first.metadata.place),
        }.items():
            if not same:
                cause = f"{names[0]} and {name} differ in {what}, so they cannot be bands of one image"
                raise MultnoiseError(
                    f"{cause}: give -o a directory, or name one dataset as `inspect` lists it"
                )
    if not others:
        return first
    bands = tuple(band for page in pages for band in page.metadata.bands)
    return _JoinedPage(
        shape=first.shape,
        dtype=first.dtype,
        channels=[channel for page in pages for channel in page.channels],
        metadata=replace(first.metadata, bands=bands, masked=False),
        sources=[(page, index) for page in pages for index in range(len(page.channels))],
    )
