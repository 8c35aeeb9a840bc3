"""Places on a plane, in metres, and on the globe, as longitude and latitude."""

import math
from dataclasses import dataclass

from pyproj import Geod

WGS84 = Geod(ellps="WGS84")
METRES_IN = {"m": 1.0, "km": 1000.0, "ft": 0.3048}


@dataclass(frozen=True)
class Place:
    x: float
    y: float
    on_globe: bool

    def metres_to(self, other):
        if self.on_globe:
            return WGS84.inv(self.x, self.y, other.x, other.y)[2]
        return math.hypot(other.x - self.x, other.y - self.y)

    def moved(self, bearing, metres):
        if self.on_globe:
            longitude, latitude, _ = WGS84.fwd(self.x, self.y, bearing, metres)
            return Place(longitude, latitude, on_globe=True)

        angle = math.radians(bearing)
        return Place(self.x + metres * math.sin(angle), self.y + metres * math.cos(angle), on_globe=False)

    def rounded(self):
        """Whole metres leave a file with no decimal mark to tell its reader."""
        digits = 6 if self.on_globe else 0
        return Place(round(self.x, digits), round(self.y, digits), self.on_globe)

    def coordinates(self, unit):
        if self.on_globe:
            return [self.x, self.y]
        return [self.x / METRES_IN[unit], self.y / METRES_IN[unit]]
