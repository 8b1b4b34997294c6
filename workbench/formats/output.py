"""A file on its way out to another program: what its stations are called, and what it can't hold."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from workbench.core.errors import InputError
from workbench.core.events import Hypocentre
from workbench.core.locations import CatalogueEntry
from workbench.core.models import LayeredModel
from workbench.core.picks import Pick, PickClasses, precedence
from workbench.core.stations import Station, Stations
from workbench.core.times import full_year, to_datetime
from workbench.core.wording import listed
from workbench.formats.aliases import Labels
from workbench.formats.lines import seconds_of
from workbench.formats.values import is_own_name

TRIAL_DEPTH_KM = 5.0
_TRIAL_TRAVEL_S = 1.0

# What some formats have no place for, and how to tell that an item has it.
Details = dict[str, Callable[[Any], object]]
_OF_EVENTS: Details = {
    "event names": lambda entry: is_own_name(entry.event.name),
    "hypocentres": lambda entry: entry.hypocentre,
    "magnitudes": lambda entry: entry.event.magnitude is not None,
    "magnitude types": lambda entry: entry.event.magnitude_type,
    "event types": lambda entry: entry.event.type,
    "event states": lambda entry: entry.event.state != "new",
    "notes": lambda entry: entry.event.note,
}
_OF_PICKS: Details = {
    "location codes": lambda pick: pick.location,
    "channels": lambda pick: pick.channel,
    "phase names": lambda pick: pick.phase_name,
    "polarities": lambda pick: pick.polarity,
    "onsets": lambda pick: pick.onset,
    "measured uncertainties": lambda pick: pick.measured_s,
    "automatic flags": lambda pick: pick.automatic,
}
_OF_STATIONS: Details = {
    "P corrections": lambda station: station.p_correction_s,
    "S corrections": lambda station: station.s_correction_s,
}


class Output:
    def __init__(self, labels: Labels, stations: Stations, classes: PickClasses) -> None:
        self.labels = labels
        self.stations = stations
        self.classes = classes
        self._lost: list[str] = []
        self._warnings: dict[str, list[str]] = defaultdict(list)

    def warn(self, message: str, example: str = "") -> None:
        """Said once however often it is called, with a count and the first few examples."""
        self._warnings[message] += [example] * bool(example)

    @property
    def warnings(self) -> list[str]:
        lost = ["network codes"] * self.labels.lost_networks + self._lost
        return [f"The format has no place for {', '.join(lost)}."] * bool(lost) + [
            f"{message} ({len(examples):,}: {listed(examples, 4)})." if examples else f"{message}."
            for message, examples in self._warnings.items()
        ]

    def _note_losses(self, details: Details, items: list[Any], holds: Iterable[str]) -> None:
        self._lost += [name for name, has in details.items() if name not in holds and any(map(has, items))]

    def events(self, entries: list[CatalogueEntry], holds: tuple[str, ...]) -> list[CatalogueEntry]:
        """The events to write. `holds` names the details that the format has a place for; the rest are warned of."""
        kept = []
        for entry in entries:
            if entry.event.state == "rejected":
                self.warn("Rejected events were left out, since the format can't mark them", entry.event.name)
            elif not entry.picks and "hypocentres" not in holds:
                self.warn("Events without picks were left out", entry.event.name)
            else:
                kept.append(entry)
        if not kept:
            raise InputError("There is nothing to export: each event is rejected or has no picks.")
        self._note_losses(_OF_EVENTS, kept, holds)
        self._note_losses(_OF_PICKS, [pick for entry in kept for pick in entry.picks], holds)
        return kept

    def placed_events(
        self, entries: list[CatalogueEntry], holds: tuple[str, ...]
    ) -> list[tuple[CatalogueEntry, Hypocentre]]:
        """For formats of travel times, which need an origin. Its time is rounded to the hundredth that they print."""
        placed = []
        for entry in self.events(entries, ("hypocentres", *holds)):
            if origin := entry.hypocentre or self._trial_origin(entry):
                placed.append((entry, origin._replace(time=to_datetime(origin.time, 2).timestamp())))
        if not placed:
            raise InputError("The format needs hypocentres, and no event has one or a pick at a known station.")
        return placed

    def _trial_origin(self, entry: CatalogueEntry) -> Hypocentre | None:
        for pick in sorted(entry.picks, key=precedence):
            if station := self.stations.find(pick.station, pick.network):
                self.warn(
                    f"Events without a hypocentre were put {TRIAL_DEPTH_KM:g} km deep at the station picked first",
                    entry.event.name,
                )
                return Hypocentre(pick.time - _TRIAL_TRAVEL_S, station.latitude, station.longitude, TRIAL_DEPTH_KM)
        self.warn("Events with neither a hypocentre nor a pick at a known station were left out", entry.event.name)
        return None

    def by_station(self, picks: list[Pick]) -> Iterator[tuple[str, list[Pick], list[Pick]]]:
        """Each station's label, P picks and S picks. Of several, the one that counts comes first."""
        grouped = defaultdict(list)
        for pick in picks:
            grouped[self.labels.of(pick).station].append(pick)
        for label, its_picks in grouped.items():
            its_picks.sort(key=precedence)
            yield label, [one for one in its_picks if one.phase == "P"], [one for one in its_picks if one.phase == "S"]

    def leave_out(self, entry: CatalogueEntry, pick: Pick, which: str) -> None:
        self.warn(f"{which} were left out", f"{pick.station} {pick.phase} of {entry.event.name}")

    def travel_time(self, entry: CatalogueEntry, pick: Pick, since: float) -> str | None:
        """In six columns with two decimals, or None if it has no room there."""
        text = f"{pick.time - since:z6.2f}"
        if len(text) == 6:
            return text
        self.leave_out(entry, pick, "Picks whose travel times overflow their columns")
        return None

    def short_time(self, time: float) -> tuple[str, str, float]:
        """`yymmdd`, `hhmm` and the seconds, to a hundredth."""
        moment = to_datetime(time, 2)
        if full_year(moment.year % 100) != moment.year:
            self.warn("Years have two digits, and those outside 1960 to 2059 will be read as another century")
        return f"{moment:%y%m%d}", f"{moment:%H%M}", seconds_of(moment)

    def labelled_stations(self, holds: tuple[str, ...] = ()) -> list[tuple[str, Station]]:
        self._note_losses(_OF_STATIONS, list(self.stations), holds)
        return [(self.labels.of(station).station, station) for station in self.stations]

    def sensor_elevation_m(self, station: Station) -> int:
        """For formats with one height for a station."""
        if station.sensor_depth_m:
            self.warn("Sensor depths were subtracted from the elevations", station.name)
        return round(station.elevation_m - station.sensor_depth_m)

    def check_top(self, model: LayeredModel) -> None:
        """Here the first layer reaches up to any station, but other programs take its top literally."""
        for station in self.stations:
            if station.depth_km < model.top_km[0]:
                self.warn("Raise the top of the first layer before using it: stations lie above it", station.name)
