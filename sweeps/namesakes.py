"""Keeps a user's analysis.py or hhsg.py apart from our packages of those names.

Python searches a script's folder before the installed packages, so such a file hides ours.
"""

import contextlib
import importlib.util
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

_ANALYSIS = Path(__file__).parents[1] / "analysis"

_our_modules: dict[str, ModuleType] = {}  # those of our `analysis`, while a user's has the name


def check_on_import() -> None:
    """Raises `ImportError` where a user's file must be renamed.

    A script named analysis.py never means itself by `import analysis`, so it gets our package.
    """
    library = _file_of("hhsg")
    if library and not library.with_name("_version.py").is_file():
        raise ImportError(f"{library} hides the package hhsg. Rename it.")

    file = _file_of("analysis")
    if file is None or not is_running_script(file):
        return
    if "analysis" in sys.modules:
        raise ImportError(
            f"{file} has imported itself in place of the package analysis. "
            "Rename it, or put `import sweeps` before `import analysis`."
        )
    claim_analysis()


def claim_analysis() -> None:
    """Makes `import analysis` give our package from now on, unless one of that name is imported already."""
    if "analysis" in sys.modules or not _is_hidden():
        return
    spec = importlib.util.spec_from_file_location("analysis", _ANALYSIS / "__init__.py")
    assert spec and spec.loader
    sys.modules["analysis"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["analysis"])


@contextlib.contextmanager
def our_analysis() -> Iterator[None]:
    """Within the block `analysis` is our package. Afterwards the name is the user's again, if it was."""
    if not _is_hidden():
        yield
        return
    theirs = take_modules("analysis")
    sys.modules.update(_our_modules)
    try:
        claim_analysis()
        yield
    finally:
        _our_modules.update(take_modules("analysis"))
        sys.modules.update(theirs)


def take_modules(package: str) -> dict[str, ModuleType]:
    """Takes a package and its submodules out of `sys.modules`."""
    names = [name for name in list(sys.modules) if name.partition(".")[0] == package]
    return {name: sys.modules.pop(name) for name in names}


def is_our_analysis(file: Path) -> bool:
    """Whether a file belongs to our package `analysis`."""
    return file.resolve().is_relative_to(_ANALYSIS.resolve())


def is_running_script(file: Path) -> bool:
    """Whether Python was started with this file."""
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    return script is not None and Path(script).resolve() == file.resolve()


def _is_hidden() -> bool:
    file = _file_of("analysis")
    return file is None or not is_our_analysis(file)


def _file_of(module: str) -> Path | None:
    """The file that `import module` gives now."""
    if module in sys.modules:
        origin = getattr(sys.modules[module], "__file__", None)
    else:
        origin = getattr(importlib.util.find_spec(module), "origin", None)
    return Path(origin) if origin else None
