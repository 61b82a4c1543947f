"""What every inventory reader returns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from data_sources import sectors
from data_sources.notes import warn
from data_sources.pollutants import known_pollutant
from data_sources.spelling import builtin_rows
from data_sources.tables.table import TableOptions
from data_sources.units import MASS_UNIT_ADVICE, tonnes_per
from grids.arrays import Array
from grids.errors import EmigridError
from grids.grid import Grid

CELL_EDGES = ["west", "south", "east", "north"]
SectorSplit = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True)
class InventoryOptions:
    table: TableOptions = field(default_factory=TableOptions)
    unit: str | None = None
    split: SectorSplit = field(default_factory=dict)
    # What a file may leave unsaid.
    year: int | None = None
    sector: str | None = None
    pollutant: str | None = None
    variable: str | None = None
    crs: str | None = None
    layer: str | None = None
    # The domain, so that only its part of a large field is read.
    near: Grid | None = None

    def tonnes_per_unit(self, path: Path) -> float | None:
        if self.unit and tonnes_per(self.unit) is None:
            raise EmigridError(f"{path}: the configured unit '{self.unit}' is unknown. {MASS_UNIT_ADVICE}")
        return tonnes_per(self.unit) if self.unit else None


@dataclass(frozen=True)
class InventoryFile:
    """`rows` has region, year, sector, pollutant, tonnes and row; for a grid also `CELL_EDGES`, in `crs`."""

    path: Path
    format: str
    rows: pd.DataFrame
    crs: CRS | None = None
    # Whether the same key in another file is a further part of the total, rather than a second copy of it.
    adds_up: bool = False


def stated_year(path: Path, options: InventoryOptions, found: Any = None) -> int:
    """The configured year, else the file's, else the only one in its name. EDGAR's `FT2022` is an edition."""
    years = set(re.findall(r"(?<![A-Za-z\d])((?:19|20)\d\d)(?!\d)", path.name))
    if year := options.year or (found if str(found).isdigit() else None) or (years.pop() if len(years) == 1 else None):
        return int(year)
    raise EmigridError(f"{path}: does not say its year. Set it for this file, such as year = 2019.")


def stated_pollutant(path: Path, options: InventoryOptions, *hints: Any) -> str:
    """The configured pollutant, else the first hint that is one, else the only one in the file's name."""
    words = re.split(r"[_\-. ]", re.sub(r"(?i)pm2[._]5", "pm25", path.name))
    named = {known_pollutant(word) for word in words if len(word) > 1} - {None}
    found = [options.pollutant, *(known_pollutant(str(hint)) for hint in hints), *(named if len(named) == 1 else ())]
    if pollutant := next(filter(None, found), None):
        return pollutant
    raise EmigridError(f'{path}: does not say its pollutant. Set it for this file, such as pollutant = "NOx".')


def cell_edges(x: Array, y: Array, width: Any, height: Any) -> dict[str, Array]:
    edges = (x - width / 2, y - height / 2, x + width / 2, y + height / 2)
    return {name: np.round(edge, 8) for name, edge in zip(CELL_EDGES, edges, strict=True)}


@cache
def _default_splits() -> dict[tuple[str, str], dict[str, float]]:
    shares: dict[tuple[str, str], dict[str, float]] = {}
    for row in builtin_rows("data_sources", "snap_splits.csv"):
        shares.setdefault((row["snap"], row["pollutant"]), {})[row["sector"]] = float(row["share"])
    return shares


def to_gnfr(rows: pd.DataFrame, path: Path, split: SectorSplit) -> pd.DataFrame:
    """Drop sums and rows with no number, and share SNAP 8 and 10 among their GNFR sectors."""
    rows = rows[(rows["sector"] != sectors.TOTAL) & rows["tonnes"].notna()]
    spanning = rows["sector"].isin(sectors.SPLIT_SNAP)
    parts = [rows[~spanning]]
    for (snap, pollutant), group in rows[spanning].groupby(["sector", "pollutant"]):
        defaults = _default_splits()
        shares = split.get(snap) or defaults.get((snap, pollutant)) or defaults[snap, "PM10"]
        shares = {sector: share / sum(shares.values()) for sector, share in shares.items() if share > 0}
        parts += [group.assign(sector=sector, tonnes=group["tonnes"] * share) for sector, share in shares.items()]
        if snap not in split:
            stated = ", ".join(f"{sector} {share:.0%}" for sector, share in shares.items())
            warn(f"{path.name}: {snap} {pollutant} was split into {stated}. Set `split` to change that.")
    return pd.concat(parts, ignore_index=True)
