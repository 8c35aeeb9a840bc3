"""What `hhsg solve` answers: one plan, one for each of several radii or limits, the radius for K sites."""

import argparse
import logging
import threading
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from hhsg.base.errors import NoCoverError
from hhsg.cli import output, records
from hhsg.io.export import curve
from hhsg.io.export.plan import PlanExport
from hhsg.io.export.writing import write_file, write_in_format
from hhsg.io.inputs import Inputs
from hhsg.model.problem import Problem
from hhsg.planning.feasibility import (
    Shortfall,
    blame_forbidden,
    explained,
    forbidden_in_reach,
    remedies,
    shortfall,
    unserved,
)
from hhsg.planning.kcenter import solve_sites
from hhsg.planning.solving import no_worse_than, prepare, solve

logger = logging.getLogger(__name__)

_FOR_THE_REST = "plan for the rest with --allow-uncovered"
_COMPILING = 3.0  # seconds: kernels load from the cache in far less, and compile in far more
_LEAST_SHARE = 0.1  # of the time limit, which the method gets however slow the start was


class Question(NamedTuple):
    """A problem, and the files that its plan goes to."""

    problem: Problem
    paths: list[Path]


@dataclass
class Reply:
    """In a series of radii a refusal may come with a plan, which is for the sensors that can be served."""

    question: Question
    unservable: Shortfall
    plan: PlanExport | None = None
    refusal: NoCoverError | None = None


@dataclass
class Planner:
    """Answers the questions of one command within its time limit, which began at `start`."""

    args: argparse.Namespace
    inputs: Inputs
    start: float

    def one(self, question: Question) -> None:
        problem = question.problem
        self._prepare(problem)
        reply = Reply(question, shortfall(problem))
        self._report_unservable(reply, with_table=True)
        if reply.refusal is None:
            self._solve(reply, problem, self._seconds())

        if reply.refusal is None:
            self._deliver(reply)
            return
        if self.args.json:
            output.print_json(self._record(reply))
        raise reply.refusal

    def smallest_radius(self, sites: int, paths: list[Path]) -> None:
        args = self.args
        network = self.inputs.network_at(1.0)
        self._prepare(Problem(network))
        result = solve_sites(network, sites, args.method, args.seed, self._seconds(), threads=args.threads)

        has_areas = self.inputs.sensors and self.inputs.sensors.widths.size
        self.inputs.warn_at(result.radius if has_areas else None)  # a found radius says nothing of degrees
        question = Question(result.account.problem, paths)
        self._deliver(Reply(question, Shortfall(), PlanExport(self.inputs, result)))

    def several(self, questions: list[Question], varied: str, curve_paths: list[Path]) -> None:
        """`varied` is "radius", or the limit in which the questions differ."""
        self._prepare(questions[0].problem)
        replies = self._replies(
            sorted(questions, key=lambda question: question.problem.network.radius), varied
        )
        if len(replies) < len(questions):
            what = "radii" if varied == "radius" else "limits"
            logger.warning("stopped by Ctrl-C after %d of %d %s.", len(replies), len(questions), what)

        plans = [reply.plan for reply in replies if reply.plan]
        try:
            for reply in replies:
                _write(reply)
            if plans and varied != "radius":
                _write_curves(plans, varied, curve_paths)
        finally:
            if self.args.json:
                output.print_json([self._record(reply) for reply in replies])
            elif plans:
                print(output.aligned(curve.columns(plans, varied)), flush=True)
        _raise_refusals([reply for reply in replies if reply.refusal], varied)

    def _replies(self, questions: list[Question], varied: str) -> list[Reply]:
        """Those that were finished before any Ctrl-C."""
        replies: list[Reply] = []
        try:
            for question in questions:
                reply = self._reply_in_series(question, varied, len(questions) - len(replies))
                if varied != "radius" and reply.plan and replies and replies[-1].plan:
                    reply.plan.result = no_worse_than(reply.plan.result, replies[-1].plan.result)
                replies.append(reply)
                if reply.plan and reply.plan.result.interrupted:
                    break
        except KeyboardInterrupt:
            if not replies:
                raise
        return replies

    def _reply_in_series(self, question: Question, varied: str, waiting: int) -> Reply:
        """Sensors out of reach do not stop the plan for the rest, so that its row is there."""
        asked = question.problem
        solved = asked
        if varied == "radius" and asked.network.by_distance:  # neighbour lists would add up over the radii
            solved = asked.replace(network=asked.network.with_radius(asked.network.radius))

        reply = Reply(question, shortfall(solved))
        self._report_unservable(reply, with_table=False)
        if reply.refusal:
            solved = solved.replace(allow_uncovered=True, cover_short=False)

        self._solve(reply, solved, self._seconds(waiting))
        if reply.plan is None:
            logger.warning("%s", reply.refusal)
        else:
            account = replace(reply.plan.account, problem=solved.replace(network=asked.network))
            reply.plan.result = replace(reply.plan.result, account=account)
        return reply

    def _report_unservable(self, reply: Reply, with_table: bool) -> None:
        """Refuses a problem that requires such sensors. A refusal with its table needs no warning."""
        problem = reply.question.problem
        if not reply.unservable:
            return

        words = output.shortfall_text(problem, reply.unservable)
        if with_table:
            words += "\n" + output.shortfall_table(self.inputs, problem, reply.unservable)
        if not problem.allow_uncovered and not problem.partial:
            reply.refusal = unserved(problem, f"{words}\n", _FOR_THE_REST)
        if reply.refusal and with_table:
            return

        blame = blame_forbidden(problem, forbidden_in_reach(problem, reply.unservable.sensors))
        logger.warning("%s", f"{words}\n{blame}".rstrip())

    def _solve(self, reply: Reply, problem: Problem, seconds: float | None) -> None:
        args = self.args
        try:
            result = solve(problem, args.method, args.seed, seconds, threads=args.threads)
        except NoCoverError as error:
            reply.refusal = explained(problem, error, lambda node: output.sensor_name(self.inputs, node))
        else:
            reply.plan = PlanExport(self.inputs, result)
            output.doubt_shared_positions(self.inputs, result.account)

    def _prepare(self, problem: Problem) -> None:
        """Loading the kernels counts toward the time limit; compiling them, once per machine, does not."""
        notice = threading.Timer(
            _COMPILING, logger.info, ["preparing the solver, which compiles on first use..."]
        )
        before = time.perf_counter()
        notice.start()
        try:
            prepare(problem, self.args.method, self.args.threads, {}, self.args.time_limit)
        finally:
            notice.cancel()

        spent = time.perf_counter() - before
        if spent > _COMPILING:
            self.start += spent

    def _seconds(self, waiting: int = 1) -> float | None:
        """For the next of so many questions."""
        limit = self.args.time_limit
        if limit is None:
            return None
        left = limit - (time.perf_counter() - self.start)
        return max(left, limit * _LEAST_SHARE) / waiting

    def _record(self, reply: Reply) -> dict[str, Any]:
        if reply.plan:
            return records.of_plan(reply.plan, reply.unservable, self.args.seed)
        assert reply.refusal
        return records.of_refusal(self.inputs, reply.question.problem, reply.unservable, reply.refusal)

    def _deliver(self, reply: Reply) -> None:
        plan = reply.plan
        assert plan
        written = False
        try:
            _write(reply)  # first, so that a closed pipe cannot cost the files
            written = bool(reply.question.paths)
        finally:
            if self.args.json:
                output.print_json(self._record(reply))
            else:
                print(output.text_of(plan, with_sites=not written), flush=True)


def _write(reply: Reply) -> None:
    if reply.plan is None or reply.refusal:
        return
    for path in reply.question.paths:
        write_in_format(reply.plan, path)
        logger.info("wrote %s", path)


def _write_curves(plans: list[PlanExport], varied: str, paths: list[Path]) -> None:
    for path in paths:
        writer = curve.WRITERS.get(path.suffix.lower())
        if writer:
            write_file(path, writer, plans, varied)
            logger.info("wrote the curve to %s", path)


def _raise_refusals(refused: list[Reply], varied: str) -> None:
    if not refused:
        return
    problems = [reply.question.problem for reply in refused]
    values = ", ".join(curve.label(problem, varied) for problem in problems)
    if all(reply.plan for reply in refused):
        raise NoCoverError(f"no plan covers every sensor at {values}. {remedies(problems[0], _FOR_THE_REST)}")
    raise NoCoverError(f"there is no plan to give at {values}.")
