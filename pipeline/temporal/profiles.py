"""A sector's time factors: the defaults, then the preset's, the tables', the user's, then the user's for one country."""

import tomllib
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd

from data_sources.countries import region_key
from data_sources.notes import warn
from data_sources.spelling import builtin_rows
from pipeline.config.schema import WEEKDAYS, Config, Profile

_YEARLY = {"month", "month_shares", "working_days", "season", "degree_days"}
_DAILY = {"hour", "hours_per_day"}
_FLAT: dict[str, Any] = {"month": [1.0] * 12, "weekday": [1.0] * 7, "hour": {"default": [1.0] * 24}}
# A working window is centred on 13:00, so that 12 hours run from 07:00 to 19:00.
_MIDDLE_OF_WORK_H = 13


@cache
def _defaults(sector: str) -> dict[str, Any]:
    rows = [row for row in builtin_rows("pipeline", "time_factors.csv") if row["sector"] == sector]
    return _FLAT | _given(Profile(**{row["cycle"]: [float(f) for f in row["factors"].split()] for row in rows}))  # type: ignore[arg-type]


@cache
def _preset(name: str, sector: str) -> Profile:
    presets = tomllib.loads((files("pipeline") / "data" / "presets.toml").read_text("utf-8"))
    return Profile(**presets["all"].get(sector, {}) | presets.get(name, {}).get(sector, {}))


def _given(profile: Profile) -> dict[str, Any]:
    given = {key: getattr(profile, key) for key in profile.model_fields_set & set(Profile.model_fields)}
    return {key: value for key, value in given.items() if value is not None and value is not False}


def working_hours(hours_per_day: int) -> list[float]:
    start = min(_MIDDLE_OF_WORK_H - hours_per_day // 2, 24 - hours_per_day)
    return [float(start <= hour < start + hours_per_day) for hour in range(24)]


def _override(keys: dict[str, Any], layer: Profile) -> dict[str, Any]:
    """A layer's way of shaping the year replaces every earlier way. Its hours replace those of the days it names."""
    given = _given(layer)
    if "degree_days" in layer.model_fields_set:
        keys = {key: value for key, value in keys.items() if key != "degree_days"}
    if "hours_per_day" in given:
        given["hour"] = {"default": working_hours(given.pop("hours_per_day"))}
    if "hour" in given and "default" not in given["hour"]:
        given["hour"] = {"default": keys["hour"]["default"]} | given["hour"]
    if given.keys() & _YEARLY or ("weekday" in given and "working_days" in keys):
        shape = _YEARLY if given.keys() & _YEARLY else {"working_days"}
        keys = {key: value for key, value in keys.items() if key not in shape}
    return keys | given


def table_layers(rows: pd.DataFrame, sector: str, country: str, year: int) -> Iterator[Profile]:
    """A table's factors for any country, then for this one; for any year, then for this one or the nearest."""
    rows = rows[(rows["sector"] == sector) & rows["country"].isin(["", country])]
    years = rows.loc[rows["year"] > 0, "year"].unique()
    nearest = min(years, key=lambda other: abs(other - year), default=year)
    if nearest != year:
        warn(f"{year}: the time factors of {sector} in {country} are those of {nearest}, the nearest in their table.")
    for _, own in rows[rows["year"].isin([0, nearest])].groupby(["country", "year"]):
        keys: dict[str, Any] = {}
        for cycle, factors in zip(own["cycle"], own["factors"], strict=True):
            if cycle.startswith("hour"):
                keys.setdefault("hour", {})[cycle[5:] or "default"] = list(factors)
            elif any(factors):
                keys[cycle] = list(factors)
        yield Profile.model_construct(**keys)


def profile_of(
    config: Config, sector: str, country: str, hours_per_day: int | None, tables: Sequence[Profile]
) -> Profile:
    """`hours_per_day` is a plant's, which takes the place of its sector's hour factors."""
    own = config.sector(sector)
    layers = [_preset(config.preset, sector)] if config.preset else []
    layers += [*tables, own, *(profile for name, profile in own.countries.items() if region_key(name) == country)]
    keys = _defaults(sector)
    for layer in [*layers, Profile(hours_per_day=hours_per_day)]:
        keys = _override(keys, layer)
    return Profile.model_construct(**keys if keys.keys() & _YEARLY else keys | {"month": _defaults(sector)["month"]})


def hour_rates_by_day_kind(profile: Profile) -> list[list[float]]:
    """For Monday to Sunday, then holidays, each from the narrowest kind of day that has factors."""
    table = profile.hour or _FLAT["hour"]
    kinds = [(day, "weekday" if number < 5 else "weekend") for number, day in enumerate(WEEKDAYS)]
    return [
        next(table[kind] for kind in (*choices, "default") if kind in table)
        for choices in [*kinds, ("holiday", "sunday", "weekend")]
    ]
