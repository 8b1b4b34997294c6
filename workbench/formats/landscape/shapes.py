"""From the geometries of a GIS file to faults or wells."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.features import Feature
from workbench.formats.contents import Contents
from workbench.formats.landscape.naming import kind_of
from workbench.formats.landscape.placing import KM_PER_UNIT, place
from workbench.formats.landscape.wells import well
from workbench.formats.source import Source
from workbench.formats.table.headers import plain

_NAMES = ("name", "faultname", "wellname", "fault", "well", "nombre", "nome", "nom", "label", "title", "id")
_FAULT_WORDS = ("fault", "dip", "slip", "rake")
_NESTING = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}
_MOST_FACET_VERTICES = 5  # a closed quadrilateral


class Shape(NamedTuple):
    form: str  # point, line, ring or surface
    parts: list[Floats]  # rows of x, y and elevation, which is NaN where there is none
    properties: dict[str, Any]


def shapes_of(geometry: Any, properties: dict[str, Any]) -> Iterator[Shape]:
    """From a GeoJSON geometry. Raises ValueError, TypeError or LookupError for a malformed one."""
    if geometry["type"] == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from shapes_of(member, properties)
        return
    nesting, lists = _NESTING[geometry["type"]], geometry["coordinates"]
    if not lists:
        return
    for _ in range(2 - nesting):
        lists = [lists]
    if nesting == 3:
        lists = [ring for polygon in lists for ring in polygon]
    form = "point" if "Point" in geometry["type"] else "ring" if "Polygon" in geometry["type"] else "line"
    if parts := [vertices(positions) for positions in lists if positions]:
        yield Shape(form, parts, properties)


def vertices(positions: Sequence[Sequence[float]]) -> Floats:
    rows = np.array([[position[0], position[1], [*position, math.nan][2]] for position in positions], float)
    if not np.isfinite(rows[:, :2]).all() or np.isinf(rows).any():
        raise ValueError("a coordinate is not a number")
    return rows


def features_of(source: Source, shapes: list[Shape], crs: str) -> Contents:
    kind = kind_of(source)
    keys = {key.lower() for shape in shapes for key in shape.properties}
    if kind != "wells" and any(shape.form == "point" for shape in shapes):
        source.warn("single points are no faults and were left out; --as wells reads them as well heads")
        shapes = [shape for shape in shapes if shape.form != "point"]
    if not shapes:
        raise source.error("it holds no lines. If it holds well heads, add --as wells")
    if not kind and not any(word in key for key in keys for word in _FAULT_WORDS):
        source.warn("its lines were taken for faults")
    contents = Contents()
    for count, (shape, parts) in enumerate(zip(shapes, _placed(source, shapes, crs), strict=True), 1):
        name = _name(shape.properties) or (f"{source.stem} {count}" if len(shapes) > 1 else source.stem)
        details = {key: value for key, value in shape.properties.items() if _is_plain(value) and key != "name"}
        if kind == "wells":
            paths = [row[None] for row in parts[0]] if shape.form == "point" else parts
            contents.wells += [well(name, path, details) for path in paths]
        elif _is_surface(shape):
            contents.faults.append(Feature("fault surface", name, (np.unique(np.vstack(parts), axis=0),), details))
        else:
            contents.faults.append(Feature("fault", name, tuple(parts), details))
    return contents


def _placed(source: Source, shapes: list[Shape], crs: str) -> list[list[Floats]]:
    """Each shape's parts as latitude, longitude and depth."""
    x, y, elevation = np.vstack([part for shape in shapes for part in shape.parts]).T
    depth_km = -elevation * KM_PER_UNIT[source.options.elevation_unit or "m"]
    if not np.nan_to_num(elevation).any():
        depth_km[:] = np.nan  # programs write zeros for lines that have no heights
    placed = np.column_stack([*place(source, x, y, crs).to_geographic(x, y), depth_km])
    parts = iter(np.split(placed, np.cumsum([len(part) for shape in shapes for part in shape.parts])))
    return [[next(parts) for _ in shape.parts] for shape in shapes]


def _is_surface(shape: Shape) -> bool:
    facets = shape.form == "ring" and all(len(part) <= _MOST_FACET_VERTICES for part in shape.parts)
    return (facets or shape.form == "surface") and bool(np.ptp(np.vstack(shape.parts)[:, 2]) > 0)


def _name(properties: dict[str, Any]) -> str:
    texts = {plain(key): str(value).strip() for key, value in properties.items() if _is_plain(value)}
    return next((texts[key] for key in _NAMES if texts.get(key)), "")


def _is_plain(value: object) -> bool:
    return math.isfinite(value) if isinstance(value, float) else isinstance(value, str | int) and value != ""
