"""CMAQ: gridded Models-3 I/O API files."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from data_sources.griddesc import ioapi_projection, ioapi_terms
from data_sources.notes import listing, warn
from grids.arrays import Array
from grids.errors import EmigridError
from grids.grid import Grid
from grids.model_projections import projection_of
from pipeline.models.base import Model, Records, Variable, classic_file, declare, stamp, stream_folder
from pipeline.models.findings import Findings, Unit, molar_mass_g
from pipeline.speciation.mechanisms import Species

_UNITS = {"moles/s": Unit(1, in_moles=True), "g/s": Unit(1e-3)}
_OTHER_SPELLINGS = {"mol/s": _UNITS["moles/s"], "mole/s": _UNITS["moles/s"], "kg/s": Unit(1)}
_PROJECTION = ("GDTYP", "P_ALP", "P_BET", "P_GAM", "XCENT", "YCENT")
_HEADER = {
    **dict.fromkeys(("EXEC_ID", "GDNAM", "UPNAM", "VAR-LIST", "FILEDESC", "HISTORY"), "str"),
    **dict.fromkeys(("FTYPE", "CDATE", "CTIME", "WDATE", "WTIME", "SDATE", "STIME", "TSTEP", "NTHIK"), "int"),
    **dict.fromkeys(("NCOLS", "NROWS", "NLAYS", "NVARS", "GDTYP", "VGTYP"), "int"),
    **dict.fromkeys((*_PROJECTION[1:], "XORIG", "YORIG", "XCELL", "YCELL", "VGTOP", "VGLVLS"), "float"),
}
# CMAQ stops if a name in the mapping of cb6r5_ae7 is on no stream.
_ZERO_GASES = "APIN SESQ NAPH CL2 HCL SOAALK ACROLEIN BUTADIENE13 ALD2_PRIMARY FORM_PRIMARY DMS"
_ZERO_PARTICLES = "PNH4 PNO3 PFE PAL PSI PTI PMN PH2O"
_WRF_SIGMA, _HEIGHT, _MISSING = 7, 6, -9999


def _flags(times: Array) -> Array:
    index = pd.DatetimeIndex(times)
    return np.column_stack(
        [index.year * 1000 + index.day_of_year, index.hour * 10_000 + index.minute * 100 + index.second]
    )


def _seconds(hhmmss: int) -> int:
    return hhmmss // 10_000 * 3600 + hhmmss // 100 % 100 * 60 + hhmmss % 100


class Cmaq(Model):
    name, has_extra_record = "cmaq", True

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        projection = projection_of(self.grid.crs)
        if projection is None:
            raise self.refuse_grid(
                "Lambert, polar or Mercator on the 6,370 km sphere: set grid.griddesc to MCIP's file"
            )
        self.terms, self.grid_name = ioapi_terms(projection), (self.domain.name or "EMIGRID")[:16]
        if self.domain.wrf or projection.kind == "longlat":
            warn("cmaq: MCIP makes a grid of its own, trimmed and never lon-lat. Use its GRIDDESC as grid.griddesc.")
        if self.mechanism != "cb6":
            warn(f"cmaq: CMAQ has no mapping for {self.mechanism}; write DESID rules for it, or use cb6.")

    def describe(self, name: str, species: Species) -> tuple[str, Unit, float | None, dict[str, Any]]:
        unit = "moles/s" if species.is_gas else "g/s"
        attributes = {"long_name": name.ljust(16), "units": unit.ljust(16), "var_desc": f"Emission of {name}".ljust(80)}
        return name, _UNITS[unit], species.molar_mass_g, attributes

    def variables(self, species: list[Variable]) -> list[Variable]:
        zeros, nothing = [], sparse.csr_array(species[0].kg.shape)
        for names, is_gas in ((_ZERO_GASES, True), (_ZERO_PARTICLES, False)) if self.mechanism == "cb6" else ():
            for name, unit, mass, attributes in (self.describe(name, Species(is_gas, 1.0)) for name in names.split()):
                zeros.append(
                    replace(species[0], name=name, kg=nothing, unit=unit, molar_mass_g=mass, attributes=attributes)
                )
        return species + zeros

    def file_name(self, times: Array) -> str:
        return stamp(times[0], "emis_%Y%m%d.nc")

    def _vertical(self, layers: int) -> tuple[int, float, Array]:
        wrf = self.domain.wrf
        if self.tops_m is None:
            return _MISSING, 0.0, np.zeros(2)
        if wrf and wrf.eta_levels is not None and wrf.top_pa and self.tops_m is wrf.layer_tops_m:
            return _WRF_SIGMA, wrf.top_pa, wrf.eta_levels[: layers + 1]
        return _HEIGHT, self.tops_m[layers - 1], np.r_[0, self.tops_m[:layers]]

    def _header(self, names: list[str], times: Array, layers: int) -> dict[str, Any]:
        grid, (kind, top, levels) = self.grid, self._vertical(layers)
        now, start = _flags(np.array([np.datetime64("now"), times[0]]))
        counts = {"FTYPE": 1, "CDATE": now[0], "CTIME": now[1], "WDATE": now[0], "WTIME": now[1]}
        counts |= {
            "SDATE": start[0],
            "STIME": start[1],
            "TSTEP": 10_000,
            "NTHIK": 1,
            "NCOLS": grid.nx,
            "NROWS": grid.ny,
        }
        counts |= {"NLAYS": layers, "NVARS": len(names), "GDTYP": self.terms[0]}
        lengths = dict(zip(_PROJECTION[1:], self.terms[1:], strict=True))
        lengths |= {"XORIG": grid.x_min, "YORIG": grid.y_min, "XCELL": grid.dx, "YCELL": grid.dy}
        return {
            "IOAPI_VERSION": "3.2".ljust(80),
            "EXEC_ID": self.provenance["source"].ljust(80),
            **{name: np.int32(value) for name, value in counts.items()},
            **{name: np.float64(value) for name, value in lengths.items()},
            **{"VGTYP": np.int32(kind), "VGTOP": np.float32(top), "VGLVLS": levels.astype(np.float32)},
            **{"GDNAM": self.grid_name.ljust(16), "UPNAM": "EMIGRID".ljust(16)},
            "VAR-LIST": "".join(name.ljust(16) for name in names),
            "FILEDESC": f"Hourly mean emissions, {self.mechanism}, stamped at the start of the hour".ljust(80),
            "HISTORY": self.provenance["history"].encode("ascii", "replace").decode()[:80].ljust(80),
        }

    def write(self, path: Path, variables: list[Variable], records: Records, workers: int) -> None:
        layers, grid = len(variables[0].fields), self.grid
        sizes = {"TSTEP": None, "DATE-TIME": 2, "LAY": layers, "VAR": len(variables), "ROW": grid.ny, "COL": grid.nx}
        with classic_file(path, **sizes) as file:
            file.setncatts({**self._header([v.name for v in variables], records.times, layers), **self.provenance})
            texts = {"long_name": "TFLAG".ljust(16), "var_desc": "Date and time of each variable's record".ljust(80)}
            flags = declare(file, "TFLAG", "i4", ("TSTEP", "VAR", "DATE-TIME"), units="<YYYYDDD,HHMMSS>", **texts)
            targets = [declare(file, v.name, "f4", ("TSTEP", "LAY", "ROW", "COL"), **v.attributes) for v in variables]
            flags[:] = np.repeat(_flags(records.times)[:, None], len(variables), axis=1)
            for variable, target in zip(variables, targets, strict=True):
                variable.fill(target, records.shares)

    def instructions(self, streams: Mapping[str, list[Variable]], times: tuple[Array, Array]) -> dict[str, str]:
        grid = self.grid
        extent = " ".join(f"{value:.12g}" for value in (grid.x_min, grid.y_min, grid.dx, grid.dy, grid.nx, grid.ny, 1))
        terms = " ".join(f"{term:.12g}" for term in self.terms)
        lines = ["# For CCTM's run script. EMISpath is this folder.", f"setenv GRID_NAME {self.grid_name}"]
        lines.append(f"setenv N_EMIS_GR {len(streams)}")
        for number, stream in enumerate(streams, 1):
            lines += [
                f"setenv GR_EMIS_{number:03} ${{EMISpath}}/{stream_folder(stream)}emis_${{YYYYMMDD}}.nc",
                f"setenv GR_EMIS_LAB_{number:03} EMIGRID_{stream.upper()}",
                f"setenv GR_EM_SYM_DATE_{number:03} F",
            ]
        return {
            "GRIDDESC": f"' '\n'EMIGRID_COORDS'\n  {terms}\n' '\n'{self.grid_name}'\n'EMIGRID_COORDS' {extent}\n' '\n",
            "run_cctm_lines.csh": "\n".join(lines) + "\n",
        }

    @staticmethod
    def _examine_header(dataset: xr.Dataset, findings: Findings) -> bool:
        header = dataset.attrs
        absent = [name for name in _HEADER if name not in header]
        if not findings.require(
            not absent and "TFLAG" in dataset, f"It lacks {listing(absent or ['TFLAG'])} of the I/O API."
        ):
            return False
        kinds = {"str": "US", "int": "i", "float": "f"}
        wrong = [name for name, kind in _HEADER.items() if np.asarray(header[name]).dtype.kind not in kinds[kind]]
        if not findings.require(not wrong, f"The attributes {listing(wrong)} have the wrong type."):
            return False
        for name, most in (("GDNAM", 16), ("UPNAM", 16), ("EXEC_ID", 80), ("FILEDESC", 4800), ("HISTORY", 4800)):
            findings.require(len(header[name]) <= most, f"{name} is longer than {most} characters.")
        findings.require(header["FTYPE"] == 1, "FTYPE is not 1, so it is not a gridded file.")
        findings.require(np.size(header["VGLVLS"]) == header["NLAYS"] + 1, "VGLVLS does not have NLAYS + 1 edges.")
        return findings.require(
            dataset["TFLAG"].shape[1:] == (header["NVARS"], 2), "TFLAG does not have NVARS rows of two."
        )

    @staticmethod
    def _examine_times(dataset: xr.Dataset, findings: Findings) -> None:
        header, flags = dataset.attrs, dataset["TFLAG"].to_numpy()
        year, day = divmod(int(header["SDATE"]), 1000)
        if not findings.require(1700 < year < 2200 and header["TSTEP"] > 0, "SDATE or TSTEP is not a date and a step."):
            return
        step_s = _seconds(int(header["TSTEP"]))
        offsets_s = 86_400 * (day - 1) + _seconds(int(header["STIME"])) + step_s * np.arange(len(flags))
        times = np.datetime64(f"{year}", "s") + offsets_s.astype("timedelta64[s]")
        findings.require((flags == _flags(times)[:, None]).all(), "TFLAG does not follow from SDATE, STIME and TSTEP.")
        findings.require(
            header["STIME"] == 0, "It does not start at 00 UTC. Files in local time do not join into days."
        )
        whole_days = len(times) > 1 and (len(times) - 1) * step_s % 86_400 == 0
        findings.require(
            whole_days, f"It has {len(times)} records. CMAQ interpolates, so a day needs 25, through 00 UTC."
        )
        findings.starts, findings.seconds = times[:-1] if whole_days else times, step_s

    @classmethod
    def examine(cls, dataset: xr.Dataset, path: Path, grid: Grid | None) -> Findings:
        findings, header = Findings(), dataset.attrs
        if not cls._examine_header(dataset, findings):
            return findings
        cls._examine_times(dataset, findings)
        try:
            crs = ioapi_projection([header[name] for name in _PROJECTION], "Its projection").crs()
        except EmigridError as error:
            findings.faults.append(str(error))
            return findings
        own = Grid(crs, *(header[name].item() for name in ("XORIG", "YORIG", "XCELL", "YCELL", "NCOLS", "NROWS")))
        # CMAQ takes its own part out of a larger file that is aligned with it.
        part = (
            own
            if grid is None
            else own.window(*own.slices(tuple(np.add(grid.bounds_in(crs), np.array([1, 1, -1, -1]) * own.dx / 4))))
        )
        findings.require_grid(grid, *(axis.reshape(part.shape) for axis in part.lonlat))
        names = [header["VAR-LIST"][16 * n : 16 * n + 16].strip() for n in range(header["NVARS"])]
        shape = (len(dataset["TFLAG"]), header["NLAYS"], own.ny, own.nx)
        for name in names:
            if findings.require(
                name in dataset and dataset[name].shape == shape, f"'{name}' of VAR-LIST is absent or misshapen."
            ):
                unit = findings.unit_of(
                    name, dataset[name], _UNITS | _OTHER_SPELLINGS, "CMAQ converts other units wrongly. "
                )
                mass_g = molar_mass_g(cls.name, name, dataset[name], names)
                findings.measure(name, dataset[name], unit, mass_g, own.cell_area_m2)
        return findings
