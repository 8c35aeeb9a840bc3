"""A network as one row of plain values and arrays, as result folders hold it."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy  # it loads scipy.sparse on first use

from hhsg.model.network import Network

PLACES = ("candidates", "existing")


def to_row(network: Network, with_field: bool = False) -> dict[str, Any]:
    """`with_field` keeps the deployment area, which is otherwise the bounding box."""
    if network.types:
        types = {"types": [kind._asdict() for kind in network.types], "existing": network.existing_type_names}
        return to_row(network.untyped, with_field) | {"types": json.dumps(types)}

    row: dict[str, Any] = {"nodes": network.nodes, "radius": network.radius, "geographic": network.geographic}
    row["unit"] = network.unit or ""
    if network.links is not None:
        row["links"] = network.links.ravel()

    if network.matrix is not None:  # for each candidate and then each existing site, its sensors
        columns = network.matrix.tocsc()
        row["n_candidates"] = network.n_candidates
        row["cover_ptr"] = columns.indptr.astype(np.int64)
        row["cover_sites"] = columns.indices.astype(np.int64)

    if network.has_positions:
        row["x"], row["y"] = network.positions.T.copy()
        row["sink"] = network.sink
        row["field"] = list(network.field) if with_field and not network.geographic else None

    for name in (*PLACES, "built_as"):
        values = getattr(network, name)
        if values is not None:
            row[name] = values.ravel()
    return row


def from_row(row: Mapping[str, Any]) -> Network:
    """The inverse of `to_row`. What a network lacks may be left out, or None."""
    if row.get("links") is not None:
        return Network.from_links(row["nodes"], np.asarray(row["links"], np.int64).reshape(-1, 2))

    places: dict[str, Any] = {
        name: np.reshape(row[name], (-1, 2)) for name in PLACES if row.get(name) is not None
    }
    if row.get("x") is not None:
        places["positions"] = np.column_stack([row["x"], row["y"]])
        places["coords"] = "lonlat" if row["geographic"] else "xy"
        places["unit"] = row.get("unit") or None

    if row.get("cover_ptr") is None:
        network = Network(radius=row["radius"], sink=row.get("sink"), field=row.get("field"), **places)
    else:
        network = _with_given_coverage(row, places)

    if row.get("built_as") is not None:
        network = network.with_rows(None, np.array(row["built_as"], np.int64))
    if row.get("types") is not None:
        network = network.with_types(**json.loads(row["types"]))
    return network


def _with_given_coverage(row: Mapping[str, Any], places: dict[str, Any]) -> Network:
    starts = row["cover_ptr"]
    sensors = row["cover_sites"]
    matrix = scipy.sparse.csc_array(
        (np.ones(len(sensors), np.bool_), sensors, starts), (row["nodes"], len(starts) - 1)
    )

    new = row["n_candidates"]
    existing = matrix[:, new:] if new < matrix.shape[1] else None
    existing_positions = places.pop("existing", None)
    return Network.from_coverage(
        matrix[:, :new], existing=existing, existing_positions=existing_positions, **places
    )
