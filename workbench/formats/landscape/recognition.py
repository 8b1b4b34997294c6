"""Recognise files of topography, faults, wells and interpretations."""

from workbench.formats.contents import Contents
from workbench.formats.landscape import (
    esri_ascii,
    geojson,
    geotiff,
    gmt_lines,
    interpretations,
    netcdf_grid,
    shapefiles,
    surfer,
    tables,
)
from workbench.formats.source import Source


def read_signed(source: Source) -> Contents | None:
    for module in (geotiff, netcdf_grid, shapefiles, surfer, esri_ascii, geojson, gmt_lines):
        if module.recognises(source):
            return module.read(source)
    return None


def read_table(source: Source) -> Contents | None:
    exported = interpretations.read_csv(source)
    return tables.read(source) if exported is None else exported
