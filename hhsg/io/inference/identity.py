"""When a row of one file is the same site as a row of another: by its id, and by its place."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy  # it loads scipy.spatial on first use

from hhsg.account.measuring import nearest
from hhsg.base.arrays import Floats, Ints
from hhsg.base.errors import InputError
from hhsg.io.base import names
from hhsg.io.base.notices import Notice
from hhsg.io.base.options import option
from hhsg.io.base.table import listing
from hhsg.io.inference import plans
from hhsg.io.inference.keys import id_text, is_hexadecimal
from hhsg.io.inference.locations import Locations
from hhsg.io.inference.nodes import Nodes
from hhsg.io.text import spreadsheet_safe
from hhsg.model import geometry
from hhsg.model.units import metres_in

# How far apart two surveys of one site may put it: so many metres, and no more than this share of the field.
# More would take two sites that happen to share an id for one. The radius plays no part, so that a site is
# the same one at every radius.
_SURVEY_METRES = 2.0
_SURVEY_SHARE = 0.01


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
        spellings = {spreadsheet_safe(name): sites for name, sites in numbers.items()}  # as in our CSV files
        for name in filter(is_hexadecimal, numbers):
            spellings[name.lower()] = spellings[name.upper()] = numbers[name]
        return spellings | numbers

    @cached_property
    def positions(self) -> Floats:
        groups = [nodes for nodes in (self.candidates, self.existing) if isinstance(nodes, Locations)]
        return np.concatenate([places.positions for places in groups])

    def near(self, points: Floats, slack: float) -> list[list[int]]:
        """For each point, the sites within `slack` of it, the nearest first."""
        assert isinstance(self.candidates, Locations)
        sites = geometry.embed(self.positions, self.candidates.geographic)
        points = geometry.embed(points, self.candidates.geographic)

        tree = scipy.spatial.KDTree(sites, balanced_tree=False)
        near = tree.query_ball_point(points, slack, return_sorted=True).tolist()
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
                f"{self.label} has no id {listing(missing)} in {self.candidates.key_name!r}. List the sites "
                f"by id or by place, or name the column of ids with {option('id_column')}."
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
            choices = [[ids[row] for row in rows.rows.tolist()]]
            # It may have been made with another column of ids.
            columns = [i for i, name in enumerate(rows.table.names) if name == key]
        else:
            choices = [] if rows.ids is None else [rows.ids]
            named = enumerate(rows.table.names)
            columns = [i for i, name in named if name == key or names.id_rank(name) is not None]

        choices += [rows.cells(column) for column in columns if column not in rows.position_columns]
        texts = [[id_text(cell) for cell in cells] for cells in choices]
        return max(texts, key=lambda ids: sum(name in self.by_id for name in ids), default=None)


def at_one_place(sites: list[int], positions: Floats) -> list[int]:
    """Those of `sites` that stand exactly where the first does."""
    return [site for site in sites if (positions[site] == positions[sites[0]]).all()]


def built_by_id(candidates: Nodes, existing: Nodes) -> Ints | None:
    """For each candidate, the existing site with its id, or -1. None if no candidate has one."""
    known = KnownSites(candidates)
    return _by_candidate([known.by_id.get(name, []) for name in known.ids_in(existing) or ()], candidates)


def built_by_id_and_place(
    sensors: Locations, candidates: Locations, existing: Locations, unit: str | None
) -> tuple[Ints | None, list[Notice]]:
    """As `built_by_id`, where the place must agree too, and a warning if it nearly does.

    Where the candidates have no ids, a plan of ours still tells which of them it has built.
    """
    known = KnownSites(_keyed_like(candidates, existing))
    field = geometry.embed(np.concatenate([sensors.positions, candidates.positions]), sensors.geographic)
    slack = min(_SURVEY_METRES / metres_in(unit), _SURVEY_SHARE * float(np.ptp(field, axis=0).max()))
    near = known.near(existing.positions, slack)

    namesakes = [known.by_id.get(name, []) for name in known.ids_in(existing) or [""] * len(near)]
    same = [[site for site in sites if site in named] for sites, named in zip(near, namesakes, strict=True)]
    if plans.is_plan(existing.table):
        _add_unnamed(same, near, candidates, existing)

    _, to_nearest = nearest(existing.positions, candidates.positions, sensors.geographic)
    close = [
        existing.name(row)
        for row, named in enumerate(namesakes)
        if named
        and not same[row]
        and _distance(existing, row, candidates, named) <= to_nearest[row] * (1 + 1e-9)
    ]
    message = (
        f"{listing(close)}: the nearest candidate has the same id, but not the same place. They count as two "
        "sites. If they are one, give both the same position."
    )
    warnings = [Notice("doubt", existing.label, message, len(close)).logged()] if close else []
    return _by_candidate(same, candidates), warnings


def _keyed_like(candidates: Locations, existing: Nodes) -> Locations:
    """By the column that both files have. One repeat in it may have made another the candidates' ids."""
    shared = existing.key_name in candidates.table.names and candidates.key_name not in existing.table.names
    if candidates.key is not None or not shared or plans.is_plan(existing.table):
        return candidates
    return replace(candidates, key=candidates.table.column_named(str(existing.key_name)))


def _distance(existing: Locations, row: int, candidates: Locations, sites: list[int]) -> float:
    return float(
        geometry.distance(candidates.positions[sites], existing.positions[row], existing.geographic).min()
    )


def _by_candidate(same: list[list[int]], candidates: Nodes) -> Ints | None:
    """`same` has the candidates that each existing site is."""
    found = np.full(len(candidates.rows), -1)
    for site, numbers in enumerate(same):
        found[numbers] = site
    return found if (found >= 0).any() else None


def _add_unnamed(same: list[list[int]], near: list[list[int]], candidates: Nodes, plan: Nodes) -> None:
    """Finds a plan's sites among the candidates with no id: by number, and else on the very spot."""
    ids = candidates.ids
    stated = plans.stated_numbers(plan.table)
    assert stated is not None

    unnamed = [[site for site in sites if ids is None or not id_text(ids[site])] for sites in near]
    for row, number in enumerate(stated[plan.rows].tolist()):
        if not same[row] and number in unnamed[row]:
            same[row] = [number]

    taken = {site for sites in same for site in sites}
    for row, sites in enumerate(unnamed):
        left = [site for site in sites if site not in taken]
        if not same[row] and left:
            same[row] = left[:1]
            taken.add(left[0])
