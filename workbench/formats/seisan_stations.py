"""SEISAN's STATION0.HYP: stations, then a layered model, then a control line with Vp/Vs."""

import re
from itertools import dropwhile, takewhile

from workbench.core.models import LayeredModel
from workbench.core.stations import Station
from workbench.formats.contents import Contents
from workbench.formats.lines import (
    Line,
    blocks,
    degrees_and_minutes,
    encoded,
    fixed,
    hemisphere,
    is_blank,
    numbered,
    opening,
)
from workbench.formats.nordic import NAMING as NAMING
from workbench.formats.output import TRIAL_DEPTH_KM, Output
from workbench.formats.source import Source, number, optional
from workbench.formats.values import degrees, make_model, position

_STATION = re.compile(r".{6}[ \d]{2}[ \d.]{5}[NS ][ \d]{3}[ \d.]{5}[EW ]")
_WITH_HEMISPHERES = re.compile(r".{6}[ \d]{2}[ \d.]{5}[NS][ \d]{3}[ \d.]{5}[EW]")


def recognises(source: Source) -> bool:
    lines = list(takewhile(str.strip, dropwhile(is_blank, source.first_lines)))[:3]
    return any(line.startswith("RESET TEST") for line in opening(source)[:3]) or (
        bool(lines) and all(map(_WITH_HEMISPHERES.match, lines))
    )


def read(source: Source) -> Contents:
    parts = list(blocks(line for line in numbered(source) if not line[1].startswith("RESET")))
    stations = []
    for line_number, line in parts[0] if parts else []:
        # A dot before the name comments the station out.
        if not line[:6].strip().startswith("."):
            with source.at(line_number, "a station line of STATION0.HYP"):
                stations.append(_station(line.ljust(40)))
    models = [_model(source, parts[1], parts[2][0] if len(parts) > 2 else None)] if len(parts) > 1 else []
    return Contents(stations=stations, models=models)


def _minutes(text: str) -> float:
    return number(text) if "." in text else number(text.replace(" ", "0")) / 1000


def _station(line: str) -> Station:
    if not _STATION.match(line) or not line[1:6].strip():
        raise ValueError(f"{line.strip()!r} is not a name with degrees and minutes")
    latitude = degrees(optional(line[6:8]) or 0, _minutes(line[8:13]), line[13])
    longitude = degrees(optional(line[14:17]) or 0, _minutes(line[17:22]), line[22])
    # Below -999 m the sign has no room, and stands in column 1.
    elevation_m = (optional(line[23:27]) or 0.0) * (-1 if line[0] == "-" else 1)
    delay_s = optional(line[27:33])
    return Station("", line[1:6].strip(), *position(latitude, longitude), elevation_m, p_correction_s=delay_s)


def _model(source: Source, lines: list[Line], control: Line | None) -> LayeredModel:
    vp_vs = source.options.vp_vs
    if control and not vp_vs:
        with source.at(control[0], "Vp/Vs in columns 16 to 20"):
            vp_vs = optional(control[1][15:20])
    top_km, vp, vs = [], [], []
    for line_number, line in lines:
        with source.at(line_number, "Vp and the depth of a layer"):
            line = line.partition("!")[0]
            vp.append(number(line[:7]))
            top_km.append(optional(line[7:14]) or 0.0)
            vs.append(optional(line[14:21].strip("NB ")) or (round(vp[-1] / vp_vs, 6) if vp_vs else 0.0))
    return make_model(source, top_km, vp, vs if all(vs) else None)


def write(model: LayeredModel | None, output: Output) -> bytes:
    stations = [_station_line(*one, output) for one in output.labelled_stations(holds=("P corrections",))]
    # The blank first line ends the list of RESET lines, of which there are none.
    if model is None:
        output.warn("The project has no 1-D model, and SEISAN needs one below the stations")
        return encoded(["", *stations, ""])
    if model.top_km[0] != 0:
        output.warn(f"The model starts at {model.top_km[0]:g} km, and SEISAN expects it to start at 0")
    layers = [
        "".join(fixed(value, 7, 3) for value in layer) for layer in zip(model.vp, model.top_km, model.vs, strict=True)
    ]
    # The trial depth, the distances in km between which weights fall to zero, and Vp/Vs.
    control = f"{TRIAL_DEPTH_KM:5.1f}1100.2200.{fixed(sum(model.vp) / sum(model.vs), 5, 2)}"
    return encoded(["", *stations, "", *layers, "", control])


def _station_line(label: str, station: Station, output: Output) -> str:
    north, north_minutes = degrees_and_minutes(station.latitude, 3)
    east, east_minutes = degrees_and_minutes(station.longitude, 3)
    elevation_m = output.sensor_elevation_m(station)
    sign, elevation_m = ("-", -elevation_m) if elevation_m < -999 else (" ", elevation_m)
    # Without a point the minutes have room for three decimals. Only a name of five letters starts in column 2.
    return (
        f"{sign}{label.ljust(4):>5}{north:2}{north_minutes * 1000:05.0f}{hemisphere(station.latitude, 'NS')}"
        f"{east:3}{east_minutes * 1000:05.0f}{hemisphere(station.longitude, 'EW')}{fixed(elevation_m, 4, 0)}"
        f"{'' if station.p_correction_s is None else fixed(station.p_correction_s, 6, 2)}"
    )
