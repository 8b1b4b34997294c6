"""Where on Earth the x and y of a file lie."""

from typing import NamedTuple

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.coordinates import GEOGRAPHIC, Coordinates
from workbench.formats.landscape.sidecars import beside
from workbench.formats.source import Source

KM_PER_UNIT = {"m": 0.001, "km": 1.0, "ft": 0.0003048}
_UTM_NORTH, _UTM_SOUTH = 32600, 32700  # EPSG codes, to which the zone is added
_UTM_EASTINGS_KM, _UTM_NORTHINGS_KM = (100, 900), (0, 10_000)


class Placing(NamedTuple):
    coordinates: Coordinates
    # From the file's numbers to the km or degrees of `coordinates`.
    scale: float

    def to_geographic(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return self.coordinates.to_geographic(x * self.scale, y * self.scale)


def projection_beside(source: Source) -> str:
    """The text of the .prj file, if there is one that can be understood."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    if not (path := beside(source, ".prj")):
        return ""
    try:
        return CRS.from_user_input("\n".join(Source(path).first_lines).strip()).to_wkt()
    except CRSError:
        source.warn(f"{path.name} names no known projection, and was passed over")
        return ""


def place(source: Source, x: Floats, y: Floats, named: str = "", unit: str = "") -> Placing:
    """`named` is the coordinate system that the file gives, and `unit` that of its x and y, if it says."""
    corners = np.meshgrid([x.min(), x.max()], [y.min(), y.max()])
    if named:
        placing = _in_system(source, named, unit)
    elif source.options.crs:
        placing = _as_told(source, source.options.crs, unit, *corners)
    else:
        placing = _inferred(source, unit, *corners)
    latitude, longitude = placing.to_geographic(*corners)
    on_earth = np.isfinite(longitude).all() and (np.abs(latitude) <= 90.001).all()
    if not on_earth or (placing.coordinates.in_degrees and not _could_be_degrees(*corners)):
        system = "degrees" if placing.coordinates.in_degrees else "its projection"
        raise source.error(f"{_ranges(*corners)} are not on Earth in {system}")
    return placing


def _in_system(source: Source, text: str, unit: str) -> Placing:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        system = CRS.from_user_input(text).to_2d()
    except CRSError as error:
        raise source.error(f"{text[:80]!r} is no known coordinate system, such as EPSG:32633") from error
    if not (system.is_geographic or system.is_projected):
        raise source.error(f"{system.name!r} is neither a map projection nor latitude and longitude")
    if system.equals(GEOGRAPHIC, ignore_axis_order=True):
        return Placing(Coordinates(), 1.0)
    # One spelling for one system, so that a grid is known again in another format. Looking up PROJ text is slow.
    code = None if text.startswith("+") else system.to_epsg(90)
    coordinates = Coordinates(f"EPSG:{code}" if code else text if text.startswith("+") else system.to_wkt())
    return Placing(coordinates, 1.0 if coordinates.in_degrees else KM_PER_UNIT.get(unit, coordinates.unit_km))


def _as_told(source: Source, text: str, unit: str, x: Floats, y: Floats) -> Placing:
    """One --crs serves a whole folder, of which some files may be in other units."""
    from pyproj import CRS

    placing = _in_system(source, text, unit)
    if unit or placing.scale == 1 or not CRS.from_user_input(placing.coordinates.crs).utm_zone:
        return placing
    if _could_be_degrees(x, y) and not _around_zero(x, y):
        return _degrees(source)
    if _could_be_utm(x, y):
        source.warn("x and y are too small for UTM in metres, so they were read as km")
        return Placing(placing.coordinates, 1.0)
    if np.abs(x).max() < 1000 * _UTM_EASTINGS_KM[0] and np.abs(y).max() < 1000 * _UTM_EASTINGS_KM[0]:
        raise source.error(f"{_ranges(x, y)} are measured from a local origin, and are not in {text}")
    if y.max() > 1100 * _UTM_NORTHINGS_KM[1]:
        raise source.error(f"{_ranges(x, y)} reach beyond {text}")
    return placing


def _inferred(source: Source, unit: str, x: Floats, y: Floats) -> Placing:
    if not unit and _could_be_degrees(x, y) and not _around_zero(x, y):
        return _degrees(source)
    surroundings = source.surroundings
    known = [_in_system(source, crs, unit) for crs in surroundings.projections]
    fitting = [one for one in known if surroundings.touch(*one.to_geographic(x, y))][:1]
    fitting = fitting or _fitting_zones(source, KM_PER_UNIT.get(unit, 0.001), x, y)
    if len(fitting) != 1:
        hint = f" {' and '.join(one.coordinates.crs for one in fitting[:4])} would all fit." if fitting else ""
        raise source.question(f"it names no projection. Which one are {_ranges(x, y)} in?{hint}", "crs")
    source.warn(
        f"it names no projection; {_title(fitting[0].coordinates.crs)} was assumed, which puts it on the other data. "
        "Another datum would move it by some hundred metres; --crs overrides"
    )
    return fitting[0]


def _fitting_zones(source: Source, scale: float, x: Floats, y: Floats) -> list[Placing]:
    if not len(source.surroundings.extents) or not _could_be_utm(x * scale, y * scale):
        return []
    fitting = []
    for hemisphere in (_UTM_NORTH, _UTM_SOUTH):
        # Zones differ only by 6° of longitude.
        latitude, longitude = Coordinates(f"EPSG:{hemisphere + 1}").to_geographic(x * scale, y * scale)
        zones = (zone for zone in range(1, 61) if source.surroundings.touch(latitude, longitude + 6 * (zone - 1)))
        fitting += [Placing(Coordinates(f"EPSG:{hemisphere + zone}"), scale) for zone in zones]
    return fitting


def _degrees(source: Source) -> Placing:
    source.warn("it names no projection, and x and y were read as longitude and latitude")
    return Placing(Coordinates(), 1.0)


def _could_be_degrees(x: Floats, y: Floats) -> bool:
    return bool(np.abs(x).max() <= 361 and np.abs(y).max() <= 90.001)


def _could_be_utm(x_km: Floats, y_km: Floats) -> bool:
    limits = (x_km, _UTM_EASTINGS_KM), (y_km, _UTM_NORTHINGS_KM)
    return all(low <= values.min() and values.max() <= high for values, (low, high) in limits)


def _around_zero(x: Floats, y: Floats) -> bool:
    """As km from a local origin are."""
    return bool(max(np.abs(x).min(), np.abs(y).min()) <= 2 * max(np.ptp(x), np.ptp(y)))


def _ranges(x: Floats, y: Floats) -> str:
    return f"x from {x.min():.8g} to {x.max():.8g} and y from {y.min():.8g} to {y.max():.8g}"


def _title(crs: str) -> str:
    from pyproj import CRS

    name = CRS.from_user_input(crs).name
    return f"{name} ({crs})" if crs.startswith("EPSG:") else name
