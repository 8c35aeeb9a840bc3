"""The manual's section "Suites": methods across instances."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from . import model
from .inference import mean
from .sweep import Case, Instance, Method, grouped, value_of


@dataclass
class Suite:
    """The settings that differ in their network alone."""

    case: Case
    metric: str | None
    keys: dict
    cells: dict[tuple[Method, Instance], model.Entry]

    @cached_property
    def methods(self):
        return grouped(self.cells.values(), lambda cell: cell.method)

    @cached_property
    def instances(self):
        return grouped(self.cells.values(), lambda cell: cell.runs[0].instance)

    @cached_property
    def compared(self):
        flawed = [method for method, cells in self.methods.items() if any(cell.remarks for cell in cells)]
        costs = {
            method: {cell.runs[0].instance: cell.cost for cell in cells if cell.mean is not None}
            for method, cells in self.methods.items()
        }
        return model.compared(costs, flawed)

    def remarks(self, method):
        have = self._results_of(method)
        is_complete = self.compared and self.compared <= have
        remarks = {remark for cell in self.methods[method] for remark in cell.remarks}
        return remarks | {"incomplete"} if have and not is_complete else remarks

    @cached_property
    def competing(self):
        return [method for method in self.methods if self._results_of(method) and not self.remarks(method)]

    def figure(self, cell, column):
        """`column` is "best" or "mean"."""
        if cell is None or cell.mean is None:
            return None
        if column == "mean":
            return cell.mean
        return min(cell.sample, key=lambda value: self.case.sign(self.metric) * value)

    def costs(self, column):
        """A row per instance compared, and a column per method that competes. Lower is better."""
        sign = self.case.sign(self.metric)
        rows = [
            [float(sign * self.figure(self.cells[method, instance], column)) for method in self.competing]
            for instance in self.compared
        ]
        return pd.DataFrame(rows, columns=range(len(self.competing)))

    def given(self, instance):
        if self.metric is not None:
            return None
        return value_of(instance.objective, self.case.facts[instance].best_known)

    def best_known(self, instance):
        if self.given(instance) is not None:
            return self.given(instance)
        if self.metric is None and model.is_proven(self.case, instance):
            return model.bound_of(self.case, instance)

        results = [value for cell in self.instances[instance] for value in cell.sample]
        return min(results, key=lambda value: self.case.sign(self.metric) * value, default=None)

    def summary(self, method, column):
        sign = self.case.sign(self.metric)
        known = [self.best_known(instance) for instance in self.compared]
        own = [self.figure(self.cells[method, instance], column) for instance in self.compared]
        excess = [sign * (value - best) for value, best in zip(own, known, strict=True)]

        costs = self.costs(column)
        number = self.competing.index(method)
        is_best = costs.eq(costs.min(axis=1), axis=0)
        is_shared = is_best.sum(axis=1) > 1
        summary = {
            "hits of best known": sum(value <= 0 for value in excess),
            "wins": (is_best[number] & ~is_shared).sum(),
            "ties": (is_best[number] & is_shared).sum(),
            "losses": (~is_best[number]).sum(),
            "mean rank": costs.rank(axis=1)[number].mean(),
        }
        if self.metric is None:
            summary["mean gap in %"] = mean(
                [100 * value / best for value, best in zip(excess, known, strict=True)]
            )
        return summary

    def _results_of(self, method):
        return {cell.runs[0].instance for cell in self.methods[method] if cell.mean is not None}


def suites_of(case, metric):
    def without_network(cell):
        return replace(cell.setting, network="", digest=None, nodes=0, radius=0)

    suites = []
    for setting, cells in grouped(model.configurations(case, metric), without_network).items():
        keys = {name: setting.keys[name] for name in ("alpha", "budget.dct")}
        suites.append(
            Suite(case, metric, keys, {(cell.method, cell.runs[0].instance): cell for cell in cells})
        )
    return suites


def is_decided(case):
    return model.is_decided(case, lambda case, metric: [suite.compared for suite in suites_of(case, metric)])
