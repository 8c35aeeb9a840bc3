"""When a row of one file is the same site as a row of another: by its id, and by its place."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy  # it loads scipy.spatial on first use

from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.table import listing
from hhsg.io.inference import plans
from hhsg.io.inference.locations import Locations
from hhsg.io.inference.nodes import Nodes, id_text
from hhsg.io.text import spreadsheet_safe
from hhsg.model import geometry

# Of the radius. More allows for coarser rounding by another tool, and takes more neighbours for one another.
_SAME_PLACE = 0.01


@dataclass(eq=False)
class KnownSites:
    """The candidates and then the existing sites, so that they are numbered as in a plan."""

    candidates: Nodes
    existing: Nodes | None = None

    @property
    def label(self) -> str:
        return self.candidates.label

    @cached_property
    def by_id(self) -> dict[str, list[int]]:
        """The numbers of the sites that have each id."""
        ids = self.candidates.ids or [None] * len(self.candidates.rows)
        if self.existing is not None:
            ids = [*ids, *(self.existing.ids or ())]

        numbers: dict[str, list[int]] = {}
        for number, name in enumerate(map(id_text, ids)):
            if name:
                numbers.setdefault(name, []).append(number)
        # As a CSV file of ours spells them.
        return {spreadsheet_safe(name): sites for name, sites in numbers.items()} | numbers

    @cached_property
    def positions(self) -> Floats:
        groups = [nodes for nodes in (self.candidates, self.existing) if isinstance(nodes, Locations)]
        return np.concatenate([places.positions for places in groups])

    def near(self, points: Floats, radius: float) -> list[list[int]]:
        """For each point, the sites that are at its place but for rounding, the nearest first."""
        assert isinstance(self.candidates, Locations)
        sites = geometry.embed(self.positions, self.candidates.geographic)
        points = geometry.embed(points, self.candidates.geographic)

        tree = scipy.spatial.KDTree(sites, balanced_tree=False)
        near = tree.query_ball_point(points, _SAME_PLACE * radius, return_sorted=True).tolist()
        for point, numbers in zip(points, near, strict=True):
            if len(numbers) > 1:
                order = np.argsort(((sites[numbers] - point) ** 2).sum(axis=1), kind="stable")
                numbers[:] = [numbers[i] for i in order]
        return near

    def named(self, ids: Sequence[Any]) -> list[int]:
        """The site that each id names. A candidate comes before an existing site with its id."""
        wanted = [id_text(given) for given in ids]
        missing = [repr(name[:40]) for name in wanted if name not in self.by_id]
        if missing:
            raise InputError(
                f"{self.label} has no id {listing(missing)}. List the sites by id, or by coordinates."
            )

        for name in wanted:
            candidates = [site for site in self.by_id[name] if site < len(self.candidates.rows)]
            several = isinstance(self.candidates, Locations) and len(candidates) > 1
            if several and at_one_place(candidates, self.positions) != candidates:
                raise InputError(
                    f"id {name!r} stands for several places in {self.label}. List the sites by coordinates."
                )
        return [self.by_id[name][0] for name in wanted]

    def ids_in(self, rows: Nodes) -> list[str] | None:
        """The ids by which another file's rows may name these sites. None if it has no column of ids."""
        if not self.by_id:
            return None
        key = self.candidates.key_name
        if plans.is_plan(rows.table) and "site_id" in rows.table.names:
            ids = plans.own_ids(rows.table, key)
            return [ids[row] for row in rows.rows.tolist()]

        choices = [] if rows.ids is None else [rows.ids]
        for column, name in enumerate(rows.table.names):
            if column not in rows.position_columns and (name == key or names.id_rank(name) is not None):
                choices.append(rows.cells(column))
        texts = [[id_text(cell) for cell in cells] for cells in choices]
        return max(texts, key=lambda ids: sum(name in self.by_id for name in ids), default=None)


def at_one_place(sites: list[int], positions: Floats) -> list[int]:
    """Those of `sites` that stand exactly where the first does."""
    return [site for site in sites if (positions[site] == positions[sites[0]]).all()]


def built_as(candidates: Nodes, existing: Nodes, radius: float | None) -> Ints | None:
    """For each candidate, the existing site that it is, or -1. None if no candidate is one.

    It must have that site's id and, if there is a `radius`, its place. Where the candidates have no ids, a
    plan of ours still tells which of them it has built.
    """
    known = KnownSites(candidates)
    ids = known.ids_in(existing)
    if radius is None or not isinstance(existing, Locations):
        same = [known.by_id.get(name, []) for name in ids or ()]
    elif ids is not None:
        near = known.near(existing.positions, radius)
        same = [
            list(set(sites).intersection(known.by_id.get(name, ())))
            for sites, name in zip(near, ids, strict=True)
        ]
    else:
        same = [[] for _ in existing.rows]

    if radius is not None and isinstance(existing, Locations) and plans.is_plan(existing.table):
        _add_unnamed(same, known, existing, radius)

    found = np.full(len(candidates.rows), -1)
    for site, numbers in enumerate(same):
        found[numbers] = site
    return found if (found >= 0).any() else None


def _add_unnamed(same: list[list[int]], known: KnownSites, plan: Locations, radius: float) -> None:
    """Finds a plan's sites among the candidates with no id: by number, and else on the very spot."""
    ids = known.candidates.ids
    stated = plans.stated_numbers(plan.table)
    assert stated is not None

    unnamed = [
        [site for site in sites if ids is None or not id_text(ids[site])]
        for sites in known.near(plan.positions, radius)
    ]
    for row, number in enumerate(stated[plan.rows].tolist()):
        if not same[row] and number in unnamed[row]:
            same[row] = [number]

    taken = {site for sites in same for site in sites}
    for row, sites in enumerate(unnamed):
        left = [site for site in sites if site not in taken]
        if not same[row] and left:
            same[row] = left[:1]
            taken.add(left[0])
