"""VELEST's .sta files: a Fortran format, then stations with P and S corrections in the columns that it gives."""

import re

from workbench.core.stations import Station
from workbench.formats.contents import Contents
from workbench.formats.lines import encoded, fixed, is_blank, opens_with, real, without_comments
from workbench.formats.output import Output
from workbench.formats.source import Source
from workbench.formats.values import degrees, position, without_idle_corrections
from workbench.formats.velest import NAMING as NAMING
from workbench.formats.velest import position_text

_FORMAT = re.compile(r" *\( *a\d+ *,(?: *\d+x *,)? *f\d+\.\d+ *, *a1\b", re.IGNORECASE)
_DESCRIPTOR = re.compile(r"(\d{1,2})x|(\d?)[aif](\d{1,2})(?:\.(\d))?")
# The columns of a field, and the decimals that it implies.
Field = tuple[slice, int]


def recognises(source: Source) -> bool:
    return opens_with(source, _FORMAT)


def read(source: Source) -> Contents:
    (format_number, format_line), *lines = (line for line in without_comments(source) if not is_blank(line[1]))
    with source.at(format_number, "a Fortran format"):
        layout = _layout(format_line)
    stations = []
    for line_number, line in lines:
        with source.at(line_number, "a station in the format of the first line"):
            stations.append(_station(line, layout))
        if "ptcor" in line and len(layout) > 9 and not line[layout[9][0]][-1:].strip():
            source.warn("VELEST wrote its comment over the last digit of an S correction", stations[-1].code)
    return Contents(stations=without_idle_corrections(source, stations))


def _layout(line: str) -> list[Field]:
    layout, column = [], 0
    for text in line.lower().replace(" ", "").removeprefix("(").partition(")")[0].split(","):
        if not (descriptor := _DESCRIPTOR.fullmatch(text)):
            raise ValueError(f"{text!r} is not one of the descriptors a, i, f and x")
        skipped, repeats, width, decimals = (int(part or 0) for part in descriptor.groups())
        column += skipped
        for _ in range((repeats or 1) if width else 0):
            layout.append((slice(column, column + width), decimals))
            column += width
    if len(layout) < 6:
        raise ValueError("the fields for name, latitude, longitude and elevation are not all there")
    return layout


def _station(line: str, layout: list[Field]) -> Station:
    """The fields are name, latitude, N or S, longitude, E or W, elevation, model, index, and the corrections."""
    texts = [line[columns].strip() for columns, _ in layout]

    def value(index: int) -> float:
        return real(texts[index], layout[index][1])

    if not texts[0] or texts[2].upper() not in ("N", "S") or texts[4].upper() not in ("E", "W"):
        raise ValueError("the name, N or S, and E or W are not in their columns")
    place = position(degrees(value(1), 0, texts[2]), degrees(value(3), 0, texts[4]))
    p_correction_s, s_correction_s = (value(index) if any(texts[index : index + 1]) else None for index in (8, 9))
    return Station("", texts[0], *place, value(5), 0.0, p_correction_s, s_correction_s)


def write(output: Output) -> bytes:
    stations = output.labelled_stations(holds=("P corrections", "S corrections"))
    index_width = max(3, len(str(len(stations))))
    lines = [f"(a4,f7.4,a1,1x,f8.4,a1,1x,i5,1x,i1,1x,i{index_width},1x,f5.2,2x,f5.2)"]
    for index, (label, station) in enumerate(stations, 1):
        lines.append(
            f"{label:4}{position_text(station.latitude, station.longitude)} "
            f"{fixed(output.sensor_elevation_m(station), 5, 0)} 1 {index:{index_width}} "
            f"{fixed(station.correction_s('P'), 5, 2)}  {fixed(station.correction_s('S'), 5, 2)}"
        )
    return encoded([*lines, ""])
