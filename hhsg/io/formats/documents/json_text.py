"""JSON text: one document, one value per line, or data that a web page keeps in a script."""

import json
import re
from contextlib import suppress
from typing import Any

import orjson

from hhsg.base.errors import InputError

_REMARKS = re.compile(r"(?:\s|//.*\n|/\*(?s:.*?)\*/)*+")  # JSON has no comments, yet people write them
_JSON = re.compile(r'\x1e?(\{\s*["}]|\[\s*[\[{\]"]|\[[\s\d.,-]*\]\s*\Z|[\[{]\s*\Z)')
_SCRIPT = re.compile(
    r"(?m)(?:^|;)[ \t]*(?:export\s+default|(?:export\s+)?(?:(?:var|let|const)\s+)?([\w$.]{1,200})\s*[=(])"
    r'\s*(?=\{\s*["\w]|\[\s*[\[{])'
)


def matches(start: str) -> bool:
    """Whether a text that starts like this is JSON, bare or in a script."""
    start = _uncommented(start).lstrip()
    return bool(_JSON.match(start) or _SCRIPT.match(start))


def parse(text: str) -> Any:
    """The document. A script gives its variables by name."""
    text = _uncommented(text)
    if _SCRIPT.match(text[:20_000].lstrip()):
        return _variables(text)
    try:
        return _loads(text)
    except ValueError as error:
        problem = str(error)
    lines = [(n, line) for n, raw in enumerate(text.split("\n"), 1) if (line := raw.strip())]
    values = []
    for number, line in lines:
        try:
            values.append(_loads(line))
        except ValueError:
            problem = f"line {number}" if values else problem
            raise InputError(f"its JSON is damaged or cut off ({problem}). Export it again.") from None
    return values


def _uncommented(text: str) -> str:
    remarks = _REMARKS.match(text)
    return "\n" * remarks[0].count("\n") + text[remarks.end() :] if remarks and "/" in remarks[0] else text


def _loads(text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        if "NaN" not in text and "Infinity" not in text:
            raise
    with suppress(RecursionError):  # Python and pandas write those two, though JSON has neither
        return json.loads(text, parse_constant=lambda _: None)
    raise ValueError("nested too deeply")


def _variables(text: str) -> Any:
    found: dict[str, Any] = {}
    decoder, at = json.JSONDecoder(parse_constant=lambda _: None), 0
    while assigned := _SCRIPT.search(text, at):
        try:
            value, at = decoder.raw_decode(text, assigned.end())
        except (ValueError, RecursionError) as error:
            raise InputError(f"it is a script whose data is cut off, or not plain JSON ({error}).") from None
        name = assigned[1] or "default"
        found[f"{name}_{len(found) + 1}" if name in found else name] = value
    return next(iter(found.values())) if len(found) == 1 else found
