"""Which stations the picker shows, in what order, and how each is prepared and aligned."""

import math
from dataclasses import dataclass

from workbench.core.sensors import Sensor, StationKey, sensors_by_station
from workbench.gui.current_event import CurrentEvent
from workbench.gui.panels.picker.display import Display
from workbench.gui.session import Session
from workbench.steps.seismograms import Metadata, Recipe


@dataclass
class Row:
    station: StationKey
    sensors: list[Sensor]  # empty for a station that has picks but no record
    recipe: Recipe | None = None
    zero: float = 0.0


def find_rows(session: Session, start: float, end: float) -> list[Row]:
    """Every station that recorded between two instants, or has a pick of the selected event."""
    sensors = sensors_by_station(session.store.archive.spans(start, end), session.store.setting("sensors"))
    rows = [Row(station, own) for station, own in sensors.items()]
    for pick in session.current.picks if session.current else ():
        if not any(pick.is_at(row.station.code, row.station.network) for row in rows):
            rows.append(Row(StationKey(pick.network, pick.station), []))
    return rows


def sort_rows(rows: list[Row], current: CurrentEvent | None, order: str) -> list[Row]:
    """What lacks a distance goes by time, and what lacks that by name."""

    def rank(row: Row) -> tuple[float, float, str]:
        if current is None or order == "name":
            return 0, 0, row.station.code
        bearing = current.bearing(row.station)
        time = current.expected(row.station, "P") or current.expected(row.station, "S") or math.inf
        distance_km = bearing.distance_km if bearing else math.inf
        return (distance_km, time, row.station.code) if order == "distance" else (time, distance_km, row.station.code)

    return sorted(rows, key=rank)


def prepare_rows(
    rows: list[Row], current: CurrentEvent | None, display: Display, metadata: Metadata, origin: float
) -> None:
    kind, _, phase = display.align.partition(" ")
    band = display.band
    for row in rows:
        row.zero = origin
        if current and phase:
            aligned = current.expected(row.station, phase) if kind == "pick" else current.predicted(row.station, phase)
            row.zero = aligned or origin
        if not row.sensors:
            continue
        sensor = row.sensors[0]
        bearing = current.bearing(row.station) if current and display.frame != "ZNE" else None
        prediction = current.prediction(row.station) if current and display.frame == "LQT" else None
        recipe = Recipe(
            sensor,
            tuple(metadata.find(channel, origin) for channel in sensor.channels),
            band,
            display.quantity,
            display.frame,
            # Whole degrees, so that a small move of the hypocentre doesn't prepare every record again.
            round(bearing.back_azimuth) if bearing else None,
            round(prediction.incidence) if prediction else None,
        )
        row.recipe = row.recipe if recipe == row.recipe else recipe


def notices(rows: list[Row], display: Display) -> list[str]:
    """Where the records can't be shown as was asked."""
    rates_hz = {row.recipe.sensor.rate_hz for row in rows if row.recipe}
    return [notice for rate_hz in sorted(rates_hz) if (notice := display.band.within(rate_hz)[1])]
