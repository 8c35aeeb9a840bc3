"""Functions that have no file to import, such as a notebook's. They travel as pickles."""

import dis
import functools
import hashlib
import io
import pickle
import sys
from collections.abc import Callable
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from hhsg.base.errors import InputError
from sweeps.user_code.sources import OURS, installed_file, is_library

# What Python adds to a class by itself, and may add at any time.
_CLASS_NOISE = ("__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "__module__", "_abc_impl")
_CACHED: Any = type(functools.cache(abs))


def pack(function: Callable[..., Any]) -> tuple[bytes, str, set[str]]:
    """Pickles a function with all that it refers to.

    Returns
    -------
    pickled : bytes
        For `pickle.loads`.
    digest : str
        Of its code and of the values that it uses. Unlike the pickle, it is the same in every process.
    modules : set of str
        Those that the pickle imports.
    """
    try:
        hasher = _Hasher()
        digest = hasher.digest(function)
        homes = [sys.modules[name] for name in hasher.homes - {"__main__"} if name in sys.modules]
        for module in homes:
            cloudpickle.register_pickle_by_value(module)
        try:
            _Pickler(stream := io.BytesIO()).dump(function)
            return stream.getvalue(), digest, hasher.with_submodules()
        finally:
            for module in homes:
                cloudpickle.unregister_pickle_by_value(module)
    except (pickle.PicklingError, TypeError, AttributeError, RecursionError) as error:
        name = getattr(function, "__name__", function)
        raise InputError(
            f"{name} uses a value that cannot be sent to workers: {error}. Make it inside the function."
        ) from None


def is_importable(module: str | None) -> bool:
    """Whether another process can import this module."""
    top = (module or "").partition(".")[0]
    return top in sys.stdlib_module_names or top in OURS or installed_file(module or "") is not None


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """A function under `functools.cache` would go by its name, which no worker knows."""
        if isinstance(value, _CACHED) and not is_importable(value.__module__):
            return functools.lru_cache(**value.cache_parameters()), (value.__wrapped__,)
        return super().reducer_override(value)


class _Hasher:
    """Hashes through `pickle`, with a description in place of what a pickle holds by name or by chance."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        self.attributes: set[str] = set()
        self.homes: set[str] = set()  # modules of the functions and classes that go by value
        self._seen: dict[int, tuple[int, Any]] = {}

    def digest(self, value: Any) -> str:
        pickler: Any = pickle.Pickler(stream := io.BytesIO(), protocol=5)
        pickler.persistent_id = self._describe
        pickler.dump(value)
        return hashlib.sha256(stream.getvalue()).hexdigest()[:12]

    def with_submodules(self) -> set[str]:
        """The modules, and those that the code may reach as their attributes, as in `package.module.f()`."""
        found, waiting = set(), [name for name in self.modules if name]
        while waiting:
            found.add(module := waiting.pop())
            if (file := installed_file(module)) and file.name == "__init__.py" and not is_library(file):
                waiting += [f"{module}.{name}" for name in self.attributes]
        return found

    def _describe(self, value: Any) -> bytes | None:
        if isinstance(value, str):  # equal texts may or may not be one object
            return value.encode(errors="surrogatepass")
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return value.__name__.encode()
        if isinstance(value, set | frozenset):
            return " ".join(sorted(map(self.digest, value))).encode()
        if isinstance(value, CodeType):
            self.attributes.update(value.co_names)
            self.modules.update(s.argval for s in dis.get_instructions(value) if s.opname == "IMPORT_NAME")
            names = value.co_names, value.co_varnames, value.co_freevars
            return self.digest([value.co_code, value.co_exceptiontable, value.co_consts, names]).encode()
        for wrapped in ("py_func", "fget", "__wrapped__"):  # numba's functions, properties, caches
            if not isinstance(value, type | FunctionType) and callable(getattr(value, wrapped, None)):
                return self.digest(getattr(value, wrapped)).encode()
        if not isinstance(value, type | FunctionType):
            return None
        if is_importable(value.__module__) and "<" not in value.__qualname__:
            self.modules.add(value.__module__)
            return f"{value.__module__}.{value.__qualname__}".encode()
        if id(value) in self._seen:
            return b"%d" % self._seen[id(value)][0]
        self._seen[id(value)] = len(self._seen), value
        if value.__module__ and not is_importable(value.__module__):
            self.homes.add(value.__module__)
        return self.digest(_parts(value)).encode()


def _parts(value: type | FunctionType) -> list[Any]:
    if isinstance(value, type):
        members = vars(value).items()
        kept = {k: v for k, v in members if k not in _CLASS_NOISE and not k.startswith("__dataclass")}
        return [value.__name__, value.__bases__, kept]
    used = {name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__}
    cells = [cell.cell_contents for cell in value.__closure__ or ()]
    return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used]


def _names(code: CodeType) -> list[str]:
    """The global names that `code` and the functions inside it read."""
    own = [step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    return own + [name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner)]
