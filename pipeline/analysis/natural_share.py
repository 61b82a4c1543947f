"""How much of the particles is natural: in time, by cell and by land class."""

import numpy as np
import pandas as pd
from scipy import sparse

from data_sources import corine
from data_sources.sectors import NATURAL
from grids.arrays import Array, ratio
from pipeline.inventory import Inventory, scale_rows
from pipeline.spatial.surface import Surface

PARTICLES = ("PM2_5", "PMcoarse", "PM10", "PM10eq")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
ALL_NATURAL = "all_natural"
_WARM = np.isin(np.arange(1, 13), range(4, 10))
_PERIODS = dict(zip(MONTHS, np.eye(12), strict=True)) | {"warm": _WARM, "cold": ~_WARM, "year": np.ones(12)}
_SEA_SALT = ("sea_salt_open", "sea_salt_surf")


def share_by_period(inventory: Inventory) -> pd.DataFrame:
    """Each natural source's part of all emissions, by month, season and year."""
    by_period = inventory.month_shares @ np.array(list(_PERIODS.values())).T
    sources = {name: (name,) for name in inventory.sectors if name in NATURAL} | {ALL_NATURAL: NATURAL}
    parts = []
    for pollutant in (name for name in PARTICLES if name in inventory.maps):
        tonnes = by_period * inventory.maps[pollutant].sum(axis=1)[:, None] / 1000
        for source, sectors in sources.items():
            natural_t, total_t = tonnes[inventory.components_of(*sectors)].sum(axis=0), tonnes.sum(axis=0)
            keys = {"year": inventory.year, "period": list(_PERIODS), "pollutant": pollutant, "source": source}
            amounts = {"natural_t": natural_t, "total_t": total_t, "share_pct": 100 * ratio(natural_t, total_t, np.nan)}
            parts.append(pd.DataFrame(keys | amounts))
    return pd.concat(parts, ignore_index=True)


def over_the_years(shares: pd.DataFrame) -> pd.DataFrame:
    """Mean, sample standard deviation and extremes."""
    groups = shares.groupby(["pollutant", "source", "period"], sort=False)
    parts = [
        groups[column].agg(["mean", "std", "min", "max"]).add_suffix(unit)
        for column, unit in (("share_pct", "_pct"), ("natural_t", "_t"))
    ]
    return pd.concat([groups.size().rename("years"), *parts], axis=1).reset_index()


class ShareMaps:
    """Sums over the years, for each particle size: of sea salt, of the other natural sources, and of all."""

    def __init__(self, surface: Surface) -> None:
        self._surface, self._years = surface, 0
        self._kg: dict[str, Array] = {}

    def add(self, inventory: Inventory) -> None:
        self._years += 1
        groups = (_SEA_SALT, [name for name in NATURAL if name not in _SEA_SALT], inventory.sectors)
        for name in (name for name in PARTICLES if name in inventory.maps):
            kg = np.array([inventory.maps[name][inventory.components_of(*group)].sum(axis=0) for group in groups])
            self._kg[name] = self._kg.get(name, 0) + kg

    def by_cell(self) -> pd.DataFrame:
        grid = self._surface.grid
        places = {"x": np.tile(grid.x, grid.ny), "y": np.repeat(grid.y, grid.nx)}
        places |= {name: axis.round(5) for name, axis in zip(("lon", "lat"), grid.lonlat, strict=True)}
        shares = {f"{name}_pct": (100 * ratio(kg[0] + kg[1], kg[2], np.nan)).round(4) for name, kg in self._kg.items()}
        return pd.DataFrame(places | shares)

    def by_class(self) -> pd.DataFrame:
        """Sea salt counts for the sea. A cell's other emissions go to its land classes by area."""
        surface, sea = self._surface, corine.POSITION[corine.SEA]
        is_land = np.arange(len(corine.CLASSES)) != sea
        land_m2 = sparse.csr_array(surface.class_area_m2().multiply(is_land))
        on_land = scale_rows(land_m2, ratio(1, land_m2.sum(axis=1)))
        wet = surface.grid.coarsen_sum(surface.fine_sea, surface.factor) > 0 if surface.fine_sea is not None else False
        no_land = land_m2.sum(axis=1) == 0

        def tonnes(salt_kg: Array, other_kg: Array) -> Array:
            kg = np.r_[on_land.T @ other_kg, other_kg[no_land & ~np.asarray(wet)].sum()]
            kg[sea] = salt_kg.sum() + other_kg[no_land & wet].sum()
            return kg / 1000 / self._years

        parts = []
        for name, (salt, other, total) in self._kg.items():
            natural_t, total_t = tonnes(salt, other), tonnes(salt, np.maximum(total - salt, 0))
            part = {"class": [*map(str, corine.CLASSES), "none"], "pollutant": name, "natural_t": natural_t}
            parts.append(pd.DataFrame(part | {"total_t": total_t, "share_pct": 100 * ratio(natural_t, total_t)}))
        return pd.concat(parts, ignore_index=True).query("total_t > 0")
