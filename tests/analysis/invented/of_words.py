"""Checks the tables that hold text: failures, parameters, and the claims that rest on a test."""

import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction

from . import model
from .inference import LEVEL, mean
from .reading import is_same_key, only
from .stored import config_of
from .sweep import grouped


def failures(rows, case, metric):
    expected = Counter()
    for run in case.runs:
        if run.status != "ok":
            expected[run.method.name, run.status] += 1
        if run.status == "ok" and run.over_budget:
            expected[run.method.name, "over budget"] += 1
        if run.status == "ok" and run.own_metric == "raised":
            expected[run.method.name, "metric failed"] += 1

    errors = {
        "failed": "Error: failed",
        "timeout": "Error: timeout",
        "metric failed": f"{case.own_name}: Error: raised",
    }
    shown = Counter()
    for row in rows:
        shown[row["method"].split()[0], row["status"]] += row["runs"]
        assert row["error"] == errors.get(row["status"]), row
    assert shown == expected


def parameters(rows, case, metric):
    expected = {}
    for run in case.runs:
        for key, value in (config_of(run) | {"seed": run.seed}).items():
            expected.setdefault((key, run.method.name), set()).add(value)

    for (key, method), values in expected.items():
        own = [row for row in rows if row["setting"] == key]
        # Unwritten: code is listed only where it tells namesakes apart, and a file has no field_seed.
        is_optional = key in ("method.target", "method.version", "field_seed", "network.digest")
        if not own and is_optional and (len(values) == 1 or key == "network.digest"):
            continue

        row = only(
            [row for row in own if row["applies_to"] == "all" or method in row["applies_to"].split(", ")], key
        )
        if row["applies_to"] == "all":
            values = {value for (other, _), more in expected.items() if other == key for value in more}
        _check_values(row["values"], values)


def _check_values(text, values):
    if "..." in text:
        first, second, third, *_, last = sorted(values)
        assert text == f"{first}, {second}, {third}, ..., {last} ({len(values)} values)"
        return

    shown = text.split(", ")
    words = [str(value).lower() for value in values]
    assert len(shown) == len(words), text
    assert all(any(is_same_key(one, word) for one in shown) for word in words), text


def claims(rows, case, metric):
    on_paper = [run for run in case.runs if run.setting.network == "uniform"]
    contests = model.contests(case, "n_sites", [run for run in on_paper if not run.setting.dct_limit])
    at_200_nodes = model.contests(case, "n_sites", [run for run in on_paper if run.setting.nodes == 200])

    _check_claim(rows, "HHSG needs fewer sites than GA", model.head_to_head(contests, ["ga"]))
    _check_claim(rows, "Hilbert and Sudoku seeding helps", model.head_to_head(contests, ["ga-sparse"]))
    _check_claim(rows, "Hilbert order 5 is clearly best", _order_five_against_three(at_200_nodes))


def _check_claim(rows, opening, duels):
    row = only([row for row in rows if row["claim"].startswith(opening)], opening)
    # Unwritten: a sample is too small if its least p would not survive the correction.
    decided = [duel for duel in duels if duel.test.least_p * len(duels) < LEVEL]
    if any(duel.winner is not duel.a for duel in decided):
        assert row["verdict"] == "does not hold", row
    elif not decided or len(decided) < len(duels) or "do not compete" in row["numbers"]:
        assert row["verdict"] == "not tested", row
    else:
        assert row["verdict"] == "holds", row

    if len(duels) > 6:  # only some of the cases are then printed
        return
    for duel in duels:
        assert _is_printed(duel.a.mean, row["numbers"], 0.005), row
        assert _is_printed(duel.b.mean, row["numbers"], 0.005), row
    for duel in decided:
        if duel.disagrees:
            assert "disagree" in row["numbers"], row
        elif duel.p_holm < 0.001:
            assert "p < 0.001" in row["numbers"], row
        else:
            assert _is_printed(duel.p_holm, " ".join(re.findall(r"p = \S+", row["numbers"])), 0.0005), row


def _is_printed(number, text, half_step):
    return any(abs(float(shown) - number) <= half_step + 1e-9 for shown in re.findall(r"\d+\.\d+", text))


def _order_five_against_three(contests):
    """Unwritten: each seed is averaged over the variants that both orders ran."""
    duels = []
    for entries in contests.values():
        ours = {entry.method: entry for entry in entries if entry.competes and entry.method.name == "hhsg"}
        fives = [
            method
            for method in ours
            if method.hilbert_order == 5 and replace(method, hilbert_order=3) in ours
        ]
        if fives:
            five = _averaged([ours[method] for method in fives])
            three = _averaged([ours[replace(method, hilbert_order=3)] for method in fives])
            duels.append(model.duel(five, three))
    return model.corrected(duels)


def _averaged(entries):
    trials = grouped(
        [run for entry in entries for run in entry.runs if run.status == "ok"],
        lambda run: (run.field, run.seed),
    )
    runs = [replace(own[0], score=mean([Fraction(run.score) for run in own])) for own in trials.values()]
    return replace(entries[0], runs=runs)
