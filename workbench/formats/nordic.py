"""SEISAN's Nordic format, old and new (Nordic2): S-files and collections of them."""

import re
from dataclasses import replace

from workbench.core.events import Event
from workbench.core.locations import CatalogueEntry
from workbench.core.picks import Pick
from workbench.core.times import full_year, instant
from workbench.formats.aliases import Naming
from workbench.formats.contents import Contents
from workbench.formats.lines import Line, blocks, numbered
from workbench.formats.source import Source, number, optional, whole
from workbench.formats.values import make_pick, position

# STATION0.HYP goes with these files, so the two share their aliases.
NAMING = Naming("seisan", 5)
_ORIGIN = re.compile(r" [ \d]{2}\d\d [ \d]\d[ \d]\d.[ \d]{4} [ \d.]{4}.[LRD ]")
_NORDIC_TIME = re.compile(r"[ \d]{3}\d[ \d]{2,3}\.")
_NORDIC2_TIME = re.compile(r"[ \d]{3}\d [ \d]\d\.[ \d]{3}")
_S_FILE = re.compile(r".+\.S\d{6}")
MAGNITUDES = {"L": "ML", "b": "mb", "B": "mB", "s": "Ms", "S": "MS", "W": "Mw", "C": "Mc", "G": "MbLg"}
TYPES = {"E": "explosion", "P": "explosion", "I": "induced", "Q": "earthquake", "V": "volcanic"}


def recognises(source: Source) -> bool:
    first = next((line for line in source.first_lines if line.strip()), "")
    return bool(_ORIGIN.match(first)) and first[21:22] != " " and first[79:].strip() in ("", "1")


def read(source: Source) -> Contents:
    entries = [_entry(source, lines) for lines in blocks(numbered(source))]
    # In a SEISAN database the file's name is what is unique; the ID line is often repeated.
    if len(entries) == 1 and not entries[0].event.name and (name := _S_FILE.match(source.path.name)):
        entries[0] = replace(entries[0], event=replace(entries[0].event, name=name[0]))
    return Contents(entries=entries)


def _entry(source: Source, lines: list[Line]) -> CatalogueEntry:
    lines = [(line_number, line.ljust(80)) for line_number, line in lines]
    first_number, first = lines[0]
    with source.at(first_number, "a Nordic origin line"):
        midnight = instant(full_year(whole(first[1:5])), whole(first[6:8]), whole(first[8:10]))
        event = _origin(first, midnight)
    picks = []
    for line_number, line in lines[1:]:
        with source.at(line_number, "a Nordic line"):
            if line[79] == "H":
                event = _refined(event, line, midnight)
            elif line[79] == "E" and line[1:5] == "GAP=" and line[5:8].strip():
                event = replace(event, reported={**event.reported, "gap_deg": number(line[5:8])})
            elif line[79] in " 4" and (pick := _pick(source, line, midnight, event.time)):
                picks.append(pick)
    return CatalogueEntry(event, picks)


def _time_of_day_s(hour: str, minute: str, second: str) -> float:
    return 3600 * (optional(hour) or 0) + 60 * (optional(minute) or 0) + (optional(second) or 0)


def _on_nearest_day(time: float, near: float) -> float:
    return time + 86400 * round((near - time) / 86400)


def _origin(line: str, midnight: float) -> Event:
    located = line[23:30].strip() and line[30:38].strip()
    latitude, longitude = position(number(line[23:30]), number(line[30:38])) if located else (None, None)
    magnitude, rms_s = optional(line[55:59]), optional(line[51:55])
    return Event(
        "",
        round(midnight + _time_of_day_s(line[11:13], line[13:15], line[16:20]), 6),
        latitude,
        longitude,
        optional(line[38:43]),
        magnitude,
        "" if magnitude is None else MAGNITUDES.get(line[59], ""),
        type=TYPES.get(line[22], ""),
        reported={} if rms_s is None else {"rms_s": rms_s},
    )


def _refined(event: Event, line: str, midnight: float) -> Event:
    """A line of type H repeats the origin with more digits."""
    time = midnight + _time_of_day_s(line[11:13], line[13:15], line[16:22])
    event = replace(event, time=round(_on_nearest_day(time, event.time), 6))
    if not line[23:32].strip():
        return event
    latitude, longitude = position(number(line[23:32]), number(line[33:43]))
    return replace(event, latitude=latitude, longitude=longitude, depth_km=optional(line[44:52]))


def _pick(source: Source, line: str, midnight: float, origin_time: float) -> Pick | None:
    network = location = ""
    if _NORDIC2_TIME.fullmatch(line[26:37]) and not _NORDIC_TIME.match(line[18:29]):
        channel, network, location = line[6:9].replace(" ", ""), line[10:12], line[12:14]
        onset, name, weight, automatic = line[15], line[16:24], line[24], line[25] == "A"
        clock, polarity = (line[26:28], line[28:30], line[31:37]), line[43]
    else:
        channel, onset, clock = line[6:8].strip(), line[9], (line[18:20], line[20:22], line[22:29])
        # A long phase name takes the room of the class, which moves to column 9.
        if line[14].isalpha() or line[8].isdigit():
            name, weight, automatic, polarity = line[10:18], line[8], False, ""
        else:
            name, weight, automatic, polarity = line[10:14], line[14], line[15] == "A", line[16]
    if not "".join(clock).strip():
        return None
    time = midnight + _time_of_day_s(*clock)
    return make_pick(
        source,
        line[1:6].strip(),
        name.strip(),
        # Pick lines have no date, and not every program counts the hours on past 24.
        _on_nearest_day(time, origin_time),
        weight_class=whole(weight) if weight.strip() else 0,
        network=network,
        location=location,
        channel=channel,
        polarity=polarity,
        onset=onset,
        automatic=automatic,
    )
