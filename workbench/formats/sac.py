"""What a SAC header says besides the waveform: the station, the sensor's direction, the event and picks."""

import re
from collections.abc import Mapping
from typing import Any

from workbench.core.events import Event
from workbench.core.locations import CatalogueEntry
from workbench.core.picks import Pick
from workbench.core.stations import Channel, Station
from workbench.core.waveforms import Span
from workbench.formats.contents import Contents
from workbench.formats.source import Source, number
from workbench.formats.values import make_pick, position

NO_ORIGIN_TIME = "The SAC header has no origin time."
_ORIGIN_IS_REFERENCE = 11
# As SAC's own picker writes them: IPU0, ES 2.
_MARKER = re.compile(r"([IE])?([PS][GNB]?)([UDC+\-. _]?)([0-4])?", re.IGNORECASE)


def add_headers(source: Source, contents: Contents, span: Span, header: Mapping[str, Any]) -> None:
    def value(name: str) -> float | None:
        # The shortest decimal of the 32-bit value is what was typed.
        return number(str(header[name])) if name in header and str(header[name]) != "nan" else None

    channel = span.channel
    latitude, longitude = value("stla"), value("stlo")
    if latitude is not None and longitude is not None and (latitude, longitude) != (0, 0):
        heights_m = (value("stel") or 0.0, value("stdp") or 0.0)
        contents.stations.append(Station(*channel[:2], *position(latitude, longitude), *heights_m))
    azimuth, inclination = value("cmpaz"), value("cmpinc")
    # Zeros on a horizontal channel are an unset header, not a sensor on end.
    if azimuth is not None and inclination is not None and (inclination or channel.component not in "NE12RT"):
        contents.channels.append(Channel(*channel, azimuth=azimuth, dip=inclination - 90))

    reference = span.start - float(header.get("b", 0))
    picks = _picks(source, span, header, reference)
    latitude, longitude, depth = value("evla"), value("evlo"), value("evdp")
    if latitude is None or longitude is None or (latitude, longitude) == (0, 0):
        contents.loose_picks += picks
        return
    timed = "o" in header or header.get("iztype") == _ORIGIN_IS_REFERENCE
    event = Event(
        "",
        round(reference + float(header.get("o", 0)), 3) if timed else span.start,
        *position(latitude, longitude),
        # Older files give metres.
        depth / 1000 if depth is not None and abs(depth) > 800 else depth,
        value("mag"),
        note="" if timed else NO_ORIGIN_TIME,
    )
    contents.entries.append(CatalogueEntry(event, picks))


def _picks(source: Source, span: Span, header: Mapping[str, Any], reference: float) -> list[Pick]:
    """Markers named for P or S. Without names, A is P and a later T0 is S, as SAC's picker leaves them."""
    picks = []
    for marker in ("a", *(f"t{digit}" for digit in range(10))):
        if marker not in header:
            continue
        after_p = marker == "t0" and "a" in header and header["t0"] > header["a"]
        label = header.get(f"k{marker}", "").strip() or ("P" if marker == "a" else "S" if after_p else "")
        if found := _MARKER.fullmatch(label):
            pick = make_pick(
                source,
                span.channel.station,
                found[2],
                reference + float(header[marker]),
                weight_class=int(found[4] or 0),
                network=span.channel.network,
                location=span.channel.location,
                channel=span.channel.channel,
                polarity=found[3],
                onset=found[1] or "",
            )
            picks += [pick] if pick else []
    return picks
