"""Events and picks in the classic Nordic format, which every version of SEISAN reads."""

from datetime import datetime, timedelta

from workbench.core.locations import CatalogueEntry
from workbench.core.picks import Pick
from workbench.core.times import to_datetime
from workbench.formats.lines import encoded, fixed, seconds_of
from workbench.formats.nordic import MAGNITUDES, TYPES
from workbench.formats.output import Output
from workbench.formats.values import ONSET_LETTERS

_COLUMN_TITLES = " STAT SP IPHASW D HRMM SECON CODA AMPLIT PERI AZIMU VELO AIN AR TRES W  DIS CAZ7"
_MAGNITUDE_LETTERS = {name: letter for letter, name in MAGNITUDES.items()}
_TYPE_LETTERS = {name: letter for letter, name in reversed(TYPES.items())}
_POLARITY_LETTERS = {"up": "C", "down": "D", "": " "}
_OF_EVENTS = ("hypocentres", "magnitudes", "magnitude types", "event types")
_OF_PICKS = ("channels", "phase names", "polarities", "onsets", "automatic flags")


def write(entries: list[CatalogueEntry], output: Output) -> bytes:
    lines = []
    for entry in output.events(entries, holds=(*_OF_EVENTS, *_OF_PICKS)):
        origin = to_datetime(entry.time, 3)
        lines += [_origin_line(entry, origin, output), _precise_line(entry, origin)]
        if "gap_deg" in entry.figures:
            lines.append(f" GAP={entry.figures['gap_deg']:3.0f}".ljust(79) + "E")
        lines += [f" ACTION:NEW{'':16}OP:     STATUS:{'':15}ID:{origin:%Y%m%d%H%M%S}     I", _COLUMN_TITLES]
        for pick in entry.picks:
            # A pick has no date, and is taken to be on the day that brings it closest to the origin.
            if abs(pick.time - entry.time) < 12 * 3600:
                lines.append(_pick_line(pick, origin, output))
            else:
                output.leave_out(entry, pick, "Picks more than 12 hours from their event")
        lines.append("")
    return encoded(line.ljust(80) for line in lines)


def _minute_text(origin: datetime) -> str:
    return f" {origin.year:4} {origin.month:2}{origin.day:2} {origin:%H%M} "


def _optional(value: float | None, width: int, decimals: int) -> str:
    return " " * width if value is None else fixed(value, width, decimals)


def _origin_line(entry: CatalogueEntry, origin: datetime, output: Output) -> str:
    event = entry.event
    for name, letters in ((event.type, _TYPE_LETTERS), (event.magnitude_type, _MAGNITUDE_LETTERS)):
        if name and name not in letters:
            output.warn("Types of events and magnitudes that have no letter were left out", name)
    place = entry.hypocentre
    place_text = f"{place.latitude:7.3f}{place.longitude:8.3f}{fixed(place.depth_km, 5, 1)}" if place else ""
    station_count = min(len({output.labels.of(pick) for pick in entry.picks}), 999)
    # Both origin lines must name the same minute, so the tenths here are not rounded up into the next.
    return (
        f"{_minute_text(origin)}{min(seconds_of(origin), 59.9):4.1f} L{_TYPE_LETTERS.get(event.type, ' ')}"
        f"{place_text:20}     {station_count:3}{_optional(entry.figures.get('rms_s'), 4, 2)}"
        f"{_optional(event.magnitude, 4, 1)}{_MAGNITUDE_LETTERS.get(event.magnitude_type, ' ')}"
    ).ljust(79) + "1"


def _precise_line(entry: CatalogueEntry, origin: datetime) -> str:
    place = entry.hypocentre
    place_text = f"{place.latitude:9.5f} {place.longitude:10.5f} {fixed(place.depth_km, 8, 3)}" if place else ""
    rms_text = _optional(entry.figures.get("rms_s"), 6, 3)
    return f"{_minute_text(origin)}{seconds_of(origin):6.3f} {place_text:29} {rms_text}".ljust(79) + "H"


def _pick_line(pick: Pick, origin: datetime, output: Output) -> str:
    moment = to_datetime(pick.time, 3)
    hour = moment.hour + 24 * (moment.date() - origin.date() == timedelta(days=1))
    if len(pick.channel) > 2:
        output.warn("Channels were shortened to their first and last letter")
    channel = pick.channel[:-1][:1] + pick.channel[-1:]
    onset = ONSET_LETTERS[pick.onset]
    if len(pick.name) <= 4:
        flags = f"{'A' if pick.automatic else ' '}{_POLARITY_LETTERS[pick.polarity]}"
        reading = f" {onset}{pick.name:4}{pick.weight_class}{flags} "
    else:
        # A long phase name takes the room of the flags and of the class, which moves to column 9.
        reading = f"{pick.weight_class}{onset}{pick.name[:8]:8}"
        if pick.automatic or pick.polarity:
            output.warn("Picks with long phase names lost their polarity and automatic flag", pick.name)
    return f" {output.labels.of(pick).station:5}{channel:>2}{reading}{hour:2}{moment.minute:2}{seconds_of(moment):6.3f}"
