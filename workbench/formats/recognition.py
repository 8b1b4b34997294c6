"""Recognise a file by its content, and read it."""

from workbench.core.errors import InputError
from workbench.formats import any_table, miniseed, nordic, obspy_waveforms, quakeml_input, seisan_stations, stationxml
from workbench.formats.contents import Contents
from workbench.formats.source import Source
from workbench.formats.table.cells import is_spreadsheet

# Each has `recognises(source)`, a quick look at the start, and `read(source)`.
_WITH_SIGNATURE = (miniseed, quakeml_input, stationxml, nordic, seisan_stations)
# These can quote a table without being one.
_PROSE = (".md", ".rst", ".html", ".py", ".sh", ".tex", ".pdf")


class Unrecognised(InputError):
    """Not a damaged file of a known format, but something else altogether."""


def read(source: Source) -> Contents:
    if not source.head.strip():
        raise Unrecognised(f"{source.path}: the file is empty.")
    for module in () if source.options.columns else _WITH_SIGNATURE:
        if module.recognises(source):
            return module.read(source)
    if source.head[:1] == b"\x80" and source.head[1:2] in (b"\2", b"\3", b"\4", b"\5") and source.head[2:3] in b"\x95c":
        raise Unrecognised(f"{source.path}: a Python pickle is never opened, because it can run code.")
    if source.path.suffix.lower() in _PROSE:
        raise Unrecognised(f"{source.path}: a document or program, not data.")
    readers = [obspy_waveforms.read]
    if is_spreadsheet(source):
        readers = [any_table.read_with_header, any_table.read_without_header]
    elif source.first_lines:
        readers = [any_table.read_with_header, *readers, any_table.read_without_header]
    for reader in readers:
        if (contents := reader(source)) is not None:
            return contents
    kind = f" as {source.options.kind}" if source.options.kind else ""
    hint = " If it is a table, --columns names its columns." if len(readers) > 1 else ""
    raise Unrecognised(f"{source.path}: the content is not recognised{kind}.{hint}")
