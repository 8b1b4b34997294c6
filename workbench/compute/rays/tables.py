"""First-arrival times tabulated over depth and distance, for searches that need millions of them.

A table holds time divided by straight-line length. That is constant in a homogeneous model and smooth
near the receiver, so linear interpolation errs only where one branch overtakes another.
"""

import math
import threading
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from workbench.compute.kernels import kernel
from workbench.compute.rays.layered import first_arrivals
from workbench.core.arrays import Floats, Integers, Samples
from workbench.core.models import LayeredModel

DISTANCE_NODES = 320
_DEPTH_NODES = 200


class TravelTimeTables:
    """One table for each receiver depth and phase, made when first asked for. Safe across threads.

    Distance nodes lie at reach × (i / (DISTANCE_NODES − 1))². Depth nodes widen downwards too,
    and include every interface.
    """

    def __init__(self, model: LayeredModel, top_km: float, bottom_km: float, reach_km: float) -> None:
        self.model = model
        self.reach_km = reach_km
        along = np.linspace(0, 1, _DEPTH_NODES)
        interfaces = [depth for depth in model.top_km[1:] if top_km < depth < bottom_km]
        regular = top_km + (bottom_km - top_km) * (0.25 * along + 0.75 * along**2)
        self.depths_km = np.union1d(regular, interfaces)
        self._distances_km = reach_km * np.linspace(0, 1, DISTANCE_NODES) ** 2
        self._slowness = np.empty((0, len(self.depths_km), DISTANCE_NODES), np.float32)
        self._slots: dict[tuple[float, str], int] = {}
        self._lock = threading.Lock()

    def for_receivers(self, receivers: Iterable[tuple[float, str]]) -> tuple[Samples, Integers]:
        """The stack of tables, and the place in it of each pair of receiver depth and phase."""
        with self._lock:
            slots = np.array([self._slot(*receiver) for receiver in receivers], np.int64)
            return self._slowness, slots

    def _slot(self, depth_km: float, phase: str) -> int:
        if (depth_km, phase) not in self._slots:
            slot = len(self._slots)
            if slot == len(self._slowness):
                grown = np.empty((max(32, 2 * slot), *self._slowness.shape[1:]), np.float32)
                grown[:slot] = self._slowness
                self._slowness = grown
            profile = self.model.profile(phase)
            _tabulate(*profile, float(depth_km), self.depths_km, self._distances_km, self._slowness[slot])
            self._slots[depth_km, phase] = slot
        return self._slots[depth_km, phase]


@lru_cache(maxsize=6)
def shared_tables(model: LayeredModel, top_km: float, bottom_km: float, reach_km: float) -> TravelTimeTables:
    """Tables that outlive one event, so that the next one, or the next edit, finds them ready."""
    return TravelTimeTables(model, top_km, bottom_km, reach_km)


@kernel
def _tabulate(
    tops_km: Floats,
    velocities: Floats,
    receiver_depth_km: float,
    depths_km: Floats,
    distances_km: Floats,
    slowness: Samples,
) -> None:
    for row in range(len(depths_km)):
        times, _ = first_arrivals(tops_km, velocities, depths_km[row], receiver_depth_km, distances_km)
        for column in range(len(distances_km) - 1, -1, -1):
            length_km = math.sqrt(distances_km[column] ** 2 + (depths_km[row] - receiver_depth_km) ** 2)
            slowness[row, column] = times[column] / length_km if length_km > 1e-9 else slowness[row, 1]
