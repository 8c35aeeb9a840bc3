"""One writer per folder. A dead writer's lock is never in the way.

The lock is a lease: a file that its holder keeps changing. One that stops changing is free, so no clocks are
compared. On disk there is an `flock` too, which answers at once on one machine. It is not enough alone, since
some Lustre and NFS mounts refuse it and others grant it to every machine.
"""

import contextlib
import fcntl
import json
import logging
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from typing import Any, NamedTuple

import psutil

from hhsg.base.errors import InputError
from sweeps.store.backends import ABSENT, ConflictError
from sweeps.store.backends.disk import Disk
from sweeps.store.folder import Folder, json_or_none

_BEAT = 2.0  # seconds between the renewals of a lease
_SILENCE = 5 * _BEAT  # longer rides out a slower store, and delays the next sweep after a kill
_LOOK_EVERY = 0.25
_SEEMS_DEAD = 60.0  # seconds of silence, for readers. They do compare clocks, and NFS may show an old file.

_log = logging.getLogger(__name__)


@contextlib.contextmanager
def exclusive(folder: Folder) -> Iterator["Lease"]:
    """Locks the folder for the block. If another sweep takes it over, every later write fails.

    Raises
    ------
    InputError
        If the folder is in use, or cannot be written.
    """
    with contextlib.ExitStack() as stack:
        try:
            alone_here = bool(folder.local) and _flock(folder, stack)
            lease = stack.enter_context(contextlib.closing(Lease(folder, alone_here)))
        except (BlockingIOError, ConflictError):
            advice = "Wait for it, or choose another --out."
            raise InputError(f"{folder.address()} is in use by another sweep. {advice}") from None
        except OSError as error:
            raise InputError(
                f"cannot use {folder.address()} for results: {error.strerror or error}."
            ) from None
        if isinstance(folder.backend, Disk):
            folder.backend.remove_drafts()
        with folder.guarded(lease.check):
            yield lease


class Holder(NamedTuple):
    """The command that holds a folder's lock, or that was killed while it did.

    Attributes
    ----------
    job
        Its SLURM job, if it is in one.
    silence
        The seconds since it last renewed the lock, by the two machines' clocks.
    alive
        Whether it seems to be running.
    news
        What it last said of its work.
    """

    host: str
    pid: int
    job: str | None
    silence: float
    alive: bool
    news: dict[str, Any]


def holder_of(folder: Folder) -> Holder | None:
    """For readers. None if the folder is not locked."""
    lease = folder.read(_lease_name(folder))
    owner = _holder(lease)
    if lease is None or not {"host", "pid", "beat"} <= owner.keys():
        return None
    silence = max(time.time() - owner["beat"], 0)
    alive = silence < _SEEMS_DEAD and not _died_here(lease, alone_here=False)
    return Holder(owner["host"], owner["pid"], owner.get("job"), silence, alive, owner.get("news", {}))


def foreign_leases(folder: Folder) -> list[str]:
    """The name of the folder's lease, if a file that is no lease has it."""
    name = _lease_name(folder)
    held = folder.read(name)
    return [name] if held and not {"host", "pid"} <= _holder(held).keys() else []


def _lease_name(folder: Folder) -> str:
    return ".lease" if folder.local else ".lock"


def _holder(lease: bytes | None) -> dict[str, Any]:
    """What a lease says of its owner. It is empty if the lease cannot be read."""
    owner = json_or_none(lease)
    return owner if isinstance(owner, dict) else {}


def _flock(folder: Folder, stack: contextlib.ExitStack) -> bool:
    """Whether the file system has `flock`. The operating system releases it however the process ends."""
    assert folder.local
    folder.local.mkdir(parents=True, exist_ok=True)
    file = stack.enter_context((folder.local / ".lock").open("ab"))
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except OSError:
        return False
    stack.callback(fcntl.flock, file, fcntl.LOCK_UN)  # a child that a method forked may still hold the file
    return True


class Lease:
    """A held lock. Each renewal publishes `news`, a dict of JSON values that the holder may change."""

    def __init__(self, folder: Folder, alone_here: bool) -> None:
        self.news: dict[str, Any] = {}
        self._backend = folder.backend
        self._name = _lease_name(folder)
        self._owner = {"host": socket.gethostname(), "pid": os.getpid(), "token": uuid.uuid4().hex}
        held, version = self._backend.get(self._name)
        if held is not None and not _died_here(held, alone_here):
            _log.info(
                "%s has a lock. Watching for up to %d s whether it is in use.", folder.address(), _SILENCE
            )
            version = self._outwait(version)
        self._stamp(version)
        with contextlib.suppress(ConflictError):
            self._stamp(ABSENT)
            _log.warning("%s ignores conditional writes: never let two sweeps use it.", folder.address())
        self._released = threading.Event()
        self._renewer = threading.Thread(target=self._renew, daemon=True)
        self._renewer.start()

    def check(self) -> str:
        """The lease's version. Raises `ConflictError` if it is no longer ours."""
        held, version = self._backend.get(self._name)
        if _holder(held).get("token") != self._owner["token"]:
            raise ConflictError(self._name)
        return version

    def close(self) -> None:
        """Stops renewing the lease, and frees it."""
        self._released.set()
        self._renewer.join()
        with contextlib.suppress(OSError):
            self.check()
            self._backend.delete(self._name)

    def _outwait(self, version: str) -> str:
        for _ in range(round(_SILENCE / _LOOK_EVERY)):
            time.sleep(_LOOK_EVERY)
            if (now := self._backend.get(self._name)[1]) == ABSENT:
                return now
            if now != version:
                raise ConflictError(self._name)
        return version

    def _stamp(self, version: str) -> None:
        state = {"beat": time.time(), "job": os.environ.get("SLURM_JOB_ID"), "news": dict(self.news)}
        self._backend.put(self._name, json.dumps(self._owner | state).encode(), version)

    def _renew(self) -> None:
        while not self._released.wait(_BEAT):
            with contextlib.suppress(OSError):  # the next write finds out, and says so
                self._stamp(self.check())


def _died_here(lease: bytes, alone_here: bool) -> bool:
    owner = _holder(lease)
    try:
        return owner["host"] == socket.gethostname() and (alone_here or not psutil.pid_exists(owner["pid"]))
    except (KeyError, TypeError):
        return False
