"""The project's own weather table: hourly, daily or monthly rows for one or more points."""

from pathlib import Path

import numpy as np
import pandas as pd

from data_sources.notes import listing, warn
from data_sources.tables.reading import read_table
from data_sources.tables.table import BLANKS, Layout, Table
from data_sources.weather.model import HOUR, PLAUSIBLE, VARIABLES, Weather, WeatherRequest
from grids.arrays import Array
from grids.errors import EmigridError

LAYOUT = Layout(
    "weather table",
    {"time": ("datetime", "timestamp", "date", "time_utc")},
    {**dict.fromkeys(VARIABLES, ()), "lon": ("longitude",), "lat": ("latitude",)},
)
_MISSING_CODES = (-999, -9999, -999.9, -99.9, -99999)
# Pyranometers read slightly below zero at night.
_NIGHT_OFFSET_W_M2 = -20


def _intervals(table: Table, times: Array) -> tuple[str, Array]:
    """The step, and each row's interval. Days and months that start at local midnight count as UTC ones."""
    distinct = np.unique(times)
    shortest_h = (np.diff(distinct) / HOUR).min() if len(distinct) > 1 else 1
    if len(distinct) == 1 and ":" not in table.text("time")[0] and distinct[0] == distinct[0].astype("datetime64[D]"):
        shortest_h = 24 if len(table.text("time")[0]) > 7 else 744
    if shortest_h < 23:
        table.refuse(
            (times - distinct[0]) % HOUR != np.timedelta64(0), "time", "is not on the hour. Average to hours first."
        )
        return "hour", (times + HOUR // 2).astype("datetime64[h]").astype("datetime64[s]")
    days = (times + 11 * HOUR).astype("datetime64[D]")
    if shortest_h < 27 * 24:
        return "day", days.astype("datetime64[s]")
    return "month", days.astype("datetime64[M]").astype("datetime64[s]")


def _column(table: Table, name: str) -> Array:
    values = table.numbers(name, BLANKS)
    values[np.isin(values, _MISSING_CODES)] = np.nan
    if name == "shortwave_w_m2":
        values[(values < 0) & (values > _NIGHT_OFFSET_W_M2)] = 0
    low, high = PLAUSIBLE[name]
    advice = f"is outside {low:g} to {high:g}. Check the unit, and leave missing values empty."
    table.refuse((values < low) | (values > high), name, advice)
    if name == "relative_humidity_pct" and 0 < np.nanmax(values, initial=0) <= 1:
        raise EmigridError(f"{table.path}: relative_humidity_pct is never above 1. Give per cent, not a fraction.")
    return values


def _points(table: Table) -> tuple[Array, Array]:
    if "lon" not in table and "lat" not in table:
        return np.array([complex(np.nan, np.nan)]), np.zeros(len(table), int)
    if "lon" not in table or "lat" not in table:
        raise EmigridError(f"{table.path}: has only one of the columns lon and lat. Give both, or neither.")
    lon, lat = table.numbers("lon"), table.numbers("lat")
    table.refuse(np.abs(lon) > 180, "lon", "is not a longitude. Give degrees from -180 to 180.")
    table.refuse(np.abs(lat) > 90, "lat", "is not a latitude. Give degrees from -90 to 90.")
    return np.unique(lon + 1j * lat, return_inverse=True)


def read_weather_table(path: Path, request: WeatherRequest) -> Weather:
    table = read_table(path, [LAYOUT], request.table)
    names = [name for name in VARIABLES if name in table]
    if not names or not len(table):
        raise EmigridError(f"{path}: has no weather. It needs rows, and columns among {listing(VARIABLES)}.")
    if unused := [name for name in table.cells if name not in (*LAYOUT.required, *LAYOUT.optional)]:
        warn(f"{path.name}: the column(s) {listing(unused)} are not used. Known ones are {listing(VARIABLES, 9)}.")
    step, starts = _intervals(table, table.times("time"))
    times, time = np.unique(starts, return_inverse=True)
    points, point = _points(table)
    table.refuse(
        pd.Series(time * len(points) + point).duplicated().to_numpy(),
        "time",
        "stands twice for one place. Use UTC or offsets if clocks changed, and lon and lat for several stations.",
    )
    fields = {name: np.full((len(times), len(points)), np.nan, np.float32) for name in names}
    for name in names:
        fields[name][time, point] = _column(table, name)
    return Weather(path.name, points.real, points.imag, times, step, fields)
