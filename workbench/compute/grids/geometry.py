"""The line of a vertical section, and where lines and surfaces meet a plane."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Flags, Floats, Integers
from workbench.core.frame import LocalFrame, distance_and_azimuths
from workbench.core.grids import Values


@dataclass(frozen=True)
class SectionLine:
    """A geodesic, by its centre and its azimuth there. Distances along it count from its start."""

    latitude: float
    longitude: float
    azimuth_deg: float
    length_km: float

    @classmethod
    def between(cls, start: tuple[float, float], end: tuple[float, float]) -> Self:
        """Each is a latitude and a longitude."""
        frame = LocalFrame(*start)
        latitude, longitude = frame.to_geographic(*np.divide(frame.to_local(*end), 2))
        half_km, azimuth_deg, _ = distance_and_azimuths(latitude, longitude, *end)
        return cls(float(latitude), float(longitude), float(azimuth_deg), 2 * float(half_km))

    @property
    def _heading(self) -> Floats:
        return np.array([np.sin(np.radians(self.azimuth_deg)), np.cos(np.radians(self.azimuth_deg))])

    def places(self, along_km: ArrayLike, across_km: ArrayLike = 0.0) -> tuple[Floats, Floats]:
        """Latitude and longitude. Across is to the right."""
        (east, north), ahead_km = self._heading, np.subtract(along_km, self.length_km / 2)
        x_km, y_km = ahead_km * east + np.multiply(across_km, north), ahead_km * north - np.multiply(across_km, east)
        return LocalFrame(self.latitude, self.longitude).to_geographic(x_km, y_km)

    def shifted(self, right_km: float) -> Self:
        latitude, longitude = map(float, self.places(self.length_km / 2, right_km))
        return replace(self, latitude=latitude, longitude=longitude)

    def project(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """Along and across, in km."""
        (east, north), (x_km, y_km) = (
            self._heading,
            LocalFrame(self.latitude, self.longitude).to_local(latitude, longitude),
        )
        return x_km * east + y_km * north + self.length_km / 2, x_km * north - y_km * east

    def may_be_within(self, reach_km: float, latitude: Floats, longitude: Floats) -> Flags:
        """A quick and generous test on a sphere, which spares most points of a catalogue the exact one."""
        (east, north), here, there = self._heading, np.radians(self.latitude), np.radians(latitude)
        turn = np.radians(longitude - self.longitude)
        x, y = np.cos(there) * np.sin(turn), np.cos(here) * np.sin(there) - np.sin(here) * np.cos(there) * np.cos(turn)
        return 6371 * np.abs(x * north - y * east) <= 1.02 * reach_km + 0.01 * self.length_km


def triangles_through(points_km: Floats) -> Integers:
    """A surface through loose points, triangulated in the plane that fits them best."""
    from scipy.spatial import Delaunay, QhullError

    centred = points_km - points_km.mean(axis=0)
    try:
        return Delaunay(centred @ np.linalg.svd(centred, full_matrices=False)[2][:2].T).simplices.astype(np.int64)
    except (QhullError, ValueError, np.linalg.LinAlgError):
        return np.empty((0, 3), np.int64)


def crossings(points: Floats, offsets: Floats, edges: Integers) -> Floats:
    """Where the edges, pairs of points, pass through the plane from which the points have these offsets."""
    first, second = edges[(offsets[edges] > 0).sum(axis=1) == 1].T
    share = offsets[first] / (offsets[first] - offsets[second])
    return points[first] + share[:, None] * (points[second] - points[first])


def cut_surface(points: Floats, offsets: Floats, triangles: Integers) -> Floats:
    """Segments, by segment and end: a triangle that crosses the plane does so with exactly two edges."""
    return crossings(points, offsets, triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)).reshape(-1, 2, points.shape[1])


def within_slab(points: Floats, offsets: Floats, edges: Integers, reach: float) -> Floats:
    """The parts of the edges that lie within `reach` of the plane, by segment and end."""
    ends = offsets[edges]
    edges = edges[(ends.min(axis=1) <= reach) & (ends.max(axis=1) >= -reach)]
    start, change = offsets[edges[:, :1]], np.diff(offsets[edges])
    shares = (np.clip(offsets[edges], -reach, reach) - start) / np.where(change == 0, 1, change)
    shares = np.where(change == 0, [0.0, 1.0], shares)
    return points[edges[:, :1]] + shares[:, :, None] * np.diff(points[edges], axis=1)


def contour_lines(u: Floats, v: Floats, values: Values, levels: ArrayLike) -> list[list[Floats]]:
    """By level, its lines. `values` are by v and u."""
    from contourpy import contour_generator

    if not np.size(levels):
        return []
    tracer = contour_generator(u, v, values, line_type="Separate")
    return [list(map(np.asarray, tracer.lines(level))) for level in np.ravel(levels)]
