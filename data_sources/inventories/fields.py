"""Inventories as gridded fields: EMEP's and CAMS's netCDF, EDGAR, any CF file, and GeoTIFF."""

import calendar
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import CRSError

from data_sources import sectors
from data_sources.countries import region_key
from data_sources.crs import file_crs
from data_sources.inventories.model import InventoryFile, InventoryOptions, stated_pollutant, stated_year, to_gnfr
from data_sources.notes import listing, warn
from data_sources.pollutants import known_pollutant
from data_sources.rasters import open_raster
from data_sources.spelling import builtin_rows, squash
from data_sources.units import FieldUnit, field_unit
from grids.arrays import Array
from grids.errors import EmigridError
from grids.grid import Grid
from grids.projection import LONLAT, NEIGHBOURHOOD_M

_X_NAMES, _Y_NAMES = ("lon", "longitude", "x"), ("lat", "latitude", "y")


def _rows(
    grid: Grid, columns: Array, rows: Array, values: Array, unit: FieldUnit, seconds: float, **keys: object
) -> pd.DataFrame:
    """`values` are for the given columns and rows of the grid. One cell stays even if all are zero."""
    values = np.nan_to_num(np.asarray(values, float), nan=0, posinf=-1, neginf=-1)
    kept = values != 0
    kept.flat[:1] = True
    j, i = np.nonzero(kept)
    west, south = grid.x_min + columns[i] * grid.dx, grid.y_min + rows[j] * grid.dy
    tonnes = values[j, i] * unit.tonnes * (seconds / unit.seconds if unit.seconds else 1)
    if unit.per_m2:
        window = grid.window(
            slice(0, grid.ny), slice(0, 1 if grid.crs.is_geographic or grid.is_equal_area else grid.nx)
        )
        tonnes *= window.cell_area_m2.reshape(window.shape)[rows[j], np.minimum(columns[i], window.nx - 1)]
    north = south + grid.dy
    if grid.crs.is_geographic:
        west, south, north = (west + 180 + 1e-9) % 360 - 180, np.maximum(south, -90), np.minimum(north, 90)
    edges = {"west": west, "south": south, "east": west + grid.dx, "north": north}
    return pd.DataFrame(
        {**{name: edge.round(6) for name, edge in edges.items()}, "tonnes": tonnes, "row": rows[j] + 1, **keys}
    )


def _window(grid: Grid, path: Path, options: InventoryOptions) -> tuple[Array, Array]:
    """The columns and rows near the domain."""
    if options.near is None:
        return np.arange(grid.nx), np.arange(grid.ny)
    west, south, east, north = options.near.bounds_in(grid.crs, NEIGHBOURHOOD_M)
    x = (grid.x + 180) % 360 - 180 if grid.crs.is_geographic else grid.x
    columns = np.flatnonzero((x > west - grid.dx) & (x < east + grid.dx))
    rows = np.flatnonzero((grid.y > south - grid.dy) & (grid.y < north + grid.dy))
    if not len(columns) or not len(rows):
        raise options.near.elsewhere(path, grid.bounds_in(LONLAT))
    return columns, rows


def _unit(path: Path, name: str, found: object, options: InventoryOptions) -> FieldUnit:
    if unit := field_unit(options.unit or str(found or "")):
        return unit
    raise EmigridError(
        f"{path}: {name} has the unit '{options.unit or found or ''}'. Set `unit` for this file to a mass per cell "
        '(such as "t" or "kg/year") or a flux (such as "kg m-2 s-1").'
    )


def _sector(path: Path, options: InventoryOptions, *candidates: object) -> str:
    if options.sector:
        return options.sector
    edgar = {
        code: row["gnfr"] for row in builtin_rows("data_sources", "edgar_sectors.csv") for code in row["codes"].split()
    }
    in_name = sorted((code for code in edgar if f"_{code}_" in path.name.replace(".", "_")), key=len)
    for candidate in candidates:
        if (sector := sectors.gnfr_sector(str(candidate))) and candidate is not None:
            return sector
    if in_name:
        return sectors.BY_LETTER[edgar[in_name[-1]]]
    if "TOTAL" in path.name.upper():
        warn(f"{path.name} is the sum of all sectors, and was counted as M_Other. Set `sector` to change that.")
        return "M_Other"
    raise EmigridError(f'{path}: does not say its sector. Set it for this file, such as sector = "B".')


def _seconds_of(year: int) -> int:
    return (365 + calendar.isleap(year)) * 86_400


def read_raster(path: Path, options: InventoryOptions) -> InventoryFile:
    raster = open_raster(path, options.crs)
    unit, year = _unit(path, "it", raster.unit, options), stated_year(path, options)
    columns, rows = _window(raster.grid, path, options)
    values = raster.read(slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1))[:, columns - columns[0]]
    keys = {"region": "", "year": year, "sector": _sector(path, options), "pollutant": stated_pollutant(path, options)}
    table = _rows(raster.grid, columns, rows, np.ma.filled(values.astype(float), 0), unit, _seconds_of(year), **keys)
    return InventoryFile(path, "raster of emissions", table, raster.grid.crs)


def _axis(dataset: xr.Dataset, names: tuple[str, ...], path: Path) -> tuple[str, float, float]:
    """Its dimension, first edge and step."""
    name = next((n for n in dataset.variables if str(n).lower() in names and dataset[n].ndim == 1), None)
    centres = np.sort(dataset[name].to_numpy().astype(float)) if name else np.zeros(0)
    if len(centres) < 2 or np.ptp(np.diff(centres)) > 0.02 * np.diff(centres).mean() or centres[0] == centres[1]:
        raise EmigridError(f"{path}: has no evenly spaced {names[0]} or {names[2]} axis. Regrid it to a regular grid.")
    step = float(f"{np.ptp(centres) / (len(centres) - 1):.6g}")
    return str(name), round(centres[0] - step / 2, 4), step


def _crs(dataset: xr.Dataset, x_name: str, path: Path, options: InventoryOptions) -> CRS:
    mappings = [variable.attrs for variable in dataset.variables.values() if "grid_mapping_name" in variable.attrs]
    try:
        found = CRS.from_cf(mappings[0]).to_wkt() if mappings else None
    except (CRSError, KeyError):
        found = None
    if x_name.lower() != "x" and not options.crs:
        return LONLAT
    if str(dataset[x_name].attrs.get("units", "m")).lower() in ("km", "kilometers", "kilometres"):
        raise EmigridError(f"{path}: its x and y are in km. Convert them to the CRS's metres.")
    return file_crs(path, found, options.crs)


@dataclass(frozen=True)
class _Period:
    """A record, its year and its length."""

    record: int | None
    year: int
    seconds: float


def _periods(dataset: xr.Dataset, variable: xr.DataArray, path: Path, options: InventoryOptions) -> list[_Period]:
    count = variable.sizes.get("time", 0)
    times: Any = np.zeros(0)
    if "time" in dataset.variables and " since " in str(dataset["time"].attrs.get("units")):
        times = np.atleast_1d(
            xr.decode_cf(dataset[["time"]], decode_times=xr.coders.CFDatetimeCoder(use_cftime=True))["time"]
        )
    if count <= 1:
        year = stated_year(path, options, times[0].year if len(times) else variable.attrs.get("year"))
        return [_Period(0 if count else None, year, _seconds_of(year))]
    months = pd.DataFrame([(time.year, time.month) for time in times], columns=["year", "month"]).groupby("year")[
        "month"
    ]
    if len(times) and (months.size() == 1).all():
        return [_Period(n, time.year, _seconds_of(time.year)) for n, time in enumerate(times)]
    if len(times) and (months.size() == 12).all() and (months.nunique() == 12).all():
        return [_Period(n, t.year, calendar.monthrange(t.year, t.month)[1] * 86_400) for n, t in enumerate(times)]
    raise EmigridError(f"{path}: its {count} times are neither years nor whole years of months. Sum them to years.")


def _by_sector(
    dataset: xr.Dataset, variable: xr.DataArray, path: Path, options: InventoryOptions
) -> Iterator[tuple[str, xr.DataArray]]:
    if "sector" not in variable.dims:
        number = variable.attrs.get("sector")
        is_gnfr = isinstance(number, int | np.integer) and "GNFR" in str(dataset.attrs).upper() and 1 <= number <= 13
        yield sectors.GNFR[int(number) - 1] if is_gnfr else _sector(path, options, number, variable.name), variable  # type: ignore[arg-type]
        return
    labels = variable["sector"].to_numpy()
    if labels.dtype.kind in "iuf":  # EMEP numbers its 13 GNFR sectors
        if len(labels) != len(sectors.GNFR):
            raise EmigridError(f"{path}: has {len(labels)} numbered sectors, not GNFR's 13. Name them in `sector`.")
        labels = np.array(sectors.GNFR)
    for position, label in enumerate(labels):
        name = label.decode("latin-1") if isinstance(label, bytes) else str(label)
        if not (sector := sectors.parse_sector(name)):
            raise EmigridError(f"{path}: its sector '{name}' is unknown. Name it as GNFR, SNAP or NFR.")
        yield sector, variable.isel(sector=position)


def _identity(name: str, variable: xr.DataArray, path: Path, options: InventoryOptions) -> tuple[str, str]:
    """The pollutant and the country."""
    country = re.fullmatch(r"(.+)_([A-Z]{2,3})", name)
    if country and (pollutant := known_pollutant(country[1])):
        return pollutant, region_key(country[2])
    hints = (re.sub("^emis?_", "", name), variable.attrs.get("species"), variable.attrs.get("substance"))
    return stated_pollutant(path, options, *hints), region_key(str(variable.attrs.get("country_ISO", "")))


def _emission_variables(
    dataset: xr.Dataset, plane: set[str], path: Path, options: InventoryOptions
) -> dict[str, xr.DataArray]:
    found = {str(name): v for name, v in dataset.items() if plane <= set(v.dims) and "area" not in str(name).lower()}
    if options.variable:
        if options.variable not in found:
            raise EmigridError(f"{path}: has no field '{options.variable}', only {listing(found)}. Correct `variable`.")
        return {options.variable: found[options.variable]}
    sums = {
        name
        for name in found
        if sectors.parse_sector(name) == sectors.TOTAL or squash(name) in ("sumallsectors", "pm10eq")
    }
    # EMEP gives each pollutant's sum over the countries too.
    sums |= {name for name in found if any(re.fullmatch(rf"{re.escape(name)}_[A-Z]{{2,3}}", other) for other in found)}
    if not found:
        raise EmigridError(f"{path}: has no gridded field. Check that it is an inventory.")
    return {name: variable for name, variable in found.items() if name not in sums} or found


def read_netcdf(dataset: xr.Dataset, path: Path, options: InventoryOptions) -> InventoryFile:
    (x_name, x_min, dx), (y_name, y_min, dy) = _axis(dataset, _X_NAMES, path), _axis(dataset, _Y_NAMES, path)
    grid = Grid(_crs(dataset, x_name, path, options), x_min, y_min, dx, dy, dataset[x_name].size, dataset[y_name].size)
    columns, rows = _window(grid, path, options)
    x_dim, y_dim = str(dataset[x_name].dims[0]), str(dataset[y_name].dims[0])
    window = {
        x_dim: np.argsort(dataset[x_name].to_numpy())[columns],
        y_dim: np.argsort(dataset[y_name].to_numpy())[rows],
    }
    parts = []
    holders: dict[tuple[str, str, str], str] = {}
    for name, variable in _emission_variables(dataset, {x_dim, y_dim}, path, options).items():
        if extra := [
            str(d) for d, size in variable.sizes.items() if d not in (x_dim, y_dim, "time", "sector") and size > 1
        ]:
            raise EmigridError(
                f"{path}: {name} has the dimension {extra[0]}. Sum over it, or choose another `variable`."
            )
        unit = _unit(path, name, variable.attrs.get("units", dataset.attrs.get("units")), options)
        pollutant, region = _identity(name, variable, path, options)
        for sector, field in _by_sector(dataset, variable, path, options):
            if holders.setdefault((pollutant, region, sector), name) != name:
                raise EmigridError(
                    f"{path}: {holders[pollutant, region, sector]} and {name} would both be {sector} {pollutant}. "
                    "Choose one with `variable`."
                )
            for period in _periods(dataset, variable, path, options):
                record = field if period.record is None else field.isel(time=period.record)
                values = record.isel(window).transpose(..., y_dim, x_dim).to_numpy().reshape(len(rows), len(columns))
                own = unit._replace(seconds=_seconds_of(period.year)) if unit.per_year else unit
                keys = {"region": region, "year": period.year, "sector": sector, "pollutant": pollutant}
                parts.append(_rows(grid, columns, rows, values, own, period.seconds, **keys))
    return InventoryFile(path, "gridded netCDF", to_gnfr(pd.concat(parts), path, options.split), grid.crs)
