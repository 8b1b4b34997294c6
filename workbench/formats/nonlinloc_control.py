"""The lines of a NonLinLoc control file that hold data: GTSRCE stations, LOCDELAY corrections and LAYER models."""

import re
from dataclasses import replace
from itertools import pairwise

from workbench.core.models import LayeredModel
from workbench.core.picks import PHASES
from workbench.core.stations import Station
from workbench.formats.contents import Contents
from workbench.formats.lines import encoded, numbered, opening
from workbench.formats.model_table import layers_between
from workbench.formats.nonlinloc import NAMING as NAMING
from workbench.formats.nonlinloc import label_of, split_label
from workbench.formats.output import Output
from workbench.formats.source import Source, number
from workbench.formats.values import degrees, make_model, position

_KEYWORD = re.compile(r"\s*[A-Z][A-Z0-9_]+\s")
_DATA = re.compile(r"\s*((GT|LOC)SRCE\s+\S+\s+(LATLON|XYZ)|LOCDELAY\s+\S+\s+\S+\s+\d|LAYER(\s+-?[\d.]+){7})")
# How many numbers make an angle: degrees, minutes, seconds.
_PARTS = {"LATLONDM": 2, "LATLONDS": 3}
_DENSITY_G_CM3 = 2.7


def recognises(source: Source) -> bool:
    lines = opening(source)
    return any(map(_DATA.match, lines)) and bool(_KEYWORD.match(lines[0]))


def read(source: Source) -> Contents:
    stations: list[tuple[str, Station]] = []
    corrections: dict[str, dict[str, float]] = {}
    layers: list[list[float]] = []
    for line_number, line in numbered(source):
        keyword, *words = line.partition("#")[0].split() or [""]
        with source.at(line_number, f"a {keyword} line"):
            if keyword in ("GTSRCE", "LOCSRCE") and words[1] == "XYZ":
                source.warn("stations given in x and y were left out; give them as LATLON", words[0])
            elif keyword in ("GTSRCE", "LOCSRCE"):
                stations.append((words[0], _station(words)))
            elif keyword == "LOCDELAY" and words[1].upper() in PHASES:
                corrections.setdefault(words[0], {})[words[1].upper()] = number(words[3])
            elif keyword == "LOCDELAY":
                source.warn("corrections of phases other than P and S were left out", words[1])
            elif keyword == "LAYER":
                layers.append([number(words[index]) for index in range(5)])
            elif keyword == "INCLUDE":
                source.warn("the files that it includes must be imported themselves", " ".join(words))
    if corrections and not stations:
        raise source.error("LOCDELAY lines need the GTSRCE lines of their stations in the same file")
    for label in sorted(corrections.keys() - dict(stations).keys()):
        source.warn("corrections of stations without a GTSRCE line were left out", label)
    return Contents(
        stations=[_corrected(station, corrections.get(label, {})) for label, station in stations],
        models=[_model(source, layers)] if layers else [],
    )


def _corrected(station: Station, corrections_s: dict[str, float]) -> Station:
    return replace(station, p_correction_s=corrections_s.get("P"), s_correction_s=corrections_s.get("S"))


def _station(words: list[str]) -> Station:
    label, kind, *rest = words
    if kind == "LATLON":
        latitude, longitude, rest = number(rest[0]), number(rest[1]), rest[2:]
    elif count := _PARTS.get(kind):
        latitude, longitude = _angle(rest[: count + 1], "NS"), _angle(rest[count + 1 : 2 * count + 2], "EW")
        rest = rest[2 * count + 2 :]
    else:
        raise ValueError(f"{kind!r} is not one of LATLON, LATLONDM, LATLONDS and XYZ")
    depth_m, elevation_m = (round(1000 * number(rest[index]), 3) for index in (0, 1))
    if depth_m < 0:
        # A height is often given as a negative depth.
        depth_m, elevation_m = 0.0, elevation_m - depth_m
    if not -11_000 <= elevation_m <= 9_000:
        raise ValueError(f"an elevation of {elevation_m / 1000:g} km is not on Earth")
    network, code, _ = split_label(label)
    return Station(network, code, *position(latitude, longitude), elevation_m, depth_m)


def _angle(words: list[str], letters: str) -> float:
    """Degrees, minutes, perhaps seconds, and one of the letters."""
    if words[-1] not in tuple(letters):
        raise ValueError(f"{words[-1]!r} is not {' or '.join(letters)}")
    minutes = sum(number(word) / 60**place for place, word in enumerate(words[1:-1]))
    return degrees(number(words[0]), minutes, words[-1])


def _model(source: Source, layers: list[list[float]]) -> LayeredModel:
    """A layer is its top, then Vp at the top and its gradient, and the same for Vs."""
    rows = [[top_km, vp, vs] for top_km, vp, _, vs, _ in layers]
    if any(layer[2] or layer[4] for layer in layers):
        source.warn("gradients became thin layers, and the last layer keeps the velocities at its top")
        points = []
        for (top_km, vp, vp_gradient, vs, vs_gradient), (bottom_km, *_) in pairwise(layers):
            points += [
                [depth_km, vp + vp_gradient * (depth_km - top_km), vs + vs_gradient * (depth_km - top_km)]
                for depth_km in (top_km, bottom_km)
            ]
        rows = layers_between([*points, rows[-1]])
    tops_km, vps, vss = zip(*rows, strict=True)
    return make_model(source, tops_km, vps, vss if max(vss) > 0 else None)


def write_stations(output: Output) -> bytes:
    places, corrections = [], []
    for _, station in output.labelled_stations(holds=("P corrections", "S corrections")):
        label = label_of(output.labels.of(station))
        places.append(
            f"GTSRCE {label:12} LATLON {station.latitude:10.6f} {station.longitude:11.6f} "
            f"{station.sensor_depth_m / 1000:7.4f} {station.elevation_m / 1000:7.4f}"
        )
        corrections += [
            f"LOCDELAY {label:12} {phase} 1 {correction_s:7.4f}"
            for phase, correction_s in (("P", station.p_correction_s), ("S", station.s_correction_s))
            if correction_s is not None
        ]
    return encoded([*places, *corrections])


def write_model(model: LayeredModel, output: Output) -> bytes:
    """The format asks for a density, which travel times don't depend on."""
    output.check_top(model)
    return encoded(
        f"LAYER {top_km:11.6f} {vp:9.6f} 0.0 {vs:9.6f} 0.0 {_DENSITY_G_CM3} 0.0"
        for top_km, vp, vs in zip(model.top_km, model.vp, model.vs, strict=True)
    )
