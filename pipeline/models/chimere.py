"""CHIMERE: hourly AEMISSIONS files. The layout rests on secondary sources, not on the model's code or manual."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from data_sources.notes import warn
from grids.arrays import Array
from grids.grid import Grid
from pipeline.models.base import Model, Records, Variable, characters, classic_file, declare, stamp, wrf_stamps
from pipeline.models.findings import Findings, Unit, estimated_areas_m2, molar_mass_g, wrf_times
from pipeline.speciation.mechanisms import Species

_AVOGADRO = 6.02214076e23
_UNITS = dict.fromkeys(("molecule/cm2/s", "molecules/cm2/s", "molec/cm2/s"), Unit(1e4 / _AVOGADRO, True, True))
_PARTICLE_G_MOL = 100.0  # recalled
_UNTESTED = "The layout rests on secondary sources, and a molar mass of 100 g/mol for particles is recalled."


class Chimere(Model):
    name, has_extra_record = "chimere", True

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        warn(f"chimere: {_UNTESTED} The gases have {self.mechanism}'s names.")

    def describe(self, name: str, species: Species) -> tuple[str, Unit, float | None, dict[str, Any]]:
        mass_g = species.molar_mass_g if species.is_gas else _PARTICLE_G_MOL
        attributes = {"units": "molecule/cm2/s", "long_name": f"{name} emission", "molar_mass_g_mol": mass_g}
        return name, _UNITS["molecule/cm2/s"], mass_g, attributes

    def file_name(self, times: Array) -> str:
        return stamp(times[0], "AEMISSIONS.%Y%m%d%H_24.nc")

    def write(self, path: Path, variables: list[Variable], records: Records, workers: int) -> None:
        grid, plane = self.grid, ("south_north", "west_east")
        sizes = {"Time": None, "south_north": grid.ny, "west_east": grid.nx, "bottom_top": len(variables[0].fields)}
        with classic_file(path, **sizes, Species=len(variables), SpStrLen=23, DateStrLen=19) as file:
            heading = {"Title": "CHIMERE SUITE", "Sub-title": "Anthropogenic emissions", "Conventions": "None"}
            heading |= {"Generating_process": self.provenance["source"], "Domain": self.provenance["name"]}
            file.setncatts({**heading, **self.provenance, "caution": _UNTESTED})
            times = declare(file, "Times", "S1", ("Time", "DateStrLen"))
            names = declare(file, "species", "S1", ("Species", "SpStrLen"))
            places = {"lon": "degrees_east", "lat": "degrees_north", "cell_area": "m2"}
            constants = [declare(file, name, "f4", plane, units=unit) for name, unit in places.items()]
            targets = [declare(file, v.name, "f8", ("Time", "bottom_top", *plane), **v.attributes) for v in variables]
            times[:], names[:] = characters(wrf_stamps(records.times), 19), characters([v.name for v in variables], 23)
            for constant, values in zip(constants, (*grid.lonlat, grid.cell_area_m2), strict=True):
                constant[:] = values.reshape(grid.shape)
            for variable, target in zip(variables, targets, strict=True):
                variable.fill(target, records.shares)

    def instructions(self, streams: Mapping[str, list[Variable]], times: tuple[Array, Array]) -> dict[str, str]:
        variables = next(iter(streams.values()))
        notes = (
            f"{_UNTESTED}\nLink each day's file to the name that your run script gives AEMISSIONS.\n"
            f"The files have {len(variables[0].fields)} level(s) and 25 records. CHIMERE reads only the species in its "
            "scheme's ANTHROPIC list: compare that with the one here, and rename what differs.\n"
        )
        return {"ANTHROPIC": "".join(f"{variable.name}\n" for variable in variables), "chimere_notes.txt": notes}

    @classmethod
    def examine(cls, dataset: xr.Dataset, path: Path, grid: Grid | None) -> Findings:
        findings = Findings(notes=[_UNTESTED])
        if (times := wrf_times(dataset, findings)) is not None:
            findings.require((np.diff(times) == np.timedelta64(1, "h")).all(), "Its records are not an hour apart.")
            findings.require(len(times) % 24 != 0, f"It has {len(times)} records; N hours take N + 1.")
            findings.starts = times[:-1]
        absent = [name for name in ("species", "lon", "lat") if name not in dataset.variables]
        if not findings.require(not absent, f"It lacks {', '.join(absent)}."):
            return findings
        lon, lat = dataset["lon"].to_numpy().astype(float), dataset["lat"].to_numpy().astype(float)
        if not findings.require(
            lon.ndim == 2 and dataset["species"].dtype == "S23", "It needs 2-D lon, and species of 23 characters."
        ):
            return findings
        findings.require_grid(grid, lon, lat)
        area_m2 = (
            dataset["cell_area"].to_numpy().astype(float).ravel()
            if "cell_area" in dataset
            else estimated_areas_m2(lon, lat)
        )
        names = [name.decode("latin-1").strip() for name in dataset["species"].to_numpy()]
        for name in names:
            if findings.require(name in dataset and dataset[name].ndim == 4, f"'{name}' is absent or not 4-D."):
                mass_g = molar_mass_g(cls.name, name, dataset[name], names)
                mass_g = _PARTICLE_G_MOL if name.endswith(("_fin", "_coa", "_big")) else mass_g
                findings.measure(name, dataset[name], findings.unit_of(name, dataset[name], _UNITS), mass_g, area_m2)
        return findings
