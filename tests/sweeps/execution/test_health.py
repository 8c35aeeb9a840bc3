"""Bad nodes and bad jobs, on a simulated cluster in which a failure takes no time."""

import heapq
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sweeps.config.catalog import Catalog
from sweeps.config.experiment import load_experiment
from sweeps.execution import health
from sweeps.execution.backlog import Backlog
from sweeps.execution.messages import Job, Outcome, Report

CONFIGS = [config for config, _ in load_experiment("smoke", [], Catalog())[0]]


def simulated(jobs, nodes, error_of):
    """Returns each job's final error by (config, seed), the tries by node, and the excluded nodes."""
    clock = 0.0
    errors, tries = {}, Counter()

    def finish(job, outcome, node):
        assert (job.config.id, job.seed) not in errors
        errors[job.config.id, job.seed] = outcome.error

    judge = health.NodeHealth()
    judge.has_node_besides = lambda avoided: bool(set(nodes) - avoided - judge.excluded)
    backlog = Backlog(iter(jobs), len(jobs), 3, finish, judge)
    reports = [(0.0, node, []) for node in nodes]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(health.time, "monotonic", lambda: clock)
        while backlog.unfinished:
            clock, node, batch = heapq.heappop(reports)
            assert clock < 10 * len(jobs) + 10, "it hangs"
            backlog.settle(batch, Report([outcome_of(error_of(job, node)) for job in batch], True), node)
            backlog.review()
            batch = [] if node in judge.excluded else backlog.take(len(nodes), node).jobs
            tries[node] += len(batch)
            seconds = sum(outcome_of(error_of(job, node)).seconds for job in batch)
            heapq.heappush(reports, (clock + (seconds or 0.25), node, batch))
    return errors, tries, judge.excluded


def outcome_of(error):
    return Outcome("failed", error, {}, 0.001) if error else Outcome("ok", None, {}, 1.0)


@given(
    good=st.integers(1, 4),
    bad=st.integers(0, 2),
    seeds=st.integers(1, 12),
    own_error=st.sampled_from(["a file is missing", "another error"]),
    broken=st.sets(
        st.tuples(st.sampled_from([config.id for config in CONFIGS]), st.integers(0, 11)), max_size=2
    ),
)
def test_every_job_ends_as_on_a_sound_node(good, bad, seeds, own_error, broken):
    jobs = [Job("run", config, seed) for config in CONFIGS for seed in range(seeds)]
    nodes = [f"bad{i}" for i in range(bad)] + [f"good{i}" for i in range(good)]

    def error_of(job, node):
        if node.startswith("bad"):
            return "a file is missing"
        return own_error if (job.config.id, job.seed) in broken else None

    errors, _, excluded = simulated(jobs, nodes, error_of)
    assert len(errors) == len(jobs)
    assert {key for key, error in errors.items() if error} == broken & errors.keys()
    assert all(node.startswith("bad") for node in excluded)


def test_a_bad_node_is_named_once_and_fed_no_more(caplog):
    """Although the first run fails in the same way on the sound node."""
    jobs = [Job("run", CONFIGS[0], seed) for seed in range(500)]

    def error_of(job, node):
        return f"no file {job.seed}" if node == "b" or job.seed == 0 else None

    errors, tries, excluded = simulated(jobs, ["a", "b"], error_of)
    assert [seed for (_, seed), error in errors.items() if error] == [0]
    assert excluded == {"b"}
    assert tries["b"] < 12
    assert [message[:12] for message in caplog.messages] == ["node b fails"]


@pytest.mark.parametrize("nodes", [1, 2, 50])
def test_a_method_that_fails_everywhere_is_hardly_tried_again(nodes):
    jobs = [Job("run", CONFIGS[0], seed) for seed in range(500)]
    errors, tries, excluded = simulated(jobs, list(map(str, range(nodes))), lambda job, node: f"{job.seed}!")
    assert all(errors.values())
    assert not excluded
    assert tries.total() <= 500 + 8 * nodes
