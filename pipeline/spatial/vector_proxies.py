"""Proxies from vector files: roads, and the user's own points, lines and polygons."""

import numpy as np
import pandas as pd
import shapely

from data_sources.notes import suggestion, warn
from data_sources.roads import ROAD_TYPES, RoadOptions, open_roads, read_roads, road_type
from data_sources.spelling import builtin_rows
from data_sources.vectors import VectorLayer
from grids.arrays import Array, ratio
from grids.errors import EmigridError
from grids.grid import Grid
from grids.polygons import valid_polygons
from grids.projection import LONLAT, transform_bounds, transform_geometry
from pipeline.config.loading import Project
from pipeline.spatial.proxies import Features, VectorProxy
from pipeline.spatial.surface import Surface


def _require_overlap(sources: list[VectorLayer], grid: Grid) -> None:
    if not any(shapely.box(*s.bounds).intersects(shapely.box(*grid.bounds_in(s.crs))) for s in sources):
        raise grid.elsewhere(sources[0].path, transform_bounds(sources[0].bounds, sources[0].crs, LONLAT))


def _road_files(project: Project, grid: Grid) -> list[list[tuple[VectorLayer, RoadOptions]]]:
    entries = []
    for number, entry in enumerate(project.config.roads, 1):
        if entry.type and not road_type(entry.type):
            raise project.error(
                f"roads[{number}].type", f"'{entry.type}' is unknown. {suggestion(entry.type, ROAD_TYPES)}"
            )
        options = RoadOptions(**entry.model_dump(exclude={"path"}))
        sources = [open_roads(path, options) for path in project.files(entry.path, f"roads[{number}].path", "road")]
        _require_overlap(sources, grid)
        entries.append([(source, options) for source in sources])
    return entries


def _traffic(roads: pd.DataFrame, type_weights: Array, lines: Array) -> Array:
    """Counts where there are any. Other roads get their type's weight, on the scale of the counted ones."""
    counts = roads["count"].to_numpy(float)
    counted = np.isfinite(counts)
    if not counted.any():
        return type_weights
    if not counted.all():
        warn(
            f"{(~counted).sum():,} road(s) have no count, and got their type's weight on the scale of the counted ones."
        )
    length = shapely.length(lines[counted])
    return np.where(counted, counts, type_weights * ratio(counts[counted] @ length, type_weights[counted] @ length))


def road_proxy(project: Project, surface: Surface) -> VectorProxy:
    grid = surface.grid
    weights = {row["type"]: float(row["weight"]) for row in builtin_rows("pipeline", "road_weights.csv")}
    weights |= {str(kind): weight for kind, weight in project.config.road_weights.items()}
    entries = _road_files(project, surface.whole)

    def load(near: Grid) -> Features:
        geometries, tables = [], []
        for source, options in (file for entry in entries for file in entry):
            roads = read_roads(source, options, near)
            if not len(roads) and near == surface.whole:
                warn(f"{source.path.name} has no road with traffic in the domain. Check `where` and `column`.")
            geometries.append(transform_geometry(roads.geometry.to_numpy(), source.crs, grid.crs))
            tables.append(roads[["type", "count"]])
        lines, table = np.concatenate(geometries), pd.concat(tables, ignore_index=True)
        return Features(lines, _traffic(table, table["type"].map(weights).to_numpy(float), lines), 1)

    return VectorProxy(load, [[(source.bounds, source.crs) for source, _ in entry] for entry in entries], grid)


def file_proxy(
    source: VectorLayer, weight: str | None, where: str | None, grid: Grid, whole: Grid | None = None
) -> VectorProxy:
    """A weight is an amount for a point or a polygon (employees), and an amount per metre for a line (traffic)."""
    column = source.required_field(weight, "weight") if weight else None
    _require_overlap([source], whole or grid)

    def load(near: Grid) -> Features:
        features = source.read([column] if column else [], near.bounds_in(source.crs, 1000), where)
        geometries = transform_geometry(features.geometry.to_numpy(), source.crs, grid.crs)
        dimensions = np.unique(shapely.get_dimensions(geometries))
        if len(dimensions) > 1:
            raise EmigridError(f"{source.path}: mixes points, lines and polygons. Keep one kind, or use `where`.")
        dimension = int(dimensions[0]) if len(dimensions) else 0
        geometries = valid_polygons(geometries) if dimension == 2 else geometries
        if column is None:
            return Features(geometries, np.ones(len(features)), dimension)
        amounts = source.amounts(features, column)
        if np.isnan(amounts).any():
            warn(f"{source.path.name}: {np.isnan(amounts).sum()} feature(s) have no {column}, and so no weight.")
        size = grid.true_area_m2(geometries) if dimension == 2 else 1.0
        size = shapely.get_num_coordinates(geometries) if dimension == 0 else size
        return Features(geometries, ratio(np.nan_to_num(amounts), size), dimension)

    return VectorProxy(load, [[(source.bounds, source.crs)]], grid)
