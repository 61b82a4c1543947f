"""What the writers for the models have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import netCDF4
import numpy as np
import xarray as xr
from scipy import sparse

from data_sources.netcdf import open_netcdf
from grids.arrays import Array
from grids.grid import Grid
from pipeline.config.loading import Project
from pipeline.domain import Domain
from pipeline.inventory import Field, Inventory, scale_columns, scale_rows
from pipeline.models.findings import Findings, Unit
from pipeline.speciation.mechanisms import Species

ANTHROPOGENIC, NATURAL_STREAM = "anthropogenic", "natural"
_VALUES_PER_BLOCK = 4_000_000


class Records(NamedTuple):
    """A file's times, with each component's share of its year in each. An `extra` last record is no mass of its own;

    it `repeats` the hour before where its own is unknown.
    """

    times: Array
    shares: Array
    extra: bool = False
    repeats: bool = False


@dataclass(frozen=True)
class Variable:
    """`kg` is (component, cell) a year, and `layers` (component, layer) its fractions."""

    name: str
    inventory: Inventory
    kg: sparse.csr_array
    layers: Array
    unit: Unit
    molar_mass_g: float | None
    attributes: Mapping[str, Any]

    @cached_property
    def fields(self) -> list[Field]:
        maps = scale_columns(self.kg, 1 / (3600 * self.unit.kg_s(self.molar_mass_g, self.inventory.grid.cell_area_m2)))
        return [Field(self.inventory, np.arange(len(self.layers)), scale_rows(maps, part)) for part in self.layers.T]

    def values(self, shares: Array) -> Array:
        """(record, layer, y, x), in the variable's unit."""
        result = np.zeros((shares.shape[1], len(self.fields), self.inventory.grid.size), np.float32)
        for layer, field in enumerate(self.fields):
            if not field.is_empty:
                result[:, layer] = field.of_shares(shares)
        return result.reshape(*result.shape[:2], *self.inventory.grid.shape)

    def fill(self, target: netCDF4.Variable, shares: Array, first: int = 0) -> None:
        block = max(_VALUES_PER_BLOCK // (len(self.fields) * self.inventory.grid.size), 1)
        for start in range(0, shares.shape[1], block):
            values = self.values(shares[:, start : start + block])
            target[first + start : first + start + len(values)] = values


class Model(ABC):
    """A model's files: how to write them, and how to judge anyone's."""

    name: ClassVar[str]
    default_mechanism: ClassVar[str | None] = "cb6"
    hours_per_file: ClassVar[str] = "day"
    has_extra_record: ClassVar[bool] = False

    def __init__(self, project: Project, domain: Domain, tops_m: Array | None, provenance: Mapping[str, str]) -> None:
        self.project, self.domain, self.grid, self.tops_m, self.provenance = (
            project,
            domain,
            domain.grid,
            tops_m,
            provenance,
        )
        chosen: Any = project.config.output.mechanism
        chosen = chosen.get(self.name) if isinstance(chosen, dict) else chosen
        self.mechanism = self.default_mechanism and (chosen or self.default_mechanism)

    @abstractmethod
    def describe(self, name: str, species: Species) -> tuple[str, Unit, float | None, dict[str, Any]]:
        """A species' name in the file, its unit, the molar mass that goes with that, and its attributes."""

    def variables(self, species: list[Variable]) -> list[Variable]:
        """What a file holds, from the speciated variables."""
        return species

    @abstractmethod
    def file_name(self, times: Array) -> str: ...

    @abstractmethod
    def write(self, path: Path, variables: list[Variable], records: Records, workers: int) -> None: ...

    @abstractmethod
    def instructions(self, streams: Mapping[str, list[Variable]], times: tuple[Array, Array]) -> dict[str, str]:
        """Text files for the model's set-up, by name. `times` are the first and last hours written."""

    @classmethod
    @abstractmethod
    def examine(cls, dataset: xr.Dataset, path: Path, grid: Grid | None) -> Findings: ...

    @classmethod
    def validate(cls, path: Path, grid: Grid | None = None) -> Findings:
        with open_netcdf(path, decode_times=False) as dataset:
            return cls.examine(dataset, path, grid).finish()

    def refuse_grid(self, needs: str) -> Exception:
        return self.project.error(
            "output.formats", f"{self.name} cannot use a grid in {self.grid.crs.name}. It needs {needs}."
        )


def stream_folder(stream: str) -> str:
    return "" if stream == ANTHROPOGENIC else f"{stream}/"


@contextmanager
def classic_file(path: Path, **dimensions: int | None) -> Iterator[netCDF4.Dataset]:
    """netCDF-3 with 64-bit offsets, which every model's library reads."""
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as file:
        file.set_fill_off()
        for name, length in dimensions.items():
            file.createDimension(name, length)
        yield file


def declare(
    file: netCDF4.Dataset, name: str, dtype: str, dimensions: tuple[str, ...], **attributes: Any
) -> netCDF4.Variable:
    variable = file.createVariable(name, dtype, dimensions)
    variable.setncatts(attributes)
    return variable


def characters(texts: Any, length: int) -> Array:
    return np.array([text.ljust(length) for text in texts], f"S{length}").view("S1").reshape(-1, length)


def wrf_stamps(times: Array) -> list[str]:
    return [text.replace("T", "_") for text in np.datetime_as_string(times, "s")]


def stamp(time: Any, pattern: str) -> str:
    return time.astype("datetime64[s]").item().strftime(pattern)
