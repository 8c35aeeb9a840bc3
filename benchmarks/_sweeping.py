"""Runs the hhsg command for the sweep benchmarks, noting when each line of its progress arrives."""

import os
import secrets
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from sweeps.execution.ray.settings import LOOPBACK, private_node

HHSG = str(Path(sys.executable).with_name("hhsg"))


@dataclass
class Timing:
    lines: list[tuple[float, str]]  # seconds since the start, and the line on standard error
    driver_cpu: list[float]  # the driver's CPU seconds at each line
    seconds: float
    peak_bytes: int

    def at(self, text: str) -> int:
        """The last line that holds `text`."""
        return max(i for i, (_, line) in enumerate(self.lines) if text in line)

    def when(self, text: str) -> float:
        return self.lines[self.at(text)][0]


def timed(*words: object) -> Timing:
    start = time.perf_counter()
    process = psutil.Popen(
        [HHSG, *map(str, words)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    lines, cpu, peak = [], [], 0
    for line in process.stderr:
        lines.append((time.perf_counter() - start, line.rstrip()))
        cpu.append(sum(process.cpu_times()[:2]))
    # The largest of the driver and the children it waited for: an upper bound for the driver.
    _, status, usage = os.wait4(process.pid, 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    if status:
        sys.exit("\n".join(line for _, line in lines))
    return Timing(lines, cpu, time.perf_counter() - start, peak)


def loopback_only(scratch: Path) -> dict[str, str]:
    """The environment for a peer's Ray: the settings of our own private one."""
    token = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(16)}
    return {**os.environ, **private_node(scratch), **LOOPBACK, **token}
