"""StationXML, through ObsPy. Each channel's response is kept as a document of its own."""

import io
import re
import threading
import warnings
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.stations import Channel, Station, same_network
from workbench.formats.contents import Contents
from workbench.formats.source import Source
from workbench.formats.xml_input import checked_bytes, has_root

# evalresp keeps its state in global variables.
_EVALRESP_LOCK = threading.Lock()


def recognises(source: Source) -> bool:
    return has_root(source, "FDSNStationXML")


def read(source: Source) -> Contents:
    stream = checked_bytes(source)
    try:
        inventory = parse(stream.getvalue())
    except Exception as error:  # ObsPy raises many kinds for a damaged document
        raise source.error(f"the StationXML is damaged or incomplete: {error}") from error
    contents = Contents()
    for network in inventory:
        # The latest epoch comes first, and so gives a station its place.
        for station in sorted(network, key=lambda one: -(_instant(one.start_date) or 0)):
            source.progress.check()
            depth_m = _sensor_depth_m(source, station)
            place = (float(station.latitude), float(station.longitude), float(station.elevation))
            contents.stations.append(Station(network.code, station.code, *place, depth_m))
            contents.channels += [_channel(network.code, station, channel) for channel in station]
    return contents


def parse(document: bytes) -> Any:
    import obspy

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return obspy.read_inventory(io.BytesIO(document), format="STATIONXML")


@lru_cache(maxsize=512)
def _response_of(response_xml: str) -> Any:
    return parse(response_xml.encode())[0][0][0].response


def _instant(date: Any) -> float | None:
    return None if date is None else float(date.timestamp)


def _sensor_depth_m(source: Source, station: Any) -> float:
    """Seismometers count before other sensors, and of those the deepest."""
    seismometers = [channel for channel in station if channel.code[1:2] in ("H", "L", "P")] or station.channels
    depths_m = {float(channel.depth or 0) for channel in seismometers}
    if depths_m and max(depths_m) - min(depths_m) > 10:
        source.warn("stations with sensors at several depths are located with the deepest", station.code)
    return max(depths_m, default=0.0)


def _channel(network: str, station: Any, channel: Any) -> Channel:
    from obspy.core.inventory import Station as InventoryStation

    response_xml = None
    if channel.response and (channel.response.response_stages or channel.response.instrument_sensitivity):
        alone = InventoryStation(station.code, station.latitude, station.longitude, station.elevation, [channel])
        response_xml = _document({network: [alone]}).decode()
    return Channel(
        network,
        station.code,
        channel.location_code,
        channel.code,
        _instant(channel.start_date),
        _instant(channel.end_date),
        None if channel.azimuth is None else float(channel.azimuth),
        None if channel.dip is None else float(channel.dip),
        response_xml,
    )


def _document(networks: dict[str, list[Any]]) -> bytes:
    from obspy.core.inventory import Inventory, Network

    inventory = Inventory([Network(code, stations) for code, stations in networks.items()], "Volcano Workbench")
    stream = io.BytesIO()
    inventory.write(stream, format="STATIONXML")
    return stream.getvalue()


def write(stations: Iterable[Station], channels: Iterable[Channel]) -> bytes:
    from obspy.core.inventory import Station as InventoryStation

    by_station = defaultdict(list)
    for channel in channels:
        by_station[channel.station].append(channel)
    networks = defaultdict(list)
    for station in stations:
        own = [one for one in by_station[station.code] if same_network(one.network, station.network)]
        place = (station.latitude, station.longitude, station.elevation_m)
        converted = [_inventory_channel(station, channel) for channel in own]
        networks[station.network].append(InventoryStation(station.code, *place, converted))
    return _document(networks)


def _inventory_channel(station: Station, channel: Channel) -> Any:
    from obspy import UTCDateTime
    from obspy.core.inventory import Channel as InventoryChannel

    if channel.response_xml:
        return parse(channel.response_xml.encode())[0][0][0]
    return InventoryChannel(
        channel.channel,
        channel.location,
        station.latitude,
        station.longitude,
        station.elevation_m - station.sensor_depth_m,
        station.sensor_depth_m,
        azimuth=None if channel.azimuth is None else channel.azimuth % 360,
        dip=channel.dip,
        start_date=None if channel.start is None else UTCDateTime(channel.start),
        end_date=None if channel.end is None else UTCDateTime(channel.end),
    )


def velocity_response(response_xml: str, frequencies_hz: Floats) -> NDArray[np.complex128]:
    """Counts per m/s. A response that gives only its sensitivity is taken to be flat."""
    with _EVALRESP_LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        response = _response_of(response_xml)
        sensitivity = response.instrument_sensitivity
        stages = response.response_stages
        units = ((stages[0].input_units if stages else sensitivity.input_units) or "").upper()
        if not re.fullmatch(r"[NMC]?M(/\(?S(EC)?(\*\*2\)?|/S(EC)?|2)?)?", units):
            raise InputError(f"it measures {units or 'unknown units'}, not ground motion")
        if not stages:
            order = 0 if "/" not in units else 1 if units.endswith(("/S", "/SEC")) and units.count("/") == 1 else 2
            metres = {"NM": 1e-9, "MM": 1e-3, "CM": 1e-2}.get(units[:2], 1.0)
            return sensitivity.value / metres * (2j * np.pi * frequencies_hz) ** (order - 1)
        try:
            return response.get_evalresp_response_for_frequencies(frequencies_hz, output="VEL")
        except Exception as error:  # evalresp's complaints come as plain exceptions
            raise InputError(f"its response is faulty: {error}") from error


def with_poles_and_zeros(station: Station, channel: Channel, zeros: Any, poles: Any, sensitivity: float) -> Channel:
    """The channel with a velocity response that is flat at `sensitivity` counts per m/s around 5 Hz."""
    from obspy.core.inventory import InstrumentSensitivity, PolesZerosResponseStage, Response
    from obspy.core.inventory import Station as InventoryStation

    units = ("M/S", "COUNTS")
    stage = PolesZerosResponseStage(1, sensitivity, 5.0, *units, "LAPLACE (RADIANS/SECOND)", 5.0, zeros, poles)
    described = _inventory_channel(station, channel)
    described.response = Response(
        instrument_sensitivity=InstrumentSensitivity(sensitivity, 5.0, *units), response_stages=[stage]
    )
    place = InventoryStation(station.code, station.latitude, station.longitude, station.elevation_m)
    return _channel(station.network, place, described)
