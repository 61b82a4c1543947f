"""Point sources: the project's own table, and E-PRTR releases."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS

from data_sources import emission_rows, sectors
from data_sources.countries import region_key
from data_sources.inventories.model import InventoryOptions, to_gnfr
from data_sources.notes import listing, warn
from data_sources.tables.reading import read_table
from data_sources.tables.table import BLANKS, Layout, Table
from grids.errors import EmigridError
from grids.projection import LONLAT

_OWN_EXTRAS: dict[str, tuple[str, ...]] = {"region": ("country",), "stack_height_m": (), "hours_per_day": ()}
OWN_LONLAT = Layout(
    "table of points",
    {"name": (), "lon": ("longitude", "long"), "lat": ("latitude",), **emission_rows.COMMON_COLUMNS},
    _OWN_EXTRAS,
)
OWN_XY = Layout("table of points", {"name": (), "x": (), "y": (), **emission_rows.COMMON_COLUMNS}, _OWN_EXTRAS)
EPRTR = Layout(
    "E-PRTR table of releases",
    {
        "name": ("nameOfFeature", "facilityName"),
        "lon": ("pointGeometryLon", "Longitude"),
        "lat": ("pointGeometryLat", "Latitude"),
        "year": ("reportingYear",),
        "activity": ("mainActivityCode", "EPRTRAnnexIMainActivityCode", "EPRTRAnnexIMainActivity"),
        "pollutant": ("pollutantCode",),
        "kg": ("totalPollutantQuantityKg", "Releases"),
        "medium": ("TargetRelease",),
        "region": ("countryCode", "countryName"),
    },
)
LAYOUTS = (OWN_LONLAT, OWN_XY, EPRTR)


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


def _own_rows(table: Table, unit: str | None) -> pd.DataFrame:
    named = table.text("sector") != ""
    sector = np.full(len(table), None, object)
    sector[named] = emission_rows.sector_column(table.where(named))
    return pd.DataFrame({**_places(table), "sector": sector, "tonnes": emission_rows.tonnes_column(table, unit=unit)})


def _eprtr_rows(table: Table) -> pd.DataFrame:
    media = {"air": True, "water": False, "land": False, "soil": False}
    table = table.where(
        table.mapped("medium", lambda m: media.get(m.lower()), "is not AIR, WATER or LAND.").astype(bool)
    )
    sector = table.mapped("activity", sectors.activity_sector)
    return pd.DataFrame({**_places(table), "sector": sector, "tonnes": table.numbers("kg", BLANKS) / 1000})


def read_points(path: Path, options: InventoryOptions | None = None) -> PointFile:
    """Detect the file's layout and read its releases to air."""
    options = options or InventoryOptions()
    table = read_table(path, LAYOUTS, options.table)
    rows = _eprtr_rows(table) if table.layout is EPRTR else _own_rows(table, options.unit)
    rows["has_activity"] = rows["sector"].notna()
    rows["sector"] = rows["sector"].where(rows["has_activity"], "M_Other")
    rows = to_gnfr(rows, path, options.split)
    return PointFile(path, table.layout.name, rows, None if table.layout is OWN_XY else LONLAT)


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
    if not rows["has_activity"].all():
        names = listing(rows.loc[~rows["has_activity"], "name"].unique())
        warn(f"{file.path.name}: no known activity or sector for {names}; counted under M_Other.")
