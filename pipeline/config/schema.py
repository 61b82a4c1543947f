"""Every key of the configuration. docs/configuration.md explains them."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from data_sources.notes import suggestion
from data_sources.sectors import parse_sector
from pipeline.config import values as v
from pipeline.config.values import Section

ModelName = Literal["cmaq", "wrfchem", "emep", "hemco", "chimere"]
Mechanism = Literal["cb6", "mozart", "radm2"]
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY_KINDS = ("default", "weekday", "weekend", *WEEKDAYS, "holiday")
_DAY_SPELLINGS = {kind + end: kind for kind in DAY_KINDS for end in ("", "s")} | {day[:3]: day for day in WEEKDAYS}
_DAY_SPELLINGS |= dict.fromkeys(("workday", "workdays", "working_day", "working"), "weekday")


def _one_of(section: Section, *keys: str, required: bool = True) -> None:
    given = [key for key in keys if getattr(section, key) is not None and getattr(section, key) is not False]
    if len(given) > 1:
        raise ValueError(f"has both {given[0]} and {given[1]}. Give only one.")
    if required and not given:
        raise ValueError(f"needs one of the keys {', '.join(keys)}.")


class GridConfig(Section):
    crs: v.Crs = "EPSG:3035"
    resolution: v.Positive | None = None
    bounds: tuple[float, float, float, float] | None = None
    centre: tuple[float, float] | None = None
    size_km: tuple[v.Positive, v.Positive] | None = None
    boundary: str | None = None
    wrf: str | None = None
    griddesc: str | None = None
    tile_cells: Annotated[int, Field(ge=2)] | None = None
    name: str | None = None

    @model_validator(mode="after")
    def _one_extent(self) -> Self:
        _one_of(self, "bounds", "centre", "boundary", "wrf", "griddesc")
        if (self.wrf or self.griddesc) and self.model_fields_set & {"crs", "resolution"}:
            raise ValueError("a model's grid has its own crs and resolution. Remove them.")
        if self.name and not self.griddesc:
            raise ValueError("name chooses a grid in a GRIDDESC file. Give griddesc, or remove it.")
        if (self.centre is None) != (self.size_km is None):
            raise ValueError("centre and size_km go together. Give both.")
        if self.bounds and (self.bounds[0] >= self.bounds[2] or self.bounds[1] >= self.bounds[3]):
            raise ValueError("bounds are out of order. Give [west, south, east, north].")
        if self.centre and (abs(self.centre[0]) > 180 or abs(self.centre[1]) > 90):
            raise ValueError("centre is not a place. Give [longitude, latitude] in degrees.")
        return self


class CalendarConfig(Section):
    timezone: v.TimeZone | None = None
    holidays: bool | str | list[datetime.date] = True


class File(Section):
    path: str


class TableFile(File):
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None


class MapFile(File):
    crs: v.Crs | None = None
    layer: str | None = None


class RegionsConfig(MapFile):
    id: str


class EmissionFile(TableFile):
    regions: v.Names | None = None
    sectors: v.Sectors | None = None
    pollutants: v.Pollutants | None = None
    unit: str | None = None
    year: v.Year | None = None
    sector: v.Sector | None = None
    crs: v.Crs | None = None
    missing_year: Literal["error", "nearest", "interpolate"] = "error"
    split: dict[Literal["SNAP8", "SNAP10"], Annotated[dict[v.Sector, v.Weight], AfterValidator(v.with_weight)]] = {}


class InventoryConfig(EmissionFile):
    pollutant: v.Pollutant | None = None
    variable: str | None = None


class PointsConfig(EmissionFile):
    subtract: bool = True
    layer: str | None = None
    hours_per_day: v.HoursPerDay = 24


class LandcoverConfig(MapFile):
    column: str | None = None
    mapping: dict[float, Literal[0] | v.CorineClass] | None = None


class SoilConfig(MapFile):
    column: str = "texture"
    mapping: dict[float, str]


class PopulationConfig(TableFile, MapFile):
    column: str | None = None


class WeatherConfig(TableFile):
    date_order: Literal["day_first", "month_first"] | None = None
    max_gap_hours: Annotated[int, Field(ge=0)] = 6
    max_distance_km: v.Positive = 200.0
    ignore: v.Names = []
    interpolation: Literal["linear", "nearest"] | None = None


class ProfilesConfig(TableFile):
    sectors: v.Sectors | None = None


class RoadsConfig(MapFile):
    column: str | None = None
    where: str | None = None
    type: str | None = None
    weight: str | None = None


class ProxyConfig(Section):
    path: str | None = None
    crs: v.Crs | None = None
    layer: str | None = None
    weight: str | None = None
    where: str | None = None
    landcover: Annotated[dict[v.CorineClass, v.Weight], AfterValidator(v.with_weight)] | None = None
    mix: Annotated[dict[str, v.Weight], AfterValidator(v.with_weight)] | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        _one_of(self, "path", "landcover", "mix")
        if self.path is None and (self.weight or self.where or self.layer or self.crs):
            raise ValueError("weight, where, layer and crs describe a file. Give `path`, or remove them.")
        return self


class Profile(Section):
    """When a sector emits."""

    month: v.MonthRates | None = None
    month_shares: v.MonthRates | None = None
    weekday: v.WeekdayRates | None = None
    hour: dict[str, v.HourRates] | None = None
    hours_per_day: v.HoursPerDay | None = None
    working_days: v.Positive | None = None
    season: tuple[v.MonthDay, v.MonthDay] | None = None
    degree_days: bool = False
    base_temperature_c: Annotated[float, Field(ge=0, le=30)] = 15.5
    base_load: v.Weight = 0.2

    @field_validator("hour", mode="before")
    @classmethod
    def _by_kind_of_day(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given and {"default": given}
        for kind in given:
            if kind.lower() not in _DAY_SPELLINGS:
                raise ValueError(f"'{kind}' is not a kind of day. {suggestion(kind, DAY_KINDS)}")
        return {_DAY_SPELLINGS[kind.lower()]: rates for kind, rates in given.items()}

    @model_validator(mode="after")
    def _one_calendar(self) -> Self:
        _one_of(self, "month", "month_shares", "working_days", "season", "degree_days", required=False)
        _one_of(self, "weekday", "working_days", required=False)
        _one_of(self, "hour", "hours_per_day", required=False)
        return self


class SectorConfig(Profile):
    proxy: v.Names | None = None
    share: v.Fraction | str | dict[str, v.Fraction] | None = None
    countries: dict[str, Profile] = {}
    heights: Annotated[dict[Annotated[float, Field(gt=0)], v.Weight], AfterValidator(v.with_weight)] | None = None

    @field_validator("share", mode="before")
    @classmethod
    def _a_fraction(cls, given: Any) -> Any:
        if isinstance(given, int | float) and not 0 <= given <= 1:
            raise ValueError(f"{given} is not a fraction. Give the domain's part of the total, from 0 to 1.")
        return given


class EventsConfig(TableFile):
    date_order: Literal["day_first", "month_first"] | None = None


class FiresConfig(EventsConfig):
    crs: v.Crs | None = None
    layer: str | None = None


class NaturalConfig(Section):
    sources: Annotated[
        list[Literal["dust", "sea_salt", "bvoc", "pbap", "soil_no", "fires", "volcanoes"]], BeforeValidator(v.as_list)
    ] = []
    method: Literal["default", "reference"] = "default"
    averaging: Literal["day", "month"] | None = None
    size_convention: Literal["ambient", "dry"] = "ambient"
    surf_width_m: v.Weight | None = None
    salinity_g_kg: Annotated[float, Field(ge=0, le=50)] = 35.0
    soil_texture: str = "loam"
    dust_factor: v.Weight | None = None
    dust_table: str | None = None
    zone: Literal["mediterranean", "temperate", "boreal"] | None = None
    bvoc_table: str | None = None
    vegetation_table: str | None = None
    foliage_table: str | None = None
    soil_no_farmland: bool | None = None
    fires: Annotated[list[FiresConfig], BeforeValidator(v.as_list)] = []
    volcanoes: Annotated[list[EventsConfig], BeforeValidator(v.as_list)] = []


class ScenarioConfig(Section):
    factor: v.Weight
    sector: v.Sectors | None = None
    pollutant: v.Pollutants | None = None
    region: v.Names | None = None
    within: str | None = None


class AnalysisConfig(Section):
    regions: RegionsConfig | None = None


class CarbonSector(Section):
    bc_fraction: v.Fraction | None = None
    fuels: Annotated[dict[str, v.Weight], AfterValidator(v.with_weight)] | None = None
    submicron_fraction: v.Fraction = 1.0
    om_per_bc: v.Weight | None = None
    coarse_bc: v.Fraction | None = None
    coarse_om: v.Fraction | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        _one_of(self, "bc_fraction", "fuels", required=False)
        return self


class CarbonConfig(Section):
    """The defaults are those of Simpson et al. (2007): section 5, and wood's part of SNAP 2 in Table 3."""

    om_per_oc: Annotated[float, Field(ge=1)] = 1.3
    wood_share: v.Fraction = 456.4 / (456.4 + 140.1)
    levoglucosan_per_om: v.Fraction = 0.1
    sectors: dict[v.Sector, CarbonSector] = {}


class SpeciationConfig(Section):
    tables: v.Names = []


class OutputConfig(Section):
    directory: str = "out"
    start: v.UtcHour | None = None
    end: v.UtcHour | None = None
    hourly: bool = True
    by_sector: bool = False
    compress: bool = True
    coefficients: bool | None = None
    formats: Annotated[list[Literal["cf", "zarr", ModelName]], BeforeValidator(v.as_list)] = ["cf"]
    mechanism: Mechanism | dict[ModelName, Mechanism] | None = None
    carbon: bool = False
    layers: Annotated[list[v.Positive], Field(min_length=1, max_length=100)] | Literal["wrf"] | None = None
    natural: Literal["separate", "merged", "omit"] = "separate"
    wrf_style: Literal[1, 2] = 2
    nocolons: bool = False

    @field_validator("layers")
    @classmethod
    def _rising(cls, tops: Any) -> Any:
        if isinstance(tops, list) and sorted(set(tops)) != tops:
            raise ValueError("must rise. Give the layers' tops in metres above the ground.")
        return tops


class Config(Section):
    name: str = "inventory"
    comment: str | None = None
    year: v.Year | None = None
    years: Annotated[list[v.Year], Field(min_length=1)] | None = None
    preset: Literal["athens", "thessaloniki", "volos"] | None = None
    grid: GridConfig
    calendar: CalendarConfig = CalendarConfig()
    regions: RegionsConfig | None = None
    inventory: Annotated[list[InventoryConfig], BeforeValidator(v.as_list)] = []
    points: Annotated[list[PointsConfig], BeforeValidator(v.as_list)] = []
    landcover: LandcoverConfig | None = None
    population: PopulationConfig | None = None
    soil: SoilConfig | None = None
    profiles: Annotated[list[ProfilesConfig], BeforeValidator(v.as_list)] = []
    coast: MapFile | None = None
    weather: WeatherConfig | None = None
    roads: Annotated[list[RoadsConfig], BeforeValidator(v.as_list)] = []
    road_weights: dict[Literal["motorway", "primary", "secondary", "local"], v.Weight] = {}
    proxies: dict[str, ProxyConfig] = {}
    sectors: dict[v.Sector, SectorConfig] = {}
    natural: NaturalConfig = NaturalConfig()
    aerosol_weights: dict[v.Pollutant, v.Weight] = {}
    scenario: Annotated[list[ScenarioConfig], BeforeValidator(v.as_list)] = []
    carbon: CarbonConfig = CarbonConfig()
    speciation: SpeciationConfig = SpeciationConfig()
    analysis: AnalysisConfig = AnalysisConfig()
    output: OutputConfig = OutputConfig()

    @field_validator("sectors", mode="before")
    @classmethod
    def _each_sector_once(cls, given: Any) -> Any:
        seen: dict[str | None, str] = {}
        for spelling in given if isinstance(given, dict) else ():
            if (first := seen.setdefault(parse_sector(spelling) or spelling, spelling)) != spelling:
                raise ValueError(f"{first} and {spelling} are the same sector. Put their keys in one table.")
        return given

    @model_validator(mode="after")
    def _something_to_build(self) -> Self:
        _one_of(self, "year", "years")
        if not (self.inventory or self.points or self.natural.sources):
            raise ValueError("there is nothing to build. Add [[inventory]], [[points]] or [natural] sources.")
        return self

    @property
    def all_years(self) -> list[int]:
        return [self.year] if self.year else sorted(set(self.years or ()))

    @property
    def writes_coefficients(self) -> bool:
        is_study = self.preset is not None or self.natural.method == "reference"
        return is_study if self.output.coefficients is None else self.output.coefficients

    def sector(self, name: str) -> SectorConfig:
        return self.sectors.get(name) or SectorConfig()
