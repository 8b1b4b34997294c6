"""What the pick files of VELEST and SIMUL share: an origin line, six picks to a line, and a blank line."""

import re
from collections.abc import Iterator

from workbench.core.events import Event
from workbench.core.locations import CatalogueEntry
from workbench.formats.lines import Line, blocks, fixed, short_time, without_comments
from workbench.formats.output import Output
from workbench.formats.source import Source, number
from workbench.formats.values import position

# The start of an origin line, up to the latitude.
TIME = r"(?P<date>[ \d]{5}\d) (?P<clock>[ \d]{3}\d)(?P<second>[ \d-]{3}\.\d\d)"
# Some programs end an event with 0, and a file with 9999.
_GAPS = ("", "0", "9999")
_NAME_MARK = "EVID:"
_PICKS_PER_LINE = 6


def event_blocks(source: Source, origin: re.Pattern[str]) -> Iterator[tuple[int, re.Match[str], list[Line]]]:
    """The number and the match of each origin line, and the lines of picks below it."""
    for (line_number, first), *rest in blocks(without_comments(source), lambda line: line.strip() in _GAPS, origin):
        if not (match := origin.match(first)):
            raise source.error("an event must start with a line of date, time, latitude and longitude", line_number)
        yield line_number, match, rest


def make_event(origin: re.Match[str], latitude: float, longitude: float) -> Event:
    """Depth and magnitude are not read by column, since VELEST's input and output differ by one. Raises ValueError."""
    figures, _, name = origin.string[origin.end() :].partition(_NAME_MARK)
    depth, magnitude, *_ = [*re.sub(r"(?<=\d)-", " -", figures).split(), "", ""]
    time = short_time(origin["date"], origin["clock"], number(origin["second"]))
    # A magnitude of zero is how these files say that there is none.
    return Event(name.strip(), time, *position(latitude, longitude), number(depth), number(magnitude or "0") or None)


def time_text(output: Output, time: float) -> str:
    date, clock, second = output.short_time(time)
    return f"{date} {clock} {second:05.2f}"


def depth_and_magnitude(entry: CatalogueEntry, depth_km: float) -> str:
    # VELEST reads the magnitude one column later than it writes it. Four columns lie in both fields.
    return f" {fixed(depth_km, 6, 2)}   {fixed(entry.event.magnitude or 0, 4, 2)}"


def event_lines(origin: str, entry: CatalogueEntry, picks: list[str]) -> list[str]:
    rows = ("".join(picks[start : start + _PICKS_PER_LINE]) for start in range(0, len(picks), _PICKS_PER_LINE))
    return [f"{origin}  {_NAME_MARK} {' '.join(entry.event.name.split())}", *rows, ""]
