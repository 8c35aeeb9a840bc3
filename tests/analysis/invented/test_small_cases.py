"""The smallest forms of what the random cases have found, so that the usual few cannot miss them."""

import random
from dataclasses import replace

import pytest

from analysis.kinds import tables_of

from .cases import DO, FF, GA, HHSG, MINE
from .of_sentences import opening_of
from .stored import frame_of
from .sweep import Case, Facts, Run, Setting

LARGE = Setting("sites")
SMALL = Setting("sites", nodes=100, radius=40)


def on_fields(method, scores, setting=LARGE):
    """A run on each field. A score of None is a failure."""
    return [
        Run(setting, method, field, 0, score or 0, "ok" if score else "failed")
        for field, score in enumerate(scores)
    ]


def frame(runs):
    return frame_of(random.Random(0), Case(runs, {run.instance: Facts() for run in runs}))


def table(runs, kind=None, by=None):
    return tables_of(frame(runs), kind, None, by)[0]


def test_a_table_by_a_key_that_some_methods_lack_names_the_right_method():
    runs = on_fields(FF, [30]) + on_fields(GA, [20]) + on_fields(HHSG, [10])

    by_order = table(runs, by="hilbert_order")
    assert by_order["method"].tolist() == ["hhsg"]


def test_a_method_that_loses_on_a_field_more_does_not_change_the_winner():
    runs = on_fields(FF, [10]) + on_fields(DO, [11]) + on_fields(MINE, [99, 99])

    assert table(runs, "winners").loc[0, "best"] == "ff"


def test_a_method_that_loses_everywhere_does_not_end_the_others_comparison():
    runs = on_fields(FF, [10, 10]) + on_fields(DO, [11, 11]) + on_fields(GA, [12, 12, 12])

    assert table(runs, "winners").loc[0, "best"] == "ff"
    assert table(runs + on_fields(MINE, [99, 99, 99]), "winners").loc[0, "best"] == "ff"


def test_a_failure_counts_on_a_field_that_is_not_compared():
    runs = on_fields(FF, [10, 10, None]) + on_fields(DO, [11, 11]) + on_fields(GA, [12, 12])

    assert table(runs, "winners").loc[0, "best"] == "do"


@pytest.mark.parametrize("at_100_nodes", [[30] * 7 + [None], [30] * 3], ids=["failed", "lost on few fields"])
def test_a_claim_holds_only_if_it_holds_at_every_size_that_was_run(at_100_nodes):
    runs = on_fields(HHSG, [10] * 8) + on_fields(GA, [20] * 8)
    runs += on_fields(HHSG, at_100_nodes, SMALL) + on_fields(GA, [20] * len(at_100_nodes), SMALL)

    claim = table(runs, "claims").iloc[0]
    assert claim["verdict"] != "holds", claim["numbers"]


def test_the_headline_says_which_namesake_it_speaks_of():
    runs = on_fields(MINE, [13, None]) + on_fields(replace(MINE, target="algo.second"), [32, 32])

    headline, _ = opening_of(frame(runs))
    assert "algo.second" in headline
