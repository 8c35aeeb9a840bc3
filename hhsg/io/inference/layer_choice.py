"""Weighs the tables of a file, where the user names none."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.options import Options, option
from hhsg.io.base.table import NoColumnError, NoRowsError, Table, counted, listing
from hhsg.io.formats.layers import Layer, concatenate
from hhsg.io.inference import columns
from hhsg.io.inference.evidence import Evidence, contenders
from hhsg.io.inference.plans import is_plan

Fit = Callable[[Table], int]  # for a table that needs no positions: how much it has of what is needed

# What people call the table of each thing that is read.
_CALLED = {
    "node": "sensor|node|mote|station|device|waypoint|coordinate",
    "candidate": "candidate|pole",
    "existing site": "existing|gateway",
    "site": "plan|site|gateway",
    "gateway type": "type|catalogue|catalog|model",
    "link": "link|edge|measurement",
    "instance": "best|instance",
}
_NOT_SENSORS = {"base", "gateway", "sink", "candidate", "old", "history", "track"}


class LayerChoice:
    """A file's layers, all read, and the choice of the one with a row for each `noun`."""

    def __init__(self, layers: dict[str, Layer], options: Options, noun: str, fit: Fit | None) -> None:
        self._noun = noun
        self._fit = fit
        self._word = next(iter(layers.values())).word
        self._minor = {title for title, layer in layers.items() if layer.minor}
        self._tables: dict[str, Table] = {}
        self._faults: dict[str, InputError] = {}
        self._placed: dict[str, Evidence] = {}
        for title, layer in layers.items():
            try:
                self._add(title, layer.read(), options)
            except NoRowsError:
                continue
            except InputError as error:
                self._faults[title] = error

    def best(self) -> Table:
        """The table that is clearly meant. It warns of the others that could have been."""
        if not self._tables:
            raise next(iter(self._faults.values()), NoRowsError("it has no rows."))
        if all(map(is_plan, self._tables.values())):  # a KML plan has a folder for each role
            return concatenate(self._tables)
        self._refuse_faulty_namesake()

        leaders = self._leaders()
        if self._word != "sheet":  # the first sheet is the one that a workbook's author put in front
            self._refuse_doubt(leaders)
        self._report_others(leaders)
        return self._with_faults(self._tables[leaders[0]])

    def all_with_positions(self) -> Table:
        """The rows of all of them, but for those that the file itself sets back."""
        tables = {title: self._tables[title] for title in self._placed if title not in self._minor}
        if not tables:
            raise InputError(f"none of its {self._word}s has positions.")
        return self._with_faults(concatenate(tables))

    def _add(self, title: str, table: Table, options: Options) -> None:
        if not len(table):
            return
        self._tables[title] = table
        if self._fit is None and (evidence := _evidence(table, options)):
            self._placed[title] = replace(
                evidence,
                naming=evidence.naming - (title in self._minor),
                rivals="lists" if self._word == "list" else "layers",
            )

    def _is_called(self, title: str) -> bool:
        words = {word.removesuffix("s") for word in names.words(title)}
        if self._noun == "node" and words & _NOT_SENSORS:
            return False
        return any(re.fullmatch(_CALLED[self._noun], word) for word in words)

    def _refuse_faulty_namesake(self) -> None:
        faulty = list(filter(self._is_called, self._faults))
        if faulty and not any(map(self._is_called, self._placed)):
            raise InputError(f"{self._word} {faulty[0]!r}: {self._faults[faulty[0]]}")

    def _leaders(self) -> list[str]:
        """The tables that no other one beats, the likeliest first."""
        titles = list(self._placed or self._tables)
        if self._fit:
            fits = {title: (self._fit(self._tables[title]), title not in self._minor) for title in titles}
            titles = [title for title in titles if fits[title] == max(fits.values())]
        titles = [title for title in titles if self._is_called(title) and title not in self._minor] or titles

        if self._placed:
            return contenders({title: self._placed[title] for title in titles})
        if self._word == "sheet":
            return titles
        return sorted(titles, key=lambda title: -len(self._tables[title]))

    def _refuse_doubt(self, leaders: list[str]) -> None:
        best = leaders[0]
        # A position or two beside a long table that gives none: that table is more likely what was meant.
        token = best in self._placed and self._placed[best].token and not self._is_called(best)
        if token and self._rows(self._unread(best)) > 10 * len(self._tables[best]):
            choices = [best, *self._unread(best)]
        elif len(leaders) > 1 and (self._placed or self._fit):
            choices = leaders
        else:
            return
        described = [f"{title!r} ({counted(self._rows([title]), 'row')})" for title in choices]
        raise InputError(
            f"which {self._word} is meant: {listing(described, 12)}? "
            f"Choose with {self._flag}: one, several as a,b or all."
        )

    def _report_others(self, leaders: list[str]) -> None:
        best = leaders[0]
        table = self._tables[best]
        left = [title for title in self._placed if self._is_rival(title, best)] or leaders[1:]
        if not left and self._rows(self._unread(best)) > 3 * len(table):
            left = self._unread(best)

        took = f"took {self._word} {best!r}"
        if left:
            others = f"{listing(list(map(repr, left)))} ({counted(self._rows(left), 'row')})"
            table.warn("unread", f"{took} and not {others}. Choose with {self._flag}.", self._rows(left))
        else:
            table.notes.append(f"{took}.")

    def _is_rival(self, title: str, best: str) -> bool:
        """Not a lone position such as a map's centre, nor unnamed numbers beside named coordinates."""
        other = self._placed[title]
        taken = self._placed[best]
        if other.agrees(taken) or (title in self._minor and other.token and not self._is_called(title)):
            return False
        return other.naming > 0 or taken.naming <= 0

    def _unread(self, best: str) -> list[str]:
        """The other tables, but for minor ones and copies."""
        copies = {title for title, other in self._placed.items() if other.agrees(self._placed[best])}
        return [title for title in self._tables if title not in {best, *copies, *self._minor}]

    def _with_faults(self, table: Table) -> Table:
        """A simulator's sections hold all kinds of things that are no tables."""
        if self._word != "section":
            for title, fault in self._faults.items():
                table.warn("unread", f"{self._word} {title!r} was left out: {fault}")
        return table

    def _rows(self, titles: list[str]) -> int:
        return sum(len(self._tables[title]) for title in titles)

    @property
    def _flag(self) -> str:
        if self._noun != "node":
            return f"FILE:{self._word.upper()}"
        return option("sheet" if self._word == "sheet" else "layer")


def _evidence(table: Table, options: Options) -> Evidence | None:
    """None if the table has no positions."""
    sample = table.sampled()
    try:
        found = columns.find(sample, options)
    except (columns.NoCoordinatesError, NoColumnError):
        return None
    except InputError:  # it has positions, and a doubt about them that must not hand the choice to another
        return Evidence(np.column_stack([sample.lines] * 2).astype(float), 0, 2, "layers")

    points = found.points
    shapes = [] if found.shapes is None else found.shapes
    many = next((shape for shape in shapes if shape is not None and shape.geom_type == "MultiPoint"), None)
    if many:  # it may be all the sensors
        points = np.concatenate([points, [point.coords[0][:2] for point in many.geoms if point]])
    evidence = Evidence(points, 0, 0 if found.kind == "unknown" else 2, "layers")
    return evidence if evidence.placed else None
