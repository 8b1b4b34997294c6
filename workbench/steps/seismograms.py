"""From a sensor's recorded channels to the components that are looked at: corrected, rotated and filtered."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from workbench.compute.signal import rotation
from workbench.core.bands import Band
from workbench.core.errors import InputError
from workbench.core.sensors import Sensor
from workbench.core.stations import Channel, ChannelId, same_network
from workbench.core.waveforms import Piece
from workbench.formats import stationxml
from workbench.project.archive import Recording

FRAMES = ("ZNE", "ZRT", "LQT")
UNITS = {"counts": "counts", "displacement": "m", "velocity": "m/s", "acceleration": "m/s²"}
_LOWEST_HZ = 0.1

Orientation = tuple[float, float] | None


class Component(NamedTuple):
    """A weighted sum of channels."""

    letter: str
    channels: tuple[ChannelId, ...]
    weights: tuple[float, ...]

    @property
    def main_channel(self) -> ChannelId:
        """The one that weighs most, for which a pick on this component is named."""
        return max(zip(map(abs, self.weights), self.channels, strict=True))[1]

    @property
    def name(self) -> str:
        """Such as HHR."""
        return self.channels[0].channel[:-1] + self.letter


class Metadata:
    """Finds the description of a channel at a time, also where one side lacks the network code."""

    def __init__(self, channels: Iterable[Channel]) -> None:
        self._channels = defaultdict(list)
        for channel in channels:
            self._channels[channel.station, channel.channel].append(channel)

    def find(self, channel: ChannelId, time: float) -> Channel | None:
        fitting = [
            one
            for one in self._channels.get((channel.station, channel.channel), ())
            if one.covers(time) and same_network(one.network, channel.network) and one.location == channel.location
        ]
        # A dated epoch is from an inventory, and says more than a waveform's header.
        return min(fitting, key=lambda one: (one.response_xml is None, one.start is None), default=None)


@dataclass(frozen=True)
class Recipe:
    """All that decides how one sensor is shown, and so the key under which the outcome is kept."""

    sensor: Sensor
    described: tuple[Channel | None, ...] = field(repr=False)
    band: Band = field(default_factory=Band)
    quantity: str = "counts"
    frame: str = "ZNE"
    back_azimuth: float | None = None
    incidence: float | None = None

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.sensor, self.band, self.quantity, self.frame, self.back_azimuth, self.incidence))

    @cached_property
    def _plan(self) -> tuple[tuple[Component, ...], str]:
        orientations = tuple(map(_orientation, self.sensor.channels, self.described))
        return _plan(self.sensor.channels, orientations, self.frame, self.back_azimuth, self.incidence)

    @property
    def components(self) -> tuple[Component, ...]:
        return self._plan[0]

    @property
    def lacks(self) -> str:
        """Why the components are not those of the frame; empty if they are."""
        return self._plan[1]

    @property
    def is_corrected(self) -> bool:
        return self.quantity != "counts" and all(one and one.response_xml for one in self.described)

    @property
    def unit(self) -> str:
        return UNITS[self.quantity] if self.is_corrected else "counts"

    @property
    def margins_s(self) -> tuple[float, float]:
        """How much must be read before and after a window, so that its edges don't show."""
        both_s = 6 / self._lowest_hz if self.is_corrected else 0.0
        settling_s = self.band.settling_s + 2 / self.sensor.rate_hz
        return max(both_s, settling_s), max(both_s, settling_s if self.band.zero_phase else 2 / self.sensor.rate_hz)

    @property
    def _lowest_hz(self) -> float:
        return min(_LOWEST_HZ, (self.band.low_hz or 1) / 2, self.sensor.rate_hz / 20)

    def prepare(self, recording: Recording) -> list[list[Piece]]:
        """The pieces of each component. Each piece is treated alone, so that a gap never rings."""
        from workbench.compute.signal.filters import filtered

        pieces = {channel: recording.get(channel, []) for channel in self.sensor.channels}
        if self.is_corrected:
            pieces = {
                c: self._corrected(c, one, pieces[c]) for c, one in zip(pieces, self.described, strict=True) if one
            }
        return [
            [
                filtered(piece, self.band.within(piece.rate_hz)[0])
                for piece in rotation.combine([pieces[channel] for channel in component.channels], component.weights)
            ]
            for component in self.components
        ]

    def _corrected(self, channel: ChannelId, described: Channel, pieces: list[Piece]) -> list[Piece]:
        from workbench.compute.signal.response import remove_response

        response = partial(stationxml.velocity_response, described.response_xml or "")
        try:
            return [remove_response(piece, response, self.quantity, self._lowest_hz) for piece in pieces]
        except InputError as error:
            raise InputError(f"{channel} can't be shown as {self.quantity}: {error}.") from error


def _orientation(channel: ChannelId, described: Channel | None) -> Orientation:
    """Metadata win over the component's letter."""
    azimuth, dip = rotation.NOMINAL.get(channel.component, (None, None))
    if described and described.dip is not None:
        dip = described.dip
    if described and described.azimuth is not None:
        azimuth = described.azimuth
    if dip is not None and abs(dip) == 90:
        return 0.0, dip
    return None if azimuth is None else (azimuth, dip or 0.0)


@lru_cache(maxsize=4096)
def _plan(
    channels: tuple[ChannelId, ...],
    orientations: tuple[Orientation, ...],
    frame: str,
    back_azimuth: float | None,
    incidence: float | None,
) -> tuple[tuple[Component, ...], str]:
    known = {channel: rotation.direction(*one) for channel, one in zip(channels, orientations, strict=True) if one}

    def components_of(letters: str) -> list[Component]:
        found = []
        for letter, target in rotation.axes(letters, back_azimuth or 0.0, incidence or 0.0).items():
            if (weights := rotation.mixture(list(known.values()), target)) is not None:
                used = np.flatnonzero(np.abs(weights) > 1e-6)
                found.append(Component(letter, tuple(list(known)[at] for at in used), tuple(weights[used].tolist())))
        return found

    if frame != "ZNE" and (back_azimuth is None or (frame == "LQT" and incidence is None)):
        lacks = f"{frame} needs a location and the station's coordinates"
    elif len(rotated := components_of(frame)) == len(channels):
        return tuple(rotated), ""
    elif unknown := [channel.channel or "its channel" for channel in channels if channel not in known]:
        lacks = f"{frame} needs the direction of {' and '.join(unknown)}"
    else:
        lacks = f"{frame} needs three components at right angles"
    if len(upright := components_of("ZNE")) == len(channels):
        return tuple(upright), lacks
    # What can be put upright is, and the rest is shown as recorded.
    single = [component for component in upright if len(component.channels) == 1]
    rest = [channel for channel in channels if not any(channel in component.channels for component in single)]
    return (*single, *(Component(channel.component, (channel,), (1.0,)) for channel in rest)), lacks
