"""Does one job, in whichever process it lands.

A job's kind is "run", "metrics" (of a stored run's sites), or a fact about its network: "bound", "baselines"
or "reference_dct". All but a run have the names of the columns wanted first in their payload.
"""

import contextlib
import copy
import dataclasses
import functools
import numbers
import statistics
import sys
import time
import traceback
from collections import OrderedDict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from hhsg.account import Account, account_of, assigning
from hhsg.base.errors import InputError, InvalidCoverError, NoCoverError
from hhsg.lifetime.radio import Radio
from hhsg.methods import Method, MethodFunction, installed_version, lookup
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness
from hhsg.run.harness import run_method, warm_up
from hhsg.run.metrics import METRICS, Subject
from hhsg.run.seeding import global_generators
from hhsg.run.user_function import asked_for
from sweeps import user_code
from sweeps.execution.messages import Job, Outcome
from sweeps.specs import Config, NetworkSpec, networks

_CACHED_NODES = 1_000_000  # more spares building a network again, and costs each worker memory
_REFERENCE_SEEDS = 16
_RESOLVED = ("hilbert_order", "sudoku_size", "sudoku_order")
_EXPLAINED = (InputError, InvalidCoverError, NoCoverError)  # their messages say all that a user needs

Work = Callable[[], dict[str, Any]]


class Runner:
    """Keeps networks and methods between jobs, so that each is built once per worker."""

    def __init__(self) -> None:
        # By id and unit, since a unit is no part of an id.
        self._problems: OrderedDict[tuple[str, str | None], Problem] = OrderedDict()
        self._nodes = 0
        self._ready: tuple[str, Callable[[Job], dict[str, Any]]] | None = None

    def attempt(self, job: Job, on_start: Callable[[], None] = lambda: None) -> Outcome:
        """Never raises for a job's own fault. `on_start` is called once the set-up is over."""
        start = time.perf_counter()
        try:
            with contextlib.redirect_stdout(sys.stderr):  # standard output is for results
                work = self.prepare(job)
                on_start()
                start = time.perf_counter()
                return Outcome("ok", None, work(), time.perf_counter() - start)
        except (Exception, SystemExit) as error:
            seconds = time.perf_counter() - start
            return Outcome("failed", _reason(error), {}, seconds, _traceback(error), _is_refusal(error))

    def prepare(self, job: Job) -> Work:
        """Builds, imports and compiles what the job needs, off its clock."""
        config = job.config
        if job.kind == "run":
            if self._ready is None or self._ready[0] != config.id:
                self._ready = config.id, _prepared_run(config, self._problem(config.network))
            return functools.partial(self._ready[1], job)
        problem, names = self._problem(config.network), job.payload[0]
        if job.kind == "bound":
            load_kernels(["search"])
            return lambda: {"metrics": _bound(problem)}
        if job.kind == "reference_dct":
            return lambda: {"metrics": _reference_dct(problem, lookup(config.conditions.budget["dct"]))}
        if job.kind == "baselines":
            # These import the solver, which many sweeps can spare.
            from hhsg.energy import longest_life
            from hhsg.planning.rotation import cheap_cover

            radio = _radio(config, site_battery=None)
            lost = config.network.unit_lost
            subject = Subject(problem, radio, choose=cheap_cover, unit_lost=lost, schedule=longest_life)
            return lambda: _measured(names, subject)
        _, sites, assignment, own = job.payload
        plan = functools.partial(account_of, problem, sites.astype(np.int64), assignment)
        if own is None:
            return lambda: _measured(names, Subject(problem, _radio(config), plan()))
        function = user_code.function(own.function)
        asked = asked_for(function.func, own.OFFERED, function.keywords)
        return lambda: {"metrics": {own.name: _users_metric(function, asked, plan(), job.seed)}}

    def _problem(self, spec: NetworkSpec) -> Problem:
        key = spec.id, spec.unit
        if key not in self._problems:
            while self._problems and self._nodes + spec.nodes > _CACHED_NODES:
                self._nodes -= self._problems.popitem(last=False)[1].network.nodes
            self._problems[key] = _built(spec)
            self._nodes += spec.nodes
        self._problems.move_to_end(key)
        return self._problems[key]


def load_kernels(names: Iterable[str]) -> None:
    """Compiles or loads what these built-in methods need, or with "energy" the metrics."""
    import scipy.spatial  # noqa: F401  # the check imports it on first use, which must be on no run's clock

    for name in names:
        _load(name)


@functools.cache
def _load(name: str) -> None:
    if name != "energy":
        return warm_up(lookup(name))
    problem = Problem(Network([(0, 0)], 1))
    _measured(METRICS, Subject(problem, Radio(), account_of(problem, np.zeros(1, np.int64))))


def _built(spec: NetworkSpec) -> Problem:
    """With its neighbour lists, which no one run should be timed for."""
    network = networks.build(spec)
    problem = networks.problem(spec, network)
    _ = network.demand, problem.plain or problem.demand, network.by_distance and network.link_lengths
    return problem


def _prepared_run(config: Config, problem: Problem) -> Callable[[Job], dict[str, Any]]:
    if (version := installed_version(config.method.target)) not in (None, config.method.version):
        raise InputError(
            f"this node has version {version} of method {config.method.label}, and the sweep has "
            f"{config.method.version}. Install the same libraries on every node."
        )
    method, settings = user_code.load(config.method), user_code.arguments(config.method)
    fitness, limits, radio = user_code.fitness(config.conditions), config.conditions.budget, _radio(config)
    metrics = [name for name, metric in METRICS.items() if metric.function and metric.scope == "run"]
    load_kernels(["energy"] if radio else [])
    warm_up(method)
    assigning.warm_up(problem)
    if (
        method.builtin
        and not method.takes_evaluate
        and (not problem.plain or method.name in ("search", "exact"))
    ):
        from hhsg.solver import engine  # the paper's methods are spared this import

        engine.warm_up(problem, limits["time_limit"])
    if not method.builtin:
        method = dataclasses.replace(method, function=_guarded(method.function))

    def run(job: Job) -> dict[str, Any]:
        if limits["dct"] is not None and job.dct_limit is None:
            raise InputError("the DCT of the method that budget.dct names is not known")
        budget = Budget(limits["time_limit"], job.dct_limit, limits.get("evaluations"))
        result = run_method(problem, method, settings, job.seed, budget, fitness)
        if result.interrupted:
            raise KeyboardInterrupt
        curve = result.curve
        generations, dcts, sizes, scores = zip(*curve, strict=True)
        return {
            "objective": result.objective,
            "value": result.value,
            "run_bound": result.bound if result.bound and abs(result.bound) < np.inf else None,
            "n_sites": result.n_sites,
            "sites": result.sites,
            "assignment": None if problem.capacity is None else result.assignment.ravel().tolist(),
            "fitness": result.fitness,
            "dct": result.dct,
            "evaluations": result.evaluations,
            "seconds": result.seconds,
            "over_budget": result.over_budget,
            "stopped": result.stopped,
            **{name: result.resolved.get(name) for name in _RESOLVED},
            "curve_generation": generations,
            "curve_dct": dcts,
            "curve_evaluations": result.evaluations and [point.evaluations for point in curve],
            "curve_seconds": [point.seconds for point in curve],
            "curve_n_sites": sizes,
            "curve_value": [point.value for point in curve],
            "curve_fitness": scores,
            **_measured(metrics, Subject(problem, radio, result.account, unit_lost=config.network.unit_lost)),
        }

    return run


def _guarded(function: MethodFunction) -> MethodFunction:
    """Keeps a user's function from changing the network and settings that later runs share."""

    def call(network: Network, *args: Any, **settings: Any) -> Any:
        own = {k: copy.deepcopy(v) if isinstance(v, list | dict) else v for k, v in settings.items()}
        return function(copy.copy(network), *args, **own)

    return call


def _radio(config: Config, **changes: Any) -> Radio | None:
    return Radio(**{**config.conditions.energy, **changes}) if config.conditions.energy else None


def _measured(names: Iterable[str], subject: Subject) -> dict[str, Any]:
    """Built-in metrics. One that raises costs neither the others nor the run."""
    values, errors = {}, {}
    for name in names:
        try:
            values[name] = METRICS[name].of(subject)
        except Exception as error:
            errors[name] = _reason(error)
    return {"metrics": values, "errors": errors}


def _users_metric(function: Callable[..., Any], asked: list[str], account: Account, seed: int) -> float:
    offered = {"problem": copy.copy(account.problem), "assignment": account.assignment}
    network = copy.copy(account.problem.network)
    with global_generators(seed):
        value = function(network, account.sites, **{name: offered[name] for name in asked})
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if not isinstance(value, numbers.Real):
        raise InputError(f"a metric returns one number, and this one returned {value!r:.60}")
    return float(value)


def _bound(problem: Problem) -> dict[str, Any]:
    """One run of `search` with no time limit, so that the answer depends on the problem alone."""
    result = run_method(problem, lookup("search"), {}, 0, Budget(), Fitness())
    if result.interrupted:
        raise KeyboardInterrupt
    return {
        "bound": float(result.bound),
        "optimal_value": float(result.value) if result.optimal else None,
        "lower_bound": result.lower_bound,
        "optimum": result.n_sites if result.optimal and result.objective == "sites" else None,
    }


def _reference_dct(problem: Problem, method: Method) -> dict[str, Any]:
    runs = (run_method(problem, method, {}, seed, Budget(), Fitness()) for seed in range(_REFERENCE_SEEDS))
    return {"dct_limit": round(statistics.mean(run.dct or 0 for run in runs))}


def _is_refusal(error: BaseException) -> bool:
    """Whether a method refuses its settings. We raise `InputError` also for a bad answer or a lost file."""
    if not isinstance(error, InputError) or isinstance(error.__cause__ or error.__context__, OSError):
        return False
    *_, (raiser, _) = traceback.walk_tb(error.__traceback__)
    package = raiser.f_globals.get("__name__", "").partition(".")[0]
    return package not in ("hhsg", "sweeps") or raiser.f_code is Method.complete.__code__


def _traceback(error: BaseException) -> str | None:
    """From the user's first frame on, if there is one. None where the message is enough."""
    frame = error.__traceback__
    while frame and not user_code.is_users(frame.tb_frame.f_code.co_filename):
        frame = frame.tb_next
    if frame is None and isinstance(error, _EXPLAINED):
        return None
    return "".join(traceback.format_exception(type(error), error, frame or error.__traceback__))[-4000:]


def _reason(error: BaseException) -> str:
    """One line; for an exception in a user's file, with its place there."""
    if isinstance(error, MemoryError):
        return f"out of memory: {error}".rstrip(": ")
    text = f"{type(error).__name__}: {error}"[:1000].encode(errors="replace").decode()
    frames = traceback.extract_tb(error.__traceback__)
    if not frames or isinstance(error, _EXPLAINED):
        return text
    frame = next((f for f in reversed(frames) if user_code.is_users(f.filename)), frames[-1])
    return f"{text} ({Path(frame.filename).name}, line {frame.lineno})"
