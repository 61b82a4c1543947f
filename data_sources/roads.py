"""Road networks, sorted into four types by capacity."""

from dataclasses import dataclass, replace
from pathlib import Path

import geopandas
import numpy as np
import shapely

from data_sources.notes import listing, warn
from data_sources.vectors import VectorLayer, open_vector
from grids.errors import EmigridError
from grids.grid import Grid

_CLASSES = {
    "motorway": ("motorway", "trunk"),
    "primary": ("primary",),
    "secondary": ("secondary", "tertiary"),
    "local": ("local", "residential", "unclassified", "living_street", "service", "road", "busway", "unknown"),
}
ROAD_TYPES = tuple(_CLASSES)
_TYPE_OF = {name + link: kind for kind, names in _CLASSES.items() for name in names for link in ("", "_link")}
_NOT_TRAFFIC = {
    *("proposed", "planned", "construction", "abandoned", "disused", "razed", "raceway", "rest_area", "services"),
    *("path", "steps", "footway", "cycleway", "bridleway", "pedestrian", "corridor", "platform", "elevator"),
    *("track", "escape", "bus_stop", "via_ferrata", "emergency_bay", "bus_guideway", "crossing", "no"),
    *(f"track_grade{grade}" for grade in range(1, 6)),
}
_CLASS_COLUMNS = ("highway", "fclass", "type", "class", "road_type", "road_class")


@dataclass(frozen=True)
class RoadOptions:
    layer: str | None = None
    crs: str | None = None
    column: str | None = None
    where: str | None = None
    type: str | None = None
    weight: str | None = None


def road_type(name: str) -> str | None:
    """One of `ROAD_TYPES` for an OpenStreetMap class."""
    return _TYPE_OF.get(_class_name(name))


def _class_name(name: object) -> str:
    return "_".join(str(name).lower().split())


def open_roads(path: Path, options: RoadOptions) -> VectorLayer:
    return open_vector(path, options.layer, options.crs, 1, [options.column] if options.column else _CLASS_COLUMNS)


def _class_column(source: VectorLayer, options: RoadOptions) -> str:
    column = source.required_field(options.column, "column") if options.column else source.field(*_CLASS_COLUMNS)
    if column is None:
        raise EmigridError(
            f"{source.path}: no column of road classes was found among {listing(source.fields, 12) or 'none'}. "
            f"Name it with `column`, or give all roads one `type` ({', '.join(ROAD_TYPES)})."
        )
    return column


def read_roads(source: VectorLayer, options: RoadOptions, near: Grid | None = None) -> geopandas.GeoDataFrame:
    """The roads that carry traffic, each with its `class` as the file has it, its `type`, and any traffic `count`."""
    weight = source.required_field(options.weight, "weight") if options.weight else None
    if weight and not (options.type or options.column or source.field(*_CLASS_COLUMNS)):
        options = replace(options, type="local")
    column = None if options.type else _class_column(source, options)
    # OpenStreetMap's own layer of lines has rivers and fences too.
    where = options.where or ("highway IS NOT NULL" if source.path.suffix in (".pbf", ".osm") else None)
    bounds = near.bounds_in(source.crs, 1000) if near else None
    roads = source.read([name for name in (column, weight) if name], bounds, where)
    roads = roads[shapely.get_dimensions(roads.geometry.to_numpy()) == 1]
    raw = roads[column].astype(object).fillna("") if column else options.type
    roads = roads[["geometry"]].assign(**{"class": raw}, count=source.amounts(roads, weight) if weight else np.nan)
    roads["class"] = roads["class"].map({name: _class_name(name) for name in roads["class"].unique()})
    roads["type"] = roads["class"].map(_TYPE_OF).astype(object)
    roads.loc[roads["type"].isna() & roads["count"].notna(), "type"] = "local"
    unknown = roads.loc[roads["type"].isna() & ~roads["class"].isin(_NOT_TRAFFIC), "class"]
    names = listing(f"'{name}'" for name in unknown.unique())
    if len(unknown) and roads["type"].isna().all():
        raise EmigridError(
            f"{source.path}: the column {column} has no known road class, only {names}. "
            "Name another with `column`, or give all roads one `type`."
        )
    if len(unknown):
        warn(
            f"{source.path.name}: {len(unknown)} line(s) of unknown class ({names}) were left out. "
            "To count them, add a [[roads]] entry with `where` and `type`."
        )
    return roads[roads["type"].notna()].reset_index(drop=True)
