"""Turns a spec back into something to call, in whichever process needs it."""

import atexit
import contextlib
import functools
import importlib
import importlib.util
import inspect
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from hhsg.base.errors import InputError, unknown
from hhsg.methods import Method, lookup, program
from hhsg.run.fitness import Fitness, UserFitness
from sweeps.namesakes import take_modules
from sweeps.specs import CodeSpec, Conditions
from sweeps.user_code.bundle import INSTALLED, OWN, PICKLE, PROGRAM, Layout
from sweeps.user_code.sources import installed_file, is_library, module_name

Function = Callable[..., Any]

_BUNDLES: dict[tuple[str, str | None], "_Bundle"] = {}
_FILES: set[str] = set()


def load(spec: CodeSpec) -> Method:
    """The method that a spec stands for: a built-in one, a user's function or a program."""
    return _bundle(spec).method(spec.target)


def arguments(spec: CodeSpec) -> dict[str, Any]:
    """The spec's settings as its function takes them: operators as functions, data files where they are."""
    bundle = _bundle(spec)
    settings = {key: bundle.relocated(value) for key, value in spec.settings.items()}
    return settings | {key: target(operator) for key, operator in spec.operators.items()}


def target(spec: CodeSpec) -> Function:
    """The spec's function, which finds its own modules and data files when it is called."""
    bundle = _bundle(spec)
    found = bundle.find(spec.target)
    # numba's functions stay bare, for compiled callers. They open no file and import nothing.
    return found if hasattr(found, "py_func") or inspect.isclass(found) else bundle.wrap(found)


def bare(spec: CodeSpec) -> Function:
    """The spec's function just as the user wrote it, with their decorators and without ours."""
    return _bundle(spec).find(spec.target)


def function(spec: CodeSpec) -> functools.partial[Any]:
    """The spec's function with its settings bound."""
    return functools.partial(target(spec), **arguments(spec))


def fitness(conditions: Conditions) -> Fitness | UserFitness:
    """The fitness that scores a run under these conditions."""
    own = conditions.own_fitness
    return UserFitness(target(own), arguments(own)) if own else Fitness(**conditions.fitness)


def check_program(spec: CodeSpec, time_limit: float | None, positions: bool) -> None:
    """Refuses a program that cannot be started with this limit and these networks. Any other spec passes."""
    if spec.target.startswith(PROGRAM):
        try:
            program.check(
                spec.settings["command"], spec.settings, _bundle(spec).folder, time_limit, positions
            )
        except InputError as error:
            raise InputError(f"method {spec.label}: {error}") from None


def is_users(file: str) -> bool:
    """Whether a traceback's file is one of a user's."""
    return file in _FILES


def _bundle(spec: CodeSpec) -> "_Bundle":
    key = spec.version, spec.origin
    if key not in _BUNDLES or not _BUNDLES[key].is_intact():
        _BUNDLES[key] = _Bundle(spec)
    return _BUNDLES[key]


class _Bundle:
    """One version of a user's files on this machine, with modules of its own.

    It uses the user's folder if that still holds these very files, so that their breakpoints work, and
    otherwise a copy. Two bundles may each have a `helper.py`, so their modules are swapped in for a call.
    """

    def __init__(self, spec: CodeSpec) -> None:
        self._code, self._layout = spec.code, Layout.of(spec.code)
        own = {path: content for path, content in spec.code.items() if not path.startswith(OWN)}
        base = Path(spec.origin or "")
        if own and not (spec.origin and all(_holds(base / path, own[path]) for path in own)):
            base = _copy(own)
        self._base, self._source = base, Path(os.path.normpath(base / self._layout.source))
        self._working = self._layout.working and base / self._layout.working
        self.folder = self._working or base
        if self._working:
            self._working.mkdir(parents=True, exist_ok=True)
        installed = {p.removeprefix(INSTALLED): c for p, c in spec.code.items() if p.startswith(INSTALLED)}
        files = {path: installed_file(module_name(path)) for path in installed}
        self._first: list[str] = []
        if not all(_holds(files[path], installed[path]) for path in installed):
            self._first = [str(_copy(installed))]
            files = {path: Path(self._first[0], path) for path in installed}
        files |= {path: self._source / path for path in self._layout.modules}
        _FILES.update(map(str, files.values()))
        self._stamps = {file: _stamp(file) for file in (*files.values(), *(base / path for path in own))}
        self._names = {module_name(path) for path in files if path.endswith(".py")}  # compiled ones load once
        self._names |= {module_name(path).partition(".")[0] for path in self._layout.modules if "/" in path}
        # Python would trust bytecode from before an edit of the same second and length.
        for file in files.values():
            if file and not is_library(file):
                with contextlib.suppress(OSError):
                    os.remove(importlib.util.cache_from_source(str(file)))
        importlib.invalidate_caches()
        self._modules: dict[str, ModuleType] = {}
        self._found: dict[str, Function] = {}
        self._methods: dict[str, Method] = {}

    def is_intact(self) -> bool:
        return all(_stamp(file) == stamp for file, stamp in self._stamps.items())

    def method(self, target: str) -> Method:
        if target not in self._methods:
            if target.startswith(PROGRAM):
                method = lookup(program.in_folder(self.folder))
                method = replace(method, name=target.removeprefix(PROGRAM))
            else:
                method = lookup(self.find(target))
                if self._code:
                    method = replace(method, function=self.wrap(method.function))
            self._methods[target] = method
        return self._methods[target]

    def find(self, target: str) -> Function:
        if target not in self._found:
            name, _, attribute = target.rpartition(".")
            try:
                with self._active(importing=True):
                    if PICKLE in self._code:
                        return self._found.setdefault(target, pickle.loads(self._code[PICKLE]))
                    module = importlib.import_module(name)
            except (Exception, SystemExit) as error:
                missing = isinstance(error, FileNotFoundError)
                hint = ". If it is your data, list it under `depends:`." if missing else ""
                raise InputError(
                    f"importing {name} for {target} raised {type(error).__name__}: {error}{hint}"
                ) from None
            if not callable(getattr(module, attribute, None)):
                raise unknown(
                    f"function in {name}", attribute, (k for k, v in vars(module).items() if callable(v))
                )
            self._found[target] = getattr(module, attribute)
        return self._found[target]

    def wrap(self, function: Function) -> Function:
        @functools.wraps(function, updated=())
        def call(*args: Any, **settings: Any) -> Any:
            with self._active():
                return function(*args, **settings)

        return call

    def relocated(self, value: Any) -> Any:
        """A setting that names a data file by its absolute path gets this bundle's file."""
        if isinstance(value, list):
            return [self.relocated(item) for item in value]
        moved = isinstance(value, str) and value in self._layout.data and value.startswith(("/", "~"))
        return str(self._base / self._layout.data[value]) if moved else value

    @contextlib.contextmanager
    def _active(self, importing: bool = False) -> Iterator[None]:
        # A user's file may be named like a library, as `random.py`. It wins during the import alone.
        names = self._names if importing else self._names - sys.stdlib_module_names
        hidden = take_modules("analysis") if "analysis" in names else {}
        hidden |= {name: sys.modules.pop(name) for name in names if name in sys.modules}
        sys.modules.update({name: module for name, module in self._modules.items() if name in names})
        local = [str(self._source)] if self._layout.modules else []
        first, last = ([*local, *self._first], []) if importing else (self._first, local)
        last = [folder for folder in last if folder not in sys.path]
        sys.path[:] = [*first, *sys.path, *last]
        try:
            with contextlib.chdir(self._working) if self._working else contextlib.nullcontext():
                yield
        finally:
            for folder in (*first, *last):
                with contextlib.suppress(ValueError):
                    sys.path.remove(folder)
            self._modules |= {name: sys.modules[name] for name in names if name in sys.modules}
            if "analysis" in names:  # the name is our package's too, which the tables will import
                take_modules("analysis")
            sys.modules.update(hidden)


def _holds(file: Path | None, content: bytes) -> bool:
    try:
        return file is not None and file.read_bytes() == content
    except OSError:
        return False


def _stamp(file: Path | None) -> tuple[int, int] | None:
    try:
        status = os.stat(file or "")
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _copy(files: dict[str, bytes]) -> Path:
    root = Path(tempfile.mkdtemp(prefix="hhsg-code-"))
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    for path, content in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_bytes(content)
    return root
