"""What a reader understood of a file, as a table."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from data_sources import corine, emission_rows
from data_sources.archives import data_files, main_file
from data_sources.eprtr import release_files
from data_sources.inventories import InventoryOptions, read_inventory
from data_sources.landcover import open_landcover
from data_sources.notes import listing, warn
from data_sources.points import check_points, read_points
from data_sources.population import Municipalities, open_population
from data_sources.roads import RoadOptions, open_roads, read_roads
from data_sources.sectors import MEMO
from data_sources.time_factors import joined, read_time_factors
from data_sources.weather import WeatherRequest, read_weather
from data_sources.weather.model import VARIABLES
from grids.arrays import ratio
from grids.errors import EmigridError
from grids.grid import Grid
from grids.lines import ground_lengths_m, line_lengths_m
from grids.projection import transform_geometry
from grids.rasters import regrid_counts
from pipeline.spatial.surface import Surface
from pipeline.spatial.vector_proxies import file_proxy

_KEYS = ["region", "year", "sector", "pollutant"]
_PIXELS_PER_STRIP = 4_000_000


@dataclass(frozen=True)
class Request:
    """`grid` limits maps to a domain."""

    path: Path
    # Of a file in an archive, the pattern that picks it.
    member: str = ""
    emissions: InventoryOptions = field(default_factory=InventoryOptions)
    vector: RoadOptions = field(default_factory=RoadOptions)
    grid: Grid | None = None

    @property
    def files(self) -> list[Path]:
        return data_files(self.path, self.member)

    def map_file(self, hint: str = "") -> Path:
        found = main_file(self.files, hint)
        if len(found) > 1:
            raise EmigridError(
                f"{self.path}: holds {listing(path.name for path in found)}. Name one, as download.zip/name."
            )
        return found[0]


def _totals(rows: pd.DataFrame, path: Path) -> pd.DataFrame:
    if memo := sorted(set(rows["sector"].unique()) & set(MEMO)):
        warn(f"{listing(memo)} are memo items: a build leaves them out unless `sectors` names them.")
    emission_rows.report_fine_above_pm10(rows, ["region", "year", "sector"], path.name)
    return rows.groupby(_KEYS, as_index=False)["tonnes"].sum()


def inventory(request: Request) -> pd.DataFrame:
    files = [read_inventory(path, request.emissions) for path in request.files]
    for file in files:
        warn(f"{file.path.name} was read as: {file.format}.")
        if len(negative := file.rows[file.rows["tonnes"] < 0]):
            warn(f"{file.path.name}: row(s) {listing(negative['row'])} are negative. A build that uses them stops.")
    return _totals(pd.concat(file.rows for file in files), request.path)


def points(request: Request) -> pd.DataFrame:
    files = [read_points(path, request.emissions) for path in release_files(request.files)]
    for file in files:
        warn(f"{file.path.name} was read as: {file.format}.")
        try:
            check_points(file.rows, file)
        except EmigridError as error:
            warn(f"{error} A build that uses these rows stops.")
    return _totals(pd.concat(file.rows for file in files), request.path)


def landcover(request: Request) -> pd.DataFrame:
    options = request.vector
    classes = open_landcover(request.map_file(), options.crs, options.layer, options.column)
    area_m2 = np.zeros(len(corine.CLASSES))
    if request.grid:
        area_m2 = Surface(request.grid, classes, None).class_area_m2().sum(axis=0)
    elif classes.polygons:
        shapes, positions = classes.polygons(None)
        area_m2 += np.bincount(positions, classes.grid.true_area_m2(shapes), len(area_m2))
    else:
        for strip, pixels in classes.strips(_PIXELS_PER_STRIP):
            known = pixels.ravel() >= 0
            area_m2 += np.bincount(pixels.ravel()[known], strip.cell_area_m2[known], len(area_m2))
    return pd.DataFrame({"class": corine.CLASSES, "km2": area_m2 / 1e6})[area_m2 > 0]


def population(request: Request) -> pd.DataFrame:
    options, grid = request.vector, request.grid
    people = open_population(request.map_file(), options.crs, options.column, request.emissions.table, options.layer)
    if isinstance(people, Municipalities) and grid:
        total = file_proxy(people.source, people.column, None, grid).features.sums(np.array([grid.outline]), grid)[0]
    elif isinstance(people, Municipalities):
        total = np.nansum(people.source.amounts(people.source.attributes([people.column]), people.column))
    elif grid:
        window, counts = people.around(grid)
        total = regrid_counts(counts, window, grid).sum()
    else:
        total = sum(counts.sum() for _, counts in people.strips(_PIXELS_PER_STRIP))
    return pd.DataFrame({"people": [total]})


def roads(request: Request) -> pd.DataFrame:
    source, grid = open_roads(request.map_file("road"), request.vector), request.grid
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
    read = read_weather(request.files, WeatherRequest(table=request.emissions.table))
    warn(f"{request.path.name} has {len(read.lon)} point(s), with values by {read.step}.")
    means = {
        name: ratio(np.nansum(values, axis=1, dtype=float), np.isfinite(values).sum(axis=1), np.nan).round(6)
        for name, values in read.fields.items()
    }
    table = pd.DataFrame(means).reindex(columns=[name for n, name in enumerate(VARIABLES) if n < 4 or name in means])
    table.insert(0, "time", np.datetime_as_string(read.times, "s"))
    return table


def profiles(request: Request) -> pd.DataFrame:
    rows = joined([read_time_factors(path, request.emissions.table) for path in request.files], request.path)
    return rows.assign(factors=[" ".join(f"{factor:.6g}" for factor in factors) for factors in rows["factors"]])


READERS = {reader.__name__: reader for reader in (inventory, points, landcover, population, roads, weather, profiles)}
