"""Finds the source that a function runs, by following its imports."""

import ast
import sys
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from hhsg.base.errors import InputError
from sweeps.namesakes import is_our_analysis, is_running_script

OURS = ("hhsg", "analysis", "sweeps")
RESERVED = ("hhsg", "sweeps")  # a run needs these, while a user's module may be named analysis


@dataclass
class Sources:
    """Files by their path below the folder that they are imported from.

    Attributes
    ----------
    local
        Those in the user's own folder.
    installed
        Those that Python finds by itself.
    """

    local: dict[str, bytes] = field(default_factory=dict)
    installed: dict[str, bytes] = field(default_factory=dict)


def follow(modules: Iterable[str], root: Path | None, libraries: Collection[str] = ()) -> Sources:
    """The files of `modules`, and of all that they import but libraries.

    Parameters
    ----------
    modules
        Dotted names. Those that are not found are passed over.
    root
        The user's folder, which is searched first.
    libraries
        Top-level packages to follow even in site-packages. One that is installed elsewhere, as by
        ``pip install -e``, is always followed.
    """
    sources = Sources()
    waiting = list(modules)
    targets = set(waiting) if root else set()
    seen = set()
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        if not top or name in seen or top in RESERVED:
            continue
        seen.add(name)
        waiting.append(name.rpartition(".")[0])
        found, file = sources.local, root and file_of(name, root)
        if not file:
            found, file = sources.installed, installed_file(name)
            if not file or (is_library(file) and top not in libraries):
                continue
        if top == "analysis" and (is_our_analysis(file) or (is_running_script(file) and name not in targets)):
            continue
        depth = name.count(".") + 1 + (file.name == "__init__.py")
        parts = (top, *file.parts[-depth:][1:]) if depth > 1 else (file.name,)
        found["/".join(parts)] = source = file.read_bytes()
        if file.suffix == ".py":
            waiting.extend(_imports(file, source, ".".join(parts[:-1])))
    return sources


def file_of(module: str, root: Path) -> Path | None:
    """The file of a module below `root`."""
    return _file_at(root.joinpath(*module.split("."))) if module else None


def installed_file(module: str) -> Path | None:
    """The file that Python would import now. Unlike `find_spec`, this imports nothing and trusts no cache."""
    top, *rest = module.split(".")
    if not top.isidentifier() or top in sys.stdlib_module_names or top == "__main__":
        return None
    spec = next(filter(None, (finder.find_spec(top, None) for finder in sys.meta_path)), None)
    if spec is None:
        return None
    if not rest:
        return Path(spec.origin) if spec.has_location and spec.origin else None
    files = (_file_at(Path(folder, *rest)) for folder in spec.submodule_search_locations or ())
    return next(filter(None, files), None)


def is_library(file: Path) -> bool:
    """Whether a package manager put the file there, as in site-packages or by ``pip install --target``."""
    if not {"site-packages", "dist-packages"}.isdisjoint(file.parts):
        return True
    top = next(folder for folder in file.parents if not (folder / "__init__.py").is_file())
    return any(top.glob("*.dist-info"))


def module_name(path: str) -> str:
    """The dotted name of the module at a relative path."""
    return path.partition(".")[0].removesuffix("/__init__").replace("/", ".")


def _file_at(base: Path) -> Path | None:
    files = (base / "__init__.py", *(Path(f"{base}{suffix}") for suffix in (*EXTENSION_SUFFIXES, ".py")))
    return next((file for file in files if file.is_file()), None)


def _imports(file: Path, source: bytes, package: str) -> Iterator[str]:
    try:
        tree = ast.parse(source, str(file))
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{file} is not valid Python: {error}") from None
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module=module, names=names, level=level):
                parents = package.split(".")[: package.count(".") + 2 - level] if level else []
                yield from (".".join(filter(None, [*parents, module, alias.name])) for alias in names)
            case ast.Call(
                func=ast.Name(id="import_module" | "__import__") | ast.Attribute(attr="import_module"),
                args=[ast.Constant(value=str(name)), *_],
            ):
                yield package + name if name.startswith(".") else name
