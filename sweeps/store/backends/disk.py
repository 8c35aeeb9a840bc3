"""A folder on disk as a `Backend`."""

import contextlib
import hashlib
import os
import uuid
from pathlib import Path

from sweeps.store.backends import ABSENT, ANY, ConflictError


class Disk:
    """It may be on a network file system."""

    def __init__(self, root: Path) -> None:
        self._root = root

    def get(self, name: str) -> tuple[bytes | None, str]:
        try:
            data = (self._root / name).read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return None, ABSENT
        return data, _version(data)

    def put(self, name: str, data: bytes, expected: str) -> str:
        path = self._root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{uuid.uuid4().hex}.hhsg-draft")  # pandas passes over dot-files
        try:
            with open(draft, "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if expected == ABSENT:
                with contextlib.suppress(OSError):  # the name is taken, or the file system has no links
                    os.link(draft, path)  # unlike a rename, it never replaces a file
                    return _version(data)
            if expected != ANY and self.get(name)[1] != expected:
                raise ConflictError(name)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
        return _version(data)

    def delete(self, name: str) -> None:
        (self._root / name).unlink(missing_ok=True)

    def list(self, directory: str) -> list[str]:
        try:
            return [entry.name for entry in os.scandir(self._root / directory) if entry.is_file()]
        except (FileNotFoundError, NotADirectoryError):
            return []

    def remove_drafts(self) -> None:
        """Clears what killed writers left. A writer that was paused just before its rename then fails."""
        for draft in (*self._root.glob(".*.hhsg-draft"), *self._root.glob("*/.*.hhsg-draft")):
            if draft.parent != self._root / "report":  # `hhsg report` takes no lock
                draft.unlink(missing_ok=True)


def _version(data: bytes) -> str:
    return hashlib.sha1(data, usedforsecurity=False).hexdigest()  # a modification time can lag on NFS
