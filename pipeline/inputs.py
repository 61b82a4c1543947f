"""Reading every input that a configuration names."""

from dataclasses import dataclass, field

import geopandas
import pandas as pd

from data_sources.eprtr import release_files
from data_sources.inventories import InventoryFile, InventoryOptions, read_inventory
from data_sources.landcover import ClassMap, open_landcover
from data_sources.points import PointFile, read_points
from data_sources.population import Municipalities, open_population
from data_sources.rasters import Raster
from data_sources.regions import read_regions
from data_sources.tables.table import TableOptions
from data_sources.time_factors import joined, read_time_factors
from data_sources.vectors import VectorLayer, open_vector
from data_sources.weather import Weather, WeatherRequest, read_weather
from grids.grid import Grid
from grids.projection import LONLAT
from pipeline.config.loading import Problems, Project
from pipeline.config.schema import EmissionFile, RegionsConfig, TableFile


@dataclass
class Inputs:
    """`inventories` and `points` have one list of files for each entry of the configuration."""

    inventories: list[list[InventoryFile]] = field(default_factory=list)
    points: list[list[PointFile]] = field(default_factory=list)
    regions: geopandas.GeoDataFrame | None = None
    analysis_regions: geopandas.GeoDataFrame | None = None
    time_factors: list[pd.DataFrame] = field(default_factory=list)
    landcover: ClassMap | None = None
    population: Raster | Municipalities | None = None
    coast: VectorLayer | None = None


def table_options(entry: TableFile) -> TableOptions:
    return TableOptions(entry.decimal, entry.encoding, entry.sheet, getattr(entry, "date_order", None))


def emission_options(entry: EmissionFile, near: Grid | None = None) -> InventoryOptions:
    unsaid = {name: getattr(entry, name, None) for name in ("year", "sector", "pollutant", "variable", "crs", "layer")}
    split = {str(snap): shares for snap, shares in entry.split.items()}
    return InventoryOptions(table_options(entry), entry.unit, split, near=near, **unsaid)


def _read_emissions(project: Project, inputs: Inputs, grid: Grid | None, problems: Problems) -> None:
    for key, read, found in (("inventory", read_inventory, inputs.inventories), ("points", read_points, inputs.points)):
        for number, entry in enumerate(getattr(project.config, key), 1):
            files: list = []
            found.append(files)
            with problems.noting():
                for path in release_files(project.files(entry.path, f"{key}[{number}].path")):
                    with problems.noting():
                        files.append(read(path, emission_options(entry, grid)))


def _time_factors(project: Project) -> list[pd.DataFrame]:
    tables = []
    for number, entry in enumerate(project.config.profiles, 1):
        paths = project.files(entry.path, f"profiles[{number}].path")
        rows = joined([read_time_factors(path, table_options(entry)) for path in paths], entry.path)
        tables.append(rows[rows["sector"].isin(entry.sectors)] if entry.sectors else rows)
    return tables


def _regions(project: Project, entry: RegionsConfig | None, key: str) -> geopandas.GeoDataFrame | None:
    return (
        None
        if entry is None
        else read_regions(project.file(entry.path, f"{key}.path"), entry.id, entry.layer, entry.crs)
    )


def read_inputs(project: Project, grid: Grid | None, problems: Problems) -> Inputs:
    config, inputs = project.config, Inputs()
    _read_emissions(project, inputs, grid, problems)
    with problems.noting():
        inputs.time_factors = _time_factors(project)
    with problems.noting():
        inputs.regions = _regions(project, config.regions, "regions")
    with problems.noting():
        own = _regions(project, config.analysis.regions, "analysis.regions")
        inputs.analysis_regions = inputs.regions if own is None else own
    read_maps(project, inputs, problems)
    return inputs


def read_maps(project: Project, inputs: Inputs, problems: Problems) -> None:
    config = project.config
    with problems.noting():
        if landcover := config.landcover:
            path = project.file(landcover.path, "landcover.path")
            inputs.landcover = open_landcover(path, landcover.crs, landcover.layer, landcover.column, landcover.mapping)
    with problems.noting():
        if people := config.population:
            path = project.file(people.path, "population.path")
            inputs.population = open_population(path, people.crs, people.column, table_options(people), people.layer)
    with problems.noting():
        if coast := config.coast:
            inputs.coast = open_vector(project.file(coast.path, "coast.path"), coast.layer, coast.crs, dimension=2)


def read_weather_of(project: Project, grid: Grid, year: int, needed_by: str) -> Weather:
    """A year at a time, so that memory does not grow with the years."""
    entry = project.config.weather
    if entry is None:
        raise project.error("weather", f"is missing, and {needed_by} needs it. Add [weather] with a path.")
    request = WeatherRequest([year], grid.bounds_in(LONLAT), table_options(entry))
    return read_weather(project.files(entry.path, "weather.path"), request)
