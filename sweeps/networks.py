"""Between a network, its spec and its row in networks/."""

import hashlib
from typing import Any

import numpy as np

from hhsg import fields
from hhsg.model.network import Network
from sweeps.specs import NetworkSpec, Values

GENERATORS: dict[str, Any] = {"uniform": fields.uniform, "clustered": fields.clustered, "grid": fields.grid}


def build(spec: NetworkSpec) -> Network:
    if spec.stored is not None:
        return from_row(spec.stored)
    seed = {} if spec.field_seed is None else {"field_seed": spec.field_seed}
    return GENERATORS[spec.label](**spec.values, **seed)


def to_row(network: Network, side: float | None = None) -> dict[str, Any]:
    row: dict[str, Any] = {"nodes": network.nodes, "radius": network.radius, "geographic": network.geographic}
    if network.links is not None:
        return {**row, "links": network.links.ravel()}
    x, y = network.positions.T.copy()
    return {**row, "x": x, "y": y, "sink": network.sink, "field": side and [0.0, 0.0, side, side]}


def from_row(row: Values) -> Network:
    if row.get("links") is not None:
        return Network.from_links(row["nodes"], np.asarray(row["links"], np.int64).reshape(-1, 2))
    return Network(
        np.column_stack([row["x"], row["y"]]),
        row["radius"],
        coords="lonlat" if row["geographic"] else "xy",
        sink=row["sink"],
        field=row["field"] and tuple(row["field"]),
    )


def content_digest(network: Network) -> str:
    """Of the positions as read, so that saving the file in another format or place is no change."""
    content = network.positions if network.links is None else network.links.astype(np.int64)
    return hashlib.sha256(bytes([network.geographic]) + content.tobytes()).hexdigest()[:12]
