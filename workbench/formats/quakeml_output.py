"""Writing QuakeML 1.2. Names, states and classes, for which it has no place, go in a namespace of ours."""

import json
import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from workbench.core.events import Hypocentre
from workbench.core.locations import CatalogueEntry, Location, confidence_ellipse
from workbench.core.picks import UNUSED, Pick, PickClasses
from workbench.core.times import iso
from workbench.formats.quakeml_input import NAMESPACE

_ROOT = "http://quakeml.org/xmlns/quakeml/1.2"
_BED = "http://quakeml.org/xmlns/bed/1.2"
_PREFIX = "smi:local/workbench"
_KM_PER_DEGREE = 111.195
_POLARITIES = {"up": "positive", "down": "negative"}
_TYPES = {
    **dict.fromkeys(("earthquake", "volcano-tectonic", "regional", "distant"), "earthquake"),
    "induced": "induced or triggered event",
    "explosion": "explosion",
    "rockfall": "rockslide",
    "noise": "not existing",
}


def write(entries: Iterable[CatalogueEntry], classes: PickClasses) -> bytes:
    from lxml import etree

    root = etree.Element(f"{{{_ROOT}}}quakeml", nsmap={"q": _ROOT, None: _BED, "workbench": NAMESPACE})
    catalogue = _add(root, "eventParameters", publicID=f"{_PREFIX}/catalogue")
    for entry in entries:
        _add_event(catalogue, entry, classes)
    return etree.tostring(root, xml_declaration=True, encoding="utf-8", pretty_print=True)


def _add(parent: Any, tag: str, text: object = None, namespace: str = _BED, **attributes: str) -> Any:
    child = parent.makeelement(f"{{{namespace}}}{tag}", {k: _legal(v) for k, v in attributes.items()})
    parent.append(child)
    child.text = None if text is None else _legal(str(text))
    return child


def _legal(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]", "", text)


def _add_all(parent: Any, namespace: str = _BED, **children: object) -> Any:
    for tag, text in children.items():
        if text is not None and text != "":
            _add(parent, tag, text, namespace)
    return parent


def _add_event(catalogue: Any, entry: CatalogueEntry, classes: PickClasses) -> None:
    event = entry.event
    public_id = f"{_PREFIX}/event/" + re.sub(r"[^A-Za-z0-9.\-_]", lambda odd: f"~{ord(odd[0]):x}~", event.name)
    element = _add(catalogue, "event", publicID=public_id)
    _add_all(element, type=_TYPES.get(event.type, "other event") if event.type else None)
    if event.note:
        _add_all(_add(element, "comment"), text=event.note)
    if entry.hypocentre:
        _add(element, "preferredOriginID", f"{public_id}/origin")
        _add_origin(element, public_id, entry, entry.hypocentre)
    if event.magnitude is not None:
        _add(element, "preferredMagnitudeID", f"{public_id}/magnitude")
        magnitude = _add(element, "magnitude", publicID=f"{public_id}/magnitude")
        _add_all(_add(magnitude, "mag"), value=event.magnitude)
        _add_all(magnitude, type=event.magnitude_type)
    for place, pick in enumerate(entry.picks):
        _add_pick(element, f"{public_id}/pick/{place}", pick, classes)
    # An origin needs coordinates, so the time of an event without them goes here.
    time = None if entry.hypocentre else iso(event.time)
    _add_all(element, NAMESPACE, name=event.name, time=time, state=event.state, type=event.type)


def _add_pick(event: Any, public_id: str, pick: Pick, classes: PickClasses) -> None:
    element = _add(event, "pick", publicID=public_id)
    _add_all(
        _add(element, "time"),
        value=iso(pick.time),
        uncertainty=round(classes.uncertainty_s(pick), 7),
        lowerUncertainty=pick.lower_s,
        upperUncertainty=pick.upper_s,
    )
    codes = {"networkCode": pick.network, "stationCode": pick.station}
    if pick.channel:
        codes |= {"locationCode": pick.location, "channelCode": pick.channel}
    _add(element, "waveformID", None, _BED, **codes)
    _add_all(
        element,
        onset=pick.onset,
        phaseHint=pick.name,
        polarity=_POLARITIES.get(pick.polarity),
        evaluationMode="automatic" if pick.automatic else "manual",
        evaluationStatus="rejected" if pick.weight_class == UNUSED else None,
    )
    _add(element, "class", pick.weight_class, NAMESPACE)
    _add_all(element, NAMESPACE, uncertaintyFromClass="true" if pick.measured_s is None else None)


def _add_origin(event: Any, event_id: str, entry: CatalogueEntry, hypocentre: Hypocentre) -> None:
    origin = _add(event, "origin", publicID=f"{event_id}/origin")
    errors: list[float | None] = [None] * 3
    if entry.location:
        east_km, north_km, down_km = np.sqrt(np.diag(entry.location.covariance_km2)).tolist()
        km_per_degree_east = _KM_PER_DEGREE * math.cos(math.radians(hypocentre.latitude))
        errors = [north_km / _KM_PER_DEGREE, east_km / km_per_degree_east, 1000 * down_km]
    _add_all(_add(origin, "time"), value=iso(hypocentre.time))
    _add_all(_add(origin, "latitude"), value=hypocentre.latitude, uncertainty=errors[0])
    _add_all(_add(origin, "longitude"), value=hypocentre.longitude, uncertainty=errors[1])
    if entry.location or entry.event.depth_km is not None:
        _add_all(_add(origin, "depth"), value=round(1000 * hypocentre.depth_km, 6), uncertainty=errors[2])
    figures = entry.figures
    _add_all(
        _add(origin, "quality"),
        usedPhaseCount=len(entry.location.arrivals) if entry.location else None,
        standardError=figures.get("rms_s"),
        azimuthalGap=figures.get("gap_deg"),
    )
    _add_all(origin, evaluationStatus={"new": "preliminary"}.get(entry.event.state, entry.event.state))
    if entry.location:
        _add_fit(origin, event_id, entry.location, entry.picks)
    _add_all(origin, NAMESPACE, figures=json.dumps(figures) if figures else None)


def _add_fit(origin: Any, event_id: str, location: Location, picks: list[Pick]) -> None:
    _add(origin, "methodID", f"{_PREFIX}/oct-tree")
    if location.warning:
        _add_all(_add(origin, "comment"), text=location.warning)
    ellipse = confidence_ellipse(location.covariance_km2)
    _add_all(
        _add(origin, "originUncertainty"),
        minHorizontalUncertainty=1000 * ellipse.minor_km,
        maxHorizontalUncertainty=1000 * ellipse.major_km,
        azimuthMaxHorizontalUncertainty=ellipse.azimuth,
        preferredDescription="uncertainty ellipse",
        confidenceLevel=68.3,
    )
    places = {pick.id: place for place, pick in enumerate(picks)}
    for arrival in location.arrivals:
        if (place := places.get(arrival.pick_id)) is not None:
            _add_all(
                _add(origin, "arrival", publicID=f"{event_id}/arrival/{place}"),
                pickID=f"{event_id}/pick/{place}",
                phase=picks[place].name,
                azimuth=arrival.azimuth,
                distance=arrival.distance_km / _KM_PER_DEGREE,
                timeResidual=arrival.residual_s,
                timeWeight=arrival.weight,
            )
