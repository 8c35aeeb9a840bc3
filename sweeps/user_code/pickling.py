"""Functions that have no file to import, such as a notebook's. They travel as pickles."""

import dis
import functools
import hashlib
import io
import pickle
import sys
from collections.abc import Callable, Iterator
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


def is_defined_in_session(function: object) -> bool:
    """Whether a function's code stands in a notebook or a script, whatever name it has borrowed."""
    return isinstance(function, FunctionType) and function.__globals__.get("__name__") == "__main__"


def _goes_by_name(value: type | FunctionType) -> bool:
    """Whether its module and name say which code this is. `functools.wraps` lends both to other code."""
    if not is_importable(value.__module__) or "<" in value.__qualname__ or is_defined_in_session(value):
        return False
    if isinstance(value, type):
        return True
    defined_as = value.__globals__.get("__name__"), value.__code__.co_qualname
    return defined_as == (value.__module__, value.__qualname__) or _is_in_its_module(value)


def _is_in_its_module(function: Any) -> bool:
    """Whether an importable module has this very object under its name, perhaps inside decorators."""
    module = getattr(function, "__module__", None)
    if not is_importable(module):
        return False
    named = sys.modules.get(module or "")
    for attribute in getattr(function, "__qualname__", "").split("."):
        named = getattr(named, attribute, None)
    return any(layer is function for layer in _layers(named))


def _layers(function: Any) -> Iterator[Any]:
    """A function, and each that it wraps."""
    for _ in range(sys.getrecursionlimit()):  # wrappers may form a circle
        if function is None:
            return
        yield function
        function = _wrapped_by(function)


def _wrapped_by(value: Any) -> Any:
    inner = (getattr(value, name, None) for name in ("py_func", "fget", "__wrapped__"))
    return next(filter(callable, inner), None)


def _changes_no_answer(wrapper: Any) -> bool:
    """Caches, properties and the like, and the compiled forms of a function."""
    if isinstance(wrapper, _CACHED | property | staticmethod | classmethod):
        return True
    return type(wrapper).__module__.partition(".")[0] in ("numba", "numpy")


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """A function under `functools.cache` would go by its name, which no worker knows."""
        if isinstance(value, _CACHED) and not _is_in_its_module(value):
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
        if not isinstance(value, type | FunctionType):
            wrapped = _wrapped_by(value)
            if wrapped is not None and (_changes_no_answer(value) or _is_in_its_module(value)):
                return self.digest(wrapped).encode()
            return None
        if _goes_by_name(value):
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
    parts = [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used]
    if attributes := _own_attributes(value):  # only then, so that other functions keep their stored hashes
        parts.append(attributes)
    return parts


def _own_attributes(function: FunctionType) -> dict[str, Any]:
    """As after `function.tries = 3`, but for those that `functools.wraps` copied."""
    copied = getattr(getattr(function, "__wrapped__", None), "__dict__", {})
    return {
        name: value
        for name, value in vars(function).items()
        if not name.startswith("__") and not (name in copied and copied[name] is value)
    }


def _names(code: CodeType) -> list[str]:
    """The global names that `code` and the functions inside it read."""
    own = [step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    return own + [name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner)]
