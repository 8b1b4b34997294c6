"""GMT multi-segment text: rows of x and y, with a line that starts with > before each segment."""

import re
from typing import Any

import numpy as np

from workbench.formats.contents import Contents
from workbench.formats.landscape.placing import KM_PER_UNIT, projection_beside
from workbench.formats.landscape.shapes import Shape, features_of, vertices
from workbench.formats.source import Source, number
from workbench.formats.table.reader import is_number

_LABEL = re.compile(r'-L\s*(?:"([^"]*)"|(\S+))')
_OPTION = re.compile(r'(?:^|\s)-[A-Z](?:"[^"]*"|\S*)')
_PROJECTION = re.compile(r'@J(?:e(\d+)|p"([^"]*)")')
_Segment = tuple[dict[str, Any], list[list[float]]]


def recognises(source: Source) -> bool:
    if source.options.kind not in (None, "faults", "wells") or source.options.columns or b">" not in source.head:
        return False
    lines = [line.strip() for line in source.first_lines]
    rows = [_cells(line) for line in lines if line[:1] not in ("", "#", ">")][:5]
    numeric = all(len(row) > 1 and is_number(row[0]) and is_number(row[1]) for row in rows)
    return bool(rows) and numeric and any(line.startswith(">") for line in lines)


def read(source: Source) -> Contents:
    shapes = [Shape("line", [vertices(rows)], properties) for properties, rows in _segments(source) if rows]
    first, second = np.abs(np.vstack([shape.parts[0] for shape in shapes])[:, :2]).max(axis=0)
    if first <= 90 < second <= 360 and not source.options.crs:
        source.warn("the second column exceeds 90, so the latitude was taken from the first")
        shapes = [shape._replace(parts=[shape.parts[0][:, [1, 0, 2]]]) for shape in shapes]
    named = _PROJECTION.search("\n".join(source.first_lines))
    crs = (f"EPSG:{named[1]}" if named[1] else named[2].strip()) if named else projection_beside(source)
    return features_of(source, shapes, crs)


def _cells(line: str) -> list[str]:
    line = line.partition("#")[0].strip()
    if re.fullmatch(r"-?\d+,\d+([\s;]+-?\d+(,\d+)?)+", line):
        line = line.replace(",", ".")
    return re.split(r"[\s,;]+", line)


def _segments(source: Source) -> list[_Segment]:
    segments: list[_Segment] = [({}, [])]
    fields: list[str] = []
    for line, text in enumerate(map(str.strip, source.lines), 1):
        if text.startswith(">"):
            label = _LABEL.search(text)
            name = (label[1] or label[2] or "") if label else _OPTION.sub("", text.lstrip(">"))
            segments.append(({"name": name.strip(' \t"#')}, []))
        elif text.startswith("# @N"):  # OGR's names of attributes, and below their values
            fields = text[4:].split("|")
        elif text.startswith("# @D"):
            segments[-1][0].update(zip(fields, (cell.strip('"') for cell in text[4:].split("|")), strict=False))
        elif text and not text.startswith("#"):
            with source.at(line, "x and y"):
                cells = _cells(text)
                segments[-1][1].append([number(cells[0]), number(cells[1]), *_elevation(source, cells)])
    return segments


def _elevation(source: Source, cells: list[str]) -> list[float]:
    """The format doesn't say what a third column is."""
    options = source.options
    if len(cells) > 2 and options.elevation_unit:
        return [number(cells[2])]
    if len(cells) > 2 and options.depth_unit:
        return [-number(cells[2]) * KM_PER_UNIT[options.depth_unit] * 1000]
    if len(cells) > 2:
        source.warn("its third column was passed over; --elevation-unit or --depth-unit says what it is")
    return []
