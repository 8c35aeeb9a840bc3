"""The three questions of `hhsg solve`: sites for a radius, sites for several, and the radius for K sites."""

import argparse
import logging
import sys
import threading
import time
from dataclasses import dataclass, replace
from pathlib import Path

from hhsg import NoCoverError, solve
from hhsg.cli import output
from hhsg.io.export.plan import Plan
from hhsg.io.export.writing import write_plan
from hhsg.io.inputs import Inputs
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.planning.feasibility import Shortfall, shortfall
from hhsg.planning.kcenter import solve_sites
from hhsg.planning.solving import prepare

logger = logging.getLogger(__name__)

_COMPILING = 3.0  # seconds: kernels load from the cache in far less, and compile in far more
_ADVICE = "Raise the radius, add candidates, or plan for the rest with --allow-uncovered."


@dataclass
class Planner:
    args: argparse.Namespace
    inputs: Inputs
    start: float

    def for_radius(self, network: Network, paths: list[Path]) -> int:
        self._prepare(network)
        short = shortfall(network)
        if short:
            problem = output.shortfall_text(self.inputs, short, network.radius)
            listed = output.sensor_table(self.inputs, short.sensors, short.distances, "nearest candidate")
            if not self.args.allow_uncovered:
                if self.args.json:
                    known = output.network_record(self.inputs, network.nodes, network.radius)
                    output.print_json(known | output.shortfall_record(self.inputs, short))
                raise NoCoverError(f"{problem}\n{listed}\n{_ADVICE}", short.sensors.tolist())
            logger.warning("%s\n%s", problem, listed)
        self._deliver(self._solve(network, 1), short, paths)
        return 0

    def for_sites(self, paths: list[Path]) -> int:
        args, network = self.args, self.inputs.network_at(1.0)
        self._prepare(network)
        result = solve_sites(
            network, args.sites, args.method, args.seed, self._seconds(1), threads=args.threads
        )
        network = self.inputs.network_at(result.radius or sys.float_info.min)  # 0 with a site at every sensor
        self.inputs.warn_if_degrees(None)
        self._deliver(Plan(self.inputs, network, result), shortfall(network), paths)
        return 0

    def for_radii(self, networks: list[Network], targets: list[list[Path]]) -> int:
        self._prepare(networks[0])
        done: list[tuple[Plan, Shortfall, list[Path]]] = []
        try:
            for network, paths in sorted(
                zip(networks, targets, strict=True), key=lambda pair: pair[0].radius
            ):
                if short := shortfall(network):
                    logger.warning("%s", output.shortfall_text(self.inputs, short, network.radius))
                plan = self._solve(network.with_radius(network.radius), len(networks) - len(done))
                # The solved copy holds the neighbour lists, which would add up over the radii.
                done.append((replace(plan, network=network), short, paths))
                if plan.result.interrupted:
                    break
        except KeyboardInterrupt:
            if not done:
                raise
        if len(done) < len(networks):
            logger.warning("stopped by Ctrl-C after %d of %d radii.", len(done), len(networks))
        refused = [plan.radius for plan, short, _ in done if short and not self.args.allow_uncovered]
        try:
            for plan, _, paths in done:
                _write(plan, [] if plan.radius in refused else paths)
        finally:
            if self.args.json:
                output.print_json(
                    [output.plan_record(plan, short, self.args.seed) for plan, short, _ in done]
                )
            else:
                print(output.radius_table([plan for plan, _, _ in done]), flush=True)
        if refused:
            raise NoCoverError(f"no plan covers every sensor at {', '.join(refused)}. {_ADVICE}")
        return 0

    def _prepare(self, network: Network) -> None:
        """Loading the kernels counts toward the time limit; compiling them, once per machine, does not."""
        notice = threading.Timer(
            _COMPILING, logger.info, ["preparing the solver, which compiles on first use..."]
        )
        before = time.perf_counter()
        notice.start()
        try:
            prepare(Problem(network), self.args.method, self.args.threads, {})
        finally:
            notice.cancel()
        if (spent := time.perf_counter() - before) > _COMPILING:
            self.start += spent

    def _seconds(self, shares: int) -> float | None:
        if self.args.time_limit is None:
            return None
        left = self.args.time_limit - (time.perf_counter() - self.start)
        return max(left, self.args.time_limit / 10) / shares  # a slow start must not leave the method nothing

    def _solve(self, network: Network, shares: int) -> Plan:
        args = self.args
        limit = self._seconds(shares)
        result = solve(network, args.method, args.seed, limit, threads=args.threads, allow_uncovered=True)
        return Plan(self.inputs, network, result)

    def _deliver(self, plan: Plan, short: Shortfall, paths: list[Path]) -> None:
        written = False
        try:
            _write(plan, paths)  # first, so that a closed pipe cannot cost the files
            written = bool(paths)
        finally:
            if self.args.json:
                output.print_json(output.plan_record(plan, short, self.args.seed))
            else:
                listed = f"\n\n{output.site_table(plan)}" if plan.result.sites and not written else ""
                print(output.summary(plan) + listed, flush=True)


def _write(plan: Plan, paths: list[Path]) -> None:
    for path in paths:
        write_plan(plan, path)
        logger.info("wrote %s", path)
