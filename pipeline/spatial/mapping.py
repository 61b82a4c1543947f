"""Annual maps of one tile, from the tonnes that are due to the domain."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from data_sources.countries import countries_at
from data_sources.notes import warn
from grids.arrays import Array
from pipeline.ledger import Ledger
from pipeline.scenarios import Scenario, zone_terms
from pipeline.spatial.allocation import ROUNDING_NOISE, Due
from pipeline.spatial.areas import CELL, SourceAreas
from pipeline.spatial.placement import Placement, Placer

Zones = list[tuple[shapely.Geometry, float]]


class Source(NamedTuple):
    """Mass that has one calendar and one height. Diffuse mass has neither hours nor a stack of its own."""

    sector: str
    country: str
    hours_per_day: int | None = None
    stack_height_m: float | None = None


Maps = dict[tuple[Source, str], sparse.csr_array]
_Entries = Iterator[tuple[tuple[Source, str], sparse.csr_array]]


class Mapper:
    def __init__(self, areas: SourceAreas, placer: Placer, scenarios: list[Scenario]) -> None:
        self._areas, self._placer, self._scenarios, self._grid = areas, placer, scenarios, areas.surface.grid

    @cached_property
    def _cell_countries(self) -> tuple[Array, Array]:
        return np.unique(countries_at(*self._grid.lonlat), return_inverse=True)

    def maps(self, due: Due, ledger: Ledger) -> Maps:
        """kg in each cell, as one sparse row for each source and pollutant."""
        maps: Maps = defaultdict(lambda: sparse.csr_array((1, self._grid.size)))
        for key, kg in self._point_maps(due.points):
            maps[key] += kg
        for sector, rows in due.rows[due.rows["inside_t"] > 0].groupby("sector"):
            rivals = due.rows[due.rows["sector"] == sector]
            for key, kg in self._diffuse_maps(due.placements[sector], rows, rivals, ledger):
                maps[key] = maps[key] + kg if key in maps else kg
        return dict(maps)

    def _point_maps(self, points: pd.DataFrame) -> _Entries:
        kg, cell = points["tonnes"].to_numpy() * 1000, self._grid.locate(points["x"], points["y"])
        keys = ["pollutant", "sector", "country", "hours_per_day", points["stack_height_m"].fillna(-1)]
        for (pollutant, sector, country, hours, height_m), members in points.groupby(keys).indices.items():
            source = Source(sector, country, int(hours), None if height_m < 0 else float(height_m))
            if len(members := members[cell[members] >= 0]):
                entries = (kg[members], (np.zeros(len(members), int), cell[members]))
                yield (source, pollutant), sparse.csr_array(entries, shape=(1, self._grid.size))

    def _spread(self, placement: Placement, area_t: Array, whole_t: Array, zones: Zones) -> Array:
        """Tonnes by cell, after factors on zones."""
        terms = zone_terms(zones, self._grid)
        result_t = sum(
            w * (whole_t if zone is None else self._placer.spread(placement, area_t, zone)) for zone, w in terms
        )
        return np.where(result_t > ROUNDING_NOISE * whole_t, result_t, 0.0)

    def _replaced_zone(self, later: pd.DataFrame, country: str) -> Zones:
        """Where later entries' regions take the place of an earlier total."""
        is_another_country = (later["region"] == later["country"]) & (later["country"] != country) & (country != "")
        later = later[(self._areas.kinds[later["area"]] != CELL) & ~is_another_country]
        return [(shapely.union_all(self._areas.inside[later["area"].unique()]), 0.0)] if len(later) else []

    def _diffuse_maps(self, placement: Placement, rows: pd.DataFrame, rivals: pd.DataFrame, ledger: Ledger) -> _Entries:
        sector, slot, inside_t = (
            rows["sector"].iloc[0],
            np.searchsorted(placement.rows, rows["area"]),
            rows["inside_t"].to_numpy(),
        )
        by_region, last_entry = any(scenario.regions for scenario in self._scenarios), rivals["entry"].max()
        keys = ["pollutant", "entry", "country", rows["region"] if by_region else np.zeros(len(rows))]
        for (pollutant, entry, country, region), members in rows.groupby(keys).indices.items():
            area_t = np.bincount(slot[members], inside_t[members], len(placement.rows))
            cell_t = whole_t = self._placer.spread(placement, area_t)
            zones: Zones = []
            if entry < last_entry:
                zones = self._replaced_zone(
                    rivals[(rivals["pollutant"] == pollutant) & (rivals["entry"] > entry)], country
                )
                cell_t = self._spread(placement, area_t, whole_t, zones)
            if zones and (replaced_t := whole_t.sum() - cell_t.sum()) > ROUNDING_NOISE * whole_t.sum():
                ledger.book("outside_t", sector, pollutant, replaced_t)
                warn(
                    f"{sector}: later entries replace inventory[{entry + 1}] in their regions; that counts as outside_t."
                )
            changes = [
                (s.reach(region, country, self._grid), s.factor)
                for s in self._scenarios
                if s.concerns(sector, pollutant)
            ]
            if changes:
                before_t, cell_t = cell_t.sum(), self._spread(placement, area_t, whole_t, zones + changes)
                ledger.book("scenario_t", sector, pollutant, cell_t.sum() - before_t)
            yield from (((Source(sector, name), pollutant), kg) for name, kg in self._by_country(cell_t, country))

    def _by_country(self, cell_t: Array, country: str) -> Iterator[tuple[str, sparse.csr_array]]:
        """Mass with no country of its own takes that of its cells."""
        cells = np.flatnonzero(cell_t).astype(np.int32)
        names, owner = (np.array([country]), np.zeros(self._grid.size, int)) if country else self._cell_countries
        owner = owner[cells]
        for position in np.flatnonzero(np.bincount(owner)):
            own = cells[owner == position]
            entries = (1000 * cell_t[own], own, np.array([0, len(own)], np.int32))
            yield str(names[position]), sparse.csr_array(entries, shape=(1, self._grid.size))
