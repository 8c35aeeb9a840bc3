"""A worker node of a cluster of our own. `srun` starts one on each node of a SLURM allocation."""

import select
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from sweeps.execution import processes
from sweeps.execution.ray import settings
from sweeps.execution.sandbox.fork_server import ForkServer, Preload


def main(head: str, kernels: tuple[str, ...], threads: int) -> None:
    """Offer this task's CPUs to `head` until standard input closes. Only its own processes are ended."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    processes.adopt_orphans()
    folder, server = processes.short_temporary_folder(), ForkServer(Preload(kernels, threads))
    try:
        environment = {**settings.joining(head), **settings.private_node(folder, server.address)}
        for _ in range(settings.START_TRIES):
            if _serve(head, folder, environment):
                return
            processes.kill_children(spare=[server.pid])
        sys.exit(f"Ray keeps ending on this node:\n{(folder / 'output').read_text()[-2000:]}")
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        server.close()
        processes.kill_children()
        shutil.rmtree(folder, ignore_errors=True)


def _serve(head: str, folder: Path, environment: dict[str, str]) -> bool:
    """True once standard input closes, False if Ray ends before."""
    options = [f"--num-cpus={processes.usable_cpus()}", "--num-gpus=0", f"--temp-dir={folder}"]
    options.append(f"--object-store-memory={settings.object_store_bytes()}")
    with open(folder / "output", "w") as output:
        ray = subprocess.Popen(
            [*settings.node_command(head), *options],
            env=environment,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    while ray.poll() is None:
        if select.select([sys.stdin], [], [], 1)[0]:
            return True
    return False
