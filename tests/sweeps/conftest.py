import os
import subprocess
import time

import pandas as pd
import psutil
import pytest

# A method that misbehaves on request, for one seed.
UNRULY = """
import ctypes, importlib, os, signal, subprocess, sys, time
from pathlib import Path

import numpy as np
import psutil


def run(network, rng, budget, *, fault="none", pause=0.0, marks=""):
    seed = rng.bit_generator.seed_seq.entropy
    print("chatter")
    if "HHSG_TEST_BAD_NODE" in os.environ:
        raise FileNotFoundError("this node lacks a file")
    time.sleep(pause)
    if marks:
        with open(Path(marks, "calls"), "a") as calls:
            print(seed, file=calls)
    if seed == 5 and not (marks and Path(marks, "mended").exists()):
        if fault.endswith("once"):
            Path(marks, "mended").touch()
        if fault == "raise":
            raise RuntimeError("boom")
        if fault == "invalid":
            return [0]
        if fault == "write":
            network.positions[:] = 0
        if fault == "segfault":
            ctypes.string_at(0)
        if fault == "exit":
            os._exit(3)
        if fault == "wait":
            with open(Path(marks, "waiting"), "a") as waiting:
                print(os.getpid(), file=waiting)
        while fault == "wait" and not Path(marks, "gate").exists():
            time.sleep(0.05)
        if fault == "abort":
            os.abort()
        if fault == "c exit":
            ctypes.CDLL(None).exit(0)
        if fault == "breakpoint":
            breakpoint()
        if fault == "slow import":
            Path(marks, "slow_module.py").write_text("import time; time.sleep(4)")
            sys.path.append(marks)
            importlib.import_module("slow_module")
        if fault.startswith("daemon"):  # in a session of its own, and with no parent left
            size = 1_200_000_000 * (fault == "daemon memory")
            code = f"import os, time; os.fork() and os._exit(0); held = b'x' * {size}; time.sleep(600)"
            subprocess.run([sys.executable, "-c", code], start_new_session=True)
            os._exit(3) if fault == "daemon exit" else time.sleep(600)
        if fault == "hang":
            ctypes.PyDLL(None).sleep(600)  # in compiled code, holding the GIL
        if fault == "memory":
            held = np.ones(200_000_000)
            time.sleep(600)
        if fault in ("kill", "kill once"):
            os.kill(os.getpid(), signal.SIGKILL)
        if fault == "kill worker" and not Path(marks, "worker killed").exists():
            Path(marks, "worker killed").touch()
            for process in psutil.Process().parents()[2].children(recursive=True):  # the sweep's
                if process.name().startswith("ray::Hhsg"):
                    process.kill()
            time.sleep(600)
        if fault == "kill fork server once":
            os.kill(os.getppid(), signal.SIGKILL)
            time.sleep(600)
    sites, covered = [], np.zeros(network.nodes, bool)
    for node in rng.permutation(network.nodes):
        if not covered[node]:
            sites.append(node)
            covered[network.neighbours(node)] = True
    return sites
"""


@pytest.fixture
def unruly(tmp_path):
    """The words that sweep the unruly method, cheaply."""
    (tmp_path / "mine/method").mkdir(parents=True)
    (tmp_path / "mine/unruly.py").write_text(UNRULY)
    (tmp_path / "mine/method/unruly.yaml").write_text("_target_: unruly.run\n")
    return ["--config-dir", tmp_path / "mine", "method=unruly", "bound=false", "energy.enabled=false"]


@pytest.fixture
def rows(tmp_path):
    """A folder's rows as plain pandas reads them, in a fixed order and without what varies by nature."""

    def read(folder="out", timing=False):
        runs = pd.read_parquet(tmp_path / folder / "runs").sort_values("run_id", ignore_index=True)
        return runs if timing else runs.drop(columns=["seconds", "curve_seconds", "node"])

    return read


@pytest.fixture
def wait_for():
    def wait(condition, patience=300):
        deadline = time.monotonic() + patience
        while not condition():
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.05)

    return wait


@pytest.fixture
def background(hhsg_command, tmp_path):
    """Starts the command. `family()` lists every live process that descends from it, orphans included."""
    started = []

    def family():
        found = []
        for process in psutil.process_iter(["environ", "status"]):
            marked = (process.info["environ"] or {}).get("HHSG_TEST_FAMILY") == str(tmp_path)
            if marked and process.info["status"] != psutil.STATUS_ZOMBIE:
                found.append(process)
        return found

    def start(*words, env=None):
        with open(tmp_path / "stderr", "w") as errors:
            process = subprocess.Popen(
                [hhsg_command, *map(str, words)],
                cwd=tmp_path,
                # SPT_NOENV keeps Ray's renaming of its processes from overwriting their environment.
                env={**os.environ, "HHSG_TEST_FAMILY": str(tmp_path), "SPT_NOENV": "1", **(env or {})},
                stdout=subprocess.DEVNULL,
                stderr=errors,
                start_new_session=True,
            )
        started.append(process)
        process.family, process.errors = family, (tmp_path / "stderr").read_text
        return process

    yield start
    for process in started:
        process.kill()
        process.wait()
