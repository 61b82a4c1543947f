"""Vector files in any format that OGR reads."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from data_sources.crs import file_crs
from data_sources.notes import listing, suggestion, warn
from data_sources.spelling import squash
from data_sources.tables.table import BLANKS, Layout, Table, TableOptions
from grids.arrays import Array, Bounds
from grids.errors import EmigridError
from grids.polygons import valid_polygons

_SUFFIXES = {".shp", ".gpkg", ".geojson", ".json", ".fgb", ".gml", ".kml", ".gdb", ".sqlite", ".pbf", ".osm"}
_KINDS = {0: "Point", 1: "Line", 2: "Polygon"}
_OGR_ERRORS = (DataSourceError, DataLayerError, ValueError, shapely.errors.GEOSException)


@dataclass(frozen=True)
class VectorLayer:
    path: Path
    name: str
    crs: CRS
    fields: list[str]
    bounds: Bounds

    def field(self, *names: str) -> str | None:
        """The first of the names that the layer has, in the layer's own spelling."""
        spelled = {squash(field): field for field in self.fields}
        return next((spelled[squash(name)] for name in names if squash(name) in spelled), None)

    def required_field(self, name: str, key: str) -> str:
        if found := self.field(name):
            return found
        raise EmigridError(f"{self.path}: has no column '{name}' for `{key}`. {suggestion(name, self.fields)}")

    def read(
        self, columns: Sequence[str] = (), bounds: Bounds | None = None, where: str | None = None
    ) -> geopandas.GeoDataFrame:
        """Features that have a geometry, polygons repaired. `bounds` is in the layer's CRS."""
        try:
            with warnings.catch_warnings(action="ignore"):
                # Some drivers filter only on the columns that are read.
                wanted = [f for f in self.fields if f in columns or (where and f.lower() in where.lower())]
                features = pyogrio.read_dataframe(
                    self.path, self.name, columns=wanted, bbox=bounds, where=where, force_2d=True, on_invalid="fix"
                )
        except _OGR_ERRORS as error:
            advice = f"Check `where`; the columns are {listing(self.fields, 20)}." if where else "Export it again."
            raise EmigridError(f"{self.path}: cannot be read ({error}). {advice}") from None
        geometries = features.geometry.to_numpy().copy()
        present = ~shapely.is_missing(geometries) & ~shapely.is_empty(geometries)
        if not present.all():
            warn(f"{self.path.name}: {(~present).sum()} feature(s) have no geometry and were left out.")
        polygons = shapely.get_dimensions(geometries) == 2
        geometries[polygons] = valid_polygons(geometries[polygons])
        table = pd.DataFrame(features[list(dict.fromkeys(columns))])
        return geopandas.GeoDataFrame(table, geometry=geometries, crs=self.crs)[present].reset_index(drop=True)

    def attributes(self, columns: Sequence[str]) -> pd.DataFrame:
        try:
            return pyogrio.read_dataframe(self.path, self.name, columns=columns, read_geometry=False)[list(columns)]
        except _OGR_ERRORS as error:
            raise EmigridError(f"{self.path}: cannot be read ({error}). Export it again.") from None

    def amounts(self, features: pd.DataFrame, column: str) -> Array:
        """A column of weights or counts, NaN where it is empty."""
        values = features[column]
        if not pd.api.types.is_numeric_dtype(values):
            cells = pd.DataFrame(
                {column: values.fillna("").astype(str).to_numpy(object)}, values.index + 1, dtype=object
            )
            values = Table(self.path, Layout("layer", {}), cells, ",", TableOptions(), {}).numbers(column, BLANKS)
        amounts = np.array(values, float)
        if (amounts < 0).any() or np.isinf(amounts).any():
            raise EmigridError(f"{self.path}: the column {column} has negative or infinite values. Correct them.")
        return amounts


def is_vector(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES


def _choose_layer(path: Path, layer: str | None, dimension: int | None, fields: Sequence[str]) -> str:
    kinds = {name: kind for name, kind in pyogrio.list_layers(path) if kind}
    if layer is not None:
        if layer not in kinds:
            raise EmigridError(f"{path}: has no layer '{layer}'. {suggestion(layer, kinds)}")
        return layer
    wanted = _KINDS[dimension] if dimension is not None else ""
    names = [name for name, kind in kinds.items() if wanted in kind or kind.startswith(("Unknown", "Geometry"))]
    if not names:
        raise EmigridError(f"{path}: has no {wanted.lower() or 'geometry'} layer. Check that it is the right file.")
    for field in fields if len(names) > 1 else ():
        holding = [n for n in names if squash(field) in map(squash, pyogrio.read_info(path, n)["fields"])]
        if len(holding) == 1:
            return holding[0]
    if len(names) > 1:
        raise EmigridError(f"{path}: has the layers {listing(names)}. Choose one with `layer`.")
    return names[0]


def open_vector(
    path: Path,
    layer: str | None = None,
    crs: str | None = None,
    dimension: int | None = None,
    fields: Sequence[str] = (),
) -> VectorLayer:
    """Open the named layer, else the only one of that dimension, else the only one with one of the fields."""
    try:
        with warnings.catch_warnings(action="ignore"):
            name = _choose_layer(path, layer, dimension, fields)
            info = pyogrio.read_info(path, name, force_total_bounds=True)
    except _OGR_ERRORS as error:
        raise EmigridError(f"{path}: cannot be read as a vector file ({error}). Export it again.") from None
    bounds = info["total_bounds"]
    if bounds is None or info["features"] == 0:
        raise EmigridError(f"{path}: holds no features. Check that it is the right file.")
    return VectorLayer(path, name, file_crs(path, info["crs"], crs, bounds), list(info["fields"]), bounds)
