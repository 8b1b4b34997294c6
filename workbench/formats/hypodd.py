"""hypoDD's .pha files of origins and travel times. Its station.dat is written here, and read as any table is."""

import re
from collections.abc import Iterator
from itertools import count

from workbench.core.events import Event
from workbench.core.locations import CatalogueEntry
from workbench.core.times import full_year, to_datetime
from workbench.formats.aliases import Naming
from workbench.formats.contents import Contents
from workbench.formats.lines import checked_time, encoded, is_blank, is_comment, numbered, seconds_of
from workbench.formats.output import Output
from workbench.formats.source import Source, number, whole
from workbench.formats.values import class_of_weight, is_own_name, make_pick, position

NAMING = Naming("hypodd", 7)
_ORIGIN = re.compile(r"\s*#\s*\d{2,4}(\s+\d{1,2}){4}(\s+-?[\d.]+){4}")
_REMARK = re.compile(r"\s*#(?!\s*\d)")
_ID = re.compile(r"[1-9]\d{0,8}")
_WEIGHTS = (1.0, 0.5, 0.2, 0.1, 0.0)
_FIGURES = ("horizontal_error_km", "depth_error_km", "rms_s")


def _is_idle(line: str) -> bool:
    return is_blank(line) or bool(_REMARK.match(line))


def recognises(source: Source) -> bool:
    return bool(_ORIGIN.match(next((line for line in source.first_lines if not _is_idle(line)), "")))


def read(source: Source) -> Contents:
    entries = []
    for line_number, line in numbered(source):
        if _is_idle(line):
            continue
        if is_comment(line):
            with source.at(line_number, "a hypoDD origin line of 14 fields"):
                entries.append(CatalogueEntry(_event(line.replace("#", " ").split())))
            continue
        with source.at(line_number, "station, travel time, weight and phase"):
            words = line.split()
            time, weight_class = entries[-1].event.time + number(words[1]), class_of_weight(number(words[2]))
            if pick := make_pick(source, words[0], words[3], time, weight_class=weight_class):
                entries[-1].picks.append(pick)
    return Contents(entries=entries)


def _event(words: list[str]) -> Event:
    name = words[13]
    year, month, day, hour, minute = map(whole, words[:5])
    second, latitude, longitude, depth_km, magnitude, *figures = map(number, words[5:13])
    time = checked_time(full_year(year), month, day, hour, minute, second)
    # Zero is how the format says that a value is not known.
    reported = {figure: value for figure, value in zip(_FIGURES, figures, strict=True) if value > 0}
    return Event(name, time, *position(latitude, longitude), depth_km, magnitude or None, reported=reported)


def write(entries: list[CatalogueEntry], output: Output) -> bytes:
    placed = output.placed_events(entries, holds=("event names", "magnitudes"))
    lines = []
    for (entry, origin), event_id in zip(placed, _ids([entry for entry, _ in placed], output), strict=True):
        moment = to_datetime(origin.time, 2)
        figures = " ".join(f"{entry.figures.get(name, 0):6.3f}" for name in _FIGURES)
        lines.append(
            f"# {moment.year} {moment.month:2} {moment.day:2} {moment.hour:2} {moment.minute:2} "
            f"{seconds_of(moment):5.2f} {origin.latitude:9.5f} {origin.longitude:10.5f} {origin.depth_km:8.3f} "
            f"{entry.event.magnitude or 0:5.2f} {figures} {event_id:>9}"
        )
        lines += [
            f"{output.labels.of(pick).station:7} {pick.time - origin.time:z9.3f} "
            f"{_WEIGHTS[pick.weight_class]:7.3f}   {pick.phase}"
            for pick in entry.picks
        ]
    return encoded(lines)


def _ids(entries: list[CatalogueEntry], output: Output) -> Iterator[str]:
    """An event keeps its name if that is a number, and otherwise gets the next free one."""
    names = {entry.event.name for entry in entries}
    free = (text for text in map(str, count(1)) if text not in names)
    for name in (entry.event.name for entry in entries):
        event_id = name if _ID.fullmatch(name) else next(free)
        if event_id != name and is_own_name(name):
            output.warn("Events were numbered, since the format has no place for names", f"{name} is {event_id}")
        yield event_id


def write_stations(output: Output) -> bytes:
    return encoded(
        f"{label:7} {station.latitude:10.6f} {station.longitude:11.6f} {output.sensor_elevation_m(station):6}"
        for label, station in output.labelled_stations()
    )
