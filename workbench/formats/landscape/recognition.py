"""Recognise files of topography, faults, wells and interpretations."""

from workbench.formats.contents import Contents
from workbench.formats.landscape import esri_ascii, geotiff, netcdf_grid, surfer
from workbench.formats.source import Source


def read_signed(source: Source) -> Contents | None:
    for module in (geotiff, surfer, esri_ascii, netcdf_grid):
        if module.recognises(source):
            return module.read(source)
    return None


def read_table(source: Source) -> Contents | None:
    return None
