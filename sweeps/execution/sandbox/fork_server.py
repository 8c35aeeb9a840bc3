"""A process that imports and compiles once, and then forks a sandbox for whoever asks.

On one machine it warms up while Ray starts, and serves all workers. It also makes a crash cheap: the next
sandbox takes milliseconds, not the second that a new interpreter would.
"""

import contextlib
import gc
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
import warnings
from collections.abc import Iterable
from multiprocessing import Pipe
from multiprocessing.connection import Connection, wait
from multiprocessing.reduction import recv_handle, send_handle
from pathlib import Path
from typing import NamedTuple

from sweeps.execution.sandbox import child

_COMPILING = 5.0  # seconds: kernels load from the cache in far less


class Preload(NamedTuple):
    """What a fork server prepares for: built-in methods by name, and "energy"."""

    kernels: tuple[str, ...]
    threads: int


class Sandbox(NamedTuple):
    """`watch` gives the exit code when the process ends. Closing it kills the process."""

    pid: int
    pipe: Connection
    watch: Connection


def short_temporary_folder() -> Path:
    """Private to the user, and short: a socket's path is limited to about 100 bytes."""
    return Path(tempfile.mkdtemp(prefix="hhsg-", dir="/tmp" if len(tempfile.gettempdir()) > 20 else None))


class ForkServer:
    """The owner's handle. The fork server and its sandboxes end when it is closed, or its process dies."""

    def __init__(self, preload: Preload) -> None:
        self.address = str(short_temporary_folder() / "socket")
        threads = dict.fromkeys(("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"), str(preload.threads))
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(self.address)
            listener.listen(1024)
            # -P keeps the working folder off the path: it may hold a `sweeps.py` or `analysis/` of its own.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(listener.fileno()), *preload.kernels],
                env={**os.environ, **threads},
                pass_fds=[listener.fileno()],
                stdin=subprocess.PIPE,
                stdout=2,
                start_new_session=True,
            )

    def close(self) -> None:
        self._process.communicate()


def ask(address: str) -> Connection:
    """Orders a sandbox. Once the answer is readable, `receive` gives it."""
    with socket.socket(socket.AF_UNIX) as line:
        line.connect(address)
        return Connection(line.detach())


def receive(watch: Connection) -> Sandbox:
    return Sandbox(watch.recv(), Connection(recv_handle(watch)), watch)


def _main(descriptor: int, kernels: Iterable[str]) -> None:
    listener = socket.socket(fileno=descriptor)
    children: dict[Connection, int] = {}

    def end_with_owner() -> None:
        os.read(0, 1)
        for pid in list(children.values()):
            kill(pid)
        shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)
        os._exit(0)

    threading.Thread(target=end_with_owner, daemon=True).start()
    tempfile.tempdir = str(
        Path(listener.getsockname()).parent
    )  # a killed sandbox cannot clean up after itself
    from sweeps.execution.jobs import load_kernels

    notice = threading.Timer(
        _COMPILING, print, ["Compiling, which happens once per machine."], {"flush": True}
    )
    notice.start()
    load_kernels(kernels)
    notice.cancel()
    notice.join()
    gc.freeze()  # the collector would touch, and so copy, every shared page
    while True:
        ready = wait([listener, *children], timeout=0.05 if children else None)
        for watch, pid in list(children.items()):
            if watch in ready:  # closed by its supervisor, or by that one's death
                kill(pid)
            ended, status = os.waitpid(pid, 0 if watch in ready else os.WNOHANG)
            if ended:
                del children[watch]
                with watch, contextlib.suppress(OSError):
                    watch.send(os.waitstatus_to_exitcode(status))
        if listener in ready:
            watch = Connection(listener.accept()[0].detach())
            children[watch] = _fork(watch, [listener, *children])


def _fork(watch: Connection, others: list[socket.socket | Connection]) -> int:
    ours, theirs = Pipe()
    with warnings.catch_warnings(action="ignore"):  # about our one other thread, which holds no lock
        pid = os.fork()
    if not pid:
        try:
            for inherited in (watch, ours, *others):
                inherited.close()
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            child.serve(theirs)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)
    with ours, theirs, contextlib.suppress(OSError):
        watch.send(pid)
        send_handle(watch, ours.fileno(), pid)
    return pid


def kill(pid: int) -> None:
    """With whatever it spawned, once it leads a process group."""
    for send in (os.killpg, os.kill):
        with contextlib.suppress(ProcessLookupError, PermissionError):
            send(pid, signal.SIGKILL)


if __name__ == "__main__":
    _main(int(sys.argv[1]), sys.argv[2:])
