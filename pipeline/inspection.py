"""What a reader understood of a file, as a table."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from data_sources import corine, emission_rows
from data_sources.inventories import InventoryOptions, read_inventory
from data_sources.landcover import open_landcover
from data_sources.notes import listing, warn
from data_sources.points import check_points, read_points
from data_sources.population import open_population
from data_sources.roads import RoadOptions, open_roads, read_roads
from data_sources.sectors import MEMO
from data_sources.weather import WeatherRequest, read_weather
from data_sources.weather.model import VARIABLES
from grids.arrays import ratio
from grids.grid import Grid
from grids.lines import ground_lengths_m, line_lengths_m
from grids.projection import transform_geometry
from grids.rasters import regrid_counts
from pipeline.spatial.surface import Surface

_KEYS = ["region", "year", "sector", "pollutant"]
_PIXELS_PER_STRIP = 4_000_000


@dataclass(frozen=True)
class Request:
    """`grid` limits maps to a domain."""

    path: Path
    emissions: InventoryOptions = field(default_factory=InventoryOptions)
    vector: RoadOptions = field(default_factory=RoadOptions)
    grid: Grid | None = None


def _totals(rows: pd.DataFrame, path: Path) -> pd.DataFrame:
    if memo := sorted(set(rows["sector"].unique()) & set(MEMO)):
        warn(f"{listing(memo)} are memo items: a build leaves them out unless `sectors` names them.")
    emission_rows.report_fine_above_pm10(rows, ["region", "year", "sector"], path.name)
    return rows.groupby(_KEYS, as_index=False)["tonnes"].sum()


def inventory(request: Request) -> pd.DataFrame:
    file = read_inventory(request.path, request.emissions)
    warn(f"{request.path.name} was read as: {file.format}.")
    if len(negative := file.rows[file.rows["tonnes"] < 0]):
        warn(f"Row(s) {listing(negative['row'])} are negative. A build that uses them stops.")
    return _totals(file.rows, request.path)


def points(request: Request) -> pd.DataFrame:
    file = read_points(request.path, request.emissions)
    warn(f"{request.path.name} was read as: {file.format}.")
    check_points(file.rows, file)
    return _totals(file.rows, request.path)


def landcover(request: Request) -> pd.DataFrame:
    raster = open_landcover(request.path, request.vector.crs)
    area_m2 = np.zeros(len(corine.CLASSES))
    if request.grid:
        area_m2 = Surface(request.grid, raster, None).class_area_m2().sum(axis=0)
    else:
        for strip, classes in raster.strips(_PIXELS_PER_STRIP):
            known = classes.ravel() >= 0
            area_m2 += np.bincount(classes.ravel()[known], strip.cell_area_m2[known], len(area_m2))
    return pd.DataFrame({"class": corine.CLASSES, "km2": area_m2 / 1e6})[area_m2 > 0]


def population(request: Request) -> pd.DataFrame:
    raster = open_population(request.path, request.vector.crs, request.vector.column, request.emissions.table)
    if request.grid:
        window, counts = raster.around(request.grid)
        return pd.DataFrame({"people": [regrid_counts(counts, window, request.grid).sum()]})
    return pd.DataFrame({"people": [sum(counts.sum() for _, counts in raster.strips(_PIXELS_PER_STRIP))]})


def roads(request: Request) -> pd.DataFrame:
    source, grid = open_roads(request.path, request.vector), request.grid
    lines = read_roads(source, request.vector, grid)
    geometries = lines.geometry.to_numpy()
    if grid:
        length_m = line_lengths_m(transform_geometry(geometries, source.crs, grid.crs), grid).sum(axis=1)
    else:
        length_m = ground_lengths_m(geometries, source.crs)
    for kind, classes in lines.groupby("type")["class"]:
        warn(f"Weighted as {kind}: {listing(sorted(classes.unique()))}.")
    return pd.DataFrame({"type": lines["class"], "km": length_m / 1000}).groupby("type", as_index=False).sum()


def weather(request: Request) -> pd.DataFrame:
    read = read_weather([request.path], WeatherRequest(table=request.emissions.table))
    warn(f"{request.path.name} has {len(read.lon)} point(s), with values by {read.step}.")
    means = {
        name: ratio(np.nansum(values, axis=1, dtype=float), np.isfinite(values).sum(axis=1), np.nan).round(6)
        for name, values in read.fields.items()
    }
    table = pd.DataFrame(means).reindex(columns=[name for n, name in enumerate(VARIABLES) if n < 4 or name in means])
    table.insert(0, "time", np.datetime_as_string(read.times, "s"))
    return table


READERS = {reader.__name__: reader for reader in (inventory, points, landcover, population, roads, weather)}
