"""Small random set covers, and their optimum by brute force."""

from itertools import combinations

import numpy as np
import pytest

from hhsg import Network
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
