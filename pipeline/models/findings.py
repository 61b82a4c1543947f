"""What a model's file holds, going by its own units and areas, and what the model would object to."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from data_sources.notes import listing
from data_sources.wrf import disagreement
from grids.arrays import Array
from grids.grid import Grid
from grids.model_projections import EARTH_RADIUS_M
from pipeline.speciation.splitting import variables_of

_VALUES_PER_BLOCK = 4_000_000
# No inventory's strongest cell is weaker than the first, and no source on Earth is stronger than the second.
_PLAUSIBLE_KG_M2_S = (1e-20, 1e-2)


class Unit(NamedTuple):
    """One unit is `amount` kg, or that many moles, a second: in a cell, or on each square metre."""

    amount: float
    in_moles: bool = False
    per_area: bool = False

    def kg_s(self, molar_mass_g: float | None, area_m2: Array) -> Array:
        """By cell."""
        kg = self.amount * ((molar_mass_g or np.nan) / 1000 if self.in_moles else 1)
        return kg * (area_m2 if self.per_area else np.ones(len(area_m2)))


def molar_mass_g(model: str, name: str, variable: xr.DataArray, names: Iterable[str]) -> float | None:
    """The variable's own, else that of the mechanism with most of the file's names."""
    if "molar_mass_g_mol" in variable.attrs:
        return float(variable.attrs["molar_mass_g_mol"])
    tables = sorted(
        (variables_of(model, m) for m in ("cb6", "mozart", "radm2")), key=lambda t: -len(t.keys() & set(names))
    )
    return next((table[name].molar_mass_g for table in tables if name in table), None)


def estimated_areas_m2(lon: Array, lat: Array) -> Array:
    """From the spacing of centres given as (y, x), on the models' sphere."""
    if min(lon.shape) < 2:
        return np.full(lon.size, np.nan)
    lon, lat = np.radians(np.unwrap(np.unwrap(lon, period=360), period=360, axis=0)), np.radians(lat)
    (lon_y, lon_x), (lat_y, lat_x) = np.gradient(lon), np.gradient(lat)
    return (EARTH_RADIUS_M**2 * np.cos(lat) * np.abs(lon_x * lat_y - lon_y * lat_x)).ravel()


@dataclass
class Findings:
    """`kg` is each variable's mass in each interval that `starts`; NaN where its unit does not give a mass."""

    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    starts: Array = field(default_factory=lambda: np.zeros(0, "datetime64[s]"))
    seconds: Any = 3600.0
    kg: dict[str, Array] = field(default_factory=dict)
    _strongest: float = 0.0
    _signatures: dict[bytes, str] = field(default_factory=dict)

    def require(self, holds: Any, fault: str) -> bool:
        if not holds:
            self.faults.append(fault)
        return bool(holds)

    def unit_of(self, name: str, variable: xr.DataArray, units: dict[str, Unit], advice: str = "") -> Unit | None:
        spelled = str(variable.attrs.get("units", "")).strip()
        found = f"has the unit '{spelled}'" if spelled else "has no units"
        self.require(spelled in units, f"{name} {found}. {advice}Write one of: {listing(units, 4)}.")
        return units.get(spelled)

    def require_grid(self, grid: Grid | None, lon: Array, lat: Array) -> None:
        if grid is not None and (reason := disagreement(grid, lon, lat)):
            self.faults.append(f"It is not on the model's grid: {reason}. Check the domain and the Earth's radius.")

    def set_regular_times(self, stamps: Array, end_stamped: bool = False) -> None:
        steps_s = np.diff(stamps) / np.timedelta64(1, "s")
        self.require((steps_s > 0).all(), "Its times do not rise from record to record.")
        if not len(steps_s):
            steps_s = np.array([self.seconds, self.seconds])[: len(stamps)]
        else:
            steps_s = np.r_[steps_s[0], steps_s] if end_stamped else np.r_[steps_s, steps_s[-1]]
        self.starts, self.seconds = stamps - end_stamped * steps_s.astype("timedelta64[s]"), steps_s

    def measure(
        self, name: str, variable: xr.DataArray, unit: Unit | None, molar_mass: float | None, area_m2: Array
    ) -> None:
        """Add up a variable whose first axis is time and whose last two are y and x."""
        if unit is None or not self.require(
            variable.shape[-1] * variable.shape[-2] == len(area_m2), f"{name} is off the grid."
        ):
            return
        to_kg_s, sums, lowest = unit.kg_s(molar_mass, area_m2), [], 0.0
        block = max(_VALUES_PER_BLOCK * len(variable) // max(variable.size, 1), 1)
        for start in range(0, len(variable), block):
            values = variable[start : start + block].to_numpy()
            lowest = np.min([lowest, values.min(initial=0), -values.max(initial=0) * 0])
            kg_s = values.reshape(len(values), -1, len(area_m2)).sum(axis=1, dtype=float) * to_kg_s
            self._strongest = max(self._strongest, np.nanmax(kg_s / area_m2, initial=0))
            sums.append(kg_s.sum(axis=1))
        self.require(lowest >= 0, f"{name} has negative, missing or infinite values.")
        rates = np.concatenate(sums) if sums else np.zeros(0)
        self.kg[name] = rates[: len(self.starts)] * self.seconds if len(rates) >= len(self.starts) else rates[:0]
        if rates.any() and np.isfinite(rates).all():
            twin = self._signatures.setdefault(np.asarray(variable[0]).tobytes(), name)
            if twin != name and np.asarray(variable[0]).any() and {twin, name} != {"OCPI", "OCPO"}:
                self.notes.append(f"{name} has the very values of {twin}. Check that it did not take them by mistake.")
        if re.fullmatch(r"(E_)?NOX", name.upper()) and "species" not in variable.attrs:
            self.faults.append(f"{name} does not say whether it is N, NO or NO2. Split it into NO and NO2.")

    def finish(self) -> "Findings":
        low, high = _PLAUSIBLE_KG_M2_S
        if self._strongest and not low <= self._strongest <= high:
            self.faults.append(
                f"Its strongest flux is {self._strongest:.2g} kg m-2 s-1, which no real source has. Check the units."
            )
        if not self.faults:
            self.require(self.kg, "It holds no emission that the model would read.")
        if unknown := [name for name, kg in self.kg.items() if np.isnan(kg).any()]:
            self.notes.append(f"No molar mass or cell area is known for {listing(unknown)}, so they have no totals.")
        return self

    def daily_tonnes(self) -> pd.DataFrame:
        dates = np.datetime_as_string(self.starts, "D")
        tables = [
            pd.DataFrame({"date": dates, "variable": name, "tonnes": kg / 1000})
            for name, kg in self.kg.items()
            if len(kg)
        ]
        rows = pd.concat(tables) if tables else pd.DataFrame(columns=["date", "variable", "tonnes"])
        return rows.groupby(["date", "variable"], as_index=False, sort=False).sum(min_count=1)


def cf_times(dataset: xr.Dataset, findings: Findings) -> Array | None:
    """For a file whose times were left undecoded."""
    if not findings.require("time" in dataset.variables, "It has no variable `time`."):
        return None
    calendar = str(dataset["time"].attrs.get("calendar", "standard")).lower()
    advice = "A model that takes it for the standard one is weeks off. Convert the times."
    if not findings.require(
        calendar in ("standard", "gregorian", "proleptic_gregorian"), f"Its calendar is {calendar}. {advice}"
    ):
        return None
    try:
        times = xr.decode_cf(dataset[["time"]])["time"].to_numpy()
    except ValueError:
        times = np.zeros(0)
    if not findings.require(
        times.dtype.kind == "M", "Its `time` has no units such as 'hours since 2019-01-01 00:00:00'."
    ):
        return None
    return times.astype("datetime64[s]")


def wrf_times(dataset: xr.Dataset, findings: Findings) -> Array | None:
    texts: Any = np.atleast_1d(dataset["Times"].to_numpy()) if "Times" in dataset else np.zeros(0)
    form = "It needs `Times` as 19 characters a record, such as 2019-07-01_00:00:00."
    if not findings.require(texts.dtype == "S19" and len(texts), form):
        return None
    times = pd.to_datetime(np.char.decode(texts, "latin-1"), format="%Y-%m-%d_%H:%M:%S", errors="coerce")
    return times.to_numpy("datetime64[s]") if findings.require(not times.isna().any(), form) else None
