"""The versus table as it is printed. invented/ holds its numbers to the naive model."""

import math
import re

import pytest

from analysis import render
from analysis.statistics import versus
from analysis.tables import stability
from hhsg import InputError

LOW, HIGH = [3, 4, 4, 3, 4, 3], [7, 8, 9, 7, 8, 9]


@pytest.fixture
def runs(frame, rows):
    small = [rows("hhsg", HIGH), rows("pso", LOW), rows("de", [*LOW[:3], "failed"])]
    return frame(
        *small, rows("hhsg", LOW, nodes=200), rows("pso", HIGH, nodes=200), rows("de", LOW, nodes=200)
    )


def test_it_has_a_column_per_method_and_a_last_row_of_wins(runs):
    header, _, *lines = render(versus(runs)).splitlines()[1:7]
    assert [re.split("  +", line) for line in (header, *lines)] == [
        ["nodes", "radius", "hhsg", "pso", "de", "remark"],
        ["100", "40", "8.00 ± 0.89", "3.50 ± 0.55 +*", "(3.67 ± 0.58) [75%]", "de: failed (1 of 4 runs)"],
        ["200", "40", "3.50 ± 0.55*", "8.00 ± 0.89 −", "3.50 ± 0.55 =*"],
        ["success", "100%", "100%", "90%"],
        ["wins/ties/losses", "-", "1/0/1", "0/1/0"],
    ]


def test_the_counts_follow_the_rows_that_a_reader_keeps(runs):
    table = versus(runs, against="pso")
    assert "| wins/ties/losses |  | 1/0/0 | - | 1/0/0 |" in render(table[table.nodes == 200], "markdown")


def test_csv_has_a_row_per_entry_and_plain_signs(runs):
    header, *lines = render(versus(runs), "csv").splitlines()
    assert header == "nodes,radius,method,runs,success,mean,sd,sign,remark"
    assert [line.split(",")[7] for line in lines] == ["", "+", "", "", "-", "="]


def test_many_methods_are_split_to_fit_the_page(frame, rows):
    table = versus(frame(*(rows(f"method{number}", LOW) for number in range(12))))
    assert max(map(len, render(table).splitlines())) <= 110
    latex = render(table, "latex")
    assert (latex.count(r"\begin{table}"), latex.count(r"\begin{tabular}")) == (1, 3)
    assert all(latex.count(f"& method{number} ") == 1 for number in range(12))


def test_a_sample_too_small_for_any_sign_is_said_to_be(frame, rows):
    assert "too small" in versus(frame(rows("hhsg", HIGH[:3]), rows("pso", LOW[:3]))).attrs["note"]


def test_small_costs_keep_their_digits(frame, rows):
    runs = frame(rows("hhsg", HIGH))
    runs = runs.assign(objective="cost", value=runs.n_sites / 100)
    assert "0.08000 ± 0.00894" in render(versus(runs))


def test_values_that_differ_by_rounding_alone_have_an_sd_of_zero(frame, rows):
    runs = frame(rows("hhsg", HIGH)).assign(energy_per_round=[3.383] * 5 + [math.nextafter(3.383, 4)])
    assert versus(runs, metric="energy")["sd"].tolist() == [0]
    assert stability(runs, metric="energy")["sd"].tolist() == [0]


def test_an_unknown_method_is_refused(runs):
    with pytest.raises(InputError, match="Did you mean 'pso'"):
        versus(runs, against="psoo")
