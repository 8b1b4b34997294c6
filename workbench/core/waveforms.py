"""Recorded ground motion."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Samples
from workbench.core.stations import ChannelId


class Span(NamedTuple):
    """A stretch of one channel without gaps. `end` is one sample interval after the last sample."""

    channel: ChannelId
    start: float
    end: float
    rate_hz: float


@dataclass(frozen=True, slots=True)
class Piece:
    """Evenly spaced samples without gaps."""

    start: float
    rate_hz: float
    samples: Samples

    @property
    def end(self) -> float:
        return self.start + len(self.samples) / self.rate_hz

    def between(self, start: float, end: float) -> "Piece":
        """The samples from `start` up to but without `end`, sharing their memory."""
        # The slack absorbs the rounding of instants, so that adjoining cuts neither skip nor repeat a sample.
        first, stop = (max(0, math.ceil((time - self.start) * self.rate_hz - 0.01)) for time in (start, end))
        return Piece(self.start + first / self.rate_hz, self.rate_hz, self.samples[first:stop])


def cut(pieces: list[Piece], start: float, end: float) -> list[Piece]:
    parts = (piece.between(start, end) for piece in pieces)
    return [part for part in parts if len(part.samples)]


def same_rate(one_hz: float, other_hz: float) -> bool:
    """Digitisers that trim their clock report rates that differ in the sixth digit."""
    return math.isclose(one_hz, other_hz, rel_tol=1e-4)


def finite_pieces(start: float, rate_hz: float, values: NDArray[Any]) -> list[Piece]:
    """Samples of any type as pieces, with masked values and NaN as gaps."""
    if values.dtype.kind not in "iuf":
        return []
    samples = np.ma.filled(values.astype(np.float32, copy=False), np.nan)
    if (values.dtype.kind in "iu" and not np.ma.isMaskedArray(values)) or np.isfinite(samples).all():
        return [Piece(start, rate_hz, samples)]
    edges = np.flatnonzero(np.diff(np.isfinite(samples), prepend=False, append=False)).reshape(-1, 2)
    return [Piece(start + first / rate_hz, rate_hz, samples[first:stop]) for first, stop in edges.tolist()]


def join(pieces: Iterable[Piece]) -> list[Piece]:
    """One channel's pieces in order, joined where they adjoin. Of an overlap, the earlier piece is kept."""
    runs: list[list[Piece]] = []
    end = -math.inf
    for piece in sorted(pieces, key=lambda one: (one.start, -one.end)):
        half_s = 0.5 / piece.rate_hz
        if piece.start < end - half_s:
            piece = piece.between(end - half_s, piece.end)
        if not len(piece.samples):
            continue
        if abs(piece.start - end) <= half_s and same_rate(runs[-1][0].rate_hz, piece.rate_hz):
            runs[-1].append(piece)
            end += len(piece.samples) / runs[-1][0].rate_hz
        else:
            runs.append([piece])
            end = piece.end
    return [
        Piece(run[0].start, run[0].rate_hz, np.concatenate([one.samples for one in run])) if run[1:] else run[0]
        for run in runs
    ]
