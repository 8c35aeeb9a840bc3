"""The lock on disk, also where the file system has no `flock` or grants it to everyone."""

import errno
import fcntl
import json
import os
import socket

import pytest

from hhsg import InputError
from sweeps.store import lock
from sweeps.store.folder import Folder, StorageError


@pytest.fixture(params=["refused", "granted to all"])
def no_flock(request, monkeypatch):
    def flock(*_):
        if request.param == "refused":
            raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    hosts = iter(range(1000))
    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(socket, "gethostname", lambda: f"node{next(hosts)}")


def test_a_folder_in_use_is_refused(cli, tmp_path):
    with lock.exclusive(Folder(tmp_path / "out")):
        assert "in use by another sweep" in cli("sweep", "smoke", "--out", "out", status=2).err


def test_a_folder_in_use_is_refused_without_flock(no_flock, tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_BEAT", 0.1)
    with lock.exclusive(Folder(tmp_path)), pytest.raises(InputError, match="in use"):
        lock.exclusive(Folder(tmp_path)).__enter__()
    with lock.exclusive(Folder(tmp_path)):
        assert (tmp_path / ".lease").exists()
    assert not (tmp_path / ".lease").exists()


def test_a_paused_sweep_is_taken_over_and_then_writes_nothing(no_flock, tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_BEAT", 600)
    monkeypatch.setattr(lock, "_SILENCE", 0.25)
    paused, other = Folder(tmp_path), Folder(tmp_path)
    with lock.exclusive(paused), lock.exclusive(other):
        other.write("file", b"other")
        for act in (
            lambda: paused.write("file", b""),
            lambda: paused.write("new", b""),
            lambda: paused.remove("file"),
        ):
            with pytest.raises(StorageError, match="taken over"):
                act()
    assert (other.files(""), other.read("file")) == (["file"], b"other")


def test_a_sweep_killed_on_this_machine_is_not_waited_for(tmp_path, caplog):
    (tmp_path / ".lease").write_text(json.dumps({"host": socket.gethostname(), "pid": 1}))
    (tmp_path / ".0.hhsg-draft").touch()
    with caplog.at_level("INFO"), lock.exclusive(Folder(tmp_path)):
        assert not caplog.text
    assert os.listdir(tmp_path) == [".lock"]
