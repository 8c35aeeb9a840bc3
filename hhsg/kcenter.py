"""The k-center problem: the smallest radius that a given number of sites can serve."""

from dataclasses import dataclass

import numpy as np

from hhsg.harness import Result
from hhsg.methods import MethodFunction
from hhsg.network import Network
from hhsg.solving import solve


@dataclass(frozen=True, eq=False)
class CenterResult(Result):
    """No radius below `radius_lower_bound` can be served with the sites allowed."""

    radius_lower_bound: float = 0.0

    @property
    def optimal(self) -> bool:
        return self.radius <= self.radius_lower_bound


def solve_sites(
    network: Network,
    sites: int,
    method: str | MethodFunction = "search",
    seed: int = 0,
    time_limit: float | None = None,
    *,
    threads: int = 1,
) -> CenterResult:
    """At most `sites` sites that serve every sensor within the smallest radius found."""
    points = network.to_plane(np.concatenate([network.positions, network.site_positions]))
    low, high = 0.0, 2 * float(np.ptp(points)) + 1
    best = solve(network.with_radius(high), method, seed)
    for _ in range(30):
        trial = network.with_radius((low + high) / 2)
        if not trial.unreachable.any() and (found := solve(trial, method, seed)).n_sites <= sites:
            best, high = found, trial.radius
        else:
            low = trial.radius
    return CenterResult(**vars(best))
