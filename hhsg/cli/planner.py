"""What `hhsg solve` answers: one plan, one for each of several radii or limits, the radius for K sites."""

import argparse
import logging
import threading
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hhsg import NoCoverError, solve
from hhsg.cli import output, records
from hhsg.io.export import curve
from hhsg.io.export.plan import Plan
from hhsg.io.export.writing import write_file, write_in_format
from hhsg.io.inputs import Inputs
from hhsg.model.problem import Problem
from hhsg.planning.feasibility import explained, remedies, shortfall
from hhsg.planning.kcenter import solve_sites
from hhsg.planning.solving import no_worse_than, prepare

logger = logging.getLogger(__name__)

_COMPILING = 3.0  # seconds: kernels load from the cache in far less, and compile in far more


@dataclass
class Question:
    problem: Problem
    paths: list[Path]
    plan: Plan | None = None
    refusal: NoCoverError | None = None  # beside a plan, that plan leaves out sensors that it must not


@dataclass
class Planner:
    args: argparse.Namespace
    inputs: Inputs
    start: float

    def one(self, question: Question) -> int:
        self._prepare(question.problem)
        self._answer(question, 1)
        if question.refusal:
            if self.args.json:
                output.print_json(self._record(question))
            raise question.refusal
        return self._deliver(question)

    def smallest_radius(self, sites: int, paths: list[Path]) -> int:
        args, network = self.args, self.inputs.network_at(1.0)
        self._prepare(Problem(network))
        result = solve_sites(network, sites, args.method, args.seed, self._seconds(1), threads=args.threads)
        areas = self.inputs.sensors and self.inputs.sensors.widths.size
        self.inputs.warn_at(result.radius if areas else None)  # a found radius says nothing of degrees
        return self._deliver(Question(result.check.problem, paths, Plan(self.inputs, result)))

    def several(self, questions: list[Question], varied: str, named: list[Path]) -> int:
        """`varied` is "radius", or the limit in which the questions differ, whose curve goes to `named`."""
        self._prepare(questions[0].problem)
        done: list[Question] = []
        try:
            for question in sorted(questions, key=lambda question: question.problem.network.radius):
                self._answer(question, len(questions) - len(done), several=True)
                if varied != "radius" and question.plan and done and done[-1].plan:
                    question.plan.result = no_worse_than(question.plan.result, done[-1].plan.result)
                done.append(question)
                if question.plan and question.plan.result.interrupted:
                    break
        except KeyboardInterrupt:
            if not done:
                raise
        if len(done) < len(questions):
            what = "radii" if varied == "radius" else "limits"
            logger.warning("stopped by Ctrl-C after %d of %d %s.", len(done), len(questions), what)
        plans = [question.plan for question in done if question.plan]
        try:
            for question in done:
                _write(question)
            for path in named if plans and varied != "radius" else ():
                if writer := curve.WRITERS.get(path.suffix.lower()):
                    write_file(path, writer, plans, varied)
                    logger.info("wrote the curve to %s", path)
        finally:
            if self.args.json:
                output.print_json([self._record(question) for question in done])
            elif plans:
                print(output.series_table(plans, varied), flush=True)
        if refused := [question for question in done if question.refusal]:
            values = ", ".join(curve.label(self.inputs, question.problem, varied) for question in refused)
            if all(question.plan for question in refused):
                raise NoCoverError(f"no plan covers every sensor at {values}. {_advice(refused[0].problem)}")
            raise NoCoverError(f"there is no plan to give at {values}.")
        return 0

    def _answer(self, question: Question, shares: int, several: bool = False) -> None:
        """In a series, sensors out of reach do not stop the plan for the rest, so that its row is there."""
        args, asked = self.args, question.problem
        problem = asked.replace(allow_uncovered=True)
        if several and asked.network.by_distance and not asked.partial:
            # A copy is solved, as the neighbour lists would add up over the radii.
            problem = problem.replace(network=asked.network.with_radius(asked.network.radius))
        if short := shortfall(problem):
            words = output.shortfall_text(self.inputs, problem, short)
            if not several:
                words += "\n" + output.shortfall_table(self.inputs, problem, short)
            if not args.allow_uncovered and not problem.partial:
                question.refusal = NoCoverError(f"{words}\n{_advice(problem)}", short.sensors.tolist())
                if not several:
                    return
            logger.warning("%s", words)
        try:
            result = solve(problem, args.method, args.seed, self._seconds(shares), threads=args.threads)
        except NoCoverError as error:
            question.refusal = explained(problem, error, lambda node: output.sensor_name(self.inputs, node))
            if several:
                logger.warning("%s", question.refusal)
            return
        question.plan = Plan(self.inputs, replace(result, check=replace(result.check, problem=asked)))

    def _prepare(self, problem: Problem) -> None:
        """Loading the kernels counts toward the time limit; compiling them, once per machine, does not."""
        notice = threading.Timer(
            _COMPILING, logger.info, ["preparing the solver, which compiles on first use..."]
        )
        before = time.perf_counter()
        notice.start()
        try:
            prepare(problem, self.args.method, self.args.threads, {})
        finally:
            notice.cancel()
        if (spent := time.perf_counter() - before) > _COMPILING:
            self.start += spent

    def _seconds(self, shares: int) -> float | None:
        if self.args.time_limit is None:
            return None
        left = self.args.time_limit - (time.perf_counter() - self.start)
        return max(left, self.args.time_limit / 10) / shares  # a slow start must not leave the method nothing

    def _record(self, question: Question) -> dict[str, Any]:
        if question.plan:
            return records.of_plan(question.plan, self.args.seed)
        assert question.refusal
        return records.of_refusal(self.inputs, question.problem, question.refusal)

    def _deliver(self, question: Question) -> int:
        plan, written = question.plan, False
        assert plan
        try:
            _write(question)  # first, so that a closed pipe cannot cost the files
            written = bool(question.paths)
        finally:
            if self.args.json:
                output.print_json(self._record(question))
            else:
                listed = f"\n\n{output.site_table(plan)}" if plan.result.sites and not written else ""
                print(output.summary(plan) + listed, flush=True)
        return 0


def _advice(problem: Problem) -> str:
    return remedies(problem, "plan for the rest with --allow-uncovered")


def _write(question: Question) -> None:
    if question.plan and not question.refusal:
        for path in question.paths:
            write_in_format(question.plan, path)
            logger.info("wrote %s", path)
