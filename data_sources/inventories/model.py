"""What every inventory reader returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pandas as pd
from pyproj import CRS

from data_sources import sectors
from data_sources.notes import warn
from data_sources.spelling import builtin_rows
from data_sources.tables.table import TableOptions

CELL_EDGES = ["west", "south", "east", "north"]
SectorSplit = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True)
class InventoryOptions:
    table: TableOptions = field(default_factory=TableOptions)
    unit: str | None = None
    split: SectorSplit = field(default_factory=dict)


@dataclass(frozen=True)
class InventoryFile:
    """`rows` has region, year, sector, pollutant, tonnes and row; for a grid also `CELL_EDGES`, in `crs`."""

    path: Path
    format: str
    rows: pd.DataFrame
    crs: CRS | None = None
    # Whether the same key in another file is a further part of the total, rather than a second copy of it.
    adds_up: bool = False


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
