"""The line between the wet and the dry pixels of a raster."""

from typing import Any

import contourpy
import numpy as np
import shapely

from grids.arrays import Array
from grids.grid import Grid

_PIXELS_PER_STRIP = 4_000_000


def shore_lines(pixels: Grid, wet: Array, known: Array, pixels_per_strip: int = _PIXELS_PER_STRIP) -> Array:
    """A contour, which cuts the pixels' corners; their edges would overstate a coast by 27 % on average."""
    wet, known = np.pad(wet, 1, "edge"), np.pad(known, 1, "edge")
    west, south, east, north = pixels.bounds
    x, y = np.r_[west, pixels.x, east], np.r_[south, pixels.y, north]
    lines, height = [np.array([], object)], max(pixels_per_strip // len(x), 1)
    for first in range(0, len(y) - 1, height):
        rows = slice(first, first + height + 1)  # strips share a row, so no piece of line is lost
        strip = np.ma.masked_array(wet[rows].astype(float), ~known[rows])
        contours: Any = contourpy.contour_generator(x, y[rows], strip, line_type="ChunkCombinedOffset").lines(0.50001)
        points, offsets = contours[0][0], contours[1][0]
        if points is not None:
            lines.append(shapely.linestrings(points, indices=np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))))
    return np.concatenate(lines)
