"""Stations, their channels, and how a pick or a trace finds its station."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Station:
    network: str
    code: str
    latitude: float
    longitude: float
    elevation_m: float
    sensor_depth_m: float = 0.0
    # Added to the predicted time. None: never given, which counts as zero.
    p_correction_s: float | None = None
    s_correction_s: float | None = None
    id: int = field(default=0, compare=False)

    @property
    def name(self) -> str:
        return f"{self.network}.{self.code}" if self.network else self.code

    @property
    def depth_km(self) -> float:
        """The sensor's depth below sea level."""
        return (self.sensor_depth_m - self.elevation_m) / 1000

    @property
    def uncorrected(self) -> "Station":
        return replace(self, p_correction_s=None, s_correction_s=None)

    def correction_s(self, phase: str) -> float:
        return (self.p_correction_s if phase == "P" else self.s_correction_s) or 0.0


class ChannelId(NamedTuple):
    network: str
    station: str
    location: str
    channel: str

    def __str__(self) -> str:
        return ".".join(self)

    @property
    def component(self) -> str:
        return self.channel[-1:]


@dataclass(frozen=True, slots=True)
class Channel:
    """What is known of one channel during one epoch. Dip is degrees down: an ordinary vertical has -90."""

    network: str
    station: str
    location: str
    channel: str
    start: float | None = None
    end: float | None = None
    azimuth: float | None = None
    dip: float | None = None
    response_xml: str | None = field(default=None, repr=False)
    id: int = field(default=0, compare=False)

    @property
    def channel_id(self) -> ChannelId:
        return ChannelId(self.network, self.station, self.location, self.channel)

    def covers(self, time: float) -> bool:
        return (self.start is None or self.start <= time) and (self.end is None or time < self.end)


def same_network(one: str, other: str) -> bool:
    """A missing network code matches any."""
    return not one or not other or one == other


def same_code(one: str, other: str) -> bool:
    """A code typed in lower case is the one in capitals, but CADb is not CADB: networks use that difference."""
    return one == other or (one.upper() == other.upper() and (one.islower() or other.islower()))


class Stations:
    """A project's stations, found by code the way pick files name them."""

    def __init__(self, stations: Iterable[Station] = ()) -> None:
        self._all = list(stations)
        self._by_code: dict[str, list[Station]] = defaultdict(list)
        self._found: dict[tuple[str, str], Station | None] = {}
        for station in self._all:
            self._by_code[station.code.upper()].append(station)

    def __iter__(self) -> Iterator[Station]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def find(self, code: str, network: str = "") -> Station | None:
        """The station that is meant, or None if there is none or if two networks share the code."""
        if (code, network) not in self._found:
            self._found[code, network] = self._search(code, network)
        return self._found[code, network]

    def _search(self, code: str, network: str) -> Station | None:
        found = [
            one
            for one in self._by_code.get(code.upper(), ())
            if same_network(one.network, network) and same_code(one.code, code)
        ]
        if len(found) > 1:
            found = [one for one in found if one.code == code] or found
            found = [one for one in found if one.network == network] or found
        places = {(one.latitude, one.longitude, one.depth_km) for one in found}
        return found[0] if len(places) == 1 else None
