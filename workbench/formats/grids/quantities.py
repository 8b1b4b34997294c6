"""Settle what a grid's values are: their names and units, and which of them are no data."""

import re

import numpy as np

from workbench.core.grids import QUANTITIES, Values
from workbench.core.wording import counted
from workbench.formats.grids import names
from workbench.formats.grids.raw import Quantity, RawGrid
from workbench.formats.source import Source

VELOCITIES = ("vp", "vs")
_FILLS = (-999, -999.25, -999.9, -999.99, -9999, -99999, -999999, -12345, -32767, -32768, 999, 9999, 99999, 999999)
_SOUND_KM_S = 0.35
# Hardly any rock has a faster Vs, and any rock in the middle crust has a faster Vp.
_DIVIDE_KM_S = 5.2
_MIDDLE_CRUST_KM = 15.0


def settle(source: Source, raw: RawGrid, thickness_km: float) -> dict[str, Quantity]:
    given = source.options.quantities or ()
    if len(given) > len(raw.quantities):
        raise source.error(f"{len(given)} quantities are named, but the file holds {len(raw.quantities)}")
    settled: dict[str, Quantity] = {}
    for place, quantity in enumerate(raw.quantities):
        chosen = given[place] if place < len(given) else ""
        if chosen == "skip":
            continue
        if raw.literal and not chosen:
            settled[quantity.name] = quantity
            continue
        _blank_fills(raw, quantity)
        if np.isnan(quantity.values).all():
            source.warn("quantities without any value were left out", quantity.name)
            continue
        if chosen:
            name, unit = names.name_and_unit(chosen)
            name, quantity.unit = names.canonical(name) or name, unit or quantity.unit
        elif quantity.named and not names.is_vague(quantity.name):
            name = _own_name(quantity)
        else:
            name = _guessed_name(source, raw, quantity, settled, thickness_km)
        while name in settled:
            name += " again"
        if name in VELOCITIES:
            _to_km_s(raw, name, quantity)
        settled[name] = quantity
    if not settled:
        raise source.error("the grid holds no values")
    return settled


def _blank_fills(raw: RawGrid, quantity: Quantity) -> None:
    values = quantity.values
    values[np.abs(values) > 1e29] = np.nan
    marked = np.isin(values, np.array(_FILLS, values.dtype))
    if not marked.any():
        return
    others = values[~marked & ~np.isnan(values)]
    lowest, highest = (others.min(), others.max()) if others.size else (0, 0)
    for fill in np.unique(values[marked]):
        # Among values of its own size, it is one of them.
        if fill < 1.1 * min(lowest, 0) or fill > 1.1 * max(highest, 0):
            raw.notes.append(f"In {quantity.name}, {fill:g} was taken for no data.")
            values[values == fill] = np.nan


def _is_anomaly(quantity: Quantity) -> bool:
    if re.search(r"%|percent", quantity.unit, re.IGNORECASE):
        return True
    negative = quantity.values[quantity.values < 0]
    return bool(negative.size and np.ptp(negative) > 0)


def _own_name(quantity: Quantity) -> str:
    name = names.canonical(quantity.name)
    if name in (*VELOCITIES, "vp_vs") and _is_anomaly(quantity):
        return f"{QUANTITIES[name][0]} anomaly"
    return name or quantity.name


def _guessed_name(
    source: Source, raw: RawGrid, quantity: Quantity, earlier: dict[str, Quantity], thickness_km: float
) -> str:
    positive = quantity.values[quantity.values > 0]
    if _is_anomaly(quantity) or not positive.size:
        return quantity.name
    low, middle, high = np.percentile(positive, [5, 50, 95]) / (1000 if np.median(positive) > 100 else 1)
    is_ratio = low > 1.2 and high < 2.8 and 1.5 < np.median(positive) < 2.2
    candidates = []
    if "vp" in earlier:
        is_vs = 1.4 < np.nanmedian(earlier["vp"].values) / middle < 2.3
        candidates = ["vp_vs"] * bool(is_ratio) + ["vs"] * bool(is_vs and not (is_ratio and raw.padded))
    elif not earlier and 0.1 < middle < 14:
        candidates = ["vp"] if high > _DIVIDE_KM_S else ["vs"] if thickness_km > _MIDDLE_CRUST_KM else ["vp", "vs"]
        candidates = ["vp_vs", "vs"] if is_ratio else candidates
        if (hinted := _in_file_name(source)) and (hinted == "vp_vs") <= is_ratio:
            raw.guessed(f"{quantity.name} was taken for {QUANTITIES[hinted][0]}, as in the file's name", "--quantities")
            return hinted
    candidates = [name for name in candidates if name not in earlier]
    if len(candidates) > 1:
        before = raw.quantities[: raw.quantities.index(quantity)]
        named = [next((name for name, one in earlier.items() if one is other), "skip") for other in before]
        choices = {",".join([*named, name]): QUANTITIES[name][0] for name in candidates}
        question = f"{quantity.name} holds values around {np.median(positive):.3g}. What are they?"
        raise source.question(question, "quantities", choices)
    if not candidates:
        raw.notes.append(f"The file doesn't say what {quantity.name} is.")
        return quantity.name
    raw.guessed(f"{quantity.name} was taken for {QUANTITIES[candidates[0]][0]}, judging by its values", "--quantities")
    return candidates[0]


def _in_file_name(source: Source) -> str:
    found = set(re.findall(r"(?<![a-z])(vp[_-]?vs|vp|vs)(?![a-z])", source.path.name.lower()))
    return names.canonical(found.pop()) if len(found) == 1 else ""


def _to_km_s(raw: RawGrid, name: str, quantity: Quantity) -> None:
    title, values = QUANTITIES[name][0], quantity.values
    if count := np.count_nonzero(values <= 0):
        raw.notes.append(f"{title} is zero or less at {counted(int(count), 'node')}, which was taken for no data.")
        values[values <= 0] = np.nan
    if (values > 50).sum() > (values <= 50).sum():
        values /= 1000
        what = f"{title} was converted from m/s to km/s"
        raw.notes.append(f"{what}.")
        if names.speed_unit(quantity.unit) != "m/s":
            raw.warnings.append(f"{what}, judging by its values")


def blank_air(source: Source, raw: RawGrid, name: str, values: Values) -> None:
    """`values` are velocities with the top layer first."""
    limit = source.options.air_velocity
    if limit is None and not raw.literal and not np.isnan(values).all():
        slowest = float(np.nanmin(values))
        marked = values <= slowest * 1.001
        # Soil can be as slow as air, but doesn't stand apart from all other values.
        apart = name == "vp" or not (values[~marked] < 2 * slowest).any()
        if slowest <= _SOUND_KM_S and marked[0].sum() > 1 and apart and (values > 2 * _SOUND_KM_S).any():
            limit = slowest * 1.001
    if limit and (air := values <= limit * (1 + 1e-6)).any():
        what = f"{QUANTITIES[name][0]} up to {limit:.2g} km/s was taken for air, at {counted(int(air.sum()), 'node')}"
        raw.notes.append(f"{what}.") if source.options.air_velocity else raw.guessed(what, "--air-velocity")
        values[air] = np.nan
