"""Length of lines per cell."""

import numpy as np
import shapely
from pyproj import CRS, Geod
from scipy import sparse

from grids.arrays import Array
from grids.grid import Grid
from grids.projection import LONLAT, metres_per_unit, transform_xy
from grids.segments import cut_at_edges, segments_of, simple_parts

_WGS84 = Geod(ellps="WGS84")
_LINES_PER_BLOCK = 50_000


def _ground_length_m(x0: Array, y0: Array, x1: Array, y1: Array, crs: CRS) -> Array:
    if len(x0) < 2:  # pyproj takes a one-element array for a scalar
        x0, y0, x1, y1 = (values.tolist() for values in (x0, y0, x1, y1))
        start, end = transform_xy(x0, y0, crs, LONLAT), transform_xy(x1, y1, crs, LONLAT)
        return np.array(_WGS84.inv(*(values.tolist() for values in (*start, *end)))[2])
    return _WGS84.inv(*transform_xy(x0, y0, crs, LONLAT), *transform_xy(x1, y1, crs, LONLAT))[2]


def ground_lengths_m(geometries: Array, crs: CRS) -> Array:
    """Geodesic length of each geometry's lines."""
    lines, owner = simple_parts(geometries, 1)
    xy, line = shapely.get_coordinates(lines, return_index=True)
    start = np.flatnonzero(line[:-1] == line[1:])
    lengths = _ground_length_m(xy[start, 0], xy[start, 1], xy[start + 1, 0], xy[start + 1, 1], crs)
    return np.bincount(owner[line[start]], lengths, len(geometries))


def lengths_m(geometries: Array, grid: Grid) -> Array:
    """Length of whole geometries in the grid's CRS, measured as `line_lengths_m` does."""
    if grid.is_equal_area:
        return shapely.length(geometries) * metres_per_unit(grid.crs)
    return ground_lengths_m(geometries, grid.crs)


def _block_lengths_m(geometries: Array, grid: Grid) -> sparse.csr_array:
    lines, owner = simple_parts(geometries, 1)
    pieces = cut_at_edges(segments_of(lines, grid), grid)
    cell = grid.cell_at_index((pieces.column0 + pieces.column1) / 2, (pieces.row0 + pieces.row1) / 2)
    pieces, cell = pieces.take(cell >= 0), cell[cell >= 0]
    x0, x1 = grid.x_min + pieces.column0 * grid.dx, grid.x_min + pieces.column1 * grid.dx
    y0, y1 = grid.y_min + pieces.row0 * grid.dy, grid.y_min + pieces.row1 * grid.dy
    if grid.is_equal_area:
        length_m = np.hypot(x1 - x0, y1 - y0) * metres_per_unit(grid.crs)
    else:
        length_m = _ground_length_m(x0, y0, x1, y1, grid.crs)
    return sparse.csr_array((length_m, (owner[pieces.owner], cell)), shape=(len(geometries), grid.size))


def line_lengths_m(geometries: Array, grid: Grid) -> sparse.csr_array:
    """Metres of each geometry (row) in each cell (column). A line along an edge counts once.

    Lengths are those on the map for an equal-area grid, and geodesic for any other.
    """
    starts = range(0, max(len(geometries), 1), _LINES_PER_BLOCK)
    return sparse.vstack([_block_lengths_m(geometries[i : i + _LINES_PER_BLOCK], grid) for i in starts], "csr")
