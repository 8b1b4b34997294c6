"""Wells from their points."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.features import Feature
from workbench.core.frame import distance_and_azimuths
from workbench.formats.contents import Contents

_MOST_REACH_PER_DEPTH = 10  # of the longest horizontal wells


def well(name: str, path: Floats, details: dict[str, Any] | None = None) -> Feature:
    """Head first, whichever way the path runs."""
    return Feature("well", name, (path[::-1] if path[0, 2] > path[-1, 2] else path,), details or {})


def could_be_path(points: Floats) -> bool:
    """Scattered heads lie far apart for the little that their elevations differ."""
    reach_km = distance_and_azimuths(*points[:-1, :2].T, *points[1:, :2].T)[0].sum()
    return bool(reach_km <= _MOST_REACH_PER_DEPTH * abs(points[-1, 2] - points[0, 2]))


def join_ends(all_contents: Sequence[Contents]) -> None:
    """A well of which one file gives the top and another the bottom becomes one."""
    lone: dict[str, list[tuple[Contents, Feature]]] = defaultdict(list)
    for contents in all_contents:
        for one in contents.wells:
            if len(one.parts[0]) == 1:
                lone[one.name].append((contents, one))
    for name, ends in lone.items():
        points = np.unique(np.vstack([one.parts[0] for _, one in ends]), axis=0)
        points = points[np.argsort(points[:, 2])]
        if len(ends) > 1 and could_be_path(points):
            for contents, one in ends:
                contents.wells.remove(one)
            ends[0][0].wells.append(well(name, points, ends[0][1].details))
