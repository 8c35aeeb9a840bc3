"""Text that holds several tables: under titles such as [COORDINATES], or each under a header of its own."""

import re
from itertools import filterfalse, islice, pairwise
from typing import NamedTuple

from hhsg.io.base import names
from hhsg.io.formats import limits
from hhsg.io.formats.text import kinds
from hhsg.io.formats.text.separator import cells_of

# EPANET and SWMM write [TITLE], and Octave "# name: title".
_TITLE = re.compile(r"\n[ \t]*(?:\[([A-Za-z][\w -]*)\]|# name: (\w+))[ \t]*(?=\n|\Z)")
_NO_NUMBER = re.compile(r"(?m)^(?![#/%])(?!.*(?<!\w)\d).{3,2000}$")
_SHORT = 2_000_000  # characters up to which every line is searched for a header


class Section(NamedTuple):
    """A part of the text. `word` is "section" if it has a title, and "table" if only a header."""

    name: str
    word: str
    lines_above: int
    text: str


def split(text: str) -> list[Section]:
    """The parts that are not empty. A lone one has no name."""
    titled = _TITLE.search("\n" + text[:20_000]) is not None
    parts = [part for part in (_by_titles if titled else _by_headers)(text) if part.text.strip()]
    if len(parts) == 1:
        return [parts[0]._replace(name="")]
    return parts or [Section("", "table", 0, text)]


def _by_titles(text: str) -> list[Section]:
    titles = list(islice(_TITLE.finditer("\n" + text), limits.MOST_LAYERS))
    starts = [("start", 0), *((title[1] or title[2], title.end() - 1) for title in titles)]
    ends = [*(title.start() for title in titles), len(text)]
    return [
        Section(name, "section", text.count("\n", 0, at), _without_remarks(text[at:end]))
        for (name, at), end in zip(starts, ends, strict=True)
    ]


def _by_headers(text: str) -> list[Section]:
    cuts = [0, *(_later_headers(text) if len(text) < _SHORT else ()), len(text)]
    return [
        Section(f"table {number}", "table", text.count("\n", 0, at), text[at:end])
        for number, (at, end) in enumerate(pairwise(cuts), 1)
    ]


def _without_remarks(body: str) -> str:
    """In such files ";" starts a comment, and the header is one. A table parted by ";" has no such line."""
    if not re.search(r"(?m)^[ \t]*;", body):
        return body
    return re.sub(r"(?m);.*$", "", re.sub(r"(?m)^[ \t]*;+", "# ", body)).replace("\t", " ")


def _later_headers(text: str) -> list[int]:
    """Where a header stands that differs from the one above it."""
    lines = [
        line
        for line in islice(_NO_NUMBER.finditer(text), limits.MOST_LAYERS)
        if names.names_both_axes(_words(line[0])) and text.count('"', 0, line.start()) % 2 == 0
    ]
    if len(lines) < 2:
        return []
    headers = [line for line, after in pairwise([*lines, None]) if line and _is_header(line, after, text)]
    return [line.start() for above, line in pairwise(headers) if _words(line[0]) != _words(above[0])]


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in re.split(r"[,;|\s]+", line) if word]


def _is_header(line: re.Match[str], after: re.Match[str] | None, text: str) -> bool:
    """A title stands above no data of its own. `after` is the next line that names the axes."""
    separator = next((mark for mark in "\t;|," if mark in line[0]), " ")
    following = text[line.end() : after.start() if after else None][:20_000]
    below = [cells_of(row, separator) for row in following.split("\n")[:20] if re.search(r"\d", row)]
    return kinds.heads_positions(cells_of(line[0], separator), list(filterfalse(kinds.is_remark, below)))
