"""Weather from EPW files, ERA5 netCDF and the project's own table."""

from collections.abc import Sequence
from pathlib import Path

from data_sources.netcdf import is_netcdf
from data_sources.weather.epw import is_epw, read_epw
from data_sources.weather.era5 import read_era5
from data_sources.weather.model import Weather, WeatherRequest, merge
from data_sources.weather.table import read_weather_table

__all__ = ["Weather", "WeatherRequest", "read_weather"]


def _read_one(path: Path, request: WeatherRequest) -> Weather:
    if is_netcdf(path):
        return read_era5(path, request)
    return read_epw(path, request) if is_epw(path) else read_weather_table(path, request)


def read_weather(paths: Sequence[Path], request: WeatherRequest | None = None) -> Weather:
    """Read files that differ in period, place or variables as one."""
    weather = merge([_read_one(path, request or WeatherRequest()) for path in paths]).with_hourly_accumulations()
    weather.check_ranges()
    return weather
