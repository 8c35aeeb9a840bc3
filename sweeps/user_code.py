"""A user's method as source text: gathered by the driver, hashed, and imported wherever it runs."""

import ast
import atexit
import contextlib
import hashlib
import importlib.util
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from pathlib import Path

from hhsg.base.errors import InputError, unknown
from hhsg.methods import Method, lookup
from sweeps.specs import MethodSpec

_OURS = ("hhsg", "analysis", "sweeps")
_LOADED: dict[tuple[str, str], Method] = {}
_FILES: set[str] = set()


def gather(target: str, folders: Sequence[Path]) -> MethodSpec:
    """`target`'s file, with every file of the same folder that it imports; no settings yet.

    An installed module is hashed but not carried along: workers need it installed too.
    """
    module = target.rpartition(".")[0]
    root = next((folder for folder in folders if module and _file_of(module, folder)), None)
    if root is None:
        return MethodSpec("", target, _version({module: _installed(target, folders).read_bytes()}), {})
    code: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        file = _file_of(name, root)
        if "." in name:
            waiting.append(name.rpartition(".")[0])
        if file and (path := file.relative_to(root).as_posix()) not in code:
            code[path] = file.read_bytes()
            waiting.extend(_imports(file, code[path], ".".join(Path(path).parts[:-1])))
    return MethodSpec("", target, _version(code), {}, code, str(root))


def load(spec: MethodSpec) -> Method:
    """Imports the spec's target, from its code if it carries any."""
    target, version = spec.target, spec.version
    if (target, version) not in _LOADED:
        name, _, function = target.rpartition(".")
        try:
            module = _import_source(name, spec) if spec.code else importlib.import_module(name)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"importing {name} for {target} raised {type(error).__name__}: {error}"
            ) from None
        if not hasattr(module, function):
            raise unknown(
                f"function in {name}", function, (k for k, v in vars(module).items() if callable(v))
            )
        _LOADED[target, version] = lookup(getattr(module, function))
    return _LOADED[target, version]


def is_users(file: str) -> bool:
    return file in _FILES


def _folder_with(spec: MethodSpec) -> Path:
    """The user's own folder if it still holds this very code, so that their breakpoints work; or a copy."""
    with contextlib.suppress(OSError):
        if spec.origin and all(Path(spec.origin, path).read_bytes() == spec.code[path] for path in spec.code):
            return Path(spec.origin)
    root = Path(tempfile.mkdtemp(prefix="hhsg-code-"))
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    for path, source in spec.code.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_bytes(source)
    return root


def _import_source(name: str, spec: MethodSpec) -> object:
    root, code = _folder_with(spec), spec.code
    _FILES.update(str(root / path) for path in code)
    importlib.invalidate_caches()
    for path in code:  # Python would trust bytecode from before an edit of the same second and length
        with contextlib.suppress(OSError):
            os.remove(importlib.util.cache_from_source(str(root / path)))
    # The user's names may be taken: by another method's files, or by a library (`random.py`). Theirs win
    # during the import alone; afterwards the folder stays last on the path, for imports inside functions.
    tops = {Path(path).parts[0].removesuffix(".py") for path in code}
    shadowed = {key: sys.modules.pop(key) for key in list(sys.modules) if key.partition(".")[0] in tops}
    sys.path.insert(0, str(root))
    try:
        return importlib.import_module(name)
    finally:
        sys.path.remove(str(root))
        sys.path.append(str(root))
        sys.modules.update(shadowed)


def _file_of(module: str, root: Path) -> Path | None:
    base = reduce(Path.joinpath, module.split("."), root)
    return next((file for file in (base / "__init__.py", Path(f"{base}.py")) if file.is_file()), None)


def _imports(file: Path, source: bytes, package: str) -> Iterator[str]:
    try:
        tree = ast.parse(source, str(file))
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{file} is not valid Python: {error}") from None
    for node in ast.walk(tree):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parents = package.split(".")[: len(package.split(".")) + 1 - node.level] if node.level else []
            base = ".".join(filter(None, [*parents, node.module]))
            names = [f"{base}.{alias.name}".lstrip(".") for alias in node.names]
        yield from (name for name in names if name.partition(".")[0] not in _OURS)


def _installed(target: str, folders: Sequence[Path]) -> Path:
    module = target.rpartition(".")[0]
    try:
        spec = importlib.util.find_spec(module) if module else None
    except (ImportError, ValueError):
        spec = None
    if spec is None or not spec.has_location:
        raise InputError(
            f"_target_ {target!r} is not found. Write it as file.function, and put the file in one of: "
            f"{', '.join(map(str, folders))}."
        )
    return Path(str(spec.origin))


def _version(code: Mapping[str, bytes]) -> str:
    """Line ends are left out, so that a checkout on another system is no edit."""
    parts = (path.encode() + b"\0" + code[path].replace(b"\r\n", b"\n") for path in sorted(code))
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]
