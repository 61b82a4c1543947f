"""Weather from EPW files, ERA5 netCDF and the project's own table."""

from collections.abc import Sequence
from pathlib import Path

from data_sources.netcdf import is_netcdf
from data_sources.weather.epw import is_epw, read_epw
from data_sources.weather.era5 import read_era5
from data_sources.weather.model import Weather, WeatherRequest, merge
from data_sources.weather.table import read_weather_table

__all__ = ["Weather", "WeatherRequest", "read_weather"]


def read_weather(paths: Sequence[Path], request: WeatherRequest | None = None) -> Weather:
    """Read files that differ in period, place or variables as one."""
    request = request or WeatherRequest()
    era5 = [path for path in paths if is_netcdf(path)]
    parts = [read_era5(era5, request)] if era5 else []
    parts += [(read_epw if is_epw(path) else read_weather_table)(path, request) for path in paths if path not in era5]
    weather = merge(parts)
    weather.check_ranges()
    return weather
