"""Settle what a grid's x and y are, and where on Earth they lie."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Floats
from workbench.core.coordinates import Coordinates
from workbench.formats.grids.raw import RawGrid
from workbench.formats.source import Source

_WIDEST_KM = 2000.0
_FARTHEST_KM = 20_000.0


def unit_of(source: Source, raw: RawGrid) -> str:
    """degrees, km or m; `crs` for the unit of a projection that is neither."""
    options = source.options
    if unit := options.horizontal_unit or raw.horizontal_unit:
        return unit
    system = raw.coordinates or (Coordinates(options.crs) if options.crs else None)
    if system and system.in_degrees:
        return "degrees"
    unit = _likely_unit(raw.x, raw.y)
    if unit in ("", "degrees") and (options.origin or raw.latitudes_and_longitudes):
        unit = "km"
    if system and unit != "degrees":
        return {1.0: "km", 0.001: "m"}.get(system.unit_km, "crs")
    if not unit:
        choices = {"degrees": "degrees", "km": "kilometres", "m": "metres"}
        raise source.question("x and y could be degrees or distances.", "horizontal_unit", choices)
    raw.guessed(f"x and y were taken to be in {unit}, judging by their values", "--horizontal-unit")
    return unit


def _likely_unit(x: Floats, y: Floats) -> str:
    """Empty where the values don't tell."""
    reaches = sorted(float(np.abs(axis).max()) for axis in (x, y))
    step = max(float(np.median(np.abs(np.diff(axis)))) for axis in (x, y))
    if reaches[1] > _FARTHEST_KM or (step >= 50 and max(np.ptp(x), np.ptp(y)) >= _WIDEST_KM):
        return "m"
    if reaches[0] > 90 or reaches[1] > 360:
        return "km"
    if max(np.ptp(x), np.ptp(y)) > 340 and min(np.ptp(x), np.ptp(y)) > 160:
        return "degrees"
    # A local grid holds its origin, or starts half a cell from it.
    if all(axis.min() - step <= 0 <= axis.max() + step for axis in (x, y)):
        return "km"
    return "degrees" if step < 0.5 or (step <= 1 and reaches[1] > 90) else ""


def settle(source: Source, raw: RawGrid, unit: str) -> tuple[Coordinates, Floats, Floats]:
    """x and y in degrees or km, still in the file's order."""
    options = source.options
    west = options.x_positive == "west" if options.x_positive else raw.x_west
    x, y = (0.0 - raw.x if west else raw.x), raw.y
    if west:
        what = "x grows to the west in the file, so its sign was changed"
        raw.notes.append(f"{what}.") if options.x_positive else raw.guessed(what, "--x-positive")
    if unit == "degrees":
        if np.abs(y).max() > 90 or np.abs(x).max() > 720:
            raise source.error(f"longitudes up to {np.abs(x).max():g} and latitudes up to {np.abs(y).max():g} can't be")
        if options.origin or options.rotation_deg:
            source.warn("the origin and rotation were not used, because the axes are longitude and latitude")
        raw.notes.append("The horizontal axes are longitude and latitude.")
        known = raw.coordinates if raw.coordinates and raw.coordinates.in_degrees else None
        return known or Coordinates(), x if raw.literal else _continuous(x), y
    if unit == "m":
        x, y = x / 1000, y / 1000
        raw.notes.append("x and y were converted from metres to km.")
    elif unit == "crs":
        unit_km = (raw.coordinates or Coordinates(options.crs or "")).unit_km
        x, y = x * unit_km, y * unit_km
    coordinates, x = _place(source, raw, x, y)
    if not west and (options.origin or not coordinates.placed):
        raw.notes.append("x was taken to grow to the east.")
    if options.rotation_deg is not None:
        coordinates = replace(coordinates, rotation_deg=options.rotation_deg)
    if coordinates.rotation_deg:
        raw.notes.append(f"The y axis points {coordinates.rotation_deg:g}° clockwise from north.")
    return coordinates, x, y


def _place(source: Source, raw: RawGrid, x: Floats, y: Floats) -> tuple[Coordinates, Floats]:
    origin, crs, known = source.options.origin, source.options.crs, raw.coordinates
    if origin:
        if len(origin) != 2 or abs(origin[0]) > 90:
            raise source.error("the origin must be a latitude and a longitude, as in 40.82,14.14")
        raw.notes.append(f"x = y = 0 lies at latitude {origin[0]:g}, longitude {origin[1]:g}, as given.")
        return Coordinates.local(origin[0], origin[1], known.rotation_deg if known else 0.0), x
    if known and known.placed and not known.in_degrees:
        raw.notes.append("x and y are in the projection that the file names.")
        return known, x
    if crs and not Coordinates(crs).in_degrees:
        raw.notes.append(f"x and y are in {crs}, as given.")
        return Coordinates(crs), x
    if raw.latitudes_and_longitudes:
        for sign in (1,) if source.options.x_positive else (1, -1):
            if fitted := _fitted(sign * x, y, *raw.latitudes_and_longitudes):
                mirrored = ", which show that x grows to the west" * (sign < 0)
                raw.notes.append(f"The grid was placed by the longitudes and latitudes of its nodes{mirrored}.")
                return fitted, sign * x
    raw.notes.append("The file gives no origin or projection, so the model has no place on the map.")
    raw.warnings.append("the model has no place on the map; --origin or --crs gives it one")
    return replace(Coordinates.unplaced(), rotation_deg=known.rotation_deg if known else 0.0), x


def _fitted(x: Floats, y: Floats, latitudes: Floats, longitudes: Floats) -> Coordinates | None:
    """The UTM zone, or the origin and rotation, that puts the nodes where the file says they are."""
    known = np.flatnonzero((np.abs(latitudes) <= 90) & np.isfinite(longitudes))
    known = known[:: max(1, len(known) // 997)]
    if len(known) < 4:
        return None
    nodes, latitudes, longitudes = (x + 1j * y[:, None]).flat[known], latitudes.flat[known], longitudes.flat[known]

    def projected(system: Coordinates) -> NDArray[np.complexfloating[Any, Any]]:
        east, north = system.from_geographic(latitudes, longitudes)
        return east + 1j * north

    zone = int((longitudes[0] + 180) // 6)
    candidates = [Coordinates(f"EPSG:{32601 + south + (zone + by) % 60}") for south in (0, 100) for by in (0, -1, 1)]
    local, turn = Coordinates.local(latitudes[0], longitudes[0]), 1.0
    for _ in range(3):
        turn, shift = np.polyfit(nodes, projected(local), 1)
        latitude, longitude = (round(float(part), 6) for part in local.to_geographic(shift.real, shift.imag))
        if not np.isfinite(latitude + longitude):
            return None
        local = Coordinates.local(latitude, longitude)
    candidates.append(replace(local, rotation_deg=round(-float(np.angle(turn, deg=True)), 3) + 0.0))
    allowed_km = 0.005 * max(np.ptp(x), np.ptp(y))
    return next((one for one in candidates if np.abs(projected(one) - nodes).max() <= allowed_km), None)


def _continuous(longitudes: Floats) -> Floats:
    """Without a jump at 180° or 360°, and with the middle between -180° and 180°."""
    rising = np.sort(longitudes)
    gaps = np.diff(rising)
    if gaps.max() > 180 and np.ptp(rising) < 360:
        longitudes = np.where(longitudes <= rising[gaps.argmax()], longitudes + 360, longitudes)
    turns = np.round((longitudes.min() + longitudes.max()) / 720)
    return np.round(longitudes - 360 * turns, 10)
