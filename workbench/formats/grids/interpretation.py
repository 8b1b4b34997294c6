"""From a grid as its file gives it to a model, with the user's corrections and a note on each step."""

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.grids import QUANTITIES, GriddedModel
from workbench.formats.grids import horizontal, quantities, vertical
from workbench.formats.grids.raw import RawGrid
from workbench.formats.source import Source

_KM_PER_DEGREE = 111.2


def interpret(source: Source, raw: RawGrid) -> GriddedModel:
    for name, axis in (("x", raw.x), ("y", raw.y), ("z", raw.z)):
        if len(axis) < 2 or not np.isfinite(axis).all() or len(np.unique(axis)) < len(axis):
            raise source.error(f"the {name} axis needs two or more nodes, all different and none missing")
    unit = horizontal.unit_of(source, raw)
    coordinates, x, y = horizontal.settle(source, raw, unit)
    width_km = float(max(np.ptp(x), np.ptp(y))) * (_KM_PER_DEGREE if unit == "degrees" else 1)
    z_km = vertical.in_km(source, raw, unit, width_km)
    settled = quantities.settle(source, raw, float(np.ptp(z_km)))
    velocity = next((settled[name].values for name in quantities.VELOCITIES if name in settled), None)
    depth_km, below_surface = vertical.as_depth(source, raw, z_km, velocity)
    axes = [depth_km, y, x]
    kept = _without_padding(source, raw, axes)
    values = {name: quantity.values[np.ix_(*kept)] for name, quantity in settled.items()}
    for name in quantities.VELOCITIES:
        if name in values:
            quantities.blank_air(source, raw, name, values[name])
    for warning in raw.warnings:
        source.warn(warning)
    depth_km, y, x = (axis[indices] for axis, indices in zip(axes, kept, strict=True))
    units = {name: quantity.unit for name, quantity in settled.items() if quantity.unit and name not in QUANTITIES}
    return GriddedModel(coordinates, x, y, depth_km, values, source.path.name, units, below_surface, tuple(raw.notes))


def _without_padding(source: Source, raw: RawGrid, axes: list[Floats]) -> list[list[int]]:
    """Along each axis, the nodes to keep, in rising order."""
    orders = [np.argsort(axis).tolist() for axis in axes]
    distant = [_distant_ends(axis[order], 3 if raw.padded else 8) for axis, order in zip(axes, orders, strict=True)]
    # In other formats a long last step is only uneven spacing, unless there is one on every side.
    if raw.literal or not (any(map(any, distant)) if raw.padded else all(distant[1] + distant[2])):
        return orders
    if source.options.keep_padding:
        raw.notes.append("The distant outer nodes were kept.")
        return orders
    places = [
        f"{name} {' and '.join(f'{axis[order[end]]:g}' for end in (0, -1) if ends[end])}"
        for name, axis, order, ends in zip(("depth", "y", "x"), axes, orders, distant, strict=True)
        if any(ends)
    ]
    raw.guessed(f"distant outer nodes were left out as padding ({'; '.join(reversed(places))})", "--keep-padding")
    return [order[first : len(order) - last] for order, (first, last) in zip(orders, distant, strict=True)]


def _distant_ends(axis: Floats, times: float) -> tuple[bool, bool]:
    """Whether the first and the last step are so many times longer than any between."""
    steps = np.diff(axis)
    if len(steps) < 3:
        return False, False
    limit = times * steps[1:-1].max()
    return bool(steps[0] > limit), bool(steps[-1] > limit)
