"""Proxies: things on the ground in proportion to which a total is shared out."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS
from scipy import sparse

from data_sources.rasters import Raster
from grids.arrays import Array, Bounds, ratio
from grids.grid import Grid
from grids.lines import lengths_m, line_lengths_m
from grids.polygons import polygon_cover, valid_polygons
from grids.projection import metres_per_unit, transform_geometry
from grids.rasters import regrid_counts
from grids.segments import simple_parts
from pipeline.inventory import scale_columns
from pipeline.spatial.areas import SourceAreas, clipped
from pipeline.spatial.surface import Surface

_PIXELS_PER_STRIP = 4_000_000
_BLOCK_M = 500_000


def held_fraction(geometries: Array, source: CRS, boxes: Sequence[tuple[Bounds, CRS]]) -> Array:
    """The part of each geometry that lies in the extents of one or more files."""
    crs = boxes[0][1]
    extent = shapely.union_all([transform_geometry(shapely.box(*bounds), own, crs) for bounds, own in boxes])
    shapes = valid_polygons(transform_geometry(geometries, source, crs))
    return ratio(shapely.area(shapely.intersection(shapes, extent)), shapely.area(shapes))


def raster_sums(raster: Raster, geometries: Array, crs: CRS) -> Array:
    """The raster's amount inside each geometry, read a strip at a time."""
    shapes = transform_geometry(geometries, crs, raster.grid.crs)
    strips = raster.strips(_PIXELS_PER_STRIP, tuple(shapely.total_bounds(shapes)))
    return sum((polygon_cover(shapes, strip) @ values.ravel() for strip, values in strips), np.zeros(len(shapes)))


class Proxy(ABC):
    """`rows` select the source areas that a question is about."""

    # Below this part of a source area in the proxy's extent, mass would be pushed into a corner of it.
    least_extent = 0.9

    @abstractmethod
    def weights(self, areas: SourceAreas, rows: Array) -> sparse.csr_array:
        """(area, cell): the amount that lies in both."""

    def extent_holds(self, geometries: Array, grid: Grid) -> Array:
        """The part of each geometry about which the proxy's files say something."""
        return np.ones(len(geometries))

    def covers(self, areas: SourceAreas, rows: Array) -> Array:
        return self.extent_holds(areas.geometries[rows], areas.surface.grid) >= 0.99

    @abstractmethod
    def inside_share(self, areas: SourceAreas, rows: Array) -> Array:
        """The domain's part of the amount in each area, NaN where the area has none."""


def _share_of_sums(sums: Callable[[Array], Array], areas: SourceAreas, rows: Array) -> Array:
    inside, whole = sums(np.r_[areas.inside[rows], areas.geometries[rows]]).reshape(2, -1)
    return np.minimum(ratio(inside, whole, np.nan), 1.0)


class AreaProxy(Proxy):
    def weights(self, areas: SourceAreas, rows: Array) -> sparse.csr_array:
        return scale_columns(areas.cover[rows], areas.surface.grid.cell_area_m2)

    def inside_share(self, areas: SourceAreas, rows: Array) -> Array:
        return _share_of_sums(areas.surface.grid.true_area_m2, areas, rows)


class LocalProxy(Proxy):
    """Amounts on the fine grid, known inside the domain only: it can place mass, but not give a share."""

    def __init__(self, fine_amounts: Callable[[], Array]) -> None:
        self.fine_amounts = fine_amounts

    def weights(self, areas: SourceAreas, rows: Array) -> sparse.csr_array:
        return areas.weights_of(self.fine_amounts(), rows)

    def covers(self, areas: SourceAreas, rows: Array) -> Array:
        return np.zeros(len(rows), bool)

    def inside_share(self, areas: SourceAreas, rows: Array) -> Array:
        return np.full(len(rows), np.nan)


class RasterProxy(Proxy):
    def __init__(self, raster: Raster, fine_amounts: Callable[[], Array]) -> None:
        self.raster, self.fine_amounts = raster, fine_amounts

    def weights(self, areas: SourceAreas, rows: Array) -> sparse.csr_array:
        return areas.weights_of(self.fine_amounts(), rows)

    def extent_holds(self, geometries: Array, grid: Grid) -> Array:
        return held_fraction(geometries, grid.crs, [(self.raster.grid.bounds, self.raster.grid.crs)])

    def inside_share(self, areas: SourceAreas, rows: Array) -> Array:
        return _share_of_sums(lambda shapes: raster_sums(self.raster, shapes, areas.surface.grid.crs), areas, rows)


class AmountsProxy(RasterProxy):
    """A raster of amounts per pixel."""

    def __init__(self, raster: Raster, surface: Surface) -> None:
        super().__init__(raster, lambda: self._on(surface.fine))

    def _on(self, grid: Grid) -> Array:
        window, amounts = self.raster.around(grid, pad=0)
        return regrid_counts(amounts, window, grid)

    def weights(self, areas: SourceAreas, rows: Array) -> sparse.csr_array:
        if areas.are_whole_cells(rows):
            return scale_columns(areas.cover[rows], self._on(areas.surface.grid))
        return super().weights(areas, rows)


@dataclass(frozen=True)
class Features:
    """Points, lines or polygons in the grid's CRS. `density` is the amount per point, metre or square metre."""

    geometries: Array
    density: Array
    dimension: int

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.geometries)

    def pieces(self, shapes: Array) -> tuple[Array, Array, Array]:
        """The features cut to each shape: the shape's index, the piece and its density."""
        shapely.prepare(shapes)
        shape, feature = self._tree.query(shapes)
        pieces = self.geometries[feature]
        keep = shapely.contains_properly(shapes[shape], pieces)
        cut = np.flatnonzero(~keep)
        cut = cut[shapely.intersects(shapes[shape[cut]], pieces[cut])]
        pieces[cut], keep[cut] = shapely.intersection(pieces[cut], shapes[shape[cut]]), True
        return shape[keep], pieces[keep], self.density[feature[keep]]

    def on_grid(self, geometries: Array, grid: Grid) -> sparse.csr_array:
        if self.dimension == 2:
            return scale_columns(polygon_cover(geometries, grid), grid.cell_area_m2)
        if self.dimension == 1:
            return line_lengths_m(geometries, grid)
        points, owner = simple_parts(geometries, 0)
        cell = grid.locate(shapely.get_x(points), shapely.get_y(points))
        entries = (np.ones((cell >= 0).sum()), (owner[cell >= 0], cell[cell >= 0]))
        return sparse.csr_array(entries, shape=(len(geometries), grid.size))

    def sums(self, shapes: Array, grid: Grid) -> Array:
        shape, pieces, density = self.pieces(shapes)
        if self.dimension == 0:
            return np.bincount(shape, density * shapely.get_num_coordinates(pieces), len(shapes))
        size = grid.true_area_m2(pieces) if self.dimension == 2 else lengths_m(pieces, grid)
        return np.bincount(shape, density * size, len(shapes))


class VectorProxy(Proxy):
    """`load(near)` reads the features around a grid. Each of `extents` is one data set, in one or more files.

    All data sets must cover a region to give its share: a city's streets added to a country's motorways would
    otherwise pull the country's emissions into the city.
    """

    least_extent = 0.5  # features need not reach the edges of the area that they describe

    def __init__(
        self, load: Callable[[Grid], Features], extents: Sequence[Sequence[tuple[Bounds, CRS]]], grid: Grid
    ) -> None:
        self._load, self._extents, self._grid = load, extents, grid

    @cached_property
    def features(self) -> Features:
        return self._load(self._grid)

    def weights(self, areas: SourceAreas, rows: Array) -> sparse.csr_array:
        area, pieces, density = self.features.pieces(areas.inside[rows])
        owners = sparse.csr_array((density, (area, np.arange(len(area)))), shape=(len(rows), len(area)))
        return owners @ self.features.on_grid(pieces, areas.surface.grid)

    def extent_holds(self, geometries: Array, grid: Grid) -> Array:
        return np.max([held_fraction(geometries, grid.crs, boxes) for boxes in self._extents], axis=0)

    def covers(self, areas: SourceAreas, rows: Array) -> Array:
        held = [held_fraction(areas.geometries[rows], areas.surface.grid.crs, boxes) for boxes in self._extents]
        return np.min(held, axis=0) >= 0.99

    def inside_share(self, areas: SourceAreas, rows: Array) -> Array:
        return _share_of_sums(self._sums, areas, rows)

    def _sums(self, shapes: Array) -> Array:
        """A block at a time, so that a country's features are never all in memory."""
        grid, sums = self._grid, np.zeros(len(shapes))
        blocks = Grid.around(tuple(shapely.total_bounds(shapes)), _BLOCK_M / metres_per_unit(grid.crs), grid.crs)
        for row, column in np.ndindex(blocks.shape):
            parts = clipped(shapes, blocks.window(slice(row, row + 1), slice(column, column + 1)).outline)
            if not shapely.is_empty(parts).all():
                sums += self._load(Grid.around(tuple(shapely.total_bounds(parts)), grid.dx, grid.crs)).sums(parts, grid)
        return sums
