"""Every kind of table, made from a DataFrame."""

from functools import partial

import pytest

from analysis.kinds import KINDS, tables_of

from . import model
from .cases import draw_case, draw_crowd, draw_metric
from .kinds import CHECKS
from .of_means import comparison_by
from .reading import rows_of
from .stored import frame_of


def test_every_kind_has_a_naive_check():
    assert set(CHECKS) == set(KINDS)


@pytest.mark.parametrize("kind", CHECKS)
def test_a_table(rng, kind):
    case = draw_case(rng, CHECKS[kind].suits)
    metric = draw_metric(rng, case)

    (table,) = tables_of(frame_of(rng, case), kind, metric)
    CHECKS[kind].check(rows_of(table), case, metric)


def moves_with_another(case, key):
    """Unwritten: two keys that always change together share the columns, and the manual does not say when."""
    for other in {"population", "hilbert_order", "sudoku_size"} - {key}:
        pairs = {(method.keys.get(key), method.keys[other]) for method in case.methods}
        pairs = {pair for pair in pairs if None not in pair}
        if 1 < len(pairs) == len({pair[0] for pair in pairs}) == len({pair[1] for pair in pairs}):
            return True
    return False


@pytest.mark.parametrize("key", ["nodes", "alpha", "budget.dct", "hilbert_order", "population"])
def test_a_comparison_by_a_key(rng, key):
    def sweeps_the_key(case):
        values = {run.keys[key] for run in case.runs if run.status == "ok"} - {None}
        if len(values) < 2 or moves_with_another(case, key):
            return False
        return model.is_decided(case, partial(model.contests_by, key=key))

    case = draw_case(rng, sweeps_the_key)
    metric = draw_metric(rng, case)

    (table,) = tables_of(frame_of(rng, case), None, metric, key)
    comparison_by(rows_of(table), case, metric, key)


def test_among_many_methods_only_the_best_is_tested(rng):
    case = draw_crowd(rng)
    frame = frame_of(rng, case)

    for kind in ("winners", "rank-tests"):
        (table,) = tables_of(frame, kind)
        CHECKS[kind].check(rows_of(table), case, None)
