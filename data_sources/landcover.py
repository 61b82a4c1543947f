"""Maps of classes, as rasters or polygons: CORINE Land Cover, and soil texture."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import rasterio.features

from data_sources.corine import CLASSES, POSITION
from data_sources.notes import listing
from data_sources.rasters import Raster, is_raster, open_raster
from data_sources.vectors import VectorLayer, open_vector
from grids.arrays import Array, Bounds
from grids.errors import EmigridError
from grids.grid import Grid
from grids.projection import metres_per_unit

NO_CLASS = -1
_UNKNOWN = -2
# The editions' codes for no data and for unclassified land and water.
_NO_DATA = dict.fromkeys((0, 48, 49, 50, 128, 255, 990, 995, 999, -128, -9999, -32768, 65535), NO_CLASS)
_CORINE = _NO_DATA | POSITION | {position + 1: position for position in range(len(CLASSES))}
_CODE_COLUMNS = (*(f"code_{year}" for year in ("24", "18", "12", "06", "00", "90")), "clc_code", "code", "clc", "class")
_DRAWN_PIXEL_M = 50
# Legends of tens, such as ESA WorldCover's and GlobeLand's, lie within CORINE's index on land.
_TENS = (10, 20, 30, 40)


@dataclass(frozen=True)
class ClassMap(Raster):
    """Positions in a list of classes, with `NO_CLASS` where there is none.

    A vector file gives its `polygons` in a box too, with their positions; its pixels are only a drawing of them.
    """

    polygons: Callable[[Bounds | None], tuple[Array, Array]] | None = None


def _translator(path: Path, legend: Mapping[float, int], advice: str) -> Callable[[Array], Array]:
    codes, positions = np.array(sorted(legend), float), np.array([legend[code] for code in sorted(legend)], np.int8)

    def lookup(values: Array) -> Array:
        slot = np.minimum(np.searchsorted(codes, values), len(codes) - 1)
        return np.where(np.isnan(values), NO_CLASS, np.where(codes[slot] == values, positions[slot], _UNKNOWN)).astype(
            np.int8
        )

    def translate(values: Array) -> Array:
        raw = np.ma.getdata(values)
        found = lookup(np.arange(256.0))[raw] if raw.dtype == np.uint8 else lookup(raw)
        found[np.ma.getmaskarray(values)] = NO_CLASS
        if (found == _UNKNOWN).any():
            raise EmigridError(
                f"{path}: has values that are no {advice.format(listing(np.unique(raw[found == _UNKNOWN])))}"
            )
        if legend is _CORINE and (known := raw[found >= 0]).size:
            has_tens_only = known.min() == 10 and known.max() == 40 and np.array_equal(np.unique(known), _TENS)
            if known.min() <= len(CLASSES) < known.max() or has_tens_only:
                raise EmigridError(
                    f"{path}: its legend does not look like CORINE's. Say what each value is with `mapping`."
                )
        return found

    return translate


def _from_polygons(source: VectorLayer, column: str, translate: Callable[[Array], Array]) -> ClassMap:
    def polygons(bounds: Bounds | None) -> tuple[Array, Array]:
        features = source.read([column], bounds)
        codes = pd.to_numeric(features[column], errors="coerce")
        if (is_text := codes.isna() & features[column].notna()).any():
            raise EmigridError(
                f"{source.path}: {column} has '{features[column][is_text].iloc[0]}', which is no code. Set `column`."
            )
        positions = translate(codes.to_numpy(float))
        return features.geometry.to_numpy()[positions >= 0], positions[positions >= 0]

    grid = Grid.around(source.bounds, _DRAWN_PIXEL_M / metres_per_unit(source.crs), source.crs)

    def read(rows: slice, columns: slice) -> Array:
        window = grid.window(rows, columns)
        drawn = np.full(window.shape, NO_CLASS, np.int16)
        if window.size and (shapes := list(zip(*polygons(window.bounds), strict=True))):
            south_first = rasterio.Affine(window.dx, 0, window.x_min, 0, window.dy, window.y_min)
            rasterio.features.rasterize(shapes, out=drawn, transform=south_first)
        return drawn.astype(np.int8)

    return ClassMap(source.path, grid, read, polygons=polygons)


def open_classes(
    path: Path, legend: Mapping[float, int], advice: str, crs: str | None, layer: str | None, columns: Sequence[str]
) -> ClassMap:
    """`legend` gives each code's position. `advice` ends the sentence on unknown codes, which go at its `{}`."""
    translate = _translator(path, legend, advice)
    if is_raster(path):
        raster = open_raster(path, crs).mapped(translate)
        return ClassMap(path, raster.grid, raster.read)
    source = open_vector(path, layer, crs, 2, columns)
    return _from_polygons(source, source.field(*columns) or source.required_field(columns[0], "column"), translate)


def open_landcover(
    path: Path,
    crs: str | None = None,
    layer: str | None = None,
    column: str | None = None,
    mapping: Mapping[float, int] | None = None,
) -> ClassMap:
    """Positions in `corine.CLASSES`. `mapping` gives another legend's values their classes, or 0 for none."""
    legend = {code: POSITION.get(target, NO_CLASS) for code, target in mapping.items()} if mapping else _CORINE
    advice = "CORINE class: {}. Give a map coded 1 to 44 or 111 to 523, or say what each value is with `mapping`."
    return open_classes(path, legend, advice, crs, layer, [column] if column else _CODE_COLUMNS)  # type: ignore[arg-type]
