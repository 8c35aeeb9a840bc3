"""A cover, set beside the rows that it was made for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.io.base.table import counted
from hhsg.io.base.units import show_length
from hhsg.io.inference.locations import Locations
from hhsg.io.inputs import Inputs
from hhsg.model.network import Network
from hhsg.run.harness import Result


@dataclass(eq=False)
class Plan:
    inputs: Inputs
    network: Network
    result: Result

    @property
    def sensors(self) -> Locations:
        assert self.inputs.sensors is not None
        return self.inputs.sensors

    @property
    def site_places(self) -> Locations:
        """The places that site numbers refer to."""
        return self.inputs.candidates or self.sensors

    @property
    def n_existing(self) -> int:
        return 0 if self.network.existing is None else len(self.network.existing)

    @cached_property
    def numbers(self) -> Ints:
        """The number of each new site, then of each existing one. Those follow on from the candidates."""
        built = self.network.n_candidates + np.arange(self.n_existing)
        return np.concatenate([np.array(self.result.sites, np.int64), built])

    @cached_property
    def serving(self) -> Ints:
        """For each sensor, its site's place in `numbers`, or -1 if none is in range."""
        serving = self.result.assignment.site.copy()
        if self.network.candidates is None:  # a site serves itself, though another stands on the same spot
            serving[self.result.sites] = np.arange(self.result.n_sites)
        serving[self.result.assignment.uncovered] = -1
        return serving

    @cached_property
    def loads(self) -> Ints:
        """How many sensors each of `numbers` serves."""
        return np.bincount(self.serving[self.serving >= 0], minlength=len(self.numbers))

    @property
    def headline(self) -> str:
        nodes, missed = self.network.nodes, len(self.result.assignment.uncovered)
        sites = counted(self.result.n_sites, "new site" if self.n_existing else "site")
        built = f" and {counted(self.n_existing, 'existing one')}" if self.n_existing else ""
        verb = "covers" if self.result.n_sites == 1 and not built else "cover"
        noun = "sensor" if self.network.has_positions else "node"
        share = f"{nodes - missed:,} of {counted(nodes, noun)}" if missed else f"all {nodes:,} {noun}s"
        within = f" within {self.radius}" if self.network.has_positions else ""
        return f"{sites}{built} {verb} {share if nodes > 1 or missed else f'the one {noun}'}{within}."

    @property
    def radius(self) -> str:
        return show_length(self.result.radius, self.inputs.unit, round_up=True)
