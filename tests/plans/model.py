"""What the manual says about a plan, by brute force. All lengths are in metres.

A plan is a collection of candidates' numbers. An assignment has a list of site numbers for each sensor.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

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
class Site:
    id: str | None
    place: Place
    cost: float = 1
    capacity: float = float("inf")


@dataclass(frozen=True)
class Figures:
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
    columns: tuple[str, ...] = ()  # which of cost, capacity, redundancy, load and weight are given
    min_cover: float | None = None
    max_cost: float | None = None
    max_sites: int | None = None
    allow_uncovered: bool = False

    @property
    def sites(self):
        return self.candidates + self.existing

    @property
    def choices(self):
        return [site for site in range(len(self.candidates)) if site not in self.built]

    @property
    def has_capacity(self):
        return "capacity" in self.columns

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
        if "cost" in self.columns:
            return "cost"
        return "sites"

    @cached_property
    def distances(self):
        return [[sensor.place.metres_to(site.place) for site in self.sites] for sensor in self.sensors]

    @cached_property
    def valid_plans(self):
        """The figures of every plan that breaks no rule."""
        figures = [best_figures(self, plan) for plan in subsets(self.choices)]
        return [each for each in figures if not broken_rules(self, each)]

    def open_sites(self, plan):
        return [*plan, *range(len(self.candidates), len(self.sites))]

    def reaches(self, site, sensor):
        if self.links is not None:
            return (sensor, site) in self.links
        return self.distances[sensor][site] <= self.radius

    def in_range(self, sensor, sites):
        """Those of the sites that reach the sensor, the nearest first."""
        reaching = [site for site in sites if self.reaches(site, sensor)]
        return sorted(reaching, key=lambda site: self.distances[sensor][site])

    def has_room(self, site, sensor, carried):
        return within(carried + self.sensors[sensor].load, self.sites[site].capacity)


def subsets(items):
    for size in range(len(items) + 1):
        yield from combinations(items, size)


def within(amount, limit):
    return limit is None or amount <= limit * (1 + SLACK)


# Who can be served


def large_enough(problem, sensor):
    """The sites, built or not, that could carry the sensor if it were their only one."""
    sites = problem.open_sites(problem.choices)
    return [site for site in sites if problem.has_room(site, sensor, carried=0)]


def out_of_reach(problem):
    return [
        number
        for number, sensor in enumerate(problem.sensors)
        if len(problem.in_range(number, large_enough(problem, number))) < sensor.redundancy
    ]


def radius_needed(problem):
    """The radius that leaves no sensor out of reach. None if none is, or if no radius would do."""
    if problem.links is not None:
        return None

    radii = []
    for sensor in out_of_reach(problem):
        distances = sorted(problem.distances[sensor][site] for site in large_enough(problem, sensor))
        copies = problem.sensors[sensor].redundancy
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
    return [
        number for number, sensor in enumerate(problem.sensors) if len(assignment[number]) < sensor.redundancy
    ]


def weight_without(problem, left_out):
    return sum(sensor.weight for number, sensor in enumerate(problem.sensors) if number not in left_out)


def sensors_on(site, assignment):
    return [sensor for sensor, sites in enumerate(assignment) if site in sites]


def load_on(problem, site, assignment):
    return sum(problem.sensors[sensor].load for sensor in sensors_on(site, assignment))


def most_weight(problem, plan):
    """The weight that the best assignment covers."""
    if not problem.has_capacity:
        return weight_without(problem, uncovered(problem, nearest_assignment(problem, plan)))

    weight_by_loads = {(0,) * len(problem.sites): 0}
    for number, sensor in enumerate(problem.sensors):
        in_range = problem.in_range(number, problem.open_sites(plan))

        for loads, weight in list(weight_by_loads.items()):
            with_room = [site for site in in_range if problem.has_room(site, number, loads[site])]
            for taken in combinations(with_room, sensor.redundancy):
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
    return Figures(len(plan), cost_of(problem, plan), covered)


def best_figures(problem, plan):
    return Figures(len(plan), cost_of(problem, plan), most_weight(problem, plan))


def covers_enough(problem, figures):
    """No weight is 0, so a plan that covers all the weight covers every sensor."""
    if not problem.must_cover_all:
        return True

    excused = out_of_reach(problem) if problem.allow_uncovered else []
    return within(weight_without(problem, excused), figures.covered)


def meets_min_cover(problem, figures):
    if problem.min_cover is None:
        return True
    return within(problem.min_cover * weight_without(problem, []), figures.covered)


RULES = {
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
