"""Raster files, read a window at a time."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from data_sources.crs import file_crs
from data_sources.tables.decoding import read_bytes
from grids.arrays import Array, Bounds
from grids.errors import EmigridError
from grids.grid import Grid
from grids.projection import LONLAT

RASTER_SUFFIXES = {".tif", ".tiff", ".vrt", ".img", ".asc", ".nc", ".jp2", ".bil"}


@dataclass(frozen=True)
class Raster:
    """`read(rows, columns)` gives that window of `grid`, south row first."""

    path: Path
    grid: Grid
    read: Callable[[slice, slice], Array]
    unit: str | None = None

    def around(self, target: Grid, pad: int = 1) -> tuple[Grid, Array]:
        """The window that holds the target grid."""
        rows, columns = self.grid.slices(target.bounds_in(self.grid.crs), pad)
        return self.grid.window(rows, columns), self.read(rows, columns)

    def require_overlap(self, target: Grid) -> None:
        if not self.grid.window(*self.grid.slices(target.bounds_in(self.grid.crs))).size:
            raise target.elsewhere(self.path, self.grid.bounds_in(LONLAT))

    def strips(self, max_pixels: int, bounds: Bounds | None = None) -> Iterator[tuple[Grid, Array]]:
        """The raster, or its part in a box, in bands of bounded size."""
        rows, columns = self.grid.slices(bounds or self.grid.bounds)
        window = self.grid.window(rows, columns)
        for first, strip in window.strips(max_pixels) if window.size else ():
            start = rows.start + first // window.nx
            yield strip, self.read(slice(start, start + strip.ny), columns)

    def mapped(self, convert: Callable[[Array], Array]) -> "Raster":
        return Raster(self.path, self.grid, lambda rows, columns: convert(self.read(rows, columns)))


def is_raster(path: Path) -> bool:
    return path.suffix.lower() in RASTER_SUFFIXES or read_bytes(path, 4) in (b"II*\0", b"MM\0*", b"II+\0")


def _unreadable(path: Path, error: Exception) -> EmigridError:
    return EmigridError(f"{path}: cannot be read as a raster ({error.__cause__ or error}). Download it again.")


def open_raster(path: Path, crs: str | None = None) -> Raster:
    """The file's one band, as masked arrays."""
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning), rasterio.open(path) as file:
            transform, (ny, nx), bands = file.transform, file.shape, file.count
            unit = (file.units[0] if bands else None) or file.tags().get("units")
            found = file.crs.to_wkt() if file.crs else None
            scale, offset = (file.scales[0], file.offsets[0]) if bands else (1, 0)
    except RasterioError as error:
        raise _unreadable(path, error) from None
    if bands != 1:
        raise EmigridError(f"{path}: has {bands} bands. Give a raster with one band of values, not a coloured picture.")
    if transform.is_identity or transform.b or transform.d or transform.a <= 0:
        raise EmigridError(f"{path}: is rotated, mirrored or not georeferenced. Warp it to a north-up grid first.")
    north_first = transform.e < 0
    south = transform.f + transform.e * ny if north_first else transform.f
    corners = (transform.c, south, transform.c + nx * transform.a, south + ny * abs(transform.e))
    grid = Grid(file_crs(path, found, crs, corners), transform.c, south, transform.a, abs(transform.e), nx, ny)

    def read(rows: slice, columns: slice) -> Array:
        height, width = rows.stop - rows.start, columns.stop - columns.start
        if not height or not width:
            return np.ma.zeros((height, width))
        window = Window(columns.start, ny - rows.stop if north_first else rows.start, width, height)
        try:
            with rasterio.open(path) as file:
                values = file.read(1, window=window, masked=True)
        except RasterioError as error:
            raise _unreadable(path, error) from None
        values = values[::-1] if north_first else values
        return values if (scale, offset) == (1, 0) else values * scale + offset

    return Raster(path, grid, read, unit)


def open_amounts(path: Path, crs: str | None = None) -> Raster:
    """A raster of amounts per pixel, with zero where it has no data."""

    def amounts(values: Array) -> Array:
        filled = np.nan_to_num(np.ma.filled(values.astype(float), 0.0), nan=0.0, posinf=-1.0)
        if (filled < 0).any():
            raise EmigridError(
                f"{path}: has negative or infinite values, such as {filled.min():g}. "
                "If that stands for no data, set it as the file's nodata value."
            )
        return filled

    return open_raster(path, crs).mapped(amounts)
