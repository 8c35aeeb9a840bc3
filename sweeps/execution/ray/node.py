"""A worker node of a cluster of our own. `srun` starts one on each node of a SLURM allocation."""

import select
import shutil
import signal
import subprocess
import sys

from sweeps.execution import processes
from sweeps.execution.ray import settings
from sweeps.execution.sandbox.fork_server import ForkServer, Preload

# Port 0 is any free port. Ray's defaults for these are fixed, so two jobs on one node would collide.
_ANY_PORTS = ("--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0")


def main(head: str, kernels: tuple[str, ...], threads: int) -> None:
    """Offer this task's CPUs to `head` until standard input closes. Only its own processes are ended."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    processes.adopt_orphans()
    folder, server = processes.short_temporary_folder(), ForkServer(Preload(kernels, threads))
    try:
        with open(folder / "output", "w") as output:
            ray = subprocess.Popen(
                [
                    *(*settings.RAY_COMMAND, "start", "--block", f"--address={head}", *_ANY_PORTS),
                    f"--num-cpus={processes.usable_cpus()}",
                    "--num-gpus=0",
                    f"--object-store-memory={settings.object_store_bytes()}",
                    f"--temp-dir={folder}",
                ],
                env={**settings.joining(head), **settings.private_node(folder, server.address)},
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        while not select.select([sys.stdin], [], [], 1)[0]:
            if ray.poll() is not None:
                sys.exit(f"Ray ended on this node:\n{(folder / 'output').read_text()[-2000:]}")
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        server.close()
        processes.kill_children()
        shutil.rmtree(folder, ignore_errors=True)
