"""What a study leaves behind: trials.parquet, summary.json and the tuned configs."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import yaml
from optuna.trial import FrozenTrial, TrialState

from sweeps.campaign import Campaign
from sweeps.specs import Values, section
from sweeps.store.folder import Folder
from sweeps.store.parts import encode
from sweeps.tuning import holdout
from sweeps.tuning.design import Design
from sweeps.tuning.objectives import pareto_front, recommend

_STATES = {TrialState.COMPLETE: "complete", TrialState.PRUNED: "pruned", TrialState.FAIL: "failed"}


def conclude(design: Design, campaign: Campaign, trials: Sequence[FrozenTrial]) -> dict[str, Any] | None:
    """Picks the best trial, tests it on the holdout and writes the outputs. None if no trial completed."""
    folder = campaign.store.folder
    complete = [trial for trial in trials if trial.state == TrialState.COMPLETE]
    costs = np.array([trial.values for trial in complete]).reshape(-1, len(design.objectives))
    costs = costs * [objective.sign for objective in design.objectives]
    front = [complete[row] for row in pareto_front(costs)]
    folder.write("trials.parquet", encode(_trials_table(design, trials, {trial.number for trial in front})))
    if not complete:
        return None
    row, rule = recommend(costs)
    best = complete[row].user_attrs["settings"]
    names = [objective.name for objective in design.objectives]
    summary = {
        "objectives": names,
        "directions": [objective.direction for objective in design.objectives],
        "trials": len(trials),
        "states": {name: sum(trial.state == state for trial in trials) for state, name in _STATES.items()},
        "runs": sum(trial.user_attrs["runs"] for trial in trials),
        "defaults": _short(design.space.defaults),
        "best": _short(best),
        "best_trial": complete[row].number,
        "rule": rule,
        "pareto": [
            {"number": t.number, **dict(zip(names, map(_finite, t.values), strict=True))} for t in front
        ],
        "holdout": holdout.compare(design, campaign, best),
    }
    campaign.store.save()
    _write_configs(folder, design, best)
    folder.write("summary.json", json.dumps(summary, indent=2).encode())
    return summary


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None  # JSON has no infinity


def _short(values: Values) -> dict[str, Any]:
    return {key.removeprefix("fitness."): value for key, value in values.items()}


def _trials_table(design: Design, trials: Sequence[FrozenTrial], front: set[int]) -> pa.Table:
    settings = [_short(trial.user_attrs["settings"]) for trial in trials]
    scores = {
        f"value_{objective.name}": pa.array(
            [trial.values and trial.values[i] for trial in trials], pa.float64()
        )
        for i, objective in enumerate(design.objectives)
    }
    return pa.table(
        {
            "number": [trial.number for trial in trials],
            "state": [_STATES[trial.state] for trial in trials],
            **{key: _column([values[key] for values in settings]) for key in settings[0]},
            "value": next(iter(scores.values())),
            **scores,
            "runs": [trial.user_attrs["runs"] for trial in trials],
            "pareto": [trial.number in front for trial in trials],
        }
    )


def _column(values: list[Any]) -> pa.Array:
    """Text where the values are of several types, as with `auto` among numbers."""
    kinds = {type(value) for value in values if value is not None}
    if kinds <= {int, float} or kinds in ({bool}, {str}):
        return pa.array(values)
    return pa.array([value if isinstance(value, str) else json.dumps(value) for value in values])


def _write_configs(folder: Folder, design: Design, best: Values) -> None:
    folder.write("conf/fitness/tuned.yaml", yaml.safe_dump(section("fitness", best)).encode())
    if tuned := section("method", best):
        method = design.default.method
        config = {"_target_": method.target, **method.settings, **tuned}
        folder.write("conf/method/tuned.yaml", yaml.safe_dump(config, sort_keys=False).encode())
        for path, source in method.code.items():  # so that the folder works as a --config-dir by itself
            folder.write(f"conf/{path}", source)
