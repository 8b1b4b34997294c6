"""Reading QuakeML 1.2. Only what a project keeps is looked at, which is many times faster than ObsPy."""

import json
from typing import Any

from workbench.core.events import STATES, Event
from workbench.core.locations import FIGURES, CatalogueEntry
from workbench.core.picks import UNUSED, Pick
from workbench.formats.contents import Contents
from workbench.formats.source import Source, optional, whole
from workbench.formats.table.dates import parse_time
from workbench.formats.values import make_pick, position
from workbench.formats.xml_input import elements, has_root

NAMESPACE = "urn:volcano-workbench:quakeml:1"
_OURS = f"{{{NAMESPACE}}}"
_STATES = {"reviewed": "reviewed", "final": "reviewed", "rejected": "rejected"}


def recognises(source: Source) -> bool:
    return has_root(source, "quakeml")


def read(source: Source) -> Contents:
    contents = Contents()
    for element in elements(source, "event"):
        origin = _preferred(element, "origin", "preferredOriginID")
        arrivals = {_text(one, "pickID"): one for one in (() if origin is None else origin.iterfind("{*}arrival"))}
        picks = []
        for child in element.iterfind("{*}pick"):
            with source.at(child.sourceline):
                if pick := _pick(source, child, arrivals.get(child.get("publicID"))):
                    picks.append(pick)
        name = element.findtext(f"{_OURS}name") or _short_name(element.get("publicID", ""))
        time = _text(origin, "time/value") or element.findtext(f"{_OURS}time")
        if time:
            with source.at(element.sourceline):
                contents.entries.append(CatalogueEntry(_event(element, origin, name, parse_time(time)), picks))
        elif picks:
            contents.pick_groups.append((name, picks))
        else:
            source.warn("events with neither an origin nor picks were left out", name)
    return contents


def _text(element: Any, path: str) -> str:
    found = None if element is None else element.findtext("/".join(f"{{*}}{tag}" for tag in path.split("/")))
    return (found or "").strip()


def _preferred(event: Any, tag: str, reference: str) -> Any:
    candidates, wanted = event.findall(f"{{*}}{tag}"), _text(event, reference)
    return next((one for one in candidates if one.get("publicID") == wanted), candidates[-1] if candidates else None)


def _short_name(public_id: str) -> str:
    """The agency's own number, from the end of a resource identifier."""
    query = dict(part.partition("=")[::2] for part in public_id.lower().partition("?")[2].split("&"))
    return query.get("eventid") or public_id.rstrip("/").replace("=", "/").rpartition("/")[2]


def _event(element: Any, origin: Any, name: str, time: float) -> Event:
    north, east, depth_m = (optional(_text(origin, f"{tag}/value")) for tag in ("latitude", "longitude", "depth"))
    latitude, longitude = (None, None) if north is None or east is None else position(north, east)
    magnitude = _preferred(element, "magnitude", "preferredMagnitudeID")
    state = element.findtext(f"{_OURS}state") or _STATES.get(_text(origin, "evaluationStatus"), "new")
    own_type = element.findtext(f"{_OURS}type")
    return Event(
        name,
        time,
        latitude,
        longitude,
        None if depth_m is None else round(depth_m / 1000, 9),
        optional(_text(magnitude, "mag/value")),
        _text(magnitude, "type"),
        state if state in STATES else "new",
        element.findtext(element.tag.replace("}event", "}type"), "") if own_type is None else own_type,
        _text(element, "comment/text"),
        _figures(origin),
    )


def _figures(origin: Any) -> dict[str, float]:
    if origin is not None and (ours := origin.findtext(f"{_OURS}figures")):
        given = json.loads(ours)
        given = given if isinstance(given, dict) else {}
        return {name: given[name] for name in FIGURES if isinstance(given.get(name), int | float)}
    paths = {"rms_s": "quality/standardError", "gap_deg": "quality/azimuthalGap"}
    return {name: value for name, path in paths.items() if (value := optional(_text(origin, path))) is not None}


def _pick(source: Source, element: Any, arrival: Any) -> Pick | None:
    children = {child.tag.rpartition("}")[2]: child for child in element if isinstance(child.tag, str)}
    text = {tag: (child.text or "").strip() for tag, child in children.items()}
    time = {
        child.tag.rpartition("}")[2]: (child.text or "").strip()
        for child in children.get("time", ())
        if isinstance(child.tag, str)
    }
    stream = children["waveformID"].attrib if "waveformID" in children else {}
    if not time.get("value") or not stream.get("stationCode"):
        source.warn("picks without a time or a station were left out", f"line {element.sourceline}")
        return None
    # ObsPy keeps a Nordic file's class in an element of its own.
    stated = text.get("class") or text.get("nordic_pick_weight")
    weight_class = whole(stated) if stated and stated.isdigit() else None
    unweighted = optional(_text(arrival, "timeWeight")) == 0
    if weight_class is None and (text.get("evaluationStatus") == "rejected" or unweighted):
        weight_class = UNUSED
    both_s = None if text.get("uncertaintyFromClass") else optional(time.get("uncertainty"))
    lower_s, upper_s = optional(time.get("lowerUncertainty")), optional(time.get("upperUncertainty"))
    return make_pick(
        source,
        stream["stationCode"].strip(),
        text.get("phaseHint") or _text(arrival, "phase"),
        parse_time(time["value"]),
        weight_class=weight_class,
        lower_s=both_s if lower_s is None else lower_s,
        upper_s=both_s if upper_s is None else upper_s,
        network=stream.get("networkCode", ""),
        location=stream.get("locationCode", ""),
        channel=stream.get("channelCode", ""),
        polarity=text.get("polarity", ""),
        onset=text.get("onset", ""),
        automatic=text.get("evaluationMode") == "automatic",
    )
