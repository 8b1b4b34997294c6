"""Ground motion along any direction, from channels whose own directions are known.

Directions are unit vectors of east, north and up.
"""

from collections.abc import Sequence

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.waveforms import Piece, same_rate

# Azimuth and dip that a component's letter promises.
NOMINAL = {"Z": (0.0, -90.0), "N": (0.0, 0.0), "E": (90.0, 0.0)}


def direction(azimuth: float, dip: float) -> Floats:
    azimuth, dip = np.radians([azimuth, dip])
    return np.array([np.cos(dip) * np.sin(azimuth), np.cos(dip) * np.cos(azimuth), -np.sin(dip)])


def axes(frame: str, back_azimuth: float = 0.0, incidence: float = 0.0) -> dict[str, Floats]:
    """The directions of ZNE, ZRT or LQT, with ObsPy's signs: R points away from the source, Q towards it."""
    away = back_azimuth + 180
    angles = {
        **NOMINAL,
        "R": (away, 0.0),
        "T": (away + 90, 0.0),
        "L": (away, incidence - 90),
        "Q": (back_azimuth, -incidence),
    }
    return {letter: direction(*angles[letter]) for letter in frame}


def mixture(directions: Sequence[Floats], target: Floats) -> Floats | None:
    """How much of each channel gives the motion along `target`; None if the channels can't."""
    if not len(directions):
        return None
    matrix = np.transpose(directions)
    weights = np.linalg.lstsq(matrix, target, rcond=0.05)[0]
    return np.round(weights, 9) if np.allclose(matrix @ weights, target, atol=1e-3) else None


def common_parts(channels: Sequence[Sequence[Piece]]) -> list[list[Piece]]:
    """The stretches that all channels recorded at one rate, as pieces of equal length, to the nearest sample."""
    common = [[piece] for piece in channels[0]]
    for pieces in channels[1:]:
        pairs = (_trimmed([*group, piece]) for group in common for piece in pieces)
        common = [group for group in pairs if group]
    return common


def _trimmed(group: list[Piece]) -> list[Piece]:
    start, rate_hz = max(piece.start for piece in group), group[0].rate_hz
    firsts = [round((start - piece.start) * rate_hz) for piece in group]
    count = min(len(piece.samples) - first for piece, first in zip(group, firsts, strict=True))
    if count <= 0 or not same_rate(rate_hz, group[-1].rate_hz):
        return []
    return [Piece(start, rate_hz, one.samples[first : first + count]) for one, first in zip(group, firsts, strict=True)]


def combine(channels: Sequence[Sequence[Piece]], weights: Sequence[float]) -> list[Piece]:
    """The weighted sum of the channels over their common part."""
    if len(channels) == 1 and weights[0] == 1:
        return list(channels[0])
    factors = np.array(weights, np.float32)
    return [
        Piece(group[0].start, group[0].rate_hz, np.einsum("c,cs->s", factors, np.array([p.samples for p in group])))
        for group in common_parts(channels)
    ]
