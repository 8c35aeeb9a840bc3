"""A process that imports and compiles once, and then forks a sandbox for whoever asks.

On a private Ray's node it warms up while Ray starts, and serves all workers. It also makes a crash cheap: the
next sandbox takes milliseconds, not the second that a new interpreter would. The standard library's
forkserver does not fit: it serves one parent only, and imports the caller's script again.
"""

import contextlib
import gc
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import traceback
import warnings
from collections.abc import Callable
from multiprocessing import Pipe
from multiprocessing.connection import Connection, wait
from multiprocessing.reduction import recv_handle, send_handle
from pathlib import Path
from typing import NamedTuple

from sweeps.execution import processes

# Set for the processes of a private Ray: its node's shared server, and the home that its own one hides.
ADDRESS_VARIABLE, HOME_VARIABLE = "HHSG_FORK_SERVER", "HHSG_HOME"

_COMPILING = 5.0  # seconds: kernels load from the cache in far less


class Preload(NamedTuple):
    """What a fork server prepares: the argument of `jobs.load_kernels`, and the threads of a sandbox."""

    kernels: tuple[str, ...]
    threads: int


class Sandbox(NamedTuple):
    """`watch` gives the exit code when the process ends. Closing it kills the process."""

    pid: int
    pipe: Connection
    watch: Connection


class ForkServer:
    """The owner's handle. The server and its sandboxes end when it is closed, or when its owner dies.

    With `interactive`, sandboxes share the owner's standard input, so that `breakpoint()` works in them.
    """

    def __init__(self, preload: Preload, interactive: bool = False) -> None:
        self.address = str(processes.short_temporary_folder() / "socket")
        settings = dict.fromkeys(("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"), str(preload.threads))
        if home := os.environ.get(HOME_VARIABLE):
            settings["HOME"] = home
        theirs, self._owner = Pipe(duplex=False)
        with theirs, socket.socket(socket.AF_UNIX) as listener:
            listener.bind(self.address)
            listener.listen(1024)
            descriptors = (listener.fileno(), theirs.fileno())
            self._process = subprocess.Popen(
                processes.python_command(__name__, *descriptors, preload.kernels),
                env={**os.environ, **settings},
                pass_fds=descriptors,
                stdin=None if interactive else subprocess.DEVNULL,
                stdout=2,
                start_new_session=True,
            )
        self.pid = self._process.pid

    def close(self) -> None:
        """End the server and its sandboxes."""
        with self._owner, contextlib.suppress(OSError):
            self._owner.send(None)  # closing is not enough if the owner has forked since
        self._process.wait()
        shutil.rmtree(Path(self.address).parent, ignore_errors=True)


def ask(address: str) -> Connection:
    """Order a sandbox. Once the answer is readable, `receive` gives it."""
    with socket.socket(socket.AF_UNIX) as line:
        line.connect(address)
        return Connection(line.detach())


def receive(watch: Connection) -> Sandbox:
    """The sandbox that `ask` ordered."""
    return Sandbox(watch.recv(), Connection(recv_handle(watch)), watch)


def kill(pid: int) -> None:
    """Kill a sandbox, its process group, and whatever else it started."""
    below = processes.descendants(pid)
    for send in (os.killpg, os.kill):
        with contextlib.suppress(ProcessLookupError, PermissionError):
            send(pid, signal.SIGKILL)
    processes.kill(below)


def main(descriptor: int, owner: int, kernels: tuple[str, ...]) -> None:
    """Serve the socket `descriptor` until the pipe `owner` is readable."""
    # Only the server can end its sandboxes, so it must outlive its owner. Ray kills the direct children of an
    # actor that ends, and a scheduler sends SIGTERM to every process of a job.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    with warnings.catch_warnings(action="ignore"):  # about the idle threads of a numerical library
        server = os.fork()
    if server:
        os.close(descriptor)
        os.wait()
        os._exit(0)
    listener = socket.socket(fileno=descriptor)
    folder = tempfile.tempdir = os.path.dirname(listener.getsockname())  # a killed sandbox cannot clean up
    children: dict[Connection, int] = {}
    reaping = threading.Lock()

    def end_with_owner() -> None:
        os.read(owner, 1)
        with reaping:
            processes.kill_children()
            shutil.rmtree(folder, ignore_errors=True)
            os._exit(0)

    processes.adopt_orphans()
    threading.Thread(target=end_with_owner, daemon=True).start()
    serve = _warm_up(kernels)
    while True:
        ready = wait([listener, *children], timeout=0.05 if children else None)
        with reaping:
            for watch, pid in list(children.items()):
                if watch in ready:  # closed by its supervisor, or by that one's death
                    kill(pid)
                ended, status = os.waitpid(pid, 0 if watch in ready else os.WNOHANG)
                if ended:
                    del children[watch]
                    processes.kill_children(spare=children.values())  # what it left has become ours
                    with watch, contextlib.suppress(OSError):
                        watch.send(os.waitstatus_to_exitcode(status))
            if listener in ready:
                watch = Connection(listener.accept()[0].detach())
                children[watch] = _fork(serve, watch, [listener, *children])


def _warm_up(kernels: tuple[str, ...]) -> Callable[[Connection], None]:
    from sweeps.execution.jobs import load_kernels
    from sweeps.execution.sandbox.child import serve

    notice = threading.Timer(
        _COMPILING, print, ["Compiling, which happens once per machine."], {"flush": True}
    )
    notice.start()
    try:
        load_kernels(kernels)
    finally:
        notice.cancel()
        notice.join()
    gc.freeze()  # the collector would touch, and so copy, every shared page
    return serve


def _fork(
    serve: Callable[[Connection], None], watch: Connection, others: list[socket.socket | Connection]
) -> int:
    ours, theirs = Pipe()
    with warnings.catch_warnings(action="ignore"):  # about our one other thread, which holds no lock
        pid = os.fork()
    if not pid:
        try:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            for inherited in (watch, ours, *others):
                inherited.close()
            serve(theirs)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)
    with ours, theirs, contextlib.suppress(OSError):
        watch.send(pid)
        send_handle(watch, ours.fileno(), pid)
    return pid
