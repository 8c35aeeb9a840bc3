"""Small random set covers, and their optimum by brute force."""

from itertools import combinations

import numpy as np
import pytest

from hhsg import Network, Problem
from hhsg.solver.graph import build
from hhsg.solver.presolve.layout import layout_of


class Naive:
    @staticmethod
    def network(seed, most=15):
        """By turns: a field, a graph, candidates with existing sites, a lattice with ties, the globe."""
        rng = np.random.default_rng(seed)
        nodes = int(rng.integers(most // 2, most + 1))
        points, radius = rng.random((nodes, 2)), rng.uniform(0.9, 1.7) / nodes**0.5
        match seed % 5:
            case 0:
                return Network(points, radius)
            case 1:
                return Network.from_links(
                    nodes, rng.integers(nodes, size=(rng.integers(nodes, 3 * nodes), 2))
                )
            case 2:
                return Network(
                    points, radius, candidates=rng.random((most, 2)), existing=rng.random((seed % 3, 2))
                )
            case 3:
                return Network(np.round(points * nodes**0.5), 1)
        return Network(points + np.array([179.5, 10]), radius * 111_000, coords="lonlat")

    @classmethod
    def problem(cls, seed, most=14):
        """Any mix of the rules. Amounts are whole, decimal, irrational, equal or far apart, or 0."""
        rng, network = np.random.default_rng([seed, 1]), cls.network(seed, most)
        if seed % 6 == 5:
            network = Network.from_coverage(rng.random((most, most + 2)) < rng.uniform(2, 6) / most)
        nodes, sites, rules = network.nodes, network.n_candidates, {}

        def amounts(size):
            kinds = rng.integers(1, 10, size), rng.integers(1, 400, size) / 20, rng.random(size) + 0.01
            values = [*kinds, np.full(size, 0.1), 10 ** rng.uniform(-2, 2, size)][rng.integers(5)]
            return values * ((rng.random(size) > 0.2) | (np.arange(size) == 0) | (rng.random() < 0.7))

        if rng.random() < 0.6:
            rules["cost"] = amounts(sites)
        if rng.random() < 0.35:
            rules["redundancy"] = 2 if rng.random() < 0.5 else rng.integers(1, 4, nodes)
        if rng.random() < 0.4:
            rules["load"] = amounts(nodes) if rng.random() < 0.5 else np.ones(nodes)
            sizes = rng.uniform(1.5, 6, sites + network.n_existing if rng.random() < 0.5 else None)
            rules["capacity"] = np.round(rules["load"].mean() * sizes, 1)
        goal = rng.integers(6)
        if goal >= 2 and rng.random() < 0.6:
            rules["weight"] = amounts(nodes)
        if goal == 2 or (goal > 2 and rng.random() < 0.2):
            rules["min_cover"] = rng.integers(3, 11) / 10
        if goal in (3, 5):
            rules["max_cost"] = round(np.mean(rules.get("cost", 1)) * rng.uniform(0, nodes / 3), 1)
        if goal in (4, 5):
            rules["max_sites"] = int(rng.integers(nodes // 3 + 2))
        return Problem(network, allow_uncovered=True, **rules)

    @classmethod
    def problem_with_places(cls, seed, most=14):
        """The same mix, with gateway types where there are distances, and required and forbidden places."""
        rng = np.random.default_rng([seed, 2])
        problem = cls.problem(seed, most)
        network = problem.network

        if network.by_distance and rng.random() < 0.8:
            types = {"name": ["a", "b", "c"], "radius": network.radius * rng.uniform(0.5, 1.6, 3)}
            types["cost"] = problem.cost.mean() * rng.choice([0, 0.5, 1, 1, 2.3], 3)
            if rng.random() < 0.3:
                types["capacity"] = np.round(problem.load.mean() * rng.uniform(1.5, 7, 3), 1)
            network = network.with_types(types, rng.choice(types["name"], network.n_existing).tolist())

        lot = rng.random(network.n_places)
        marks = {"required": lot < rng.choice([0, 0.15]), "forbidden": lot > rng.choice([1, 0.8])}
        return problem.replace(network=network, **marks)

    @staticmethod
    def best(problem):
        """The optimum of the textbook program, from scipy's copy of HiGHS, or None if there is no plan."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        network, new = problem.network, problem.network.n_candidates
        nodes, sites = network.nodes, new + network.n_existing
        pairs = [
            (i, j)
            for i in range(nodes)
            for j in [*network.coverage.sites_of(i), *new + network.built.sites_of(i)]
        ]
        size = sites + nodes + len(pairs)  # open sites, covered sensors, and links in use
        x, y, z = np.split(np.eye(size), [sites, sites + nodes])
        sensor, site = np.array(pairs, int).reshape(-1, 2).T
        rules = [(x[site] - z, 0), (np.eye(nodes)[:, sensor] @ z - problem.need[:, None] * y, 0)]
        if problem.capacity is not None:
            loads = np.eye(sites)[:, site] * problem.load[sensor]
            rules.append((problem.capacity[:, None] * x - loads @ z, 0))
        at_places = x[:new].reshape(network.n_places, network.n_types, size).sum(axis=1)
        rules.append((at_places, 1.0 * problem.required[:: network.n_types]))
        rules.append((-at_places, problem.forbidden[:: network.n_types] - 1.0))
        cost, covered = problem.cost @ x[:new], problem.weight @ y
        rules.append((covered, problem.required_weight))
        for total, most in ((cost, problem.max_cost), (x[:new].sum(axis=0), problem.max_sites)):
            rules += [] if most is None else [(-total, -most)]
        objective = -covered if problem.objective == "covered" else cost
        found = milp(
            objective * 1e3,
            constraints=[LinearConstraint(rows * 1e3, least * 1e3) for rows, least in rules if len(rows)],
            integrality=np.arange(size) < (size if problem.capacity is not None else sites + nodes),
            bounds=Bounds(problem.must_cover @ y, 1),
            options={"mip_rel_gap": 0},
        )
        return None if found.x is None else abs(objective @ np.rint(found.x))

    @staticmethod
    def graph(network):
        return build(*layout_of(network))

    @staticmethod
    def rows(graph):
        return [graph.adj[graph.ptr[v] : graph.ptr[v + 1]].tolist() for v in range(graph.size)]

    @classmethod
    def covers(cls, graph, chosen):
        return all(chosen[row].any() for row in cls.rows(graph)[: graph.sensors])

    @classmethod
    def optimum(cls, graph):
        sets = [set(row) for row in cls.rows(graph)[graph.sensors :]]
        for size in range(len(sets) + 1):
            if any(len(set().union(*some)) == graph.sensors for some in combinations(sets, size)):
                return size
        raise AssertionError("no cover")

    @classmethod
    def program(cls, graph, whole=True):
        """The optimum of the integer program, or of its LP, from scipy's copy of HiGHS."""
        from scipy.optimize import LinearConstraint, milp

        matrix = np.zeros((graph.sensors, graph.size))
        for sensor, row in enumerate(cls.rows(graph)[: graph.sensors]):
            matrix[sensor, row] = 1
        ones = np.ones(graph.size)
        value = milp(ones, constraints=LinearConstraint(matrix, 1), integrality=ones * whole).fun
        return round(value) if whole else value


@pytest.fixture(scope="session")
def naive():
    return Naive
