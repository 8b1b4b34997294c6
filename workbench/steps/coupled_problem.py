"""The picks, stations and hypocentres of a 1-D inversion, from the project and to and from a stored result.

A result keeps its whole input, so that any of its thousands of models can be solved again in an instant
instead of storing the hypocentres of each.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from workbench.compute.minimum_1d.problem import Observations, State
from workbench.core.arrays import Floats, Integers
from workbench.core.events import Hypocentre
from workbench.core.frame import LocalFrame
from workbench.core.locations import Arrival, Location, quality_of
from workbench.core.picks import PHASES, PickClasses
from workbench.core.stations import Station
from workbench.steps.locate import Readings

if TYPE_CHECKING:
    from workbench.compute.minimum_1d.inversion import Fit

_BY_STATION = ("station", "station_id", "station_latitude", "station_longitude", "station_depth_km")
_BY_EVENT = (
    "event",
    "event_id",
    "picks_revision",
    "start_time_s",
    "start_latitude",
    "start_longitude",
    "start_depth_km",
)
_BY_PICK = ("pick_id", "pick_event", "pick_station", "pick_phase", "pick_time_s", "pick_weight", "pick_error_s")
# The error of a predicted time, for the hypocentres' covariances.
_MODEL_ERROR_S = 0.02


@dataclass(frozen=True)
class Member:
    """One event of the inversion."""

    name: str
    id: int
    picks_revision: int
    start: Hypocentre
    readings: Readings


@dataclass(frozen=True)
class CoupledProblem:
    """Columns by station, by event and by pick, under the names that a result has for them."""

    columns: dict[str, Any]

    @classmethod
    def of(cls, members: Sequence[Member], weights: Floats, classes: PickClasses) -> Self:
        """`weights` are by phase and class."""
        stations: list[Station] = sorted(
            {station for one in members for _, station in one.readings}, key=lambda s: s.name
        )
        places = {station: place for place, station in enumerate(stations)}
        picks = []
        for number, member in enumerate(members):
            own = [weights[PHASES.index(pick.phase), pick.weight_class] for pick, _ in member.readings]
            picks += [
                (
                    pick.id,
                    number,
                    places[station],
                    PHASES.index(pick.phase),
                    pick.time - member.start.time,
                    weight,
                    classes.uncertainty_s(pick),
                )
                for (pick, station), weight in zip(member.readings, own / np.mean(own), strict=True)
            ]
        tables: dict[tuple[str, ...], Any] = {
            _BY_STATION: [(one.name, one.id, one.latitude, one.longitude, one.depth_km) for one in stations],
            _BY_EVENT: [(one.name, one.id, one.picks_revision, *one.start) for one in members],
            _BY_PICK: picks,
        }
        return cls(
            {
                name: np.array(column)
                for names, rows in tables.items()
                for name, column in zip(names, zip(*rows, strict=True), strict=True)
            }
        )

    @classmethod
    def stored_in(cls, data: Any) -> Self:
        return cls({name: data[name].values for name in (*_BY_STATION, *_BY_EVENT, *_BY_PICK)})

    def variables(self) -> dict[str, Any]:
        dimensions = {"station": _BY_STATION, "event": _BY_EVENT, "pick": _BY_PICK}
        return {name: (dimension, self.columns[name]) for dimension, names in dimensions.items() for name in names}

    @property
    def frame(self) -> LocalFrame:
        return LocalFrame.around(self.columns["start_latitude"], self.columns["start_longitude"])

    def places_km(self, prefix: str) -> Floats:
        """Of the `station`s, or of the events at the `start`."""
        latitudes, longitudes, depths_km = (
            self.columns[f"{prefix}_{name}"] for name in ("latitude", "longitude", "depth_km")
        )
        return np.column_stack([*self.frame.to_local(latitudes, longitudes), depths_km])

    def observations(self, tops_km: Floats) -> Observations:
        columns = self.columns
        first_pick = np.searchsorted(columns["pick_event"], np.arange(len(columns["event"]) + 1))
        # Copies of one type and layout, so that the kernels are compiled once.
        return Observations(
            first_pick.astype(np.int64),
            columns["pick_station"].astype(np.int64),
            columns["pick_phase"].astype(np.int64),
            columns["pick_time_s"].astype(float),
            columns["pick_weight"].astype(float),
            self.places_km("station"),
            np.array(tops_km, float),
        )

    def start(self, velocities: Floats, min_depth_km: float) -> State:
        hypocentres = np.column_stack([np.zeros(len(self.columns["event"])), self.places_km("start")])
        hypocentres[:, 3] = np.maximum(hypocentres[:, 3], min_depth_km)
        return State(np.array(velocities, float), np.zeros((2, len(self.columns["station"]))), hypocentres)

    def picks_by_station(self) -> Integers:
        """By phase and station."""
        counts = np.zeros((2, len(self.columns["station"])), np.int64)
        np.add.at(counts, (self.columns["pick_phase"], self.columns["pick_station"]), 1)
        return counts

    def central_station(self) -> int:
        """Of the stations with nearly the most P picks, the nearest to the middle of the earthquakes."""
        picks = self.picks_by_station()[0]
        away_km = np.hypot(*(self.places_km("station") - np.median(self.places_km("start"), axis=0))[:, :2].T)
        return int(np.argmin(np.where(picks >= 0.8 * picks.max(), away_km, np.inf)))

    def locations(self, data: Observations, fit: "Fit") -> list[Location]:
        """With linearised covariances, which leave out the uncertainty of the model and the corrections."""
        hypocentres, found = fit.state.hypocentres, []
        latitudes, longitudes = self.frame.to_geographic(hypocentres[:, 1], hypocentres[:, 2])
        times = self.columns["start_time_s"] + hypocentres[:, 0]
        places = np.round(np.column_stack([times, latitudes, longitudes, hypocentres[:, 3]]), 8).tolist()
        for event, (time, latitude, longitude, depth_km) in enumerate(places):
            own = slice(data.first_pick[event], data.first_pick[event + 1])
            design = fit.rays.by_hypocentre[own] / np.hypot(self.columns["pick_error_s"][own], _MODEL_ERROR_S)[:, None]
            covariance_km2 = np.linalg.inv(design.T @ design + 1e-4 * np.eye(4))[1:, 1:]
            east_km, north_km = (data.stations_km[data.station[own], :2] - hypocentres[event, 1:3]).T
            fits = [
                fit.rays.residual_s[own],
                data.weight[own],
                np.hypot(east_km, north_km),
                np.degrees(np.arctan2(east_km, north_km)) % 360,
            ]
            arrivals = tuple(map(Arrival, self.columns["pick_id"][own].tolist(), *(one.tolist() for one in fits)))
            place = Hypocentre(round(time, 6), latitude, longitude, round(depth_km, 6))
            quality = quality_of([PHASES[phase] for phase in data.phase[own]], arrivals, covariance_km2)
            found.append(Location(place, place, covariance_km2, quality, arrivals, np.empty((0, 3), np.float32)))
        return found
