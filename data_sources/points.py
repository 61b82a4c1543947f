"""Point sources: the project's own table or vector file, E-PRTR releases, and CLRTAP's Annex VI."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from data_sources import emission_rows, eprtr, sectors
from data_sources.annexes import ANNEX_VI, read_annex
from data_sources.countries import countries_at, is_country, region_key
from data_sources.inventories.model import InventoryOptions, stated_year, to_gnfr
from data_sources.notes import listing, warn
from data_sources.pollutants import known_pollutant
from data_sources.tables.reading import read_table
from data_sources.tables.table import BLANKS, Layout, Table
from data_sources.tables.workbooks import is_workbook
from data_sources.vectors import is_vector, open_vector
from grids.errors import EmigridError
from grids.projection import LONLAT, transform_xy

_OWN_EXTRAS: dict[str, tuple[str, ...]] = {
    "region": ("country",),
    "stack_height_m": (),
    "hours_per_day": (),
    **emission_rows.UNIT_COLUMN,
}
OWN_LONLAT = Layout(
    "table of points",
    {"name": (), "lon": ("longitude", "long"), "lat": ("latitude",), **emission_rows.COMMON_COLUMNS},
    _OWN_EXTRAS,
)
OWN_XY = Layout("table of points", {"name": (), "x": (), "y": (), **emission_rows.COMMON_COLUMNS}, _OWN_EXTRAS)
LAYOUTS = (OWN_LONLAT, OWN_XY, *eprtr.LAYOUTS)
# The middle of each of Annex VI's classes: under 45, to 100, to 150, to 200, and above.
_HEIGHT_CLASSES_M = {"1": "25", "2": "72", "3": "125", "4": "175", "5": "225", "": ""}


@dataclass(frozen=True)
class PointFile:
    """`rows` has name, x, y, region, year, sector, pollutant, tonnes, stack_height_m, hours_per_day and row.

    `crs` is None where x and y are in the grid's own CRS.
    """

    path: Path
    format: str
    rows: pd.DataFrame
    crs: CRS | None


def _places(table: Table) -> dict[str, np.ndarray]:
    x, y = ("x", "y") if table.layout is OWN_XY else ("lon", "lat")
    height_m, hours = table.numbers("stack_height_m", BLANKS), table.numbers("hours_per_day", BLANKS)
    table.refuse(height_m < 0, "stack_height_m", "is below the ground. Give metres above it, or leave it empty.")
    table.refuse(~np.isnan(hours) & ~np.isin(hours, range(1, 25)), "hours_per_day", "is not a whole number, 1 to 24.")
    return {
        "name": table.text("name"),
        "x": table.numbers(x, BLANKS),
        "y": table.numbers(y, BLANKS),
        "region": table.mapped("region", region_key) if "region" in table else table.text("region"),
        "year": table.years("year"),
        "pollutant": emission_rows.pollutant_column(table),
        "stack_height_m": height_m,
        "hours_per_day": hours,
        "row": table.rows,
    }


def _own_rows(table: Table, options: InventoryOptions) -> pd.DataFrame:
    named = table.text("sector") != ""
    sector = np.full(len(table), None, object)
    sector[named] = emission_rows.sector_column(table.where(named))
    tonnes = emission_rows.tonnes_column(table, options.tonnes_per_unit(table.path))
    return pd.DataFrame({**_places(table), "sector": sector, "tonnes": tonnes})


def _eprtr_rows(table: Table) -> pd.DataFrame:
    if "medium" in table:
        media = {"air": True, "water": False, "land": False, "soil": False}
        table = table.where(
            table.mapped("medium", lambda m: media.get(m.lower()), "is not AIR, WATER or LAND.").astype(bool)
        )
    sector = table.mapped("activity", sectors.activity_sector)
    return pd.DataFrame({**_places(table), "sector": sector, "tonnes": table.numbers("kg", BLANKS) / 1000})


def _vector_table(path: Path, options: InventoryOptions) -> Table:
    """A layer with the columns of the project's own table, or with one for each pollutant."""
    source = open_vector(path, options.layer, options.crs)
    features = source.read(source.fields)
    places = shapely.centroid(features.geometry.to_numpy())
    lon, lat = transform_xy(shapely.get_x(places), shapely.get_y(places), source.crs, LONLAT)
    text = features.drop(columns="geometry").astype(object).fillna("").map(str)
    # A shapefile cuts names to ten letters.
    columns = {**OWN_LONLAT.required, **OWN_LONLAT.optional}
    found = {name: source.field(name, *others, name[:10]) for name, others in columns.items()}
    cells = pd.DataFrame({name: text[field] for name, field in found.items() if field}, text.index)
    cells = cells.assign(lon=[*map(str, lon.tolist())], lat=[*map(str, lat.tolist())]).set_axis(text.index + 1)
    if "year" not in cells:
        cells["year"] = str(stated_year(path, options))
    cells = cells.assign(
        **{name: value or "" for name, value in (("name", ""), ("sector", options.sector)) if name not in cells}
    )
    if "emission" not in cells or "pollutant" not in cells:
        wide = [field for field in source.fields if known_pollutant(field)]
        if not wide:
            raise EmigridError(f"{path}: needs the columns pollutant and emission, or a column for each pollutant.")
        cells = pd.concat(cells.assign(pollutant=field, emission=text[field].to_numpy()) for field in wide).query(
            "emission != ''"
        )
    return Table(path, replace(OWN_LONLAT, name="vector file of points"), cells.astype(object), None, options.table, {})


def _table(path: Path, options: InventoryOptions) -> Table:
    if is_vector(path):
        return _vector_table(path, options)
    if is_workbook(path) and (annex := read_annex(path, ANNEX_VI, options.table)):
        heights = annex.mapped("height_class", _HEIGHT_CLASSES_M.get, "is not a height class from 1 to 5.")
        return replace(annex, cells=annex.cells.assign(stack_height_m=heights).astype(object))
    return eprtr.as_releases(read_table(path, LAYOUTS, options.table))


def read_points(path: Path, options: InventoryOptions | None = None) -> PointFile:
    """Detect the file's layout and read its releases to air."""
    options = options or InventoryOptions()
    table = _table(path, options)
    rows = _eprtr_rows(table) if "kg" in table.layout.required else _own_rows(table, options)
    rows["has_activity"] = rows["sector"].notna()
    rows["sector"] = rows["sector"].where(rows["has_activity"], "M_Other")
    rows = to_gnfr(rows, path, options.split)
    return PointFile(path, table.layout.name, rows, None if table.layout is OWN_XY else LONLAT)


def _report_swapped(rows: pd.DataFrame, path: Path) -> None:
    """Plants that are far from the country they name, and would be in it with x and y exchanged."""
    sites = rows[rows["region"].map(is_country).astype(bool) & (rows["x"].abs() <= 90)].drop_duplicates(
        ["x", "y", "region"]
    )
    x, y, country = sites["x"].to_numpy(), sites["y"].to_numpy(), sites["region"].to_numpy()
    strays = np.flatnonzero(countries_at(x, y) != country)
    swapped = strays[(countries_at(y[strays], x[strays]) == country[strays]) & (np.abs(x - y)[strays] > 1)]
    if len(swapped):
        names = listing(sites["name"].iloc[swapped].unique())
        warn(
            f"{path.name}: longitude and latitude look swapped for {names}. They were used as they stand; correct them."
        )


def check_points(rows: pd.DataFrame, file: PointFile) -> None:
    """Judge the rows that are to be used. Faults in another year's rows need not stop a build."""
    emission_rows.refuse_negative(rows.assign(file=str(file.path)))
    impossible = rows["x"].isna() | rows["y"].isna()
    if file.crs is not None and file.crs.is_geographic:
        impossible |= (rows["x"].abs() > 180) | (rows["y"].abs() > 90) | ((rows["x"] == 0) & (rows["y"] == 0))
    if impossible.any():
        first = rows[impossible].iloc[0]
        raise EmigridError(
            f"{file.path}, row {first['row']}: the coordinates ({first['x']:g}, {first['y']:g}) are missing or "
            f"impossible for {listing(rows.loc[impossible, 'name'].unique())}. Give longitude and latitude in degrees."
        )
    if file.crs is not None:
        _report_swapped(rows, file.path)
    if not rows["has_activity"].all():
        names = listing(rows.loc[~rows["has_activity"], "name"].unique())
        warn(f"{file.path.name}: no known activity or sector for {names}; counted under M_Other.")
