"""Writes a result from Python as `hhsg solve --out` does."""

import os
from pathlib import Path
from typing import Any

from hhsg.base.errors import InputError
from hhsg.io.base.options import Options
from hhsg.io.export.plan import PlanExport
from hhsg.io.export.writing import check_target, write_in_format
from hhsg.io.inputs import Inputs
from hhsg.io.reading import read_inputs
from hhsg.model.network import Network
from hhsg.run.result import Result


def write_plan(result: Result, path: str | os.PathLike[str]) -> None:
    """Writes a plan, whole or not at all, and never over a file that the network was read from.

    If the network came from `read_network` or `read_problem`, the plan keeps the input's own columns.

    Parameters
    ----------
    result
        From `solve` or `solve_sites`.
    path
        Its extension sets the format: .csv, .tsv, .parquet, .geojson, .gpkg, .kml, .png, .svg, .html or .sol.
    """
    if not isinstance(result, Result):
        raise InputError(f"write_plan takes the result of hhsg.solve, not {type(result).__name__}.")

    network = result.account.problem.network
    inputs = network.origin or _inputs_of(network.untyped)
    target = Path(path).expanduser()
    check_target(target, inputs.paths, inputs)
    write_in_format(PlanExport(inputs, result), target)


def _inputs_of(network: Network) -> Inputs:
    if not network.has_positions:
        return Inputs(graph=network)
    names = ("longitude", "latitude") if network.geographic else ("x", "y")

    def table(points: Any) -> Any:
        return None if points is None or not len(points) else dict(zip(names, points.T.copy(), strict=True))

    options = Options("lonlat" if network.geographic else "xy", strict=True)
    beside = {"candidates": table(network.candidates), "existing": table(network.existing)}
    return read_inputs(table(network.positions), options, **beside)
