"""When and from where an event's waves should reach each station."""

from collections.abc import Iterable
from typing import NamedTuple

from workbench.core.events import Hypocentre
from workbench.core.frame import distance_and_azimuths
from workbench.core.models import LayeredModel
from workbench.core.picks import PHASES
from workbench.core.stations import Station

# Beyond this, flat layers say nothing useful.
FARTHEST_KM = 1000.0


class Prediction(NamedTuple):
    times: dict[str, float]  # by phase, with the station's corrections
    incidence: float


class Bearing(NamedTuple):
    distance_km: float
    azimuth: float
    back_azimuth: float


def bearings(hypocentre: Hypocentre, stations: Iterable[Station]) -> dict[int, Bearing]:
    """By the station's id."""
    stations = list(stations)
    places = [one.latitude for one in stations], [one.longitude for one in stations]
    columns = distance_and_azimuths(hypocentre.latitude, hypocentre.longitude, *places)
    return {one.id: Bearing(*row) for one, *row in zip(stations, *(c.tolist() for c in columns), strict=True)}


def predict(hypocentre: Hypocentre, stations: Iterable[Station], model: LayeredModel) -> dict[int, Prediction]:
    """By the station's id."""
    from workbench.compute.rays.layered import incidences, travel_times

    stations = list(stations)
    distances_km = [bearing.distance_km for bearing in bearings(hypocentre, stations).values()]
    paths = (hypocentre.depth_km, [station.depth_km for station in stations], distances_km)
    times = {phase: (hypocentre.time + travel_times(model, phase, *paths)[0]).tolist() for phase in PHASES}
    return {
        station.id: Prediction({phase: times[phase][place] + station.correction_s(phase) for phase in PHASES}, angle)
        for place, (station, angle) in enumerate(zip(stations, incidences(model, *paths).tolist(), strict=True))
        if distances_km[place] <= FARTHEST_KM
    }
