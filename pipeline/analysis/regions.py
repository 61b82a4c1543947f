"""Totals for each region or municipality."""

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from data_sources.pollutants import DERIVED
from grids.arrays import ratio
from grids.polygons import polygon_cover, total_cover
from pipeline.inventory import Inventory, scale_columns
from pipeline.spatial.allocation import Allocator
from pipeline.spatial.areas import REGION, clipped
from pipeline.spatial.totals import outlines_near

_AT_SEA = ("G_Shipping", "O_AviCruise", "P_IntShipping", "sea_salt_open", "sea_salt_surf")


class RegionTotals:
    """Points count where they stand. Within a cell, other mass is taken as even over the ground it can be on."""

    def __init__(self, regions: geopandas.GeoDataFrame, allocator: Allocator) -> None:
        self._allocator, grid = allocator, allocator.grid
        outlines = outlines_near(regions, grid)
        outlines = outlines[shapely.intersects(outlines.to_numpy(), grid.outline)]
        self.outlines, self._labels = outlines.to_numpy(), regions.loc[outlines.index, "label"].to_numpy()
        self._weights: dict[bytes, sparse.csr_array] = {}

    def _weights_of(self, sector: str) -> sparse.csr_array:
        """(region, cell): the region's part of the ground that the sector is on: its source regions, else the land."""
        areas, plan = self._allocator.totals.areas, self._allocator.placements.get(sector)
        surface, grid = areas.surface, areas.surface.grid
        sources = plan.rows if plan and (areas.kinds[plan.rows] == REGION).all() else None
        sea = None if sector in _AT_SEA else surface.fine_sea
        key = sources.tobytes() if sources is not None else b"" if sea is None else b"land"
        if key not in self._weights:
            outlines, ground = self.outlines, np.ones(grid.size)
            if sources is not None:
                united = shapely.union_all(areas.inside[sources])
                outlines, ground = clipped(outlines, united), total_cover(np.array([united]), grid)
            elif sea is not None:
                # Outlines and coast never quite agree, and no more than all of a cell's mass can be in the outlines.
                land = 1 - grid.coarsen_sum(sea, surface.factor) / surface.factor**2
                ground = np.maximum(land, total_cover(np.array([shapely.union_all(outlines)]), grid))
            self._weights[key] = scale_columns(polygon_cover(outlines, grid), ratio(1, ground))
        return self._weights[key]

    def of_year(self, inventory: Inventory, points: pd.DataFrame) -> pd.DataFrame:
        places = shapely.points(points[["x", "y"]].to_numpy() + 1e-6 * inventory.grid.dx)  # off a shared border
        region, point = shapely.STRtree(places).query(self.outlines, "contains")
        parts = [points.iloc[point][["sector", "pollutant", "tonnes"]].assign(region=self._labels[region])]
        is_diffuse = ~inventory.components["kind"].str.startswith("points").to_numpy(bool)
        for sector in inventory.sectors:
            which = inventory.components_of(sector)
            weights = self._weights_of(sector)
            for name in (name for name in inventory.maps if name not in DERIVED):
                tonnes = weights @ inventory.maps[name][which[is_diffuse[which]]].sum(axis=0) / 1000
                parts.append(
                    pd.DataFrame({"region": self._labels, "sector": sector, "pollutant": name, "tonnes": tonnes})
                )
        sums = pd.concat(parts).assign(year=inventory.year).groupby(["year", "region", "sector", "pollutant"]).sum()
        return sums[sums["tonnes"] > 0].reset_index()
