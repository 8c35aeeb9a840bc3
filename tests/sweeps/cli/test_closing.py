"""What a sweep prints last, for a reader at a terminal and for a script."""

import re
import sys

import sweeps

SWEEP = ["sweep", "smoke", "method=ff,search", "executor=inline", "--out", "out"]


def result_line():
    means = sweeps.load("out").runs.groupby("method").n_sites.mean()
    lead = means["ff"] - means["search"]
    return f"`search` needs the fewest sites, and the next best needs {lead:.2f} more on average."


def test_a_script_gets_the_tables_in_their_old_order_and_nothing_else(cli):
    done = cli(*SWEEP)
    titles = re.findall(r"^(\w+ \w+|Stability).* is better\)$", done.out, re.M)
    assert titles == ["Stability", "Mean sites", "Mean gap", "Mean fitness", "Mean distance"]
    assert done.out.endswith("\n8 runs, none failed or missing.\n")
    result, where, report = done.err.splitlines()[-3:]
    assert (result, where) == (f"In these runs: {result_line()}", "Results are in out.")
    assert "hhsg report out" in report


def test_a_terminal_gets_the_same_tables_with_stability_last(cli, monkeypatch):
    first, *others, tally = cli(*SWEEP).out.split("\n\n")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert cli(*SWEEP).out.split("\n\n") == [*others, first, tally]


def test_the_stability_table_alone_is_followed_by_the_result(cli):
    first, *_ = cli(*SWEEP).out.split("\n\n")
    done = cli("table", "out", "--kind", "stability")
    assert (done.out, done.err) == (f"{first}\n", f"{result_line()}\n")
    assert not cli("table", "out", "--kind", "stability", "--metric", "fitness").err
