"""How long reading takes beside pandas, and how smoothly the HTML map moves.

python benchmarks/reading.py [--rows 1000000] [--only csv,parquet,bombs,map] [--against CHECKOUT]

Each file has an id, a street and a position in each row. "Plain" is pandas, or the json module, told the
layout and checking nothing. --against also times another checkout of hhsg, on the formats that it reads.
"""

import argparse
import gzip
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

MAP_NODES = 50_000
ROOT = Path(__file__).resolve().parents[1]
_IMPORT = "from hhsg.io import read_network"

# Each reader runs in a process of its own, for its peak memory. Imports are off the clock.
_TIMED = """
import re, sys, time
{imports}
start = time.perf_counter()
{call}
print(time.perf_counter() - start, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""
_FRAME_TIMES = """async () => {
  const gaps = [], frame = () => new Promise(requestAnimationFrame), map = document.querySelector("canvas");
  for (let i = 0, last = await frame(); i < 180; i++) {
    const turn = { deltaY: i < 90 ? -10 : 10, clientX: 300 + 3 * i, clientY: 400 };
    map.dispatchEvent(new WheelEvent("wheel", turn));
    const now = await frame();
    gaps.push(now - last);
    last = now;
  }
  const start = performance.now();
  paint();
  map.getContext("2d").getImageData(0, 0, 1, 1);
  return [gaps, performance.now() - start];
}"""


def sample(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    lat, lon = (rng.uniform(0, rows**0.5 / 3000, (rows, 2)) + np.array([50, 10])).round(6).T
    streets = [f"Street {n}" for n in rng.integers(500, size=rows)]
    return pd.DataFrame({"id": [f"{n:07}" for n in range(rows)], "street": streets, "lat": lat, "lon": lon})


def write_geojson(frame: pd.DataFrame, path: Path) -> None:
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [x, y]},
            "properties": {"id": i, "street": s},
        }
        for i, s, y, x in frame.itertuples(index=False)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def write_wkt(frame: pd.DataFrame, path: Path) -> None:
    wkt = [f"POINT ({x} {y})" for x, y in zip(frame.lon, frame.lat, strict=True)]
    frame[["id", "street"]].assign(wkt=wkt).to_csv(path, index=False)


def write_pairs(frame: pd.DataFrame, path: Path) -> None:
    pairs = [f"{y}, {x}" for x, y in zip(frame.lon, frame.lat, strict=True)]
    frame[["id", "street"]].assign(lat_lon=pairs).to_csv(path, index=False)


def write_geopackage(frame: pd.DataFrame, path: Path) -> None:
    import shapely
    from pyogrio import raw

    points, fields = shapely.to_wkb(shapely.points(frame.lon, frame.lat)), ["id", "street"]
    columns = [frame[name].to_numpy(object) for name in fields]
    options = {"geometry_type": "Point", "crs": "EPSG:4326", "SPATIAL_INDEX": "NO"}
    raw.write(path.with_suffix(".gpkg"), points, columns, fields, **options)
    path.with_suffix(".gpkg").rename(path)


# How to write each kind of file, and the plainest way to load it when its layout is known.
KINDS: dict[str, tuple[Callable[[pd.DataFrame, Path], object], str]] = {
    "csv": (lambda f, p: f.to_csv(p, index=False), "pd.read_csv(path)"),
    "decimal-comma": (
        lambda f, p: f.to_csv(p, index=False, sep=";", decimal=","),
        "pd.read_csv(path, sep=';', decimal=',')",
    ),
    "blanks": (lambda f, p: f.to_csv(p, index=False, sep=" "), "pd.read_csv(path, sep=' ')"),
    "pairs": (write_pairs, "pd.read_csv(path).lat_lon.str.split(', ', expand=True).astype(float)"),
    "wkt": (write_wkt, "shapely.get_coordinates(shapely.from_wkt(pd.read_csv(path).wkt))"),
    "parquet": (lambda f, p: f.to_parquet(p), "pd.read_parquet(path)"),
    "json": (lambda f, p: f.to_json(p, orient="records"), "pd.read_json(path)"),
    "geojson": (write_geojson, "json.load(open(path))"),
    "geopackage": (write_geopackage, "import pyogrio.raw; pyogrio.raw.read(path)"),
}


def timed(imports: str, call: str, path: Path, checkout: Path = ROOT) -> tuple[float, float]:
    """Seconds, and the peak memory in GB of the reading process (not of its children)."""
    code = _TIMED.format(imports=f"{imports}; path = sys.argv[1]", call=call)
    command, where = [sys.executable, "-W", "ignore", "-c", code, path], {"PYTHONPATH": str(checkout)}
    seconds, peak = subprocess.check_output(
        command, text=True, cwd=path.parent, env=os.environ | where
    ).split()
    return float(seconds), int(peak) / 1e6


def measure_bombs(folder: Path) -> None:
    """How soon, and in how much memory, files that unpack to 900 MB or more are refused."""
    block = bytes(9_000_000)
    (folder / "gzip").write_bytes(gzip.compress(block) * 100)
    with (
        zipfile.ZipFile(folder / "kmz", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("doc.kml", "w") as file,
    ):
        file.writelines([block] * 100)
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    (folder / "xml").write_text(f'<!DOCTYPE kml [<!ENTITY e0 "ha">{entities}]><kml>&e9;</kml>')
    call = "try: read_network(path, 1); sys.exit('not refused')\nexcept ValueError: pass"
    for kind in ("gzip", "kmz", "xml"):
        seconds, peak = timed(_IMPORT, call, folder / kind)
        print(f"{kind} bomb: refused in {seconds:.2f} s, with a peak of {peak:.2f} GB")


def measure_map(folder: Path) -> None:
    from playwright.sync_api import sync_playwright

    from sweeps.cli import main as hhsg

    source, target = folder / "map.csv", folder / "map.html"
    sample(MAP_NODES).to_csv(source, index=False)
    hhsg(["solve", str(source), "--radius", "100m", "--time-limit", "2", "--out", str(target)])
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page = browser.new_page(offline=True)
        page.goto(target.as_uri())
        page.wait_for_timeout(1000)
        gaps, redraw = page.evaluate(_FRAME_TIMES)
    print(
        f"map of {MAP_NODES:,} nodes: {target.stat().st_size / 1e6:.1f} MB, "
        f"{1000 / np.mean(gaps):.0f} frames a second while zooming, longest frame {max(gaps):.0f} ms, "
        f"full redraw at rest {redraw:.0f} ms"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--only", default=",".join([*KINDS, "bombs", "map"]))
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    args = parser.parse_args()
    wanted, frame = args.only.split(","), sample(args.rows)
    print(
        f"{'file':14}{'MB':>6}{'hhsg s':>8}{'peak GB':>9}{'plain s':>9}{'ratio':>7}"
        + "  against s  ours/theirs" * bool(args.against)
    )
    with tempfile.TemporaryDirectory() as folder:
        for kind, (write, plain) in KINDS.items():
            if kind in wanted:
                write(frame, path := Path(folder, kind))
                call = f"assert read_network(path, 100).nodes == {args.rows}"
                ours, peak = timed(_IMPORT, call, path)
                theirs, _ = timed("import json, shapely, pandas as pd", plain, path)
                size = path.stat().st_size / 1e6
                figures = f"{size:6.0f}{ours:8.1f}{peak:9.2f}{theirs:9.2f}{ours / theirs:7.1f}"
                if args.against and kind != "geopackage":
                    before, _ = timed(_IMPORT, call, path, args.against.resolve())
                    figures += f"{before:11.1f}{ours / before:13.2f}"
                print(f"{kind:14}{figures}", flush=True)
        if "bombs" in wanted:
            measure_bombs(Path(folder))
        if "map" in wanted:
            measure_map(Path(folder))


if __name__ == "__main__":
    main()
