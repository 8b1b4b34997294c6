"""SIMUL's EQKS: an origin in degrees and minutes, then picks of 14 columns. An S is given as S minus P."""

import re
from collections.abc import Iterator

from workbench.core.locations import CatalogueEntry
from workbench.core.picks import Pick
from workbench.formats import travel_times
from workbench.formats.aliases import Naming
from workbench.formats.contents import Contents
from workbench.formats.lines import Line, degrees_and_minutes, encoded, fields, hemisphere, opening, real
from workbench.formats.output import Output
from workbench.formats.source import Source, number, whole
from workbench.formats.values import ONSET_LETTERS, POLARITY_LETTERS, degrees, make_pick

NAMING = Naming("simul", 4)
POSITION = (
    r"(?P<north>[ \d]\d)(?P<ns>[NSns ])(?P<north_minutes>[ \d]{2}\.\d\d)"
    r"(?P<east>[ \d]{3}\d)(?P<ew>[EWew ])(?P<east_minutes>[ \d]{2}\.\d\d)"
)
_ORIGIN = re.compile(f"{travel_times.TIME} {POSITION}")
_PICK = re.compile(r".{5}[PSps].[ \d][ \d-]{3}\.\d\d")


def recognises(source: Source) -> bool:
    """Without hemispheres or picks it could as well be a summary of HYPO71, which leaves them to the user."""
    origin, below = [*opening(source), "", ""][:2]
    match = _ORIGIN.match(origin)
    return match is not None and bool(match["ew"].strip() or _PICK.match(below))


def read(source: Source) -> Contents:
    entries = []
    for line_number, origin, lines in travel_times.event_blocks(source, _ORIGIN):
        with source.at(line_number, "a SIMUL origin line"):
            event = travel_times.make_event(origin, *place(origin))
        entries.append(CatalogueEntry(event, list(filter(None, _picks(source, lines, event.time)))))
    return Contents(entries=entries)


def place(match: re.Match[str]) -> tuple[float, float]:
    """Latitude and longitude from a match of POSITION. Without letters they are north and west."""
    return (
        degrees(whole(match["north"]), number(match["north_minutes"]), match["ns"]),
        degrees(whole(match["east"]), number(match["east_minutes"]), match["ew"].strip() or "W"),
    )


def _picks(source: Source, lines: list[Line], origin_time: float) -> Iterator[Pick | None]:
    readings = []
    for line_number, line in lines:
        with source.at(line_number, "SIMUL picks: station, remark and time"):
            readings += [(line_number, text, real(text[8:], 2)) for text in fields(line, 14)]
    first_p_s = {text[:4]: time_s for _, text, time_s in reversed(readings) if text[5] in "Pp"}
    for line_number, text, time_s in readings:
        station, onset, phase, motion = text[:4], text[4], text[5], text[6]
        if phase in "Ss":
            if motion not in "Pp":
                source.warn("S times that aren't marked SP were also read as S minus P, as SIMULPS does")
            if station not in first_p_s:
                source.warn("S minus P times at stations without a P were left out", f"line {line_number}")
                continue
            time_s += first_p_s[station]
        with source.at(line_number, "a SIMUL pick"):
            # Converters fill the column of the first motion with a dash, so only letters count.
            polarity, weight_class = motion if motion.isalpha() else "", whole(text[7].strip() or "0")
            time = origin_time + time_s
            yield make_pick(
                source, station.strip(), phase, time, weight_class=weight_class, polarity=polarity, onset=onset
            )


def write(entries: list[CatalogueEntry], output: Output) -> bytes:
    lines = []
    for entry, origin in output.placed_events(entries, holds=("event names", "magnitudes", "polarities", "onsets")):
        origin_text = (
            f"{travel_times.time_text(output, origin.time)} {position_text(origin.latitude, origin.longitude)}"
            f"{travel_times.depth_and_magnitude(entry, origin.depth_km)}"
        )
        lines += travel_times.event_lines(origin_text, entry, list(_pick_texts(entry, origin.time, output)))
    return encoded(lines)


def position_text(latitude: float, longitude: float) -> str:
    north, north_minutes = degrees_and_minutes(latitude, 2)
    east, east_minutes = degrees_and_minutes(longitude, 2)
    return (
        f"{north:2}{hemisphere(latitude, 'NS')}{north_minutes:5.2f}"
        f"{east:4}{hemisphere(longitude, 'EW')}{east_minutes:5.2f}"
    )


def _pick_texts(entry: CatalogueEntry, origin_time: float, output: Output) -> Iterator[str]:
    for label, p_picks, s_picks in output.by_station(entry.picks):
        p_times = []
        for pick in p_picks:
            if text := output.travel_time(entry, pick, origin_time):
                # S counts from the P as it is written, so that it is rounded only once.
                p_times.append(origin_time + float(text))
                yield f"{label:4}{ONSET_LETTERS[pick.onset]}P{POLARITY_LETTERS[pick.polarity]}{pick.weight_class}{text}"
        for pick in s_picks:
            if not p_times:
                output.leave_out(entry, pick, "The format holds S minus P, so S picks without a P")
            elif text := output.travel_time(entry, pick, p_times[0]):
                output.warn("S minus P times are marked SP, for SIMULPS. SIMUL2014 misreads them unless it becomes Sp")
                if pick.polarity:
                    output.warn("The polarities of S picks were left out")
                yield f"{label:4}{ONSET_LETTERS[pick.onset]}SP{pick.weight_class}{text}"
