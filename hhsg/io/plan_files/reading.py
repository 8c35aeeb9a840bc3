"""Tells a plan that only lists its sites from one that has a row for each."""

import logging
from dataclasses import replace

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base.table import NoRowsError, Table, counted
from hhsg.io.formats import sources
from hhsg.io.inference import plans, tables
from hhsg.io.inputs import Inputs
from hhsg.io.plan_files.lists import Listed, read_list
from hhsg.io.plan_files.rows import plan_of_table, renumbered
from hhsg.io.plan_files.stated import StatedPlan, candidates_at
from hhsg.model.problem import Problem

logger = logging.getLogger(__name__)


def read_plan(path: str, inputs: Inputs, problem: Problem) -> StatedPlan:
    """The plan at `path`, for a problem that was made of `inputs`."""
    options = replace(inputs.options, sheet=None, layer=None, spacing=None)
    with sources.about(path):
        data = sources.read_bytes(path)
        listed = read_list(data, path, inputs, problem.network.untyped)
        if listed is not None:
            return _plan_of_list(listed, path, inputs, problem)

        if inputs.site_nodes is None:
            raise InputError("the plan for a graph is a PACE solution, or what `hhsg solve --json` prints.")
        try:
            table = tables.choose(sources.parse(data, options, path), options, "site")
        except NoRowsError:
            return StatedPlan(problem, np.empty(0, np.int64))
        if not isinstance(table, Table):
            raise InputError("it is a graph, not a plan. The sensors' file comes first, then the plan.")
        # A site with no position is a fault of the plan.
        return plan_of_table(table, path, inputs, problem, replace(options, strict=True))


def _plan_of_list(listed: Listed, path: str, inputs: Inputs, problem: Problem) -> StatedPlan:
    network = problem.network
    numbers = network.untyped.as_built(np.array(listed.numbers, np.int64))
    logger.info("read %s from %s: %s", counted(len(np.unique(numbers)), "site"), path, listed.meaning)

    assignment = listed.assignment
    if network.types:
        numbers = candidates_at(numbers, listed.types or [None] * len(numbers), network)
        if assignment is not None:
            open_sites = network.with_existing(numbers)
            assignment = renumbered(assignment, network.place_of[open_sites], open_sites)
    elif any(listed.types or ()):
        inputs.warnings.append(plans.types_left_out(path))
    return StatedPlan(problem, np.unique(numbers[numbers < network.n_candidates]), assignment)
