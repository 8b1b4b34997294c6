"""SEISAN's STATION0.HYP: stations, then a layered model, then a control line with Vp/Vs."""

import re
from itertools import groupby

from workbench.core.models import LayeredModel
from workbench.core.stations import Station
from workbench.formats.contents import Contents
from workbench.formats.source import Source, number, optional
from workbench.formats.values import degrees, make_model, position

_STATION = re.compile(r".{6}[ \d]{2}[ \d.]{5}[NS ][ \d]{3}[ \d.]{5}[EW ]")
_WITH_HEMISPHERES = re.compile(r".{6}[ \d]{2}[ \d.]{5}[NS][ \d]{3}[ \d.]{5}[EW]")


def recognises(source: Source) -> bool:
    lines = [line for line in source.first_lines if line.strip()][:3]
    return any(line.startswith("RESET TEST") for line in lines) or (
        bool(lines) and all(map(_WITH_HEMISPHERES.match, lines))
    )


def read(source: Source) -> Contents:
    numbered = [(n, line) for n, line in enumerate(source.lines, 1) if not line.startswith("RESET")]
    blocks = [list(block) for filled, block in groupby(numbered, lambda item: bool(item[1].strip())) if filled]
    stations = []
    for line_number, line in blocks[0] if blocks else []:
        # A dot before the name comments the station out.
        if not line[:6].strip().startswith("."):
            with source.at(line_number, "a station line of STATION0.HYP"):
                stations.append(_station(line.ljust(40)))
    models = [_model(source, blocks[1], blocks[2][0] if len(blocks) > 2 else None)] if len(blocks) > 1 else []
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


def _model(source: Source, lines: list[tuple[int, str]], control: tuple[int, str] | None) -> LayeredModel:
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
