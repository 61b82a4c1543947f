"""WRF's history files."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from data_sources.netcdf import open_netcdf
from data_sources.notes import warn
from data_sources.weather.model import HOUR, Weather, WeatherRequest, merge
from data_sources.wrf import first_record, stored_centres
from grids.arrays import Array
from grids.errors import EmigridError

MAX_POINTS = 2500
_KELVIN = 273.15


def is_wrfout(path: Path) -> bool:
    with open_netcdf(path, decode_times=False) as dataset:
        return "Times" in dataset.variables and "MAP_PROJ" in dataset.attrs


def _window(lon: Array, lat: Array, request: WeatherRequest) -> dict[str, slice]:
    west, south, east, north = request.lonlat_bounds or (-180, -90, 180, 90)
    distance = np.hypot(np.clip(lon, west, east) - lon, np.clip(lat, south, north) - lat)
    rows, columns = np.nonzero(distance <= distance.min())
    step = math.ceil(math.sqrt((np.ptp(rows) + 1) * (np.ptp(columns) + 1) / MAX_POINTS))
    if step > 1:
        warn(f"WRF's weather was taken at one point in {step} along each axis, to keep to {MAX_POINTS:,} points.")
    spans = (slice(max(index.min() - 1, 0), index.max() + 2, step) for index in (rows, columns))
    return dict(zip(("south_north", "west_east"), spans, strict=True))


def _fields(dataset: xr.Dataset) -> dict[str, Array]:
    def values(name: str) -> Array:
        top = dataset[name].isel(soil_layers_stag=0, missing_dims="ignore")
        return top.to_numpy().reshape(len(top), -1).astype(np.float32)

    fields = {
        ours: values(name)
        for ours, name in (("shortwave_w_m2", "SWDOWN"), ("snow_depth_m", "SNOWH"))
        if name in dataset
    }
    if "T2" in dataset:
        fields["temperature_c"] = celsius = values("T2") - _KELVIN
        if "Q2" in dataset and "PSFC" in dataset:
            vapour_pa = values("PSFC") * values("Q2") / (0.622 + values("Q2"))
            fields["relative_humidity_pct"] = np.clip(
                100 * vapour_pa / (610.94 * np.exp(17.625 * celsius / (243.04 + celsius))), 0, 100
            )
    if "U10" in dataset and "V10" in dataset:
        fields["wind_speed_m_s"] = np.hypot(values("U10"), values("V10"))
    if rain := [name for name in ("RAINC", "RAINNC", "RAINSH") if name in dataset]:
        bucket_mm = max(float(dataset.attrs.get("BUCKET_MM", 0)), 0)
        fields["precipitation_mm"] = sum(
            values(n) + (bucket_mm * values(f"I_{n}") if f"I_{n}" in dataset else 0) for n in rain
        )  # type: ignore[assignment]
    if (land := first_record(dataset, "LANDMASK")) is not None:
        for ours, name, offset, side in (("soil_moisture", "SMOIS", 0, 1), ("sea_temperature_c", "SST", _KELVIN, 0)):
            if name in dataset:
                fields[ours] = np.where((land.ravel() == side) & (values(name) > 0), values(name) - offset, np.nan)
    return fields


def _read_one(path: Path, request: WeatherRequest) -> Weather:
    with open_netcdf(path, decode_times=False) as dataset:
        times = pd.to_datetime(dataset["Times"].to_numpy().astype(str), format="%Y-%m-%d_%H:%M:%S")
        if (centres := stored_centres(dataset)) is None:
            raise EmigridError(f"{path}: has no XLAT and XLONG. Give WRF's history file with them.")
        window = _window(*centres, request)
        on_the_hour = np.flatnonzero(times.minute == 0)
        fields = _fields(dataset.isel({**window, "Time": on_the_hour}))
    lon, lat = (axis[tuple(window.values())].ravel() for axis in centres)
    return Weather(
        path.name, lon, lat, times[on_the_hour].to_numpy("datetime64[h]").astype("datetime64[s]"), "hour", fields
    )


def read_wrfout(paths: Sequence[Path], request: WeatherRequest) -> Weather:
    """An instant stands for the hour that it starts. Rain is summed from a run's start, so a fall marks a new run."""
    weather = merge([_read_one(path, request) for path in paths])
    if "precipitation_mm" not in weather.fields:
        return weather
    rain_mm = np.diff(weather.fields["precipitation_mm"], axis=0) / (np.diff(weather.times) / HOUR)[:, None]
    rain_mm = np.where((rain_mm < -1e-3).any(axis=1, keepdims=True), np.nan, np.maximum(rain_mm, 0))
    last = np.full((1, len(weather.lon)), np.nan)
    return replace(weather, fields=weather.fields | {"precipitation_mm": np.r_[rain_mm, last].astype(np.float32)})
