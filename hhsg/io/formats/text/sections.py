"""Text that holds several tables: under titles such as [COORDINATES], or each under a header of its own."""

import re
from itertools import islice, pairwise

from hhsg.io.base import names
from hhsg.io.formats import limits

# EPANET and SWMM write [TITLE], and Octave "# name: title".
_TITLE = re.compile(r"\n[ \t]*(?:\[([A-Za-z][\w -]*)\]|# name: (\w+))[ \t]*(?=\n|\Z)")
_NO_NUMBER = re.compile(r"(?m)^(?![#/%])(?!.*(?<!\w)\d).{3,2000}$")
_SHORT = 2_000_000  # characters up to which every line is searched for a header


def split(text: str) -> list[tuple[str, int, str]]:
    """The name of each part, the number of lines above it, and its text."""
    if _TITLE.search("\n" + text[:20_000]):
        titles = list(islice(_TITLE.finditer("\n" + text), limits.MOST_LAYERS))
        starts = [("start", 0), *((title[1] or title[2], title.end() - 1) for title in titles)]
        ends = [*(title.start() for title in titles), len(text)]
        parts = [
            (name, at, _without_remarks(text[at:end])) for (name, at), end in zip(starts, ends, strict=True)
        ]
    else:
        cuts = [0, *(_later_headers(text) if len(text) < _SHORT else ()), len(text)]
        parts = [(f"table {n}", at, text[at:end]) for n, (at, end) in enumerate(pairwise(cuts), 1)]
    parts = [part for part in parts if not part[2].isspace() and part[2]]
    if len(parts) < 2:
        parts = [("", at, body) for _, at, body in parts or [("", 0, text)]]
    return [(name, text.count("\n", 0, at), body) for name, at, body in parts]


def _without_remarks(body: str) -> str:
    """In such files ";" starts a comment, and the header is one. A table parted by ";" has no such line."""
    if not re.search(r"(?m)^[ \t]*;", body):
        return body
    return re.sub(r"(?m);.*$", "", re.sub(r"(?m)^[ \t]*;+", "# ", body)).replace("\t", " ")


def _later_headers(text: str) -> list[int]:
    """Where a header stands that differs from the one in force, below rows of data."""
    cuts, current, since = [], None, 0
    for line in islice(_NO_NUMBER.finditer(text), limits.MOST_LAYERS):
        cells = [cell.strip('"') for cell in re.split(r"[,;|\s]+", line[0].strip()) if cell]
        if cells != current and names.names_both_axes(cells) and text.count('"', 0, line.start()) % 2 == 0:
            if current and re.search(r"\d[.,]?\d*[,;|\s]+-?\d", text[since : line.start()]):
                cuts.append(line.start())
            current, since = cells, line.end()
    return cuts
