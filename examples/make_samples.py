"""Writes sensors.csv and lamp_posts.csv: an invented street grid, placed at arbitrary coordinates."""

from pathlib import Path

import numpy as np
from pyproj import Geod

rng = np.random.default_rng(6)
BLOCK, AVENUES, STREETS = 140, 9, 7
AGREED = (25, 90)  # posts
REFUSED = "Street 1"


def along_streets(spacing):
    """Points every `spacing` metres on each street, in metres east and north."""
    east, north = (
        np.arange(0, BLOCK * (AVENUES - 1) + 1, spacing),
        np.arange(0, BLOCK * (STREETS - 1), spacing),
    )
    points = [(x, s * BLOCK, f"Street {s + 1}") for s in range(STREETS) for x in east]
    points += [(a * BLOCK, y, f"Avenue {'ABCDEFGHI'[a]}") for a in range(AVENUES) for y in north if y % BLOCK]
    return [(x, y, street) for x, y, street in points if np.hypot(x - 760, y - 490) > 200]  # around a park


def degrees(x, y):
    lon, lat, _ = Geod(ellps="WGS84").fwd(10.0, 50.0, np.degrees(np.arctan2(x, y)) + 12, np.hypot(x, y))
    return f"{lat:.6f},{lon:.6f}"


def write(name, header, rows):
    Path(__file__).with_name(name).write_text("\n".join([header, *rows, ""]), encoding="utf-8")


kerb = along_streets(5)
sensors = [
    (*kerb[i], rng.choice(["parking", "waste", "air"])) for i in sorted(rng.choice(len(kerb), 236, False))
]
sensors += [(760 + dx, 490 + dy, "Park", "soil") for dx, dy in [(-70, 30), (60, -50), (90, 60), (-20, -85)]]
write(
    "sensors.csv",
    "id,kind,street,lat,lon",
    [
        f"{n:04},{kind},{street},{degrees(x + rng.normal(0, 4), y + rng.normal(0, 4))}"
        for n, (x, y, street, kind) in enumerate(sensors, 1)
    ],
)
write(
    "lamp_posts.csv",
    "post_id,street,lat,lon,price,agreed,refused",
    [
        f"L{n:03},{street},{degrees(x + 6, y + 6)},{50 * rng.integers(8, 25)},"
        f"{'yes' if n in AGREED else 'no'},{'yes' if street == REFUSED else 'no'}"
        for n, (x, y, street) in enumerate(along_streets(70), 1)
    ],
)
