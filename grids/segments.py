"""Straight segments in a grid's index space, cut at the cell edges."""

from typing import NamedTuple

import numpy as np
import shapely

from grids.arrays import Array, expand_runs
from grids.grid import Grid


class Segments(NamedTuple):
    """From (column0, row0) to (column1, row1); `owner` is the feature that each belongs to."""

    owner: Array
    column0: Array
    row0: Array
    column1: Array
    row1: Array

    def take(self, which: Array) -> "Segments":
        return Segments(*(field[which] for field in self))


def simple_parts(geometries: Array, dimension: int) -> tuple[Array, Array]:
    """The points (0), lines (1) or polygons (2) inside any geometries, each with its geometry's index."""
    parts, owner = np.asarray(geometries, object), np.arange(len(geometries))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, parent = shapely.get_parts(parts, return_index=True)
        owner = owner[parent]
    wanted = (shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)
    return parts[wanted], owner[wanted]


def segments_of(paths: Array, grid: Grid) -> Segments:
    """The segments of line strings or rings, owned by the path's index."""
    xy, path = shapely.get_coordinates(paths, return_index=True)
    column, row = grid.to_index(xy[:, 0], xy[:, 1])
    start = np.flatnonzero(path[:-1] == path[1:])
    return Segments(path[start], column[start], row[start], column[start + 1], row[start + 1])


def _cut_at_columns(segments: Segments, count: int) -> Segments:
    owner, a0, b0, a1, b1 = segments
    first = np.clip(np.floor(np.minimum(a0, a1)) + 1, 0, count + 1)
    last = np.clip(np.ceil(np.maximum(a0, a1)) - 1, -1, count)
    crossings = np.maximum(last - first + 1, 0).astype(np.int64)
    crossing = np.flatnonzero(crossings)
    run, step = expand_runs(crossings[crossing])
    cut = crossing[run]
    a_cut = np.where(a1[cut] > a0[cut], first[cut] + step, last[cut] - step)
    b_cut = b0[cut] + (a_cut - a0[cut]) * (b1[cut] - b0[cut]) / (a1[cut] - a0[cut])

    pieces = crossings + 1
    owner, a0, b0, a1, b1 = (np.repeat(field, pieces) for field in segments)
    before = cut + np.arange(len(cut))  # the piece that ends at each cut
    a1[before], b1[before] = a_cut, b_cut
    a0[before + 1], b0[before + 1] = a_cut, b_cut
    return Segments(owner, a0, b0, a1, b1)


def _transposed(segments: Segments) -> Segments:
    return Segments(segments.owner, segments.row0, segments.column0, segments.row1, segments.column1)


def cut_at_edges(segments: Segments, grid: Grid) -> Segments:
    """Split segments so that none crosses a cell edge. Parts outside the grid are kept."""
    return _transposed(_cut_at_columns(_transposed(_cut_at_columns(segments, grid.nx)), grid.ny))
