"""Inside a job: its nodes, and how they reach this one."""

import ipaddress
import os
import socket

from hhsg.base.errors import InputError
from sweeps.execution.slurm import client

LOOPBACK = "127.0.0.1"


def node_count() -> int:
    """Raises `InputError` outside a job."""
    if "SLURM_JOB_ID" not in os.environ:
        raise InputError("executor.submit=false runs inside a SLURM job, and this is none (no SLURM_JOB_ID).")
    return int(os.environ.get("SLURM_JOB_NUM_NODES", 1))


def own_address() -> str | None:
    """This machine's address on the way to the job's other nodes. None if SLURM does not say where they are.

    Ray would take its address on the way to the internet, which the nodes may not share. Where there is no
    such way it takes that of the host's name, which Debian resolves to 127.0.1.1.
    """
    nodes = client.show_nodes(os.environ.get("SLURM_JOB_NODELIST", ""))
    others = [node for node in nodes if node["NodeName"] != os.environ.get("SLURMD_NODENAME")]
    addresses = set()
    for node in others:
        address = _address_toward(node["NodeAddr"])
        if address and not ipaddress.ip_address(address).is_loopback:
            return address
        addresses.add(address)
    return LOOPBACK if addresses and None not in addresses else None  # the nodes share this machine


def srun(nodes: int) -> list[str]:
    """The start of a command that runs one task on each node, with all of the job's CPUs there."""
    words = ["srun", f"--nodes={nodes}", f"--ntasks={nodes}", "--ntasks-per-node=1"]
    words += ["--no-kill", "--kill-on-bad-exit=0", "--wait=0"]  # the others go on if a node is lost
    words += ["--overlap", "--export=ALL", "--input=all", "--cpu-bind=none", "--mpi=none"]
    if cpus := os.environ.get("SLURM_CPUS_PER_TASK"):  # SLURM 22.05 does not pass it on by itself
        words.append(f"--cpus-per-task={cpus}")
    return words


def _address_toward(host: str) -> str | None:
    """Connecting a datagram socket picks the route, and sends nothing."""
    for family in (socket.AF_INET, socket.AF_INET6):
        try:
            with socket.socket(family, socket.SOCK_DGRAM) as probe:
                probe.connect((host, 9))
                return probe.getsockname()[0]
        except OSError:
            continue
    return None
