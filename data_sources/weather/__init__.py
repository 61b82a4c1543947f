"""Weather from ERA5, WRF, EPW files, Open-Meteo and the project's own table."""

from collections.abc import Sequence
from pathlib import Path

from data_sources.netcdf import is_netcdf
from data_sources.weather.epw import is_epw, read_epw
from data_sources.weather.era5 import read_era5
from data_sources.weather.grib import is_grib
from data_sources.weather.model import Weather, WeatherRequest, merge
from data_sources.weather.open_meteo import is_open_meteo, read_open_meteo
from data_sources.weather.table import read_weather_table
from data_sources.weather.wrfout import is_wrfout, read_wrfout

__all__ = ["Weather", "WeatherRequest", "read_weather"]


def read_weather(paths: Sequence[Path], request: WeatherRequest | None = None) -> Weather:
    """Read files that differ in period, place or variables as one."""
    request = request or WeatherRequest()
    gridded = [path for path in paths if is_netcdf(path) or is_grib(path)]
    wrf = [path for path in gridded if is_netcdf(path) and is_wrfout(path)]
    era5 = [path for path in gridded if path not in wrf]
    parts = [read(own, request) for read, own in ((read_era5, era5), (read_wrfout, wrf)) if own]
    for path in (path for path in paths if path not in gridded):
        parts.append(
            (read_epw if is_epw(path) else read_open_meteo if is_open_meteo(path) else read_weather_table)(
                path, request
            )
        )
    weather = merge(parts)
    weather.check_ranges()
    return weather
