"""emiproc's side of the benchmark. As a script it writes the hours: with_emiproc.py FOLDER DAYS."""

import sys
from pathlib import Path

import geopandas
import inputs
import numpy as np
import pandas as pd
from emiproc.grids import RegularGrid
from emiproc.inventories import Inventory
from emiproc.regrid import remap_inventory


def grid(size: tuple[int, int]) -> RegularGrid:
    regular = RegularGrid(inputs.X0, inputs.Y0, nx=size[0], ny=size[1], dx=1000, dy=1000, crs=3035)
    regular.gdf  # noqa: B018 (its cells' polygons are made once, outside the timing)
    return regular


def _as_map(inventory: Inventory, regular: RegularGrid) -> np.ndarray:
    return inventory.gdf[("F", "NOx")].to_numpy().reshape(regular.nx, regular.ny).T


def remap_roads(lines: np.ndarray, amounts: np.ndarray, regular: RegularGrid) -> np.ndarray:
    inventory = Inventory.from_gdf(gdfs={"F": geopandas.GeoDataFrame({"NOx": amounts}, geometry=lines, crs=3035)})
    return _as_map(remap_inventory(inventory, regular), regular)


def remap_cells(cells: np.ndarray, tonnes: np.ndarray, regular: RegularGrid) -> np.ndarray:
    projected = geopandas.GeoSeries(cells, crs=4326).to_crs(3035)
    inventory = Inventory.from_gdf(geopandas.GeoDataFrame({("F", "NOx"): tonnes}, geometry=projected))
    return _as_map(remap_inventory(inventory, regular), regular)


def write_hours(folder: Path, days: int) -> None:
    from emiproc.exports.hourly import export_hourly_emissions
    from emiproc.profiles.temporal.profiles import DailyProfile
    from emiproc.utilities import Units

    (maps, tonnes, hours), regular = inputs.hourly_case(), grid(inputs.CITY)
    columns = {
        (sector, pollutant): 1000 * tonnes[i, j] * maps[i].T.ravel()
        for i, sector in enumerate(inputs.SECTORS)
        for j, pollutant in enumerate(inputs.POLLUTANTS)
    }
    inventory = Inventory.from_gdf(geopandas.GeoDataFrame(columns, geometry=regular.gdf.geometry))
    inventory.grid, inventory.year = regular, 2019
    for sector, factors in zip(inputs.SECTORS, hours, strict=True):
        inventory.set_profile([DailyProfile(ratios=factors / 24)], category=sector)
    start = pd.Timestamp("2019-01-01")
    export_hourly_emissions(
        inventory, folder, start, start + pd.Timedelta(days=days), unit=Units.KG_PER_HOUR, inclusive="left"
    )


if __name__ == "__main__":
    write_hours(Path(sys.argv[1]), int(sys.argv[2]))
