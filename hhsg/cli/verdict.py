"""The findings of `hhsg verify`."""

from typing import Any

import numpy as np

from hhsg.account import account_of
from hhsg.base.arrays import Ints
from hhsg.cli import output, records
from hhsg.io.base.table import counted, listing
from hhsg.io.base.units import show_length
from hhsg.io.export.plan import how_covered, how_often, sensor_noun, within
from hhsg.io.inputs import Inputs
from hhsg.io.plan_files import StatedPlan
from hhsg.model.amounts import MARKS
from hhsg.model.objective import show_amount
from hhsg.model.problem import LIMITS
from hhsg.planning.feasibility import lack

_NAMED = 5  # sensors in a sentence


class Verdict:
    """The account of a plan that was read from a file, and its rows that are no sites of the problem."""

    def __init__(self, inputs: Inputs, plan: StatedPlan) -> None:
        self.inputs = inputs
        self.plan = plan
        self.problem = plan.problem
        self.account = account_of(plan.problem, plan.sites, plan.assignment)
        output.doubt_shared_positions(inputs, self.account)

        missed = np.flatnonzero(~self.account.covered)
        self.missed = missed[np.argsort(-self.account.distances[missed, 0], kind="stable")]

    @property
    def broken(self) -> list[str]:
        """The names of the rules that the plan breaks."""
        rules = list(self.account.violations)
        if self.plan.misplaced:
            rules.append("candidates")
        if self.plan.not_built:
            rules.append("existing")
        return rules

    @property
    def farthest(self) -> float | None:
        """A sensor with no site in range counts only where its nearest site is all that matters."""
        distances = self.account.distances
        if self.problem.partial or not self.problem.by_nearest:
            distances = distances[self.account.serving >= 0]
        return records.finite(float(distances.max())) if distances.size else None

    def record(self) -> dict[str, Any]:
        account = self.account
        return {
            **records.of_problem(self.inputs, self.problem),
            **records.of_account(account),
            "valid": not self.broken,
            "broken": self.broken,
            "n_sites": len(account.sites),
            "objective": self.problem.objective,
            "value": account.value,
            "farthest": self.farthest,
            "uncovered": records.of_sensors(self.inputs, self.missed, account.distances[self.missed, 0]),
            "misplaced": len(self.plan.misplaced),
        }

    def text(self) -> str:
        lines = [
            self._headline(),
            *output.figures(self.account),
            *self._broken_limits(),
            *self._assignment_faults(),
            *self._farthest_sensor(),
            *output.worst_failure(self.inputs, self.account),
            *self._odd_rows(),
            *self._uncovered_table(),
        ]
        if self.problem.network.types:
            lines += ["", output.bill(self.account)]
        return "\n".join(lines)

    def _headline(self) -> str:
        network = self.problem.network
        outcome = "fails" if self.broken else "holds"
        covered = f"{network.nodes - len(self.missed):,} of {counted(network.nodes, sensor_noun(network))}"
        sites = counted(len(self.account.sites), "site")
        if network.n_existing:
            sites += " and the existing ones"
        if self.account.short_of_backup.any():
            how = how_covered(self.account, within(network))
            return f"The plan {outcome}: {covered} covered by {sites}{how}."
        return f"The plan {outcome}: {covered} covered{how_often(self.problem)}{within(network)} by {sites}."

    def _broken_limits(self) -> list[str]:
        violations = self.account.violations
        return [f"It {violations[rule]}." for rule in (*LIMITS, "types", *MARKS) if rule in violations]

    def _assignment_faults(self) -> list[str]:
        account = self.account
        lines = []
        if len(account.misassigned):
            sensors = self._names(account.misassigned)
            lines.append(
                f"Assigned to a site that is not in the plan, out of range, or theirs already: {sensors}."
            )

        for site in account.overloaded[: output.LISTED]:
            load = show_amount(account.loads[site])
            capacity = show_amount(account.capacities[site])
            sensors = self._names(np.flatnonzero((account.serving == site).any(axis=1)))
            lines.append(f"A site carries {load}, past its capacity of {capacity}. It serves {sensors}.")

        if self.problem.capacity is not None and self.plan.assignment is None:
            lines.append("The plan states no assignment, so the best one was looked for.")
        return lines

    def _farthest_sensor(self) -> list[str]:
        network = self.problem.network
        if not network.by_distance or self.farthest is None:
            return []
        site = "its nearest site" if self.problem.by_nearest else "a site that serves it"
        return [
            f"The farthest sensor is {show_length(self.farthest, network.unit, round_up=True)} from {site}."
        ]

    def _odd_rows(self) -> list[str]:
        left_out = "The figures leave such sites out."
        kinds = (
            (self.plan.misplaced, "where there is no candidate", left_out),
            (self.plan.not_built, "marked as existing, and not in --existing", left_out),
            (
                self.plan.free_standing,
                "not at any sensor's position",
                "The bound of `solve` is not for such plans.",
            ),
        )
        return [
            f"{counted(len(names), 'site')} {fault}: {listing(names)}. {remark}"
            for names, fault, remark in kinds
            if names
        ]

    def _uncovered_table(self) -> list[str]:
        problem = self.problem
        if not len(self.missed) or problem.partial:
            return []

        title = counted(len(self.missed), f"uncovered {sensor_noun(problem.network)}")
        excused = np.count_nonzero(~problem.must_cover[self.missed])
        if excused:
            title += f", {excused:,} of them with {lack(problem)} in range"

        heading = "nearest site" if problem.by_nearest else None
        distances = self.account.distances[self.missed, 0]
        return ["", f"{title}:", output.sensor_table(self.inputs, problem, self.missed, distances, heading)]

    def _names(self, sensors: Ints) -> str:
        names = [output.sensor_name(self.inputs, sensor) for sensor in sensors[:_NAMED]]
        if len(sensors) > _NAMED:
            names.append(f"{len(sensors) - _NAMED:,} more")
        return listing(names, _NAMED + 1)
