"""The script that `isolation.call` runs. It imports nothing of hhsg, so that it starts quickly."""

import io
import os
import pickle
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any


def read_gis(path: str, wanted: list[str], most_rows: int) -> dict[str, Any]:
    """Each layer as (names, columns, WKB, reference system). None for those that are not `wanted`."""
    import pyogrio
    import pyogrio.raw

    _cap_memory()
    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": not os.path.exists(path[:-3] + "shx")})
    names = [str(name) for name, _ in pyogrio.list_layers(path)]
    known = set(wanted) <= {name.casefold() for name in names}
    found: dict[str, Any] = dict.fromkeys(names)
    for name in names:
        if wanted and known and name.casefold() not in wanted:
            continue
        info = pyogrio.read_info(path, layer=name, force_feature_count=True)
        if info["features"] > most_rows:
            raise ValueError(f"it has {info['features']:,} features, and the limit is {most_rows:,}")
        meta, _, shapes, fields = pyogrio.raw.read(path, layer=name, datetime_as_string=True)
        if shapes is not None and len(shapes) < info["features"]:
            raise ValueError(f"it declares {info['features']:,} features and holds {len(shapes):,}")
        columns = [
            [None if v != v else int(v) if kind.startswith("int") else v for v in field.tolist()]
            if field.dtype.kind == "f"  # whole numbers come as floats if one is missing
            else [v.tolist() if hasattr(v, "tolist") else v for v in field.tolist()]
            for field, kind in zip(fields, meta["dtypes"], strict=True)
        ]
        found[name] = meta["fields"].tolist(), columns, shapes, meta["crs"]
    return found


def read_matlab(data: bytes) -> dict[str, Any]:
    """The variables of a .mat file, with structs as dicts."""
    from scipy.io import loadmat

    _cap_memory()
    return {
        name: value
        for name, value in loadmat(io.BytesIO(data), simplify_cells=True).items()
        if name[:2] != "__"
    }


def _cap_memory() -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows has no such limit, and macOS may refuse it
        import resource

        import psutil

        cap = psutil.Process().memory_info().vms + int(sys.argv[1])
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library's chatter must not spoil the answer
    sys.path[:], name, arguments = pickle.load(sys.stdin.buffer)
    for unused in ("geopandas", "pandas", "pyarrow", "shapely", "pyproj"):  # pyogrio would load them all
        sys.modules[unused] = None  # type: ignore[assignment]
    warnings.simplefilter("ignore")
    function: Callable[..., Any] = globals()[name]
    try:
        answer = None, function(*arguments)
    except Exception as error:
        kind = next((k.__name__ for k in (ImportError, MemoryError) if isinstance(error, k)), "damage")
        answer = (kind, str(error)), None  # type: ignore[assignment]
    with answers:
        pickle.dump(answer, answers)


if __name__ == "__main__":
    _main()
