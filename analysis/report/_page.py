"""Collects sections, and writes each table and figure in its formats."""

import base64
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd

from analysis.data.sweep import NoDataError
from analysis.figures.style import Plot
from analysis.formats.printing import bold_note, printed, render
from analysis.report._rendering import rendered

_CODE = "\x1f"

# These keep a report on any sweep to a few megabytes. `hhsg table` prints tables whole.
_PAGE_ROWS = 200
_PRINT_ROWS = 400
_CSV_CELLS = 20_000
_OPEN_UP_TO = 48  # rows; a longer table scrolls in its box


def code(text: str) -> str:
    """Marks a name or a command within a sentence, so that `do` does not read as a verb."""
    return f"{_CODE}{text}{_CODE}"


@dataclass
class Section:
    anchor: str
    title: str
    blocks: list[dict[str, Any]] = field(default_factory=list)


class Page:
    def __init__(self, name: str, versions: Mapping[str, str], pool: Executor | None = None) -> None:
        self._name, self._versions, self._pool = name, versions, pool
        self._pictures: list[tuple[dict[str, Any], Future[tuple[bytes, bytes]] | tuple[bytes, bytes]]] = []
        self._sections: list[Section] = []
        self._files: dict[str, bytes] = {}

    def section(self, title: str) -> None:
        """Starts a section, which appears only if it gets a table or a figure, or is the first."""
        self._sections.append(Section("-".join(title.lower().replace("'", "").split()), title))

    def say(self, text: str, tone: str = "") -> None:
        """`tone` is "lead" for the answer, or "alert" for what a reader must not miss."""
        if text:
            self._sections[-1].blocks.append({"kind": "text", "parts": text.split(_CODE), "tone": tone})

    def table(self, name: str, make: Callable[..., pd.DataFrame], *args: Any, folded: bool = False) -> None:
        try:
            table = make(*args)
        except NoDataError:
            return
        if table.empty:
            return
        stem, csv_rows = self._stem("table", name), max(_CSV_CELLS // table.shape[1], _PRINT_ROWS)
        self._files[f"{stem}.csv"] = render(table, "csv", csv_rows).encode()
        self._files[f"{stem}.md"] = render(table, "markdown", _PRINT_ROWS).encode()
        self._files[f"{stem}.tex"] = render(table, "latex", _PRINT_ROWS).encode()
        shown = printed(table, _PAGE_ROWS)
        note = bold_note(shown)
        if len(table) > csv_rows:
            note += f" The CSV has the first {csv_rows:,}, and the command hhsg table prints all."
        elif len(table) > _PAGE_ROWS:
            note += " The CSV has all."
        block = {"kind": "table", "stem": stem, "table": shown, "note": note, "folded": folded}
        self._sections[-1].blocks.append(block | {"long": len(table) > _OPEN_UP_TO})

    def figure(self, name: str, make: Callable[..., Plot], *args: Any) -> None:
        try:
            figure = make(*args)
        except NoDataError:
            return
        stem = self._stem("figure", name)
        self._files |= {f"{stem}.png": b"", f"{stem}.pdf": b""}  # takes the names until `finish`
        entry = {"stem": stem, "caption": figure.caption, "wide": figure.get_figwidth() > 4}
        self._pictures.append(
            (entry, self._pool.submit(rendered, figure) if self._pool else rendered(figure))
        )
        blocks = self._sections[-1].blocks
        if not blocks or blocks[-1]["kind"] != "figures":
            blocks.append({"kind": "figures", "figures": []})
        blocks[-1]["figures"].append(entry)

    def finish(self) -> dict[str, bytes]:
        for entry, picture in self._pictures:
            png, pdf = picture.result() if isinstance(picture, Future) else picture
            self._files |= {f"{entry['stem']}.png": png, f"{entry['stem']}.pdf": pdf}
            entry["image"] = base64.b64encode(png).decode()  # in the page too, so that it can be mailed alone
        first, *rest = self._sections
        sections = [first] + [part for part in rest if any(block["kind"] != "text" for block in part.blocks)]
        environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        template = environment.from_string((files(__package__) / "page.html").read_text("utf-8"))
        page = template.render(name=self._name, sections=sections, versions=self._versions)
        return self._files | {"index.html": page.encode(errors="replace")}

    def _stem(self, kind: str, name: str) -> str:
        """A file name that is safe anywhere and not yet taken, though a setting's name is a user's text."""
        safe = "".join(c if c.isascii() and c.isalnum() else "-" for c in name.lower())[:60]
        stem = base = "-".join([kind, *filter(None, safe.split("-"))])
        taken, count = {name.rpartition(".")[0] for name in self._files}, 1
        while stem in taken:
            stem = f"{base}-{(count := count + 1)}"
        return stem
