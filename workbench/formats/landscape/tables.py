"""Tables of fault vertices and of wells."""

from collections import defaultdict
from itertools import islice

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.features import Feature
from workbench.formats.contents import Contents
from workbench.formats.landscape.naming import kind_from_name, kind_of, sounds_seismic
from workbench.formats.landscape.wells import could_be_path, well
from workbench.formats.source import Source
from workbench.formats.table.cells import rows_of
from workbench.formats.table.headers import (
    EVENT_NAMES,
    POSITION_COLUMNS,
    PROJECTED_COLUMNS,
    STATION_NAMES,
    Layout,
    has_position,
)
from workbench.formats.table.reader import Header, Table, find_header, is_data, is_number, name_columns

_OWN_NAMES = {
    "faults": "fault faultname faultid",
    "wells": "well wellname wellid wellbore borehole boreholename boreholeid holeid uwi",
}
_COLUMNS = {
    **POSITION_COLUMNS,
    **PROJECTED_COLUMNS,
    "elevation": "elevation elev altitude alt height groundelevation surfaceelevation wellheadelevation kb",
    "z": "z zloc zcoord",
    "total_depth": "totaldepth td welldepth drilleddepth maxdepth",
    "depth": "tvdss tvd depth dep",
    # These show a table to be something else.
    "seismic": f"{STATION_NAMES} {EVENT_NAMES} sensor channel time origintime datetime magnitude mag ml mw",
}
_LAYOUTS = {
    kind: Layout(kind, {"name": f"{names} name id", **_COLUMNS}, has_position, "latitude and longitude, or x and y")
    for kind, names in _OWN_NAMES.items()
}
_DEEPEST_WELL_KM = 13


def read(source: Source) -> Contents | None:
    header = _stated_header(source, source.options.kind) if source.options.kind else _telling_header(source)
    if not header:
        return None
    table = Table(source, header)
    return Contents(faults=_faults(table)) if header.layout.kind == "faults" else Contents(wells=_wells(table))


def _header(source: Source, kind: str) -> Header | None:
    layout, names = _LAYOUTS[kind], source.options.columns
    if not names:
        return find_header(source, [layout])
    return name_columns(source, [layout], names) if source.options.kind or has_position(layout.match(names)) else None


def _stated_header(source: Source, kind: str) -> Header | None:
    if kind not in _LAYOUTS:
        return None
    if header := _header(source, kind):
        other = kind_of(source) != kind or "seismic" in header.columns or sounds_seismic(source)
        return None if other and source.found_in_folder and not _has_own_names(header) else header
    first = next(filter(is_data, islice(rows_of(source, whole=False), 200)), None)
    if first is None:
        return None
    heights = {"x,y,elevation": "the third is an elevation", "x,y,depth": "the third is a depth"}
    choices = heights if len(first.cells) == 3 and all(map(is_number, first.cells)) else None
    raise source.question(f"which columns are these: {' | '.join(first.cells[:8])}?", "columns", choices, first.line)


def _telling_header(source: Source) -> Header | None:
    for kind in () if sounds_seismic(source) else _LAYOUTS:
        header = _header(source, kind)
        if not header or "seismic" in header.columns:
            return None
        if _has_own_names(header):
            return header
    if not sounds_seismic(source) and (named := kind_from_name(source)):
        source.warn(f"going by its name, it was read as {named}; --as overrides")
        return _header(source, named)
    return None


def _has_own_names(header: Header) -> bool:
    return "name" in header.columns and header.columns["name"].name in _OWN_NAMES[header.layout.kind].split()


def _faults(table: Table) -> list[Feature]:
    depths_km = _depths_from_heights(table)
    if depths_km is None:
        depths_km = np.array(table.depths_km("depth"), float) - table.source.options.datum_m / 1000
    faults = []
    for name, rows in _by_name(table, depths_km).items():
        solid = ~np.isnan(rows[:, 2])
        if solid.any() and not solid.all():
            table.source.warn("vertices without a height were left out", name)
        kind, part = ("fault surface", rows[solid]) if solid.any() else ("fault", rows)
        faults.append(Feature(kind, name or table.source.stem, (part,)))
    return faults


def _wells(table: Table) -> list[Feature]:
    source = table.source
    heights_km = _depths_from_heights(table)
    columns = [np.full(len(table.rows), np.nan) if heights_km is None else heights_km]
    columns += [_lengths_down_km(table, "depth"), _lengths_down_km(table, "total_depth")]
    wells = []
    for name, rows in _by_name(table, *columns).items():
        path = _path(table, name, rows)
        if len(rows) == 1 or (could_be_path(path) and (name or "total_depth" not in table)):
            wells.append(well(name or source.stem, path))
            continue
        source.warn("points too scattered for one well's path were read as a well each", name)
        for count, row in enumerate(rows, 1):
            wells.append(well(f"{name or source.stem} {count}", _path(table, name, row[None])))
    return wells


def _path(table: Table, name: str, rows: Floats) -> Floats:
    """From rows of latitude, longitude, the depth that an elevation gives, a depth down the well, and a total depth."""
    latitude, longitude, height_km, down_km, total_km = rows.T
    if len(np.unique(height_km[~np.isnan(height_km)])) > 1:
        return rows[~np.isnan(height_km), :3]
    from_sea_level = "depth" in table and table.columns["depth"].name == "tvdss"
    if len(rows) == 1 and not from_sea_level:
        length_km = down_km[0] if np.isnan(total_km[0]) else total_km[0]
        if length_km > 0:
            latitude, longitude, down_km = latitude[[0, 0]], longitude[[0, 0]], np.array([0, length_km])
    if np.isnan(down_km).all():
        return rows[:, :3]
    head_km = 0.0 if from_sea_level else np.fmin.reduce(height_km)
    if np.isnan(head_km):
        head_km = -table.source.options.datum_m / 1000
        if not head_km:
            table.source.warn("wells without an elevation start at sea level; --datum-m gives one", name)
    return np.column_stack([latitude, longitude, head_km + down_km])[~np.isnan(down_km)]


def _depths_from_heights(table: Table) -> Floats | None:
    if "elevation" in table:
        unit = table.source.options.elevation_unit or table.unit("elevation")
        if not unit and 0 < max(abs(value or 0) for value in table.numbers("elevation")) < 9:
            question = "all elevations are below 9. Are they in km?"
            raise table.source.question(question, "elevation_unit", {"km": "kilometres", "m": "metres"})
        return -np.array(table.lengths("elevation", unit or "m", "km"), float)
    return np.array(table.depths_from_z_km("z"), float) if "z" in table else None


def _lengths_down_km(table: Table, meaning: str) -> Floats:
    unit = table.source.options.depth_unit or table.unit(meaning)
    largest = max(abs(value or 0) for value in table.numbers(meaning))
    if not unit and largest:
        unit = "m" if largest > _DEEPEST_WELL_KM else "km"
        table.source.warn(f"depths reach {largest:g}, so they were read as {unit}; --depth-unit overrides")
    lengths_km = np.array(table.lengths(meaning, unit or "m", "km"), float)
    # Some count downwards in negative numbers.
    downwards = (lengths_km > 0).any() or (meaning in table and table.columns[meaning].name == "tvdss")
    return lengths_km if downwards else -lengths_km


def _by_name(table: Table, *columns: Floats) -> dict[str, Floats]:
    """Rows of latitude, longitude and the columns."""
    names = table.texts("name")
    if "name" in table and table.columns["name"].name == "id" and len(set(names)) == len(names):
        names = [""] * len(names)  # it numbers the points
    groups, name = defaultdict(list), ""
    for row, own_name, place, *values in zip(table.rows, names, table.positions(), *columns, strict=True):
        name = own_name or name  # often given only in its first row
        if place is None:
            table.source.warn("rows without coordinates were left out", f"line {row.line}")
        else:
            groups[name].append([*place, *values])
    return {name: np.array(rows) for name, rows in groups.items()}
