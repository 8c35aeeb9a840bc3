"""Between an instance's spec, its row in networks/, and its `Network` and `Problem`."""

import hashlib
import re
from typing import Any

import numpy as np

from hhsg import fields
from hhsg.base.values import COVERS_SHORT, Values
from hhsg.model.amounts import AMOUNTS, MARKS, rows_of
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from hhsg.model.stored import PLACES, from_row, to_row
from sweeps.specs.run import NetworkSpec

GENERATORS: dict[str, Any] = {"uniform": fields.uniform, "clustered": fields.clustered, "grid": fields.grid}
RANDOM_AMOUNT = re.compile(r"(integers|uniform)\(([^(),]+),([^(),]+)(?:,\s*(\d+)\s*)?\)")


def build(spec: NetworkSpec) -> Network:
    """The network that `spec` stands for."""
    if spec.stored is not None:
        return from_row(spec.stored)
    seed = {} if spec.field_seed is None else {"field_seed": spec.field_seed}
    return GENERATORS[spec.label](**spec.values, **seed)


def problem(spec: NetworkSpec, network: Network) -> Problem:
    """The problem that `spec` poses on its network."""
    keywords = {key: value for key, value in spec.problem.items() if not key.endswith("digest")}
    return Problem(network, **keywords | _arrays(spec, network), cover_short=COVERS_SHORT in spec.problem)


def row(spec: NetworkSpec) -> Values:
    """The spec's row of networks/, without its id."""
    if spec.stored and not spec.problem:
        return spec.stored
    network = build(spec)
    return {**(spec.stored or to_row(network, with_field=True)), **_arrays(spec, network)}


def content_digest(row: Values) -> str:
    """Of a row's arrays, so that saving a file in another format or place is no change."""
    hashed = hashlib.sha256(bytes([row.get("geographic", False)]))
    if "x" in row:
        hashed.update(np.column_stack([row["x"], row["y"]]).tobytes())
    if "links" in row:
        hashed.update(row["links"].astype(np.int64).tobytes())
    for name in (*PLACES, "n_candidates", "cover_ptr", "cover_sites", *AMOUNTS, *MARKS):
        if name in row:
            hashed.update(name.encode() + np.asarray(row[name], np.float64).tobytes())
    if "types" in row:
        hashed.update(row["types"].encode())
    return hashed.hexdigest()[:12]


def _arrays(spec: NetworkSpec, network: Network) -> dict[str, Any]:
    """The amounts that are a file's columns or random. A stored row holds both."""
    arrays = {}
    for stream, name in enumerate((*AMOUNTS, *MARKS), 1):
        if not isinstance(text := spec.problem.get(name), str):
            continue
        if spec.stored and spec.stored.get(name) is not None:
            arrays[name] = np.asarray(spec.stored[name], np.float64)
        else:
            kind, low, high, seed = RANDOM_AMOUNT.findall(text)[0]
            rng = np.random.default_rng(int(seed) if seed else [spec.field_seed or 0, stream])
            size, _ = rows_of(name, network)
            if kind == "integers":
                arrays[name] = rng.integers(int(low), int(high) + 1, size).astype(np.float64)
            else:
                arrays[name] = rng.uniform(float(low), float(high), size)
    return arrays
