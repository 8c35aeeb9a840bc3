"""What a study leaves behind: trials.parquet, summary.json and the tuned configs."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import yaml
from optuna.trial import FrozenTrial

from analysis.held_out import finite
from analysis.study import about
from sweeps import user_code
from sweeps.campaign import Campaign
from sweeps.specs import Values, section
from sweeps.store.folder import Folder
from sweeps.store.parts import encode
from sweeps.tuning import holdout
from sweeps.tuning.config import TUNED_GROUPS
from sweeps.tuning.design import Design
from sweeps.tuning.journal import state_of
from sweeps.tuning.objectives import Ranking
from sweeps.tuning.search import Ending
from sweeps.tuning.space import short_keys


def conclude(
    design: Design, campaign: Campaign, trials: Sequence[FrozenTrial], ending: Ending
) -> dict[str, Any] | None:
    """Picks the best trial, tests it on the holdout and writes the outputs. None if no trial completed."""
    folder = campaign.store.folder
    ranking = Ranking.of(trials, design.directions)
    if ranking is None:
        folder.write("trials.parquet", encode(_trials_table(design, trials, set())))
        return None
    front, winner, rule = ranking
    best = winner.user_attrs["settings"]
    names = [objective.name for objective in design.objectives]
    summary: dict[str, Any] = {
        "objectives": names,
        "directions": design.directions,
        "revisions": [objective.metric.revision for objective in design.objectives],
        "trials": len(trials),
        "states": dict.fromkeys(("complete", "pruned", "failed"), 0) | Counter(map(state_of, trials)),
        "exhausted": ending.reason == "exhausted",
        "runs": sum(trial.user_attrs["runs"] for trial in trials),
        "defaults": short_keys(design.space.defaults),
        "best": short_keys(best),
        "best_trial": winner.number,
        "rule": rule,
        "pareto": [
            {"number": t.number, **dict(zip(names, map(finite, t.values), strict=True))} for t in front
        ],
        "holdout": holdout.compare(design, campaign, best),
    }
    if ending.reason in ("time limit", "ruled out"):
        summary["stopped"] = ending.reason
    if ending.ruled_out:
        summary["ruled_out"] = ending.ruled_out
    if design.config.name:
        summary["name"] = design.name
    if design.config.holdout_front:
        judged = holdout.judge_front(design, campaign, [trial.user_attrs["settings"] for trial in front])
        summary["pareto"] = [point | more for point, more in zip(summary["pareto"], judged, strict=True)]
    campaign.store.save()
    folder.write("trials.parquet", encode(_trials_table(design, trials, {trial.number for trial in front})))
    summary["configs"] = _write_configs(folder, design, best)
    folder.write("summary.json", json.dumps(summary, indent=2).encode())
    return summary


def _trials_table(design: Design, trials: Sequence[FrozenTrial], front: set[int]) -> pa.Table:
    settings = [short_keys(trial.user_attrs["settings"]) for trial in trials]
    scores = {
        f"value_{objective.name}": pa.array(
            [trial.values and trial.values[i] for trial in trials], pa.float64()
        )
        for i, objective in enumerate(design.objectives)
    }
    described = {name: about(metric) for name, metric, _ in design.objectives}
    return pa.table(
        {
            "number": [trial.number for trial in trials],
            "state": list(map(state_of, trials)),
            **{
                key: _column(key, settings)
                for key in dict.fromkeys(key for values in settings for key in values)
            },
            "value": next(iter(scores.values())),
            **scores,
            "runs": [trial.user_attrs["runs"] for trial in trials],
            "pareto": [trial.number in front for trial in trials],
        },
        metadata={"PANDAS_ATTRS": json.dumps({"metrics": described})},
    )


def _column(key: str, settings: Sequence[Values]) -> pa.Array:
    """Null where a trial's method lacks the setting. Text for several types, as with `auto` among numbers."""
    values = [own.get(key) for own in settings]
    kinds = {type(value) for value in values if value is not None}
    if kinds <= {int, float} or kinds in ({bool}, {str}):
        return pa.array(values)
    texts = [value if isinstance(value, str) else json.dumps(value) for value in values]
    return pa.array(texts, mask=[key not in own for own in settings])


def _write_configs(folder: Folder, design: Design, best: Values) -> list[str]:
    """With copies of the user's files, so that the folder works as a --config-dir by itself."""
    config, written = design.configs(best)[0], []
    specs = (config.conditions.own_fitness, config.method, config.network.generator)
    always = ["fitness", "method"] if design.config.name or "method" in best else ["fitness"]
    for group, spec in zip(TUNED_GROUPS, specs, strict=True):
        if group in always or section(group, best):
            keys, files = user_code.export(spec) if spec else (dict(config.conditions.fitness), {})
            text = yaml.safe_dump({**keys, **section(group, best)}, sort_keys=False, allow_unicode=True)
            for path, content in {**files, f"conf/{group}/{design.name}.yaml": text.encode()}.items():
                folder.write(path, content)
            written.append(group)
    return written
