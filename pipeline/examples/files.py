"""The input files of a built-in example."""

import gzip
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import rasterio
import shapely

from grids.arrays import Array
from grids.grid import Grid
from grids.polygons import total_cover
from grids.projection import LAEA_EUROPE, LONLAT, transform_geometry
from pipeline.examples import sketch

_DATA = files("pipeline.examples") / "data"
_PIXEL_M = 250
_STUDY_YEARS = list(range(2000, 2011))
_README = """\
totals.csv       Greece's reported totals, 2000 to 2010 and 2019: EMEP/CEIP WebDab 2025, CC BY 4.0
plants.csv       Greek releases to air in 2019: E-PRTR, European Environment Agency
greece.geojson   Natural Earth 1:10 million, public domain, simplified
population.tif   ILLUSTRATIVE: the people of GeoNames' towns (CC BY 4.0), spread around each town
landcover.tif    ILLUSTRATIVE: generated, in CORINE's codes
roads.geojson    ILLUSTRATIVE: generated
weather*.csv     ILLUSTRATIVE: generated
"""


def _table(name: str) -> pd.DataFrame:
    with (_DATA / name).open(encoding="utf-8") as file:
        return pd.read_csv(file).drop(columns="source")


def _write_emissions(wide: pd.DataFrame, keys: list[str], path: Path) -> None:
    rows = wide.melt(keys, var_name="pollutant", value_name="emission").dropna()
    rows.assign(unit="t", region="GR").to_csv(path, index=False)


def _write_raster(values: Array, grid: Grid, path: Path) -> None:
    transform = rasterio.Affine(grid.dx, 0, grid.x_min, 0, -grid.dy, grid.bounds[3])
    with rasterio.open(
        path, "w", "GTiff", grid.nx, grid.ny, 1, grid.crs, transform, values.dtype, compress="deflate"
    ) as file:
        file.write(values[::-1], 1)


def _write_vector(geometries: Any, columns: dict[str, list[str]], path: Path) -> None:
    geopandas.GeoDataFrame(columns, geometry=list(geometries), crs=LONLAT).to_file(path, COORDINATE_PRECISION=5)


def _write_maps(city: dict[str, Any], plants: pd.DataFrame, folder: Path) -> Grid:
    grid = Grid.around(tuple(city["study_bounds"]), _PIXEL_M, LAEA_EUROPE)
    greece = shapely.from_wkt(gzip.decompress((_DATA / "greece.csv.gz").read_bytes()).decode().split(";")[-1])
    land = transform_geometry(greece, LONLAT, grid.crs).intersection(grid.outline)
    dry = total_cover(np.array([land]), grid).reshape(grid.shape)
    towns = _table("towns.csv")
    towns = towns[grid.locate(*sketch.projected(towns[["lon", "lat"]], grid).T) >= 0]
    people = sketch.people(towns, dry, grid)
    classes = sketch.landcover(city, plants, people * 1e6 / _PIXEL_M**2, dry, grid)
    lines, names = sketch.roads(city, towns, classes, land, grid)
    _write_raster(people.round(1).astype(np.float32), grid, folder / "population.tif")
    _write_raster(classes, grid, folder / "landcover.tif")
    _write_vector([greece], {"id": ["GR"]}, folder / "greece.geojson")
    _write_vector(transform_geometry(lines, grid.crs, LONLAT), {"highway": names}, folder / "roads.geojson")
    return grid


def _write_configurations(name: str, city: dict[str, Any], folder: Path) -> None:
    template = (_DATA / "example.toml").read_text("utf-8")
    week = {"period": "year = 2019", "plants": "", "weather": "weather.csv", "method": ""}
    week["output"] = "start = 2019-07-15\nend = 2019-07-22"
    study = {
        "period": f'years = {_STUDY_YEARS}\npreset = "{name}"',
        "bounds": city["study_bounds"],
        "people_share": city["study_people_share"],
        "plants": 'missing_year = "nearest"                # 2019 stands in for every year\n',
        "weather": "weather_monthly.csv",
        "method": 'method = "reference"\n',
        "output": "hourly = false",
    }
    (folder / f"{name}.toml").write_text(template.format_map(city | week | {"name": name}), "utf-8")
    text = template.format_map(city | study | {"name": f"{name}-study"}).replace('path = "', 'path = "../')
    (folder / "study").mkdir()
    (folder / "study" / "study.toml").write_text(text, "utf-8")


def write_files(name: str, folder: Path) -> None:
    city = tomllib.loads((_DATA / "cities.toml").read_text("utf-8"))[name]
    plants = _table("greek_plants_t.csv").assign(year=2019)
    _write_emissions(_table("greek_totals_t.csv"), ["year", "sector"], folder / "totals.csv")
    _write_emissions(plants, ["name", "lon", "lat", "year", "sector"], folder / "plants.csv")
    centre = _write_maps(city, plants, folder).centre_lonlat
    sketch.hourly_weather(city, 2019, *centre).to_csv(folder / "weather.csv", index=False, float_format="%.4g")
    months = pd.concat(sketch.monthly_weather(sketch.hourly_weather(city, year, *centre)) for year in _STUDY_YEARS)
    months.to_csv(folder / "weather_monthly.csv", index=False, float_format="%.4g")
    _write_configurations(name, city, folder)
    (folder / "README.txt").write_text(_README, "utf-8")
