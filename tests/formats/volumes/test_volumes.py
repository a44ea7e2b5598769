"""SimpleITK writes the inputs and reads the outputs, as a library that the package does not use."""

import gzip
from pathlib import Path

import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK
from scipy.spatial.transform import Rotation

from tests.helpers import smoother
from tests.scans import loop

LOOP = loop()
QUICK = "--domain", "display", "--method", "hard-threshold"
SUFFIXES = ".nii", ".nii.gz", ".nrrd", ".nhdr", ".mha", ".mhd"


def placed(voxels, **options):
    image = SimpleITK.GetImageFromArray(voxels, **options)
    count = image.GetDimension()
    image.SetSpacing((0.3, 0.45, 1.5)[:count])
    image.SetOrigin((-12.5, 40, 7)[:count])
    turn = Rotation.from_euler("zyx", (25, 10 * (count - 2), 50 * (count - 2)), degrees=True)
    image.SetDirection(turn.as_matrix()[:count, :count].ravel())
    return image


def reopened(name, like):
    image = SimpleITK.ReadImage(name)
    for part in ("GetSize", "GetSpacing", "GetOrigin", "GetDirection"):
        np.testing.assert_allclose(getattr(image, part)(), getattr(like, part)(), atol=1e-5)
    return SimpleITK.GetArrayFromImage(image)


def filtered(after, before):
    return after.dtype == before.dtype and all(map(smoother, after, before))


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_volume_keeps_its_format_and_place_and_is_measured_once(cli, suffix, packed):
    SimpleITK.WriteImage(placed(LOOP), f"in{suffix}", packed)
    (record,) = cli("denoise", f"in{suffix}", "--json", *QUICK).records
    assert (record["output"], len(record["bands"])) == (f"in_denoised{suffix}", 1)
    assert filtered(reopened(record["output"], placed(LOOP)), LOOP)


@pytest.mark.parametrize("voxels", [LOOP, LOOP[0]], ids=["3-D", "2-D"])
@pytest.mark.parametrize(("source", "target"), [(".nii", ".nrrd"), (".nrrd", ".mha"), (".mha", ".nii.gz")])
def test_geometry_carries_over_to_another_format(cli, source, target, voxels):
    SimpleITK.WriteImage(placed(voxels), f"in{source}")
    cli("denoise", f"in{source}", "-o", f"out{target}", *QUICK)
    assert filtered(reopened(f"out{target}", placed(voxels)).reshape(-1, 64, 80), voxels.reshape(-1, 64, 80))


@pytest.mark.parametrize("suffix", [".nii", ".nrrd", ".mha"])
def test_colour_flow_in_a_volume_is_kept(cli, suffix):
    colour = np.stack([LOOP] * 3, axis=-1)
    colour[:, :12, :20] = 220, 30, 20
    SimpleITK.WriteImage(placed(colour, isVector=True), f"in{suffix}")
    cli("denoise", f"in{suffix}", *QUICK)
    after = reopened(f"in_denoised{suffix}", placed(LOOP))
    np.testing.assert_array_equal(after[:, :12, :20], colour[:, :12, :20])
    assert filtered(after[:, 20:], colour[:, 20:])


@pytest.mark.parametrize("suffix", [".nii", ".nrrd", ".mha"])
def test_a_plain_stack_becomes_a_volume_of_another_type(cli, suffix):
    np.save("in.npy", LOOP)
    cli("denoise", "in.npy", "-o", f"out{suffix}", "--dtype", "float32", *QUICK)
    assert filtered(SimpleITK.GetArrayFromImage(SimpleITK.ReadImage(f"out{suffix}")), LOOP.astype("f4"))


@pytest.mark.parametrize("version", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_a_nifti_header_is_kept_to_the_byte(cli, version):
    stored = np.stack([LOOP.T, LOOP.T], axis=-1).astype(">i2")
    image = version(stored, np.diag([-0.3, 0.3, 2, 1]), version.header_class(endianness=">"), dtype=">i2")
    image.header.set_slope_inter(0.5, 10)
    image.header["descrip"] = b"apical view"
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"probe 7"))
    image.to_filename("in.nii")
    cli("denoise", "in.nii", "-o", "out.nii.gz", *QUICK)
    before, after = Path("in.nii").read_bytes(), gzip.decompress(Path("out.nii.gz").read_bytes())
    assert before[: -stored.nbytes] == after[: -stored.nbytes]
    assert filtered(nibabel.load("out.nii.gz").get_fdata()[..., 1].T, 0.5 * LOOP + 10)


@pytest.mark.parametrize("suffix", [".igs.mha", ".igs.nrrd"])
def test_a_tracked_sequence_keeps_every_field(cli, suffix):
    image, fields = placed(LOOP), {"UltrasoundImageType": "BRIGHTNESS"}
    fields |= {f"Seq_Frame{n:04}_ProbeToTrackerTransform": f"2.22045e-016 -1 0 {n}" for n in range(300)}
    for name, value in fields.items():
        image.SetMetaData(name, value)
    SimpleITK.WriteImage(image, f"in{suffix}")
    (record,) = cli("denoise", f"in{suffix}", "--json", *QUICK[2:]).records
    after = SimpleITK.ReadImage(record["output"])
    assert {name: after.GetMetaData(name) for name in fields} == fields
    assert "UltrasoundImageType" in record["domain_reason"]


@pytest.mark.parametrize("header", [{"kinds": ["list", "domain", "domain"]}, {}])
def test_frames_may_be_counted_on_the_first_axis(cli, header):
    nrrd.write("in.nrrd", LOOP, header)
    cli("denoise", "in.nrrd", *QUICK)
    assert filtered(nrrd.read("in_denoised.nrrd")[0], LOOP)


@pytest.mark.parametrize("names", ["LIST\ns0\ns1\ns2", "s%d 0 2 1"])
def test_big_endian_slices_in_files_of_their_own(cli, names):
    for number, frame in enumerate(LOOP):
        Path(f"s{number}").write_bytes(b"skip" + frame.astype(">u2").tobytes())
    fields = (
        "NDims = 3\nDimSize = 80 64 3\nElementType = MET_USHORT\nElementByteOrderMSB = True\nHeaderSize = 4"
    )
    Path("in.mhd").write_text(f"ObjectType = Image\n{fields}\nElementDataFile = {names}\n")
    cli("denoise", "in.mhd", *QUICK)
    assert filtered(SimpleITK.GetArrayFromImage(SimpleITK.ReadImage("in_denoised.mhd")), LOOP.astype("u2"))


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("suffix", [".nii", ".nii.gz", ".nrrd", ".mha"])
def test_a_truncated_volume_is_refused(cli, here, suffix, packed):
    SimpleITK.WriteImage(placed(LOOP), f"in{suffix}", packed)
    Path(f"in{suffix}").write_bytes(Path(f"in{suffix}").read_bytes()[:-3000])
    assert f"in{suffix}" in cli("denoise", f"in{suffix}", status=1).err
    assert len(list(here.iterdir())) == 1


@pytest.mark.parametrize(
    ("sizes", "data", "cause"),
    [
        ("80 64", "gone.raw", "gone.raw is missing"),
        ("90000 90000", "LOCAL", "past the limit"),
        ("80", "LOCAL", "no image"),
    ],
)
def test_a_bad_header_is_explained(cli, sizes, data, cause):
    Path("in.mhd").write_text(
        f"NDims = 2\nDimSize = {sizes}\nElementType = MET_UCHAR\nElementDataFile = {data}\n"
    )
    assert cause in cli("denoise", "in.mhd", status=1).err
