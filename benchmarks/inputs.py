"""Seeded inputs that both tools get."""

from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely

X0, Y0 = 4_100_000, 2_750_000
CITY = (104, 105)
COUNTRY = (800, 900)
SECTORS = ["A", "B", "C", "D", "E", "F", "G", "H", "I", "J"]
POLLUTANTS = ["NOx", "SOx", "NMVOC", "NH3", "CO", "PM2_5", "PM10"]


def bounds(size: tuple[int, int]) -> list[int]:
    return [X0, Y0, X0 + 1000 * size[0], Y0 + 1000 * size[1]]


def write_raster(path: Path, values: np.ndarray, pixel_m: float) -> None:
    """`values` has its south row first."""
    transform = rasterio.Affine(pixel_m, 0, X0, 0, -pixel_m, Y0 + pixel_m * len(values))
    profile = {"crs": "EPSG:3035", "transform": transform, "dtype": values.dtype, "tiled": True, "compress": "deflate"}
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, **profile) as file:
        file.write(values[::-1], 1)


def hourly_case() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each sector's share by cell, tonnes by sector and pollutant, and hour factors with a mean of 1."""
    rng = np.random.default_rng(1)
    maps = rng.lognormal(size=(len(SECTORS), CITY[1], CITY[0]))
    tonnes = np.sort(rng.uniform(100, 1000, (len(SECTORS), len(POLLUTANTS))), axis=1)
    hours = rng.uniform(0.2, 2, (len(SECTORS), 24))
    return maps / maps.sum(axis=(1, 2), keepdims=True), tonnes, hours / hours.mean(axis=1, keepdims=True)


def write_hourly_project(folder: Path, compress: bool, days: int) -> Path:
    maps, tonnes, hours = hourly_case()
    rows = [("domain", 2019, s, p, tonnes[i, j], "t") for i, s in enumerate(SECTORS) for j, p in enumerate(POLLUTANTS)]
    pd.DataFrame(rows, columns=["region", "year", "sector", "pollutant", "emission", "unit"]).to_csv(
        folder / "totals.csv", index=False
    )
    end = pd.Timestamp("2019-01-01") + pd.Timedelta(days=days)
    lines = ["year = 2019", f"grid.bounds = {bounds(CITY)}", 'calendar = { timezone = "UTC", holidays = false }']
    lines += ['inventory = [{ path = "totals.csv" }]']
    lines += [
        f"output = {{ by_sector = true, compress = {str(compress).lower()}, start = 2019-01-01, end = {end:%Y-%m-%d} }}"
    ]
    for sector, shares, factors in zip(SECTORS, maps, hours, strict=True):
        write_raster(folder / f"{sector}.tif", shares, 1000)
        lines += [f'proxies.of_{sector}.path = "{sector}.tif"']
        lines += [
            f'sectors.{sector} = {{ proxy = "of_{sector}", month = {[1] * 12}, weekday = {[1] * 7}, hour = {factors.tolist()} }}'
        ]
    (folder / "hours.toml").write_text("\n".join(lines))
    return folder / "hours.toml"


def roads(count: int, size: tuple[int, int]) -> np.ndarray:
    """Random walks of five steps of about 100 m."""
    rng = np.random.default_rng(2)
    west, south, east, north = bounds(size)
    starts = rng.uniform([west + 2000, south + 2000], [east - 2000, north - 2000], (count, 1, 2))
    return shapely.linestrings(starts + np.cumsum(rng.normal(0, 80, (count, 6, 2)), axis=1))


def coarse_cells() -> tuple[np.ndarray, np.ndarray]:
    """0.1 degree cells that lie inside the country's grid, and their tonnes."""
    west, south = (axis.ravel() / 10 for axis in np.meshgrid(np.arange(72, 172), np.arange(482, 552)))
    return shapely.box(west, south, west + 0.1, south + 0.1), np.random.default_rng(3).lognormal(size=len(west))
