"""Draws a small problem, and the way in which its files and flags are to be written."""

from dataclasses import dataclass, replace
from itertools import combinations, product

from .geometry import METRES_IN, Place
from .model import GatewayType, Problem, Sensor, Site

FILES = ("sensors", "candidates", "existing", "plan")
CENTRES = [
    Place(8000, 12000, on_globe=False),
    Place(8000, 12000, on_globe=False),
    Place(8000, 12000, on_globe=False),
    Place(10.2, 50.1, on_globe=True),
    Place(-70.6, -33.4, on_globe=True),
]


@dataclass(frozen=True)
class Units:
    of_file: dict[str, str]
    named_in: frozenset[str]  # the files whose columns say their unit
    of_radius: str | None  # None for a bare number


@dataclass(frozen=True)
class Case:
    problem: Problem
    units: Units
    german: bool  # semicolons, decimal commas and grouped thousands
    existing_is_a_plan: bool
    unnumbered: tuple = ()  # with links, the rows of the candidates' file that are built already

    @property
    def unit(self):
        """The unit of the lengths that hhsg prints."""
        return self.units.of_file["sensors"]

    def equipped(self, plan, names):
        """With these types, by name, at the plan's places."""
        by_name = {kind.name: kind for kind in self.problem.types} | {None: None}
        types = {site: by_name[name] for site, name in zip(plan, names, strict=True)}
        return replace(self, problem=self.problem.equipped(types))

    @property
    def has_ids(self):
        return self.problem.sensors[0].id is not None

    @property
    def on_globe(self):
        return self.problem.sensors[0].place.on_globe


def draw_case(rng, *conditions):
    """The first case drawn that meets all the conditions."""
    for _ in range(100_000):
        case = draw_any_case(rng)
        if all(holds(case) for holds in conditions) and is_clear_cut(case.problem):
            return case
    raise AssertionError("no case meets the conditions")


def draw_any_case(rng):
    id_style = rng.choice(["text", "numbers", None])
    problem = draw_network(rng, id_style)

    for chance, draw_rule in RULE_DRAWS:
        if rng.random() < chance:
            problem = draw_rule(rng, problem)

    existing_is_a_plan = rng.random() < 0.15
    if existing_is_a_plan:
        problem = with_earlier_plan(rng, problem)
    elif rng.random() < 0.3:
        problem = with_existing(rng, problem, id_style)

    unnumbered = ()
    if id_style and rng.random() < 0.2:
        if not problem.sites_at_sensors:
            unnumbered = tuple(built_sites(problem))
            free = tuple(problem.candidates[site] for site in problem.choices)
            problem = replace(problem, candidates=free, built=frozenset())
            existing_is_a_plan = False
        problem = with_links(rng, problem)
    elif rng.random() < 0.35:
        problem = with_types(rng, problem, existing_is_a_plan)

    return Case(problem, draw_units(rng, problem), rng.random() < 0.3, existing_is_a_plan, unnumbered)


def is_clear_cut(problem):
    """Whether rounding cannot decide who is in range, nor which site a row of a plan means."""
    for distances, radius in product(problem.distances, [problem.radius, *(t.radius for t in problem.types)]):
        if any(abs(distance / radius - 1) < 1e-4 for distance in distances):
            return False

    places = {site.place for site in problem.sites}
    if any(one.metres_to(other) < 0.05 * problem.radius for one, other in combinations(places, 2)):
        return False

    return not any(site.id is None and shares_its_place(problem, site) for site in built_sites(problem))


def built_sites(problem):
    return [problem.candidates[site] for site in problem.built]


def shares_its_place(problem, site):
    """Whether the place has several sites, of which a candidate that is built is not one."""
    sites = [problem.sites[number] for number in problem.open_sites(problem.choices)]
    return sum(other.place == site.place for other in sites) > 1


# Places


def draw_place(rng, centre, radius):
    return centre.moved(rng.uniform(0, 360), 1.2 * radius * rng.random() ** 0.5).rounded()


def draw_ids(rng, style, count, prefix, first):
    numbers = rng.sample(range(first, first + count + 2), count)
    if style == "text":
        return [f"{prefix}{number}" for number in numbers]
    if style == "numbers":
        return [str(number) for number in numbers]
    return [None] * count


def draw_network(rng, id_style):
    centre = rng.choice(CENTRES)
    radius = rng.choice([80, 150, 1500])
    sites_at_sensors = rng.random() < 0.4

    # Numbered candidates start at 1, so that a list of them can look like a PACE solution.
    first_id = 1 if sites_at_sensors else 101
    ids = draw_ids(rng, id_style, rng.randint(3, 6), "s", first_id)
    sensors = tuple(Sensor(id, draw_place(rng, centre, radius)) for id in ids)

    if sites_at_sensors:
        candidates = [Site(sensor.id, sensor.place) for sensor in sensors]
    else:
        ids = draw_ids(rng, id_style, rng.randint(3, 5), "c", first=1)
        candidates = [Site(id, draw_place(rng, centre, radius)) for id in ids]
        if rng.random() < 0.3:
            candidates[-1] = replace(candidates[-1], place=candidates[0].place)

    return Problem(sensors, tuple(candidates), radius, sites_at_sensors)


def with_earlier_plan(rng, problem):
    built = sorted(rng.sample(problem.choices, rng.randint(1, 2)))
    existing = tuple(problem.candidates[site] for site in built)
    return replace(problem, existing=existing, built=frozenset(built))


def with_existing(rng, problem, id_style):
    """Each site stands apart, or beside a candidate under another id, or is a candidate."""
    existing = []
    built = set()

    ids = draw_ids(rng, id_style, rng.randint(1, 2), "e", first=201)
    for id, number in zip(ids, rng.sample(problem.choices, len(ids)), strict=True):
        candidate = problem.candidates[number]
        kind = rng.choice(["apart", "apart", "beside", "same"])

        if kind == "apart":
            place = draw_place(rng, candidate.place, problem.radius)
            existing.append(replace(candidate, id=id, place=place))
        elif kind == "same" and id_style:
            existing.append(candidate)
            built.add(number)
        else:
            existing.append(replace(candidate, id=id))

    return replace(problem, existing=tuple(existing), built=frozenset(built))


def with_links(rng, problem):
    """A link goes to an id, so a built candidate and its existing site have the same links."""
    sensors = range(len(problem.sensors))
    ids = sorted({site.id for site in problem.sites})
    heard = {pair for pair in product(sensors, ids) if rng.random() < 0.5}

    if problem.sites_at_sensors:
        heard |= {(sensor, problem.sensors[sensor].id) for sensor in sensors}

    pairs = product(sensors, range(len(problem.sites)))
    links = frozenset((sensor, site) for sensor, site in pairs if (sensor, problem.sites[site].id) in heard)
    return replace(problem, links=links)


# Rules


def with_column(rng, problem, rows, column, values):
    filled = tuple(replace(row, **{column: rng.choice(values)}) for row in getattr(problem, rows))
    return replace(problem, **{rows: filled}, columns=(*problem.columns, column))


def with_cost(rng, problem):
    return with_column(rng, problem, "candidates", "cost", [0, 100, 900, 950.25, 1200, 1200.5, 2500])


def with_redundancy(rng, problem):
    values = rng.choice([[2], [1, 2], [1, 1, 2, 3]])
    return with_column(rng, problem, "sensors", "redundancy", values)


def with_weight(rng, problem):
    return with_column(rng, problem, "sensors", "weight", [0.5, 1, 2, 7, 1500])


def with_load(rng, problem):
    values = rng.choice([[1, 2, 3], [400, 600, 1200]])
    return with_column(rng, problem, "sensors", "load", values)


def with_capacity(rng, problem):
    in_hundreds = problem.sensors[0].load > 100
    if in_hundreds:
        values = rng.choice([[1200], [500, 1200, 2400.5]])
    else:
        values = rng.choice([[1], [2], [3], [1, 2, 4, 6]])
    return with_column(rng, problem, "candidates", "capacity", values)


def with_marks(rng, problem, column):
    """No place is both required and forbidden."""
    candidates = tuple(
        replace(site, **{column: rng.random() < 0.3 and not (site.required or site.forbidden)})
        for site in problem.candidates
    )
    return replace(problem, candidates=candidates, columns=(*problem.columns, column))


def with_types(rng, problem, all_existing_typed):
    """The widest reaches as far as the radius, by which `verify` tells what is at one place."""
    names = rng.sample(
        ["indoor", "Mast 30 m", "=roof", "7"], rng.randint(1, 3 if len(problem.choices) < 5 else 2)
    )
    shares = [1, *(rng.choice([0.4, 0.6, 0.8, 1]) for _ in names[1:])]
    capacities = [float("inf")]
    if rng.random() < 0.4:
        capacities += [1200, 2400.5] if problem.sensors[0].load > 100 else [1, 2, 4]

    types = [
        GatewayType(name, share * problem.radius, rng.choice([0, 100, 450.5, 1200]), rng.choice(capacities))
        for name, share in zip(names, shares, strict=True)
    ]
    rng.shuffle(types)

    lacks_capacity = "capacity" not in problem.columns and any(t.capacity < float("inf") for t in types)
    choices = types if all_existing_typed or lacks_capacity else [*types, None]
    existing = tuple(replace(site, type=rng.choice(choices)) for site in problem.existing)
    return replace(problem, types=tuple(types), existing=existing)


def with_min_cover(rng, problem):
    return replace(problem, min_cover=rng.choice([0.3, 0.5, 0.75, 1.0]))


def with_max_cost(rng, problem):
    limits = [1000, 1200, 2500, 5000] if "cost" in problem.columns else [1, 2, 4]
    return replace(problem, max_cost=rng.choice(limits))


def with_max_sites(rng, problem):
    return replace(problem, max_sites=rng.randint(1, 4))


def with_allow_uncovered(rng, problem):
    return replace(problem, allow_uncovered=True)


RULE_DRAWS = [
    (0.5, with_cost),
    (0.4, with_redundancy),
    (0.3, with_weight),
    (0.35, with_load),
    (0.45, with_capacity),
    (0.2, with_min_cover),
    (0.2, with_max_cost),
    (0.2, with_max_sites),
    (0.35, with_allow_uncovered),
    (0.25, lambda rng, problem: with_marks(rng, problem, "required")),
    (0.25, lambda rng, problem: with_marks(rng, problem, "forbidden")),
]


# Units


def draw_units(rng, problem):
    units = list(METRES_IN)
    of_radius = rng.choice([None, None, *units])
    style = rng.choice(["unnamed", "shared", "shared", "mixed", "mixed"])

    if problem.sensors[0].place.on_globe or style == "unnamed":
        return Units(dict.fromkeys(FILES, "m"), frozenset(), of_radius)

    if style == "mixed":
        return Units({file: rng.choice(units) for file in FILES}, frozenset(FILES), of_radius)

    # One file names the unit for all, and each other may or may not.
    named_in = {file for file in FILES if rng.random() < 0.6}
    if problem.sites_at_sensors or "candidates" not in named_in:
        named_in.add("sensors")

    unit = rng.choice(units)
    if "sensors" not in named_in and unit != "m":  # a radius with a unit would speak for metres
        of_radius = None
    return Units(dict.fromkeys(FILES, unit), frozenset(named_in), of_radius)
