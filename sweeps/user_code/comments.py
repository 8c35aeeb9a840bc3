"""Whether two versions of a user's code differ in nothing but comments and layout."""

import ast
import json
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from sweeps.specs import Files, Version
from sweeps.user_code.bundle import INSTALLED, OWN, PICKLE, PICKLE_DIGEST, SCRIPTS, Layout, source_hash
from sweeps.user_code.sources import Sources

# Code that uses one of these names may read its own comments.
_SOURCE_READERS = {"getsource", "getsourcelines", "findsource", "getcomments", "linecache"}
_FILE_READERS = {"open", "read_text", "read_bytes"}


def is_same_code(version: str, code: Files, other_version: str, read_other: Callable[[], Files]) -> bool:
    """Whether Python compiles both to the same program, and all else that they hash is equal.

    Docstrings count as code, since a function can read them. Data files and programs in other languages
    must be equal to the byte. `code` may be newer than the other, whose bundle then says less about itself.
    """
    ours = Version.parse(version)
    theirs = Version.parse(other_version)
    scripts = json.loads(code.get(SCRIPTS, b"[]"))
    # A program's scripts are hashed as its data. Any other change of the data is a real one.
    if ours.names != theirs.names or (ours.contents != theirs.contents and not scripts):
        return False
    if not code:
        return False

    other = read_other()
    if _paths(code) != _paths(other) or _layout(code) != _layout(other):
        return False
    if ours.source != theirs.source:
        digest = code.get(PICKLE_DIGEST)
        if (_rehashed(code, digest), _rehashed(other, digest)) != (ours.source, theirs.source):
            return False  # something that is hashed and not bundled may have changed

    modules = {
        *Layout.of(code).module_paths().values(),
        *(path for path in code if path.startswith(INSTALLED)),
    }
    python = {path for path in (*modules, *scripts) if path.endswith(".py")}
    edited = [path for path in _paths(code) if code[path] != other[path]]
    if any(_reads_its_source(code[path]) for path in python):
        return False
    return all(path in python and _is_same_source(code[path], other[path]) for path in edited)


def _paths(code: Files) -> set[str]:
    """Those of the user's files."""
    return {path for path in code if path.startswith(INSTALLED) or not path.startswith(OWN)}


def _layout(code: Files) -> Layout:
    layout = Layout.of(code)
    return replace(layout, modules=sorted(layout.modules))


def _rehashed(code: Files, pickle_digest: bytes | None) -> str:
    local = {module: code[path] for module, path in Layout.of(code).module_paths().items()}
    installed = {path.removeprefix(INSTALLED): code[path] for path in code if path.startswith(INSTALLED)}
    return source_hash(Sources(local, installed), {PICKLE: pickle_digest} if pickle_digest else {})


def _is_same_source(one: bytes, other: bytes) -> bool:
    trees = _parsed(one), _parsed(other)
    if trees[0] is None or trees[1] is None:
        return False
    try:
        return ast.dump(trees[0]) == ast.dump(trees[1]) and _directives(one) == _directives(other)
    except (RecursionError, ValueError):  # a very long expression or number
        return False


def _directives(source: bytes) -> list[bytes]:
    """The comments that say how a script is started: its `#!` line, and a block of PEP 723."""
    lines = source.splitlines()
    shebang = lines[:1] if source.startswith(b"#!") else []
    fences = [number for number, line in enumerate(lines) if line.startswith(b"# ///")]
    return shebang + (lines[fences[0] : fences[-1]] if fences else [])


def _reads_its_source(source: bytes) -> bool:
    """As far as the syntax shows, as with `inspect.getsource(f)` or `open(__file__)`."""
    tree = _parsed(source)
    if tree is None:
        return True
    for node in ast.walk(tree):
        if _name_of(node) in _SOURCE_READERS:
            return True
        if isinstance(node, ast.Call) and _name_of(node.func) in _FILE_READERS:
            files = [*node.args[:1], getattr(node.func, "value", None)]
            if any(map(_is_own_file, files)):
                return True
    return False


def _is_own_file(node: ast.AST | None) -> bool:
    """`__file__` or `Path(__file__)`, but no path that is built from it."""
    if isinstance(node, ast.Call) and len(node.args) == 1:
        node = node.args[0]
    return _name_of(node) == "__file__"


def _name_of(node: ast.AST | None) -> str | None:
    match node:
        case ast.Name(id=name) | ast.Attribute(attr=name) | ast.alias(name=name):
            return name
    return None


@lru_cache(maxsize=64)
def _parsed(source: bytes) -> ast.Module | None:
    try:
        with warnings.catch_warnings(action="ignore"):  # the import has given them already
            return ast.parse(source)
    except (SyntaxError, ValueError, RecursionError):
        return None
