"""A station's channels, grouped into the sensors that recorded them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from workbench.core.stations import ChannelId
from workbench.core.waveforms import Span

_COMPONENT_ORDER = "ZLNRQ1ET23"


class StationKey(NamedTuple):
    network: str
    code: str

    def __str__(self) -> str:
        return f"{self.network}.{self.code}" if self.network else self.code


@dataclass(frozen=True)
class Sensor:
    channels: tuple[ChannelId, ...]  # the vertical first
    rate_hz: float

    @property
    def station(self) -> StationKey:
        return StationKey(*self.channels[0][:2])

    @property
    def label(self) -> str:
        """Such as `00.HH ZNE`."""
        first = self.channels[0]
        prefix = f"{first.location}.{first.channel[:-1]}" if first.location else first.channel[:-1]
        return f"{prefix} {''.join(channel.component for channel in self.channels)}".strip() or "unnamed"


def sensors_by_station(
    spans: Iterable[Span], chosen: Mapping[str, str] | None = None
) -> dict[StationKey, list[Sensor]]:
    """Each station's sensors, the one to use first: the user's choice by label, or else the best for picking."""
    rates_hz: dict[ChannelId, float] = {}
    families: dict[tuple[str, ...], dict[str, ChannelId]] = defaultdict(dict)
    for span in spans:
        channel = span.channel
        rates_hz[channel] = max(span.rate_hz, rates_hz.get(channel, 0))
        families[(*channel[:3], channel.channel[:-1])][channel.component] = channel
    found = defaultdict(list)
    for family in families.values():
        for letters in _sets_of_components("".join(sorted(family, key=_COMPONENT_ORDER.find))):
            channels = tuple(family[letter] for letter in letters or [""])
            sensor = Sensor(channels, round(max(rates_hz[channel] for channel in channels), 3))
            found[sensor.station].append(sensor)
    for sensors in found.values():
        sensors.sort(key=lambda one: (one.label != (chosen or {}).get(str(one.station)), *_rank(one)))
    return dict(sorted(found.items()))


def _sets_of_components(letters: str) -> list[str]:
    """Some archives hold a sensor both as recorded and rotated, under one band and instrument code."""
    if len(letters) <= 3:
        return [letters]
    sets = []
    for whole in ("ZNE", "123" if "3" in letters else "Z12", "ZRT", "LQT"):
        if whole[1] in letters:
            sets.append("".join(letter for letter in whole if letter in letters))
    rest = [letter for letter in letters if not any(letter in one for one in sets)]
    return sets + ["".join(rest[first : first + 3]) for first in range(0, len(rest), 3)]


def _rank(sensor: Sensor) -> tuple[bool, bool, int, bool, float, str]:
    """Seismometers before accelerometers, fast enough before slow, more components, known directions, faster."""
    code, letters = sensor.channels[0].channel, {channel.component for channel in sensor.channels}
    other_instrument = len(code) == 3 and code[1] not in "HLP"
    return (
        other_instrument,
        sensor.rate_hz < 40,
        -len(letters),
        not letters <= set("ZNE"),
        -sensor.rate_hz,
        sensor.label,
    )
