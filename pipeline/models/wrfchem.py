"""WRF-Chem: wrfchemi files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from data_sources.notes import warn
from data_sources.wrf import MAP_PROJ, disagreement, header_grid, stored_centres
from grids.arrays import Array
from grids.errors import EmigridError
from grids.grid import Grid
from grids.model_projections import EARTH_RADIUS_M, projection_of
from pipeline.models.base import NATURAL_STREAM, Model, Records, Variable, characters, classic_file, declare, wrf_stamps
from pipeline.models.findings import Findings, Unit, estimated_areas_m2, molar_mass_g, wrf_times
from pipeline.speciation.mechanisms import Species

_GAS, _PARTICLES = "mol km^-2 hr^-1", "ug/m3 m/s"
_UNITS = {_GAS: Unit(1e-6 / 3600, True, True), _PARTICLES: Unit(1e-9, per_area=True)}
_UNITS |= dict.fromkeys(("mol km-2 hr-1", "mol km-2 h-1", "mol/km2/hr", "mol/km2/h", "mole/km2/hr"), _UNITS[_GAS])
_UNITS |= dict.fromkeys(("ug/m2/s", "ug m-2 s-1", "ug m^-2 s^-1"), _UNITS[_PARTICLES])
_EMISS_OPT = {"mozart": 8, "radm2": 3, "cb6": 15}
_REAL_FIELD = 104
_NAME = re.compile(r"wrfchemi_(?:(00|12)z_d\d\d|d\d\d_(\d{4}-\d\d-\d\d_\d\d)[:_](\d\d)[:_](\d\d))")


class WrfChem(Model):
    name, default_mechanism = "wrfchem", "mozart"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.style, self.header = self.project.config.output.wrf_style, self._header()
        self.number = int(self.header.get("GRID_ID", self.header.get("grid_id", 1)))
        if self.mechanism == "cb6":
            warn(
                "wrfchem: cb6 is written under CB05's names, from memory. Check them against your Registry, or use mozart."
            )

    def _header(self) -> dict[str, Any]:
        if self.domain.wrf:
            return {name: value for name, value in self.domain.wrf.attributes.items() if not name.startswith("_")}
        grid, projection = self.grid, projection_of(self.grid.crs)
        if projection is None:
            raise self.refuse_grid("WRF's own: set grid.wrf to a wrfinput or geo_em file")
        warn("wrfchem: the header was made from [grid]. Set grid.wrf to be sure that it is WRF's own domain.")
        metres = np.radians(EARTH_RADIUS_M) if projection.kind == "longlat" else 1
        reals = {"DX": grid.dx * metres, "DY": grid.dy * metres, "CEN_LON": grid.centre_lonlat[0]}
        reals |= {
            "CEN_LAT": grid.centre_lonlat[1],
            "TRUELAT1": projection.true_lat_1,
            "TRUELAT2": projection.true_lat_2,
        }
        reals |= {
            "MOAD_CEN_LAT": projection.origin_lat,
            "STAND_LON": projection.meridian,
            "POLE_LAT": 90,
            "POLE_LON": 0,
        }
        counts = {"WEST-EAST_GRID_DIMENSION": grid.nx + 1, "SOUTH-NORTH_GRID_DIMENSION": grid.ny + 1}
        counts |= {"MAP_PROJ": MAP_PROJ[projection.kind], "GRID_ID": 1}
        return {name: np.int32(n) for name, n in counts.items()} | {name: np.float32(x) for name, x in reals.items()}

    def describe(self, name: str, species: Species) -> tuple[str, Unit, float | None, dict[str, Any]]:
        unit = _GAS if species.is_gas else _PARTICLES
        attributes = {
            "FieldType": np.int32(_REAL_FIELD),
            "MemoryOrder": "XYZ",
            "description": "EMISSIONS",
            "stagger": "",
        }
        return f"E_{name}", _UNITS[unit], species.molar_mass_g, attributes | {"units": unit}

    def file_name(self, times: Array) -> str:
        first = wrf_stamps(times[:1])[0]
        if self.style == 1:
            return f"wrfchemi_{first[11:13]}z_d{self.number:02}"
        return f"wrfchemi_d{self.number:02}_{first.replace(':', '_') if self.project.config.output.nocolons else first}"

    def write(self, path: Path, variables: list[Variable], records: Records, workers: int) -> None:
        grid, plane = self.grid, ("south_north", "west_east")
        sizes = {"Time": None, "DateStrLen": 19, "west_east": grid.nx, "south_north": grid.ny}
        with classic_file(path, **sizes, emissions_zdim=len(variables[0].fields)) as file:
            file.setncatts({**self.header, **self.provenance, "TITLE": " EMISSIONS FROM EMIGRID FOR WRF V4.0"})
            times = declare(file, "Times", "S1", ("Time", "DateStrLen"))
            places = {"XLONG": (grid.lonlat[0], "degree_east"), "XLAT": (grid.lonlat[1], "degree_north")}
            places["cell_area"] = (grid.cell_area_m2, "m2")
            constants = [declare(file, name, "f4", plane, units=unit) for name, (_, unit) in places.items()]
            targets = [
                declare(file, v.name, "f4", ("Time", "emissions_zdim", *plane), **v.attributes) for v in variables
            ]
            times[:] = characters(wrf_stamps(records.times), 19)
            for constant, (values, _) in zip(constants, places.values(), strict=True):
                constant[:] = values.reshape(grid.shape)
            for variable, target in zip(variables, targets, strict=True):
                variable.fill(target, records.shares)

    def instructions(self, streams: Mapping[str, list[Variable]], times: tuple[Array, Array]) -> dict[str, str]:
        layers = len(next(iter(streams.values()))[0].fields)
        lines = [f"! For namelist.input, domain {self.number}. The hours run from {times[0]} to {times[1]}."]
        if NATURAL_STREAM in streams:
            lines.append('! WRF-Chem reads one set of these files. For natural/ too, build with natural = "merged".')
        lines += ["&time_control", " io_form_auxinput5 = 2,", f" auxinput5_interval_m({self.number}) = 60,"]
        lines.append(f" frames_per_auxinput5({self.number}) = {12 if self.style == 1 else 24},")
        lines += [" nocolons = .true.,"] * self.project.config.output.nocolons
        lines += ["/", "&chem", f" io_style_emissions = {self.style},", f" kemit = {layers},"]
        lines += [' emi_inname = "wrfchemi_d<domain>_<date>",'] * (self.style == 2)
        lines += [
            f" emiss_opt({self.number}) = {_EMISS_OPT[str(self.mechanism)]},",
            f" emiss_inpt_opt({self.number}) = 1,",
            "/",
        ]
        return {"namelist_lines.txt": "\n".join(lines) + "\n"}

    @staticmethod
    def _examine_name(path: Path, findings: Findings) -> None:
        name = _NAME.fullmatch(path.name)
        advice = "WRF will not find it. Name it wrfchemi_00z_d01, wrfchemi_12z_d01 or wrfchemi_d01_2019-07-01_00:00:00."
        if not findings.require(name, advice) or name is None:
            return
        if name[1]:
            findings.require(len(findings.starts) == 12, f"It has {len(findings.starts)} records; this style needs 12.")
        else:
            named = f"{name[2]}:{name[3]}:{name[4]}"
            findings.require(
                named in wrf_stamps(findings.starts), f"It has no record for {named}, the time in its name."
            )

    @staticmethod
    def _areas_m2(
        dataset: xr.Dataset, path: Path, grid: Grid | None, shape: tuple[int, ...], findings: Findings
    ) -> Array:
        centres = stored_centres(dataset)
        try:
            own: Grid | None = header_grid(dataset, path)
        except EmigridError:
            own = None
            findings.notes.append("Its header does not describe a grid. Copy wrfinput's attributes into it.")
        for expected, whose in ((own, "its header"), (grid, "the model's domain")):
            if expected and expected.shape != shape:
                findings.faults.append(
                    f"It has {shape[1]} x {shape[0]} cells, but {whose} has {expected.nx} x {expected.ny}."
                )
            elif expected and centres and (reason := disagreement(expected, *centres)):
                findings.faults.append(
                    f"It disagrees with {whose}: {reason}. Check the Earth's radius and the nest's centre."
                )
        if own and not centres and own.shape == shape:
            findings.require_grid(grid, *(axis.reshape(shape) for axis in own.lonlat))
        if "cell_area" in dataset:
            return dataset["cell_area"].to_numpy().astype(float).ravel()
        if known := next((known for known in (own, grid) if known and known.shape == shape), None):
            return known.cell_area_m2
        nominal_m2 = dataset.attrs.get("DX", np.nan) * dataset.attrs.get("DY", np.nan)
        return estimated_areas_m2(*centres) if centres else np.full(np.prod(shape), nominal_m2)

    @classmethod
    def examine(cls, dataset: xr.Dataset, path: Path, grid: Grid | None) -> Findings:
        findings, title = Findings(), str(dataset.attrs.get("TITLE", ""))
        findings.require(
            " V4." in title or "EMISSIONS" in title, "WRF 4 refuses a TITLE with neither ' V4.' nor 'EMISSIONS'."
        )
        if (times := wrf_times(dataset, findings)) is not None:
            findings.set_regular_times(times)
            cls._examine_name(path, findings)
        species = {str(name): variable for name, variable in dataset.items() if str(name).startswith("E_")}
        species = {
            n: v for n, v in species.items() if findings.require(v.ndim == 4, f"{n} does not have four dimensions.")
        }
        if not species:
            return findings
        _, layers, *shape = next(iter(species.values())).shape
        findings.notes.append(
            f"It has {layers} level(s). With a kemit above that (the default is 9), WRF reads nothing."
        )
        area_m2 = cls._areas_m2(dataset, path, grid, tuple(shape), findings)
        for name, variable in species.items():
            kind = variable.attrs.get("FieldType")
            is_real = isinstance(kind, int | np.integer) and kind == _REAL_FIELD
            findings.require(is_real, f"{name} has no integer FieldType 104, so WRF skips it without a word.")
            unit = findings.unit_of(name, variable, _UNITS)
            mass_g = molar_mass_g(cls.name, name[2:], variable, [other[2:] for other in species])
            if unit and name[2:] in ("CO", "NO", "NO2", "SO2", "NH3"):
                findings.require(unit.in_moles, f"{name} is in mass, but WRF takes a gas as {_GAS}.")
            findings.measure(name, variable, unit, mass_g, area_m2)
        return findings
