"""A result folder on disk or in S3, as a place to read files and to replace them atomically."""

import contextlib
import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from hhsg.base.errors import InputError
from sweeps.redaction import LOGIN, without_secrets
from sweeps.store.backends import ABSENT, ANY, Backend, ConflictError
from sweeps.store.backends.disk import Disk


class StorageError(OSError):
    """A read or a write failed, and left the folder as it was."""


def json_or_none(data: bytes | None) -> Any:
    """The value in a file that may be absent, damaged or someone else's."""
    try:
        return json.loads(data or b"")
    except (ValueError, RecursionError):
        return None


class Folder:
    """Files by relative names with forward slashes.

    Parameters
    ----------
    address
        A path, or `s3://bucket/prefix`.

    Attributes
    ----------
    local : Path or None
        The absolute path of a folder on disk.
    """

    def __init__(self, address: str | Path) -> None:
        address = re.sub(r"^s3:/(?!/)", "s3://", str(address).removeprefix("file://"))  # Path() drops a slash
        self.local: Path | None = None
        self.backend: Backend
        self._guard: Callable[[], object] | None = None
        self._versions: dict[str, str] = {}
        if "://" not in address:
            self.local = Path(address).expanduser().absolute()
            self.backend, self._shown = Disk(self.local), address
            return
        self._shown = without_secrets(address).partition("?")[0]
        if not address.startswith("s3://"):
            raise InputError(f"{self._shown}: results go to a folder or an s3:// address.")
        from sweeps.store.backends.s3 import S3  # boto3 is slow to import

        place, _, query = address.partition("?")
        login = LOGIN.search(place)
        try:
            self.backend = S3(self._shown.removeprefix("s3://"), login[0][:-1] if login else "", query)
            self.backend.list("")
        except OSError as error:
            raise InputError(f"{self._shown} cannot be reached: {_cause(error)}.") from None

    def stop_waiting_if(self, interrupted: Callable[[], bool]) -> None:
        """An outage of the store is no longer waited for once `interrupted` is true."""
        if retrier := getattr(self.backend, "retrier", None):
            retrier.interrupted = interrupted

    def address(self, name: str = "") -> str:
        """The place of the folder, or of a file in it, as it may be shown."""
        return f"{self._shown.rstrip('/')}/{name}" if name else self._shown

    def read(self, name: str) -> bytes | None:
        """The file's content, or None if there is no such file."""
        with self._explained("read", name):
            data, version = self.backend.get(name)
        self._versions.setdefault(name, version)
        return data

    def files(self, directory: str) -> list[str]:
        """The names within `directory`, but for hidden files and further directories."""
        with self._explained("list", directory):
            return sorted(name for name in self.backend.list(directory) if not name.startswith("."))

    def write(self, name: str, data: bytes) -> None:
        """Adds or replaces a file. Readers, and whoever comes after a crash, see the old one or the new."""
        with self._explained("write", name):
            self._versions[name] = self.backend.put(name, data, self._expected(name))

    def remove(self, name: str) -> None:
        """Deletes a file, if it is there."""
        with self._explained("remove", name):
            if self._guard and self._expected(name) != self.backend.get(name)[1]:
                raise ConflictError(name)
            self.backend.delete(name)
        self._versions[name] = ABSENT

    @contextlib.contextmanager
    def guarded(self, guard: Callable[[], object]) -> Iterator[None]:
        """Within the block, a write first calls `guard`, and replaces only the version last seen here."""
        self._guard, self._versions = guard, {}
        try:
            yield
        finally:
            self._guard = None

    def _expected(self, name: str) -> str:
        if self._guard is None:
            return ANY
        if name not in self._versions:
            self._versions[name] = self.backend.get(name)[1]
        self._guard()  # after the version is known, so that it cannot be that of a later sweep's file
        return self._versions[name]

    @contextlib.contextmanager
    def _explained(self, verb: str, name: str) -> Iterator[None]:
        try:
            yield
        except ConflictError:
            raise StorageError(
                f"another sweep has taken over {self.address()} or written to it, so this one stops. "
                "Nothing stored is damaged. Once the other has ended, the same command goes on from here."
            ) from None
        except OSError as error:
            raise StorageError(
                f"cannot {verb} {self.address(name)}: {_cause(error)}. Nothing stored is damaged; "
                "once that is mended, the same command goes on from here."
            ) from None


def _cause(error: OSError) -> str:
    return without_secrets(error.strerror or str(error)).rstrip(".")
