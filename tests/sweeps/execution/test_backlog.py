from sweeps.config.catalog import Catalog
from sweeps.config.experiment import load_experiment
from sweeps.execution.backlog import Backlog
from sweeps.execution.messages import Job, Outcome, Report

CONFIG = load_experiment("smoke", [], Catalog())[0][0][0]


def backlog_of(count, finished, retries=1):
    jobs = (Job("run", CONFIG, seed) for seed in range(count))
    return Backlog(
        jobs, count, retries, lambda job, outcome, node: finished.append((job.seed, outcome.status))
    )


def took(seconds, count=1):
    return Report([Outcome("ok", None, {}, seconds)] * count, ended=True)


def test_batches_follow_the_measured_duration_and_shrink_at_the_end():
    for seconds, count, size in [(1 / 64, 1000, 16), (5.0, 1000, 1), (1e-6, 41, 10)]:
        backlog = backlog_of(count, [])
        probe = backlog.take(workers=2).jobs
        backlog.settle(probe, took(seconds), "node")
        assert (len(probe), len(backlog.take(workers=2).jobs)) == (1, size)


def test_a_lost_batch_is_retried_one_by_one_and_only_the_culprit_fails():
    finished = []
    backlog = backlog_of(20, finished)
    while backlog.unfinished:
        batch = backlog.take(workers=1).jobs
        if any(job.seed == 3 for job in batch):
            backlog.lose(batch, "worker lost", "node")
        else:
            backlog.settle(batch, took(0.001, min(len(batch), 2)), "node")  # and hands the rest back
    assert sorted(finished) == [(seed, "failed" if seed == 3 else "ok") for seed in range(20)]
