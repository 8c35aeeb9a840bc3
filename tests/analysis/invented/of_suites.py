"""Checks the tables across instances: suite and suite-tests."""

import re
from itertools import combinations

from pytest import approx

from . import inference, model
from .of_means import check_bounds, mark_of
from .reading import Row, check_remarks, keys_in, matched, method_named, remarks_in
from .suites import suites_of

SUMMARY = ("hits of best known", "mean gap in %", "wins", "ties", "losses", "mean rank")


def suite(rows, case, metric):
    columns = {}
    for name in rows[0]:
        label, _, column = name.rpartition(" ")
        if column in ("best", "mean"):
            columns[method_named(label, case.methods), column] = name

    for one in suites_of(case, metric):
        own = [row for row in rows if row.has_keys(one.keys)]
        _check_instances([row for row in own if row["instance"] not in SUMMARY], one, columns)
        _check_summary({row["instance"]: row for row in own if row["instance"] in SUMMARY}, one, columns)


def _with_keys(row):
    """An instance's keys are in its name."""
    name = row["instance"]
    keys = keys_in(name)
    if file := re.match(r"\w+\.csv", name):
        keys["network"] = file[0]
    if nodes := re.search(r"(\d+) nodes", name):
        keys["nodes"] = nodes[1]
    return Row(row | keys, row.marks)


def _check_instances(rows, suite, columns):
    sign = suite.case.sign(suite.metric)

    for row, instance in matched(
        list(map(_with_keys, rows)), list(suite.instances), lambda one: vars(one) | {"field_seed": one.field}
    ):
        cells = suite.instances[instance]
        for (method, column), name in columns.items():
            cell = suite.cells.get((method, instance))
            row.check_number(name, suite.figure(cell, column))
            if cell:
                row.check_mark(
                    name, mark_of(cell, cells, lambda cell, c=column: sign * suite.figure(cell, c))
                )

        check_remarks(row.remark, {cell.method: cell.remarks for cell in cells}, suite.case.methods)
        if suite.metric is None:
            row.check(best_known=suite.best_known(instance))
            check_bounds(row, suite.case, [instance])
            _check_flags(row, suite, instance)


def _check_flags(row, suite, instance):
    sign = suite.case.sign(None)
    given = suite.given(instance)
    bound = model.bound_of(suite.case, instance)
    results = [value for cell in suite.instances[instance] for value in cell.sample]

    is_beaten = given is not None and any(sign * value < sign * given for value in results)
    is_ruled_out = given is not None and bound is not None and sign * given < sign * bound
    assert ("better than" in row.remark) == is_beaten, row
    assert ("bound" in row.remark) == is_ruled_out, row


def _check_summary(rows, suite, columns):
    if not rows:
        assert len(suite.competing) < (1 if suite.metric is None else 2)
        return

    remarks = {method: suite.remarks(method) for method in suite.methods}
    check_remarks(next(iter(rows.values())).remark, remarks, suite.case.methods)

    # Unwritten: only the objective has a best known value, and a method with no rival has no wins or rank.
    lines = []
    if suite.metric is None and suite.competing:
        lines += SUMMARY[:2]
    if len(suite.competing) > 1:
        lines += SUMMARY[2:]

    for (method, column), name in columns.items():
        summary = suite.summary(method, column) if method in suite.competing else {}
        for line in lines:
            rows[line].check_number(name, summary.get(line))


def suite_tests(rows, case, metric):
    for one in suites_of(case, metric):
        own = [row for row in rows if row.has_keys(one.keys)]
        methods = list(one.methods)
        said = {
            method_named(row["method"], methods): remarks_in(row.remark) for row in own if not row["rival"]
        }
        # Unwritten: a method that has not run yet has a row too, with the remark "no result".
        said = {method: remarks for method, remarks in said.items() if remarks}
        assert said == {method: one.remarks(method) for method in methods if one.remarks(method)}

        costs = one.costs("mean")
        wins = {
            (a, b): int((costs[i] < costs[j]).sum())
            for i, a in enumerate(one.competing)
            for j, b in enumerate(one.competing)
        }
        p = {
            frozenset([a, b]): inference.sign_test(wins[a, b], wins[b, a])
            for a, b in combinations(one.competing, 2)
        }
        p_holm = dict(zip(p, inference.holm(list(p.values())), strict=True))

        for row in own:
            if row["rival"]:
                a = method_named(row["method"], methods)
                b = method_named(row["rival"], methods)
                assert frozenset([a, b]) in p, f"{row} is no pair that competes"
                assert wins[a, b] >= wins[b, a], row
                row.check(wins=wins[a, b], losses=wins[b, a], ties=len(costs) - wins[a, b] - wins[b, a])
                assert row["p"] == approx(p.pop(frozenset([a, b])), rel=1e-6), row
                assert row["p_holm"] == approx(p_holm[frozenset([a, b])], rel=1e-6), row
        assert not p, "pairs are left out"
