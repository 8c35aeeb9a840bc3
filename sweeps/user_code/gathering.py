"""From a target or a command in a YAML file to the spec that carries its files."""

import filecmp
import inspect
import json
import logging
import os
import shutil
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hhsg.base.errors import InputError
from hhsg.methods import program
from sweeps.namesakes import is_our_analysis
from sweeps.specs import CodeSpec
from sweeps.user_code import loading, pickling
from sweeps.user_code.bundle import PICKLE, PICKLE_DIGEST, PROGRAM, SCRIPTS, Data, pack
from sweeps.user_code.sources import OURS, Sources, file_of, follow, installed_file, is_library

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SearchPath:
    """Where the files that one YAML file names are looked for, in order.

    Attributes
    ----------
    source
        For modules, before the installed ones.
    data
        For data files and programs.
    copies
        Those of the folders that hold a study's copies. They come after every live file.
    of_others
        Those that belong to other YAML files of the group, whose modules may well have the same names.
    """

    source: tuple[Path, ...]
    data: tuple[Path, ...]
    copies: tuple[Path, ...] = ()
    of_others: tuple[Path, ...] = ()


def gather(target: str | Callable[..., Any], name: str, depends: Sequence[str], path: SearchPath) -> CodeSpec:
    """Finds, hashes and imports a user's function. The spec has no label and no settings yet.

    Parameters
    ----------
    target
        ``file.function``, or the function itself.
    name
        What to call a function that has no importable name.
    depends
        Its data files.
    path
        Where to look.
    """
    data = _data(depends, path) if depends else None
    if callable(target):
        return _from_object(target, name, data)
    module, _, attribute = target.rpartition(".")
    roots = [folder for folder in path.source if file_of(module, folder)]
    if module == "__main__":
        return _from_main(attribute, data, path)
    if _is_ours(module, roots) and (found := _our_file(module)):
        return pack(target, Sources(), None, data, {module: found.read_bytes()})
    if installed_file(module):
        roots = [root for root in roots if root not in path.copies]
    elif not roots:
        raise _not_found(target, path)
    _say_which([file for root in roots if (file := file_of(module, root))], roots, path)
    return _from_file(target, next(iter(roots), None), data)


def gather_program(name: str, words: Sequence[Any], depends: Sequence[str], path: SearchPath) -> CodeSpec:
    """Hashes a program with the files that its `words` name. A Python script brings its own modules."""
    folder = next((f for f in path.data if program.files(words, f)), path.data[0])
    files, first = program.files(words, folder), str(words[0])
    extra = {}
    if os.path.isabs(first) or not (folder / first).is_file():  # installed, so a copy need not work
        files = [file for file in files if file != os.path.normpath(first)]
        if not files and (installed := shutil.which(first)):  # with other files, it is their interpreter
            extra[first] = Path(installed).read_bytes()
    named = list(files)
    for script in (file for file in named if file.endswith(".py")):
        files += _modules_of(script, folder)
    if files:
        _say_which([folder / files[0]], [folder], path)
    data = _data(sorted({*files, *depends}), replace(path, data=(folder,)) if files else path)
    spec = pack(PROGRAM + name, Sources(), None, data, extra)

    script = _python_script(words)
    if script not in named:
        return spec
    # Any other file that is named or listed may be read as text, with its comments.
    texts = {file for name in (*({*named} - {script}), *depends) for file in data.matches(name)}
    scripts = {file for name in _modules_of(script, folder) for file in data.matches(name)} - texts
    paths = sorted(os.path.relpath(file, spec.origin) for file in scripts)
    return replace(spec, code={**spec.code, SCRIPTS: json.dumps(paths).encode()})


def is_unlisted(text: str, spec: CodeSpec, path: SearchPath) -> bool:
    """Whether a setting's text names a file that `spec` does not carry."""
    carried = {os.path.basename(file) for file in spec.code}
    return os.path.basename(text) not in carried and any(os.path.isfile(f / text) for f in path.data)


def _modules_of(script: str, folder: Path) -> list[str]:
    """A script's own file, and those beside it that it imports."""
    path = Path(script)
    return [str(path.parent / file) for file in follow([path.stem], folder / path.parent).local]


def _python_script(words: Sequence[Any]) -> str:
    """The file that a command has Python run, as in ``./solve.py`` and ``python -u solve.py``. Else empty."""
    first, *rest = map(str, words)
    if os.path.basename(first).startswith("python"):
        first = next((word for word in rest if not word.startswith("-")), "")
    return os.path.normpath(first) if first.endswith(".py") else ""


def _from_file(target: str, root: Path | None, data: Data | None) -> CodeSpec:
    module = target.rpartition(".")[0]
    libraries = set() if root else {module.partition(".")[0]}
    spec = pack(target, follow([module], root, libraries), root, data)
    # Only the import shows where a re-exported function is defined, and what it adds to `sys.path`.
    function = inspect.unwrap(loading.bare(spec))
    home = getattr(getattr(function, "func", function), "__module__", None) or module
    libraries.add(home.partition(".")[0])
    return pack(target, follow([module, home], root, libraries), root, data)


def _from_object(function: Callable[..., Any], name: str, data: Data | None) -> CodeSpec:
    module, attribute = getattr(function, "__module__", ""), getattr(function, "__name__", "")
    if getattr(sys.modules.get(module), attribute, None) is function and (file := installed_file(module)):
        if pickling.is_defined_in_session(function):
            raise InputError(
                f"{module}.{attribute} was replaced after its import, and workers would run the one in "
                f"{file}. Pass your function without assigning it to {module}."
            )
        depth = module.count(".") + (file.name == "__init__.py")
        local = not is_library(file) and file_of(module, file.parents[depth]) == file
        return _from_file(f"{module}.{attribute}", file.parents[depth] if local else None, data)
    pickled, digest, modules = pickling.pack(function)
    spec = pack(f"__main__.{name}", follow(modules, None), None, data, {PICKLE: digest.encode()})
    return replace(spec, code={**spec.code, PICKLE: pickled, PICKLE_DIGEST: digest.encode()})


def _from_main(name: str, data: Data | None, path: SearchPath) -> CodeSpec:
    if callable(function := getattr(sys.modules["__main__"], name, None)):
        return _from_object(function, name, data)
    for file in (folder / f"__main__.{name}.pickle" for folder in path.copies):
        if file.is_file():
            _say_which([file], [file.parent], path)
            stored = CodeSpec("", f"__main__.{name}", str(file), {}, {PICKLE: file.read_bytes()})
            return _from_object(loading.bare(stored), name, data)
    raise InputError(
        f"__main__.{name} is not defined. Define it in the script or notebook that runs the sweep."
    )


def _is_ours(module: str, roots: Sequence[Path]) -> bool:
    """Whether a target's module is one of our packages'. `roots` are the user's folders that have it."""
    top = module.partition(".")[0]
    if top not in OURS:
        return False
    file = file_of(module, roots[0]) if roots else installed_file(module)
    if file is None or is_our_analysis(file):
        return True
    if top == "analysis":
        if roots and file_of(top, roots[0]) is None:
            raise InputError(
                f"the package analysis hides the folder {roots[0] / top}. Rename it, or add an __init__.py."
            )
        return False
    ours = _our_file(module)
    if ours is None or ours.resolve() != file.resolve():
        raise InputError(f"the package {top} hides {file}. Give your {top} another name.")
    return True


def _our_file(module: str) -> Path | None:
    try:
        spec = find_spec(module)
    except ImportError:
        return None
    return Path(spec.origin) if spec and spec.origin else None


def _data(names: Sequence[str], path: SearchPath) -> Data:
    options = [Data(folder, tuple(names)) for folder in path.data]
    best = max(options, key=lambda data: sum(bool(data.matches(name)) for name in names))
    for name in names:
        if not best.matches(name):
            near = get_close_matches(name, os.listdir(best.folder), n=1) if best.folder.is_dir() else []
            hint = f"Did you mean {near[0]!r}?" if near else "Paths start from the --config-dir folder."
            raise InputError(f"depends: {name} is not in {best.folder}. {hint}")
    return best


def _say_which(files: Sequence[Path], roots: Sequence[Path], path: SearchPath) -> None:
    """Warns where the file that runs, the first, may not be the one that the user has in mind."""
    if roots and roots[0] in path.copies:
        _log.warning(
            "%s runs. It is the study's copy, so it lacks your later edits. To run your own file, add "
            "--config-dir with its folder.",
            files[0],
        )
        return
    for file, root in zip(files[1:], roots[1:], strict=True):
        if root in path.of_others and roots[0] not in path.of_others:
            continue
        if not filecmp.cmp(files[0], file, shallow=False):
            why = "which the study was tuned with" if root in path.copies else "which is found later"
            _log.warning("%s runs. It differs from %s, %s.", files[0], file, why)


def _not_found(target: str, path: SearchPath) -> InputError:
    module, _, function = target.rpartition(".")
    known = [file.stem for folder in path.source for file in folder.glob("*.py")]
    near = get_close_matches(module.removesuffix(".py") or target, known, n=1)
    hint = f" Did you mean '{near[0]}.{function if module else 'FUNCTION'}'?" if near else ""
    return InputError(
        f"{target!r} is not found.{hint} Write it as file.function, and put the file in one of: "
        f"{', '.join(str(folder) for folder in path.source if folder.is_dir())}."
    )
