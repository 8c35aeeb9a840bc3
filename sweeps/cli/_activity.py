"""For `hhsg status`: what is at work on a folder now, and how far it is."""

import time
from collections import Counter
from typing import Any, NamedTuple

from tqdm import tqdm

from analysis.data.words import counted, joined
from sweeps.store.folder import Folder
from sweeps.store.lock import Holder, holder_of
from sweeps.submission import Job, job_of

_AT_WORK = ("RUNNING", "COMPLETING", "SUSPENDED")


class Activity(NamedTuple):
    """The job that was last submitted for a folder, and the command that holds its lock."""

    job: Job | None
    holder: Holder | None

    @classmethod
    def of(cls, folder: Folder) -> "Activity":
        """Asks SLURM if the folder has a job."""
        return cls(job_of(folder), holder_of(folder))

    @property
    def running(self) -> bool:
        """Whether a command is at work. SLURM may know that it is not, before its lock shows it."""
        if self.holder is None or not self.holder.alive:
            return False
        job = self.job
        return not (job and job.id.number == self.holder.job and job.state not in (None, *_AT_WORK))

    @property
    def goes_on(self) -> bool:
        """Whether more results are to come by themselves."""
        return self.running or (self.job is not None and self.job.active)

    def lines(self) -> list[str]:
        """None of them if there is no job and no lock."""
        lines = _job_lines(self.job) if self.job else []
        holder = self.holder
        if holder is None:
            return lines
        who = f"process {holder.pid} on {holder.host}"
        if holder.job:
            who += f", in SLURM job {holder.job}"
        if not self.running:
            return [
                *lines,
                f"The command ({who}) has gone silent. Last sign of life: {_ago(holder.silence)}.",
            ]
        lines.append(f"Running: {who}. Last sign of life: {_ago(holder.silence)}.")
        return [*lines, *_progress_lines(holder.news)]


def study_lines(folder: Folder, planned: int | None) -> list[str]:
    """A study's trials and its best value so far, from its journal. `planned` is its `trials`."""
    if "journal.log" not in folder.files(""):
        return [f"Study: 0 of {planned} trials."] if planned else []

    from sweeps.tuning.journal import read_journal, state_of  # Optuna is slow to import
    from sweeps.tuning.objectives import Ranking
    from sweeps.tuning.space import short_keys

    study = read_journal(folder)
    if study is None:
        return []
    count = f"{len(study.trials)} of {planned} trials" if planned else counted(len(study.trials), "trial")
    states = [f"{number} {state}" for state, number in Counter(map(state_of, study.trials)).items()]
    lines = [f"Study: {count} ({', '.join(states)})." if states else f"Study: {count}."]
    if ranking := Ranking.of(study.trials, study.directions):
        best = ranking.best
        values = (f"{name} {value:.5g}" for name, value in zip(study.objectives, best.values, strict=True))
        settings = (
            f"{key}={value:.5g}" if isinstance(value, float) else f"{key}={value}"
            for key, value in short_keys(best.user_attrs["settings"]).items()
        )
        lines.append(f"Best so far, on the tuning runs: {', '.join(values)}, in trial {best.number}.")
        lines.append(f"  {' '.join(settings)}")
    return lines


def _job_lines(job: Job) -> list[str]:
    line = f"SLURM job {job.id.label}: "
    facts = job.facts
    if facts is None:
        line += "ended, and SLURM no longer lists it"
    elif job.state is None:
        line += "its state is unknown, since SLURM cannot be asked from here"
    elif job.state == "PENDING":
        line += "PENDING, in the queue"
        if facts.get("Reason", "None") != "None":
            line += f" ({facts['Reason']})"
    elif job.state == "RUNNING":
        line += f"RUNNING on {facts.get('NodeList')} for {facts.get('RunTime')} of {facts.get('TimeLimit')}"
    else:
        line += f"{job.state}, exit code {facts.get('ExitCode')}"
    if job.record.requeues:
        line += f". It was requeued {counted(job.record.requeues, 'time')} at its time limit"
    return [line + "."]


def _progress_lines(news: dict[str, Any]) -> list[str]:
    lines = []
    if progress := news.get("progress"):
        parts = [f"{progress['done']:,} of {progress['total']:,} {progress['unit']} of this command"]
        if rate := progress.get("rate"):
            parts.append(f"{_round(rate)} a second" if rate >= 1 else f"{_round(60 * rate)} a minute")
        if progress.get("ends"):
            parts.append(f"about {tqdm.format_interval(max(progress['ends'] - time.time(), 0))} left")
        elif progress["done"] < progress["total"]:
            parts.append("too early to tell the time left")
        lines.append(", ".join(parts) + ".")
    if "last_result" in news:
        lines.append(f"Last result: {_ago(time.time() - news['last_result'])}.")
    if nodes := news.get("excluded"):
        lines.append(f"Excluded, for failing runs that succeed elsewhere: node {joined(nodes)}.")
    return lines


def _round(rate: float) -> str:
    return f"{rate:,.0f}" if rate >= 100 else f"{rate:.3g}"


def _ago(seconds: float) -> str:
    return f"{max(seconds, 0):.0f} s ago" if seconds < 120 else f"{tqdm.format_interval(seconds)} ago"
