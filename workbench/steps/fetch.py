"""The step `fetch`: stations, events and waveforms from an FDSN web service."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, ClassVar

from workbench.core.errors import InputError
from workbench.core.frame import distance_and_azimuths
from workbench.core.parameters import parameter
from workbench.core.times import to_datetime
from workbench.core.wording import counted
from workbench.formats import fdsn, miniseed
from workbench.formats.files import write_whole
from workbench.formats.options import ImportOptions
from workbench.formats.source import Source
from workbench.project.importing import import_document, import_paths
from workbench.project.store import Store
from workbench.steps.choices import period_of
from workbench.steps.step import Outcome, Step
from workbench.steps.work import Work

_PIECE_S = 6 * 3600
_KM_PER_DEGREE = 111.195
_GIVE_UP_AFTER = 4
# Data centres ask for few connections at a time.
_CONNECTIONS = 2


@dataclass(frozen=True)
class Fetch(Step):
    """Fetch stations, events and waveforms from an FDSN web service. Run it again to resume."""

    name: ClassVar = "fetch"
    inputs: ClassVar = ()

    service: str | None = parameter(None, "Required: an address, or a name that ObsPy knows, such as GEOFON.")
    start: str | None = parameter(None, "Required: from this time, such as 2018-02-11T04:30.")
    end: str | None = parameter(None, "Required: up to this time.")
    what: tuple[str, ...] = parameter(
        ("stations", "waveforms"), "What to fetch.", choices=("stations", "events", "waveforms")
    )
    networks: tuple[str, ...] | None = parameter(None, "Network codes or patterns.")
    stations: tuple[str, ...] | None = parameter(None, "Station codes or patterns.")
    channels: tuple[str, ...] = parameter(("?H?",), "Channel codes or patterns.")
    latitude: float | None = parameter(
        None, "The centre of a circle that stations and events lie in.", unit="°", limits=(-90, 90)
    )
    longitude: float | None = parameter(None, "Goes with the latitude.", unit="°", limits=(-180, 180))
    radius_km: float = parameter(50.0, "The circle's radius.", unit="km", limits=(0.1, 20_000))
    min_magnitude: float | None = parameter(None, "For events.", limits=(-10, 10))
    around_events_s: tuple[float, ...] | None = parameter(
        None,
        "Waveforms only this long before and after each event, as in 10,60. Default: continuous.",
        unit="s",
        limits=(0, 86_400),
    )
    timeout_s: float = parameter(60.0, "How long to wait for an answer.", unit="s", limits=(0.05, 3600))

    def __post_init__(self) -> None:
        period_of(self.start, self.end)
        if (self.latitude is None) != (self.longitude is None):
            raise InputError("Give both latitude and longitude, or neither.")
        if self.around_events_s and len(self.around_events_s) != 2:
            raise InputError("around_events_s needs two values, before and after, as in 10,60.")

    def run(self, store: Store, work: Work) -> Outcome:
        import xarray

        start, end = period_of(self.start, self.end)
        if not self.service or start is None or end is None:
            raise InputError("Fetching needs a service, a start and an end.")
        if "stations" in self.what and not (self.networks or self.stations or self.latitude is not None):
            raise InputError(
                "Name networks or stations, or give a latitude and longitude: a whole data centre is too much."
            )
        work.workers = min(work.workers, _CONNECTIONS)
        added: Counter[str] = Counter()
        for kind, query in self._queries(start, end).items():
            # As a task, so that Cancel need not wait for the answer.
            (document,) = work.map(f"Fetching {kind}", _Request.answer, [_Request(self, kind, query)])
            if isinstance(document, InputError):
                raise document
            if document:
                report = import_document(store, f"the fetched {kind}", document, ImportOptions())
                added.update(report.added)
                work.warnings += report.warnings
            else:
                work.warnings.append(f"{self.service} has no {kind} that match.")
        outcomes = self._fetch_waveforms(store, work, start, end) if "waveforms" in self.what else Counter()
        new = f"{counted(added['stations'], 'station')}, {counted(added['events'], 'event')}"
        new += f" and {counted(outcomes['fetched'], 'waveform file')}"
        failed = (
            f" {counted(outcomes['failed'], 'request')} failed; run it again for those." if outcomes["failed"] else ""
        )
        counts = {f"waveforms_{name}": outcomes[name] for name in ("fetched", "present", "empty", "failed")}
        summary = {
            "headline": f"Fetched {new}.{failed}",
            "stations": added["stations"],
            "events": added["events"],
            **counts,
        }
        return Outcome(summary, xarray.Dataset())

    def _queries(self, start: float, end: float) -> dict[str, dict[str, Any]]:
        common = {"starttime": start, "endtime": end, "latitude": self.latitude, "longitude": self.longitude}
        common["maxradius"] = None if self.latitude is None else self.radius_km / _KM_PER_DEGREE
        codes = {"network": self.networks, "station": self.stations, "channel": self.channels}
        queries: dict[str, dict[str, Any]] = {
            "stations": {**common, "level": "response", **{name: ",".join(own or "*") for name, own in codes.items()}},
            "events": {**common, "minmagnitude": self.min_magnitude},
        }
        return {kind: query for kind, query in queries.items() if kind in self.what}

    def _windows(self, store: Store, start: float, end: float) -> list[tuple[float, float]]:
        """Continuous records are cut at fixed hours, so that a longer period finds the earlier pieces present."""
        if self.around_events_s:
            times = [event.time for event in store.events() if start <= event.time <= end and event.state != "rejected"]
            return [
                (math.floor(time - self.around_events_s[0]), math.ceil(time + self.around_events_s[1]))
                for time in times
            ]
        pieces = range(math.floor(start / _PIECE_S), math.ceil(end / _PIECE_S))
        return [(max(piece * _PIECE_S, start), min((piece + 1) * _PIECE_S, end)) for piece in pieces]

    def _requests(self, store: Store, start: float, end: float) -> Iterator[tuple[Path, "_Request"]]:
        def matches(code: str, patterns: tuple[str, ...] | None) -> bool:
            return any(fnmatchcase(code, pattern) for pattern in patterns or "*")

        channel, windows = ",".join(self.channels), self._windows(store, start, end)
        for station in sorted(store.stations(), key=lambda one: one.name):
            place = (station.latitude, station.longitude)
            far = (
                self.latitude is not None
                and distance_and_azimuths(self.latitude, self.longitude or 0, *place)[0] > 1.01 * self.radius_km
            )
            if matches(station.network, self.networks) and matches(station.code, self.stations) and not far:
                for first, last in windows:
                    period = "-".join(to_datetime(time).strftime("%Y%m%dT%H%M%S") for time in (first, last))
                    name, file = (
                        re.sub(r"[^\w,-]", "_", text) for text in (station.name, f"{station.name} {channel} {period}")
                    )
                    codes = {
                        "network": station.network or "*",
                        "station": station.code,
                        "location": "*",
                        "channel": channel,
                    }
                    request = _Request(self, "waveforms", {**codes, "starttime": first, "endtime": last})
                    yield store.folder / "waveforms" / name / f"{file}.mseed", request

    def _fetch_waveforms(self, store: Store, work: Work, start: float, end: float) -> Counter[str]:
        """A file is whole or absent, so the files themselves say where to resume."""
        requests = dict(self._requests(store, start, end))
        if not requests:
            work.warnings.append("No waveforms were asked for: no station, or no event, of the project matches.")
        missing = [path for path in requests if not path.exists()]
        outcomes, failures_in_a_row = Counter(present=len(requests) - len(missing)), 0
        try:
            answers = work.map("Fetching waveforms", _Request.answer, [requests[path] for path in missing])
            for path, answer in zip(missing, answers, strict=True):
                failures_in_a_row = failures_in_a_row + 1 if isinstance(answer, fdsn.Unavailable) else 0
                if isinstance(answer, InputError) and failures_in_a_row == _GIVE_UP_AFTER:
                    raise InputError(f"{answer}. What was fetched is kept; run it again to resume.")
                if isinstance(answer, InputError):
                    work.warnings += [f"{path.stem}: {answer}"] * (outcomes["failed"] < 10)
                elif answer:
                    path.parent.mkdir(parents=True, exist_ok=True)
                    write_whole(path, answer)
                outcomes["failed" if isinstance(answer, InputError) else "fetched" if answer else "empty"] += 1
        finally:
            if present := [path for path in requests if path.exists()]:
                work.warnings += import_paths(store, present, ImportOptions(kind="waveforms"), forgiving=True).warnings
        return outcomes


@dataclass(frozen=True)
class _Request:
    step: Fetch
    kind: str
    query: dict[str, Any]

    def answer(self) -> bytes | InputError:
        try:
            content = fdsn.download(self.step.service or "", self.step.timeout_s, self.kind, **self.query)
        except InputError as error:
            return error
        if content and self.kind == "waveforms" and not miniseed.recognises(Source(Path(), content=content)):
            return fdsn.Unavailable(f"{self.step.service} answered with something that is not miniSEED")
        return content
