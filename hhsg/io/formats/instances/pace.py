"""The dominating-set and hitting-set formats of PACE 2025. Vertices count from 1 in the files."""

import re
from collections.abc import Sequence

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError
from hhsg.io.base.table import counted
from hhsg.io.formats import limits
from hhsg.io.formats.instances.instance import Benchmark, incidence
from hhsg.model.network import Network

_PROBLEM = re.compile(
    r"(?:[ \t]*(?:c.*)?\n)*+[ \t]*p[ \t]+(\w+)[ \t]+(\d{1,20})[ \t]+(\d{1,20})[ \t]*$", re.M
)
_COMMENT = re.compile(r"(?m)^[ \t]*c.*$")


def matches(text: str) -> bool:
    """Whether the text starts with a problem line, such as "p ds 5 4"."""
    return _PROBLEM.match(text) is not None


def read(text: str) -> Benchmark:
    """A graph (.gr), or a hypergraph (.hgr) whose edges are the sensors and whose vertices are the sites."""
    problem = _PROBLEM.match(text)
    assert problem is not None
    kind, nodes, edges = problem[1], int(problem[2]), int(problem[3])
    if kind in ("cnf", "sp"):
        raise InputError(
            f"it is a 'p {kind}' problem. Only graphs ('p ds') and hypergraphs ('p hs') can be read."
        )
    if not 0 < nodes <= limits.MOST_ROWS:
        raise InputError(f"it declares {nodes:,} nodes, and a graph can have from 1 to {limits.MOST_ROWS:,}.")
    body = text[problem.end() :]
    body = re.sub(r"(?m)^e ", "", body) if "e" in body else body  # DIMACS
    ends = _integers(body, text.count("\n", 0, problem.end()) + 1)
    sizes = (
        [n for line in _COMMENT.sub("", body).split("\n") if (n := len(line.split()))] if kind == "hs" else []
    )
    listed = len(sizes) if kind == "hs" else len(ends) / 2
    if listed != edges:
        raise InputError(f"it declares {edges:,} edges and lists {listed:,.10g}. Is it cut off?")
    _check_vertices(ends, nodes)
    if kind != "hs":
        graph = Network.from_links(nodes, ends.reshape(-1, 2) - 1)
        return Benchmark(
            graph, f"a graph with {counted(0 if graph.links is None else len(graph.links), 'edge')}"
        )
    if not edges:
        raise InputError("the hypergraph has no edges, so there is nothing to cover.")
    network = Network.from_coverage(incidence(np.repeat(np.arange(edges), sizes), ends - 1, (edges, nodes)))
    return Benchmark(network, f"a hitting set instance with {counted(nodes, 'candidate')}")


def read_solution(text: str, nodes: int) -> Ints:
    """The 0-based sites."""
    values = _integers(text, 1)
    if not len(values) or values[0] != len(values) - 1:
        raise InputError("a PACE solution gives the number of sites, then that many vertices, one per line.")
    _check_vertices(values[1:], nodes)
    return np.unique(values[1:]) - 1


def solution_text(sites: Sequence[int]) -> str:
    """The solution file for 0-based sites."""
    return "".join(f"{value}\n" for value in (len(sites), *(site + 1 for site in sites)))


def _integers(text: str, first_line: int) -> Ints:
    text = _COMMENT.sub("", text) if "c" in text else text
    if odd := re.search(r"[^0-9 \t\n]", text):
        line = text.count("\n", 0, odd.start())
        content = text.split("\n")[line]
        raise InputError(f"line {first_line + line} should hold vertex numbers, not {content[:60]!r}.")
    return np.fromstring(text, np.int64, sep=" ") if text.strip() else np.empty(0, np.int64)


def _check_vertices(vertices: Ints, nodes: int) -> None:
    if len(outside := vertices[(vertices < 1) | (vertices > nodes)]):
        raise InputError(f"it names vertex {outside[0]}, but the vertices are numbered from 1 to {nodes:,}.")
