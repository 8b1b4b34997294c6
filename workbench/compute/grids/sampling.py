"""Linear interpolation on rising, uneven axes. Outside them is no data; beside a missing node, the nearest counts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Floats, Integers
from workbench.core.coordinates import Coordinates
from workbench.core.grids import Topography, Values

# Of a cell. Axes that were stored in single precision miss their own ends by this much.
_SLACK = 1e-3


def _cells(axis: Floats, positions: ArrayLike) -> tuple[Integers, Values]:
    """The node before each position, and the share of the way to the next; NaN outside."""
    before = np.clip(np.searchsorted(axis, positions, side="right") - 1, 0, len(axis) - 2)
    share = np.subtract(positions, axis[before]) / (axis[before + 1] - axis[before])
    return before, np.where(np.abs(share - 0.5) <= 0.5 + _SLACK, np.clip(share, 0, 1), np.nan).astype(np.float32)


def _mix(first: Values, second: Values, share: Values) -> Values:
    mixed = np.asarray(second - first)
    mixed *= share
    mixed += first
    if (missing := np.isnan(mixed)).any():
        np.copyto(mixed, first, where=missing & (share <= 0.5))
        np.copyto(mixed, second, where=missing & (share > 0.5))
    return mixed


def resample(values: Values, axes: Sequence[Floats], wanted: Sequence[Floats]) -> Values:
    """On other axes. Those that shrink the array most go first, which is cheapest."""
    for at in np.argsort([len(new) / len(old) for old, new in zip(axes, wanted, strict=True)], kind="stable"):
        if wanted[at] is not axes[at]:
            before, share = _cells(axes[at], wanted[at])
            share = share.reshape(-1, *[1] * (values.ndim - at - 1))
            values = _mix(values.take(before, at), values.take(before + 1, at), share)
    return values


def columns(values: Values, y_axis: Floats, x_axis: Floats, y: ArrayLike, x: ArrayLike) -> Values:
    """At scattered places in the last two axes, keeping any before them."""
    (row, north), (column, east) = _cells(y_axis, y), _cells(x_axis, x)
    flat, corner = values.reshape(*values.shape[:-2], -1), row * len(x_axis) + column
    rows = (_mix(flat.take(one, -1), flat.take(one + 1, -1), east) for one in (corner, corner + len(x_axis)))
    return _mix(next(rows), next(rows), north)


def elevation_m(topographies: Sequence[Topography], latitude: Any, longitude: Any) -> Floats:
    """From the finest grid that has data at each place."""
    found = np.full(np.broadcast(latitude, longitude).shape, np.nan)
    for one in sorted(
        topographies, key=lambda one: np.ptp(one.y) / len(one.y) * (111 if one.coordinates.in_degrees else 1)
    ):
        x, y = one.place(latitude, longitude)
        found = np.where(np.isnan(found), columns(one.elevation_m, one.y, one.x, y, x), found)
    return found


def geographic_relief(topographies: Sequence[Topography], nodes: int = 400) -> Topography | None:
    """All of them as one grid of latitude and longitude, fine enough for an overview."""
    if not topographies:
        return None
    corners = np.hstack(
        [one.coordinates.to_geographic(one.x[[0, 0, -1, -1]], one.y[[0, -1, 0, -1]]) for one in topographies]
    )
    corners[1] -= 360 * np.round((corners[1] - corners[1, 0]) / 360)
    latitude, longitude = np.linspace(corners.min(axis=1), corners.max(axis=1), nodes).T
    return Topography(Coordinates(), longitude, latitude, elevation_m(topographies, latitude[:, None], longitude))


def even_axis(axis: Floats, least: int, most: int) -> Floats:
    """The axis itself if it is even and of a fitting length; else one about as fine as its finest part."""
    steps = np.diff(axis)
    if np.ptp(steps) <= _SLACK * steps.min() and least <= len(axis) <= most:
        return axis
    cells = round(np.ptp(axis) / steps.min())
    return np.linspace(axis[0], axis[-1], min(cells * -(-(least - 1) // cells) + 1, most))
