"""HEMCO: COARDS files on a lon-lat grid."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from data_sources.notes import warn
from grids.arrays import Array
from grids.grid import Grid
from pipeline.inventory import scale_rows
from pipeline.models.base import Model, Records, Variable, stamp, stream_folder
from pipeline.models.findings import Findings, Unit, cf_times
from pipeline.models.lonlat_files import examine_plane, write_fluxes
from pipeline.speciation.mechanisms import Species

_UNITS = dict.fromkeys(("kg/m2/s", "kg m-2 s-1", "kg/m^2/s", "kg m^-2 s^-1"), Unit(1, per_area=True))
_HIERARCHY = 100


class Hemco(Model):
    name, hours_per_file = "hemco", "month"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        if not self.grid.crs.is_geographic or self.grid.crs.is_derived:
            raise self.refuse_grid('lon-lat: set crs = "EPSG:4326" and a resolution in degrees')
        warn(
            f"hemco: the VOC have {self.mechanism}'s names. HEMCO skips a line whose species the model lacks; check them."
        )

    def describe(self, name: str, species: Species) -> tuple[str, Unit, float | None, dict[str, Any]]:
        return (
            name,
            _UNITS["kg/m2/s"],
            None,
            {"long_name": f"emission of {name}", "units": "kg/m2/s", "model_species": name},
        )

    def variables(self, species: list[Variable]) -> list[Variable]:
        """A surface field for each species and layer; HEMCO's own lines lift each to its height."""
        if self.tops_m is None:
            return species
        bottoms_m = np.r_[0, self.tops_m]
        return [
            replace(
                variable,
                name=f"{variable.name}_L{layer + 1}",
                kg=scale_rows(variable.kg, fraction),
                layers=np.ones((len(fraction), 1)),
                attributes={**variable.attributes, "heights": f"{bottoms_m[layer]:g}m:{bottoms_m[layer + 1]:g}m"},
            )
            for variable in species
            for layer, fraction in enumerate(variable.layers.T)
        ]

    def file_name(self, times: Array) -> str:
        return stamp(times[0], "emigrid_%Y%m.nc")

    def write(self, path: Path, variables: list[Variable], records: Records, workers: int) -> None:
        attributes = {"Conventions": "COARDS", "title": "Hourly emissions for HEMCO", **self.provenance}
        write_fluxes(path, self.grid, variables, records, attributes, workers)

    def instructions(self, streams: Mapping[str, list[Variable]], times: tuple[Array, Array]) -> dict[str, str]:
        years = "-".join(dict.fromkeys(stamp(time, "%Y") for time in times))
        west, south, east, north = self.grid.bounds
        lines = ["# For BASE EMISSIONS. Put this folder at $ROOT/EMIGRID, and add no diurnal scale factors."]
        for category, (stream, variables) in enumerate(streams.items(), 1):
            for variable in variables:
                heights = variable.attributes.get("heights", "0m")
                lines.append(
                    f"0 EMIGRID_{stream.upper()}_{variable.name} $ROOT/EMIGRID/{stream_folder(stream)}emigrid_$YYYY$MM.nc "
                    f"{variable.name} {years}/1-12/1-31/0-23 EF {'xy' if heights.startswith('0m') else f'xyL={heights}'} "
                    f"kg/m2/s {variable.attributes['model_species']} - {category} {_HIERARCHY}"
                )
        lines.append(
            f"# To replace a global inventory only here, give these lines a mask of {west:g}/{south:g}/{east:g}/{north:g}."
        )
        return {"HEMCO_Config_lines.rc": "\n".join(lines) + "\n"}

    @classmethod
    def examine(cls, dataset: xr.Dataset, path: Path, grid: Grid | None) -> Findings:
        findings, axes = Findings(), []
        for names, unit in (
            (("lon", "longitude", "Longitude"), "degrees_east"),
            (("lat", "latitude", "Latitude"), "degrees_north"),
        ):
            name = next((name for name in names if name in dataset.dims and name in dataset.variables), None)
            if not findings.require(name, f"It has no 1-D coordinate `{names[0]}`. HEMCO reads only lon-lat grids."):
                return findings
            steps = np.diff(dataset[name].to_numpy())
            findings.require(dataset[name].attrs.get("units") == unit, f"`{name}` does not have the unit {unit}.")
            findings.require((steps > 0).all() or (steps < 0).all(), f"`{name}` is not monotonic.")
            axes.append(str(name))
        if (times := cf_times(dataset, findings)) is not None:
            findings.set_regular_times(times)
        area_m2 = examine_plane(dataset, axes[0], axes[1], grid, findings)
        for name, variable in ((str(name), v) for name, v in dataset.items() if v.ndim >= 3):
            in_order = variable.dims[0] == "time" and variable.dims[-2:] == (axes[1], axes[0])
            findings.require("long_name" in variable.attrs, f"{name} has no long_name.")
            if findings.require(in_order, f"{name} is not (time, lat, lon) or (time, lev, lat, lon)."):
                unit_found = findings.unit_of(name, variable, _UNITS, "Give a flux in mass of the model's species. ")
                findings.measure(name, variable, unit_found, None, area_m2)
        return findings
