"""Pickles batches so that large files and arrays reach each worker once, not with every batch."""

import io
import pickle
from typing import Any

_LARGE = 1 << 16  # bytes: anything smaller is cheaper to send again than to keep track of
_KEPT = 1 << 28  # bytes that a receiver holds, beyond which it keeps only what the latest batch uses


class Sender:
    """Writes for one `Receiver`, which must read every message, in order."""

    def __init__(self) -> None:
        self._sent: dict[int, Any] = {}  # by id; holding the objects keeps their ids unique

    def dumps(self, message: object) -> bytes:
        """The message as bytes."""
        body = io.BytesIO()
        pickler = _Pickler(body)
        pickler.dump(message)
        used = pickler.large
        new = {key: value for key, value in used.items() if key not in self._sent}
        self._sent |= new
        forgotten: set[int] = set()
        if new and sum(map(_size, self._sent.values())) > _KEPT:
            forgotten, self._sent = self._sent.keys() - used.keys(), used
        return pickle.dumps((new, forgotten, body.getvalue()))


class Receiver(dict[int, Any]):
    """Holds the large objects of earlier messages."""

    def loads(self, data: bytes) -> Any:
        """The message that `Sender.dumps` wrote."""
        new, forgotten, body = pickle.loads(data)
        for key in forgotten:
            del self[key]
        self.update(new)
        return _Unpickler(io.BytesIO(body), self).load()


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.large: dict[int, Any] = {}

    def persistent_id(self, value: Any) -> int | None:
        if type(value).__name__ not in ("bytes", "ndarray") or _size(value) < _LARGE:
            return None
        self.large[id(value)] = value
        return id(value)


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, held: dict[int, Any]) -> None:
        super().__init__(file)
        self._held = held

    def persistent_load(self, key: int) -> Any:
        return self._held[key]


def _size(value: Any) -> int:
    return len(value) if isinstance(value, bytes) else value.nbytes
