"""A natural total that an inventory gives, shared over cells and hours as the model's own emissions are."""

import numpy as np
import pandas as pd

from data_sources.notes import listing, warn
from data_sources.pollutants import BVOC
from grids.arrays import Array, ratio
from pipeline.config.loading import Project
from pipeline.inventory import Inventory, scale_columns
from pipeline.ledger import Ledger
from pipeline.natural.stage import scaled
from pipeline.spatial.areas import SourceAreas
from pipeline.spatial.shares import Shares

_PARTICLES = {"PM2_5", "PM10"}
_ALL_BVOC = ("NMVOC", "BVOC", "bvoc")


def _cell_factors(areas: SourceAreas, rows: pd.DataFrame, inside_t: Array, model_kg: Array) -> Array | None:
    """Outside the regions given, the model's own value stays. None if a region has nothing to scale."""
    cover = areas.cover[rows["area"].to_numpy()]
    weights_kg = scale_columns(cover, model_kg).sum(axis=1)
    if ((weights_kg == 0) & (inside_t > 0)).any():
        return None
    return cover.T @ ratio(1000 * inside_t, weights_kg) + np.maximum(1 - cover.sum(axis=0), 0)


def with_given_totals(
    project: Project, inventory: Inventory, rows: pd.DataFrame, areas: SourceAreas, shares: Shares, ledger: Ledger
) -> Inventory:
    """Of PM2.5 and PM10, one that is not given follows the other. Mass outside the domain is booked here."""
    for (sector, pollutant), given in rows.groupby(["sector", "pollutant"]):
        names = list(BVOC) if sector == "bvoc" and pollutant in _ALL_BVOC else [pollutant]
        model_kg = sum(
            (inventory.annual_kg(n, sector) for n in names if n in inventory.maps), np.zeros(inventory.grid.size)
        )
        inside_t = given["tonnes"].to_numpy() * shares.of_sector(sector, given["area"].to_numpy())[0]
        factors = _cell_factors(areas, given, inside_t, model_kg)
        if factors is None:
            raise project.error(
                "inventory",
                f"it gives {sector} {pollutant} for {listing(given['region'].unique())}, but the model has none there "
                f"in {inventory.year} to share it by. Check the pollutant, the land cover and the weather.",
            )
        outside_t = given["tonnes"].sum() - inside_t.sum()
        for name in (name for name in names if name in inventory.maps):
            part_t = outside_t * float(ratio(inventory.annual_kg(name, sector) @ factors, model_kg @ factors))
            ledger.book("reported_t", sector, name, part_t)
            ledger.book("outside_t", sector, name, part_t)
        if pollutant in _PARTICLES:
            names += _PARTICLES - set(rows.loc[rows["sector"] == sector, "pollutant"])
        for name in (name for name in names if name in inventory.maps):
            inventory = scaled(inventory, sector, name, factors)
        warn(f"{sector}: {listing(names)} follow the inventory's total; the model gives only their places and hours.")
    return inventory
