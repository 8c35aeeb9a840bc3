"""The Sphinx settings for `make docs`. The site loads nothing from the network."""

import logging
import sys
from pathlib import Path

import hhsg

sys.path.insert(0, str(Path(__file__).parent))  # for gallery_pictures
for package in ("hhsg", "sweeps"):  # the theme sends every library's progress messages to the terminal
    logging.getLogger(package).setLevel(logging.WARNING)

project = "hhsg"
author = "The hhsg authors"
release = hhsg.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_gallery.gen_gallery"]
html_theme = "furo"
html_show_copyright = False
html_copy_source = False
html_show_search_summary = False  # a page opened from disk may not fetch the others
myst_heading_anchors = 3  # so that a link to a heading works as it does on a code host
smartquotes = False  # they would turn --flag into a dash

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in a reader's words
napoleon_use_ivar = True

sphinx_gallery_conf = {
    "examples_dirs": "../examples/gallery",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "image_scrapers": ("gallery_pictures.saved_pictures",),
    "run_stale_examples": True,  # an example's picture changes with hhsg, also when its own text does not
    "abort_on_example_error": True,
    "download_all_examples": False,
    "notebook_extensions": set(),
    "write_computation_times": False,
    "show_signature": False,
}
