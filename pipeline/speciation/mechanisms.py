"""A mechanism's species, and each sector's profile in them."""

from collections import defaultdict
from functools import cache
from importlib.resources import as_file, files
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from data_sources.notes import suggestion
from data_sources.spelling import builtin_rows
from data_sources.splits import EVERY, read_splits
from pipeline.config.loading import Project

UNREACTIVE = "UNREACTIVE"
# A species of profiles only: it becomes organic carbon and the matter bound to it.
ORGANIC_MATTER = "OM"
# These totals are masses of NO2 and of SO2, and are split by mole.
MOLE_BASIS_G = {"NOx": 46.006, "SOx": 64.066}
_BY_MOLE = {"NOx": ("NO", "NO2", "HONO"), "SOx": ("SO2", "SULF", "SO4")}
_SUM_WITHIN = 0.005


class Species(NamedTuple):
    is_gas: bool
    molar_mass_g: float | None


@cache
def species_of(mechanism: str) -> dict[str, Species]:
    return {
        row["species"]: Species(row["phase"] == "gas", float(row["molar_mass_g_mol"] or 0) or None)
        for row in builtin_rows("pipeline", "species.csv")
        if row["mechanism"] in (EVERY, mechanism)
    }


def _lumping(mechanism: str) -> dict[str, dict[str, float]]:
    """What each name that a profile may use stands for, by mass."""
    groups: dict[str, dict[str, float]] = defaultdict(dict)
    for row in builtin_rows("pipeline", "voc_groups.csv"):
        for name in row["names"].split() if row["mechanism"] == mechanism else ():
            groups[name.upper()][row["species"]] = float(row["mass_fraction"])
    return groups | {name: {name: 1.0} for name in (*species_of(mechanism), UNREACTIVE, ORGANIC_MATTER)}


class Profiles:
    """A later table replaces an earlier one's profile for each sector and pollutant that it has."""

    def __init__(self, project: Project, mechanism: str) -> None:
        self._project, self.mechanism, self._lumping = project, mechanism, _lumping(mechanism)
        self._profiles: dict[tuple[str, str], dict[str, float]] = {}
        with as_file(files("pipeline") / "data" / "splits.csv") as path:
            self._add(read_splits(Path(path)), "the built-in table")
        for pattern in project.config.speciation.tables:
            for path in project.files(pattern, "speciation.tables"):
                self._add(read_splits(path), path.name)

    def _add(self, rows: pd.DataFrame, label: str) -> None:
        rows = rows[[not {EVERY, self.mechanism}.isdisjoint(names.split()) for names in rows["mechanism"]]]
        everywhere = set(rows.loc[rows["sector"] == EVERY, "pollutant"])
        self._profiles = {key: profile for key, profile in self._profiles.items() if key[1] not in everywhere}
        for (sector, pollutant), members in rows.groupby(["sector", "pollutant"]):
            total, where = members["fraction"].sum(), f"{label}: {sector} {pollutant}"
            if abs(total - 1) > _SUM_WITHIN:
                raise self._project.error("speciation.tables", f"{where} adds up to {total:.1%}. Make it 100 %.")
            profile: dict[str, float] = defaultdict(float)
            for name, fraction in members.loc[members["fraction"] > 0, ["species", "fraction"]].values:
                if name.upper() not in (known := _BY_MOLE.get(pollutant, self._lumping)):
                    message = (
                        f"{where} has {name}, which is no such species of {self.mechanism}. {suggestion(name, known)}"
                    )
                    raise self._project.error("speciation.tables", message)
                for species, part in self._lumping[name.upper()].items():
                    profile[species] += fraction / total * part
            self._profiles[sector, pollutant] = dict(profile)

    @property
    def pollutants(self) -> set[str]:
        return {pollutant for _, pollutant in self._profiles}

    def of(self, sector: str, pollutant: str) -> dict[str, float]:
        """Fractions of the pollutant's mass."""
        if profile := self._profiles.get((sector, pollutant)) or self._profiles.get((EVERY, pollutant)):
            return profile
        raise self._project.error(
            "speciation.tables",
            f"{sector} emits {pollutant}, but has no profile for it in {self.mechanism}. Add a table that has one.",
        )
