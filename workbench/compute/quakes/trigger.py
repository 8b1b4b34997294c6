"""Recursive STA/LTA at a station, and the coincidence of stations (Withers and others, 1998; Trnkoczy, 2012).

Records are handled in independent chunks. The averages forget exponentially, so a chunk that starts
`lead_s` early has the ratio of an unbroken run. A chunk reports only crossings of the two thresholds,
and triggers are formed from those afterwards, so it doesn't matter where chunks are cut.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbench.compute.kernels import fused_kernel, kernel
from workbench.compute.signal.filters import filtered
from workbench.compute.signal.gaps import without_filled_gaps
from workbench.core.arrays import Floats, Samples
from workbench.core.bands import Band
from workbench.core.waveforms import Piece

# After this many LTA windows, less than a part in 10⁹ is remembered.
_MEMORY = 21


class Crossing(NamedTuple):
    time: float
    on: bool


class Trigger(NamedTuple):
    on: float
    off: float
    station: str


class Detection(NamedTuple):
    time: float
    end: float
    stations: tuple[str, ...]  # in the order in which they triggered


@dataclass(frozen=True)
class StaLta:
    band: Band
    sta_s: float
    lta_s: float
    on: float
    off: float

    @property
    def lead_s(self) -> float:
        return _MEMORY * self.lta_s + 2 * self.band.settling_s

    def ratio(self, components: Sequence[Sequence[Piece]], rate_hz: float, start: float, end: float) -> Piece:
        """Of the summed squares of the components, from `start` to `end`; zero where there is nothing to say.

        Each component has its own averages, which are summed. That is the same while all are present, and
        makes no step in the ratio when one comes or goes.
        """
        first, stop = _tick(start, rate_hz), _tick(end, rate_hz)
        short, long = np.zeros((2, stop - first), np.float32)
        band = self.band.within(rate_hz)[0]
        # The filter's start would look like an onset.
        settling = math.ceil(rate_hz * 3 / (band.low_hz or band.high_hz or rate_hz))
        lengths = max(round(self.sta_s * rate_hz), 1), max(round(self.lta_s * rate_hz), 2)
        for pieces in components:
            state, previous_end = np.zeros(3), -math.inf
            for piece in without_filled_gaps(pieces):
                if piece.start - previous_end > self.lta_s:
                    state[:] = 0  # over a shorter gap, the averages are held
                previous_end, offset = piece.end, _tick(piece.start, rate_hz) + settling - first
                _average(filtered(piece, band).samples[settling:], *lengths, state, offset, short, long)
        return Piece(first / rate_hz, rate_hz, np.divide(short, long, out=short, where=long > 0))

    def crossings(self, ratio: Piece) -> list[Crossing]:
        """Enough to follow the trigger's state through the piece, whatever it was before."""
        first = round(ratio.start * ratio.rate_hz)
        places = _crossings(ratio.samples, self.on, self.off)
        return [Crossing((first + place) / ratio.rate_hz, bool(ratio.samples[place] > self.on)) for place in places]


def _tick(time: float, rate_hz: float) -> int:
    """The sample's number on a grid that all chunks share. The odd fraction keeps half samples off the fence."""
    return math.floor(time * rate_hz + 0.437)


@fused_kernel
def _average(samples: Samples, sta: int, lta: int, state: Floats, offset: int, short: Samples, long: Samples) -> None:
    """Add the running averages of the squares to `short` and `long`, from `offset` on.

    For its first window the long average is a plain mean, and gives no ratio.
    """
    short_mean, long_mean, count = state[0], state[1], state[2]
    short_weight, long_weight = 1 / sta, 1 / lta
    for index in range(min(len(samples), len(short) - offset)):
        energy = np.float64(samples[index]) ** 2
        short_mean = short_mean * (1 - short_weight) + energy * short_weight
        if count < lta:
            count += 1
            long_mean += (energy - long_mean) / count
            continue
        long_mean = long_mean * (1 - long_weight) + energy * long_weight
        if index + offset >= 0:
            short[np.uint64(index + offset)] += short_mean
            long[np.uint64(index + offset)] += long_mean
    state[0], state[1], state[2] = short_mean, long_mean, count


@kernel
def _crossings(ratio: Samples, on: float, off: float) -> list[int]:
    places, state = [0][:0], 0
    for place in range(len(ratio)):
        if (ratio[place] > on and state != 1) or (ratio[place] < off and state != -1):
            places.append(place)
            state = 1 if ratio[place] > on else -1
    return places


def triggers(station: str, crossings: Iterable[Crossing], end: float) -> list[Trigger]:
    """From all of a station's crossings. A trigger that is still on at `end` stops there."""
    found, on = [], None
    for crossing in [*sorted(crossings), Crossing(end, False)]:
        if crossing.on and on is None:
            on = crossing.time
        elif not crossing.on and on is not None:
            found.append(Trigger(on, crossing.time, station))
            on = None
    return found


def coincidences(all_triggers: Iterable[Trigger], least_stations: int, separation_s: float) -> list[Detection]:
    """Chains of overlapping triggers, one from each station, that are long enough.

    A chain that ends no later than the last detection is part of it. One that outlasts it has new triggers,
    as when a second earthquake falls in the coda of the first, and counts unless it starts too soon after.
    """
    ordered, detections, last_end = sorted(all_triggers), list[Detection](), -math.inf
    for first, trigger in enumerate(ordered):
        chain, end = {trigger.station: None}, trigger.off
        for place in range(first + 1, len(ordered)):
            if ordered[place].on > end:
                break
            if ordered[place].station not in chain:
                chain[ordered[place].station], end = None, max(end, ordered[place].off)
        if len(chain) >= least_stations and end > last_end:
            last_end = end
            if not detections or trigger.on - detections[-1].time >= separation_s:
                detections.append(Detection(trigger.on, end, tuple(chain)))
    return detections
