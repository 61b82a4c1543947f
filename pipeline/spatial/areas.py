"""Source areas: the regions and coarse cells that totals are given for."""

import hashlib
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse

from grids.arrays import Array, ratio
from grids.polygons import polygon_cover
from grids.projection import metres_per_unit
from grids.segments import simple_parts
from pipeline.inventory import scale_columns
from pipeline.spatial.surface import Surface

DOMAIN, REGION, CELL = "domain", "region", "cell"
# A region with no outline whose share is given as a number: it is taken to hold the whole domain.
AROUND = "around"
_SLIVER = 1e-9


def clipped(geometries: Array, boundary: shapely.Geometry) -> Array:
    """The polygonal part of each geometry inside a boundary."""
    shapely.prepare(boundary)
    result = np.full(len(geometries), shapely.Polygon(), object)
    within = shapely.contains(boundary, geometries)
    result[within] = geometries[within]
    cut = np.flatnonzero(~within & shapely.intersects(boundary, geometries))
    parts, owner = simple_parts(shapely.intersection(geometries[cut], boundary), 2)
    if len(parts):
        shapely.multipolygons(parts, indices=cut[owner], out=result)
    return result


class SourceAreas:
    """Geometries are in the grid's CRS; `inside` is their part in the domain."""

    def __init__(self, surface: Surface, geometries: Array, kinds: Array, labels: Array) -> None:
        self.surface, self.geometries, self.kinds, self.labels = surface, geometries, kinds, labels
        grid, self.uncut = surface.grid, self
        self.inside = clipped(geometries, grid.outline)
        whole, inside = shapely.area(geometries), shapely.area(self.inside)
        self.inside_fraction = ratio(inside, whole)
        self.touches = inside > _SLIVER * np.minimum(whole, grid.dx * grid.dy)
        self.wholly_inside = (self.inside_fraction > 1 - _SLIVER) & (kinds != AROUND)

    @cached_property
    def is_point(self) -> Array:
        """CAMS lists plants among its cells, as cells under a metre wide."""
        return (self.kinds == CELL) & (shapely.area(self.geometries) * metres_per_unit(self.surface.grid.crs) ** 2 < 1)

    @cached_property
    def digest(self) -> str:
        shapes = hashlib.sha256(b"".join(shapely.to_wkb(self.geometries)))
        return hashlib.sha256(shapes.digest() + " ".join(self.kinds).encode()).hexdigest()

    def within(self, zone: shapely.Geometry) -> "SourceAreas":
        parts = SourceAreas(self.surface, clipped(self.inside, zone), self.kinds, self.labels)
        parts.uncut = self
        return parts

    @cached_property
    def cover(self) -> sparse.csr_array:
        return polygon_cover(self.inside, self.surface.grid)

    @cached_property
    def _fine_cover(self) -> sparse.csr_array:
        return polygon_cover(self.inside, self.surface.fine)

    def are_whole_cells(self, rows: Array) -> bool:
        """Whether no cell is cut by these areas, so that nothing finer than a cell matters."""
        return bool((self.cover[rows].data == 1).all())

    def weights_of(self, fine_amounts: Array, rows: Array) -> sparse.csr_array:
        """(area, cell): the part of amounts on the fine grid that lies in both."""
        if self.are_whole_cells(rows):
            return scale_columns(self.cover[rows], self.surface.grid.coarsen_sum(fine_amounts, self.surface.factor))
        cover = self._fine_cover[rows]
        entries = (cover.data * fine_amounts[cover.indices], self.surface.parent_of_fine[cover.indices], cover.indptr)
        weights = sparse.csr_array(entries, shape=(len(rows), self.surface.grid.size))
        weights.sum_duplicates()
        weights.eliminate_zeros()
        return weights
