"""What a study leaves behind: trials.parquet, summary.json and the tuned configs."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import yaml
from optuna.trial import FrozenTrial, TrialState

from analysis.held_out import finite
from sweeps import user_code
from sweeps.campaign import Campaign
from sweeps.specs import Values, section
from sweeps.store.folder import Folder
from sweeps.store.parts import encode
from sweeps.tuning import holdout
from sweeps.tuning.design import TUNED_GROUPS, Design
from sweeps.tuning.objectives import pareto_front, recommend
from sweeps.tuning.space import COEFFICIENTS

_STATES = {TrialState.COMPLETE: "complete", TrialState.PRUNED: "pruned", TrialState.FAIL: "failed"}


def conclude(
    design: Design, campaign: Campaign, trials: Sequence[FrozenTrial], exhausted: bool
) -> dict[str, Any] | None:
    """Picks the best trial, tests it on the holdout and writes the outputs. None if no trial completed."""
    folder = campaign.store.folder
    complete = [trial for trial in trials if trial.state == TrialState.COMPLETE]
    costs = np.array([trial.values for trial in complete]).reshape(-1, len(design.objectives))
    costs = costs * [objective.metric.sign for objective in design.objectives]
    front = [complete[row] for row in pareto_front(costs)]
    folder.write("trials.parquet", encode(_trials_table(design, trials, {trial.number for trial in front})))
    if not complete:
        return None
    row, rule = recommend(costs)
    best = complete[row].user_attrs["settings"]
    names = [objective.name for objective in design.objectives]
    summary: dict[str, Any] = {
        "objectives": names,
        "directions": [objective.direction for objective in design.objectives],
        "revisions": [objective.metric.revision for objective in design.objectives],
        "trials": len(trials),
        "states": dict.fromkeys(_STATES.values(), 0) | Counter(map(_state, trials)),
        "exhausted": exhausted,
        "runs": sum(trial.user_attrs["runs"] for trial in trials),
        "defaults": _short(design.space.defaults),
        "best": _short(best),
        "best_trial": complete[row].number,
        "rule": rule,
        "pareto": [
            {"number": t.number, **dict(zip(names, map(finite, t.values), strict=True))} for t in front
        ],
        "holdout": holdout.compare(design, campaign, best),
    }
    if design.config.holdout_front:
        judged = holdout.judge_front(design, campaign, [trial.user_attrs["settings"] for trial in front])
        summary["pareto"] = [point | more for point, more in zip(summary["pareto"], judged, strict=True)]
    campaign.store.save()
    summary["configs"] = _write_configs(folder, design, best)
    folder.write("summary.json", json.dumps(summary, indent=2).encode())
    return summary


def _state(trial: FrozenTrial) -> str:
    return "over budget" if trial.user_attrs.get("over_budget") else _STATES[trial.state]


def _short(values: Values) -> dict[str, Any]:
    return {k.removeprefix("fitness.") if k in COEFFICIENTS else k: value for k, value in values.items()}


def _trials_table(design: Design, trials: Sequence[FrozenTrial], front: set[int]) -> pa.Table:
    settings = [_short(trial.user_attrs["settings"]) for trial in trials]
    scores = {
        f"value_{objective.name}": pa.array(
            [trial.values and trial.values[i] for trial in trials], pa.float64()
        )
        for i, objective in enumerate(design.objectives)
    }
    described = {
        name: {"better": metric.better, "label": metric.label, "unit": metric.unit}
        for name, metric, _ in design.objectives
    }
    return pa.table(
        {
            "number": [trial.number for trial in trials],
            "state": list(map(_state, trials)),
            **{key: _column([values[key] for values in settings]) for key in settings[0]},
            "value": next(iter(scores.values())),
            **scores,
            "runs": [trial.user_attrs["runs"] for trial in trials],
            "pareto": [trial.number in front for trial in trials],
        },
        metadata={"PANDAS_ATTRS": json.dumps({"metrics": described})},
    )


def _column(values: list[Any]) -> pa.Array:
    """Text where the values are of several types, as with `auto` among numbers."""
    kinds = {type(value) for value in values if value is not None}
    if kinds <= {int, float} or kinds in ({bool}, {str}):
        return pa.array(values)
    return pa.array([value if isinstance(value, str) else json.dumps(value) for value in values])


def _write_configs(folder: Folder, design: Design, best: Values) -> list[str]:
    """With copies of the user's files, so that the folder works as a --config-dir by itself."""
    config, written = design.configs(best)[0], []
    specs = (config.conditions.own_fitness, config.method, config.network.generator)
    for group, spec in zip(TUNED_GROUPS, specs, strict=True):
        if group == "fitness" or section(group, best):
            keys, files = user_code.export(spec) if spec else (dict(config.conditions.fitness), {})
            text = yaml.safe_dump({**keys, **section(group, best)}, sort_keys=False, allow_unicode=True)
            for path, content in {**files, f"conf/{group}/tuned.yaml": text.encode()}.items():
                folder.write(path, content)
            written.append(group)
    return written
