import pytest

from sweeps.execution.progress import Rate


def test_the_rate_leaves_out_the_start():
    rate = Rate()
    assert rate.at(0, 100.0) is None
    for done in range(1, 21):  # after 100 s of start-up, two runs a second
        rate.note(done, 100 + done / 2, took=0.5)
    assert rate.at(20, 110.0) == pytest.approx(2)


def test_the_rate_forgets_workers_that_came_late():
    rate = Rate()
    times = [*range(1, 11), *(10 + step / 10 for step in range(1, 501))]  # one worker, and then ten
    for done, now in enumerate(times, 1):
        rate.note(done, now, took=1.0)
    assert rate.at(len(times), times[-1]) == pytest.approx(10)
