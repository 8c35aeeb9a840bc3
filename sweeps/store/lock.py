"""One writer per folder. A dead writer's lock is never in the way."""

import contextlib
import json
import logging
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager

import filelock
import psutil

from hhsg.base.errors import InputError
from sweeps.store.folder import Folder

_LOCK = ".lock"
_BEAT = 2.0  # seconds between the renewals of a lease
_SILENCE = 5 * _BEAT

_log = logging.getLogger(__name__)


def exclusive(folder: Folder) -> AbstractContextManager[None]:
    return _file_lock(folder) if folder.local else _lease(folder)


def _in_use(folder: Folder) -> InputError:
    return InputError(f"{folder.address()} is in use by another sweep. Wait for it, or choose another --out.")


@contextlib.contextmanager
def _file_lock(folder: Folder) -> Iterator[None]:
    """The operating system releases it when the process ends, however it ends."""
    assert folder.local
    try:
        folder.local.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(folder.local / _LOCK, blocking=False)
        lock.acquire()
    except filelock.Timeout:
        raise _in_use(folder) from None
    except OSError as error:
        raise InputError(f"cannot use {folder.address()} for results: {error.strerror}.") from None
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def _lease(folder: Folder) -> Iterator[None]:
    """An object that its holder keeps changing. One that stops changing is free: no clocks are compared."""
    if (held := folder.read(_LOCK)) and not _died_here(held):
        _log.info(
            "%s has a lock. Watching for up to %d s whether its sweep is alive.", folder.address(), _SILENCE
        )
        for _ in range(int(_SILENCE / 0.5)):
            time.sleep(0.5)
            if (now := folder.read(_LOCK)) is None:
                break
            if now != held:
                raise _in_use(folder)
    owner = {"host": socket.gethostname(), "pid": os.getpid(), "token": uuid.uuid4().hex}
    released = threading.Event()

    def stamp() -> bytes:
        folder.write(_LOCK, data := json.dumps({**owner, "beat": time.time()}).encode())
        return data

    def renew() -> None:
        while not released.wait(_BEAT):
            with contextlib.suppress(OSError):
                stamp()

    # pyarrow has no conditional write. Of two sweeps that start together, the later writer goes on.
    mine = stamp()
    time.sleep(0.5)
    if folder.read(_LOCK) != mine:
        raise _in_use(folder)
    heart = threading.Thread(target=renew, daemon=True)
    heart.start()
    try:
        yield
    finally:
        released.set()
        heart.join()
        with contextlib.suppress(OSError):
            folder.remove(_LOCK)


def _died_here(lease: bytes) -> bool:
    try:
        owner = json.loads(lease)
        return owner["host"] == socket.gethostname() and not psutil.pid_exists(owner["pid"])
    except (ValueError, KeyError, TypeError):
        return False
