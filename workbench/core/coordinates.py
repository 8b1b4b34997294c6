"""The horizontal coordinates of a grid, and where on Earth they lie."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.frame import distance_and_azimuths

GEOGRAPHIC = "EPSG:4326"


@cache
def _projection(crs: str) -> tuple[Any, float]:
    """From longitude and latitude on WGS84, and the km in one of its units; 0 where those are degrees."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        system = CRS.from_user_input(crs)
        unit_km = 0.0 if system.is_geographic else system.axis_info[0].unit_conversion_factor / 1000
        return Transformer.from_crs(GEOGRAPHIC, system, always_xy=True), unit_km
    except (ProjError, IndexError) as error:
        raise InputError(f"{crs[:80]!r} is no known coordinate system. Give one such as EPSG:32633.") from error


@dataclass(frozen=True)
class Coordinates:
    """x and y are longitude and latitude, or else km in a projection, whatever its own unit.

    `crs` is anything that pyproj reads. `rotation_deg` is the azimuth of the y axis, clockwise from the projection's
    north; x is 90° clockwise from y. Coordinates that are not `placed` are km from an unknown origin.
    """

    crs: str = GEOGRAPHIC
    rotation_deg: float = 0.0
    placed: bool = True

    @classmethod
    def local(cls, latitude: float, longitude: float, rotation_deg: float = 0.0) -> Self:
        return cls(f"+proj=aeqd +lat_0={latitude} +lon_0={longitude} +datum=WGS84 +units=km", rotation_deg)

    @classmethod
    def unplaced(cls) -> Self:
        """They borrow a nominal origin, so that distances and azimuths work as anywhere."""
        return cls(cls.local(0, 0).crs, placed=False)

    @property
    def unit_km(self) -> float:
        """Of the `crs` itself, for reading files. 0 for degrees."""
        return 0.0 if self.crs == GEOGRAPHIC else _projection(self.crs)[1]

    @property
    def in_degrees(self) -> bool:
        return not self.unit_km

    def from_geographic(self, latitude: ArrayLike, longitude: ArrayLike, near_x: float = 0.0) -> tuple[Floats, Floats]:
        """x and y. Longitudes come within 180° of `near_x`."""
        x, y = self._transformed(longitude, latitude, "FORWARD")
        if self.in_degrees:
            return x - 360 * np.round((x - near_x) / 360), y
        return _turned(x * self.unit_km, y * self.unit_km, self.rotation_deg)

    def to_geographic(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Latitude and longitude."""
        if not self.in_degrees:
            x, y = _turned(np.divide(x, self.unit_km), np.divide(y, self.unit_km), -self.rotation_deg)
        longitude, latitude = self._transformed(x, y, "INVERSE")
        return latitude, longitude - 360 * np.round(longitude / 360)

    def km_per_unit(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """The true lengths of a step in x and in y."""
        step, here = 1e-3, self.to_geographic(x, y)
        beside = self.to_geographic(np.add(x, step), y), self.to_geographic(x, y - np.copysign(step, y))
        along_x, along_y = (distance_and_azimuths(*here, *there)[0] / step for there in beside)
        return along_x, along_y

    def _transformed(self, first: ArrayLike, second: ArrayLike, direction: str) -> tuple[Floats, Floats]:
        one, other = (np.array(part, float) for part in np.broadcast_arrays(first, second))
        if self.crs == GEOGRAPHIC:
            return one, other
        # pyproj takes an array of one element for a number.
        flat = (part.ravel() if part.size > 1 else part.ravel().tolist() for part in (one, other))
        moved = _projection(self.crs)[0].transform(*flat, direction=direction)
        return np.reshape(moved[0], one.shape), np.reshape(moved[1], one.shape)


def _turned(x: Floats, y: Floats, azimuth_deg: float) -> tuple[Floats, Floats]:
    sine, cosine = math.sin(math.radians(azimuth_deg)), math.cos(math.radians(azimuth_deg))
    return x * cosine - y * sine, x * sine + y * cosine
