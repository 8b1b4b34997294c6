"""What is given and what is sought. Phases are numbered: P is 0 and S is 1."""

from dataclasses import dataclass
from typing import NamedTuple

from workbench.core.arrays import Floats, Integers


class Observations(NamedTuple):
    """Picks in order of event. Times count from each event's starting origin time."""

    first_pick: Integers  # of each event, and the number of picks at the end
    station: Integers
    phase: Integers
    time_s: Floats
    weight: Floats  # with a mean of one in each event
    stations_km: Floats  # rows of x, y, depth
    tops_km: Floats

    @property
    def has_s(self) -> bool:
        return bool(self.phase.any())


class State(NamedTuple):
    velocities: Floats  # by phase and layer
    corrections_s: Floats  # by phase and station
    hypocentres: Floats  # rows of origin time, x, y, depth


@dataclass(frozen=True)
class Controls:
    """Dampings are added to the diagonal of the normal equations, in units of s, km and km/s."""

    hypocentre_damping: tuple[float, float, float, float]
    velocity_damping: float
    station_damping: float
    max_velocity_step: float
    max_depth_step_km: float
    min_depth_km: float
    low_velocity_layers: bool
    reference_station: int  # its P correction is held
    solve_corrections: bool = True
