"""The simulated workers of sweep_scale.py, which runs this in place of `sweeps.execution.ray.driver`.

Every batch and report is still a real Ray call, but all go to one asynchronous actor. It sleeps for as long
as the runs would take, and answers with copies of real outcomes.
"""

import asyncio
import os
import pickle
import random
import time
from functools import cache, partial
from typing import Any

from sweeps.execution.messages import Job, Report
from sweeps.execution.ray import driver
from sweeps.execution.transfer import Receiver


class Workers:
    def __init__(self, seconds: float) -> None:
        from sweeps.execution.jobs import Runner, load_kernels

        load_kernels(["hhsg", "energy"])
        self.seconds, self.runner = seconds, Runner()
        self.samples: dict[Any, bytes] = {}
        self.receivers: dict[int, Receiver] = {}
        self.batches: dict[int, tuple[list[tuple[float, Any]], float]] = {}

    def kind_of(self, job: Job) -> Any:
        key = (job.kind, job.config.method.label, job.config.network.values["nodes"])
        if key not in self.samples:
            outcome = self.runner.attempt(job)
            self.samples[key] = pickle.dumps(outcome._replace(seconds=self.seconds))
        return key

    @cache  # noqa: B019
    def report(self, keys: tuple[Any, ...], ended: bool) -> bytes:
        return pickle.dumps(Report([pickle.loads(self.samples[key]) for key in keys], ended))

    async def work(self, worker: int, data: bytes) -> bytes:
        if batch := self.receivers.setdefault(worker, Receiver()).loads(data):
            keys, end, ends = list(map(self.kind_of, batch.jobs)), time.monotonic(), []
            for _ in keys:
                ends.append(end := end + self.seconds * random.uniform(0.5, 1.5))
            self.batches[worker] = list(zip(ends, keys, strict=True)), max(1, batch.seconds / 2)
        jobs, period = self.batches[worker]
        until = min(time.monotonic() + period, jobs[-1][0])
        await asyncio.sleep(until - time.monotonic())
        done = tuple(key for end, key in jobs if end <= until)
        del jobs[: len(done)]
        return self.report(done, not jobs)


class Actors(driver._Actors):
    def __init__(self, emit: Any) -> None:
        super().__init__(emit)
        remote = self._ray.remote(num_cpus=1, max_concurrency=100_000)(Workers)
        self.workers = remote.remote(float(os.environ["SIMULATED_SECONDS"]))

    def obey(self, name: str, worker: int, payload: Any) -> None:
        if name == "start":
            self._emit(("start", worker, ("simulated", str(worker // 50), payload[1][0])))
        elif name == "work":
            answer = self.workers.work.remote(worker, payload)
            answer.future().add_done_callback(partial(self._answered, name, worker))


def main(descriptor: int, options: dict[str, Any]) -> None:
    driver._Actors = Actors
    driver.main(descriptor, {**options, "num_cpus": 1})
