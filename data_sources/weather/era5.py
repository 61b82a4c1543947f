"""ERA5 and ERA5-Land, as GRIB or in the Climate Data Store's old and new netCDF layouts."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from data_sources.netcdf import open_netcdf
from data_sources.notes import listing
from data_sources.weather.grib import is_grib, open_grib
from data_sources.weather.model import HOUR, Weather, WeatherRequest, merge, relative_humidity_pct
from grids.arrays import Array
from grids.errors import EmigridError

_KELVIN = 273.15
_LAND_GRID_DEGREES = 0.1
_UNITS = {
    "t2m": {"k"},
    "d2m": {"k"},
    "sst": {"k"},
    "u10": {"ms-1", "m/s"},
    "v10": {"ms-1", "m/s"},
    "si10": {"ms-1", "m/s"},
    "ssrd": {"jm-2", "j/m2"},
    "tp": {"m"},
    "sd": {"mofwaterequivalent", "m"},
    "sde": {"m"},
    "swvl1": {"m3m-3", "m3/m3"},
}
_SNOW_DEPTH_PER_WATER = 1000 / 300  # settled snow; only whether there is any matters to dust
_ACCUMULATED = {"shortwave_w_m2": ("ssrd", 1 / 3600), "precipitation_mm": ("tp", 1000.0)}
_AXES = {"valid_time": "time", "lon": "longitude", "lat": "latitude"}


def _standard_axes(dataset: xr.Dataset, path: Path) -> xr.Dataset:
    names = [name for name in _UNITS if name in dataset]
    if not names:
        raise EmigridError(f"{path}: has none of ERA5's variables {listing(_UNITS, 12)}. Check the download.")
    for name in names:
        unit = dataset[name].attrs.get("units", "")
        if "".join(c for c in unit.lower() if c not in " *^") not in _UNITS[name]:
            raise EmigridError(f"{path}: {name} has the unit '{unit}', which is not ERA5's. Give the file unchanged.")
    dataset = dataset[names]
    if "valid_time" in dataset.coords and "time" not in dataset.dims:
        dataset = dataset.drop_vars("time", errors="ignore")
    dataset = dataset.rename({old: new for old, new in _AXES.items() if old in dataset.coords and new not in dataset})
    for axis in _AXES.values():
        if axis not in dataset.coords or dataset[axis].ndim > 1:
            raise EmigridError(f"{path}: has no {axis} axis. Download it on a regular latitude-longitude grid.")
        dataset = dataset if axis in dataset.dims else dataset.expand_dims(axis)
    if dataset["time"].dtype.kind != "M":
        raise EmigridError(f"{path}: its times are not dates of the standard calendar. Convert the calendar first.")
    extra = [axis for axis in dataset.dims if axis not in (*_AXES.values(), "expver")]
    if wide := [str(axis) for axis in extra if dataset.sizes[axis] > 1]:
        raise EmigridError(f"{path}: has the extra dimension {wide[0]}. Give one member of the reanalysis.")
    longitude = np.round((dataset["longitude"].to_numpy().astype(float) + 180) % 360 - 180, 4)
    return dataset.squeeze(extra).assign_coords(
        longitude=longitude, latitude=dataset["latitude"].astype(float).round(4)
    )


def _bracketing(axis: Array, low: float, high: float) -> Array:
    """Positions within a range, and the nearest one beyond each end."""
    below, above = axis[axis <= low], axis[axis >= high]
    return np.flatnonzero((axis >= below.max(initial=-np.inf)) & (axis <= above.min(initial=np.inf)))


def _needed_part(dataset: xr.Dataset, request: WeatherRequest) -> xr.Dataset:
    if request.lonlat_bounds:
        west, south, east, north = request.lonlat_bounds
        dataset = dataset.isel(
            longitude=_bracketing(dataset["longitude"].to_numpy(), west, east),
            latitude=_bracketing(dataset["latitude"].to_numpy(), south, north),
        )
    if request.years:
        times = dataset["time"].to_numpy()
        start, end = np.datetime64(str(min(request.years)), "s"), np.datetime64(str(max(request.years) + 1), "s")
        needed = (times >= start - 72 * HOUR) & (times <= end)
        # Two times of another year are kept, so that an error can say when the file is from.
        dataset = dataset.isel(time=np.flatnonzero(needed) if needed.any() else sorted({0, len(times) - 1}))
    return dataset.sortby("time")


def _values(dataset: xr.Dataset, name: str) -> Array:
    variable = dataset[name].load()
    if "expver" in variable.dims:  # final and preliminary data side by side, each empty where the other is not
        variable = variable.max("expver")
    values = variable.transpose("time", "latitude", "longitude").to_numpy()
    return values.reshape(len(values), -1).astype(np.float32)


def _read_stamped(path: Path, request: WeatherRequest) -> Weather:
    """The variables under ERA5's own names and stamps."""
    if is_grib(path):
        useful = [part for part in open_grib(path) if set(part) & set(_UNITS)] or [xr.Dataset()]
        return merge([_stamped(part, path, request) for part in useful])
    with open_netcdf(path) as dataset:
        return _stamped(dataset, path, request)


def _stamped(dataset: xr.Dataset, path: Path, request: WeatherRequest) -> Weather:
    dataset = _needed_part(_standard_axes(dataset, path), request)
    fields = {str(name): _values(dataset, str(name)) for name in dataset.data_vars}
    stamps = dataset["time"].to_numpy().astype("datetime64[s]")
    if (np.diff(stamps) == np.timedelta64(0)).any():
        raise EmigridError(f"{path}: a time stands twice in it. Download it again.")
    lon, lat = (axis.ravel() for axis in np.meshgrid(dataset["longitude"], dataset["latitude"]))
    return Weather(path.name, lon, lat, stamps, "hour", fields)


def _instantaneous(raw: dict[str, Array]) -> dict[str, Array]:
    fields = {}
    if "t2m" in raw:
        fields["temperature_c"] = raw["t2m"] - _KELVIN
        if "d2m" in raw:
            fields["relative_humidity_pct"] = relative_humidity_pct(fields["temperature_c"], raw["d2m"] - _KELVIN)
    if "si10" in raw:
        fields["wind_speed_m_s"] = raw["si10"]
    elif "u10" in raw and "v10" in raw:
        fields["wind_speed_m_s"] = np.hypot(raw["u10"], raw["v10"])
    if "sst" in raw:
        fields["sea_temperature_c"] = raw["sst"] - _KELVIN
    if "swvl1" in raw:
        fields["soil_moisture"] = np.maximum(raw["swvl1"], 0)
    if "sde" in raw or "sd" in raw:
        depth_m = raw["sde"] if "sde" in raw else raw["sd"] * _SNOW_DEPTH_PER_WATER
        fields["snow_depth_m"] = np.where(depth_m < 1e-3, 0 * depth_m, depth_m)  # packing leaves noise around zero
    return fields


def _spacing_degrees(weather: Weather) -> float | None:
    steps = np.r_[np.diff(np.unique(weather.lon)), np.diff(np.unique(weather.lat))]
    return round(float(steps.min()), 3) if len(steps) else None


def _are_running_sums(stamped: Weather, accumulated: dict[str, Array], starts: Array) -> bool:
    """ERA5-Land sums from 00 UTC, so its values never fall during a day. In a few hours only its grid tells."""
    within_day = (np.diff(starts) == HOUR) & (starts[1:] != starts[1:].astype("datetime64[D]"))
    rises = falls = 0
    for values in accumulated.values():
        change = np.diff(values, axis=0)[within_day]
        noise = 1e-3 * np.nanmax(values, initial=0)
        rises, falls = rises + int((change > noise).sum()), falls + int((change < -noise).sum())
    if falls:
        return False
    return bool(rises and within_day.sum() >= 23) or _spacing_degrees(stamped) == _LAND_GRID_DEGREES


def _hourly_sums(running: Array, starts: Array) -> Array:
    follows = np.r_[False, np.diff(starts) == HOUR][:, None]
    increment = np.where(follows, running - np.roll(running, 1, axis=0), np.nan)
    return np.maximum(np.where((starts == starts.astype("datetime64[D]"))[:, None], running, increment), 0)


def _monthly_means(stamped: Weather, fields: dict[str, Array], accumulated: dict[str, Array]) -> Weather:
    stamps = stamped.times
    if not (stamps == stamps.astype("datetime64[M]")).all():
        raise EmigridError(
            f"{stamped.label}: has one value a day. Download hourly data, or give daily means as a table."
        )
    # Monthly means give their accumulations per day.
    days = ((stamps.astype("datetime64[M]") + 1).astype("datetime64[s]") - stamps) / (24 * HOUR)
    per_step = {"shortwave_w_m2": np.full(len(days), 1 / 24), "precipitation_mm": days}
    fields |= {name: values * per_step[name][:, None] for name, values in accumulated.items()}
    if "si10" not in stamped.fields:  # the mean of the wind's components is far below its mean speed
        fields.pop("wind_speed_m_s", None)
    return replace(stamped, step="month", fields=fields)


def read_era5(paths: Sequence[Path], request: WeatherRequest) -> Weather:
    """Files may be split by time or by variable, so they are joined before anything is derived.

    An instant stands for the hour that it starts; an accumulation belongs to the hour before its stamp.
    """
    parts = [_read_stamped(path, request) for path in paths]
    if len({_spacing_degrees(part) for part in parts} - {None}) > 1:
        raise EmigridError(f"{listing(paths, 3)}: these are on different grids. Give either ERA5 or ERA5-Land.")
    stamped = merge(parts)
    del parts
    stamps, fields = stamped.times, _instantaneous(stamped.fields)
    accumulated = {
        name: np.maximum(stamped.fields[short] * factor, 0)
        for name, (short, factor) in _ACCUMULATED.items()
        if short in stamped.fields
    }
    if len(stamps) > 1 and (stamps == stamps.astype("datetime64[D]")).all():
        return _monthly_means(stamped, fields, accumulated)
    if _are_running_sums(stamped, accumulated, stamps - HOUR):
        accumulated = {name: _hourly_sums(values, stamps - HOUR) for name, values in accumulated.items()}
    times = np.union1d(stamps, stamps - HOUR) if accumulated else stamps

    def placed(values: Array, starts: Array) -> Array:
        result = np.full((len(times), len(stamped.lon)), np.nan, np.float32)
        result[np.searchsorted(times, starts)] = values
        return result

    fields = {name: placed(values, stamps) for name, values in fields.items()}
    fields |= {name: placed(values, stamps - HOUR) for name, values in accumulated.items()}
    return replace(stamped, times=times, fields=fields)
