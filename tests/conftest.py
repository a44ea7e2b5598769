from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("quick")

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    """A folder of public SAR and ultrasound files whose licences keep them out of the repository."""
    if not REAL_DATA.is_dir():
        pytest.skip("no real files in ../shared/data beside the checkout")
    return REAL_DATA
