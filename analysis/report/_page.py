"""Collects sections, and writes each table and figure in its formats."""

import base64
import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd

from analysis.data.sweep import NoDataError
from analysis.data.words import CODE
from analysis.formats import html
from analysis.formats.cells import printed
from analysis.formats.printing import render
from analysis.report._rendering import rendered

# These keep a report on any sweep to a few megabytes. `hhsg table` prints tables whole.
_PAGE_ROWS = 200
_PRINT_ROWS = 400
_CSV_CELLS = 20_000
_OPEN_UP_TO = 48  # rows; a longer table scrolls in its box


@dataclass
class Section:
    anchor: str
    title: str
    blocks: list[dict[str, Any]] = field(default_factory=list)


class Page:
    def __init__(
        self, name: str, versions: Mapping[str, str], pool: Executor | None, subfolders: bool
    ) -> None:
        self._name, self._versions, self._pool, self._subfolders = name, versions, pool, subfolders
        self.part = ""  # added to titles and file names, where one page has several objectives
        self.warnings: list[str] = []  # they open the first section
        self.made_by = ""  # for the footer
        self._pictures: list[tuple[dict[str, Any], Future[tuple[bytes, bytes]] | tuple[bytes, bytes]]] = []
        self._named: dict[tuple[str, str], dict[str, Any]] = {}
        self._sections: list[Section] = []
        self._files: dict[str, bytes] = {}

    def section(self, title: str) -> None:
        """Starts a section, which appears only if it gets a table or a figure, or is the first."""
        title += f": {self.part}" * bool(self.part)
        self._sections.append(Section(_safe(title.replace("'", "")), title))
        if len(self._sections) == 1:
            for warning in self.warnings:
                self.say(warning, "alert")

    def feature(self, *names: str) -> None:
        """Shows a figure beside the section's text so far: the last one of the first name that has any."""
        blocks = self._sections[-1].blocks
        blocks[:] = [{"kind": "opening", "texts": blocks.copy(), "names": names, "part": self.part}]

    def say(self, text: str, tone: str = "") -> None:
        """`tone` is "lead" for the answer, or "alert" for what a reader must not miss."""
        if text:
            self._sections[-1].blocks.append({"kind": "text", "parts": text.split(CODE), "tone": tone})

    def table(
        self,
        name: str,
        make: Callable[..., pd.DataFrame],
        *args: Any,
        folded: bool = False,
        excerpt: pd.DataFrame | None = None,
    ) -> None:
        """If an `excerpt` of the table is given, the page shows only that. The files have all."""
        try:
            table = make(*args)
        except NoDataError:
            return
        if table.empty:
            return
        stem, csv_rows = self._path("table", name), max(_CSV_CELLS // table.shape[1], _PRINT_ROWS)
        self._files[f"{stem}.csv"] = render(table, "csv", csv_rows).encode()
        self._files[f"{stem}.md"] = render(table, "markdown", _PRINT_ROWS).encode()
        self._files[f"{stem}.tex"] = render(table, "latex", _PRINT_ROWS).encode()
        shown = printed(table if excerpt is None else excerpt, _PAGE_ROWS)
        note = shown.bold_note
        if len(table) > csv_rows:
            note += f" The CSV has the first {csv_rows:,}, and the command hhsg table prints all."
        elif len(table) > _PAGE_ROWS:
            note += " The CSV has all."
        block = {"kind": "table", "stem": stem, "title": shown.title, "html": html.table(shown), "note": note}
        self._sections[-1].blocks.append(block | {"folded": folded, "long": len(table) > _OPEN_UP_TO})

    def figure(self, name: str, make: Callable[..., Any], *args: Any, words: Sequence[str] = ()) -> None:
        """`words` tell the files of one name apart."""
        try:
            figure = make(*args)
        except NoDataError:
            return
        stem = self._path("figure", "-".join([name, *words]))
        self._files |= {f"{stem}.png": b"", f"{stem}.pdf": b""}  # takes the names until `finish`
        entry = {"stem": stem, "caption": figure.caption, "wide": figure.get_figwidth() > 4}
        self._named[name, self.part] = entry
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
        for block in (
            block for part in self._sections for block in part.blocks if block["kind"] == "opening"
        ):
            found = (self._named.get((name, block["part"])) for name in block["names"])
            block["figure"] = next(filter(None, found), None)
        first, *rest = self._sections
        sections = [first] + [part for part in rest if any(block["kind"] != "text" for block in part.blocks)]
        environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        template = environment.from_string((files(__package__) / "page.html").read_text("utf-8"))
        page = template.render(
            name=self._name, sections=sections, versions=self._versions, made_by=self.made_by
        )
        return self._files | {"index.html": page.encode(errors="replace")}

    def _path(self, kind: str, name: str) -> str:
        """A file's name, without its ending, that is not yet taken."""
        stem = base = f"{kind}s/" * self._subfolders + f"{kind}-{_safe(f'{name[:60]} {self.part}')}"
        taken, count = {name.rpartition(".")[0] for name in self._files}, 1
        while stem in taken:
            stem = f"{base}-{(count := count + 1)}"
        return stem


def _safe(text: str) -> str:
    """Fit for a file's name anywhere, though a setting's name is a user's text."""
    return "-".join(re.findall("[a-z0-9]+", text.lower()))
