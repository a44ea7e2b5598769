from pathlib import Path

import av
import gdcm
import imageio.v3 as iio
import numpy as np
import pydicom
import pytest
from pydicom import uid
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.encaps import encapsulate

from tests.helpers import radar_speckle, smoother

FRAMES = (
    np.stack([125 + 22 * np.log(radar_speckle((96, 112), 2, seed)) for seed in range(3)])
    .clip(1, 255)
    .astype("u1")
)
GREY = FRAMES[0]
OUT = "in_denoised.dcm"


def ultrasound(pixels, photometric, bits=8, **elements):
    dataset = Dataset()
    dataset.file_meta = FileMetaDataset()
    dataset.set_pixel_data(pixels, photometric, bits)
    dataset.update({"SOPClassUID": uid.UltrasoundMultiFrameImageStorage, "Modality": "US", "PatientID": "7"})
    dataset.update(
        {"SeriesInstanceUID": "1.2.3", "ImageType": ["ORIGINAL", "PRIMARY", "ABDOMINAL"], **elements}
    )
    return dataset


@pytest.fixture
def through(cli):
    def run(dataset):
        dataset.save_as("in.dcm", enforce_file_format=True)
        cli("denoise", "in.dcm")
        return pydicom.dcmread(OUT)

    return run


def test_a_compressed_colour_cine_becomes_a_derived_series(through):
    cine = np.stack([FRAMES] * 3, axis=-1)
    cine[:, 32:48, 32:64] = 220, 30, 20  # Doppler flow
    source = ultrasound(cine, "RGB", FrameTime=33.3)
    source.PixelData = encapsulate(
        [iio.imwrite("<bytes>", f, extension=".jpg", quality=95, subsampling=1) for f in cine]
    )
    source.PhotometricInterpretation, source.file_meta.TransferSyntaxUID = (
        "YBR_FULL_422",
        uid.JPEGBaseline8Bit,
    )
    result = through(source)
    before, after = pydicom.dcmread("in.dcm").pixel_array, result.pixel_array
    assert after.shape == cine.shape
    np.testing.assert_array_equal(after[:, 32:48, 32:64], before[:, 32:48, 32:64])
    assert all(smoother(a[60:], b[60:]) for a, b in zip(after, before, strict=True))
    assert np.ptp(after[:, 60:], axis=-1).max() <= 1
    assert result.SOPInstanceUID == result.file_meta.MediaStorageSOPInstanceUID != source.SOPInstanceUID
    assert result.SourceImageSequence[0].ReferencedSOPInstanceUID == source.SOPInstanceUID
    assert result.SeriesInstanceUID != source.SeriesInstanceUID
    assert result.ImageType == ["DERIVED", "SECONDARY", "ABDOMINAL"]
    assert (result.LossyImageCompression, result.FrameTime, result.PatientID) == ("01", 33.3, "7")


def test_a_cine_has_one_estimate_so_equal_frames_stay_equal(cli):
    ultrasound(FRAMES[[0, 1, 0]], "MONOCHROME2").save_as("in.dcm", enforce_file_format=True)
    assert len(cli("denoise", "in.dcm", "--json").records[0]["bands"]) == 1
    np.testing.assert_array_equal(*pydicom.dcmread(OUT).pixel_array[::2])


@pytest.mark.parametrize(
    "syntax", ["RLELossless", "JPEG2000Lossless", "JPEGLosslessProcess14_1", "ImplicitVRLittleEndian"]
)
def test_lossless_encodings_give_the_same_result(cli, through, syntax):
    expected = through(ultrasound(FRAMES, "MONOCHROME2")).pixel_array
    reader, change, writer = gdcm.ImageReader(), gdcm.ImageChangeTransferSyntax(), gdcm.ImageWriter()
    reader.SetFileName("in.dcm")
    assert reader.Read()
    change.SetTransferSyntax(gdcm.TransferSyntax(getattr(gdcm.TransferSyntax, syntax)))
    change.SetInput(reader.GetImage())
    assert change.Change()
    writer.SetFileName("coded.dcm")
    writer.SetFile(reader.GetFile())
    writer.SetImage(change.GetOutput())
    assert writer.Write()
    cli("denoise", "coded.dcm")
    np.testing.assert_array_equal(pydicom.dcmread("coded_denoised.dcm").pixel_array, expected)


def test_monochrome1_is_the_mirror_of_monochrome2(cli, through):
    plain = through(ultrasound(GREY.astype("u2") * 16, "MONOCHROME2", 12)).pixel_array
    Path(OUT).unlink()
    inverted = through(ultrasound(4095 - GREY.astype("u2") * 16, "MONOCHROME1", 12))
    assert (inverted.PhotometricInterpretation, inverted.BitsStored) == ("MONOCHROME1", 12)
    np.testing.assert_allclose(4095.0 - inverted.pixel_array, plain, atol=1)


def test_a_tinted_planar_picture_keeps_its_tint_and_its_doppler(through):
    sepia = (GREY[..., None] * [1, 0.8, 0.5]).round().astype("u1")
    sepia[10:25, 10:40] = 20, 60, 230
    source = ultrasound(sepia, "RGB", PlanarConfiguration=1)
    source.PixelData = np.moveaxis(sepia, -1, 0).tobytes()
    after = through(source).pixel_array
    np.testing.assert_array_equal(after[10:25, 10:40], sepia[10:25, 10:40])
    assert smoother(after[40:, :, 0], GREY[40:])
    np.testing.assert_allclose(after[40:], after[40:, :, :1] * [1, 0.8, 0.5], atol=2)


def test_palette_indices_are_not_grey_levels(cli, through):
    order = np.random.default_rng(0).permutation(256)
    table = np.stack([np.argsort(order)] * 3) * 257
    table[:, order[0]] = 65535, 0, 0
    indices = order[GREY].astype("u1")
    indices[:12, :12] = order[0]
    source = ultrasound(indices, "PALETTE COLOR")
    for name, entries in zip(("Red", "Green", "Blue"), table, strict=True):
        source.add_new(f"{name}PaletteColorLookupTableDescriptor", "US", [256, 0, 16])
        source.add_new(f"{name}PaletteColorLookupTableData", "OW", entries.astype("<u2").tobytes())
    result = through(source)
    shown = pydicom.pixels.apply_color_lut(result.pixel_array, result) >> 8
    assert (shown[:12, :12] == [255, 0, 0]).all()
    assert smoother(shown[20:, :, 1], GREY[20:])
    cli("denoise", "in.dcm", "-o", "out.png")
    np.testing.assert_array_equal(iio.imread("out.png"), shown)


@pytest.mark.parametrize(("right", "trusted"), [(79, True), (600, False)])
def test_regions_are_kept_and_bound_the_work_if_they_fit(through, right, trusted):
    region = Dataset()
    region.update({"RegionSpatialFormat": 1, "PhysicalDeltaX": 0.02, "RegionLocationMinX0": 0})
    region.update({"RegionLocationMinY0": 0, "RegionLocationMaxX1": right, "RegionLocationMaxY1": 95})
    result = through(ultrasound(GREY, "MONOCHROME2", SequenceOfUltrasoundRegions=[region]))
    assert result.SequenceOfUltrasoundRegions[0] == region
    assert smoother(result.pixel_array[:, :80], GREY[:, :80])
    assert np.array_equal(result.pixel_array[:, 80:], GREY[:, 80:]) == trusted


def test_files_without_an_extension_stay_in_one_series(cli, here):
    (here / "in").mkdir()
    for name, frame in zip(("IM1", "1.2.840.2"), FRAMES, strict=False):
        ultrasound(frame, "MONOCHROME2").save_as(f"in/{name}", enforce_file_format=True)
    cli("denoise", "in", "-o", "out")
    first, second = pydicom.dcmread("out/IM1"), pydicom.dcmread("out/1.2.840.2")
    assert first.SeriesInstanceUID == second.SeriesInstanceUID != "1.2.3"
    assert first.SOPInstanceUID != second.SOPInstanceUID


def test_big_endian_is_converted(through):
    source = ultrasound(GREY.astype("u2") * 16, "MONOCHROME2", 12)
    source.PixelData, source.file_meta.TransferSyntaxUID = (
        (GREY.astype("u2") * 16).byteswap().tobytes(),
        uid.ExplicitVRBigEndian,
    )
    assert smoother(through(source).pixel_array, GREY * 16.0)


def test_a_huge_declared_size_is_refused(cli):
    ultrasound(GREY, "MONOCHROME2", NumberOfFrames=10**8).save_as("in.dcm", enforce_file_format=True)
    assert "past the limit" in cli("denoise", "in.dcm", status=1).err


def region(kind, top, bottom, right=111):
    item = Dataset()
    item.update({"RegionSpatialFormat": kind, "RegionLocationMinX0": 0, "RegionLocationMaxX1": right})
    item.update({"RegionLocationMinY0": top, "RegionLocationMaxY1": bottom})
    return item


@pytest.mark.parametrize("kind", [2, 3], ids=["M-mode", "spectrum"])
@pytest.mark.parametrize(("tissue_end", "right"), [(63, 114), (95, 111)], ids=["overhanging", "inside"])
def test_a_trace_is_never_filtered(through, kind, tissue_end, right):
    regions = [region(kind, 64, 95, right), region(1, 0, tissue_end)]
    after = through(ultrasound(GREY, "MONOCHROME2", SequenceOfUltrasoundRegions=regions)).pixel_array
    np.testing.assert_array_equal(after[64:], GREY[64:])
    assert smoother(after[:64], GREY[:64])


@pytest.mark.parametrize("regions", [[region(3, 0, 95)], [region(1, 0, 99, 223), region(3, 100, 191, 223)]])
def test_a_spectrum_alone_or_of_unknown_place_leaves_all_as_it_is(cli, regions):
    ultrasound(GREY, "MONOCHROME2", SequenceOfUltrasoundRegions=regions).save_as(
        "in.dcm", enforce_file_format=True
    )
    assert "Doppler spectrum" in cli("denoise", "in.dcm").err
    np.testing.assert_array_equal(pydicom.dcmread(OUT).pixel_array, GREY)


def test_partial_range_colour_is_converted(through):
    luma = np.rint(16 + GREY * (219 / 255)).astype("u1")
    pairs = np.stack([luma[:, ::2], luma[:, 1::2], *np.full((2, 96, 56), 128, "u1")], axis=-1)
    pairs[:8, :8] = 81, 81, 90, 240  # pure red
    source = ultrasound(np.dstack([GREY] * 3), "RGB")
    source.PhotometricInterpretation, source.PixelData = "YBR_PARTIAL_422", pairs.tobytes()
    after = through(source).pixel_array
    np.testing.assert_allclose(after[:8, :16].reshape(-1, 3), [[255, 0, 0]] * 128, atol=1)
    assert all(smoother(after[16:, :, channel], GREY[16:]) for channel in range(3))


@pytest.mark.parametrize(("irreversible", "mark"), [(True, "01"), (False, None)])
def test_jpeg_2000_is_marked_lossy_by_its_wavelet(through, irreversible, mark):
    source = ultrasound(GREY, "MONOCHROME2")
    stream = iio.imwrite("<bytes>", GREY, extension=".j2k", plugin="pillow", irreversible=irreversible)
    source.PixelData, source.file_meta.TransferSyntaxUID = encapsulate([stream]), uid.JPEG2000
    assert through(source).get("LossyImageCompression") == mark


def test_an_enhanced_volume_stays_primary_and_keeps_its_history(through):
    description, shared = Dataset(), Dataset()
    description.FrameType = kind = ["ORIGINAL", "PRIMARY", "VOLUME", "NONE"]
    shared.USImageDescriptionSequence = [description]
    source = ultrasound(FRAMES, "MONOCHROME2", SOPClassUID=uid.EnhancedUSVolumeStorage, ImageType=kind)
    source.SharedFunctionalGroupsSequence, source.DerivationDescription = [shared], "Resampled"
    result = through(source)
    frame_type = result.SharedFunctionalGroupsSequence[0].USImageDescriptionSequence[0].FrameType
    assert result.ImageType == frame_type == ["DERIVED", *kind[1:]]
    assert result.DerivationDescription.startswith("Resampled; Speckle filtered")


def test_a_cine_becomes_a_clip_of_its_frame_rate(cli):
    ultrasound(FRAMES, "MONOCHROME2", FrameTime=20).save_as("in.dcm", enforce_file_format=True)
    cli("denoise", "in.dcm", "-o", "out.avi")
    with av.open("out.avi") as clip:
        assert (clip.streams.video[0].average_rate, clip.streams.video[0].frames) == (50, 3)


def test_frames_of_flow_in_an_enhanced_volume_are_left_alone(through):
    groups = [Dataset() for _ in FRAMES]
    for group, kind in zip(groups, ("TISSUE_INTENSITY", "FLOW_VELOCITY", "TISSUE_INTENSITY"), strict=True):
        group.ImageDataTypeSequence = [Dataset()]
        group.ImageDataTypeSequence[0].DataType = kind
    after = through(ultrasound(FRAMES, "MONOCHROME2", PerFrameFunctionalGroupsSequence=groups)).pixel_array
    np.testing.assert_array_equal(after[1], FRAMES[1])
    assert smoother(after[2], FRAMES[2])
