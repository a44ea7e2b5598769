from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image, ImageSequence

from tests.helpers import smoother
from tests.scans import loop

LOOP = loop(5)
QUICK = "--domain", "display", "--method", "hard-threshold"
NTSC = Fraction(30000, 1001)


def record(name, codec, layout, frames=LOOP, ticks=None, turn=0, **options):
    with av.open(name, "w", options=options) as container:
        stream = container.add_stream(codec, NTSC)
        stream.height, stream.width, stream.pix_fmt, stream.bit_rate = *frames.shape[1:3], layout, 10**7
        if turn:
            stream.set_display_rotation(turn)
        for tick, pixels in zip(ticks or range(len(frames)), frames, strict=True):
            frame = av.VideoFrame.from_ndarray(pixels, "gray" if frames.itemsize == 1 else "gray16le")
            frame.pts = tick
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return name


def played(name, layout="rgb24"):
    with av.open(name) as container:
        frames = list(container.decode(video=0))
        pixels = np.array([frame.to_ndarray(format=layout) for frame in frames])
        return pixels, [frame.time for frame in frames], container.streams.video[0].average_rate


@pytest.mark.parametrize(
    ("name", "codec", "layout"),
    [("in.avi", "mjpeg", "yuvj420p"), ("in.avi", "ffv1", "gray"), ("in.mp4", "mpeg4", "yuv420p")],
)
def test_a_clip_keeps_its_frames_and_rate_and_loses_nothing_more(cli, name, codec, layout):
    (result,) = cli("denoise", record(name, codec, layout), "--json", *QUICK).records
    cli("denoise", name, "-o", "exact.npy", *QUICK)
    after, _, rate = played(result["output"])
    assert (rate, len(result["bands"])) == (NTSC, 1)
    assert all(smoother(a, b) for a, b in zip(after, played(name)[0], strict=True))
    assert (after == np.load("exact.npy").reshape(*LOOP.shape, -1)).all()


@pytest.mark.parametrize("suffix", [".avi", ".mp4"])
@pytest.mark.parametrize(("dtype", "layout"), [("u1", "gray"), ("u2", "gray16le")])
def test_a_stack_of_odd_size_becomes_a_clip(cli, suffix, dtype, layout):
    np.save("in.npy", LOOP[:, :63, :79].astype(dtype))
    assert "no frame rate" in cli("denoise", "in.npy", "-o", f"out{suffix}", *QUICK).err
    cli("denoise", "in.npy", *QUICK)
    np.testing.assert_array_equal(played(f"out{suffix}", layout)[0], np.load("in_denoised.npy"))


@pytest.mark.parametrize("suffix", [".avi", ".mp4"])
def test_dropped_frames_stay_gaps_in_time(cli, suffix):
    cli("denoise", record(f"in{suffix}", "mpeg4", "yuv420p", ticks=[0, 1, 2, 6, 7]), *QUICK)
    assert played(f"in_denoised{suffix}")[1] == pytest.approx(played(f"in{suffix}")[1], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "options"), [("in.avi", {}), ("in.mp4", {}), ("in.mp4", {"movflags": "faststart"})]
)
def test_a_truncated_clip_is_refused(cli, name, options):
    data = Path(record(name, "mpeg4", "yuv420p", loop(12), **options)).read_bytes()
    Path(name).write_bytes(data[: len(data) // 2])
    assert name in cli("denoise", name, *QUICK, status=1).err


def test_a_turned_clip_is_written_upright(cli):
    sloped = (LOOP + np.arange(80)).clip(0, 255).astype("u1")
    cli("denoise", record("in.mp4", "mpeg4", "yuv420p", sloped, turn=90), *QUICK)
    after = played("in_denoised.mp4", "gray")[0]
    assert after.shape == (5, 80, 64)
    assert after[:, 0].mean() > after[:, -1].mean() + 50  # counterclockwise, so the right side is on top


def test_floats_are_refused_with_the_way_out(cli):
    np.save("in.npy", LOOP.astype("f4"))
    assert "--dtype uint8" in cli("denoise", "in.npy", "-o", "out.mp4", *QUICK, status=1).err


def test_an_animated_gif_keeps_its_frames_and_their_durations(cli):
    first, *rest = map(Image.fromarray, LOOP)
    first.save("in.gif", save_all=True, append_images=rest, duration=[40, 40, 80, 40, 120], loop=0)
    cli("denoise", "in.gif", *QUICK)
    cli("denoise", "in.gif", "-o", "exact.npy", *QUICK)
    with Image.open("in_denoised.gif") as result:
        shown = [(np.array(f.convert("RGB")), f.info["duration"]) for f in ImageSequence.Iterator(result)]
        assert result.info["loop"] == 0
    frames, durations = zip(*shown, strict=True)
    assert durations == (40, 40, 80, 40, 120)
    assert all(map(smoother, frames, LOOP))
    np.testing.assert_array_equal(frames, np.load("exact.npy"))
