"""Between an instance's spec, its row in networks/, and its `Network` and `Problem`."""

import hashlib
import re
from typing import Any

import numpy as np
import scipy

from hhsg import fields
from hhsg.model.network import Network
from hhsg.model.problem import Problem
from sweeps.specs.run import NetworkSpec
from sweeps.specs.values import Values

GENERATORS: dict[str, Any] = {"uniform": fields.uniform, "clustered": fields.clustered, "grid": fields.grid}
# A problem's keywords that may differ from node to node. Their order is part of the random values' seeds.
AMOUNTS = ("cost", "redundancy", "capacity", "load", "weight")
RANDOM_AMOUNT = re.compile(r"(integers|uniform)\(([^(),]+),([^(),]+)(?:,\s*(\d+)\s*)?\)")
_PLACES = ("candidates", "existing")


def build(spec: NetworkSpec) -> Network:
    """The network that `spec` stands for."""
    if spec.stored is not None:
        return from_row(spec.stored)
    seed = {} if spec.field_seed is None else {"field_seed": spec.field_seed}
    return GENERATORS[spec.label](**spec.values, **seed)


def problem(spec: NetworkSpec, network: Network) -> Problem:
    """The problem that `spec` poses on its network."""
    keywords = {key: value for key, value in spec.problem.items() if key != "digest"}
    return Problem(network, **keywords | _arrays(spec, network))


def row(spec: NetworkSpec) -> Values:
    """The spec's row of networks/, without its id."""
    if spec.stored and not spec.problem:
        return spec.stored
    network = build(spec)
    return {**(spec.stored or to_row(network, with_field=True)), **_arrays(spec, network)}


def to_row(network: Network, with_field: bool = False) -> dict[str, Any]:
    """A row of networks/. `with_field` keeps the deployment area, which is otherwise the bounding box."""
    row: dict[str, Any] = {"nodes": network.nodes, "radius": network.radius, "geographic": network.geographic}
    if network.links is not None:
        row["links"] = network.links.ravel()
    if network.matrix is not None:  # for each candidate and then each existing site, its sensors
        columns = network.matrix.tocsc()
        row["n_candidates"] = network.n_candidates
        row["cover_ptr"], row["cover_sites"] = (
            columns.indptr.astype(np.int64),
            columns.indices.astype(np.int64),
        )
    if network.has_positions:
        row["x"], row["y"] = network.positions.T.copy()
        row["sink"] = network.sink
        row["field"] = list(network.field) if with_field and not network.geographic else None
    return row | {name: points.ravel() for name in _PLACES if (points := getattr(network, name)) is not None}


def from_row(row: Values) -> Network:
    """The inverse of `to_row`."""
    if row.get("links") is not None:
        return Network.from_links(row["nodes"], np.asarray(row["links"], np.int64).reshape(-1, 2))
    places: dict[str, Any] = {k: np.reshape(row[k], (-1, 2)) for k in _PLACES if row.get(k) is not None}
    if row.get("x") is not None:
        places["positions"] = np.column_stack([row["x"], row["y"]])
        places["coords"] = "lonlat" if row["geographic"] else "xy"
    if row.get("cover_ptr") is None:
        field = row["field"] and tuple(row["field"])
        return Network(radius=row["radius"], sink=row["sink"], field=field, **places)
    starts, sensors, new = row["cover_ptr"], row["cover_sites"], row["n_candidates"]
    shape = row["nodes"], len(starts) - 1
    matrix = scipy.sparse.csc_array((np.ones(len(sensors), np.bool_), sensors, starts), shape)
    places["existing_positions"] = places.pop("existing", None)
    return Network.from_coverage(
        matrix[:, :new], existing=matrix[:, new:] if new < shape[1] else None, **places
    )


def content_digest(row: Values) -> str:
    """Of a row's arrays, so that saving a file in another format or place is no change."""
    hashed = hashlib.sha256(bytes([row.get("geographic", False)]))
    if "x" in row:
        hashed.update(np.column_stack([row["x"], row["y"]]).tobytes())
    if "links" in row:
        hashed.update(row["links"].astype(np.int64).tobytes())
    for name in (*_PLACES, "n_candidates", "cover_ptr", "cover_sites", *AMOUNTS):
        if name in row:
            hashed.update(name.encode() + np.asarray(row[name], np.float64).tobytes())
    return hashed.hexdigest()[:12]


def _arrays(spec: NetworkSpec, network: Network) -> dict[str, Any]:
    """The amounts that are a file's columns or random. A stored row holds both."""
    arrays = {}
    for stream, name in enumerate(AMOUNTS, 1):
        if not isinstance(text := spec.problem.get(name), str):
            continue
        if spec.stored and spec.stored.get(name) is not None:
            arrays[name] = np.asarray(spec.stored[name], np.float64)
        else:
            kind, low, high, seed = RANDOM_AMOUNT.findall(text)[0]
            rng = np.random.default_rng(int(seed) if seed else [spec.field_seed or 0, stream])
            sites = {"cost": network.n_candidates, "capacity": network.n_candidates + network.n_existing}
            size = sites.get(name, network.nodes)
            if kind == "integers":
                arrays[name] = rng.integers(int(low), int(high) + 1, size).astype(np.float64)
            else:
                arrays[name] = rng.uniform(float(low), float(high), size)
    return arrays
