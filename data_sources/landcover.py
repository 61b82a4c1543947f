"""CORINE Land Cover rasters, coded by index (1 to 44) or by three-digit class."""

from pathlib import Path

import numpy as np

from data_sources.corine import CLASSES
from data_sources.notes import listing
from data_sources.rasters import Raster, open_raster
from grids.arrays import Array
from grids.errors import EmigridError

NO_CLASS = -1
_UNKNOWN = -2
# The editions' codes for no data and for unclassified land and water.
_NO_DATA = (0, 48, 49, 50, 128, 255, 990, 995, 999)
_LARGEST_CODE = 1000


def _lookup() -> Array:
    table = np.full(_LARGEST_CODE + 1, _UNKNOWN, np.int8)
    table[list(_NO_DATA)] = NO_CLASS
    table[1 : len(CLASSES) + 1] = table[list(CLASSES)] = np.arange(len(CLASSES))
    return table


def open_landcover(path: Path, crs: str | None = None) -> Raster:
    """A raster of positions in `corine.CLASSES`, with `NO_CLASS` where there is none."""
    table = _lookup()

    def positions(values: Array) -> Array:
        codes = np.nan_to_num(np.ma.filled(values, 0))
        codes = np.where(np.isin(codes, (-128, -9999, -32768)), 0, codes) if codes.dtype.kind != "u" else codes
        found = table[np.clip(codes, -1.0, _LARGEST_CODE).astype(np.int16) if codes.dtype != np.uint8 else codes]
        unknown = (found == _UNKNOWN) | (codes.dtype.kind == "f" and codes != np.rint(codes))
        if unknown.any():
            raise EmigridError(
                f"{path}: has values that are no CORINE class: {listing(np.unique(codes[unknown]))}. "
                "Give a raster coded 1 to 44 or 111 to 523."
            )
        if (codes[found >= 0] > len(CLASSES)).any() and (codes[found >= 0] <= len(CLASSES)).any():
            raise EmigridError(f"{path}: mixes codes 1 to 44 with three-digit ones, so its legend is not CORINE's.")
        return found

    return open_raster(path, crs).mapped(positions)
