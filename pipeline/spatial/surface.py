"""Land cover, land and sea on the grid, and on a finer grid inside it."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
import scipy
import shapely
from scipy import sparse

from data_sources import corine
from data_sources.landcover import NO_CLASS, ClassMap
from data_sources.notes import warn
from data_sources.vectors import VectorLayer
from grids.arrays import Array
from grids.errors import EmigridError
from grids.grid import Grid
from grids.lines import line_lengths_m
from grids.polygons import polygon_cover, total_cover, valid_polygons
from grids.projection import LONLAT, metres_per_unit, transform_geometry
from grids.rasters import class_cover, regrid_means
from grids.segments import simple_parts
from grids.shores import shore_lines
from pipeline.cache import Cache

_Value = TypeVar("_Value")
_FINE_CELL_M = 100
_MAX_FINE_CELLS = 8_000_000
_SEA = corine.POSITION[corine.SEA]
_LARGEST_LAKE_M2 = 2e10  # Ladoga is smaller, the Black Sea larger


def refinement(grid: Grid) -> int:
    """Sub-cells along a cell's side: as many as make them 100 m, or fewer where memory calls for it."""
    wanted = max(round(grid.resolution_m / _FINE_CELL_M), 1)
    allowed = max(int((_MAX_FINE_CELLS / grid.size) ** 0.5), 1)
    return max(n for n in range(1, min(wanted, allowed) + 1) if wanted % n == 0)


def cover_of(classes: ClassMap, count: int, grid: Grid) -> sparse.csr_array:
    """The fraction of each cell (row) in each class (column)."""
    if classes.polygons is None:
        window, pixels = classes.around(grid)
        return class_cover(pixels, count, window, grid)
    shapes, positions = classes.polygons(grid.bounds_in(classes.grid.crs, 100))
    cover = polygon_cover(valid_polygons(transform_geometry(shapes, classes.grid.crs, grid.crs)), grid)
    return (cover.T @ sparse.csr_array(np.eye(count))[positions.astype(int)]).tocsr()


def land_polygons(coast: VectorLayer, near: Grid) -> Array:
    """The file's land around a grid, in the grid's CRS. Pieces may touch or overlap."""
    bounds = near.bounds_in(coast.crs, 5000)
    polygons, _ = simple_parts(coast.read(bounds=bounds).geometry.to_numpy(), 2)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    if not len(rings):
        return polygons
    is_shell = np.r_[True, np.diff(polygon) > 0]
    kept = is_shell | (shapely.area(shapely.polygons(rings)) * metres_per_unit(coast.crs) ** 2 > _LARGEST_LAKE_M2)
    without_lakes = shapely.polygons(rings[kept], indices=polygon[kept])
    clipped, _ = simple_parts(shapely.intersection(without_lakes, shapely.box(*bounds)), 2)
    dissolved, _ = simple_parts(np.array([shapely.union_all(clipped)]), 2)
    return valid_polygons(transform_geometry(dissolved, coast.crs, near.crs))


def _sea_pixels(classes: Array) -> Array:
    """The sea class, and the blank beyond it: CORINE maps the sea only near the coast."""
    sea, blank = classes == _SEA, classes == NO_CLASS
    if not sea.any() or not blank.any():
        return sea
    patches, count = scipy.ndimage.label(blank)
    by_sea = np.bincount(patches[scipy.ndimage.binary_dilation(sea)], minlength=count + 1)
    by_land = np.bincount(patches[scipy.ndimage.binary_dilation(~sea & ~blank)], minlength=count + 1)
    return sea | (blank & (by_sea > 20 * by_land)[patches])


class Surface:
    """Arrays are by cell number: of `fine` if their name says so, else of `grid`, which is `whole` or a tile of it."""

    def __init__(
        self,
        grid: Grid,
        landcover: ClassMap | None,
        coast: VectorLayer | None,
        whole: Grid | None = None,
        cache: Cache | None = None,
    ) -> None:
        self.grid, self.landcover, self.coast = grid, landcover, coast
        self.whole, self._cache = whole or grid, cache
        self.factor = refinement(grid)
        self.fine = grid.refine(self.factor)

    @property
    def knows_sea(self) -> bool:
        return self.coast is not None or self.landcover is not None

    def cached(self, key: tuple[Any, ...], compute: Callable[[], _Value]) -> _Value:
        grid = self.grid
        return (
            self._cache.get((grid.crs.to_wkt(), grid.bounds, grid.shape, *key), compute) if self._cache else compute()
        )

    @cached_property
    def fine_area_m2(self) -> Array:
        return self.grid.cell_area_m2[self.parent_of_fine] / self.factor**2

    @cached_property
    def parent_of_fine(self) -> Array:
        return self.grid.parent_cells(np.arange(self.fine.size, dtype=np.int32), self.factor)

    @cached_property
    def _pixels(self) -> tuple[Grid, Array]:
        if self.landcover is None:
            raise ValueError("no land cover was given")
        return self.landcover.around(self.grid, pad=2)

    @cached_property
    def fine_class_cover(self) -> sparse.csr_array:
        """(fine cell, CORINE class) as fractions."""
        if self.landcover is None:
            raise ValueError("no land cover was given")
        return self.cached(("classes",), partial(cover_of, self.landcover, len(corine.CLASSES), self.fine))

    def class_area_m2(self, factor: int = 1) -> sparse.csr_array:
        """(cell, CORINE class) on `grid.refine(factor)`, where `factor` divides `self.factor`."""
        target = self.grid.refine(factor)
        cells = np.arange(self.fine.size, dtype=np.int32)
        entries = (self.fine_area_m2, (target.parent_cells(cells, self.factor // factor), cells))
        return sparse.csr_array(entries, shape=(target.size, self.fine.size)) @ self.fine_class_cover

    @cached_property
    def _land(self) -> Array:
        if self.coast is None:
            raise ValueError("no coast was given")
        return self.cached(("land",), partial(land_polygons, self.coast, self.grid))

    @cached_property
    def _corine_sea(self) -> Array:
        return _sea_pixels(self._pixels[1])

    def _sea_from_corine(self) -> Array:
        if not (self._pixels[1] == NO_CLASS).any():
            return self.fine_class_cover @ (np.array(corine.CLASSES) == corine.SEA)
        return regrid_means(self._corine_sea, self._pixels[0], self.fine)

    @cached_property
    def fine_sea(self) -> Array | None:
        """The fraction that is sea, or None if no input says."""
        if self.coast is not None:
            sea = 1 - total_cover(self._land, self.fine)
        elif self.landcover is not None:
            sea = self.cached(("sea",), self._sea_from_corine)
        else:
            return None
        return np.where(sea < 1e-9, 0.0, np.where(sea > 1 - 1e-9, 1.0, sea))

    @cached_property
    def coastlines(self) -> Array:
        """Lines in the grid's CRS. They lie a hair out to sea, so that one along a cell edge is in the wet cell."""
        if self.coast is not None:
            hair = 0.001 / metres_per_unit(self.grid.crs)
            land = shapely.buffer(shapely.multipolygons(self._land) or shapely.Polygon(), hair, join_style="bevel")
            return simple_parts(np.array([shapely.boundary(land)]), 1)[0]
        if self.landcover is None or not self._corine_sea.any() or min(self._pixels[0].shape) < 1:
            return np.array([], object)
        window, classes = self._pixels
        lines = shore_lines(window, self._corine_sea, self._corine_sea | (classes != NO_CLASS))
        return transform_geometry(lines, window.crs, self.grid.crs)

    def coast_length_m(self, factor: int = 1) -> Array:
        return line_lengths_m(self.coastlines, self.grid.refine(factor)).sum(axis=0)

    def check_place(self) -> None:
        """As much of `check` as needs no pixel read."""
        if self.landcover:
            self.landcover.require_overlap(self.grid)

    def check(self) -> None:
        """Refuse land cover or a coast for another place, and say where land has no class."""
        if self.landcover is None:
            if self.coast is not None and self.grid == self.whole and not len(self._land):
                warn(f"{self.coast.path.name} has no land near the domain, so all of it counts as sea.")
            return
        classed = self.fine_class_cover.sum(axis=1)
        land = 1 - (0 if self.fine_sea is None else self.fine_sea)
        land_km2 = (land * self.fine_area_m2).sum() / 1e6
        if not classed.any() and land_km2 and self.grid == self.whole:
            raise self.grid.elsewhere(self.landcover.path, self.landcover.grid.bounds_in(LONLAT))
        blank_km2 = (np.maximum(land - classed, 0) * self.fine_area_m2).sum() / 1e6
        if blank_km2 > 1e-3 * land_km2:
            warn(
                f"{self.landcover.path.name} has no class for {blank_km2:,.1f} km2 of land ({blank_km2 / land_km2:.0%}),"
                " which gives no dust or BVOC and has no weight in land-cover proxies."
            )
        dry = self.fine_class_cover @ (np.array(corine.CLASSES) < 400)
        if self.coast is not None and np.maximum(dry - land, 0).sum() > 0.5 * dry.sum() > 0:
            raise EmigridError(
                f"{self.coast.path}: most of the land in {self.landcover.path.name} lies outside its polygons. "
                "[coast] needs polygons of land, not of the sea, for the whole domain."
            )
