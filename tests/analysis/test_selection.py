import pytest

from analysis import matching
from hhsg import InputError


@pytest.fixture
def runs(frame, rows):
    return frame(
        rows("hhsg", [1, 2], settings={"method.hilbert_order": 3}),
        rows("hhsg", [3], nodes=200, settings={"budget.dct": 500}),
        rows("ff", [4, 5], field=2**60 + 1),
        rows("do", [6], field=2**60),
    ).iloc[::-1]


@pytest.mark.parametrize(
    ("where", "sites"),
    [
        ("method=ff,do", {4, 5, 6}),
        (["method!=ff", "seed=0"], {1, 3, 6}),
        ("network.nodes>=200", {3}),
        ("radius=40.0", {1, 2, 3, 4, 5, 6}),
        ("hilbert_order=3", {1, 2}),
        ("hilbert_order<9", {1, 2}),
        ("method.hilbert_order=auto,-", {3, 4, 5, 6}),
        ("budget.dct!=null", {3}),
        (f"field_seed={2**60 + 1}", {4, 5}),
    ],
)
def test_conditions(runs, where, sites):
    assert set(runs["n_sites"][matching(runs, where)]) == sites


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("method=ff,hll", "no run has method=hll. The values are: ff, do, hhsg"),
        ("methd=ff", "Did you mean 'method'"),
        ("ff", "KEY=VALUE"),
        ("nodes<many", "needs one number"),
    ],
)
def test_a_slip_is_refused(runs, where, message):
    with pytest.raises(InputError, match=message):
        matching(runs, where)
