"""Geographic positions, and the local Cartesian frame in which the methods work."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Floats


@cache
def _ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def _solve(problem: Any, *arguments: ArrayLike) -> list[Floats]:
    """One of the ellipsoid's geodesic problems, broadcast like a NumPy function."""
    arrays = np.broadcast_arrays(*arguments)
    answers = problem(*(np.ravel(array).astype(float).tolist() for array in arrays))
    return [np.reshape(answer, arrays[0].shape) for answer in answers]


def wrap_longitude(longitude: float) -> float:
    """The same meridian, from -180 to 180."""
    return longitude if -180 <= longitude <= 180 else round((longitude + 180) % 360 - 180, 10)


def distance_and_azimuths(
    latitude: ArrayLike, longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """Distance in km, azimuth and back azimuth on the WGS84 ellipsoid."""
    azimuth, back, metres = _solve(_ellipsoid().inv, longitude, latitude, to_longitude, to_latitude)
    return metres / 1000, azimuth % 360, back % 360


def azimuthal_gap(azimuths: ArrayLike) -> float:
    """The widest angle without a station."""
    ordered = np.sort(azimuths)
    return float(np.diff(ordered, append=ordered[0] + 360).max())


@dataclass(frozen=True)
class LocalFrame:
    """Kilometres east (x) and north (y) of a point: the azimuthal equidistant projection."""

    latitude: float
    longitude: float

    @classmethod
    def around(cls, latitudes: ArrayLike, longitudes: ArrayLike) -> Self:
        """The frame at the middle of the box around some points, also across the 180° meridian."""
        north, east = np.asarray(latitudes, float), np.asarray(longitudes, float)
        east = east[0] + (east - east[0] + 180) % 360 - 180
        return cls(float(north.min() + north.max()) / 2, wrap_longitude(float(east.min() + east.max()) / 2))

    def to_local(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
        distance_km, azimuth, _ = distance_and_azimuths(self.latitude, self.longitude, latitude, longitude)
        return distance_km * np.sin(np.radians(azimuth)), distance_km * np.cos(np.radians(azimuth))

    def to_geographic(self, x_km: ArrayLike, y_km: ArrayLike) -> tuple[Floats, Floats]:
        """Latitude and longitude."""
        azimuth, metres = np.degrees(np.arctan2(x_km, y_km)), 1000 * np.hypot(x_km, y_km)
        longitude, latitude, _ = _solve(_ellipsoid().fwd, self.longitude, self.latitude, azimuth, metres)
        return latitude, longitude
