"""EMEP MSC-W: hourly files with a variable for each pollutant, sector and country. The model splits and lifts them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from data_sources.sectors import GNFR
from grids.arrays import Array
from grids.grid import Grid
from pipeline.inventory import Inventory, scale_rows
from pipeline.models.base import Model, Records, Variable, stamp, stream_folder
from pipeline.models.findings import Findings, Unit, cf_times
from pipeline.models.lonlat_files import examine_plane, write_fluxes
from pipeline.speciation.mechanisms import Species

_YEAR_S = 365 * 86_400
_UNITS = {"mg/m2/h": Unit(1e-6 / 3600, per_area=True), "g/m2/h": Unit(1e-3 / 3600, per_area=True)}
_UNITS |= dict.fromkeys(("kg/m2/s", "kg m-2 s-1"), Unit(1, per_area=True)) | {"kg/s": Unit(1), "g/s": Unit(1e-3)}
_YEARLY_UNITS = dict.fromkeys(("tonnes/year", "tonnes/yr", "tonnes"), Unit(1000 / _YEAR_S)) | {
    "kg/year": Unit(1 / _YEAR_S)
}
_SPECIES = {"NOx": "nox", "SOx": "sox", "CO": "co", "NMVOC": "voc", "NH3": "nh3", "PM2_5": "pm25", "PMcoarse": "pmco"}
_SPECIES |= {"isoprene": "C5H8", "monoterpenes": "APINENE", "other_bvoc": "voc"}
_SECTORS = {name: number for number, name in enumerate(GNFR, 1)} | {"O_AviCruise": 8, "P_IntShipping": 7}
_AT_THE_GROUND = 12  # the model gives L no height, which suits natural sources
_NO_COUNTRY = "NAT"


class Emep(Model):
    name, default_mechanism, hours_per_file = "emep", None, "year"

    def describe(self, name: str, species: Species) -> tuple[str, Unit, float | None, dict[str, Any]]:
        return name, _UNITS["mg/m2/h"], None, {"units": "mg/m2/h", "species": name}

    def pollutant_variables(self, inventory: Inventory, in_stream: Array) -> list[Variable]:
        variables = []
        for pollutant in (name for name in _SPECIES if name in inventory.maps):
            name, unit, _, attributes = self.describe(_SPECIES[pollutant], Species(False, None))
            emitting = inventory.components[in_stream & (inventory.maps[pollutant].sum(axis=1) > 0)]
            for (sector, country), members in emitting.groupby(["sector", "country"]).groups.items():
                kg = scale_rows(inventory.maps[pollutant], inventory.components.index.isin(members))
                own = {"sector": np.int32(_SECTORS.get(sector, _AT_THE_GROUND)), "country_ISO": country or _NO_COUNTRY}
                label = f"{name}_{own['country_ISO']}_{sector}"
                variables.append(
                    Variable(label, inventory, kg, np.ones((kg.shape[0], 1)), unit, None, attributes | own)
                )
        return variables

    def file_name(self, times: Array) -> str:
        return stamp(times[0], "emigrid_%Y.nc")

    def write(self, path: Path, variables: list[Variable], records: Records, workers: int) -> None:
        attributes = {
            "Conventions": "CF-1.6",
            "projection": "lon lat" if self.grid.crs.is_geographic else "projected",
            "Grid_resolution": np.float32(self.grid.resolution_m),
            **{"periodicity": "time", "timevalidity": "end", "sectorsName": "GNFR_CAMS", "SECTORS_NAME": "GNFR_CAMS"},
            **self.provenance,
        }
        ends = records._replace(times=records.times + np.timedelta64(1, "h"))
        write_fluxes(path, self.grid, variables, ends, attributes, workers)

    def instructions(self, streams: Mapping[str, list[Variable]], times: tuple[Array, Array]) -> dict[str, str]:
        lines = ["! For config_emep.nml. Put this folder's path in front, and renumber if you have other files."]
        for number, stream in enumerate(streams, 1):
            lines.append(f"Emis_sourceFiles({number})%filename = '{stream_folder(stream)}emigrid_YYYY.nc',")
        return {"config_emep_lines.nml": "\n".join(lines) + "\n"}

    @classmethod
    def examine(cls, dataset: xr.Dataset, path: Path, grid: Grid | None) -> Findings:
        findings, header = Findings(), dataset.attrs
        if not findings.require("lon" in dataset.variables and "lat" in dataset.variables, "It needs `lon` and `lat`."):
            return findings
        is_lonlat = header.get("projection", "lon lat") == "lon lat"
        findings.require(
            dataset["lon"].ndim == (1 if is_lonlat else 2), "`lon` must be 1-D if projection is 'lon lat', else 2-D."
        )
        period = header.get("periodicity", "time")
        findings.require(
            period in ("yearly", "monthly", "daily", "hourly", "time"), f"periodicity '{period}' is unknown."
        )
        ends = header.get("timevalidity", "end") == "end"
        findings.require(ends or period == "daily", "timevalidity must be 'end': a stamp closes its period.")
        if (times := cf_times(dataset, findings)) is not None:
            findings.set_regular_times(times, end_stamped=ends and period in ("hourly", "time", "daily"))
        if period == "yearly":
            findings.seconds = 86_400
            findings.notes.append("The file is yearly, so its totals are those of a mean day.")
        area_m2 = examine_plane(dataset, "lon", "lat", grid, findings)
        for name, variable in ((str(name), v) for name, v in dataset.items() if v.ndim >= 3):
            own = header | variable.attrs
            findings.require("species" in variable.attrs, f"{name} has no `species`, so the model skips it.")
            findings.require(own.get("species") != "pm10", f"{name} is pm10; the model takes pm25 and pmco.")
            findings.require(
                "sector" in own or "sector" in variable.dims, f"{name} has no `sector`, so it gets no height or split."
            )
            has_country = str(own.get("country_ISO", "N/A")) != "N/A" or "countrycode" in own
            findings.require(
                has_country, f"{name} has no `country_ISO`, so time factors and scaling by country are lost."
            )
            units = _UNITS | (_YEARLY_UNITS if period == "yearly" else {})
            if unit := findings.unit_of(name, variable.assign_attrs(units=own.get("units", "")), units):
                findings.measure(
                    name, variable, unit._replace(amount=unit.amount * float(own.get("factor", 1))), None, area_m2
                )
        return findings
