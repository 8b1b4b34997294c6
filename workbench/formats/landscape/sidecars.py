"""The files that accompany a shapefile or a grid."""

from collections.abc import Collection
from pathlib import Path

from workbench.formats.source import Source

_REPLACING = (".prj", ".qpj", ".shx", ".dbf", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".qml", ".tfw")
_APPENDED = (".aux.xml", ".ovr", ".xml", ".gsr2")
_ACCOMPANIED = (".shp", ".tif", ".tiff", ".asc", ".grd", ".nc", ".txt")


def beside(source: Source, suffix: str) -> Path | None:
    """The file of the same name with this suffix, in either case."""
    names = (source.stem + suffix, source.stem + suffix.upper()) if source.is_file else ()
    return next((path for path in map(source.path.with_name, names) if path.is_file()), None)


def sidecars_among(paths: Collection[Path]) -> set[Path]:
    """Those that are read with another of the paths, or not at all."""
    names = set()
    for path in (path.with_name(path.name.lower().removesuffix(".gz")) for path in paths if path.stem != ".gz"):
        if path.suffix in _ACCOMPANIED:
            names |= {path.with_suffix(suffix) for suffix in _REPLACING}
            # Beside plain text, XML is likelier to be stations or events.
            names |= {path.with_name(path.name + suffix) for suffix in _APPENDED if path.suffix != ".txt"}
    return {path for path in paths if path.with_name(path.name.lower()) in names}
