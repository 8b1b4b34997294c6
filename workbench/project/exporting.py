"""What a project can export, in which formats, and writing it without harming what is there."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from workbench.core.errors import InputError
from workbench.core.locations import CatalogueEntry
from workbench.core.models import LayeredModel
from workbench.core.stations import Stations
from workbench.core.wording import counted
from workbench.formats import event_table, model_table, netcdf, pick_table, quakeml_output, station_table, stationxml
from workbench.formats.files import write_whole
from workbench.project import location_data
from workbench.project.overview import event_summaries
from workbench.project.store import DATABASE_NAME, Store


@dataclass
class Request:
    """The parts of a project that a writer can ask for, as of the chosen result."""

    store: Store
    result_id: int | None = None
    warnings: list[str] = field(default_factory=list)

    def entries(self, with_locations: bool = True) -> list[CatalogueEntry]:
        if self.result_id is None:
            entries = self.store.entries()
            if with_locations and (stale := sum(one.stale and one.located for one in event_summaries(self.store))):
                self.warnings.append(f"Stale: {counted(stale, 'location')}. Run locate to bring them up to date.")
        else:
            result = self.store.results.get(self.result_id)
            data = netcdf.load(result.path)
            if "scatter_km" not in data:
                raise InputError(f"Result {result.id} is of {result.provenance.step}, and holds no locations.")
            locations = location_data.to_locations(data)
            entries = [entry for entry in self.store.entries(locations) if entry.location]
            if changed := self.store.results.changed_inputs(result.provenance):
                self.warnings.append(f"Result {result.id} is stale: the {' and '.join(changed)} changed since.")
        if not entries:
            raise InputError("There are no events to export.")
        return entries

    def stations(self) -> Stations:
        if not (stations := self.store.stations()):
            raise InputError("There are no stations to export.")
        return stations

    def model(self) -> LayeredModel:
        if not (model := self.store.reference_model()):
            raise InputError("There is no 1-D model to export.")
        return model


class Writer(NamedTuple):
    what: str
    format: str
    suffixes: tuple[str, ...]
    write: Callable[[Request], bytes]


def _quakeml(request: Request) -> bytes:
    return quakeml_output.write(request.entries(), request.store.classes())


_XML = (".xml", ".quakeml", ".qml")
WRITERS = (
    Writer("events", "csv", (".csv",), lambda r: event_table.write(r.entries())),
    Writer("events", "quakeml", _XML, _quakeml),
    Writer("picks", "csv", (".csv",), lambda r: pick_table.write(r.entries(with_locations=False), r.store.classes())),
    Writer("picks", "quakeml", _XML, _quakeml),
    Writer("residuals", "csv", (".csv",), lambda r: pick_table.write_arrivals(r.entries())),
    Writer("stations", "csv", (".csv",), lambda r: station_table.write(r.stations())),
    Writer("stations", "stationxml", (".xml",), lambda r: stationxml.write(r.stations(), r.store.channels())),
    Writer("model-1d", "csv", (".csv",), lambda r: model_table.write(r.model())),
)
EXPORTS = tuple(dict.fromkeys(writer.what for writer in WRITERS))


def export(
    store: Store, what: str, path: Path, file_format: str | None = None, result_id: int | None = None
) -> list[str]:
    """Returns warnings. Nothing is written unless all of it can be."""
    writers = [writer for writer in WRITERS if writer.what == what]
    if not writers:
        raise InputError(f"{what!r} can't be exported. These can: {', '.join(EXPORTS)}.")
    if file_format:
        chosen = [writer for writer in writers if writer.format == file_format.lower()]
    else:
        chosen = [writer for writer in writers if path.suffix.lower() in writer.suffixes]
    if not chosen:
        offered = ", ".join(f"{writer.format} ({writer.suffixes[0]})" for writer in writers)
        asked = f"as {file_format}" if file_format else f"to {path.name}"
        raise InputError(f"{what} can't be exported {asked}. Use the extension, or --format, of one of: {offered}.")
    if path.name == DATABASE_NAME:
        raise InputError(f"{path} is the name of a project's database; choose another.")
    request = Request(store, result_id)
    write_whole(path.expanduser(), chosen[0].write(request))
    return request.warnings
