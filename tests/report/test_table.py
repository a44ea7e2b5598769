import numpy as np
import pytest

from tests.helpers import gamma

SHORT, LONG = "scene_0001_vv.npy", "s1a-iw-grd-vv-20210401t052623-20210401t052648-037258-046399-001.npy"


@pytest.mark.parametrize("options", [[], ["--reference", SHORT]])
def test_the_table_fits_80_columns_with_every_name_whole(cli, options):
    for seed, name in enumerate((SHORT, LONG)):
        np.save(name, 1e6 * gamma((64, 64), 4, seed))
    tables = (cli("denoise", name, *options).out.splitlines() for name in (SHORT, LONG))
    (heading, short), (_, figures, name) = tables
    assert max(map(len, (heading, short, figures, name))) <= 80
    assert short.index(SHORT) == heading.index("input")
    assert (figures.split()[0], name.strip()) == ("ok", LONG)
