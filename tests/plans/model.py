"""What the manual says about a plan, by brute force. All lengths are in metres.

A plan is a collection of candidates' numbers. An assignment has a list of site numbers for each sensor.

With gateway types a candidate is a place, and `Problem.equipped` says which type each would get.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, product

from .geometry import Place

SLACK = 1e-9  # by this share a sum may pass a limit
SAME_LENGTH = 1e-4


@dataclass(frozen=True)
class Sensor:
    id: str | None
    place: Place
    redundancy: int = 1
    load: float = 1
    weight: float = 1


@dataclass(frozen=True)
class GatewayType:
    name: str
    radius: float
    cost: float
    capacity: float = float("inf")


@dataclass(frozen=True)
class Site:
    id: str | None
    place: Place
    cost: float = 1
    capacity: float = float("inf")
    required: bool = False
    forbidden: bool = False
    type: GatewayType | None = None


@dataclass(frozen=True)
class Figures:
    plan: tuple[int, ...]
    n_sites: int
    cost: float
    covered: float


@dataclass(frozen=True)
class Problem:
    sensors: tuple[Sensor, ...]
    candidates: tuple[Site, ...]
    radius: float
    sites_at_sensors: bool
    existing: tuple[Site, ...] = ()
    built: frozenset[int] = frozenset()  # the candidates that are existing sites
    links: frozenset[tuple[int, int]] | None = None  # (sensor, site)
    columns: tuple[str, ...] = ()  # the fields of sensors and sites that are given
    min_cover: float | None = None
    max_cost: float | None = None
    max_sites: int | None = None
    allow_uncovered: bool = False
    types: tuple[GatewayType, ...] = ()
    unequipped: "Problem | None" = field(default=None, repr=False)

    @property
    def stated(self):
        """As the files have it."""
        return self.unequipped or self

    def equipped(self, types):
        """With the type that `types` has for a candidate's number at that place."""
        stated = self.stated
        candidates = [with_type(stated, site, types.get(n)) for n, site in enumerate(stated.candidates)]
        existing = [with_type(stated, site, site.type) for site in stated.existing]
        return replace(stated, candidates=tuple(candidates), existing=tuple(existing), unequipped=stated)

    @property
    def sites(self):
        return self.candidates + self.existing

    @property
    def choices(self):
        return [site for site in range(len(self.candidates)) if site not in self.built]

    @property
    def has_capacity(self):
        return "capacity" in self.columns or any(kind.capacity < float("inf") for kind in self.types)

    @property
    def has_limit(self):
        return self.max_cost is not None or self.max_sites is not None

    @property
    def must_cover_all(self):
        return self.min_cover is None and not self.has_limit

    @property
    def objective(self):
        if self.has_limit:
            return "covered"
        if "cost" in self.columns or self.types:
            return "cost"
        return "sites"

    @cached_property
    def distances(self):
        if self.unequipped:
            return self.unequipped.distances
        return [[sensor.place.metres_to(site.place) for site in self.sites] for sensor in self.sensors]

    @cached_property
    def valid_plans(self):
        """The figures of every plan that breaks no rule."""
        if self.unequipped:
            return self.unequipped.valid_plans

        figures = [
            best_figures(self.equipped(dict(zip(plan, types, strict=True))), plan)
            for plan in subsets([site for site in self.choices if not self.candidates[site].forbidden])
            for types in product(self.types or [None], repeat=len(plan))
        ]
        return [each for each in figures if not broken_rules(self, each)]

    @cached_property
    def options(self):
        """For each sensor, the number of places where some site could reach it and carry it."""
        if self.unequipped:
            return self.unequipped.options
        return [
            len({site for alike in all_alike(self) for site in alike.in_range(n, large_enough(alike, n))})
            for n in range(len(self.sensors))
        ]

    @cached_property
    def needs(self):
        """The number of sites with which each sensor counts as covered."""
        if not self.allow_uncovered:
            return [sensor.redundancy for sensor in self.sensors]
        pairs = zip(self.sensors, self.options, strict=True)
        return [max(min(sensor.redundancy, options), 1) for sensor, options in pairs]

    def open_sites(self, plan):
        return [*plan, *range(len(self.candidates), len(self.sites))]

    def reaches(self, site, sensor):
        if self.links is not None:
            return (sensor, site) in self.links
        return self.distances[sensor][site] <= self.range_of(site)

    def range_of(self, site):
        kind = self.sites[site].type
        return kind.radius if kind else self.radius

    def in_range(self, sensor, sites):
        """Those of the sites that reach the sensor, the nearest first."""
        reaching = [site for site in sites if self.reaches(site, sensor)]
        return sorted(reaching, key=lambda site: self.distances[sensor][site])

    def has_room(self, site, sensor, carried):
        return within(carried + self.sensors[sensor].load, self.sites[site].capacity)


def with_type(problem, site, kind):
    if kind is None:
        return site
    price = site.cost if "cost" in problem.columns else 0
    return replace(site, type=kind, cost=price + kind.cost, capacity=min(site.capacity, kind.capacity))


def all_alike(problem):
    """For each type, the problem with that one at every place."""
    return [problem.equipped(dict.fromkeys(problem.choices, kind)) for kind in problem.types or [None]]


def subsets(items):
    for size in range(len(items) + 1):
        yield from combinations(items, size)


def within(amount, limit):
    return limit is None or amount <= limit * (1 + SLACK)


# Who can be served


def large_enough(problem, sensor):
    """The sites, built or not, that could carry the sensor if it were their only one."""
    sites = problem.open_sites([site for site in problem.choices if not problem.candidates[site].forbidden])
    return [site for site in sites if problem.has_room(site, sensor, carried=0)]


def out_of_reach(problem):
    return [sensor for sensor, need in enumerate(problem.needs) if problem.options[sensor] < need]


def radius_needed(problem):
    """The radius that leaves no sensor out of reach. None if none is, or if no radius would do."""
    if problem.links is not None:
        return None

    radii = []
    for sensor in out_of_reach(problem):
        sites = {site for alike in all_alike(problem) for site in large_enough(alike, sensor)}
        distances = sorted(problem.distances[sensor][site] for site in sites)
        copies = problem.needs[sensor]
        if len(distances) < copies:
            return None
        radii.append(distances[copies - 1])

    return max(radii, default=None)


# Assignments


def nearest_assignment(problem, plan):
    return [
        problem.in_range(number, problem.open_sites(plan))[: sensor.redundancy]
        for number, sensor in enumerate(problem.sensors)
    ]


def uncovered(problem, assignment):
    return [sensor for sensor, need in enumerate(problem.needs) if len(assignment[sensor]) < need]


def short_of_backup(problem, assignment):
    return [
        number
        for number, sensor in enumerate(problem.sensors)
        if problem.needs[number] <= len(assignment[number]) < sensor.redundancy
    ]


def critical(problem, plan):
    """For each site, the sensors that no other reaches."""
    sites = problem.open_sites(plan)
    sensors = range(len(problem.sensors))
    return [[sensor for sensor in sensors if problem.in_range(sensor, sites) == [site]] for site in sites]


def weight_without(problem, left_out):
    return sum(sensor.weight for number, sensor in enumerate(problem.sensors) if number not in left_out)


def sensors_on(site, assignment):
    return [sensor for sensor, sites in enumerate(assignment) if site in sites]


def load_on(problem, site, assignment):
    return sum(problem.sensors[sensor].load for sensor in sensors_on(site, assignment))


def most_weight(problem, plan, left_out=()):
    """The weight that the best assignment covers."""
    if not problem.has_capacity:
        return weight_without(problem, [*left_out, *uncovered(problem, nearest_assignment(problem, plan))])

    weight_by_loads = {(0,) * len(problem.sites): 0}
    for number, sensor in enumerate(problem.sensors):
        in_range = [] if number in left_out else problem.in_range(number, problem.open_sites(plan))

        for loads, weight in list(weight_by_loads.items()):
            with_room = [site for site in in_range if problem.has_room(site, number, loads[site])]
            for taken in combinations(with_room, problem.needs[number]):
                after = added_to(loads, taken, sensor.load)
                weight_by_loads[after] = max(weight_by_loads.get(after, 0), weight + sensor.weight)

    return max(weight_by_loads.values())


def added_to(loads, sites, load):
    after = list(loads)
    for site in sites:
        after[site] += load
    return tuple(after)


# Figures and rules


def cost_of(problem, plan):
    return sum(problem.candidates[site].cost for site in plan)


def figures_of(problem, plan, assignment):
    covered = weight_without(problem, uncovered(problem, assignment))
    return Figures(tuple(plan), len(plan), cost_of(problem, plan), covered)


def best_figures(problem, plan):
    return Figures(tuple(plan), len(plan), cost_of(problem, plan), most_weight(problem, plan))


def covers_enough(problem, figures):
    """No weight is 0, so a plan that covers all the weight covers every sensor."""
    if not problem.must_cover_all:
        return True

    excused = out_of_reach(problem) if problem.allow_uncovered else []
    covered = figures.covered
    if excused and not avoids_forbidden_places(problem, figures):  # such a site may reach those
        covered = most_weight(problem, figures.plan, excused)
    return within(weight_without(problem, excused), covered)


def meets_min_cover(problem, figures):
    if problem.min_cover is None:
        return True
    return within(problem.min_cover * weight_without(problem, []), figures.covered)


def has_required_sites(problem, figures):
    return all(site in figures.plan for site in problem.choices if problem.candidates[site].required)


def avoids_forbidden_places(problem, figures):
    return not any(problem.candidates[site].forbidden for site in figures.plan)


RULES = {
    "required": has_required_sites,
    "forbidden": avoids_forbidden_places,
    "cover": covers_enough,
    "min_cover": meets_min_cover,
    "max_cost": lambda problem, figures: within(figures.cost, problem.max_cost),
    "max_sites": lambda problem, figures: within(figures.n_sites, problem.max_sites),
}


def broken_rules(problem, figures):
    return {name for name, holds in RULES.items() if not holds(problem, figures)}


def value_of(problem, figures):
    return {"sites": figures.n_sites, "cost": figures.cost, "covered": figures.covered}[problem.objective]


def optimum(problem):
    values = [value_of(problem, figures) for figures in problem.valid_plans]
    if problem.objective == "covered":
        return max(values)
    return min(values)


def least_cost_to_cover(problem, weight):
    return min(figures.cost for figures in problem.valid_plans if figures.covered == weight)
