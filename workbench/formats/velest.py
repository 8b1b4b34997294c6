"""VELEST's .cnv files: an origin, then station, phase, class and travel time in 12 columns for each pick."""

import re
from dataclasses import replace

from workbench.core.events import Hypocentre
from workbench.core.locations import CatalogueEntry
from workbench.formats import travel_times
from workbench.formats.aliases import Naming
from workbench.formats.contents import Contents
from workbench.formats.lines import Line, encoded, fields, fixed, hemisphere, opens_with, real
from workbench.formats.output import Output
from workbench.formats.source import Source, number, whole
from workbench.formats.values import degrees, make_pick

NAMING = Naming("velest", 4)
_ORIGIN = re.compile(travel_times.TIME + r" +(?P<north>\d*\.\d+)(?P<ns>[NS]) +(?P<east>\d*\.\d+)(?P<ew>[EW])")
_GAP = re.compile(r" +\S+ +\S+ +(\d{1,3}) +\d*\.\d")


def recognises(source: Source) -> bool:
    return opens_with(source, _ORIGIN)


def read(source: Source) -> Contents:
    return Contents(entries=[_entry(source, *block) for block in travel_times.event_blocks(source, _ORIGIN)])


def _entry(source: Source, first_number: int, origin: re.Match[str], lines: list[Line]) -> CatalogueEntry:
    with source.at(first_number, "a VELEST origin line"):
        latitude = degrees(number(origin["north"]), 0, origin["ns"])
        event = travel_times.make_event(origin, latitude, degrees(number(origin["east"]), 0, origin["ew"]))
    if (gap := _GAP.match(origin.string, origin.end())) and int(gap[1]):
        event = replace(event, reported={"gap_deg": float(gap[1])})
    picks = []
    for line_number, line in lines:
        with source.at(line_number, "VELEST picks: station, phase, class and travel time"):
            for text in fields(line, 12):
                time, weight_class = event.time + real(text[6:], 2), whole(text[5].strip() or "0")
                picks.append(make_pick(source, text[:4].strip(), text[4], time, weight_class=weight_class))
    return CatalogueEntry(event, list(filter(None, picks)))


def write(entries: list[CatalogueEntry], output: Output) -> bytes:
    lines = []
    for entry, origin in output.placed_events(entries, holds=("event names", "magnitudes")):
        picks = [
            f"{output.labels.of(pick).station:4}{pick.phase}{pick.weight_class}{travel_time}"
            for pick in entry.picks
            if (travel_time := output.travel_time(entry, pick, origin.time))
        ]
        lines += travel_times.event_lines(_origin_text(entry, origin, output), entry, picks)
    return encoded(lines)


def position_text(latitude: float, longitude: float) -> str:
    return f"{abs(latitude):7.4f}{hemisphere(latitude, 'NS')} {abs(longitude):8.4f}{hemisphere(longitude, 'EW')}"


def _origin_text(entry: CatalogueEntry, origin: Hypocentre, output: Output) -> str:
    return (
        f"{travel_times.time_text(output, origin.time)} {position_text(origin.latitude, origin.longitude)}"
        f"{travel_times.depth_and_magnitude(entry, origin.depth_km)}"
        f"{entry.figures.get('gap_deg', 0):7.0f}     {fixed(entry.figures.get('rms_s', 0), 5, 2)}"
    )
