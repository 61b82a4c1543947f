"""The derived pollutants: coarse particles, and PM10 equivalents after de Leeuw (2002)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import sparse

from data_sources.notes import listing, tonnes, warn
from data_sources.spelling import builtin_rows
from grids.arrays import ratio
from pipeline.inventory import Inventory, scale_columns

_ROUNDING_NOISE = 1e-9


def formation_weights(own: Mapping[str, float]) -> dict[str, float]:
    rows = builtin_rows("pipeline", "aerosol_weights.csv")
    return {row["pollutant"]: float(row["weight"]) for row in rows} | dict(own)


def coarse_particles(inventory: Inventory, fine: sparse.csr_array, pm10: sparse.csr_array) -> sparse.csr_array:
    """PM10 less PM2.5 for each sector and cell, never below zero, shared among the sector's components."""
    blocks, order, short = [fine[:0]], [np.zeros(0, int)], []
    for sector in inventory.sectors:
        which = inventory.components_of(sector)
        difference = pm10[which] - fine[which]
        net_kg, positive = difference.sum(axis=0), difference.maximum(0)
        net_kg[np.abs(net_kg) < 1e-12 * fine[which].sum(axis=0)] = 0  # equal but for rounding
        blocks.append(scale_columns(positive, ratio(np.maximum(net_kg, 0), positive.sum(axis=0))))
        order.append(which)
        missing_kg = -np.minimum(net_kg, 0).sum()
        if missing_kg > _ROUNDING_NOISE * fine[which].sum():
            short.append(f"{sector} {tonnes(missing_kg / 1000)}")
    if short:
        warn(
            f"{inventory.year}: PM10 is absent or below PM2_5, by {listing(short, 20)}. "
            "There PMcoarse is zero, and PM10eq counts the PM2_5."
        )
    return sparse.vstack(blocks, "csr")[np.argsort(np.concatenate(order))]


def with_derived(inventory: Inventory, weights: Mapping[str, float]) -> Inventory:
    maps = dict(inventory.maps)
    nothing = sparse.csr_array((len(inventory.components), inventory.grid.size))
    counted = dict(maps)
    if "PM2_5" in maps or "PM10" in maps:
        fine = maps.get("PM2_5", nothing)
        maps["PMcoarse"] = coarse_particles(inventory, fine, maps.get("PM10", nothing))
        counted["PM10"] = fine + maps["PMcoarse"]
    maps["PM10eq"] = sum((weight * counted[name] for name, weight in weights.items() if name in counted), nothing)
    return replace(inventory, maps=maps)
