"""A set of locations to and from the arrays of a stored result."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.core.events import Event, Hypocentre
from workbench.core.locations import FIGURES, Arrival, Location, Unlocated
from workbench.core.picks import Pick

if TYPE_CHECKING:
    import xarray

_ARRIVALS = ("arrival_pick_id", "arrival_residual_s", "arrival_weight", "arrival_distance_km", "arrival_azimuth_deg")
_HYPOCENTRE = ("time_s", "latitude", "longitude", "depth_km")


def to_dataset(
    events: Sequence[Event],
    picks: Sequence[Sequence[Pick]],
    outcomes: Sequence[Location | Unlocated],
    scatter_samples: int,
) -> "xarray.Dataset":
    """Along `event` and `arrival`. An event that could not be located has NaN and a remark."""
    import xarray

    names = (*_HYPOCENTRE, *FIGURES)
    numbers = np.full((len(names), len(events)), np.nan)
    scatter_km = np.full((len(events), scatter_samples, 3), np.nan, np.float32)
    labels, fits = list[tuple[str, str, str]](), list[Arrival]()
    for place, (event, own, outcome) in enumerate(zip(events, picks, outcomes, strict=True)):
        if isinstance(outcome, Location):
            numbers[:, place] = (*outcome.hypocentre, *outcome.figures.values())
            scatter_km[place] = outcome.scatter_km
            by_id = {pick.id: pick for pick in own}
            labels += [(event.name, by_id[one.pick_id].station, by_id[one.pick_id].phase) for one in outcome.arrivals]
            fits += outcome.arrivals
    variables: dict[str, Any] = {name: ("event", values) for name, values in zip(names, numbers, strict=True)}
    variables["time_s"] += ({"description": "UTC seconds since 1970"},)
    variables["event_id"] = ("event", [event.id for event in events])
    variables["remark"] = ("event", [one.warning if isinstance(one, Location) else one.reason for one in outcomes])
    variables["scatter_km"] = (("event", "sample", "axis"), scatter_km, {"description": "from the hypocentre"})
    for name, texts in zip(("event", "station", "phase"), np.array(labels, str).reshape(-1, 3).T, strict=True):
        variables[f"arrival_{name}"] = ("arrival", texts)
    for name, values in zip(_ARRIVALS, np.reshape(fits, (-1, len(_ARRIVALS))).T, strict=True):
        variables[name] = ("arrival", values)
    return xarray.Dataset(variables, {"event": [event.name for event in events], "axis": ["east", "north", "down"]})


def to_locations(data: "xarray.Dataset") -> dict[int, Location]:
    """By the event's id."""
    arrivals = defaultdict(list)
    for name, pick_id, *fit in zip(*(data[one].values.tolist() for one in ("arrival_event", *_ARRIVALS)), strict=True):
        arrivals[name].append(Arrival(int(pick_id), *fit))
    columns = {name: data[name].values.tolist() for name in ("event", "event_id", "remark", *_HYPOCENTRE, *FIGURES)}
    locations = {}
    for place, scatter_km in enumerate(data["scatter_km"].values):
        row = {name: values[place] for name, values in columns.items()}
        if not np.isnan(row["latitude"]):
            hypocentre = Hypocentre(*(row[name] for name in _HYPOCENTRE))
            own = tuple(arrivals[row["event"]])
            locations[row["event_id"]] = Location.from_figures(hypocentre, row, own, scatter_km, row["remark"])
    return locations
