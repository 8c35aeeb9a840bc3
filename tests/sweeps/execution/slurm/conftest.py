"""Real SLURM clusters with the nodes a and b, in namespaces that reach nothing else."""

import contextlib
import os
import shutil
import subprocess
import time

import psutil
import pytest

from sweeps.execution.processes import short_temporary_folder

TOOLS = ("slurmctld", "slurmd", "sbatch", "munged", "unshare", "nsenter", "ip")
UNSHARE = ("unshare", "--net", "--uts", "--pid", "--fork", "--mount-proc", "--kill-child")

CONFIG = """\
ClusterName=test
SlurmctldHost={a}
SlurmUser=root
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/%n
SlurmctldPidFile={home}/controller.pid
SlurmdPidFile={home}/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=a NodeHostname={a} Port=6821 CPUs=2
NodeName=b NodeHostname={b} Port=6822 CPUs=2
PartitionName=main Nodes=a,b Default=YES State=UP
"""

BOOT = """\
ip link set lo up
munged -F -f --key-file=munge.key --socket=$PWD/munge.socket --pid-file=munge.pid --seed-file=munge.seed &
until [ -S munge.socket ]; do sleep 0.1; done
{nodes}
slurmctld -D & slurmd -D -N a &
until [ "$(sinfo -h -o '%D %t')" = "2 idle" ]; do sleep 0.2; done
touch ready; wait
"""

ON_LOOPBACK = """\
hostname localhost
ip address add 127.0.0.2/8 dev lo  # glibc resolves no name for SLURM while 127.0.0.1 is the only address
slurmd -D -N b &
"""

# As Debian sets a machine up, its own name is 127.0.1.1. There is no default route.
ON_TWO_HOSTS = """\
hostname alpha
printf '127.0.0.1 localhost\\n127.0.1.1 alpha\\n10.0.0.2 beta\\n' > hosts.a
printf '127.0.0.1 localhost\\n127.0.1.1 beta\\n10.0.0.1 alpha\\n' > hosts.b
mount --bind hosts.a /etc/hosts
mkdir only-on-a
unshare --net --uts --mount sh -c '
    hostname beta; mount --bind hosts.b /etc/hosts; mount -t tmpfs none only-on-a; touch apart
    until ip address add 10.0.0.2/24 dev to-alpha; do sleep 0.1; done
    ip link set lo up; ip link set to-alpha up
    exec slurmd -D -N b' &
until [ -e apart ]; do sleep 0.1; done
ip link add to-beta type veth peer name to-alpha netns $!
ip address add 10.0.0.1/24 dev to-beta; ip link set to-beta up
"""


@contextlib.contextmanager
def booted(nodes, a, b):
    """Gives the cluster's folder, and a process on node a. Ending the first process ends all of them."""
    if not all(map(shutil.which, TOOLS)) or os.geteuid() or subprocess.run([*UNSHARE, "true"]).returncode:
        pytest.skip("needs SLURM, munge, and the right to make namespaces")
    home = short_temporary_folder()
    (home / "slurm.conf").write_text(CONFIG.format(home=home, a=a, b=b))
    (home / "munge.key").write_bytes(os.urandom(128))
    (home / "munge.key").chmod(0o600)
    boot = [*UNSHARE, "env", f"SLURM_CONF={home}/slurm.conf", "sh", "-c", BOOT.format(nodes=nodes)]
    with open(home / "log", "w") as log:
        outer = psutil.Popen(boot, cwd=home, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 60
        while not (home / "ready").exists():
            assert time.monotonic() < deadline, (home / "log").read_text()
            time.sleep(0.1)
        yield home, outer.children()[0].pid
    finally:
        outer.kill()
        outer.wait()
        shutil.rmtree(home, ignore_errors=True)


class LoginNode:
    """Runs commands on node a, in the test's folder."""

    def __init__(self, cluster, folder, hhsg_command):
        self.home, pid = cluster
        self.command = hhsg_command
        self._folder = folder
        self._enter = ["nsenter", f"--target={pid}", "--net", "--uts", "--pid", "--mount", f"--wd={folder}"]
        # The suite's setting keeps Ray on loopback. Here the namespace confines it, and the product decides.
        self._enter += [
            "env",
            "-u",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER",
            f"SLURM_CONF={self.home}/slurm.conf",
        ]

    def run(self, *words, status=0):
        done = subprocess.run([*self._enter, *map(str, words)], capture_output=True, text=True, timeout=400)
        assert done.returncode == status, done.stderr
        return done

    def ask(self, *words):
        return self.run(*words).stdout.strip()

    def hhsg(self, *words, status=0):
        return self.run(self.command, *words, status=status)

    def start(self, *words, name):
        """Its standard output and error go to NAME.out and NAME.err."""
        out, err = self._folder / f"{name}.out", self._folder / f"{name}.err"
        with open(out, "w") as stdout, open(err, "w") as stderr:
            process = subprocess.Popen([*self._enter, *map(str, words)], stdout=stdout, stderr=stderr)
        process.output, process.errors = out.read_text, err.read_text
        return process


@pytest.fixture(scope="session")
def on_loopback():
    with booted(ON_LOOPBACK, "localhost", "localhost") as cluster:
        yield cluster


@pytest.fixture
def slurm(on_loopback, tmp_path, hhsg_command):
    """Both nodes are one machine, which has only loopback."""
    login = LoginNode(on_loopback, tmp_path, hhsg_command)
    yield login
    login.run("scancel", "--me")


@pytest.fixture
def two_hosts(tmp_path, hhsg_command):
    """The nodes are alpha and beta, joined by a veth link. Only alpha has the files in home/only-on-a."""
    with booted(ON_TWO_HOSTS, "alpha", "beta") as cluster:
        yield LoginNode(cluster, tmp_path, hhsg_command)
