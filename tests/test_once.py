import pytest

from reprolib.once import SHARED, once


@pytest.fixture
def process():
    """A function as a new process has it, and the calls that any process has had to make."""
    calls = []

    def start():
        def power(base, exponent=2):
            calls.append((base, exponent))
            return base**exponent

        return once(power)

    return start, calls


def test_the_processes_of_a_build_compute_each_result_once(process, tmp_path, monkeypatch):
    start, calls = process
    monkeypatch.setenv(SHARED, str(tmp_path))
    for power in (start(), start()):
        assert [power(3), power(4), power(3, exponent=3), power(3)] == [9, 16, 27, 9]
    assert calls == [(3, 2), (4, 2), (3, 3)]


def test_nothing_is_kept_for_another_build_or_outside_one(process, tmp_path, monkeypatch):
    start, calls = process
    for folder in (tmp_path / "one", tmp_path / "other", "", ""):
        monkeypatch.setenv(SHARED, str(folder))
        power = start()
        assert power(3) == power(3) == 9
    assert len(calls) == 4
