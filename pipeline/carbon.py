"""Carbonaceous particles from PM, after Schaap et al. (2004) and Simpson et al. (2007)."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from data_sources.notes import listing, suggestion, warn
from data_sources.spelling import builtin_rows
from grids.arrays import Array, ratio
from pipeline.aerosol import coarse_particles
from pipeline.config.loading import Project
from pipeline.inventory import Inventory, scale_rows

CARBON = ("BC", "OM", "OC", "levoglucosan", "BCcoarse", "OMcoarse")
_WOOD_SECTOR = "C_OtherStationaryComb"
_FACTORS = ("bc_fraction", "om_per_bc", "coarse_bc", "coarse_om")


def _factors(project: Project) -> pd.DataFrame:
    """By sector. `of_pm1` is the fuels' black-carbon fraction of submicron PM, NaN where no fuels are given."""
    table = pd.DataFrame(builtin_rows("pipeline", "carbon.csv")).set_index("sector")[list(_FACTORS)].astype(float)
    table["of_pm1"] = np.nan
    for sector, own in project.config.carbon.sectors.items():
        if own.fuels:
            rows = builtin_rows("pipeline", "carbon_fuels.csv")
            known = {row["fuel"]: float(row["bc_fraction"]) for row in rows if row["sector"] == sector}
            if unknown := [fuel for fuel in own.fuels if fuel not in known]:
                advice = suggestion(unknown[0], known) if known else "Give bc_fraction instead."
                raise project.error(
                    f"carbon.sectors.{sector}.fuels", f"there is no fraction for '{unknown[0]}'. {advice}"
                )
            fraction = sum(known[fuel] * part for fuel, part in own.fuels.items()) / sum(own.fuels.values())
            table.loc[sector, ["of_pm1", "bc_fraction"]] = fraction, fraction * own.submicron_fraction
        for name in _FACTORS:
            if getattr(own, name) is not None:
                table.loc[sector, name] = getattr(own, name)
    return table


def group_sums(inventory: Inventory, kg: sparse.csr_array) -> Array:
    """For each component, the mass of all that have its sector and country."""
    components = inventory.components
    return pd.Series(kg.sum(axis=1)).groupby([components["sector"], components["country"]]).transform("sum").to_numpy()


class _Deriver:
    def __init__(self, inventory: Inventory, reported: pd.DataFrame) -> None:
        self.inventory, self.reported = inventory, reported
        self.nothing = sparse.csr_array((len(inventory.components), inventory.grid.size))

    def map(self, name: str) -> sparse.csr_array:
        return self.inventory.maps.get(name, self.nothing)

    def prefer(self, given: sparse.csr_array, names: tuple[str, ...], derived: sparse.csr_array) -> sparse.csr_array:
        """What is given, and `derived` wherever nothing is.

        A sector's reported total includes its plants, and a reported zero is a report too.
        """
        components, rows = self.inventory.components, self.reported[self.reported["pollutant"].isin(names)]
        keys = pd.MultiIndex.from_frame(components[["sector", "country"]])
        in_totals = keys.isin(pd.MultiIndex.from_frame(rows[["sector", "country"]]))
        in_totals |= components["sector"].isin(rows.loc[rows["country"] == "", "sector"]).to_numpy()
        settled = in_totals & ((components["kind"] != "diffuse").to_numpy() | (group_sums(self.inventory, given) == 0))
        open_to = scale_rows(derived, ~settled)
        return given + open_to - open_to.multiply(given > 0)


def with_carbon(project: Project, inventory: Inventory, reported: pd.DataFrame) -> Inventory:
    """`reported` has the sector, country and pollutant of the inventories' totals."""
    config, of = project.config.carbon, _Deriver(inventory, reported)
    by_component = _factors(project).reindex(inventory.components["sector"])
    factor = {name: np.nan_to_num(by_component[name].to_numpy(float)) for name in by_component}
    fine = of.map("PM2_5")
    by_fuel = by_component["of_pm1"].notna().to_numpy() & (group_sums(inventory, of.map("PM1")) > 0)
    from_pm = scale_rows(fine, factor["bc_fraction"] * ~by_fuel) + scale_rows(of.map("PM1"), factor["of_pm1"] * by_fuel)
    from_pcm = scale_rows(of.map("PCM"), 1 / (1 + factor["om_per_bc"]))
    bc = of.prefer(of.map("BC"), ("BC",), of.prefer(from_pcm, ("PCM",), from_pm))

    # Organic matter takes no more of a sector's PM2.5 than black carbon leaves.
    bc_kg, fine_kg = group_sums(inventory, bc), group_sums(inventory, fine)
    room = np.where(fine_kg > 0, ratio(np.maximum(fine_kg - bc_kg, 0), bc_kg), np.inf)
    if (over := (bc_kg > fine_kg * (1 + 1e-9)) & (fine_kg > 0)).any():
        warn(
            f"BC is above PM2_5 in {listing(inventory.components.loc[over, 'sector'].unique())}; species keep to the PM2_5."
        )
    from_oc = of.prefer(of.map("OC") * config.om_per_oc, ("OC",), scale_rows(bc, np.minimum(factor["om_per_bc"], room)))
    om = of.prefer(of.map("OM"), ("OM",), from_oc)
    is_wood = (inventory.components["sector"] == _WOOD_SECTOR).to_numpy()
    coarse = coarse_particles(inventory, fine, of.map("PM10"))
    made = {
        "BC": bc,
        "OM": om,
        "OC": of.prefer(of.map("OC"), ("OC",), om / config.om_per_oc),
        "levoglucosan": scale_rows(om, is_wood * config.wood_share * config.levoglucosan_per_om),
        "BCcoarse": scale_rows(coarse, factor["coarse_bc"]),
        "OMcoarse": scale_rows(coarse, factor["coarse_om"]),
    }
    made |= {name: of.prefer(of.map(name), (name,), made[name]) for name in CARBON[3:]}
    return replace(inventory, maps=inventory.maps | made)
