"""Where the things already placed lie, as a clue to the projection of a file that names none."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.grids import Grid
from workbench.formats.contents import Contents

_NEAR_DEG = 0.1  # about 10 km


def extent(latitude: Floats, longitude: Floats) -> Floats:
    """The middle's latitude and longitude, then half the height and half the width, in degrees."""
    unwrapped = longitude - 360 * np.round((longitude - longitude.flat[0]) / 360)
    low, high = np.array([latitude.min(), unwrapped.min()]), np.array([latitude.max(), unwrapped.max()])
    return np.concatenate([(low + high) / 2, (high - low) / 2])


@dataclass(frozen=True)
class Surroundings:
    extents: Floats = field(default_factory=lambda: np.empty((0, 4)))
    # Of the grids that are in a map projection.
    projections: tuple[str, ...] = ()

    def touch(self, latitude: Floats, longitude: Floats) -> bool:
        """Whether the box around these points lies on or beside anything."""
        if not (np.isfinite(latitude).all() and np.isfinite(longitude).all()):
            return False
        own = extent(latitude, longitude)
        apart = np.abs((self.extents[:, :2] - own[:2] + 180) % 360 - 180)
        return bool((apart <= self.extents[:, 2:] + own[2:] + _NEAR_DEG).all(axis=1).any())


def surroundings_of(all_contents: Iterable[Contents]) -> Surroundings:
    extents: list[Floats] = []
    grids: list[Grid] = []
    for contents in all_contents:
        grids += [grid for grid in (*contents.models_3d, *contents.topographies) if grid.coordinates.placed]
        points = [(station.latitude, station.longitude) for station in contents.stations]
        events = (entry.event for entry in contents.entries)
        points += [(e.latitude, e.longitude) for e in events if e.latitude is not None and e.longitude is not None]
        extents += [np.array([*point, 0, 0]) for point in points]
        extents += [extent(part[:, 0], part[:, 1]) for well in contents.wells for part in well.parts]
    for grid in grids:
        # Without the outer nodes, which can be padding far away.
        x, y = (axis[[1, -2]] if len(axis) > 3 else axis[[0, -1]] for axis in (grid.x, grid.y))
        extents.append(extent(*grid.coordinates.to_geographic(*np.meshgrid(x, y))))
    # Axes in km are a model's own, and no map's.
    projections = (grid.coordinates.crs for grid in grids if 0 < grid.coordinates.unit_km < 1)
    return Surroundings(np.reshape(extents, (-1, 4)), tuple(dict.fromkeys(projections)))
