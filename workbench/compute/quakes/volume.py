"""The box in which a hypocentre is looked for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.frame import LocalFrame
from workbench.core.models import LayeredModel
from workbench.core.picks import Pick
from workbench.core.stations import Station, Stations

_FACES = (("western", "southern", "upper"), ("eastern", "northern", "lower"))
_DEEPEST_KM = 700.0


@dataclass(frozen=True)
class SearchVolume:
    """A square around the frame's origin, between two depths."""

    frame: LocalFrame
    width_km: float
    top_km: float
    bottom_km: float

    @property
    def corners_km(self) -> tuple[Floats, Floats]:
        half_km = self.width_km / 2
        return np.array([-half_km, -half_km, self.top_km]), np.array([half_km, half_km, self.bottom_km])

    def faces_at(self, point_km: Floats) -> list[str]:
        """The faces that a point lies on, to a thousandth of the box."""
        lower_km, upper_km = self.corners_km
        on_face = np.abs(np.array([lower_km, upper_km]) - point_km) <= (upper_km - lower_km) / 1000
        return [_FACES[side][axis] for side, axis in np.argwhere(on_face)]


def round_up(length_km: float) -> float:
    """To a power of two, so that most events share their travel-time tables."""
    return 2.0 ** math.ceil(math.log2(length_km))


def propose_volume(readings: Sequence[tuple[Pick, Station]], network: Stations, model: LayeredModel) -> SearchVolume:
    """A box that follows from one event's picks alone, so that no event moves another.

    It reaches one aperture from the middle of the picked stations, or further if S minus P says so,
    and up to just above the highest station inside it.
    """
    picked = [station for _, station in readings]
    latitudes, longitudes = [one.latitude for one in picked], [one.longitude for one in picked]
    frame = LocalFrame.around(latitudes, longitudes)
    aperture_km = 2 * np.hypot(*frame.to_local(latitudes, longitudes)).max()
    range_km = 1.25 * _nearest_range_km(readings, model)
    half_km = max(aperture_km, aperture_km / 2 + range_km, 2.0)

    x_km, y_km = frame.to_local([one.latitude for one in network], [one.longitude for one in network])
    elevations_m = np.array([one.elevation_m for one in network])
    highest_km = elevations_m[np.maximum(np.abs(x_km), np.abs(y_km)) <= half_km].max() / 1000
    top_km = -math.ceil(2 * highest_km + 0.2) / 2
    deepest_sensor_km = max(one.depth_km for one in picked)
    bottom_km = round_up(max(deepest_sensor_km + (range_km or half_km), aperture_km / 2, 4.0))
    return SearchVolume(frame, float(math.ceil(2 * half_km)), top_km, min(bottom_km, _DEEPEST_KM))


def _nearest_range_km(readings: Sequence[tuple[Pick, Station]], model: LayeredModel) -> float:
    """How far the event can be from its nearer stations, going by S minus P; zero without such a pair."""
    p_times = {station: pick.time for pick, station in readings if pick.phase == "P"}
    lags_s = sorted(
        pick.time - p_times[station] for pick, station in readings if pick.phase == "S" and station in p_times
    )
    if not lags_s:
        return 0.0
    km_per_s = max(1 / (1 / vs - 1 / vp) for vp, vs in zip(model.vp, model.vs, strict=True))
    # The second shortest where there are enough, so that one wrong S can't shrink the box.
    return max(lags_s[min(1, len(lags_s) - 1)], 0.0) * km_per_s
