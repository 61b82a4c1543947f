"""A natural total that an inventory gives, shared over cells and hours as the model's own emissions are."""

import numpy as np
import pandas as pd

from data_sources.notes import listing, warn
from data_sources.pollutants import BVOC
from grids.arrays import Array, ratio
from pipeline.config.loading import Project
from pipeline.inventory import Inventory
from pipeline.ledger import Ledger
from pipeline.natural.stage import scaled
from pipeline.spatial.areas import SourceAreas
from pipeline.spatial.shares import Shares

_PARTICLES = {"PM2_5", "PM10"}
_ALL_BVOC = ("NMVOC", "BVOC", "bvoc")


def _cell_factors(
    areas: SourceAreas, rows: pd.DataFrame, inside_t: Array, model_kg: Array
) -> tuple[Array, Array] | None:
    """The factors that the totals give, and the part of each cell that keeps the model's own value.

    A later entry replaces an earlier one inside its regions. None if a region has nothing to scale.
    """
    factors, free = np.zeros(len(model_kg)), np.ones(len(model_kg))
    for _, members in sorted(rows.groupby("entry").indices.items(), reverse=True):
        cover = areas.cover[rows["area"].to_numpy()[members]]
        weights_kg = cover @ model_kg
        if ((weights_kg == 0) & (inside_t[members] > 0)).any():
            return None
        factors += free * (cover.T @ ratio(1000 * inside_t[members], weights_kg))
        free = np.maximum(free - cover.sum(axis=0), 0)
    return factors, free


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
        found = _cell_factors(areas, given, inside_t, model_kg)
        if found is None:
            raise project.error(
                "inventory",
                f"it gives {sector} {pollutant} for {listing(given['region'].unique())}, but the model has none there "
                f"in {inventory.year} to share it by. Check the pollutant, the land cover and the weather.",
            )
        factors, outside_t = found[0] + found[1], max(given["tonnes"].sum() - model_kg @ found[0] / 1000, 0)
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
