"""The files of a user's function or program, laid out so that a copy works like the original."""

import glob
import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from hhsg.base.errors import InputError
from sweeps.specs import CodeSpec, Files
from sweeps.user_code.sources import Sources, module_name

PROGRAM = "program:"  # starts a program's target
# A bundle holds the user's files by their path below one folder, and these entries of ours.
OWN = ".hhsg/"
INSTALLED = f"{OWN}installed/"
PICKLE = f"{OWN}function.pickle"
PICKLE_DIGEST = f"{OWN}function.digest"  # what the version hashes in place of the pickle
SCRIPTS = f"{OWN}scripts.json"  # the paths of those of a program's files that Python runs
_LAYOUT = f"{OWN}layout.json"


@dataclass(frozen=True)
class Layout:
    """Where things are in a bundle.

    Attributes
    ----------
    source
        The folder that the user's modules are imported from.
    modules
        Their paths below it.
    working
        The working folder during a call, if there are data files.
    data
        The path of each data file or folder, by the name that the YAML gives it.
    """

    source: str
    modules: list[str]
    working: str | None = None
    data: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, code: Files) -> "Layout":
        """The layout of a `CodeSpec.code`."""
        if _LAYOUT in code:
            return cls(**json.loads(code[_LAYOUT]))
        return cls(".", [path for path in code if not path.startswith(OWN)])

    def module_paths(self) -> dict[str, str]:
        """Each module's path in the bundle, by its path below `source`."""
        return {module: os.path.normpath(f"{self.source}/{module}") for module in self.modules}


@dataclass(frozen=True)
class Data:
    """The files, folders and globs that `depends:` or a command names, and where they start from."""

    folder: Path
    names: tuple[str, ...] = ()

    def matches(self, name: str) -> list[Path]:
        """The files that one name stands for."""
        path = Path(os.path.normpath(self.folder / os.path.expanduser(name)))
        hits = [name] if path.exists() else glob.glob(name, root_dir=self.folder, recursive=True)
        places = [Path(os.path.normpath(self.folder / os.path.expanduser(hit))) for hit in hits]
        files = (file for place in places for file in (place, *place.rglob("*")))
        return sorted({file for file in files if file.is_file() and "__pycache__" not in file.parts})


def pack(
    target: str, sources: Sources, root: Path | None, data: Data | None = None, extra: Files | None = None
) -> CodeSpec:
    """Hashes and bundles a target's files. The spec has no label and no settings yet.

    Parameters
    ----------
    target
        As in `CodeSpec`.
    sources
        Its modules.
    root
        The folder of the local ones.
    data
        Its data files.
    extra
        What else decides its answers. It is hashed and not bundled.
    """
    version = source_hash(sources, extra or {})
    code = {INSTALLED + path: text for path, text in sources.installed.items()}
    if data is None:
        return CodeSpec("", target, version, {}, {**sources.local, **code}, str(root) if root else None)
    root = root or data.folder
    files = [file for name in data.names for file in data.matches(name)]
    base = os.path.commonpath([root, data.folder, *(file.parent for file in files)])
    try:
        contents = {file: file.read_bytes() for file in files}
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}.") from None
    everything = {**{root / path: text for path, text in sources.local.items()}, **contents}
    code |= {os.path.relpath(file, base): content for file, content in everything.items()}
    places = {name: os.path.relpath(data.folder / os.path.expanduser(name), base) for name in data.names}
    layout = Layout(
        os.path.relpath(root, base), list(sources.local), os.path.relpath(data.folder, base), places
    )
    code[_LAYOUT] = json.dumps(asdict(layout)).encode()
    by_name = {
        f"{name}/{os.path.relpath(file, data.folder / os.path.expanduser(name))}": contents[file]
        for name in data.names
        for file in data.matches(name)
    }
    version += f"-{_hash(dict.fromkeys(data.names, b''))[:6]}-{_hash(by_name)}"
    return CodeSpec("", target, version, {}, code, base)


def source_hash(sources: Sources, extra: Files) -> str:
    """The first part of a version."""
    installed = {module_name(path): text for path, text in sources.installed.items() if text.strip()}
    # Line ends are left out, so that a checkout on another system is no edit.
    texts = {path: text.replace(b"\r\n", b"\n") for path, text in {**sources.local, **installed}.items()}
    return _hash({**texts, **extra})


def source_folder(spec: CodeSpec) -> str:
    """Which of several modules of one name a spec has. It is empty for code that was read from no folder."""
    if not spec.code or PICKLE in spec.code:
        return ""
    layout = Layout.of(spec.code)
    if not layout.modules:
        return "installed"
    return os.path.normpath(f"{spec.origin}/{layout.source}") if spec.origin else ""


def export(spec: CodeSpec) -> tuple[dict[str, Any], dict[str, bytes]]:
    """A method or fitness as the keys of a YAML file in a study's conf/, and the files that it needs.

    Returns
    -------
    keys : dict
        `_origin_` among them lists the user's own folders, whose files run in place of the copies.
    files : dict
        The copies, by their path in the study's folder.
    """
    keys: dict[str, Any] = {} if spec.target.startswith(PROGRAM) else {"_target_": spec.target}
    keys |= spec.settings
    files, origins = {}, []
    for part in (spec, *spec.operators.values()):
        layout = Layout.of(part.code)
        start = layout.working or layout.source
        # A function may find its data through `__file__`, so the two keep their places where they can.
        below = os.path.relpath(layout.source, start)
        home = below if below in ("method", "fitness", "..") else "."
        sources = {path: f"{home}/{module}" for module, path in layout.module_paths().items()}
        for path, content in part.code.items():
            place = os.path.normpath(f"conf/{sources.get(path) or os.path.relpath(path, start)}")
            if path == PICKLE:
                files[f"conf/{part.target}.pickle"] = content
            elif not path.startswith(OWN) and (path in sources or place.startswith("conf/")):
                files[place] = content
        if layout.data:
            keys["depends"] = list(layout.data)
        if part.origin:
            origins += [os.path.normpath(f"{part.origin}/{folder}") for folder in (start, layout.source)]
    return ({**keys, "_origin_": list(dict.fromkeys(origins))} if origins else keys), files


def _hash(files: Mapping[str, bytes]) -> str:
    parts = (path.encode(errors="surrogateescape") + b"\0" + files[path] for path in sorted(files))
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]
