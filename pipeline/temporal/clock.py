"""Local time and holidays for the UTC hours of a year."""

import datetime
import warnings
from dataclasses import dataclass
from functools import lru_cache
from zoneinfo import ZoneInfo

import holidays
import numpy as np
import pandas as pd

from data_sources.countries import country_code, time_zones_by_distance
from data_sources.notes import warn
from grids.arrays import Array
from pipeline.config.loading import Project

SUNDAY, HOLIDAY = 6, 7
# Time is stepped in quarters of an hour, since some zones are 30 or 45 minutes off UTC's hours.
QUARTERS = 4
_MARGIN_H = 48


@dataclass(frozen=True)
class Clock:
    timezone: str
    holidays: tuple[datetime.date, ...]


@dataclass(frozen=True)
class LocalTime:
    """By quarter of an hour. It runs past both ends of the UTC year, `in_year`, so that all its local days are whole.

    `day` indexes `dates` and `day_kind`, which is the weekday from 0 for Monday, or `HOLIDAY`.
    """

    hour: Array
    day: Array
    dates: Array
    day_kind: Array
    in_year: slice

    def hourly(self, by_quarter: Array) -> Array:
        return by_quarter[self.in_year].reshape(-1, QUARTERS).sum(axis=1)


@lru_cache(maxsize=64)
def local_time(clock: Clock, year: int) -> LocalTime:
    margin = pd.Timedelta(hours=_MARGIN_H)
    start, end = pd.Timestamp(year, 1, 1) - margin, pd.Timestamp(year + 1, 1, 1) + margin
    utc = pd.date_range(start, end, freq="15min", inclusive="left", tz="UTC")
    local = utc.tz_convert(ZoneInfo(clock.timezone)).tz_localize(None)
    dates, day = np.unique(local.to_numpy().astype("datetime64[D]"), return_inverse=True)
    is_holiday = np.isin(dates, np.array(clock.holidays, "datetime64[D]"))
    day_kind = np.where(is_holiday, HOLIDAY, pd.DatetimeIndex(dates).day_of_week)
    return LocalTime(local.hour.to_numpy(), day, dates, day_kind, slice(_MARGIN_H * QUARTERS, -_MARGIN_H * QUARTERS))


@lru_cache(maxsize=256)
def _public_holidays(place: str, year: int) -> tuple[datetime.date, ...] | None:
    country, _, part = place.partition("-")
    try:
        with warnings.catch_warnings(action="ignore"):
            days = holidays.country_holidays(country_code(country) or country, part or None, range(year - 1, year + 2))
    except NotImplementedError:
        return None
    return tuple(sorted(days))


def _holidays(project: Project, country: str, year: int) -> tuple[datetime.date, ...]:
    setting = project.config.calendar.holidays
    if setting is False or isinstance(setting, list):
        return tuple(setting or ())
    days = _public_holidays(country if setting is True else setting, year)
    if days is None and setting is not True:
        raise project.error(
            "calendar.holidays",
            f"'{setting}' is not known. Give a code such as GR or DE-NW, a list of dates, or false.",
        )
    if days is None or not any(day.year == year for day in days):
        warn(f"No holidays are known for {country} in {year}, so none are counted. List them in calendar.holidays.")
    return days or ()


def clock_of(project: Project, country: str, year: int, lon: float, lat: float) -> Clock:
    """The configured time zone and holidays, else those of the country near the place."""
    timezone = project.config.calendar.timezone
    if timezone is None:
        timezone, *others = time_zones_by_distance(country, lon, lat)
        noon = datetime.datetime(year, 1, 15, 12)
        if any(ZoneInfo(other).utcoffset(noon) != ZoneInfo(timezone).utcoffset(noon) for other in others):
            warn(f"{country} has several time zones; {timezone} was used. Set calendar.timezone if that is wrong.")
    return Clock(timezone, _holidays(project, country, year))
