"""The totals that concern the domain, each tied to its source area."""

from dataclasses import dataclass

import geopandas
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from data_sources.countries import WHOLE_DOMAIN, countries_at, countries_touching, is_country
from data_sources.inventories import InventoryFile
from data_sources.inventories.model import CELL_EDGES
from data_sources.notes import listing, suggestion, warn
from data_sources.sectors import NATURAL
from grids.arrays import Array
from grids.grid import Grid
from grids.polygons import valid_polygons
from grids.projection import (
    LONLAT,
    NEIGHBOURHOOD_M,
    describe_place,
    metres_per_unit,
    transform_bounds,
    transform_geometry,
    transform_xy,
)
from pipeline.config.loading import Problems, Project
from pipeline.inputs import Inputs
from pipeline.spatial import selection
from pipeline.spatial.areas import AROUND, CELL, DOMAIN, REGION, SourceAreas
from pipeline.spatial.shares import stated_share
from pipeline.spatial.surface import Surface

_MAP_ERROR_M = 10_000
_TOTAL_KEY = ["year", "entry", "area", "region", "sector", "pollutant"]


@dataclass(frozen=True)
class Totals:
    """`rows` has `_TOTAL_KEY`, country, tonnes, and `touches`. `cells` has the coarse cells' edges and CRS by area."""

    rows: pd.DataFrame
    areas: SourceAreas
    cells: pd.DataFrame
    outlines: pd.Series
    sectors: set[str]
    pollutants: set[str]


def outlines_near(regions: geopandas.GeoDataFrame | None, grid: Grid) -> pd.Series:
    """Outlines in the grid's CRS, by region. Those far from the domain are empty."""
    if regions is None:
        return pd.Series(dtype=object)
    shapes = regions.geometry.to_numpy().copy()
    near = shapely.intersects(shapes, shapely.box(*grid.bounds_in(regions.crs, NEIGHBOURHOOD_M)))
    shapes[near] = valid_polygons(transform_geometry(shapes[near], regions.crs, grid.crs))
    shapes[~near] = shapely.Polygon()
    return pd.Series(shapes, regions.index, object)


def country_outlines(outlines: pd.Series, grid: Grid) -> pd.Series:
    """Those that are countries. A code alone does not say: NI is Nicaragua, and also Lower Saxony."""

    def lies_there(name: str) -> bool:
        near = outlines[name].envelope.buffer(_MAP_ERROR_M / metres_per_unit(grid.crs))
        return near.is_empty or name in countries_touching(transform_geometry(near, grid.crs, LONLAT))

    return outlines[np.array([is_country(name) and lies_there(name) for name in outlines.index], bool)]


def _countries_of(names: set[str], outlines: pd.Series, grid: Grid) -> pd.Series:
    """Each region's country: by the user's own outlines of countries, else by the coarse built-in map."""
    countries = country_outlines(outlines, grid)
    found = pd.Series(
        {n: n if is_country(n) and (n in countries or n not in outlines) else "" for n in names}, dtype=object
    )
    others = outlines[outlines.index.isin(found.index[found == ""]) & ~shapely.is_empty(outlines.to_numpy())]
    places = shapely.point_on_surface(others.to_numpy())
    found[others.index] = countries_at(*transform_xy(shapely.get_x(places), shapely.get_y(places), grid.crs, LONLAT))
    country, region = shapely.STRtree(places).query(countries.to_numpy(), "contains")
    found[others.index[region]] = countries.index[country]
    return found


class _Gatherer:
    def __init__(self, project: Project, inputs: Inputs, grid: Grid, outlines: pd.Series) -> None:
        self.project, self.inputs, self.grid, self.outlines = project, inputs, grid, outlines
        self.domain_countries = countries_touching(shapely.box(*grid.bounds_in(LONLAT)))
        self.touching = set(outlines.index[shapely.intersects(outlines.to_numpy(), grid.outline)])

    def near_cells(self, rows: pd.DataFrame, files: list[InventoryFile], margin_m: float) -> Array:
        near = np.zeros(len(rows), bool)
        for lattice in rows["lattice"].unique():
            if (crs := files[lattice].crs) is not None and lattice >= 0:
                west, south, east, north = self.grid.bounds_in(crs, margin_m)
                overlap = (
                    (rows["east"] > west) & (rows["west"] < east) & (rows["north"] > south) & (rows["south"] < north)
                )
                near |= (overlap & (rows["lattice"] == lattice)).to_numpy()
        return near

    def placeable_regions(self, rows: pd.DataFrame, files: list[InventoryFile], key: str) -> set[str]:
        """The entry's regions that reach the domain. One with no outline needs a stated share."""
        names = set(rows["region"].unique())
        placed = names & (self.touching | {WHOLE_DOMAIN})
        unknown = names - set(self.outlines.index) - {WHOLE_DOMAIN}
        abroad = {name for name in unknown if is_country(name) and name not in self.domain_countries}
        if len(names) == 1:
            abroad = set() if self._has_shares(rows, min(names)) else abroad
        own = set(rows.loc[[files[n].adds_up for n in rows["file"]], "region"].unique())
        groups = {name for name in unknown - own if not is_country(name)}  # EMEP's seas and sums of countries
        if groups:
            warn(f"{key}: {listing(sorted(groups))} are no countries and have no outline, so they were left out.")
        missing = sorted(unknown - abroad - groups)
        if len(missing) == 1 and not placed and self._has_shares(rows, missing[0]):
            return {missing[0]}
        if missing:
            where = (
                suggestion(missing[0], self.outlines.index) if len(self.outlines) else "Add [regions] with outlines."
            )
            raise self.project.error(
                key,
                f"there is no outline for the region(s) {listing(missing)} of {files[0].path.name}, so the domain's "
                f"share is unknown. {where} Or filter with `regions`, write `domain` for the whole grid, or set each "
                "sector's share to a number.",
            )
        return placed

    def _has_shares(self, rows: pd.DataFrame, region: str) -> bool:
        sectors = rows.loc[(rows["region"] == region) & (rows["tonnes"] > 0), "sector"].unique()
        return all(stated_share(self.project, sector, region) is not None for sector in sectors)

    def entry(self, number: int) -> pd.DataFrame:
        """An entry's rows for the years built, far cells included: they too replace earlier entries."""
        files, key = self.inputs.inventories[number], f"inventory[{number + 1}]"
        entry = self.project.config.inventory[number]
        rows = selection.entry_rows(self.project, number, files)
        gridded = (rows["lattice"] >= 0).to_numpy()
        placed = self.placeable_regions(rows[~gridded], files, key) if not gridded.all() else set()
        near = self.near_cells(rows, files, NEIGHBOURHOOD_M)
        if not placed and not near.any():
            self._refuse_elsewhere(rows, files, key)
        # Regions beside the domain matter only as the homes of plants, so a year that they lack stops nothing.
        local = rows["region"].isin(placed | set(rows.loc[near, "region"].unique()) | self.domain_countries).to_numpy()
        local = local & (gridded | rows["region"].isin(placed).to_numpy())
        beside = rows[~local & ~gridded & rows["region"].isin(self.outlines.index)]
        parts = [selection.for_years(self.project, rows[local], entry, key, selection.KEY)]
        if len(beside):
            parts.append(selection.for_years(self.project, beside, entry, key, selection.KEY, strict=False))
        rows = pd.concat(parts, ignore_index=True)
        selection.check_entry(self.project, rows, files, key)
        rows = selection.coarse_into_pm10(rows, ["year", "region", "sector"])
        return rows.assign(near=(rows["lattice"] < 0) | self.near_cells(rows, files, NEIGHBOURHOOD_M))

    def _refuse_elsewhere(self, rows: pd.DataFrame, files: list[InventoryFile], key: str) -> None:
        cells = rows[rows["lattice"] == max(rows["lattice"].max(), 0)]
        if not len(cells):
            raise self.project.error(
                key,
                f"none of the regions of {files[0].path.name} ({listing(sorted(rows['region'].unique()))}) touches the "
                f"domain, which is at {describe_place(self.grid.bounds_in(LONLAT))}. Check [grid] and [regions].",
            )
        file = files[cells["lattice"].iloc[0]]
        bounds = (cells["west"].min(), cells["south"].min(), cells["east"].max(), cells["north"].max())
        if not shapely.box(*bounds).intersects(shapely.box(*self.grid.bounds_in(file.crs or LONLAT))):
            raise self.grid.elsewhere(file.path, transform_bounds(bounds, file.crs or LONLAT, LONLAT))
        warn(f"{key}: {file.path.name} has no emissions in or near the domain.")


def _areas(rows: pd.DataFrame, crs_of: dict[tuple[int, int], CRS], surface: Surface, outlines: pd.Series) -> Totals:
    grid, is_cell = surface.grid, rows["lattice"] >= 0
    region_area, names = pd.factorize(rows.loc[~is_cell, "region"])
    kinds = [DOMAIN if name == WHOLE_DOMAIN else REGION if name in outlines else AROUND for name in names]
    shapes = [outlines[name] if kind == REGION else grid.outline for name, kind in zip(names, kinds, strict=True)]
    cell_key = ["entry", "lattice", *CELL_EDGES]
    cell_area = rows[is_cell].groupby(cell_key, sort=False).ngroup().to_numpy() + len(names)
    cells = rows.loc[is_cell, cell_key].assign(area=cell_area).drop_duplicates("area").set_index("area").sort_index()
    boxes = shapely.box(*cells[CELL_EDGES].to_numpy(float).T)
    cell_crs = np.empty(len(cells), object)
    for lattice, members in cells.groupby(["entry", "lattice"]).indices.items():
        boxes[members] = transform_geometry(boxes[members], crs_of[lattice], grid.crs)
        cell_crs[members] = crs_of[lattice]
    areas = SourceAreas(
        surface,
        np.r_[np.array(shapes, object), boxes],
        np.array(kinds + [CELL] * len(cells), object),
        np.array([*names, *["an inventory cell"] * len(cells)], object),
    )
    area = np.zeros(len(rows), int)
    area[~is_cell], area[is_cell] = region_area, cell_area
    totals = rows.assign(area=area).groupby(_TOTAL_KEY, as_index=False)["tonnes"].sum()
    return Totals(
        totals.assign(touches=areas.touches[totals["area"]]), areas, cells.assign(crs=cell_crs), outlines, set(), set()
    )


def _warn_of_overlaps(totals: Totals) -> None:
    rows = totals.rows[totals.rows["touches"] & (totals.areas.kinds[totals.rows["area"]] != CELL)]
    used = rows["area"].unique()
    shapes = totals.areas.inside[used]
    first, second = shapely.STRtree(shapes).query(shapely.point_on_surface(shapes), "within")
    pairs = pd.DataFrame({"area": used[first], "other": used[second]}).query("area != other")
    key = ["year", "entry", "sector", "pollutant"]
    both = rows.merge(pairs, on="area").merge(
        rows[[*key, "area"]].rename(columns={"area": "other"}), on=[*key, "other"]
    )
    if len(both):
        row = both.iloc[0]
        warn(
            f"inventory[{row['entry'] + 1}]: {row['region']} overlaps {totals.areas.labels[row['other']]}, and both have "
            f"{row['sector']} {row['pollutant']}. They were added. If one is part of the other, move it to a later entry."
        )


def gather_totals(
    project: Project, inputs: Inputs, surface: Surface, outlines: pd.Series, problems: Problems
) -> Totals:
    gatherer = _Gatherer(project, inputs, surface.grid, outlines)
    columns = ["year", "entry", "lattice", *selection.KEY, *CELL_EDGES, "tonnes", "near"]
    entries = []
    for number in range(len(inputs.inventories)):
        with problems.noting():
            entries.append(gatherer.entry(number)[columns])
    problems.raise_any()
    named = {name for rows in entries for name in rows["region"].unique()}
    country_of = _countries_of(named, outlines, surface.grid)
    middle = countries_at(*np.array([surface.grid.centre_lonlat]).T)[0]
    replaced_with = country_of.where(country_of.index != WHOLE_DOMAIN, middle)
    holdings = [rows.drop_duplicates(["year", "lattice", *selection.KEY]) for rows in entries]
    kept = [pd.DataFrame({column: [] for column in columns}).astype({"year": int, "entry": int, "lattice": int})]
    for number, rows in enumerate(entries):
        rows = rows[rows["near"]]
        for later in holdings[number + 1 :]:
            rows = selection.without_replaced(rows, later, replaced_with)
        kept.append(rows)
    crs_of = {
        (e, n): file.crs for e, files in enumerate(inputs.inventories) for n, file in enumerate(files) if file.crs
    }
    totals = _areas(pd.concat(kept[1:] or kept, ignore_index=True), crs_of, surface, outlines)
    totals.rows["country"] = totals.rows["region"].map(country_of).astype(object)
    for rows in holdings:
        totals.sectors.update(rows["sector"])
        totals.pollutants.update(rows.loc[~rows["sector"].isin(NATURAL), "pollutant"])
    _warn_of_overlaps(totals)
    return totals
