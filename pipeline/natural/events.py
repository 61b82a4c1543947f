"""Fires and volcanoes, each even over its own period."""

from collections.abc import Iterator

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from data_sources import corine
from data_sources.events import BIOMES, read_fires, read_volcanoes
from data_sources.notes import listing, warn
from grids.arrays import Array, ratio
from grids.grid import Grid
from grids.polygons import polygon_cover
from grids.projection import transform_geometry
from pipeline.config.loading import Project
from pipeline.inputs import table_options
from pipeline.inventory import Inventory, component_table, scale_columns, scale_rows
from pipeline.natural.tables import ZONES, zone_of
from pipeline.natural.terrain import Terrain
from pipeline.temporal.year import hour_starts

# Biomass in kg/m2, times its part above the ground, times the part of that which burns (EMEP/EEA Guidebook, 11.B).
_BURNT_KG_M2 = {
    "boreal": 25 * 0.75 * 0.2,
    "temperate": 35 * 0.75 * 0.2,
    "mediterranean": 15 * 0.75 * 0.25,
    "shrub": 7.5 * 0.64 * 0.5,
    "grass": 2 * 0.36 * 0.5,
}
_CARBON_PER_BURNT = 0.45
_G_PER_KG_CARBON = {"CO": 230, "NOx": 8, "NMVOC": 21, "SOx": 1.6, "NH3": 1.8}
_G_PER_KG_BURNT = {name: g * _CARBON_PER_BURNT for name, g in _G_PER_KG_CARBON.items()} | {"PM10": 11, "PM2_5": 9}
_BURNS_AS_SHRUB = (*corine.SHRUB, 334)
_BURNS_AS_GRASS = (*corine.CROPLAND, 141, 142, 231, 321, 333, 411, 412, 421)
_MOST_PERIODS = 20_000


def _in_year(files: list[geopandas.GeoDataFrame], grid: Grid, year: int, source: str) -> pd.DataFrame:
    """With `shape` in the grid's CRS, and the hours `first` and `last` (excluded) counted from the year's start."""
    rows = pd.concat(
        pd.DataFrame(file.drop(columns="geometry")).assign(
            shape=transform_geometry(file.geometry.to_numpy(), file.crs, grid.crs)
        )
        for file in files
    )
    starts = hour_starts(year)
    first, last = ((rows[name].to_numpy() - starts[0]) // np.timedelta64(1, "h") for name in ("start", "end"))
    rows = rows.assign(first=first, last=last)[(last > 0) & (first < len(starts))]
    is_inside = shapely.intersects(rows["shape"].to_numpy(), grid.outline)
    if not is_inside.all():
        warn(
            f"{year}: {source}: {(~is_inside).sum():,} of {len(rows):,} row(s) lie outside the domain and are left out."
        )
    if rows.empty:
        warn(f"{year}: {source} is zero, since its files have nothing in that year.")
    rows = rows[is_inside].reset_index(drop=True)
    if repeats := int(rows.assign(shape=shapely.to_wkb(rows["shape"].to_numpy())).duplicated().sum()):
        warn(
            f"{year}: {source}: {repeats:,} row(s) repeat another, and each counts. Remove them if they are one event."
        )
    return rows


def _at_points(shapes: Array, amounts: Array, grid: Grid) -> sparse.csr_array:
    """(row, cell), empty for rows that are no points."""
    rows = np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.POINT)
    cells = grid.locate(shapely.get_x(shapes[rows]), shapely.get_y(shapes[rows]))
    rows, cells = rows[cells >= 0], cells[cells >= 0]
    return sparse.csr_array((amounts[rows], (rows, cells)), shape=(len(shapes), grid.size))


def _inventory(
    project: Project, sector: str, grid: Grid, year: int, rows: pd.DataFrame, kg: dict[str, sparse.csr_array]
) -> Inventory:
    """`kg` is (row, cell) for each row's whole period. Rows with one period and height become one component."""
    groups = rows.groupby(["first", "last", "height_m"], dropna=False)
    if groups.ngroups > _MOST_PERIODS:
        raise project.error(
            f"natural.{sector}", f"has over {_MOST_PERIODS:,} distinct periods in {year}. Give whole days."
        )
    keys, hours = groups.size().reset_index(), np.arange(len(hour_starts(year)))
    first, last = (keys[name].to_numpy()[:, None] for name in ("first", "last"))
    members = sparse.csr_array((np.ones(len(rows)), (groups.ngroup(), rows.index)), shape=(len(keys), len(rows)))
    components = component_table(
        len(keys),
        sector=sector,
        kind="dated",
        stack_height_m=keys["height_m"].to_numpy(float),
        series=np.arange(len(keys)),
    )
    series, maps = (
        ((hours >= first) & (hours < last)) / (last - first),
        {name: members @ by_row for name, by_row in kg.items()},
    )
    return Inventory(grid, year, (sector,), components, series, np.ones((len(keys), 12)), maps).normalised()


def _burnt_kg_m2(project: Project, terrain: Terrain) -> Array:
    """By patch: the mean over what can burn there."""
    forest, shrub, grass = (
        terrain.class_area_m2 @ np.isin(corine.CLASSES, classes).astype(float)
        for classes in (corine.FOREST, _BURNS_AS_SHRUB, _BURNS_AS_GRASS)
    )
    of_forest = np.array([_BURNT_KG_M2[zone] for zone in ZONES])[zone_of(project, terrain.patches)]
    return ratio(
        forest * of_forest + shrub * _BURNT_KG_M2["shrub"] + grass * _BURNT_KG_M2["grass"], forest + shrub + grass
    )


def fires(project: Project, terrain: Terrain, year: int) -> Iterator[Inventory]:
    files = [
        read_fires(path, table_options(entry), entry.layer, entry.crs)
        for entry in project.config.natural.fires
        for path in project.files(entry.path, "natural.fires")
    ]
    rows, patches = _in_year(files, terrain.surface.whole, year, "fires").assign(height_m=np.nan), terrain.patches
    if rows.empty:
        yield Inventory.empty(terrain.grid, year, ["fires"], list(_G_PER_KG_BURNT))
        return
    shapes, stated = rows["shape"].to_numpy(), rows["biome"].isin(BIOMES).to_numpy()
    burnt_m2 = scale_columns(polygon_cover(shapes, patches), patches.cell_area_m2)
    burnt_m2 += _at_points(shapes, 1e4 * rows["area_ha"].to_numpy(), patches)
    burnt_kg = scale_rows(burnt_m2, rows["biome"].map(_BURNT_KG_M2).fillna(0).to_numpy(float))
    if not stated.all():
        if project.config.landcover is None:
            raise project.error("natural.fires", "needs [landcover], or a `biome` for each fire. Add one.")
        fuel_kg_m2, others_m2 = _burnt_kg_m2(project, terrain), scale_rows(burnt_m2, (~stated).astype(float))
        burnt_kg += scale_columns(others_m2, fuel_kg_m2)
        if (bare_ha := (others_m2 @ (fuel_kg_m2 == 0)).sum() / 1e4) > 0.01:
            warn(f"{year}: fires: {bare_ha:,.1f} ha lie where the land cover has nothing to burn. Give them a `biome`.")
    cells = terrain.grid.parent_cells(burnt_kg.indices, terrain.factor)
    by_cell = sparse.csr_array((burnt_kg.data, cells, burnt_kg.indptr), shape=(len(rows), terrain.grid.size))
    yield _inventory(
        project, "fires", terrain.grid, year, rows, {p: by_cell * g / 1000 for p, g in _G_PER_KG_BURNT.items()}
    )


def volcanoes(project: Project, terrain: Terrain, year: int) -> Iterator[Inventory]:
    files = [
        read_volcanoes(path, table_options(entry))
        for entry in project.config.natural.volcanoes
        for path in project.files(entry.path, "natural.volcanoes")
    ]
    names = sorted({name for file in files for name in file["pollutant"]})
    rows = _in_year(files, terrain.surface.whole, year, "volcanoes")
    if rows.empty:
        yield Inventory.empty(terrain.grid, year, ["volcanoes"], names)
        return
    if "emep" in project.config.output.formats:
        warn(f"emep: its files carry no heights, so the model releases {listing(rows['name'].unique())} at the ground.")
    kg = _at_points(rows["shape"].to_numpy(), 1000 * rows["tonnes"].to_numpy(), terrain.grid)
    maps = {name: scale_rows(kg, (rows["pollutant"] == name).to_numpy(float)) for name in names}
    yield _inventory(project, "volcanoes", terrain.grid, year, rows, maps)
