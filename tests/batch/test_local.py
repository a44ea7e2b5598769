from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from multnoise_cli.batch import local, worker
from multnoise_cli.batch.local import threads_for
from multnoise_cli.batch.machine import memory_for
from multnoise_cli.tasks.job import Job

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


@pytest.fixture
def loads(monkeypatch):
    """Run jobs of given sizes on pretended workers, and give the threads of all those alive at each wait."""
    alive, seen = [], []

    class Worker:
        alive = True

        def __init__(self, _, ended):
            self.ended = ended
            alive.append(self)

        def start(self, number, job, threads):
            self.number, self.job, self.threads = number, job, threads

        def receive(self):
            self.ended[self.number], self.threads = self.job.record(), 1

        def stop(self):
            alive.remove(self)

    def with_news(busy):
        seen.append([each.threads for each in alive])
        return busy[:1]

    def run(sizes, cores, memory):
        monkeypatch.setattr(local, "available_memory", lambda: memory)
        jobs = [Job(input_name=str(size)) for size in sizes]
        assert sorted(local.run_locally(jobs, cores, print, {})) == list(range(len(jobs)))
        assert not alive
        return seen

    monkeypatch.setattr(worker, "Worker", Worker)
    monkeypatch.setattr(worker, "with_news", with_news)
    monkeypatch.setattr(Job, "size", lambda job: int(job.input_name))
    monkeypatch.setattr(local, "default_threads", lambda: 15)  # what 2 GB allow
    return run


def test_the_default_stays_within_the_memory(loads):
    seen = loads([MB] * 500 + [20 * MB] * 2 + [MB] * 50, None, 2e9)
    assert max(map(len, seen)) == 6
    assert max(map(max, seen)) > 6
    assert max(map(memory_for, seen)) <= 2e9


def test_a_given_number_of_cores_is_obeyed(loads):
    assert max(map(len, loads([MB] * 100, 16, 1e9))) == 16


def test_windows_gets_no_more_workers_than_it_can_wait_on(loads, monkeypatch):
    monkeypatch.setattr(local, "sys", SimpleNamespace(platform="win32"))
    assert 50 < max(map(len, loads([MB] * 500, 128, 1e12))) < 63
