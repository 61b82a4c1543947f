"""Scenarios: factors on the emissions of some sectors, pollutants, regions or zones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from data_sources.countries import countries_at, is_country, region_key
from data_sources.notes import suggestion
from data_sources.pollutants import DERIVED
from grids.arrays import Array
from grids.grid import Grid
from grids.polygons import total_cover
from pipeline.config.loading import Project
from pipeline.domain import read_outline
from pipeline.spatial.totals import country_outlines


@dataclass(frozen=True)
class Scenario:
    """It applies to mass that is reported for one of `regions` or lies in their `outline`, and is in `zone`."""

    key: str
    factor: float
    sectors: Sequence[str] | None = None
    pollutants: Sequence[str] | None = None
    regions: Sequence[str] | None = None
    outline: shapely.Geometry | None = None
    zone: shapely.Geometry | None = None
    names_countries: bool = False

    def concerns(self, sector: str, pollutant: str) -> bool:
        return sector in (self.sectors or [sector]) and pollutant in (self.pollutants or [pollutant])

    def reach(self, region: str, country: str, grid: Grid) -> shapely.Geometry:
        """Where it applies to the mass reported for a region; the grid's outline if everywhere."""
        area = grid.outline
        if self.regions and region not in self.regions and country not in self.regions:
            # One country's emissions are not another's, even in a cell that they share.
            foreign = country != "" and self.names_countries
            area = shapely.Polygon() if foreign or self.outline is None else self.outline
        return area if self.zone is None else shapely.intersection(area, self.zone)

    def point_factors(self, points: pd.DataFrame, grid: Grid) -> Array:
        factors = np.ones(len(points))
        for (sector, pollutant, *home), members in points.groupby(
            ["sector", "pollutant", "home", "country"]
        ).indices.items():
            if self.concerns(sector, pollutant):
                x, y = points[["x", "y"]].to_numpy()[members].T
                factors[members] = np.where(
                    shapely.intersects_xy(self.reach(home[0], home[1], grid), x, y), self.factor, 1
                )
        return factors

    def cell_factors(self, grid: Grid) -> Array:
        """For natural sources, which belong to no region: by the part of each cell that it reaches."""
        return 1 + (self.factor - 1) * total_cover(np.array([self.reach("", "", grid)]), grid)


def zone_terms(
    zones: Sequence[tuple[shapely.Geometry, float]], grid: Grid
) -> list[tuple[shapely.Geometry | None, float]]:
    """Factors on zones that may overlap, multiplied out into a sum. None stands for everywhere."""
    terms: list[tuple[shapely.Geometry | None, float]] = [(None, 1.0)]
    for zone, factor in zones:
        if zone.covers(grid.outline):
            terms = [(area, weight * factor) for area, weight in terms]
        elif zone.area:
            overlaps = [(zone if area is None else area.intersection(zone), weight) for area, weight in terms]
            terms += [(area, weight * (factor - 1)) for area, weight in overlaps if area.area]
    return terms


def _cells_of(countries: list[str], grid: Grid) -> shapely.Geometry:
    """For countries with no outline: the cells that follow their clocks."""
    row, column = np.divmod(np.flatnonzero(np.isin(countries_at(*grid.lonlat), countries)), grid.nx)
    if len(row) == grid.size:
        return grid.outline
    cells = shapely.coverage_union_all(shapely.box(column, row, column + 1, row + 1))
    return shapely.transform(cells, lambda index: index * [grid.dx, grid.dy] + [grid.x_min, grid.y_min])


def read_scenarios(project: Project, grid: Grid, outlines: pd.Series, reported: set[str]) -> list[Scenario]:
    """`reported` are the regions and countries that emissions are given for."""
    scenarios = []
    for number, entry in enumerate(project.config.scenario, 1):
        key = f"scenario[{number}]"
        if derived := set(entry.pollutant or ()) & set(DERIVED):
            raise project.error(key, f"{min(derived)} is derived from other pollutants. Scale those instead.")
        regions = entry.region and [region_key(name) for name in entry.region]
        known = sorted({*outlines.index, *reported} - {""})
        for name in regions or ():
            if name not in known and name not in countries_at(*grid.lonlat):
                raise project.error(f"{key}.region", f"{name} has no outline or emissions. {suggestion(name, known)}")
        undrawn = [name for name in regions or () if name not in outlines and is_country(name)]
        drawn = [*outlines[outlines.index.isin(regions or ())], *([_cells_of(undrawn, grid)] if undrawn else [])]
        national = {*undrawn, *country_outlines(outlines, grid).index} >= set(regions or ())
        zone = read_outline(project, entry.within, f"{key}.within", grid.crs) if entry.within else None
        if zone is not None and not zone.intersects(grid.outline):
            raise project.error(f"{key}.within", f"{entry.within} lies outside the domain. Check the file and its CRS.")
        outline = shapely.union_all(drawn) if len(drawn) else None
        scenarios.append(Scenario(key, entry.factor, entry.sector, entry.pollutant, regions, outline, zone, national))
    return scenarios
