"""Decides who competes, on which fields, and in what order.

It works on arrays, since a sweep may have 100,000 entries. `Entry` objects are made only when asked for.
"""

import copy
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from analysis.comparison import remarks
from analysis.comparison.contest import Contest
from analysis.comparison.entries import Entry
from analysis.comparison.fields import fields_to_compare
from analysis.comparison.remarks import Flaw, Remark
from analysis.data.grouping import firsts, means, members, paired
from analysis.data.sweep import FIELD, Sweep
from analysis.data.ties import places
from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.run.metrics import Metric


def compare(
    sweep: Sweep,
    metric: Metric,
    within: Sequence[str] | None = None,
    rivals: Sequence[str] | None = None,
    over: Sequence[str] = (FIELD,),
) -> "Comparison":
    """Compares the runs' entries by the mean of a metric.

    Parameters
    ----------
    within
        The settings that rivals have in common. The default is the sweep's scenario.
    rivals
        The settings that tell rivals apart. The default is the method with its own settings.
    over
        The settings that tell the fields apart, or the instances of a suite.
    """
    within = tuple(dict.fromkeys(sweep.scenario if within is None else within))
    rivals = tuple(sweep.variant if rivals is None else rivals)
    key = (metric.name, within, rivals, tuple(over))
    if key not in sweep.comparisons:
        contest, rival, field = (sweep.ranks(names)[sweep.config_of] for names in (within, rivals, over))
        unit = "field" if tuple(over) == (FIELD,) else "instance"
        # A comparison that held its own holder would keep the rows until a full garbage collection.
        view = copy.copy(sweep)
        view.comparisons = {}
        sweep.comparisons[key] = Comparison(view, metric, contest, rival, field, unit)
    return sweep.comparisons[key]


class Comparison:
    """The entries of all contests, numbered by their contest and then by their rival.

    Parameters
    ----------
    contest, rival, field
        A code for each of `sweep.runs`.
    unit
        What a remark calls a field.

    Attributes
    ----------
    entry_of, used
        Per run: its entry, and whether it counts in that entry's mean.
    contest_of, config_of
        Per entry: its contest, and one of its configurations.
    mean, n_fields, n_runs
        Per entry, over the runs that are used. The mean is NaN where there are none.
    remarks
        By entry, for those that have one.
    competes, place
        Per entry. Places start from 1, ties share the better one, and NaN is none.
    """

    def __init__(
        self, sweep: Sweep, metric: Metric, contest: Ints, rival: Ints, field: Ints, unit: str = "field"
    ) -> None:
        self.sweep = sweep
        self.metric = metric
        self._field = field
        self._values = sweep.values(metric.name)

        self.entry_of = paired(contest, rival)
        first_runs = firsts(self.entry_of)
        self.contest_of: Ints = contest[first_runs]
        self.config_of: Ints = sweep.config_of[first_runs]
        # A cell holds one entry's runs on one field.
        self._cell_of = paired(self.entry_of, field)
        cell_runs = firsts(self._cell_of)
        self._cell_entry: Ints = self.entry_of[cell_runs]
        self._cell_field: Ints = field[cell_runs]

        known = ~np.isnan(self._values)
        known_cells = np.bincount(self._cell_of, known) > 0
        flaws = self._flawed_runs(known, known_cells)
        self._used_cells = self._choose_fields(known_cells, flaws, unit)
        self.used: Bools = known & self._used_cells[self._cell_of]
        self.remarks = {entry: Remark(tuple(flaws[entry])) for entry in sorted(flaws)}

        self.mean = self.mean_of(self._values)
        self.n_fields: Ints = np.bincount(self._cell_entry, self._used_cells).astype(np.int64)
        self.n_runs = self.count(self.used)
        self.competes: Bools = self.n_runs > 0
        self.competes[list(self.remarks)] = False
        self.place = places(np.where(self.competes, metric.sign * self.mean, np.nan), self.contest_of)

    def __len__(self) -> int:
        return len(self.contest_of)

    def count(self, runs: Bools) -> Ints:
        """Per entry: how many of its runs are in this mask."""
        return np.bincount(self.entry_of, runs).astype(np.int64)

    def mean_of(self, values: Floats) -> Floats:
        """Per entry: the mean of another value of its used runs, over the seeds and then over the fields."""
        return means(means(np.where(self.used, values, np.nan), self._cell_of), self._cell_entry)

    def whole_mean_of(self, values: Floats) -> Floats:
        """As `mean_of`, but NaN where a used run lacks the value, so that a row rests on one sample."""
        return np.where(self.count(self.used & np.isnan(values)) == 0, self.mean_of(values), np.nan)

    def remark(self, entry: int) -> Remark:
        return self.remarks.get(entry, _NO_REMARK)

    def fullest(self, group: Ints) -> Ints:
        """For each group of entries: the one that competes on most fields, or else the one that has most."""
        order = np.lexsort((-self.n_fields, ~self.competes))
        return order[firsts(group[order])]

    @cached_property
    def bound(self) -> Floats:
        """Per entry: the mean of its fields' bounds. A mean over only some of them would be no bound."""
        return self.whole_mean_of(self.sweep.values("_bound"))

    @cached_property
    def proven(self) -> Bools:
        """Per entry: whether `bound` is the optimum on each of its fields."""
        return self.count(self.used & ~self.sweep.runs["_proven"].to_numpy()) == 0

    @cached_property
    def field_sets(self) -> list[frozenset[int]]:
        """Per entry: the fields that its mean is over."""
        return [frozenset(own) for own in self._costs_by_entry(self._used_cells)]

    @property
    def leaves_results_out(self) -> bool:
        return bool((~np.isnan(self._values) & ~self.used).any())

    @cached_property
    def entries(self) -> list[Entry]:
        entries = []
        for entry, rows in enumerate(members(self.entry_of)):
            rows = rows[self.used[rows]]
            config = self.sweep.config_of[rows[0]] if len(rows) else self.config_of[entry]
            entries.append(
                Entry(
                    self.sweep, int(config), rows, self._values[rows], self._field[rows], self.remark(entry)
                )
            )
        return entries

    @cached_property
    def contests(self) -> list[Contest]:
        """Those in which some entry has a result or a remark."""
        found = []
        for numbers in members(self.contest_of):
            entries = [self.entries[n] for n in numbers.tolist() if self.n_runs[n] or n in self.remarks]
            if entries:
                found.append(Contest(self.metric, entries))
        return found

    def grouped(self, by: Sequence[str]) -> list[list[Entry]]:
        """The entries that have results, in a list for each combination of these settings."""
        sweep = self.sweep
        shown = np.flatnonzero(self.n_runs)
        order = np.argsort(sweep.ranks([*by, *sweep.variant, *sweep.scenario])[self.config_of[shown]])
        group_of = sweep.ranks(by)[self.config_of]
        groups: dict[int, list[Entry]] = defaultdict(list)
        for entry in shown[order]:
            groups[group_of[entry]].append(self.entries[entry])
        return list(groups.values())

    def _flawed_runs(self, known: Bools, known_cells: Bools) -> dict[int, list[Flaw]]:
        """By entry. One run is enough: leaving out only the runs that went wrong would flatter the rest."""
        sweep = self.sweep
        raised = sweep.raised(self.metric.name)
        # A whole field may lack a value by its nature, as one with no bound lacks a gap.
        unknown = sweep.ok & ~known & ~raised & known_cells[self._cell_of]
        kinds = [
            (remarks.FAILED, sweep.failed, sweep.ok | sweep.failed),
            (remarks.METRIC_FAILED, raised, sweep.ok),
            (remarks.NO_VALUE, unknown, sweep.ok),
            (remarks.OVER_BUDGET, sweep.runs["_over"].to_numpy(), sweep.ok),
            (remarks.UNCOUNTED, sweep.runs["_uncounted"].to_numpy(), sweep.ok),
        ]
        flaws: dict[int, list[Flaw]] = defaultdict(list)
        for kind, flawed, among in kinds:
            numbers = self.count(flawed)
            totals = self.count(among)
            for entry in np.flatnonzero(numbers).tolist():
                flaws[entry].append(Flaw(kind, int(numbers[entry]), int(totals[entry]), "run"))
        return flaws

    def _choose_fields(self, known_cells: Bools, flaws: dict[int, list[Flaw]], unit: str) -> Bools:
        """The cells that are used. Adds a flaw for each entry that lacks some of its contest's fields.

        Fields differ in how many sites they need, so means over different fields would not compare methods.
        """
        uneven = self._uneven_contests(known_cells)
        if not len(uneven):
            return known_cells

        costs = self._costs_by_entry(known_cells)
        own_fields = [frozenset(own) for own in costs]
        used_fields = list(own_fields)
        entries_of = members(self.contest_of)
        for contest in uneven:
            entries = [entry for entry in entries_of[contest].tolist() if own_fields[entry]]
            # An entry that does not compete anyway has no say, so that it costs only itself.
            sound = [entry for entry in entries if entry not in flaws]
            wanted = fields_to_compare([costs[entry] for entry in sound or entries])
            for entry in entries:
                if wanted <= own_fields[entry]:
                    used_fields[entry] = wanted
                else:
                    present = len(wanted & own_fields[entry])
                    flaws[entry].append(Flaw(remarks.INCOMPLETE, present, len(wanted), unit))

        cells = zip(self._cell_entry.tolist(), self._cell_field.tolist(), strict=True)
        return np.array([field in used_fields[entry] for entry, field in cells])

    def _uneven_contests(self, known_cells: Bools) -> Ints:
        """Those whose entries with results do not all have the same fields."""
        contest = self.contest_of[self._cell_entry[known_cells]]
        field = paired(contest, self._cell_field[known_cells])
        has_results = np.bincount(self._cell_entry, known_cells) > 0
        entries = np.bincount(self.contest_of, has_results)[contest]
        return np.unique(contest[np.bincount(field)[field] < entries])

    def _costs_by_entry(self, cells: Bools) -> list[dict[int, float]]:
        """Per entry: its mean in each of these cells, by field, with lower better."""
        cell_costs = self.metric.sign * means(self._values, self._cell_of)
        columns = (column[cells].tolist() for column in (self._cell_entry, self._cell_field, cell_costs))
        costs: list[dict[int, float]] = [{} for _ in range(len(self))]
        for entry, field, cost in zip(*columns, strict=True):
            costs[entry][field] = cost
        return costs


_NO_REMARK = Remark()
