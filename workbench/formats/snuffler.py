"""Snuffler's marker files. A phase marker's kind, which Snuffler shows as a colour, is the pick's class."""

import hashlib
import re
from base64 import urlsafe_b64encode
from collections import defaultdict

from workbench.core.events import Event
from workbench.core.locations import CatalogueEntry
from workbench.core.picks import UNUSED, Pick
from workbench.core.times import readable
from workbench.formats.aliases import Naming
from workbench.formats.contents import Contents
from workbench.formats.lines import checked_time, encoded, is_blank, without_comments
from workbench.formats.output import Output
from workbench.formats.source import Source, number, whole
from workbench.formats.values import make_pick, position

# Pyrocko's station files go with these, so the two share their aliases.
NAMING = Naming("pyrocko", 20, network_width=8)
_SIGNATURE = "# Snuffler Markers File Version"
_WORD = re.compile(r"""'((?:\\.|[^'\\])*)'|"((?:\\.|[^"\\])*)"|(\S+)""")
_TIME = re.compile(r"(\d{4})-(\d\d)-(\d\d) (\d\d):(\d\d):(\d\d(?:\.\d*)?)")
_POLARITIES = {"up": "1", "down": "-1", "": "None"}


def recognises(source: Source) -> bool:
    return any(line.startswith(_SIGNATURE) for line in source.first_lines[:5])


def read(source: Source) -> Contents:
    events: list[tuple[str, Event]] = []
    # Phases point to their event by its hash.
    picks: dict[str, list[Pick]] = defaultdict(list)
    for line_number, line in without_comments(source):
        with source.at(line_number, "a Snuffler marker"):
            kind, *words = _words(line) or [""]
            if kind == "event:":
                events.append(_event(words))
            elif kind == "phase:":
                event_hash, pick = _phase(source, words)
                picks[event_hash] += [pick] if pick else []
            elif not is_blank(line):
                _time([kind, *words])
                source.warn("markers that are neither events nor phases were left out", f"line {line_number}")
    loose_picks = picks.pop("", [])
    entries = [CatalogueEntry(event, picks.pop(event_hash, [])) for event_hash, event in events]
    groups = [("", group) for group in picks.values() if group]
    return Contents(entries=entries, pick_groups=groups, loose_picks=loose_picks)


def _words(line: str) -> list[str]:
    """Without quotes and escapes. A bare None is empty."""
    return [
        re.sub(r"\\(.)", r"\1", single or double) or ("" if bare == "None" else bare)
        for single, double, bare in _WORD.findall(line)
    ]


def _time(words: list[str]) -> float:
    if not (match := _TIME.fullmatch(text := " ".join(words[:2]))):
        raise ValueError(f"{text!r} is not a date and time")
    year, month, day, hour, minute = map(int, match.groups()[:5])
    return checked_time(year, month, day, hour, minute, float(match[6]))


def _span(words: list[str]) -> tuple[float, float, list[str]]:
    """A marker's start and end, and the words from its kind on."""
    if "-" in words[2]:
        return _time(words), _time(words[2:]), words[5:]
    return _time(words), _time(words), words[2:]


def _event(words: list[str]) -> tuple[str, Event]:
    time, _, words = _span(words)
    name, event_hash = words[7], words[1]
    latitude, longitude, depth_m, magnitude = (number(word) if word else None for word in words[2:6])
    # Pyrocko puts an event without a place at 0° N, 0° E.
    if latitude is None or longitude is None or latitude == longitude == 0:
        return event_hash, Event(name, time, magnitude=magnitude)
    depth_km = None if depth_m is None else round(depth_m / 1000, 6)
    return event_hash, Event(name, time, *position(latitude, longitude), depth_km, magnitude)


def _phase(source: Source, words: list[str]) -> tuple[str, Pick | None]:
    start, end, words = _span(words)
    automatic, kind, (codes, event_hash), (phase_name, polarity) = words[7], whole(words[0]), words[1:3], words[5:7]
    if codes.partition(",")[0].count(".") != 3:
        raise ValueError(f"{codes!r} is not network.station.location.channel")
    network, station, location, channel = codes.partition(",")[0].split(".")
    # Version 0.3 adds the uncertainty.
    uncertainty_s = abs(end - start) / 2 or (number(words[8]) if any(words[8:9]) else None)
    is_class = kind == UNUSED or (0 < kind < UNUSED and not uncertainty_s)
    if is_class:
        source.warn("the kinds (colours) 0 to 4 of phase markers were read as classes")
    return event_hash, make_pick(
        source,
        station,
        phase_name,
        (start + end) / 2,
        weight_class=kind if is_class else None,
        lower_s=uncertainty_s,
        upper_s=uncertainty_s,
        network=network,
        location=location,
        channel=channel,
        polarity=polarity,
        automatic=automatic == "True",
    )


def write(entries: list[CatalogueEntry], output: Output) -> bytes:
    of_picks = ("location codes", "channels", "phase names", "polarities", "automatic flags")
    lines = [f"{_SIGNATURE} 0.2"]
    for entry in output.events(entries, holds=("event names", "hypocentres", "magnitudes", *of_picks)):
        event, time, origin = entry.event, readable(entry.time, 6), entry.hypocentre
        event_hash = urlsafe_b64encode(hashlib.sha1(f"{time} {event.name}".encode()).digest()).decode()
        place = f"{origin.latitude:.6f} {origin.longitude:.6f} {origin.depth_km * 1000:.1f}" if origin else "0 0 None"
        lines.append(f"event: {time} 0 {event_hash} {place} {event.magnitude} None {_quoted(event.name)} None")
        for pick in entry.picks:
            codes = ".".join((*output.labels.of(pick), pick.location, pick.channel or "*"))
            lines.append(
                f"phase: {readable(pick.time, 6)} {pick.weight_class} {_quoted(codes):15} {event_hash} {time} "
                f"{_quoted(pick.name):4} {_POLARITIES[pick.polarity]:>4} {pick.automatic}"
            )
    return encoded(lines)


def _quoted(text: str) -> str:
    if re.fullmatch(r"[^\s'\"\\]+", text) and text != "None":
        return text
    return "'" + re.sub(r"(['\\])", r"\\\1", " ".join(text.split())) + "'"
