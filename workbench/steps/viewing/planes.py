"""Depth slices and vertical sections. Each has axes u and v, and an offset in km from its plane."""

from functools import cached_property, lru_cache

import numpy as np

from workbench.compute.grids.sampling import columns, elevation_m, resample
from workbench.core.arrays import Floats
from workbench.core.grids import GriddedModel, Values
from workbench.steps.viewing.fields import Field
from workbench.steps.viewing.scene import Scene
from workbench.steps.viewing.surroundings import DEPTH, X, fine

Place = tuple[float, float, float]  # latitude, longitude and depth


@lru_cache(maxsize=1)
def _map_on(first: GriddedModel, other: GriddedModel) -> tuple[Floats, Floats]:
    return other.place(*first.coordinates.to_geographic(fine(first.x), fine(first.y)[:, None]))


class Slice:
    """u and v are the first model's x and y."""

    kind = "slice"

    def __init__(self, scene: Scene, depth_km: float) -> None:
        self.scene, self.depth_km, self.reach_km = scene, depth_km, scene.slice_reach_km
        self.u, self.v = fine(scene.model.x), fine(scene.model.y)
        self.aspect = float(scene.km_per_unit[0] / scene.km_per_unit[1])

    def sample(self, field: Field, values: Values, stride: int = 1) -> Values:
        """By v and u."""
        level = resample(values, field.axes, [np.array([self.depth_km]), *field.axes[1:]])[0]
        if field.model is self.scene.model:
            found = resample(level, field.axes[1:], [self.v[::stride], self.u[::stride]])
        else:
            x, y = (one[::stride, ::stride] for one in _map_on(self.scene.model, field.model))
            found = columns(level, *field.axes[1:], y, x)
        return self.scene.without_air(found, self.depth_km, self.scene.surroundings.ground_km[::stride, ::stride])

    def flatten(self, places: Floats) -> tuple[Floats, Floats]:
        """Rows of u and v, and the offsets."""
        return places[:, X:], places[:, DEPTH] - self.depth_km

    def nearby(self, places: Floats) -> Floats:
        points, offsets_km = self.flatten(places)
        return points[np.abs(offsets_km) <= self.reach_km + 1e-9]

    def place(self, u: float, v: float, offset_km: float = 0.0) -> Place:
        latitude, longitude = self.scene.model.coordinates.to_geographic(u, v)
        return float(latitude), float(longitude), self.depth_km + offset_km


class Section:
    """u is the distance along it, and v the depth."""

    kind = "section"

    def __init__(self, scene: Scene) -> None:
        self.scene, self.line, self.reach_km = scene, scene.line, scene.section_reach_km
        self.u, self.v = fine(np.array([0, self.line.length_km])), fine(scene.model.depth_km)
        self.aspect = 1 / scene.exaggeration
        self.track = self.line.places(self.u)
        self._tracks = {one.model: one.model.place(*self.track) for one in scene.fields}
        self._samples: dict[tuple[int, int], Values] = {}

    def sample(self, field: Field, values: Values, stride: int = 1) -> Values:
        if (key := (id(values), stride)) not in self._samples:
            self._samples[key] = self._sample(field, values, stride)
        return self._samples[key]

    def _sample(self, field: Field, values: Values, stride: int) -> Values:
        x, y = (one[::stride] for one in self._tracks[field.model])
        found = resample(columns(values, *field.axes[1:], y, x), [field.axes[0], x], [self.v[::stride], x])
        return self.scene.without_air(found, self.v[::stride, None], self.ground_km[::stride])

    @cached_property
    def ground_km(self) -> Floats:
        return -elevation_m(self.scene.surroundings.topographies, *self.track) / 1000

    def flatten(self, places: Floats) -> tuple[Floats, Floats]:
        along_km, across_km = self.line.project(places[:, 0], places[:, 1])
        return np.column_stack([along_km, places[:, DEPTH]]), across_km

    def nearby(self, places: Floats) -> Floats:
        points, offsets_km = self.flatten(places[self.line.may_be_within(self.reach_km, *places[:, :2].T)])
        return points[(np.abs(offsets_km) <= self.reach_km) & (points[:, 0] >= 0) & (points[:, 0] <= self.u[-1])]

    def place(self, u: float, v: float, offset_km: float = 0.0) -> Place:
        latitude, longitude = self.line.places(u, offset_km)
        return float(latitude), float(longitude), v


@lru_cache(maxsize=1)
def section_of(scene: Scene) -> Section:
    """Shared by the views, so that it is sampled once."""
    return Section(scene)


Plane = Slice | Section
