"""Tables of stations."""

from collections.abc import Iterable

from workbench.core.stations import Station
from workbench.formats.contents import Contents
from workbench.formats.table.headers import (
    NETWORK_NAMES,
    POSITION_COLUMNS,
    PROJECTED_COLUMNS,
    STATION_NAMES,
    Columns,
    Layout,
    has_position,
)
from workbench.formats.table.reader import Table
from workbench.formats.table.writer import write_table


def _suffices(columns: Columns) -> bool:
    if "station" not in columns or not has_position(columns):
        return False
    # Numbered rows of x and y could be any points.
    return "latitude" in columns or columns["station"].name not in ("id", "unnamed")


LAYOUT = Layout(
    "stations",
    {
        "network": NETWORK_NAMES,
        "station": f"{STATION_NAMES} code name site id unnamed",
        "latitude": POSITION_COLUMNS["latitude"] + " stla stationlatitude stalat",
        "longitude": POSITION_COLUMNS["longitude"] + " stlo stationlongitude stalon",
        **PROJECTED_COLUMNS,
        "elevation": "elevation elev altitude alt height ele elv stel stationelevation z zloc",
        "depth": "sensordepth depth stdp burial",
        "p_correction": "pcorrection pcorr pdelay ptcor",
        "s_correction": "scorrection scorr sdelay stcor",
    },
    _suffices,
    "station, latitude, longitude",
)
_HEADER = "network,station,latitude,longitude,elevation_m,sensor_depth_m,p_correction_s,s_correction_s"


def split_code(code: str, network: str = "") -> tuple[str, str]:
    """Network and station from `STA`, `NET.STA` or `NET.STA.LOC.CHA`."""
    parts = code.split(".")
    if len(parts) > 1 and len(parts[0]) <= 2 and parts[1] and not network and not parts[1].isdigit():
        return parts[0], parts[1]
    return network, code


def read(table: Table) -> Contents:
    source = table.source
    depths_m = table.lengths("depth", source.options.depth_unit or table.unit("depth") or "m", "m")
    rows = zip(
        table.rows,
        table.texts("network"),
        table.required("station", table.texts("station")),
        table.positions(),
        _elevations_m(table),
        depths_m,
        table.seconds("p_correction"),
        table.seconds("s_correction"),
        strict=True,
    )
    stations = []
    for row, network, code, place, elevation_m, depth_m, p_correction_s, s_correction_s in rows:
        if place is None:
            source.warn("stations without coordinates were left out", code)
            continue
        if elevation_m is None and depth_m is None:
            source.warn("stations without an elevation were put at sea level", code)
        if not -11_000 <= (elevation_m or 0) <= 9_000:
            raise source.error(f"an elevation of {elevation_m:g} m is not on Earth; see --elevation-unit", row.line)
        (network, code), (latitude, longitude) = split_code(code, network), place
        stations.append(
            Station(
                network, code, latitude, longitude, elevation_m or 0.0, depth_m or 0.0, p_correction_s, s_correction_s
            )
        )
    return Contents(stations=stations)


def _elevations_m(table: Table) -> list[float | None]:
    unit = table.source.options.elevation_unit
    if not unit:
        unit = table.unit("elevation")
        values = [value for value in table.numbers("elevation") if value is not None]
        like_km = values and max(map(abs, values)) < 9 and any(not value.is_integer() for value in values)
        if like_km and not unit:
            table.source.warn("all elevations are below 9, so they were read as km; --elevation-unit overrides")
            unit = "km"
        elif like_km and unit == "m":
            table.source.warn("all elevations are below 9 m; if they are km, add --elevation-unit km --replace")
    return table.lengths("elevation", unit or "m", "m")


def write(stations: Iterable[Station]) -> bytes:
    rows = (
        (
            s.network,
            s.code,
            s.latitude,
            s.longitude,
            s.elevation_m,
            s.sensor_depth_m,
            s.p_correction_s,
            s.s_correction_s,
        )
        for s in stations
    )
    return write_table(_HEADER.split(","), rows)
