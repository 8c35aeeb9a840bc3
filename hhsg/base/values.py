"""Settings by dotted key, such as `method.population`, and their hashes."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

Values = Mapping[str, Any]

# A key of a stored problem whose `allow_uncovered` covers a sensor with fewer sites than its redundancy.
# Earlier releases left such a sensor out. Their runs lack this key, and keep that meaning.
COVERS_SHORT = "short.digest"


def digest(*parts: Any) -> str:
    """A hash of JSON values, whatever the order of their keys."""
    text = json.dumps(parts, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def dotted(group: str, values: Values) -> dict[str, Any]:
    """`values` with `group` and a dot before each key."""
    return {f"{group}.{name}": value for name, value in values.items()}


def section(group: str, values: Values) -> dict[str, Any]:
    """The inverse of `dotted`. Other groups' keys are left out."""
    return {key.partition(".")[2]: value for key, value in values.items() if key.startswith(f"{group}.")}
