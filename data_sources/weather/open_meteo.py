"""Hourly CSV files from Open-Meteo: a block of places, then a block of values with units in the header."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from data_sources.tables.decoding import read_bytes
from data_sources.tables.reading import read_table
from data_sources.tables.table import BLANKS, Layout
from data_sources.weather.model import HOUR, Weather, WeatherRequest, merge
from grids.errors import EmigridError

_PLACES = Layout(
    "Open-Meteo file", dict.fromkeys(("latitude", "longitude", "utc_offset_seconds"), ()), {"location_id": ()}
)
_VALUES = Layout("Open-Meteo file", {"time": ()}, {"location_id": ()})
_CELSIUS = {"c": (1, 0), "f": (5 / 9, -160 / 9)}
# Our name, the header's pattern, and for each unit a factor and an offset.
_FIELDS: dict[str, tuple[str, dict[str, tuple[float, float]]]] = {
    "temperature_c": ("temperature_2m", dict(_CELSIUS)),
    "sea_temperature_c": ("sea_surface_temperature", dict(_CELSIUS)),
    "wind_speed_m_s": (
        "wind_?speed_10m",
        {"kmh": (1 / 3.6, 0), "ms": (1, 0), "mph": (0.44704, 0), "kn": (0.514444, 0)},
    ),
    "shortwave_w_m2": ("shortwave_radiation", {"wm": (1, 0), "wm2": (1, 0)}),
    "precipitation_mm": ("precipitation", {"mm": (1, 0), "inch": (25.4, 0)}),
    "relative_humidity_pct": ("relative_?humidity_2m", {"": (1, 0)}),
    "snow_depth_m": ("snow_depth", {"m": (1, 0), "ft": (0.3048, 0)}),
    "soil_moisture": (r"soil_moisture_0_to_\dcm", {"mm": (1, 0), "m3m3": (1, 0)}),
}
_OF_THE_HOUR_BEFORE = ("shortwave_w_m2", "precipitation_mm")


def is_open_meteo(path: Path) -> bool:
    return b"utc_offset_seconds" in read_bytes(path, 600).replace(b"\0", b"").lower()


def read_open_meteo(path: Path, request: WeatherRequest) -> Weather:
    table = read_table(path, [_VALUES], request.table)
    places = read_table(path, [_PLACES], request.table, until_row=int(table.rows.min(initial=10**9)) - 1)
    places = places.where(np.array([bool(re.match(r"-?\d", text)) for text in places.text("latitude")], bool))
    fields = {}
    for name, (pattern, units) in _FIELDS.items():
        for column in table.cells:
            if header := re.fullmatch(rf"{pattern}\s*\((.*)\)", column.lower()):
                if (unit := re.sub(r"[^a-z0-9]", "", header[1])) not in units:
                    raise EmigridError(f"{path}: the unit of '{column}' is unknown. Download it in metric units.")
                fields[name] = (table.numbers(column, BLANKS) * units[unit][0] + units[unit][1]).astype(np.float32)
    if not fields or not len(places) or not len(table):
        raise EmigridError(
            f"{path}: has no hourly weather with units. Download hourly temperature_2m, wind_speed_10m and so on."
        )
    local, parts = table.times("time"), []
    table.refuse(
        pd.DataFrame({"t": local, "p": table.text("location_id")}).duplicated().to_numpy(), "time", "stands twice."
    )
    about = (places.numbers(name) for name in ("longitude", "latitude", "utc_offset_seconds"))
    for place, lon, lat, offset_s in zip(places.text("location_id"), *about, strict=True):
        own = np.flatnonzero(table.text("location_id") == place)
        own = own[np.argsort(local[own])]
        times = (local[own] - np.timedelta64(int(offset_s) - 1800, "s")).astype("datetime64[h]").astype("datetime64[s]")
        weather = Weather(path.name, np.array([lon]), np.array([lat]), times, "hour", {})
        for name, values in fields.items():
            parts.append(
                replace(weather, times=times - HOUR * (name in _OF_THE_HOUR_BEFORE), fields={name: values[own, None]})
            )
    return replace(merge(parts), label=path.name)
