"""Fires and volcanoes: places with a period."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely

from data_sources import emission_rows
from data_sources.pollutants import DERIVED
from data_sources.tables.reading import read_table
from data_sources.tables.table import BLANKS, Layout, Table, TableOptions
from data_sources.vectors import is_vector, open_vector
from grids.arrays import Array
from grids.errors import EmigridError
from grids.projection import LONLAT

BIOMES = ("boreal", "temperate", "mediterranean", "shrub", "grass")
_PLACE = {"lon": ("longitude", "long"), "lat": ("latitude",)}
_START = {"start": ("start_date", "initialdate", "initialdat", "firedate", "date")}
_END = {"end": ("end_date", "finaldate")}
_FIRE_EXTRAS: dict[str, tuple[str, ...]] = {**_END, "area_ha": (), "biome": ()}
_FIRES = Layout("table of fires", {**_PLACE, **_START, "area_ha": ()}, _FIRE_EXTRAS)
_VOLCANO = {"name": ("volcano",), **_PLACE, "height_m": ("plume_height_m",), "pollutant": (), "emission": ("amount",)}
_VOLCANOES = (
    Layout("table of volcanoes", {**_VOLCANO, **_START}, {**_END, **emission_rows.UNIT_COLUMN}),
    Layout("table of volcanoes", {**_VOLCANO, "year": ()}, emission_rows.UNIT_COLUMN),
)
_HIGHEST_PLUME_M = 60_000


def _points(table: Table) -> Array:
    lon, lat = table.numbers("lon"), table.numbers("lat")
    table.refuse(np.abs(lon) > 180, "lon", "is no longitude. Give degrees.")
    table.refuse(np.abs(lat) > 90, "lat", "is no latitude. Give degrees.")
    return shapely.points(lon, lat)


def _period(table: Table) -> dict[str, Array]:
    """Whole UTC hours, the end excluded. An end with no time of day includes its day; no end is 24 hours on."""
    if "start" not in table:
        years = (table.years("year") - 1970).astype("datetime64[Y]")
        return {"start": years.astype("datetime64[s]"), "end": (years + 1).astype("datetime64[s]")}
    start, day = table.times("start"), np.timedelta64(1, "D")
    end, stated = start + day, ~pd.Series(table.text("end"), dtype=object).str.lower().isin(BLANKS).to_numpy()
    if stated.any():
        ends = table.where(stated)
        times = ends.times("end")
        has_clock = pd.Series(ends.text("end"), dtype=object).str.contains(":").to_numpy(bool)
        end[stated] = np.where(has_clock | (times != times.astype("datetime64[D]")), times, times + day)
        table.refuse(end < start, "end", "is before the start. Correct it.")
    first, last = start.astype("datetime64[h]"), (end - np.timedelta64(1, "s")).astype("datetime64[h]")
    return {"start": first.astype("datetime64[s]"), "end": (np.maximum(first, last) + 1).astype("datetime64[s]")}


def _layer_as_table(
    path: Path, options: TableOptions, layer: str | None, crs: str | None
) -> tuple[Table, geopandas.GeoSeries]:
    source = open_vector(path, layer, crs)
    fields = {name: field for name, others in (_START | _FIRE_EXTRAS).items() if (field := source.field(name, *others))}
    if "start" not in fields:
        raise EmigridError(f"{path}: has no column `start` with each fire's date. Add it.")
    features = source.read(list(fields.values()))
    cells = pd.DataFrame(index=features.index)
    for name, field in fields.items():
        text = features[field].astype(object).where(features[field].notna(), "").map(str)
        # A date field arrives as midnight.
        is_date = pd.api.types.is_datetime64_any_dtype(features[field])
        cells[name] = text.str.removesuffix(" 00:00:00") if is_date else text
    return Table(path, _FIRES, cells.astype(object).set_axis(cells.index + 1), None, options, {}), features.geometry


def read_fires(
    path: Path, options: TableOptions, layer: str | None = None, crs: str | None = None
) -> geopandas.GeoDataFrame:
    """start, end, biome (or empty) and area_ha, which only points need."""
    if is_vector(path):
        table, shapes = _layer_as_table(path, options, layer, crs)
    else:
        table = read_table(path, [_FIRES], options)
        shapes = geopandas.GeoSeries(_points(table), crs=LONLAT)
    is_point, area_ha = (shapes.geom_type == "Point").to_numpy(), table.numbers("area_ha", BLANKS)
    if (~is_point & (shapely.get_dimensions(shapes.to_numpy()) != 2)).any():
        raise EmigridError(f"{path}: has features that are neither polygons nor single points. Remove them.")
    if is_point.any():
        if "area_ha" not in table:
            raise EmigridError(f"{path}: has points, which need a column `area_ha` with the burnt area. Add it.")
        table.refuse(is_point & ~(area_ha >= 0), "area_ha", "is no burnt area. Give hectares.")
    biome = table.text("biome")
    if "biome" in table:
        known = {name: name for name in ("", *BIOMES)}
        biome = table.mapped("biome", lambda text: known.get(text.lower()), f"is not one of {', '.join(BIOMES)}.")
    columns = {**_period(table), "area_ha": area_ha, "biome": biome}
    return geopandas.GeoDataFrame(columns, geometry=shapes.to_numpy(), crs=shapes.crs)


def read_volcanoes(path: Path, options: TableOptions) -> geopandas.GeoDataFrame:
    """name, start, end, height_m, pollutant and the tonnes of the whole period."""
    table = read_table(path, _VOLCANOES, options)
    height_m, tonnes = table.numbers("height_m"), emission_rows.tonnes_column(table, None, frozenset())
    table.refuse(
        (height_m < 0) | (height_m > _HIGHEST_PLUME_M), "height_m", "is no height. Give metres above the ground."
    )
    table.refuse(tonnes < 0, "emission", "is negative. Correct the cell.")
    pollutant = emission_rows.pollutant_column(table)
    table.refuse(np.isin(pollutant, DERIVED), "pollutant", "is worked out from others. Give PM10 and PM2.5.")
    columns = {
        "name": table.text("name"),
        **_period(table),
        "height_m": height_m,
        "pollutant": pollutant,
        "tonnes": tonnes,
    }
    return geopandas.GeoDataFrame(columns, geometry=_points(table), crs=LONLAT)
