"""Settle a grid's vertical axis: metres or km, and up or down."""

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.grids import Values
from workbench.formats.grids.raw import RawGrid
from workbench.formats.source import Source

_MEANINGS = {"depth": "depth below sea level", "altitude": "altitude", "below-surface": "depth below the ground"}


def in_km(source: Source, raw: RawGrid, horizontal_unit: str, width_km: float) -> Floats:
    unit = source.options.depth_unit or raw.vertical_unit
    if not unit and raw.vertical == "altitude":
        unit = source.options.elevation_unit or ""
    if not unit:
        reach = float(np.abs(raw.z).max())
        # Only a model of a continent reaches below the deepest earthquakes.
        too_deep = reach > (6400 if width_km > 2000 else 800) or reach > max(100, 10 * width_km)
        metres = too_deep or (horizontal_unit == "m" and reach > 3 * width_km)
        unit = "m" if metres else "km"
        raw.guessed(f"the vertical axis reaches {reach:g}, and was taken to be in {unit}", "--depth-unit")
    elif unit == "m":
        raw.notes.append("The vertical axis was converted from metres to km.")
    return raw.z / 1000 if unit == "m" else raw.z


def as_depth(source: Source, raw: RawGrid, z_km: Floats, velocity: Values | None) -> tuple[Floats, bool]:
    """The depths, and whether they are from the ground."""
    meaning = source.options.vertical or raw.vertical
    if not source.options.vertical and not raw.literal:
        by_sign = "altitude" if -z_km.min() > z_km.max() else "depth"
        by_velocity = _by_velocity(z_km, velocity)
        # Depths are often written with a minus sign, and heights as depths.
        contradicted = by_sign == by_velocity and (meaning == "altitude") != (by_sign == "altitude")
        if contradicted if meaning else by_velocity not in ("", by_sign):
            question = f"the vertical axis runs from {raw.z.min():g} to {raw.z.max():g}. Which way is down?"
            choices = {"depth": "it is depth, positive down", "altitude": "it is altitude, positive up"}
            raise source.question(question, "vertical", choices)
        if not meaning:
            raw.guessed(f"the vertical axis was taken for {_MEANINGS[by_sign]}, judging by the values", "--vertical")
    if meaning:
        raw.notes.append(f"The vertical axis was read as {_MEANINGS[meaning]}.")
    meaning = meaning or by_sign
    depth_km = 0.0 - z_km if meaning == "altitude" else z_km
    if meaning == "below-surface":
        return depth_km, True
    if datum_m := source.options.datum_m:
        raw.notes.append(f"Its zero lies {datum_m:g} m above sea level, as given.")
    return depth_km - datum_m / 1000, False


def _by_velocity(z_km: Floats, velocity: Values | None) -> str:
    """Velocity grows with depth. Empty if it shows no clear trend."""
    if velocity is None:
        return ""
    layers = (velocity[index] for index in np.argsort(z_km))
    means = [float(np.nanmean(layer)) for layer in layers if not np.isnan(layer).all()]
    if len(means) < 2 or abs(means[-1] - means[0]) < 0.1 * max(means):
        return ""
    return "depth" if means[-1] > means[0] else "altitude"
