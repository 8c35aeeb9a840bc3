"""Writes a case as docs/result-format.md describes it: as a DataFrame, or as a folder."""

import hashlib
import json
import math
from fractions import Fraction

import pyarrow as pa
import pyarrow.parquet as pq

from hhsg.run.metrics import METRICS
from sweeps.specs import run_id
from sweeps.store.contents.facts import BOUND_REVISION
from sweeps.store.schema import FORMAT_VERSION, PLAN, RUNS

from .sweep import baseline_of, grouped, longest_bound_of, value_of

PROBLEMS = {"sites": {}, "cost": {"problem.cost": 1.1}, "covered": {"problem.max_sites": 250}}
REVISIONS = json.dumps(
    {name: metric.revision for name, metric in METRICS.items()} | {"run_bound": BOUND_REVISION}
)


def frame_of(rng, case):
    """The rows in a random order, each with the bounds that the files would hold."""
    rows = _rows(case)
    rng.shuffle(rows)
    frame = pa.Table.from_pylist(rows, _schema(case)).to_pandas()
    frame.attrs["metrics"] = _own_metrics(case)
    return frame


def write_folder(rng, case, folder):
    """A missing run is in the plan and has no row. The rows are spread over two files."""
    rows = _rows(case)
    (folder / "runs").mkdir(parents=True)
    manifest = {"format_version": FORMAT_VERSION, "commands": [{"command": "hhsg sweep", "versions": {}}]}
    (folder / "manifest.json").write_text(json.dumps(manifest))

    configs = grouped(rows, lambda row: row["config_id"]).values()
    plan = [own[0] | {"seeds": [row["seed"] for row in own]} for own in configs]
    pq.write_table(pa.Table.from_pylist(plan, PLAN), folder / "plan.parquet")

    rows = [row for row in rows if row["status"] != "missing"]
    rng.shuffle(rows)
    schema = _schema(case).with_metadata({"hhsg.metrics": json.dumps(_own_metrics(case))})
    for number, part in enumerate([rows[::2], rows[1::2]]):
        pq.write_table(pa.Table.from_pylist(part, schema), folder / "runs" / f"part-{number:05}.parquet")


def config_of(run):
    setting = run.setting
    config = {"method": run.method.name}
    for key, value in run.method.keys.items():
        if key != "method" and value is not None:
            config[f"method.{key}"] = value

    config |= {
        "network": setting.network,
        "network.nodes": setting.nodes,
        "network.radius": float(setting.radius),
    }
    if setting.digest:
        config["network.digest"] = setting.digest
    return config | {
        "field_seed": run.field,
        **PROBLEMS[setting.objective],
        "fitness.alpha": setting.alpha,
        "fitness.beta": 0.1,
        "fitness.gamma": 0.1,
        "budget.dct": setting.dct_limit,
        "budget.time_limit": None,
        "energy.enabled": True,
    }


def config_id_of(run):
    return _hash(config_of(run))


def _hash(thing):
    return hashlib.sha256(repr(thing).encode()).hexdigest()[:20]


def _own_metrics(case):
    return {
        case.own_name: {
            "better": case.own_better,
            "label": f"my {case.own_name}",
            "unit": "",
            "revision": "1",
        }
    }


def _schema(case):
    return RUNS.append(pa.field(case.own_name, pa.float64()))


def _rows(case):
    rows = []
    for runs in grouped(case.runs, lambda run: (run.setting, run.method, run.field)).values():
        shared = _asked_for(case, runs[0])
        for run in runs:
            row = shared | {
                "seed": run.seed,
                "run_id": run_id(shared["config_id"], run.seed),
                "status": run.status,
            }
            if run.status == "ok":
                row |= _result(case, run)
            elif run.status != "missing":
                row["error"] = f"Error: {run.status}"
            rows.append(row | _bounds(case, run))
    return rows


def _asked_for(case, run):
    setting = run.setting
    return {
        "config": json.dumps(config_of(run)),
        "config_id": config_id_of(run),
        "method": run.method.name,
        "network": setting.network,
        "network_id": _hash(run.instance),
        "nodes": setting.nodes,
        "radius": setting.radius,
        "field_seed": run.field,
        "alpha": setting.alpha,
        "beta": 0.1,
        "gamma": 0.1,
        "objective": setting.objective,
        "best_known": _float(value_of(setting.objective, case.facts[run.instance].best_known)),
        "direct_first_death": baseline_of(run.instance),
        "longest_bound": longest_bound_of(run.instance),
    }


def _result(case, run):
    row = {}
    for name, figure in case.figures(run).items():
        is_fractional = isinstance(figure, Fraction) and not (
            name == "value" and run.setting.objective == "sites"
        )
        if is_fractional and figure:
            row[name] = float(figure) + run.rounding * math.ulp(figure)
        else:
            row[name] = None if figure is None else int(figure)

    if run.own_metric == "raised":
        row["metric_errors"] = json.dumps({case.own_name: "Error: raised"})
    is_uncounted = run.setting.dct_limit and not run.counts
    return row | {
        "over_budget": run.over_budget or (None if is_uncounted else False),
        "dct_limit": run.setting.dct_limit,
        "hilbert_order": run.method.hilbert_order,
        "sudoku_size": run.method.sudoku_size,
        "sudoku_order": 1 if run.method.sudoku_size else None,
        "sites": list(range(run.score)),
        "seconds": 0.1,
        "revisions": REVISIONS,
    }


def _bounds(case, run):
    objective = run.setting.objective
    facts = case.facts[run.instance]
    row = {"bound": _float(value_of(objective, facts.bound))}
    if objective == "sites":
        row["lower_bound"] = facts.bound
    if run.proves and run.status == "ok":
        row["bound"] = row["run_bound"] = _float(value_of(objective, facts.proved))
    return row


def _float(value):
    return None if value is None else float(value)
