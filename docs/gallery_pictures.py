"""Hands the PNG files that a gallery example saved to Sphinx-Gallery, which by itself sees only pyplot's."""

import shutil
from pathlib import Path
from typing import Any

from sphinx_gallery.scrapers import figure_rst


def saved_pictures(block: Any, block_vars: dict[str, Any], gallery_conf: dict[str, Any]) -> str:
    saved = sorted(Path(block_vars["src_file"]).parent.glob("*.png"))
    moved = [shutil.move(picture, next(block_vars["image_path_iterator"])) for picture in saved]
    return figure_rst(moved, gallery_conf["src_dir"])
