"""Real folders, read by `sweeps.load` and by `hhsg table --format csv`."""

import io
from dataclasses import replace

import pandas as pd

import sweeps
from analysis.kinds import tables_of

from .cases import draw_case, draw_metric
from .kinds import CHECKS
from .reading import rows_of
from .stored import write_folder
from .sweep import grouped

OBJECTIVES = ["sites", "cost", "covered"]


def csv_of(cli, *words):
    printed = cli("table", *words, "--format", "csv").out
    return pd.read_csv(io.StringIO(printed), dtype={"digest": str, "version": str})


def draw_kinds(rng, case, count):
    return rng.sample([kind for kind, check in CHECKS.items() if check.suits(case)], count)


def test_a_loaded_folder(rng, tmp_path):
    case = draw_case(rng)
    metric = draw_metric(rng, case)
    write_folder(rng, case, tmp_path)

    runs = sweeps.load(tmp_path).runs
    for kind in draw_kinds(rng, case, 3):
        (table,) = tables_of(runs, kind, metric)
        CHECKS[kind].check(rows_of(table), case, metric)


def test_the_csv_of_one_folder_or_two(rng, cli, tmp_path):
    case = draw_case(rng)
    metric = draw_metric(rng, case)

    # Namesakes stay together, since folders that disagree on a name are refused.
    folder_of = {method.name: rng.choice(["one", "one", "two"]) for method in case.methods}
    if "file namesake" in case.twists:
        folder_of = dict.fromkeys(folder_of, "one")
    folders = grouped(case.runs, lambda run: folder_of[run.method.name])
    for name, runs in folders.items():
        write_folder(rng, replace(case, runs=runs), tmp_path / name)

    for kind in draw_kinds(rng, case, 3):
        table = csv_of(cli, *folders, "--kind", kind, *(["--metric", metric] if metric else []))
        CHECKS[kind].check(rows_of(table, marked=False), case, metric)


def test_each_objective_has_its_own_rows(rng, cli, tmp_path):
    kind = rng.choice(["stability", "averages", "winners", "intervals", "rank-tests", "mean-ranks"])
    first, second = (draw_case(rng, objective=name, files=False) for name in rng.sample(OBJECTIVES, 2))
    second = replace(second, own_name=first.own_name, own_better=first.own_better)
    write_folder(
        rng,
        replace(first, runs=first.runs + second.runs, facts=first.facts | second.facts),
        tmp_path / "both",
    )

    table = csv_of(cli, "both", "--kind", kind)
    for case in (first, second):
        # A key that only the other objective sweeps is empty here.
        own = table[table["objective"] == case.objective]
        unused = [name for name in case.runs[0].keys if name in own and own[name].isna().all()]
        CHECKS[kind].check(rows_of(own.drop(columns=unused), marked=False), case, None)
