"""Checks the tables of means: stability, averages, comparison, hilbert-sudoku and lifetime."""

import math
import re
from dataclasses import replace

from . import model
from .inference import mean, variance
from .reading import (
    BRACKETS,
    PLAIN,
    STAR,
    check_remarks,
    is_same_key,
    keys_in,
    matched,
    method_named,
    only,
    remarks_in,
)
from .sweep import baseline_of, distinct, grouped, longest_bound_of

ENERGY = ("first_death", "half_lost", "energy_per_round", "max_load", "load_sd")
NOT_METHODS = ("fields", "optimum", "lower_bound", "upper_bound", "remark", "objective")


def mark_of(entry, rivals, cost=lambda entry: entry.cost):
    """Unwritten: a number that stands alone has no star."""
    if entry.remarks:
        return BRACKETS
    if entry.mean is None or cost(entry) is None:
        return PLAIN

    shown = [rival for rival in rivals if rival.mean is not None and cost(rival) is not None]
    best = min(cost(rival) for rival in shown if rival.competes)
    return STAR if cost(entry) == best and len(shown) > 1 else PLAIN


def check_bounds(row, case, instances):
    bounds = [model.bound_of(case, instance) for instance in instances]
    bound = None if None in bounds else mean(bounds)
    is_proven = all(model.is_proven(case, instance) for instance in instances)

    row.check_number("optimum", bound if is_proven else None)
    row.check_number(
        "upper_bound" if case.objective == "covered" else "lower_bound", None if is_proven else bound
    )


def gap_of(entry):
    gaps = entry.measuring("gap")
    return gaps.mean if gaps.by_field.keys() == entry.by_field.keys() else None


def check_counts(text, entry, on_one_field):
    if counts := re.search(r"(?<!metric )failed \((\d+) of (\d+) runs\)", text):
        own = entry.runs if on_one_field else entry.case.runs_of[entry.setting, entry.method]
        finished = [run for run in own if run.status != "missing"]
        assert int(counts[1]) == sum(run.status != "ok" for run in finished), text
        assert int(counts[2]) == len(finished), text


def check_own_remark(row, entry, on_one_field=False):
    assert remarks_in(row.remark) == entry.remarks, row
    check_counts(row.remark, entry, on_one_field)


def stability(rows, case, metric):
    configurations = model.configurations(case, metric)
    rivals = grouped(configurations, lambda entry: (entry.setting, entry.runs[0].field))
    sign = case.sign(metric)
    costs = {
        "sd": lambda entry: variance(entry.sample) if len(entry.sample) > 1 else None,
        "best": lambda entry: min(sign * value for value in entry.sample),
        "avg": lambda entry: entry.cost,
        "worst": lambda entry: max(sign * value for value in entry.sample),
    }

    for row, entry in matched(
        rows, configurations, lambda entry: entry.keys | {"field_seed": entry.runs[0].field}
    ):
        values = sorted(entry.sample, key=lambda value: sign * value)
        statuses = [run.status for run in entry.runs]
        row.check(runs=len(values), avg=entry.mean, sd=math.sqrt(variance(values)) if values[1:] else None)
        row.check(best=values[0] if values else None, worst=values[-1] if values else None)
        assert (row.get("failed") or 0) == statuses.count("failed") + statuses.count("timeout"), row
        assert (row.get("missing") or 0) == statuses.count("missing"), row

        check_own_remark(row, entry, on_one_field=True)
        for column, cost in costs.items():
            row.check_mark(column, mark_of(entry, rivals[entry.setting, entry.runs[0].field], cost))
        if metric is None:
            check_bounds(row, case, [entry.runs[0].instance])
            row.check(gap=gap_of(entry))


def averages(rows, case, metric):
    contests = model.contests(case, metric)
    entries = [entry for own in contests.values() for entry in own]

    for row, entry in matched(rows, entries, lambda entry: entry.keys):
        row.check(avg=entry.mean)
        row.check_mark("avg", mark_of(entry, contests[entry.setting]))
        check_own_remark(row, entry)
        if entry.mean is None:
            continue

        row.check(fields=len(entry.by_field), runs=sum(map(len, entry.by_field.values())))
        if metric is None:
            check_bounds(row, case, entry.instances)
            row.check(gap=gap_of(entry))


def comparison(rows, case, metric):
    contests = model.contests(case, metric)
    keys = case.settings[0].keys
    labels = [name for name in rows[0] if name not in (*keys, *NOT_METHODS)]
    columns = {method_named(label, case.methods): label for label in labels}
    assert set(columns) == set(case.methods)

    for row, setting in matched(rows, list(contests), lambda setting: setting.keys):
        entries = {entry.method: entry for entry in contests[setting]}
        for method, column in columns.items():
            entry = entries.get(method)
            row.check_number(column, entry.mean if entry else None)
            if entry:
                row.check_mark(column, mark_of(entry, entries.values()))
        check_remarks(row.remark, {method: entry.remarks for method, entry in entries.items()}, case.methods)

        for winner in model.best_of(entries.values()):
            assert row.get("fields", 1) == len(winner.by_field), row
            if metric is None:
                check_bounds(row, case, winner.instances)


def comparison_by(rows, case, metric, key, runs=None):
    """The values of `key` are the columns. Methods that lack it are left out."""
    contests = model.contests_by(case, metric, key, runs)
    rivals = {entry: entries for entries in contests for entry in entries}
    lines = list(grouped(rivals, lambda entry: model.keys_but(entry.keys, key)).values())
    columns = {
        value: only([name for name in rows[0] if _heads(name, key, value)], f"{key}={value}")
        for value in distinct(entry.keys[key] for entry in rivals)
    }

    for row, line in matched(rows, lines, lambda line: dict(model.keys_but(line[0].keys, key))):
        for value, column in columns.items():
            entry = next((entry for entry in line if entry.keys[key] == value), None)
            row.check_number(column, entry.mean if entry else None)
            if entry:
                row.check_mark(column, mark_of(entry, rivals[entry]))

        assert remarks_in(row.remark) == {remark for entry in line for remark in entry.remarks}, row
        if len({tuple(entry.by_field) for entry in line if entry.competes}) > 1:
            assert "not on the row's fields" in row.remark, row


def _heads(column, key, value):
    if key == "nodes":
        return f"{value} nodes" in column
    return is_same_key(keys_in(column).get(key), value)


def hilbert_sudoku(rows, case, metric):
    comparison_by(rows, case, metric, "budget.dct", [run for run in case.runs if run.method.hilbert_order])


def lifetime(rows, case, metric):
    contests = model.contests(case, "first_death")
    entries = [entry for own in contests.values() for entry in own]
    names = {method.name for method in case.methods}

    for row, entry in matched(
        [row for row in rows if row["method"] in names], entries, lambda entry: entry.keys
    ):
        check_own_remark(row, entry)
        life = entry.measuring("first_death").mean
        row.check_number(
            "percent_of_bound", None if life is None else percent_of_bound(life, entry.instances)
        )
        for column in ENERGY:
            rivals = [rival.measuring(column) for rival in contests[entry.setting]]
            row.check_number(column, entry.measuring(column).mean)
            if column == "first_death":  # the baseline is a rival too, and always loses
                rivals = [*rivals, replace(entry, remarks={"baseline"})]
            row.check_mark(column, mark_of(entry.measuring(column), rivals))

    # A baseline stands beside the methods, so it must rest on their fields.
    for setting, own in contests.items():
        for winner in model.best_of(own):
            row = only(
                [row for row in rows if row["method"] == "direct" and row.has_keys(setting.keys)], setting
            )
            life = mean([baseline_of(instance) for instance in winner.instances])
            row.check(first_death=life, percent_of_bound=percent_of_bound(life, winner.instances))


def percent_of_bound(life, instances):
    return 100 * life / mean([longest_bound_of(instance) for instance in instances])
