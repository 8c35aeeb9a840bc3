"""Starting helper processes, and ending them with everything that they started."""

import contextlib
import ctypes
import os
import socket
import sys
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path

import psutil

_PR_SET_CHILD_SUBREAPER = 36
_KILL_ROUNDS = 50  # a process may fork between being listed and being killed


def search_path() -> list[str]:
    """This process's module search path, valid in any working folder."""
    return [os.path.abspath(entry) for entry in sys.path]


def python_command(module: str, *arguments: object) -> list[str]:
    """The command that calls `module.main(*arguments)` in a new interpreter with this one's search path.

    Unlike `multiprocessing`, it never imports the caller's script, which therefore needs no main guard.
    """
    code = f"import sys; sys.path[:] = {search_path()!r}; from {module} import main; main(*{arguments!r})"
    return [sys.executable, "-P", "-c", code]


def short_temporary_folder() -> Path:
    """A folder private to the user, with a short path: a socket's is limited to about 100 bytes."""
    return Path(tempfile.mkdtemp(prefix="hhsg-", dir="/tmp" if len(tempfile.gettempdir()) > 20 else None))


def node_name() -> str:
    """SLURM's name for this machine, or else its own."""
    return os.environ.get("SLURMD_NODENAME") or socket.gethostname()


def usable_cpus() -> int:
    """The CPUs that this process may use, given its affinity, its cgroup's quota and its SLURM job."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):  # cgroups v2 and v1
        with contextlib.suppress(OSError, ValueError):
            quota, period = map(int, " ".join(Path("/sys/fs/cgroup", f).read_text() for f in files).split())
            if quota > 0:
                limits.append(max(quota // period, 1))
    with contextlib.suppress(KeyError, ValueError):  # not every site confines jobs to their CPUs
        limits.append(int(os.environ["SLURM_CPUS_ON_NODE"]))
    return min(limits)


def adopt_orphans() -> None:
    """Keep descendants below this process when their parents end, also those in other sessions (Linux)."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def descendants(pid: int) -> list[psutil.Process]:
    """Every process below `pid`; none if it has ended."""
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def kill(processes: Iterable[psutil.Process]) -> None:
    """Send SIGKILL to those of the processes that still exist."""
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


def kill_children(spare: Collection[int] = ()) -> None:
    """Kill and reap this process's children, except those in `spare`, and all that they started."""
    for _ in range(_KILL_ROUNDS):
        children = [child for child in psutil.Process().children() if child.pid not in spare]
        if not children:
            return
        kill([process for child in children for process in (child, *descendants(child.pid))])
        psutil.wait_procs(children, timeout=1)
