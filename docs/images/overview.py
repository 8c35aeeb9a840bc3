"""Draws overview.png from the folder of `hhsg sweep all`: python docs/images/overview.py DIR"""

import io
import sys
from pathlib import Path

import pandas as pd
from PIL import Image

from analysis import figures

WIDTH, HEIGHT, DPI = 3.2, 3.6, 150  # of one panel

folder = Path(sys.argv[1])
runs = pd.read_parquet(folder / "runs").query("nodes == 200")
networks = pd.read_parquet(folder / "networks")
panels = [figures.network(runs, networks, method) for method in ("hhsg", "search")] + [
    figures.spread(runs, "gap")
]
fields = runs["field_seed"].nunique()
panels[2].axes[0].set_title(
    f"Every method on {fields} such fields\nSites above the proven optimum", loc="left", size=8
)

sheet = Image.new("RGB", (round(3 * WIDTH * DPI), round(HEIGHT * DPI)), "white")
for place, panel in enumerate(panels):
    panel.set_size_inches(WIDTH, HEIGHT)
    panel.savefig(image := io.BytesIO(), format="png", dpi=DPI)
    sheet.paste(Image.open(image), (round(place * WIDTH * DPI), 0))
sheet.save(Path(__file__).with_suffix(".png"), optimize=True)
