"""From a configuration to the tonnes that are due to the domain, and the tiles that place them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import shapely

from data_sources.countries import countries_at, time_zones_by_distance
from data_sources.sectors import NATURAL
from grids.arrays import Array
from grids.grid import Grid
from pipeline.cache import Cache
from pipeline.config.loading import Problems, Project
from pipeline.domain import make_domain, tile_grids
from pipeline.inputs import read_inputs, read_weather_of
from pipeline.inventory import Inventory
from pipeline.ledger import Ledger
from pipeline.natural.biosphere import with_farmland_settled
from pipeline.natural.given_totals import with_given_totals
from pipeline.natural.stage import check_natural_inputs, natural_sectors
from pipeline.runners import Runner
from pipeline.scenarios import read_scenarios
from pipeline.spatial.allocation import Allocator, Due
from pipeline.spatial.areas import CELL, REGION
from pipeline.spatial.catalogue import Catalogue
from pipeline.spatial.placement import Sums, candidates
from pipeline.spatial.points import gather_points
from pipeline.spatial.surface import Surface
from pipeline.spatial.totals import gather_totals, outlines_near
from pipeline.tile import Brief, Tile, TileOrder, YearResult


def _survey(order: TileOrder, wanted: list[tuple[str, Array]]) -> list[Array]:
    placer = order.open().placer
    return [placer.sums(name, rows) for name, rows in wanted]


class Assembler:
    """Creating it reads the inputs and works out all geometry. It raises every problem that it can find at once."""

    def __init__(self, project: Project, problems: Problems, runner: Runner) -> None:
        self.project = project
        with problems.noting():
            self.domain = make_domain(project)
            self.tiles, self.grid = tile_grids(project, self.domain.grid), self.domain.grid
        inputs = read_inputs(project, getattr(self, "grid", None), problems)
        check_natural_inputs(project, natural_sectors(project, set()), problems)
        if hasattr(self, "grid"):
            with problems.noting():
                self.cache = Cache(project)
                self.surface = Surface(self.grid, inputs.landcover, inputs.coast, self.grid, self.cache)
                self.surface.check_place() if self.is_tiled else self.surface.check()
        self._stop_on(problems)
        self.analysis_regions, outlines = inputs.analysis_regions, outlines_near(inputs.regions, self.grid)
        with problems.noting():
            self.totals = gather_totals(project, inputs, self.surface, outlines, problems)
            points = gather_points(project, inputs.points, self.grid, self.totals)
        self._stop_on(problems)
        if (natural := points["sector"].isin(NATURAL)).any():
            raise project.error(
                "points", f"{points.loc[natural, 'name'].iloc[0]} has a natural sector. Use a GNFR one."
            )
        self.brief = self._brief(points, inputs.time_factors, problems)
        catalogue = Catalogue(project, self.surface, inputs.population, self.brief.outlines)
        catalogue.check_names(problems)
        self._whole = Tile(self.brief, self.totals.areas, catalogue)
        with problems.noting():
            self.allocator = Allocator(project, self.totals, points, catalogue, self.brief.scenarios)
            self.allocator.place(self._surveyed(catalogue, runner) if self.is_tiled else self._whole.placer.sums)
        self._stop_on(problems)

    @property
    def is_tiled(self) -> bool:
        return len(self.tiles) > 1

    def _brief(self, points: pd.DataFrame, time_factors: list[pd.DataFrame], problems: Problems) -> Brief:
        totals, areas, scenarios = self.totals, self.totals.areas, []
        reported = {name for rows in (totals.rows, points) for c in ("region", "country") for name in rows[c].unique()}
        with problems.noting():
            scenarios = read_scenarios(self.project, self.grid, totals.outlines, reported)
        natural = natural_sectors(self.project, totals.sectors)
        check_natural_inputs(self.project, natural, problems)
        if self.is_tiled and totals.sectors & set(NATURAL):
            raise self.project.error(
                "grid.tile_cells", "natural totals cannot be shared out over tiles. Remove one of the two."
            )
        outlines = shapely.union_all(areas.geometries[(areas.kinds == REGION) & areas.touches])
        project = with_farmland_settled(self.project, totals.rows) if "soil_no" in natural else self.project
        return Brief(project, self.grid, totals.sectors, totals.pollutants, natural, scenarios, time_factors, outlines)

    def _stop_on(self, problems: Problems) -> None:
        """The weather is read last, but its faults belong in the same list as the others."""
        if problems.messages and self.project.config.weather and hasattr(self, "tiles"):
            with problems.noting():
                read_weather_of(self.project, next(iter(self.tiles.values())), self.project.config.all_years[0], "")
        problems.raise_any()

    def order(self, grid: Grid) -> TileOrder:
        areas = self.totals.areas
        geometries = np.where(shapely.intersects(areas.geometries, grid.outline), areas.geometries, shapely.Polygon())
        return TileOrder(self.brief, grid, geometries, areas.kinds, areas.labels)

    def _surveyed(self, catalogue: Catalogue, runner: Runner) -> Sums:
        """A first pass over the tiles adds up the proxies, so that each tile then gets its true part."""
        wanted = {
            (plain, rows.tobytes()): (plain, rows)
            for sector, rows in self.allocator.areas_of.items()
            for parts in candidates(catalogue, sector).values()
            for plain in parts
        }
        sums = {key: np.zeros(len(rows)) for key, (_, rows) in wanted.items()}
        tasks = (partial(_survey, self.order(grid), list(wanted.values())) for grid in self.tiles.values())
        for found in runner.map(tasks if wanted else ()):
            for key, part in zip(wanted, found, strict=True):
                sums[key] += part
        return lambda name, rows: sums[name, rows.tobytes()]

    def orders(self, due: Due) -> Iterator[tuple[str, TileOrder, Due]]:
        for name, grid in self.tiles.items():
            order = self.order(grid)
            yield name, order, replace(due, rows=due.rows[~shapely.is_empty(order.geometries)[due.rows["area"]]])

    def year(self, year: int, hours: Array) -> YearResult:
        """The whole grid as one tile."""
        ledger, rows = Ledger(year), self.totals.rows
        given = rows[(rows["year"] == year) & rows["sector"].isin(NATURAL) & rows["touches"]]

        def to_totals(inventory: Inventory, books: Ledger) -> Inventory:
            return with_given_totals(self.project, inventory, given, self.totals.areas, self.allocator.shares, books)

        scale: Callable | None = to_totals if len(given) else None
        return self._whole.year(self.allocator.due(year, ledger), hours, ledger, scale)

    @property
    def timezone(self) -> str:
        """The clock in the middle of the domain."""
        lon, lat = self.grid.centre_lonlat
        if timezone := self.project.config.calendar.timezone:
            return timezone
        return time_zones_by_distance(str(countries_at(np.array([lon]), np.array([lat]))[0]), lon, lat)[0]

    def shares_table(self) -> pd.DataFrame:
        """For each sector and region: the domain's share, what gave it, and the proxy that placed it."""
        areas, allocator = self.totals.areas, self.allocator
        rows = [
            (
                sector,
                areas.labels[area],
                *(part[slot] for part in allocator.shares_of[sector]),
                placement.proxy_used[slot],
            )
            for sector, placement in allocator.placements.items()
            for slot, area in enumerate(placement.rows[areas.kinds[placement.rows] != CELL])
        ]
        return pd.DataFrame(rows, columns=["sector", "region", "share", "share_by", "placed_by"])
