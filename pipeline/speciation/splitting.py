"""Splitting an inventory into a model's variables, with the accounts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse

from data_sources.notes import listing, warn
from data_sources.sectors import NATURAL
from data_sources.spelling import builtin_rows
from grids.arrays import Array, ratio
from grids.errors import EmigridError
from pipeline.carbon import CARBON, group_sums
from pipeline.inventory import Inventory, scale_rows
from pipeline.speciation.mechanisms import MOLE_BASIS_G, ORGANIC_MATTER, UNREACTIVE, Profiles, Species, species_of

_INSIDE_OTHERS = {"PM10", "PM10eq", "PM1", "PCM", *CARBON}
_SULPHATE = Species(False, 96.06)


@cache
def naming(model: str, mechanism: str) -> dict[str, dict[str, float]]:
    """For each species, the model's variables that carry it. A species with no row keeps its name."""
    renamed: dict[str, dict[str, float]] = defaultdict(dict)
    for row in builtin_rows("pipeline", "model_species.csv"):
        for name in row["species"].split() if row["scheme"] in (model, f"{model} {mechanism}") else ():
            renamed[name][row["variable"]] = float(row["fraction"])
    return {name: renamed.get(name) or {name: 1.0} for name in (*species_of(mechanism), UNREACTIVE)}


@cache
def variables_of(model: str, mechanism: str) -> dict[str, Species]:
    species, names = species_of(mechanism), naming(model, mechanism)
    variables: dict[str, Species] = {}
    for name, own in species.items():
        for variable in names[name].keys() - {UNREACTIVE}:
            variables.setdefault(variable, species.get(variable, own) if own.is_gas else Species(False, None))
    return dict(
        sorted((variables | dict.fromkeys(names["SO4"], _SULPHATE)).items(), key=lambda v: (not v[1].is_gas, v[0]))
    )


@dataclass(frozen=True)
class Speciated:
    """`factors[variable][pollutant]` is kg of the variable for a kg of the pollutant, by component."""

    inventory: Inventory
    factors: dict[str, dict[str, Array]]
    accounts: pd.DataFrame

    def kg(self, variable: str) -> sparse.csr_array:
        """(component, cell), a year."""
        nothing = sparse.csr_array((len(self.inventory.components), self.inventory.grid.size))
        return sum((scale_rows(self.inventory.maps[p], f) for p, f in self.factors.get(variable, {}).items()), nothing)


def _fine_fractions(
    profile: dict[str, float], bc: Array, om: Array, is_natural: bool, om_per_oc: float
) -> Iterator[tuple[str, Array | float]]:
    """Carbon comes from the carbonaceous inventory, and the profile shares out the rest, unless it has carbon itself."""
    rest: Array | float = 1.0
    if is_natural or profile.keys() & {"EC", "OC", ORGANIC_MATTER}:
        organic: Array | float = profile.get(ORGANIC_MATTER, 0.0)
    else:
        organic, rest = np.minimum(om, 1 - bc), np.maximum(1 - bc - om, 0)
        yield "EC", bc
    yield "OC", organic / om_per_oc
    yield "NCOM", organic * (1 - 1 / om_per_oc)
    yield from ((name, rest * part) for name, part in profile.items() if name != ORGANIC_MATTER)


def speciate(
    inventory: Inventory, carbon: dict[str, Array], profiles: Profiles, model: str, om_per_oc: float
) -> Speciated:
    """`carbon` has BC and OM as fractions of PM2.5, by component."""
    names, variables = naming(model, profiles.mechanism), variables_of(model, profiles.mechanism)
    factors: dict[str, dict[str, Array]] = defaultdict(lambda: defaultdict(lambda: np.zeros(len(inventory.components))))
    accounts = []
    if left_out := sorted(set(inventory.maps) - profiles.pollutants - _INSIDE_OTHERS):
        warn(f"{listing(left_out)} have no species in {profiles.mechanism}, and are not in the models' files.")
    for pollutant in (name for name in inventory.maps if name in profiles.pollutants):
        tonnes = inventory.maps[pollutant].sum(axis=1) / 1000
        for sector in (name for name in inventory.sectors if tonnes[inventory.components_of(name)].any()):
            own, profile = inventory.components_of(sector), profiles.of(sector, pollutant)
            parts = iter(profile.items())
            if pollutant == "PM2_5":
                parts = _fine_fractions(profile, carbon["BC"][own], carbon["OM"][own], sector in NATURAL, om_per_oc)  # type: ignore[assignment]
            for variable, fraction in ((v, f * part) for species, f in parts for v, part in names[species].items()):
                per_kg = (
                    (variables[variable].molar_mass_g or 0) / MOLE_BASIS_G[pollutant]
                    if pollutant in MOLE_BASIS_G
                    else 1
                )
                factors[variable][pollutant][own] += fraction * per_kg
                taken_t = float((tonnes[own] * fraction).sum())
                accounts.append((sector, pollutant, variable, taken_t, taken_t * per_kg))
    table = pd.DataFrame(accounts, columns=["sector", "pollutant", "species", "pollutant_t", "species_t"])
    table = table.groupby(["sector", "pollutant", "species"], as_index=False).sum()
    for (sector, pollutant), split_t in table.groupby(["sector", "pollutant"])["pollutant_t"].sum().items():
        if not np.isclose(split_t, inventory.annual_kg(pollutant, sector).sum() / 1000, rtol=1e-6, atol=0):
            raise EmigridError(f"The species of {sector} {pollutant} do not add up to it. This is a fault of emigrid.")
    return Speciated(inventory, {name: dict(by) for name, by in factors.items()}, table[table["pollutant_t"] > 0])


def carbon_fractions(with_carbon: Inventory) -> dict[str, Array]:
    """BC and OM over PM2.5 for each sector and country, so that plants and the diffuse rest have one composition."""
    fine_kg = group_sums(with_carbon, with_carbon.maps.get("PM2_5", with_carbon.maps["BC"] * 0))
    return {
        name: np.minimum(ratio(group_sums(with_carbon, with_carbon.maps[name]), fine_kg), 1) for name in ("BC", "OM")
    }
