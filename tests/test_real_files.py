"""Public files that may not be redistributed. Each behaviour here has a test on generated input too."""

import numpy as np
import pytest

from multnoise_cli.formats import open_image
from multnoise_cli.planes import whole
from multnoise_cli.speckle.domains import to_intensity

# The domain, whether the file can tell it, and the looks if they are known.
FILES = {
    "sar/envi_snap/C11.img": ("intensity", True, None),
    "sar/envisat_slc/warped_envisat.slc.vrt": ("intensity", True, 1),
    "sar/merlin_slc_2channel.npy": ("intensity", True, 1),
    "sar/ramb/ramb_1.npy": ("amplitude", False, 1),
    "sar/s1_1look_amplitude_marais1.npy": ("amplitude", False, 1),
    "sar/s1_grd_iw_vv_uint16_gcps_downsampled.tiff": ("amplitude", True, None),
    "sar/s1_grd_vv_vh_dB_spain.tif": ("db", True, 4.4),
    "sar/s1_opera_rtc_vh_power_nan.tif": ("intensity", True, 3.5),
    "sar/s1_quicklook_rgb.png": ("intensity", True, None),
    "sar/s1_slc_cint16_gcps.tif": ("intensity", True, 1),
    "sar/s1_vv_amplitude_float32_nodata0.tif": ("amplitude", False, None),
    "sar/umbra_gec_uint8_rotated.tiff": ("display", True, None),
    "ultrasound/cardiac_sector_text.jpg": ("display", True, None),
    "ultrasound/carotid.bmp": ("display", True, None),
    "ultrasound/echo_cine_ybr422_jpeg_30f.dcm": ("display", True, None),
    "ultrasound/echo_mono2_jpeglossless.dcm": ("display", True, None),
    "ultrasound/fetal_head_hc18_16.png": ("display", True, None),
    "ultrasound/lymphnode_rgb_doppler.dcm": ("display", True, None),
    "ultrasound/ob_palette_rle_2frame.dcm": ("display", True, None),
    "ultrasound/orange_0018_noisy.tif": ("intensity", True, None),
}


def first_plane(path):
    with open_image(path) as image:
        plane = image.bands[0].frames[0]
        return plane.read(whole(plane.shape)).astype(float)


@pytest.mark.parametrize("name", FILES)
def test_is_denoised_with_its_mean_kept(cli, here, real_data, name):
    domain, tells, looks = FILES[name]
    (record,) = cli(
        "denoise", real_data / name, "-o", "out/", "--json", "--domain", "auto" if tells else domain
    ).records
    before, after = (
        to_intensity(first_plane(path), domain) for path in (real_data / name, here / record["output"])
    )
    both = np.isfinite(before) & np.isfinite(after)
    assert record["domain"] == domain
    assert both.sum() > 0.99 * np.isfinite(before).sum()
    assert after[both].mean() == pytest.approx(before[both].mean(), rel=0.03)
    assert np.nansum(np.abs(np.diff(after))) < np.nansum(np.abs(np.diff(before)))
    if looks:
        assert record["looks"] == pytest.approx(looks, rel=0.25)
