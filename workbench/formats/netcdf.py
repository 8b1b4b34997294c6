"""netCDF, one thread at a time: the HDF5 library beneath it is not safe otherwise."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING

from workbench.core.errors import InputError

if TYPE_CHECKING:
    import xarray

_LOCK = threading.Lock()


def save(data: "xarray.Dataset", path: Path) -> None:
    with _LOCK:
        try:
            data.to_netcdf(path, engine="netcdf4")
        except RuntimeError as error:
            raise InputError(f"{path} can't be written; is the disk full? ({error})") from error


def load(path: Path) -> "xarray.Dataset":
    import xarray

    with _LOCK:
        try:
            return xarray.load_dataset(path, engine="netcdf4", decode_timedelta=False)
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"{path} is missing or damaged ({error}).") from error
