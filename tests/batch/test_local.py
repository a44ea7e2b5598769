import pytest
from hypothesis import given
from hypothesis import strategies as st

from multnoise_cli.batch.local import threads_for

MB = 2**20


@pytest.mark.parametrize(
    ("size", "others", "cores", "threads"),
    [
        pytest.param(MB, 999 * MB, 8, 1, id="one of many small files"),
        pytest.param(MB, MB, 8, 4, id="one of two"),
        pytest.param(900 * MB, 9000 * MB, 8, 8, id="one of ten scenes"),
        pytest.param(900 * MB, 90_000 * MB, 64, 8, id="scenes side by side on many cores"),
        pytest.param(5 * MB, MB, 2, 2, id="a packed cine among stills"),
    ],
)
def test_cores_follow_the_work(size, others, cores, threads):
    assert threads_for(size, size + others, cores) == threads


@given(st.integers(1, 2**40), st.integers(0, 2**40), st.integers(1, 256))
def test_a_file_can_always_start_on_an_idle_machine(size, others, cores):
    assert 1 <= threads_for(size, size + others, cores) <= cores
