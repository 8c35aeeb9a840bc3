"""For each kind of table: its check, and the cases that have something to show in it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from . import model, of_means, of_suites, of_tests, of_words, suites


class Check(NamedTuple):
    check: Callable  # of the table's rows, the case and the metric
    suits: Callable = lambda case: True


def has_hhsg(case):
    return any(run.method.name == "hhsg" and run.status == "ok" for run in case.runs)


def has_hhsg_and_a_rival(case):
    return has_hhsg(case) and any(method.name in ("ga", "ga-sparse") for method in case.methods)


def has_one_reference(case):
    return sum(method.name == "hhsg" for method in {run.method for run in case.runs}) == 1


def is_like_the_paper(case):
    return has_hhsg(case) and case.objective == "sites" and case.settings[0].network == "uniform"


def has_hilbert_orders(case):
    runs = [run for run in case.runs if run.method.hilbert_order]
    return has_hhsg(case) and model.is_decided(case, partial(model.contests, runs=runs))


CHECKS = {
    "stability": Check(of_means.stability),
    "comparison": Check(of_means.comparison),
    "averages": Check(of_means.averages),
    "hilbert-sudoku": Check(of_means.hilbert_sudoku, has_hilbert_orders),
    "lifetime": Check(of_means.lifetime),
    "suite": Check(of_suites.suite, suites.is_decided),
    "suite-tests": Check(of_suites.suite_tests, suites.is_decided),
    "winners": Check(of_tests.winners),
    "intervals": Check(of_tests.intervals),
    "rank-tests": Check(of_tests.rank_tests),
    "mean-ranks": Check(of_tests.mean_ranks),
    "head-to-head": Check(of_tests.head_to_head, has_hhsg_and_a_rival),
    "versus": Check(of_tests.versus, has_one_reference),
    "claims": Check(of_words.claims, is_like_the_paper),
    "parameters": Check(of_words.parameters),
    "failures": Check(of_words.failures),
}
