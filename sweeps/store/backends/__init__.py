"""What a result folder needs of a disk or an object store."""

from typing import Protocol

ABSENT, ANY = "absent", "any"  # stand for a version: no such file, and whichever file is there


class ConflictError(OSError):
    """A file does not have the version that a conditional write expected."""


class Backend(Protocol):
    """Names are relative, with forward slashes. A version is a text that changes with a file's content."""

    def get(self, name: str) -> tuple[bytes | None, str]:
        """The content and its version, or None and `ABSENT`."""

    def put(self, name: str, data: bytes, expected: str) -> str:
        """Replaces the version `expected` in one step, and returns the new one."""

    def delete(self, name: str) -> None:
        """Does nothing if there is no such file."""

    def list(self, directory: str) -> list[str]:
        """The names of the files directly in `directory`."""
