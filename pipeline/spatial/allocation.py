"""Annual maps of the reported emissions, with every tonne booked in the ledger."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from data_sources.countries import countries_at
from data_sources.notes import listing, tonnes, warn
from data_sources.sectors import NATURAL
from grids.arrays import Array
from pipeline.config.loading import Problems, Project
from pipeline.ledger import Ledger
from pipeline.scenarios import Scenario, zone_terms
from pipeline.spatial.areas import CELL
from pipeline.spatial.catalogue import Catalogue
from pipeline.spatial.placement import Placement, Placer
from pipeline.spatial.shares import Shares
from pipeline.spatial.subtraction import subtract_points, with_fine_particles
from pipeline.spatial.totals import Totals

_ROUNDING_NOISE = 1e-12


class Source(NamedTuple):
    """Mass that has one calendar and one height. Diffuse mass has neither hours nor a stack of its own."""

    sector: str
    country: str
    hours_per_day: int | None = None
    stack_height_m: float | None = None


class SectorPlan(NamedTuple):
    placement: Placement
    share: Array
    share_by: Array


Maps = dict[tuple[Source, str], sparse.csr_array]


class Allocator:
    """Geometry is worked out once, on creation, and serves every year."""

    def __init__(
        self, project: Project, totals: Totals, points: pd.DataFrame, catalogue: Catalogue, scenarios: list[Scenario]
    ) -> None:
        self.project, self.totals, self.points, self.scenarios = project, totals, points, scenarios
        self.grid, self._placer = totals.areas.surface.grid, Placer(totals.areas, catalogue)
        self._zoned: dict[tuple[str, bytes], sparse.csr_array] = {}
        self.plans: dict[str, SectorPlan] = {}
        self.shares, problems = Shares(project, totals.areas, catalogue), Problems()
        self._rows = totals.rows[~totals.rows["sector"].isin(NATURAL)]
        for sector, rows in self._rows[self._rows["touches"] & (self._rows["tonnes"] > 0)].groupby("sector"):
            with problems.noting():
                areas = np.unique(rows["area"])
                self.plans[sector] = SectorPlan(
                    self._placer.place(sector, areas), *self.shares.of_sector(sector, areas)
                )
        problems.raise_any()

    @cached_property
    def _cell_countries(self) -> Array:
        return countries_at(*self.grid.lonlat)

    def allocate(self, year: int, ledger: Ledger) -> tuple[Maps, pd.DataFrame]:
        """kg in each cell, as one sparse row for each source and pollutant; and the points among it."""
        rows = self._rows[self._rows["year"] == year].reset_index(drop=True)
        points = self._points_of(year, rows)
        left_t, takings = subtract_points(points, rows, self.totals)
        self._book_points(points, rows, takings, ledger)
        ledger.book_rows("reported_t", rows[rows["touches"]], rows.loc[rows["touches"], "tonnes"])
        maps: Maps = defaultdict(lambda: sparse.csr_array((1, self.grid.size)))
        home = pd.Series(rows["region"].to_numpy()[takings["total"]], takings["point"]).groupby(level=0).first()
        points = points.assign(home=home.reindex(points.index).astype(object).fillna(points["region"]))
        points = self._with_scenarios(points[points["cell"] >= 0], ledger)
        for key, kg in self._point_maps(points):
            maps[key] += kg
        for sector, members in rows.assign(left_t=left_t)[rows["touches"] & (left_t > 0)].groupby("sector"):
            for key, kg in self._diffuse_maps(sector, members, rows[rows["touches"]], ledger):
                maps[key] += kg
        return dict(maps), points

    def _points_of(self, year: int, rows: pd.DataFrame) -> pd.DataFrame:
        points = self.points[self.points["year"] == year].reset_index(drop=True)
        points = with_fine_particles(points, rows, self.totals)
        keep = np.ones(len(points), bool)
        for number, entry in enumerate(self.project.config.points):
            if entry.subtract and self.project.config.inventory:
                wanted = self.totals.pollutants | set(entry.pollutants or ())
                keep &= ((points["entry"] != number) | points["pollutant"].isin(wanted)).to_numpy()
        return points[keep].reset_index(drop=True)

    def _book_points(self, points: pd.DataFrame, rows: pd.DataFrame, takings: pd.DataFrame, ledger: Ledger) -> None:
        inside = (points["cell"] >= 0).to_numpy()
        source, point = rows.iloc[takings["total"]], takings["point"].to_numpy()
        primary, touches, taken_t = takings["primary"].to_numpy(), source["touches"].to_numpy(), takings["tonnes"]
        arrives = primary & inside[point]
        ledger.book_rows("reported_t", source[arrives & ~touches], taken_t[arrives & ~touches])
        ledger.book_rows("outside_t", source[touches & ~arrives], taken_t[touches & ~arrives])
        on_top = inside & ~points["subtract"].to_numpy()
        ledger.book_rows("reported_t", points[on_top], points["tonnes"][on_top])

        counted = inside & ~on_top
        counted[point[primary & touches & (self.totals.areas.kinds[source["area"]] != CELL)]] = True
        excess_t = points["tonnes"].to_numpy() - np.bincount(point, taken_t * primary, len(points))
        over = counted & (excess_t > _ROUNDING_NOISE * points["tonnes"].to_numpy())
        ledger.book_rows("point_excess_t", points[over], excess_t[over])
        ledger.book_rows("outside_t", points[over & ~inside], excess_t[over & ~inside])
        if over.any():
            sums = points[over].assign(t=excess_t[over]).groupby(["sector", "pollutant"])["t"].sum()
            cases = listing(
                (f"{' '.join(key)} {tonnes(t)}" for key, t in sums.sort_values(ascending=False).items()), 12
            )
            warn(f"{ledger.year}: points exceed the totals that should include them. The excess was kept: {cases}.")

    def _with_scenarios(self, points: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
        factor = np.prod([np.ones(len(points)), *(s.point_factors(points, self.grid) for s in self.scenarios)], axis=0)
        ledger.book_rows("scenario_t", points, points["tonnes"] * (factor - 1))
        return points.assign(tonnes=points["tonnes"] * factor)

    def _point_maps(self, points: pd.DataFrame) -> Iterator[tuple[tuple[Source, str], sparse.csr_array]]:
        kg, cell = points["tonnes"].to_numpy() * 1000, points["cell"].to_numpy()
        keys = ["pollutant", "sector", "country", "hours_per_day", points["stack_height_m"].fillna(-1)]
        for (pollutant, sector, country, hours, height_m), members in points.groupby(keys).indices.items():
            source = Source(sector, country, int(hours), None if height_m < 0 else float(height_m))
            entries = (kg[members], (np.zeros(len(members), int), cell[members]))
            yield (source, pollutant), sparse.csr_array(entries, shape=(1, self.grid.size))

    def _spread(self, sector: str, area_t: Array, zones: list[tuple[shapely.Geometry, float]]) -> Array:
        """Tonnes by cell, from tonnes by area and factors on zones."""
        placement = self.plans[sector].placement
        whole_t = placement.spread.T @ area_t
        result_t = np.zeros(self.grid.size)
        for zone, weight in zone_terms(zones, self.grid):
            if zone is not None and (sector, zone.wkb) not in self._zoned:
                self._zoned[sector, zone.wkb] = placement.spread_within(self._placer.areas_within(zone))
            result_t += weight * (whole_t if zone is None else self._zoned[sector, zone.wkb].T @ area_t)
        return np.where(result_t > _ROUNDING_NOISE * whole_t, result_t, 0.0)

    def _replaced_zone(self, later: pd.DataFrame, country: str) -> list[tuple[shapely.Geometry, float]]:
        """Where later entries' regions take the place of an earlier total."""
        areas = self.totals.areas
        is_another_country = (later["region"] == later["country"]) & (later["country"] != country) & (country != "")
        later = later[(areas.kinds[later["area"]] != CELL) & ~is_another_country]
        return [(shapely.union_all(areas.inside[later["area"].unique()]), 0.0)] if len(later) else []

    def _diffuse_maps(
        self, sector: str, rows: pd.DataFrame, touching: pd.DataFrame, ledger: Ledger
    ) -> Iterator[tuple[tuple[Source, str], sparse.csr_array]]:
        plan = self.plans[sector]
        slot = np.searchsorted(plan.placement.rows, rows["area"])
        inside_t = rows["left_t"].to_numpy() * plan.share[slot]
        ledger.book_rows("outside_t", rows, rows["left_t"] - inside_t)
        self._report_fallback(sector, rows, inside_t, slot, ledger)
        touching = touching[touching["sector"] == sector]
        by_region = any(scenario.regions for scenario in self.scenarios)
        keys = ["pollutant", "entry", "country", rows["region"] if by_region else np.zeros(len(rows))]
        for (pollutant, entry, country, region), members in rows.groupby(keys).indices.items():
            area_t = np.bincount(slot[members], inside_t[members], len(plan.share))
            zones = self._replaced_zone(
                touching[(touching["pollutant"] == pollutant) & (touching["entry"] > entry)], country
            )
            cell_t = self._spread(sector, area_t, zones)
            if zones and (replaced_t := area_t.sum() - cell_t.sum()) > _ROUNDING_NOISE * area_t.sum():
                ledger.book("outside_t", sector, pollutant, replaced_t)
                warn(
                    f"{sector}: later entries replace inventory[{entry + 1}] inside their regions; that counts as outside_t."
                )
            changes = [
                (s.reach(region, country, self.grid), s.factor) for s in self.scenarios if s.concerns(sector, pollutant)
            ]
            if changes:
                before_t, cell_t = cell_t.sum(), self._spread(sector, area_t, zones + changes)
                ledger.book("scenario_t", sector, pollutant, cell_t.sum() - before_t)
            for local in [country] if country else np.unique(self._cell_countries[cell_t > 0]):
                kg = 1000 * (cell_t if country else cell_t * (self._cell_countries == local))
                yield (Source(sector, str(local)), pollutant), sparse.csr_array(kg[None])

    def _report_fallback(self, sector: str, rows: pd.DataFrame, inside_t: Array, slot: Array, ledger: Ledger) -> None:
        placement = self.plans[sector].placement
        fell = placement.fell_back[slot] & (inside_t > 0)
        ledger.book_rows("fallback_t", rows[fell], inside_t[fell])
        if fell.any():
            sums = pd.DataFrame({"fell": inside_t * fell, "all": inside_t}).groupby(rows["pollutant"].to_numpy()).sum()
            most = np.ceil(100 * (sums["fell"] / sums["all"]).max() - 1e-9) / 100
            warn(
                f"{sector}: '{placement.first_choice}' is not given or has no weight for up to {most:.0%} of a pollutant's "
                f"diffuse mass, which fell back to {listing(pd.unique(placement.proxy_used[slot[fell]]))}."
            )
