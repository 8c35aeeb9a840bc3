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
from hhsg.run.result import Result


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
        return self.network.n_existing

    @property
    def numbers(self) -> Ints:
        return self.result.check.numbers

    @property
    def serving(self) -> Ints:
        return self.result.check.places[:, 0]

    @cached_property
    def loads(self) -> Ints:
        """How many sensors each of `numbers` serves."""
        return np.bincount(self.serving[self.serving >= 0], minlength=len(self.numbers))

    @property
    def headline(self) -> str:
        nodes, missed = self.network.nodes, int((~self.result.check.covered).sum())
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
