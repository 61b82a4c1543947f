"""The point sources that a build uses, placed on the grid."""

import numpy as np
import pandas as pd

from data_sources.countries import countries_at, is_country
from data_sources.notes import listing, warn
from data_sources.points import PointFile, check_points
from grids.grid import Grid
from grids.projection import LONLAT, transform_xy
from pipeline.config.loading import Project
from pipeline.spatial import selection
from pipeline.spatial.totals import Totals, country_outlines

SITE = ["year", "entry", "name", "x", "y", "sector"]
_COLUMNS = {
    **dict.fromkeys(("year", "entry", "cell", "hours_per_day"), int),
    **dict.fromkeys(("x", "y", "lon", "lat", "tonnes", "stack_height_m"), float),
    **dict.fromkeys(("name", "region", "country", "sector", "pollutant"), object),
    "subtract": bool,
}


def _located(rows: pd.DataFrame, file: PointFile, grid: Grid) -> pd.DataFrame:
    crs = file.crs or grid.crs
    x, y = transform_xy(rows["x"], rows["y"], crs, grid.crs)
    lon, lat = transform_xy(rows["x"], rows["y"], crs, LONLAT)
    cell = grid.locate(x, y)
    swapped = (cell < 0) & (grid.locate(*transform_xy(rows["y"], rows["x"], crs, grid.crs)) >= 0)
    if swapped.any():
        warn(
            f"{file.path.name}: the coordinates of {listing(rows.loc[swapped, 'name'].unique())} look swapped: they lie "
            "outside the domain, and would lie inside it the other way round. They were used as they stand."
        )
    elif len(rows) and (cell < 0).all():
        warn(f"{file.path.name}: none of its points lies in the domain.")
    return rows.assign(x=x, y=y, lon=lon, lat=lat, cell=cell)


def _entry_points(project: Project, number: int, files: list[PointFile], grid: Grid, known: set[str]) -> pd.DataFrame:
    entry, key = project.config.points[number], f"points[{number + 1}]"
    rows = pd.concat([file.rows.assign(file=n) for n, file in enumerate(files)], ignore_index=True)
    rows = selection.for_years(project, selection.filtered(project, rows, entry, key), entry, key, [])
    rows = selection.coarse_into_pm10(rows.assign(entry=number), SITE)
    if entry.subtract and project.config.inventory:
        wanted = known | set(entry.pollutants or ())
        if left_out := sorted(set(rows["pollutant"]) - wanted):
            warn(f"{key}: only points report {listing(left_out, 60)}; left out. To keep one, name it in `pollutants`.")
        rows = rows[rows["pollutant"].isin(wanted | ({"PM10"} if "PM2_5" in wanted else set()))]
    parts = []
    for position, file in enumerate(files):
        check_points(rows[rows["file"] == position], file)
        parts.append(_located(rows[rows["file"] == position], file, grid))
    rows = pd.concat(parts, ignore_index=True)
    return rows.assign(subtract=entry.subtract, hours_per_day=rows["hours_per_day"].fillna(entry.hours_per_day))


def gather_points(project: Project, files: list[list[PointFile]], grid: Grid, totals: Totals) -> pd.DataFrame:
    """`x` and `y` are in the grid's CRS, and `cell` is -1 outside it."""
    parts = [_entry_points(project, number, entry, grid, totals.pollutants) for number, entry in enumerate(files)]
    rows = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=list(_COLUMNS))
    rows = rows.assign(country=rows["region"]).astype(_COLUMNS)[list(_COLUMNS)]
    districts = totals.outlines.index.difference(country_outlines(totals.outlines, grid).index)
    unnamed = ~rows["region"].map(is_country).astype(bool) | rows["region"].isin(districts)
    rows.loc[unnamed, "country"] = ""
    unnamed &= np.isfinite(rows["lon"])
    rows.loc[unnamed, "country"] = countries_at(*rows.loc[unnamed, ["lon", "lat"]].to_numpy().T)
    return rows
