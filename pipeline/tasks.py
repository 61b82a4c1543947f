"""The units of writing. Each can run in another process, and can run twice without harm."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from data_sources.notes import collected_warnings, warn
from grids.arrays import Array
from grids.grid import Grid
from pipeline.config.loading import Project
from pipeline.heights import layer_fractions
from pipeline.inventory import Inventory
from pipeline.ledger import Ledger
from pipeline.report.summary import Summary
from pipeline.spatial.allocation import Due
from pipeline.temporal.year import month_of_hour
from pipeline.tile import TileOrder
from pipeline.writers import zarr_store
from pipeline.writers.cf import CfWriter, read_annual_tonnes
from pipeline.writers.coefficients import write_coefficients
from pipeline.writers.factors import read_inventory_file, write_inventory
from pipeline.writers.folder import replacing

Tonnes = dict[tuple[str, str], float]


@dataclass(frozen=True)
class Writing:
    """How a build writes. `layer_tops_m` are those of the hourly CF files, if they have layers."""

    project: Project
    whole: Grid
    staging: Path
    cf: CfWriter
    layer_tops_m: Array | None

    def zarr_path(self, year: int) -> Path:
        return self.staging / f"hourly_{year}.zarr"

    def yearly_files(self, folder: Path, inventory: Inventory) -> Tonnes:
        """Returns the tonnes that the annual file holds."""
        year, provenance = inventory.year, self.cf.provenance
        writers: dict[str, Any] = {"annual": self.cf.annual, "monthly": self.cf.monthly}
        writers["inventory"] = partial(write_inventory, provenance=provenance)
        for name, write in writers.items():
            if not (folder / f"{name}_{year}.nc").exists():
                with replacing(folder / f"{name}_{year}.nc") as path:
                    write(path, inventory)
        if self.project.config.writes_coefficients:
            write_coefficients(folder / f"coefficients_{year}.nc", inventory, provenance, self.cf.workers)
        return read_annual_tonnes(folder / f"annual_{year}.nc")

    def month(self, target: Path, source: Inventory | Path, hours: Array) -> None:
        if target.exists():
            return
        inventory, tops_m = _loaded(source), self.layer_tops_m
        layers = None if tops_m is None else (tops_m, layer_fractions(self.project, inventory, tops_m))
        with replacing(target) as path:
            self.cf.hourly(path, inventory, hours, layers)

    def zarr_block(self, year: int, source: Inventory | Path, hours: Array, first: int) -> None:
        zarr_store.write_block(self.zarr_path(year), self.whole, _loaded(source), hours, first)

    def time_blocks(
        self, folder: Path, year: int, source: Inventory | Path, hours: Array
    ) -> Iterator[tuple[str, partial]]:
        """A task for each block of hours, with its name."""
        formats, month = self.project.config.output.formats, month_of_hour(year)[hours]
        for number in np.unique(month) if "cf" in formats else ():
            name = f"hourly_{year}-{number + 1:02}.nc"
            yield name, partial(self.month, folder / name, source, hours[month == number])
        for first in range(0, len(hours) * ("zarr" in formats), zarr_store.HOURS_PER_BLOCK):
            block = hours[first : first + zarr_store.HOURS_PER_BLOCK]
            yield self.zarr_path(year).name, partial(self.zarr_block, year, source, block, first)


def _loaded(source: Inventory | Path) -> Inventory:
    return source if isinstance(source, Inventory) else read_inventory_file(source)


@dataclass(frozen=True)
class TileReport:
    ledger: Ledger
    gridded_t: Tonnes
    summary: Summary
    warnings: list[str]


def build_tile(
    writing: Writing, name: str, order: TileOrder, due: Due, year: int, hours: Array, summary: Summary
) -> TileReport:
    """A tile's year, from its maps to its hours. One that an interrupted build finished is not done again."""
    folder, finished = writing.staging / "tiles" / name, writing.staging / f".{name}_{year}.done"
    if finished.exists():
        report = pickle.loads(finished.read_bytes())
        for message in report.warnings:
            warn(message)
        return report
    with collected_warnings() as warnings:
        result = order.open().year(due, hours, Ledger(year))
        gridded_t = writing.yearly_files(folder, result.annual)
        for _, task in writing.time_blocks(folder, year, result.hourly, hours):
            task()
    summary.add(result.annual)
    report = TileReport(result.ledger, gridded_t, summary, warnings)
    with replacing(finished) as path:
        path.write_bytes(pickle.dumps(report))
    return report
