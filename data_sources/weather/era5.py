"""ERA5 and ERA5-Land netCDF, in the Climate Data Store's old and new layouts."""

from pathlib import Path

import numpy as np
import xarray as xr

from data_sources.netcdf import open_netcdf
from data_sources.notes import listing
from data_sources.weather.model import HOUR, Weather, WeatherRequest, relative_humidity_pct
from grids.arrays import Array
from grids.errors import EmigridError

_KELVIN = 273.15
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


def _instantaneous(dataset: xr.Dataset) -> dict[str, Array]:
    fields = {}
    if "t2m" in dataset:
        fields["temperature_c"] = _values(dataset, "t2m") - _KELVIN
        if "d2m" in dataset:
            dew_point_c = _values(dataset, "d2m") - _KELVIN
            fields["relative_humidity_pct"] = relative_humidity_pct(fields["temperature_c"], dew_point_c)
    if "si10" in dataset:
        fields["wind_speed_m_s"] = _values(dataset, "si10")
    elif "u10" in dataset and "v10" in dataset:
        fields["wind_speed_m_s"] = np.hypot(_values(dataset, "u10"), _values(dataset, "v10"))
    if "sst" in dataset:
        fields["sea_temperature_c"] = _values(dataset, "sst") - _KELVIN
    if "swvl1" in dataset:
        fields["soil_moisture"] = np.maximum(_values(dataset, "swvl1"), 0)
    if "sde" in dataset or "sd" in dataset:
        depth_m = _values(dataset, "sde") if "sde" in dataset else _values(dataset, "sd") * _SNOW_DEPTH_PER_WATER
        fields["snow_depth_m"] = np.where(depth_m < 1e-3, 0 * depth_m, depth_m)  # packing leaves noise around zero
    return fields


def _are_running_sums(dataset: xr.Dataset, accumulated: dict[str, Array], starts: Array) -> bool:
    """ERA5-Land sums from 00 UTC. Its sums never fall during a day, and its grid is 0.1 degree."""
    within_day = (np.diff(starts) == HOUR) & (starts[1:] != starts[1:].astype("datetime64[D]"))
    rises = falls = 0
    for values in accumulated.values():
        change = np.diff(values, axis=0)[within_day]
        noise = 1e-3 * np.nanmax(values, initial=0)
        rises, falls = rises + int((change > noise).sum()), falls + int((change < -noise).sum())
    if falls:
        return False
    if rises and within_day.sum() >= 23:
        return True
    spacing = np.abs(np.r_[np.diff(dataset["longitude"]), np.diff(dataset["latitude"])])
    described = " ".join(map(str, dataset.attrs.values())).lower()
    return "era5-land" in described or bool(len(spacing) and np.allclose(spacing, 0.1, atol=1e-3))


def read_era5(path: Path, request: WeatherRequest) -> Weather:
    """An instant stands for the hour that it starts; an accumulation belongs to the hour before its stamp."""
    with open_netcdf(path) as opened:
        whole = _standard_axes(opened, path)
        dataset = _needed_part(whole, request)
        fields = _instantaneous(dataset)
        accumulated = {
            name: np.maximum(_values(dataset, short) * factor, 0)
            for name, (short, factor) in _ACCUMULATED.items()
            if short in dataset
        }
    stamps = dataset["time"].to_numpy().astype("datetime64[s]")
    if (np.diff(stamps) == np.timedelta64(0)).any():
        raise EmigridError(f"{path}: a time stands twice in it. Download it again.")
    lon, lat = (axis.ravel() for axis in np.meshgrid(dataset["longitude"], dataset["latitude"]))
    if whole.sizes["time"] > 1 and (whole["time"] == whole["time"].astype("datetime64[ns]").dt.floor("D")).all():
        if not (stamps == stamps.astype("datetime64[M]")).all():
            raise EmigridError(f"{path}: has one value a day. Download hourly data, or give daily means as a table.")
        # Monthly means give their accumulations per day.
        days = ((stamps.astype("datetime64[M]") + 1).astype("datetime64[s]") - stamps) / (24 * HOUR)
        per_step = {"shortwave_w_m2": np.full(len(days), 1 / 24), "precipitation_mm": days}
        fields |= {name: values * per_step[name][:, None] for name, values in accumulated.items()}
        if "si10" not in dataset:  # the mean of the wind's components is far below its mean speed
            fields.pop("wind_speed_m_s", None)
        return Weather(path.name, lon, lat, stamps, "month", fields)

    times = np.union1d(stamps, stamps - HOUR) if accumulated else stamps

    def placed(values: Array, starts: Array) -> Array:
        result = np.full((len(times), len(lon)), np.nan, np.float32)
        result[np.searchsorted(times, starts)] = values
        return result

    fields = {name: placed(values, stamps) for name, values in fields.items()}
    fields |= {name: placed(values, stamps - HOUR) for name, values in accumulated.items()}
    running = _are_running_sums(whole, accumulated, stamps - HOUR)
    return Weather(path.name, lon, lat, times, "hour", fields, frozenset(accumulated if running else ()))
