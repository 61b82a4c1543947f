"""The annual, monthly and hourly CF files."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np

from data_sources.pollutants import DERIVED
from grids.arrays import Array
from pipeline.inventory import Field, Inventory
from pipeline.temporal.year import month_starts
from pipeline.writers.cf_layout import FLUX_UNIT, add_labels, add_time, emission_attributes, new_file
from pipeline.writers.chunks import Chunk, create_chunked, write_chunks

_VALUES_PER_CHUNK = 262_144


@dataclass(frozen=True)
class CfWriter:
    provenance: Mapping[str, str]
    compress: bool = True
    by_sector: bool = False
    workers: int = 1

    def annual(self, path: Path, inventory: Inventory) -> None:
        grid = inventory.grid
        with new_file(path, grid, f"emissions in {inventory.year}", self.provenance) as file:
            add_labels(file, "sector", "sector", inventory.sectors, "source sector")
            file.year = np.int32(inventory.year)
            for pollutant in inventory.maps:
                variable = create_chunked(file, pollutant, ("sector", "y", "x"), (1, *grid.shape), self.compress, "f8")
                variable.setncatts(emission_attributes(pollutant, "kg", "area: sum"))
        chunks = (
            Chunk(pollutant, (position, 0, 0), partial(inventory.annual_kg, pollutant, sector))
            for pollutant in inventory.maps
            for position, sector in enumerate(inventory.sectors)
        )
        write_chunks(path, chunks, self.workers)

    def _steps_per_chunk(self, inventory: Inventory, steps: int) -> int:
        """A divisor of 24 where it can be, so that reading one day touches no other day's chunk."""
        fitting = max(n for n in (1, 2, 3, 4, 6, 12, 24) if n == 1 or n * inventory.grid.size <= _VALUES_PER_CHUNK)
        return min(fitting, steps)

    def _create_series(
        self, file: netCDF4.Dataset, inventory: Inventory, length: int, by_sector: bool, unit: str, methods: str
    ) -> None:
        if by_sector:
            add_labels(file, "sector", "sector", inventory.sectors, "source sector")
        dimensions = ("time", *["sector"] * by_sector, "y", "x")
        for pollutant in inventory.maps:
            chunk = (length, *[1] * by_sector, *inventory.grid.shape)
            variable = create_chunked(file, pollutant, dimensions, chunk, self.compress)
            variable.setncatts(emission_attributes(pollutant, unit, methods))

    def monthly(self, path: Path, inventory: Inventory) -> None:
        length = self._steps_per_chunk(inventory, 12)
        with new_file(path, inventory.grid, f"emissions in each month of {inventory.year}", self.provenance) as file:
            add_time(file, inventory.year, month_starts(inventory.year))
            self._create_series(file, inventory, length, True, "kg", "time: sum area: sum")

        def chunks() -> Iterator[Chunk]:
            for pollutant in inventory.maps:
                for position, sector in enumerate(inventory.sectors):
                    field = inventory.field(pollutant, [sector])
                    yield from _along_time(pollutant, field, Field.months, np.arange(12), length, (position,))

        write_chunks(path, chunks(), self.workers)

    def hourly(self, path: Path, inventory: Inventory, hours: Array) -> None:
        length = self._steps_per_chunk(inventory, len(hours))
        with new_file(path, inventory.grid, "hourly emissions", self.provenance) as file:
            add_time(file, inventory.year, np.r_[hours, hours[-1] + 1])
            self._create_series(file, inventory, length, self.by_sector, FLUX_UNIT, "time: mean area: mean")
            file.sectors = " ".join(inventory.sectors)
        groups = (
            {(n,): [s] for n, s in enumerate(inventory.sectors)} if self.by_sector else {(): list(inventory.sectors)}
        )

        def chunks() -> Iterator[Chunk]:
            for pollutant in inventory.maps:
                for position, sectors in groups.items():
                    field = inventory.flux_field(pollutant, sectors)
                    yield from _along_time(pollutant, field, Field.hours, hours, length, position)

        write_chunks(path, chunks(), self.workers)


def _along_time(
    name: str, field: Field, expand: Callable[[Field, Array], Array], steps: Array, length: int, position: tuple
) -> Iterator[Chunk]:
    for start in range(0, len(steps), length):
        values = None if field.is_empty else partial(expand, field, steps[start : start + length])
        yield Chunk(name, (start, *position, 0, 0), values)


def read_annual_tonnes(path: Path) -> dict[tuple[str, str], float]:
    """By sector and pollutant, as the file holds them. Derived pollutants are no mass of their own."""
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        names = [name for name, variable in file.variables.items() if variable.dimensions == ("sector", "y", "x")]
        return {
            (str(sector), name): float(file[name][position].sum()) / 1000
            for position, sector in enumerate(file["sector"][:] if len(file.dimensions["sector"]) else ())
            for name in names
            if name not in DERIVED
        }
