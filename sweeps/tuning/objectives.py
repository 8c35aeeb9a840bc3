"""What a study can aim for, and how it ranks trials."""

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

import numpy as np
from optuna.trial import FrozenTrial, TrialState

from hhsg.base.arrays import Floats
from hhsg.base.errors import InputError
from hhsg.model.objective import OBJECTIVES
from hhsg.run.metrics import METRICS, Metric, metric_named, objective_metric
from sweeps.specs import Conditions, MetricSpec, Values


class Objective(NamedTuple):
    """A metric under the name that a study's outputs give it, on problems whose objective is `problem`."""

    name: str
    metric: Metric
    problem: str

    @property
    def direction(self) -> Literal["minimize", "maximize"]:
        """In Optuna's words."""
        return "minimize" if self.metric.better == "lower" else "maximize"

    @property
    def columns(self) -> tuple[str, ...]:
        """Those that `of` reads."""
        return ("value", "bound") if self.name == "gap" else (self.metric.name,)

    def of(self, row: Values) -> float | None:
        """A run's value, if it has one."""
        found = [row[column] for column in self.columns]
        if self.name == "gap" and None not in found:
            return 100 * OBJECTIVES[self.problem].gap(*found)
        return None if None in found else found[0]


def objectives_named(names: Sequence[str], problem: str, own: Sequence[MetricSpec]) -> tuple[Objective, ...]:
    """Built-in metrics and the user's `own`. "value" is the `problem`'s objective, such as "cost"."""
    if not names:
        raise InputError("objective is empty. Name a metric, such as sites, energy or lifetime.")
    users = {spec.name: Metric(spec.name, spec.label, spec.unit, spec.better) for spec in own}
    known = {**METRICS, **dict.fromkeys(("value", problem), objective_metric(problem)), **users}
    metrics = {(metric := metric_named(name, known)).name: metric for name in names}
    objectives = []
    for metric in metrics.values():
        name = problem if metric.name == "value" else metric.alias
        if name is None or name in users:  # a user's metric keeps its name to itself
            name = metric.name
        objectives.append(Objective(name, metric, problem))
    return tuple(objectives)


def check_objectives(
    objectives: Sequence[Objective], conditions: Conditions, groups: Collection[str]
) -> None:
    """Refuses an objective that the study's runs lack, or that its trials cannot be compared by.

    `groups` are those whose settings are searched.
    """
    for name, metric, _ in objectives:
        if name == "fitness" and "fitness" in groups:
            raise InputError(
                "fitness cannot be the objective: it changes with the coefficients being tuned. "
                "Use another metric, such as sites, energy or lifetime."
            )
        if metric.scope == "network" and "network" not in groups:
            raise InputError(f"{name} belongs to the network, so it is the same in every trial.")
        if metric.radio and not conditions.energy:
            raise InputError(f"the objective {name} needs energy.enabled=true.")
        if name == "gap" and not conditions.bound:
            raise InputError("the objective gap needs bound=true.")


class Ranking(NamedTuple):
    """A study's Pareto front, the trial that is recommended, and the rule that chose it."""

    front: list[FrozenTrial]
    best: FrozenTrial
    rule: str

    @classmethod
    def of(cls, trials: Sequence[FrozenTrial], directions: Sequence[str]) -> "Ranking | None":
        """None if no trial is complete. `directions` are the objectives'."""
        complete = [trial for trial in trials if trial.state == TrialState.COMPLETE]
        if not complete:
            return None
        signs = [1 if direction == "minimize" else -1 for direction in directions]
        costs = np.array([trial.values for trial in complete]) * signs
        row, rule = recommend(costs)
        return cls([complete[row] for row in pareto_front(costs)], complete[row], rule)


def pareto_front(costs: Floats) -> list[int]:
    """The rows that no other row matches on every cost and beats on one."""
    return [i for i, row in enumerate(costs) if not ((costs <= row).all(1) & (costs < row).any(1)).any()]


def recommend(costs: Floats) -> tuple[int, str]:
    """A row of the front, and the rule that chose it."""
    front = pareto_front(costs)
    if costs.shape[1] == 1:
        return front[0], "the best mean over the tuning runs; of equals, the earliest trial"
    points = np.clip(costs[front], -1e300, 1e300)
    spans = np.ptp(points, axis=0)
    scaled = (points - points.min(axis=0)) / np.where(spans > 0, spans, 1)
    rule = (
        "the point of the Pareto front nearest to the ideal point, with each objective scaled from 0 (best) "
        "to 1 (worst) over the front; of equals, the earliest trial"
    )
    return front[int(np.argmin(np.linalg.norm(scaled, axis=1)))], rule
