"""Writes a case as the files and flags that a user would give."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import hhsg

from .geometry import METRES_IN

SENSOR_COLUMNS = ("redundancy", "load", "weight")
SITE_COLUMNS = ("cost", "capacity", "required", "forbidden")


def plain(number):
    return f"{number:.9f}".rstrip("0").rstrip(".")


def coordinate_text(case, number):
    if case.german:
        return plain(number).replace(".", ",")
    return plain(number)


def amount_text(case, number):
    if isinstance(number, bool):
        return [["", "yes"], ["FALSCH", "WAHR"]][case.german][number]
    if not case.german:
        return plain(number)

    digits = 0 if number == int(number) else 2
    return f"{number:,.{digits}f}".translate(str.maketrans(",.", ".,"))


def coordinate_columns(case, file):
    if case.on_globe:
        return ["lon", "lat"]
    if file in case.units.named_in:
        return [f"{axis}_{case.units.of_file[file]}" for axis in "xy"]
    return ["x", "y"]


def located(case, file, id, place):
    """The cells that say which row this is and where it stands."""
    cells = {}
    if id is not None:
        cells["id"] = id

    coordinates = place.coordinates(case.units.of_file[file])
    for column, number in zip(coordinate_columns(case, file), coordinates, strict=True):
        cells[column] = coordinate_text(case, number)
    return cells


def amounts(case, row, columns):
    given = [column for column in columns if column in case.problem.columns]
    return {column: amount_text(case, getattr(row, column)) for column in given}


def write_table(case, path, rows):
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=";" if case.german else ",")
        writer.writeheader()
        writer.writerows(rows)


def write_sensors(case):
    problem = case.problem
    rows = []

    for number, sensor in enumerate(problem.sensors):
        row = located(case, "sensors", sensor.id, sensor.place) | amounts(case, sensor, SENSOR_COLUMNS)
        if problem.sites_at_sensors:
            row |= amounts(case, problem.candidates[number], SITE_COLUMNS)
        rows.append(row)

    write_table(case, "sensors.csv", rows)


def write_sites(case, file, sites, columns):
    rows = [located(case, file, site.id, site.place) | amounts(case, site, columns) for site in sites]
    if any(site.type for site in sites):
        rows = [
            row | {"model": site.type.name if site.type else ""}
            for row, site in zip(rows, sites, strict=True)
        ]
    write_table(case, f"{file}.csv", rows)


def write_types(case):
    rows = []
    for kind in case.problem.types:
        radius = radius_text(case, kind.radius)
        row = {"name": kind.name, "radius": radius.replace(".", ",") if case.german else radius}
        row["cost"] = amount_text(case, kind.cost)
        row["capacity"] = amount_text(case, kind.capacity) if kind.capacity < float("inf") else ""
        rows.append(row)
    write_table(case, "types.csv", rows)


def write_earlier_plan(case):
    """Has hhsg write a plan of the candidates that are built."""
    problem = case.problem
    options = {"max_sites": len(problem.built)}
    if not problem.sites_at_sensors:
        options["candidates"] = "candidates.csv"
    if case.german:
        options["decimal"] = "comma"

    sites = sorted(problem.built)
    if problem.types:
        options["types"] = "types.csv"
        numbers = [problem.types.index(site.type) for site in problem.existing]
        sites = [place * len(problem.types) + number for place, number in zip(sites, numbers, strict=True)]
    else:
        options["radius"] = radius_text(case)

    result = hhsg.solve(hhsg.read_problem("sensors.csv", **options), lambda network, rng, budget: sites)
    hhsg.write_plan(result, "existing.csv")


def write_links(problem):
    lines = ["src,dst,pdr" if problem.sites_at_sensors else "sensor,gateway,pdr"]
    number_of_id = {site.id: number for number, site in enumerate(problem.sites)}

    for number, sensor in enumerate(problem.sensors):
        for id, site in number_of_id.items():
            delivered = 0.95 if problem.reaches(site, number) else 0.4
            if id != sensor.id:
                lines.append(f"{sensor.id},{id},{delivered}")

    Path("links.csv").write_text("\n".join(lines) + "\n")


def write_case(case):
    """Writes the files into the working folder."""
    problem = case.problem.stated
    case = replace(case, problem=problem)
    write_sensors(case)
    if problem.types:
        write_types(case)

    if not problem.sites_at_sensors:
        write_sites(case, "candidates", [*case.unnumbered, *problem.candidates], SITE_COLUMNS)

    if case.existing_is_a_plan:
        write_earlier_plan(case)
    elif problem.existing:
        write_sites(case, "existing", problem.existing, ["capacity"])

    if problem.links is not None:
        write_links(problem)


def hides_its_decimal_mark(case):
    """Whether the case is German, and no number in its files shows it. `1.200` is then a plain 1.2."""
    if not case.german:
        return False

    paths = [Path("sensors.csv"), Path("candidates.csv"), Path("types.csv")]
    if not case.existing_is_a_plan:
        paths.append(Path("existing.csv"))

    text = "".join(path.read_text() for path in paths if path.exists())
    return all(len(digits) == 3 for digits in re.findall(r",(\d+)", text))


def radius_text(case, metres=None):
    metres = metres or case.problem.radius
    unit = case.units.of_radius
    if unit is None:
        return plain(metres / METRES_IN[case.unit])
    return plain(metres / METRES_IN[unit]) + unit


def network_values(case):
    """What goes with sensors.csv, by the keywords of `read_network`."""
    problem = case.problem
    values = {}

    if problem.types:
        values["types"] = "types.csv"
    if problem.links is not None:
        values["links"] = "links.csv"
        values["link_rule"] = "pdr>=0.9"
    elif not problem.types or not all(site.type for site in problem.existing):
        values["radius"] = radius_text(case)

    if not problem.sites_at_sensors:
        values["candidates"] = "candidates.csv"
    if problem.existing:
        values["existing"] = "existing.csv"
    if hides_its_decimal_mark(case):
        values["decimal"] = "comma"
    return values


def rule_values(problem):
    """The rules, by the keywords of `hhsg.Problem`."""
    values = {column: column for column in problem.columns}

    if problem.min_cover is not None:
        values["min_cover"] = f"{problem.min_cover:.0%}"
    if problem.max_cost is not None:
        values["max_cost"] = problem.max_cost
    if problem.max_sites is not None:
        values["max_sites"] = problem.max_sites
    if problem.allow_uncovered:
        values["allow_uncovered"] = True
    return values


def flags(case, **spellings):
    """The flags of `solve` and `verify`. A keyword gives another text for one of them."""
    words = []
    for keyword, value in (network_values(case) | rule_values(case.problem) | spellings).items():
        flag = "sites" if keyword == "max_sites" else keyword.replace("_", "-")
        words.append(f"--{flag}")
        if value is not True:
            words.append(str(value))
    return words


def overrides(case):
    """The same as keys of a sweep."""
    words = ["network=file", "network.path=sensors.csv"]
    words += [f"network.{key}={value}" for key, value in network_values(case).items()]
    words += [f"problem.{key}={value}" for key, value in rule_values(case.problem).items()]
    return words
