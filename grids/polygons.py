"""The exact fraction of each cell that polygons cover."""

import numpy as np
import shapely
from scipy import sparse

from grids.arrays import Array, expand_runs
from grids.grid import Grid
from grids.segments import Segments, cut_at_edges, segments_of, simple_parts

_ROUNDING_NOISE = 1e-13


def ring_cover(edges: Segments, grid: Grid) -> tuple[Array, Array, Array]:
    """Owner, cell and covered fraction, for closed rings that have their inside on the left.

    Each piece of an edge adds its signed height to everything east of it in its row (Green's theorem),
    so only the cells on a boundary need arithmetic.
    """
    edges = edges.take((np.maximum(edges.row0, edges.row1) > 0) & (np.minimum(edges.row0, edges.row1) < grid.ny))
    pieces = cut_at_edges(edges, grid)
    middle_row = (pieces.row0 + pieces.row1) / 2
    inside = (middle_row >= 0) & (middle_row < grid.ny)
    pieces, row = pieces.take(inside), middle_row[inside].astype(np.int64)
    if not len(row):
        return row, row, np.zeros(0)
    middle = np.clip((pieces.column0 + pieces.column1) / 2, 0, grid.nx)
    column = middle.astype(np.int64)  # column nx collects what lies east of the grid
    height = pieces.row0 - pieces.row1

    keys, slot = np.unique((pieces.owner * grid.ny + row) * (grid.nx + 1) + column, return_inverse=True)
    own = np.bincount(slot, height * (column + 1 - middle))
    carried = np.bincount(slot, height)
    owner_row, column = np.divmod(keys, grid.nx + 1)
    starts_row = np.r_[True, np.diff(owner_row) != 0]
    entering = np.cumsum(carried) - carried
    entering -= entering[starts_row][np.cumsum(starts_row) - 1]

    filled = np.flatnonzero((entering + carried)[:-1] > 0.5)
    run, step = expand_runs(np.diff(column)[filled] - 1)
    fraction = np.minimum(entering + own, 1.0)
    on_edge = (column < grid.nx) & (fraction > _ROUNDING_NOISE)
    owner, row = np.divmod(np.r_[owner_row[on_edge], owner_row[filled][run]], grid.ny)
    column = np.r_[column[on_edge], column[filled][run] + 1 + step]
    return owner, row * grid.nx + column, np.r_[fraction[on_edge], np.ones(len(run))]


def polygon_cover(geometries: Array, grid: Grid) -> sparse.csr_array:
    """The fraction of each cell (column) inside each valid geometry (row), given in the grid's CRS."""
    polygons, owner = simple_parts(geometries, 2)
    west, south, east, north = grid.bounds
    box = shapely.bounds(polygons).reshape(-1, 4)
    near = (box[:, 0] < east) & (box[:, 2] > west) & (box[:, 1] < north) & (box[:, 3] > south)
    rings, polygon = shapely.get_rings(shapely.orient_polygons(polygons[near]), return_index=True)
    edges = segments_of(rings, grid)
    geometry, cell, fraction = ring_cover(edges._replace(owner=owner[near][polygon[edges.owner]]), grid)
    return sparse.csr_array((fraction, (geometry, cell)), shape=(len(geometries), grid.size))


def total_cover(geometries: Array, grid: Grid) -> Array:
    """The fraction of each cell inside geometries that do not overlap one another."""
    return np.minimum(polygon_cover(geometries, grid).sum(axis=0), 1.0)


def valid_polygons(geometries: Array) -> Array:
    """Repair self-intersections, which would otherwise count an area twice or negatively."""
    repaired = np.array(geometries, object)
    broken = ~shapely.is_valid(repaired)
    repaired[broken] = shapely.make_valid(repaired[broken], method="structure", keep_collapsed=False)
    return repaired
