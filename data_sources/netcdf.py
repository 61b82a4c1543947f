"""Opening netCDF files that others wrote."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import xarray as xr

from data_sources.tables.decoding import read_bytes
from grids.errors import EmigridError


def is_netcdf(path: Path) -> bool:
    return read_bytes(path, 4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


@contextmanager
def open_netcdf(path: Path, decode_times: bool = True) -> Iterator[xr.Dataset]:
    """A lazy dataset. Damage that shows only once values are read is reported too."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            xr.open_dataset(path, engine="netcdf4", decode_times=decode_times, decode_timedelta=False) as dataset,
        ):
            yield dataset
    except (OSError, RuntimeError, ValueError, OverflowError) as error:
        raise EmigridError(f"{path}: cannot be read as netCDF ({error}). Download it again.") from None
