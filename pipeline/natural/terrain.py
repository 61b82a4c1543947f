"""The surface as natural sources see it, and the weather point that governs each part."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from grids.arrays import Array
from grids.interpolation import interpolation_weights
from pipeline.inventory import Inventory, component_table, scale_columns
from pipeline.natural.forcing import Forcing
from pipeline.spatial.surface import Surface

_PATCH_M = 1000


class Cover(NamedTuple):
    """A kind of surface: for each pollutant, kg in each patch for a unit of the flux, and a factor for each month."""

    kind: str
    kg_per_flux: Mapping[str, Array]
    month_factor: Sequence[float] = (1.0,) * 12


class Terrain:
    """Weather is interpolated to patches of about 1 km even in coarser cells, so totals do not depend on the grid."""

    def __init__(self, surface: Surface, nearest: bool = False) -> None:
        self.surface, self.grid, self._nearest = surface, surface.grid, nearest
        most = max(round(self.grid.resolution_m / _PATCH_M), 1)
        self.factor = max(n for n in range(1, most + 1) if surface.factor % n == 0)
        self.patches = self.grid.refine(self.factor)
        self._weights: dict[bytes, sparse.csr_array] = {}

    @cached_property
    def class_area_m2(self) -> sparse.csr_array:
        return self.surface.class_area_m2(self.factor)

    @cached_property
    def sea_m2(self) -> Array:
        sea = self.surface.fine_sea
        fine_m2 = self.surface.fine_area_m2 * (0 if sea is None else sea)
        return self.patches.coarsen_sum(fine_m2, self.surface.factor // self.factor)

    @cached_property
    def coast_m(self) -> Array:
        return self.surface.coast_length_m(self.factor)

    def _governed(self, forcing: Forcing, amounts: Array) -> sparse.csr_array:
        """(weather point, cell), from amounts by patch."""
        key = forcing.lon.tobytes() + forcing.lat.tobytes()
        if key not in self._weights:
            self._weights[key] = interpolation_weights(
                forcing.lon, forcing.lat, *self.patches.lonlat, self._nearest
            ).T.tocsr()
        by_patch = scale_columns(self._weights[key], amounts)
        cells = self.grid.parent_cells(by_patch.indices, self.factor).astype(np.int32)
        maps = sparse.csr_array(
            (by_patch.data, cells, by_patch.indptr.astype(np.int32)), shape=(len(forcing.lon), self.grid.size)
        )
        maps.sum_duplicates()
        maps.eliminate_zeros()
        return maps

    def emissions(self, sector: str, forcing: Forcing, flux: Array, covers: Sequence[Cover]) -> Inventory:
        """One component for each cover and weather point. `flux` is (point, hour)."""
        points = len(forcing.lon)
        components = component_table(
            points * len(covers),
            sector=sector,
            kind=np.repeat([cover.kind for cover in covers], points),
            series=np.tile(np.arange(points), len(covers)),
        )
        month_factor = np.repeat([cover.month_factor for cover in covers], points, axis=0)
        maps = {
            pollutant: sparse.vstack([self._governed(forcing, cover.kg_per_flux[pollutant]) for cover in covers], "csr")
            for pollutant in covers[0].kg_per_flux
        }
        return Inventory(
            self.grid, forcing.year, (sector,), components, flux.astype(np.float32), month_factor, maps
        ).normalised()
