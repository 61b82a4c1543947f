"""netCDF-4 files of surface fluxes with lon and lat, as EMEP and HEMCO read them."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from grids.arrays import Array
from grids.grid import Grid
from pipeline.models.base import Records, Variable, stamp
from pipeline.models.findings import Findings, estimated_areas_m2
from pipeline.writers.cf_layout import add_variable
from pipeline.writers.chunks import Chunk, create_chunked, steps_per_chunk, write_chunks


def write_fluxes(
    path: Path, grid: Grid, variables: list[Variable], records: Records, attributes: Mapping[str, Any], workers: int
) -> None:
    plane = ("lat", "lon") if grid.crs.is_geographic else ("j", "i")
    length = steps_per_chunk(grid.size, len(records.times))
    with netCDF4.Dataset(path, "w", format="NETCDF4_CLASSIC") as file:
        file.setncatts(attributes)
        hours, since = (
            (records.times - records.times[0]) / np.timedelta64(1, "h"),
            stamp(records.times[0], "%Y-%m-%d %H:%M:%S"),
        )
        add_variable(
            file, "time", ["time"], hours, units=f"hours since {since}", calendar="standard", long_name="time", axis="T"
        )
        for name, axis, centres, unit in (
            ("lon", grid.x, grid.lonlat[0], "east"),
            ("lat", grid.y, grid.lonlat[1], "north"),
        ):
            dimensions, values = (
                ([name], axis) if grid.crs.is_geographic else (list(plane), centres.reshape(grid.shape))
            )
            add_variable(file, name, dimensions, values, units=f"degrees_{unit}", long_name=name)
        add_variable(file, "cell_area", plane, grid.cell_area_m2.reshape(grid.shape), units="m2", long_name="cell area")
        for variable in variables:
            create_chunked(file, variable.name, ("time", *plane), (length, *grid.shape), True).setncatts(
                variable.attributes
            )
    chunks = (
        Chunk(variable.name, (start, 0, 0), partial(variable.values, records.shares[:, start : start + length]))
        for variable in variables
        for start in range(0, len(records.times), length)
        if variable.fields  # made here, before the threads need them
    )
    write_chunks(path, chunks, workers)


def examine_plane(dataset: xr.Dataset, lon_name: str, lat_name: str, grid: Grid | None, findings: Findings) -> Array:
    """The cells' areas: the file's own, else from its centres."""
    lon, lat = (dataset[name].to_numpy().astype(float) for name in (lon_name, lat_name))
    if lon.ndim == 1:
        lon, lat = np.meshgrid(lon, lat)
    if grid is not None:
        findings.notes.append("The model regrids its emissions, so the file need not be on its grid.")
    name = next((name for name in ("cell_area", "AREA") if name in dataset and dataset[name].shape == lon.shape), None)
    return dataset[name].to_numpy().astype(float).ravel() if name else estimated_areas_m2(lon, lat)
