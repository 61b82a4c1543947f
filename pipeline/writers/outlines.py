"""The coast and the regions' borders, kept with a build for its maps."""

import json
from pathlib import Path

import numpy as np
import shapely

from grids.arrays import Array
from grids.grid import Grid
from grids.projection import LONLAT, transform_geometry
from grids.segments import simple_parts

NAME = "outlines.geojson"


def write_outlines(folder: Path, grid: Grid, lines: dict[str, Array]) -> None:
    """Lines in the grid's CRS, by kind, to the detail that a map of the domain shows."""
    features = []
    for kind, geometries in lines.items():
        parts, _ = simple_parts(shapely.clip_by_rect(geometries, *grid.bounds), 1)
        if len(parts):
            simple = shapely.multilinestrings(shapely.simplify(parts, max(grid.shape) * grid.dx / 1500))
            lonlat = shapely.transform(transform_geometry(simple, grid.crs, LONLAT), lambda xy: xy.round(5))
            features.append({"type": "Feature", "properties": {"kind": kind}, "geometry": lonlat.__geo_interface__})
    (folder / NAME).write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")


def read_outlines(folder: Path, grid: Grid) -> dict[str, list[Array]]:
    """By kind, each line's points in the grid's CRS."""
    if not (folder / NAME).exists():
        return {}
    lines = {}
    for feature in json.loads((folder / NAME).read_text("utf-8"))["features"]:
        geometry = transform_geometry(shapely.geometry.shape(feature["geometry"]), LONLAT, grid.crs)
        lines[feature["properties"]["kind"]] = [np.array(part.coords) for part in shapely.get_parts(geometry)]
    return lines
