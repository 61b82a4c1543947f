"""A year's emissions as maps times series: kg[hour, cell] = sum over components of share[hour] * map[cell]."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from data_sources.pollutants import display_order
from data_sources.sectors import SECTORS
from grids.arrays import Array, ratio
from grids.grid import Grid
from pipeline.temporal.year import month_of_hour, month_starts

COMPONENT_COLUMNS = {"sector": "", "kind": "", "country": "", "stack_height_m": np.nan, "series": 0}
_DENSE_ABOVE = 0.08
# Above this many, series are kept in single precision, as the weather that they come from is.
_MOST_EXACT_SERIES = 2000


def component_table(count: int, **columns: object) -> pd.DataFrame:
    return pd.DataFrame({**COMPONENT_COLUMNS, **columns}, index=range(count))


def scale_rows(matrix: sparse.csr_array, factors: Array) -> sparse.csr_array:
    """Rows with a factor of zero become empty."""
    counts = np.diff(matrix.indptr)
    if np.all(factors):
        return sparse.csr_array((matrix.data * np.repeat(factors, counts), matrix.indices, matrix.indptr), matrix.shape)
    kept, counts = matrix[np.flatnonzero(factors)], counts * (factors != 0)
    return sparse.csr_array(
        (kept.data * np.repeat(factors, counts), kept.indices, np.r_[0, counts.cumsum()]), matrix.shape
    )


def scale_columns(matrix: sparse.csr_array, factors: Array) -> sparse.csr_array:
    return sparse.csr_array((matrix.data * factors[matrix.indices], matrix.indices, matrix.indptr), shape=matrix.shape)


class Field:
    """One output variable, ready to be expanded for any hours."""

    def __init__(self, inventory: "Inventory", components: Array, maps: sparse.csr_array) -> None:
        used = np.diff(maps.indptr) > 0
        self._inventory, self._components, maps = inventory, components[used], maps[used].astype(np.float32)
        self.is_empty = not used.any()
        is_dense = maps.nnz >= _DENSE_ABOVE * maps.shape[0] * maps.shape[1]
        self._maps = maps.toarray() if is_dense else maps.T.tocsr()

    def weighted(self, weights: Array) -> Array:
        """(step, cell), from weights as (component, step)."""
        weights = weights.astype(np.float32)
        if isinstance(self._maps, np.ndarray):
            return weights.T @ self._maps
        return np.ascontiguousarray((self._maps @ weights).T)

    def of_shares(self, shares: Array) -> Array:
        """From shares of all the inventory's components."""
        return self.weighted(shares[self._components])

    def hours(self, hours: Array) -> Array:
        return self.weighted(self._inventory.hour_shares(hours, self._components))

    def months(self, months: Array) -> Array:
        return self.weighted(self._inventory.month_shares[self._components][:, months])


@dataclass(frozen=True)
class Inventory:
    """A component is a source with one calendar or one weather point.

    `maps[pollutant]` is (component, cell) in kg a year. A component's share of that in an hour is its row of
    `series`, which components may have in common, times its `month_factor`. Shares sum to 1 over the year.
    """

    grid: Grid
    year: int
    sectors: tuple[str, ...]
    components: pd.DataFrame
    series: Array
    month_factor: Array
    maps: dict[str, sparse.csr_array]

    @classmethod
    def empty(cls, grid: Grid, year: int, sectors: Sequence[str] = (), pollutants: Sequence[str] = ()) -> "Inventory":
        maps = {pollutant: sparse.csr_array((0, grid.size)) for pollutant in pollutants}
        series = np.zeros((0, len(month_of_hour(year))))
        return cls(grid, year, tuple(sectors), component_table(0), series, np.zeros((0, 12)), maps)

    @cached_property
    def month_shares(self) -> Array:
        """(component, month)."""
        months = np.split(self.series, month_starts(self.year)[1:-1], axis=1)
        sums = np.column_stack([month.sum(axis=1, dtype=float) for month in months])
        return sums[self._series_of] * self.month_factor

    @cached_property
    def _series_of(self) -> Array:
        return self.components["series"].to_numpy(int)

    def hour_shares(self, hours: Array, components: Array) -> Array:
        """(component, hour), for hours counted from the start of the year."""
        months = month_of_hour(self.year)[hours]
        return self.series[np.ix_(self._series_of[components], hours)] * self.month_factor[np.ix_(components, months)]

    @cached_property
    def _sector_codes(self) -> tuple[Array, Array]:
        return pd.factorize(self.components["sector"].to_numpy())

    def components_of(self, *sectors: str) -> Array:
        codes, names = self._sector_codes
        return np.flatnonzero(np.array([name in sectors for name in names], bool)[codes])

    def annual_kg(self, pollutant: str, sector: str) -> Array:
        """By cell."""
        which = self.components_of(sector)
        return self.maps[pollutant][which].T @ self.month_shares[which].sum(axis=1)

    def field(self, pollutant: str, sectors: Sequence[str]) -> Field:
        """In kg."""
        which = self.components_of(*sectors)
        return Field(self, which, self.maps[pollutant][which])

    def flux_field(self, pollutant: str, sectors: Sequence[str], parts: Array | None = None) -> Field:
        """In kg m-2 s-1. `parts` takes a fraction of each component."""
        which = self.components_of(*sectors)
        maps = scale_columns(self.maps[pollutant][which], 1 / (3600 * self.grid.cell_area_m2))
        return Field(self, which, maps if parts is None else scale_rows(maps, parts[which]))

    def normalised(self) -> "Inventory":
        """For series that are rates: move their yearly sums into the maps, and drop what emits nothing."""
        sums = self.month_shares.sum(axis=1)
        has_mass = sum((matrix.sum(axis=1) for matrix in self.maps.values()), np.zeros(len(sums))) > 0
        keep = np.flatnonzero((sums > 0) & has_mass)
        series, renumbered = np.unique(self._series_of[keep], return_inverse=True)
        return replace(
            self,
            components=self.components.iloc[keep].assign(series=renumbered).reset_index(drop=True),
            series=self.series[series],
            month_factor=ratio(self.month_factor[keep], sums[keep, None]),
            maps={pollutant: scale_rows(matrix[keep], sums[keep]) for pollutant, matrix in self.maps.items()},
        )


def combine(parts: Sequence[Inventory]) -> Inventory:
    """Inventories of one grid and year as one."""
    first = parts[0]
    offsets = np.cumsum([0, *(len(part.series) for part in parts)])
    tables = [
        part.components.assign(series=part.components["series"] + n) for part, n in zip(parts, offsets, strict=False)
    ]

    def stacked(pollutant: str) -> sparse.csr_array:
        blocks = [p.maps.get(pollutant, sparse.csr_array((len(p.components), first.grid.size))) for p in parts]
        return sparse.vstack(blocks, "csr")

    pollutants = sorted({pollutant for part in parts for pollutant in part.maps}, key=display_order)
    return Inventory(
        first.grid,
        first.year,
        tuple(sector for sector in SECTORS if any(sector in part.sectors for part in parts)),
        pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True),
        np.concatenate(
            [part.series for part in parts], dtype=np.float32 if offsets[-1] > _MOST_EXACT_SERIES else float
        ),
        np.concatenate([part.month_factor for part in parts]),
        {pollutant: stacked(pollutant) for pollutant in pollutants},
    )
