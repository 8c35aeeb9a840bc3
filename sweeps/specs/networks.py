"""Between a network, its spec and its row in networks/."""

import hashlib
from typing import Any

import numpy as np

from hhsg import fields
from hhsg.model.network import Network
from sweeps.specs.run import NetworkSpec
from sweeps.specs.values import Values

GENERATORS: dict[str, Any] = {"uniform": fields.uniform, "clustered": fields.clustered, "grid": fields.grid}
_PLACES = ("candidates", "existing")


def build(spec: NetworkSpec) -> Network:
    """The network that `spec` stands for."""
    if spec.stored is not None:
        return from_row(spec.stored)
    seed = {} if spec.field_seed is None else {"field_seed": spec.field_seed}
    return GENERATORS[spec.label](**spec.values, **seed)


def row(spec: NetworkSpec) -> Values:
    """The spec's row of networks/, without its id."""
    return spec.stored or to_row(build(spec), True)


def to_row(network: Network, with_field: bool = False) -> dict[str, Any]:
    """A row of networks/. `with_field` keeps the deployment area, which is otherwise the bounding box."""
    row: dict[str, Any] = {"nodes": network.nodes, "radius": network.radius, "geographic": network.geographic}
    if network.links is not None:
        return {**row, "links": network.links.ravel()}
    x, y = network.positions.T.copy()
    field = list(network.field) if with_field and not network.geographic else None
    places = {name: points.ravel() for name in _PLACES if (points := getattr(network, name)) is not None}
    return {**row, "x": x, "y": y, "sink": network.sink, "field": field, **places}


def from_row(row: Values) -> Network:
    """The inverse of `to_row`."""
    if row.get("links") is not None:
        return Network.from_links(row["nodes"], np.asarray(row["links"], np.int64).reshape(-1, 2))
    return Network(
        np.column_stack([row["x"], row["y"]]),
        row["radius"],
        coords="lonlat" if row["geographic"] else "xy",
        sink=row["sink"],
        field=row["field"] and tuple(row["field"]),
        **{name: np.reshape(row[name], (-1, 2)) for name in _PLACES if row.get(name) is not None},
    )


def content_digest(network: Network) -> str:
    """Of the positions as read, so that saving the file in another format or place is no change."""
    content = network.positions if network.links is None else network.links.astype(np.int64)
    hashed = hashlib.sha256(bytes([network.geographic]) + content.tobytes())
    for name in _PLACES:
        if (points := getattr(network, name)) is not None:
            hashed.update(name.encode() + points.tobytes())
    return hashed.hexdigest()[:12]
