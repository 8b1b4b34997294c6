"""Pyrocko's station files: a line for each sensor, and below it one for each channel with azimuth, dip and gain."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable

from workbench.core.stations import Channel, Station, same_network
from workbench.formats.contents import Contents
from workbench.formats.lines import encoded, is_blank, opens_with, without_comments
from workbench.formats.output import Output
from workbench.formats.snuffler import NAMING as NAMING
from workbench.formats.source import Source, number
from workbench.formats.values import position

_DATE = re.compile(r"\s*\d+\.\d+\.\d\d+\s")
_STATION = re.compile(r"\s*\w*\.[\w+-]+\.[\w-]{0,2}(\s+-?\d+\.?\d*(e[+-]\d+)?){4}(\s+[^\s\d.-]|\s*$)")
_TABLE_HEADER = re.compile(r"#.*\blat.*\blon|#.*\blon.*\blat", re.IGNORECASE)


def recognises(source: Source) -> bool:
    """Columns that a header names are a table's, whatever its codes look like."""
    return opens_with(source, _STATION) and not (
        opens_with(source, _DATE) or any(map(_TABLE_HEADER.match, source.first_lines))
    )


def read(source: Source) -> Contents:
    contents, sensor = Contents(), ["", "", ""]
    for line_number, line in without_comments(source):
        if is_blank(line):
            continue
        name, *words = line.split()
        with source.at(line_number, "NET.STA.LOC, latitude, longitude, elevation and depth, or a channel"):
            if name.count(".") == 2 and (sensor := name.split("."))[1]:
                place = position(number(words[0]), number(words[1]))
                contents.stations.append(Station(sensor[0], sensor[1], *place, number(words[2]), number(words[3])))
            elif len(words) == 3 and "." not in name:
                azimuth, dip = (None if word.lower() == "nan" else number(word) for word in words[:2])
                contents.channels.append(Channel(sensor[0], sensor[1], sensor[2], name, azimuth=azimuth, dip=dip))
            else:
                raise ValueError(f"{line.strip()!r} is neither a station nor a channel")
    return contents


def write(channels: Iterable[Channel], output: Output) -> bytes:
    by_station = defaultdict(list)
    for channel in channels:
        by_station[channel.station].append(channel)
        if not output.stations.find(channel.station, channel.network):
            output.warn("The channels of stations without coordinates were left out", str(channel.channel_id))
    lines = []
    for _, station in output.labelled_stations():
        own = [one for one in by_station[station.code] if same_network(one.network, station.network)]
        latest = _latest_epochs(own, output)
        for location in sorted({one.location for one in latest}) or [""]:
            lines.append(
                f"{'.'.join((*output.labels.of(station), location)):15} {station.latitude:14.6f} "
                f"{station.longitude:14.6f} {station.elevation_m:14.2f} {station.sensor_depth_m:14.2f}"
            )
            lines += [
                f"  {one.channel:5} {_angle(one.azimuth)} {_angle(one.dip)} {1:14}"
                for one in latest
                if one.location == location and one.channel
            ]
    return encoded(lines)


def _latest_epochs(channels: list[Channel], output: Output) -> list[Channel]:
    latest: dict[tuple[str, str], Channel] = {}
    for channel in sorted(channels, key=lambda one: -math.inf if one.start is None else one.start):
        before = latest.get((channel.location, channel.channel), channel)
        if (before.azimuth, before.dip) != (channel.azimuth, channel.dip):
            output.warn("Channels that were turned have their latest orientation", str(channel.channel_id))
        if channel.response_xml:
            output.warn("Responses were left out, and each gain is 1")
        latest[channel.location, channel.channel] = channel
    return list(latest.values())


def _angle(degrees: float | None) -> str:
    return f"{'NaN':>14}" if degrees is None else f"{degrees:14g}"
