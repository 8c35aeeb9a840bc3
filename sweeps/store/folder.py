"""A result folder on disk or in S3, as a place to read files and to replace them atomically."""

import contextlib
import os
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

from pyarrow import fs

from hhsg.base.errors import InputError


class StorageError(OSError):
    """A write failed, and left the folder as it was."""


class Folder:
    """Names are relative, with forward slashes."""

    def __init__(self, address: str | Path) -> None:
        address = str(address).removeprefix("file://")
        self.local: Path | None = None
        if "://" not in address:
            self.local = Path(address).expanduser().absolute()
            self._fs, self._root, self._shown = fs.LocalFileSystem(), str(self.local), address
            return
        parts = urlsplit(address)
        self._shown = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"  # no credentials
        if parts.scheme != "s3":
            raise InputError(f"{self._shown}: results go to a folder or an s3:// address.")
        try:
            self._fs, self._root = fs.FileSystem.from_uri(
                parts._replace(query=_s3_query(parts.query)).geturl()
            )
            bucket = self._fs.get_file_info(self._root.partition("/")[0])
        except (OSError, ValueError) as error:
            raise InputError(f"{self._shown} cannot be reached: {error}") from None
        if bucket.type == fs.FileType.NotFound:
            raise InputError(f"{self._shown}: the bucket does not exist. Create it first.")

    def address(self, name: str = "") -> str:
        return f"{self._shown.rstrip('/')}/{name}" if name else self._shown

    def read(self, name: str) -> bytes | None:
        """None if there is no such file."""
        try:
            with self._fs.open_input_stream(self._path(name), compression=None) as stream:
                return stream.read()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def files(self, directory: str) -> list[str]:
        """The names within `directory`, but for hidden files and further directories."""
        found = self._fs.get_file_info(fs.FileSelector(self._path(directory), allow_not_found=True))
        return sorted(info.base_name for info in found if info.is_file and not info.base_name.startswith("."))

    def write(self, name: str, data: bytes) -> None:
        """Readers, and whoever comes after a crash, see the old file or the new one."""
        try:
            if self.local:
                _replace(self.local / name, data)
            else:
                # An upload appears whole. A rename would be a copy, and a stream that raised is published.
                with self._fs.open_output_stream(self._path(name), compression=None) as stream:
                    stream.write(data)
        except OSError as error:
            raise StorageError(
                f"cannot write {self.address(name)}: {error.strerror or error}. Nothing stored is damaged; "
                "once that is mended, the same command goes on from here."
            ) from None

    def remove(self, name: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            self._fs.delete_file(self._path(name))

    def _path(self, name: str) -> str:
        return f"{self._root.rstrip('/')}/{name}"


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.tmp")  # pandas passes over dot-files
    try:
        with open(draft, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _s3_query(query: str) -> str:
    """Adds the usual environment variables: without a region or an endpoint, pyarrow asks AWS for one."""
    options = dict(parse_qsl(query))
    if endpoint := os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL"):
        options.setdefault("endpoint_override", endpoint)
    if region := os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION"):
        options.setdefault("region", region)
    return urlencode(options)
