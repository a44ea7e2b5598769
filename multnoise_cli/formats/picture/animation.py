"""Read an animated GIF as a loop."""

from pathlib import Path

import numpy as np
import PIL.Image
from PIL.ImageSequence import Iterator

from multnoise_cli.formats.image import Image
from multnoise_cli.formats.pages import MOST_SAMPLES_IN_MEMORY, ArrayPage, Channel, Page, check_size
from multnoise_cli.formats.video.loop import Loop, rate_of


def read(path: Path, kind: str) -> Image:
    with PIL.Image.open(path) as animation:
        shape, count = (animation.height, animation.width), getattr(animation, "n_frames", 1)
        if count == 1:  # GDAL keeps its palette and georeferencing
            from multnoise_cli.formats.raster import reader

            return reader.read(path, "gdal")
        check_size(shape, 3 * count, MOST_SAMPLES_IN_MEMORY)
        shown = [(np.asarray(frame.convert("RGB")), frame.info.get("duration", 0)) for frame in Iterator(animation)]
    frames, durations = zip(*shown, strict=True)
    pages: list[Page] = [  # lossy, since a palette of 256 colours tinges grey
        ArrayPage(shape=shape, dtype=frame.dtype, channels=[Channel()] * 3, colour=True, lossy=True, pixels=frame)
        for frame in frames
    ]
    rate = rate_of(float(np.mean(durations)))
    return Loop(path=path, kind=kind, format="GIF", shape=(count, *shape, 3), pages=pages, frame_rate=rate)
