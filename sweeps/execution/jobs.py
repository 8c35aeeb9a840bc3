"""Does one job, in whichever process it lands."""

import contextlib
import copy
import dataclasses
import functools
import statistics
import sys
import time
import traceback
from collections import OrderedDict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from hhsg import energy
from hhsg.base.errors import InputError, InvalidCoverError
from hhsg.methods import Method, MethodFunction, lookup
from hhsg.model.network import Network
from hhsg.run.budget import Budget
from hhsg.run.fitness import Fitness
from hhsg.run.harness import run_method, warm_up
from sweeps import networks, user_code
from sweeps.execution.messages import Job, Outcome
from sweeps.specs import Config, NetworkSpec

_CACHED_NODES = 1_000_000
_REFERENCE_SEEDS = 16
_RESOLVED = ("hilbert_order", "sudoku_size", "sudoku_order")


class Runner:
    """Keeps networks and methods between jobs, so that each is built once per worker."""

    def __init__(self) -> None:
        self._networks: OrderedDict[str, Network] = OrderedDict()
        self._nodes = 0
        self._ready: tuple[Config, Network, Method, Fitness, energy.Radio | None] | None = None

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
            return Outcome("failed", _reason(error), {}, time.perf_counter() - start)

    def prepare(self, job: Job) -> Callable[[], dict[str, Any]]:
        """Builds, imports and compiles what the job needs, off its clock."""
        config = job.config
        if job.kind == "run":
            if self._ready is None or self._ready[0].id != config.id:
                method = user_code.load(config.method)
                warm_up(method)
                load_kernels(["energy"] if config.conditions.energy else [])
                if not method.builtin:
                    method = dataclasses.replace(method, function=_guarded(method.function))
                network, fitness = self._network(config.network), Fitness(**config.conditions.fitness)
                self._ready = (config, network, method, fitness, _radio(config, network))
            return lambda: self._run(job)
        network = self._network(config.network)
        load_kernels({"bound": ["search"], "two_tier": ["energy"]}.get(job.kind, ()))
        if job.kind == "bound":
            return lambda: _bound(network)
        if job.kind == "two_tier":
            return lambda: _two_tier(network, _radio(config, network))
        return lambda: _reference_dct(network, lookup(config.conditions.budget["dct"]))

    def _run(self, job: Job) -> dict[str, Any]:
        assert self._ready
        config, network, method, fitness, radio = self._ready
        budget = Budget(config.conditions.budget["time_limit"], job.dct_limit)
        result = run_method(network, method, config.method.settings, job.seed, budget, fitness)
        if result.interrupted:
            raise KeyboardInterrupt
        generations, dcts, sizes, scores = zip(*result.curve, strict=True)
        row = {
            "n_sites": result.n_sites,
            "sites": result.sites,
            "fitness": result.fitness,
            "dct": result.dct,
            "seconds": result.seconds,
            **{name: budget.resolved.get(name) for name in _RESOLVED},
            "curve_generation": generations,
            "curve_dct": dcts,
            "curve_n_sites": sizes,
            "curve_fitness": scores,
        }
        if radio:
            life = energy.three_tier(network, result.sites, radio)
            assert life.loads is not None
            row |= {**_lifetime(life), "max_load": int(life.loads.max()), "load_sd": float(life.loads.std())}
        return row

    def _network(self, spec: NetworkSpec) -> Network:
        if spec.id not in self._networks:
            while self._networks and self._nodes + spec.values["nodes"] > _CACHED_NODES:
                self._nodes -= self._networks.popitem(last=False)[1].nodes
            self._networks[spec.id] = _built(spec)
            self._nodes += spec.values["nodes"]
        self._networks.move_to_end(spec.id)
        return self._networks[spec.id]


def load_kernels(names: Iterable[str]) -> None:
    """Of built-in methods, and of "energy"."""
    for name in names:
        _load(name)


@functools.cache
def _load(name: str) -> None:
    if name != "energy":
        return warm_up(lookup(name))
    network = Network([(0, 0)], 1)
    energy.two_tier(network)
    energy.three_tier(network, [0])


def _built(spec: NetworkSpec) -> Network:
    """With its neighbour lists, which no one run should be timed for."""
    network = networks.build(spec)
    _ = network.demand, network.has_positions and network.link_lengths
    return network


def _guarded(function: MethodFunction) -> MethodFunction:
    """Keeps a user's function from changing the network and settings that later runs share.

    The arrays are read-only during the call alone, since numba would compile the harness anew for them.
    """

    def call(network: Network, *args: Any, **settings: Any) -> Any:
        held = (*vars(network).values(), *vars(network.coverage).values())
        arrays = [value for value in held if isinstance(value, np.ndarray) and value.flags.writeable]
        for array in arrays:
            array.flags.writeable = False
        try:
            return function(copy.copy(network), *args, **copy.deepcopy(settings))
        finally:
            for array in arrays:
                array.flags.writeable = True

    return call


def _radio(config: Config, network: Network) -> energy.Radio | None:
    return (
        energy.Radio(**config.conditions.energy)
        if config.conditions.energy and network.has_positions
        else None
    )


def _lifetime(life: energy.Lifetime, prefix: str = "") -> dict[str, Any]:
    return {prefix + name: getattr(life, name) for name in ("energy_per_round", "first_death", "half_lost")}


def _bound(network: Network) -> dict[str, Any]:
    from hhsg.planning.bounds import bracket

    lower, upper = bracket(network)
    return {"lower_bound": int(lower), "optimum": int(upper) if lower == upper else None}


def _two_tier(network: Network, radio: energy.Radio | None) -> dict[str, Any]:
    return _lifetime(energy.two_tier(network, radio), "two_tier_") if radio else {}


def _reference_dct(network: Network, method: Method) -> dict[str, Any]:
    runs = (run_method(network, method, {}, seed, Budget(), Fitness()) for seed in range(_REFERENCE_SEEDS))
    return {"dct_limit": round(statistics.mean(run.dct for run in runs))}


def _reason(error: BaseException) -> str:
    """One line; for an exception in a user's file, with its place there."""
    if isinstance(error, MemoryError):
        return f"out of memory: {error}".rstrip(": ")
    text = f"{type(error).__name__}: {error}"[:1000].encode(errors="replace").decode()
    frames = traceback.extract_tb(error.__traceback__)
    if not frames or isinstance(error, InputError | InvalidCoverError):
        return text
    frame = next((f for f in reversed(frames) if user_code.is_users(f.filename)), frames[-1])
    return f"{text} ({Path(frame.filename).name}, line {frame.lineno})"
