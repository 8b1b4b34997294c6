"""SIMUL's STNS: the origin of the grid, a count, then stations with a correction of P and one of S minus P."""

import math
import re

from workbench.core.frame import LocalFrame
from workbench.core.stations import Station
from workbench.formats.contents import Contents
from workbench.formats.lines import degrees_and_minutes, encoded, fixed, is_blank, opening, real, without_comments
from workbench.formats.output import Output
from workbench.formats.simul import NAMING as NAMING
from workbench.formats.simul import POSITION, place, position_text
from workbench.formats.source import Source, number, whole
from workbench.formats.values import position, without_idle_corrections

_STATION = re.compile(r"(?P<code>.{6})" + POSITION)


def recognises(source: Source) -> bool:
    lines = opening(source)
    return len(lines) > 2 and lines[1].strip().isdecimal() and bool(_STATION.match(lines[2]))


def read(source: Source) -> Contents:
    _, (count_number, count), *lines = (line for line in without_comments(source) if not is_blank(line[1]))
    stations = []
    for line_number, line in lines:
        with source.at(line_number, "a SIMUL station line"):
            stations.append(_station(line))
    with source.at(count_number, "the number of stations"):
        if whole(count) != len(stations):
            source.warn(f"it announces {count.strip()} stations and lists {len(stations)}; all were read")
    return Contents(stations=without_idle_corrections(source, stations))


def _station(line: str) -> Station:
    if not (match := _STATION.match(line)) or is_blank(match["code"]):
        raise ValueError(f"{line.strip()!r} is not a name with degrees and minutes")
    p_correction_s, s_minus_p_s = (real(line[start : start + 5].strip() or "0", 2) for start in (29, 34))
    corrections_s = p_correction_s, round(p_correction_s + s_minus_p_s, 6)
    return Station("", match["code"].strip(), *position(*place(match)), number(line[24:29]), 0.0, *corrections_s)


def write(output: Output) -> bytes:
    stations = output.labelled_stations(holds=("P corrections", "S corrections"))
    centre = LocalFrame.around([one.latitude for _, one in stations], [one.longitude for _, one in stations])
    output.warn("The first line puts the grid's origin at the middle of the network; it must be that of your MOD")
    # The origin has no letters, and its longitude is west-positive.
    lines = [f"{_signed(centre.latitude)} {_signed(-centre.longitude)}   0.00 0 0", f"{len(stations):4}"]
    for label, station in stations:
        p_correction_s = round(station.correction_s("P"), 2)
        lines.append(
            f"  {label:4}{position_text(station.latitude, station.longitude)}"
            f"{fixed(output.sensor_elevation_m(station), 5, 0)}{fixed(p_correction_s, 5, 2)}"
            f"{fixed(station.correction_s('S') - p_correction_s, 5, 2)}  0"
        )
    return encoded(lines)


def _signed(angle: float) -> str:
    """Degrees and minutes are added up, so both carry the sign."""
    whole_degrees, minutes = (math.copysign(part, angle) for part in degrees_and_minutes(angle, 2))
    return f"{whole_degrees:z4.0f} {minutes:z6.2f}"
