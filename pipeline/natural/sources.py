"""Each natural source: its model applied to the weather and the surface."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from data_sources.notes import warn
from grids.arrays import Array, ratio
from pipeline.config.loading import Project
from pipeline.inventory import Inventory
from pipeline.natural import bvoc, dust, sea_salt, tables
from pipeline.natural.forcing import Forcing
from pipeline.natural.suppression import active_fraction
from pipeline.natural.terrain import Cover, Terrain
from pipeline.natural.weibull import weibull_mean, weibull_shape
from pipeline.temporal.year import hour_starts, month_of_hour, month_starts

_KG_PER_UG = 1e-9
_KG_H_PER_UG_S = 3600 * _KG_PER_UG
_SURF_WIDTH_M = {"default": 25.0, "reference": 6.0}
_OCEAN_SALINITY_G_KG = 35.0
_SANDY_ABOVE = 0.7


def _particles(kind: str, area_m2: Array, fine: float, coarse: float) -> list[Cover]:
    kg = area_m2 * _KG_H_PER_UG_S
    return [Cover(kind, {"PM2_5": kg * fine, "PM10": kg * (fine + coarse)})]


def _saltation(forcing: Forcing, ground: dust.Ground, roughness_m: float, moisture_factor: Array | float) -> Array:
    def flux(wind_m_s: Array) -> Array:
        return dust.saltation_flux(dust.friction_velocity_m_s(wind_m_s, roughness_m), ground, moisture_factor)

    wind_m_s = forcing.fields["wind_speed_m_s"]
    if forcing.step == "hour":
        return flux(wind_m_s)
    calm_below = dust.threshold_m_s(ground, moisture_factor) / dust.friction_velocity_m_s(1.0, roughness_m)
    return weibull_mean(flux, wind_m_s, calm_below)


def windblown_dust(project: Project, terrain: Terrain, forcing: Forcing) -> Iterator[Inventory]:
    config = project.config.natural
    is_reference = config.method == "reference"
    limits = ("precipitation_mm", "snow_depth_m") + (() if is_reference else ("temperature_c", "relative_humidity_pct"))
    lacking = [name for name in (*limits, *["soil_moisture"] * (not is_reference)) if name not in forcing.fields]
    if lacking and not (is_reference and "inactive_days" in forcing.fields):
        warn(f"{forcing.label} has no {', '.join(lacking)} to damp dust, so it is an upper estimate.")
    active = active_fraction(forcing, frost_and_humidity=not is_reference)
    scale = config.dust_factor if config.dust_factor is not None else dust.REFERENCE_CALIBRATION if is_reference else 1
    yield Inventory.empty(terrain.grid, forcing.year, ["dust"], ["PM2_5", "PM10"])
    if project.config.soil and not is_reference and "soil_moisture" not in forcing.fields:
        warn("[soil] changes nothing: texture acts through soil moisture, which the weather does not have.")
    for sand, clay, part in tables.soil_textures(project, terrain.patches):
        yield from _dust_of_soil(project, terrain, forcing, (sand, clay), active, scale * part)


def _dust_of_soil(
    project: Project,
    terrain: Terrain,
    forcing: Forcing,
    texture: tuple[float, float],
    active: Array,
    scale: Array | float,
) -> Iterator[Inventory]:
    (sand, clay), classes = texture, tables.dust_classes(project)
    is_reference = project.config.natural.method == "reference"
    if is_reference:
        friction_m_s = dust.friction_velocity_m_s(forcing.fields["wind_speed_m_s"], dust.REFERENCE_ROUGHNESS_M)
        flux = dust.liu_westphal_2001(friction_m_s, sand > _SANDY_ABOVE) * active
        area_m2 = terrain.class_area_m2 @ (1 - classes["reduction"].to_numpy()) * scale
        covers = _particles("power law", area_m2, dust.REFERENCE_FINE_OF_PM10, 1 - dust.REFERENCE_FINE_OF_PM10)
        yield terrain.emissions("dust", forcing, forcing.hourly(flux), covers)
        return
    moisture_factor: Array | float = 1.0
    if "soil_moisture" in forcing.fields:
        moisture_pct = dust.gravimetric_moisture_pct(forcing.fields["soil_moisture"], sand)
        moisture_factor = dust.fecan_1999(moisture_pct, clay, from_weather_model=True)
    for (surface, roughness_m), members in classes[classes["surface"] != "none"].groupby(["surface", "roughness_m"]):
        area_m2 = terrain.class_area_m2[:, members.index] @ members["erodible_fraction"].to_numpy() * scale
        if area_m2.any():
            flux = _saltation(forcing, dust.GROUNDS[surface], roughness_m, moisture_factor) * active
            covers = _particles(f"{surface}, z0 {roughness_m:g} m", area_m2, dust.FINE_OF_PM10, 1 - dust.FINE_OF_PM10)
            yield terrain.emissions("dust", forcing, forcing.hourly(flux), covers)


def _sea_areas_m2(project: Project, terrain: Terrain) -> tuple[Array, Array]:
    """Open sea and surf, both scaled for salinity."""
    config = project.config.natural
    surf_m2 = terrain.coast_m * (_SURF_WIDTH_M[config.method] if config.surf_width_m is None else config.surf_width_m)
    saltiness = config.salinity_g_kg / _OCEAN_SALINITY_G_KG
    return np.maximum(terrain.sea_m2 - surf_m2, 0) * saltiness, surf_m2 * saltiness


def _by_size(
    terrain: Terrain, forcing: Forcing, sector: str, area_m2: Array, flux: Callable[..., Array], cuts: tuple
) -> Iterator[Inventory]:
    for kind, sizes_um, split in (("fine", cuts[0], (1, 0)), ("coarse", cuts[1], (0, 1))):
        series = forcing.hourly(flux(forcing.fields["wind_speed_m_s"], sizes_um))
        yield terrain.emissions(sector, forcing, series, _particles(kind, area_m2, *split))


def open_sea_salt(project: Project, terrain: Terrain, forcing: Forcing) -> Iterator[Inventory]:
    config, (open_m2, _) = project.config.natural, _sea_areas_m2(project, terrain)
    if config.method == "reference":
        cuts = sea_salt.SIZE_CUTS_UM["dry"]
        yield from _by_size(terrain, forcing, "sea_salt_open", open_m2, sea_salt.reference_open_sea_flux, cuts)
        return
    fine_um, coarse_um = sea_salt.SIZE_CUTS_UM[config.size_convention]
    wind_m_s = forcing.fields["wind_speed_m_s"]
    flux = sea_salt.open_sea_flux(wind_m_s, fine_um)
    if forcing.step != "hour":
        flux = flux * sea_salt.weibull_factor(weibull_shape(wind_m_s))
    if "sea_temperature_c" in forcing.fields:
        flux = flux * sea_salt.jaegle_2011(forcing.fields["sea_temperature_c"])
    else:
        warn(f"{forcing.label} has no sea_temperature_c, so open-sea salt is not corrected for it.")
    coarse_per_fine = float(sea_salt.open_sea_flux(1.0, coarse_um) / sea_salt.open_sea_flux(1.0, fine_um))
    covers = _particles("whitecaps", open_m2, 1, coarse_per_fine)
    yield terrain.emissions("sea_salt_open", forcing, forcing.hourly(flux), covers)


def surf_salt(project: Project, terrain: Terrain, forcing: Forcing) -> Iterator[Inventory]:
    config, (_, surf_m2) = project.config.natural, _sea_areas_m2(project, terrain)
    if config.method == "reference":
        flux = partial(sea_salt.mass_flux, sea_salt.de_leeuw_2000)
        yield from _by_size(terrain, forcing, "sea_salt_surf", surf_m2, flux, sea_salt.DE_LEEUW_CUTS_UM)
        return
    fine, coarse = map(sea_salt.surf_flux, sea_salt.SIZE_CUTS_UM[config.size_convention])
    steady = forcing.hourly(np.ones((len(forcing.times), len(forcing.lon))))
    yield terrain.emissions("sea_salt_surf", forcing, steady, _particles("surf", surf_m2, fine, coarse))


def _light_activity(forcing: Forcing, is_reference: bool) -> Array:
    """(point, hour). A mean of the radiation is first spread over the day by the height of the sun."""
    if forcing.step == "hour":
        return forcing.hourly(bvoc.guenther_light(bvoc.PAR_PER_SHORTWAVE * forcing.fields["shortwave_w_m2"]))
    hour = np.arange(len(hour_starts(forcing.year)))
    solar_hour, lat = hour % 24 + forcing.lon[:, None] / 15, forcing.lat[:, None]
    if is_reference:
        fifteenth = month_starts(forcing.year)[month_of_hour(forcing.year)] // 24 + 15
        return bvoc.lit_fraction(solar_hour, bvoc.light_hours(fifteenth, lat))
    sun = np.maximum(bvoc.sine_of_sun(hour // 24 + 1, solar_hour + 0.5, lat), 0).reshape(len(lat), -1, 24)
    shape = ratio(sun, sun.mean(axis=2, keepdims=True)).reshape(len(lat), -1)
    return bvoc.guenther_light(bvoc.PAR_PER_SHORTWAVE * forcing.hourly(forcing.fields["shortwave_w_m2"]) * shape)


def biogenic_voc(project: Project, terrain: Terrain, forcing: Forcing) -> Iterator[Inventory]:
    config = project.config.natural
    foliage, potentials = tables.bvoc_potentials(project)
    zone = tables.zone_of(project, terrain.patches)
    if (terrain.patches.lonlat[1] < 0).any() and not config.foliage_table:
        warn("The foliage seasons are those of the northern hemisphere. Give natural.foliage_table for this domain.")
    if forcing.step != "hour" and config.method == "default":
        warn(f"{forcing.label} has means by {forcing.step}, so BVOC miss the afternoon's heat and come out low.")

    def covers(activity: str, compounds: dict[str, str]) -> list[Cover]:
        def kg(profile: int, compound: str) -> Array:
            by_zone = terrain.class_area_m2 @ potentials[profile, tables.COMPOUNDS.index(compound)].T
            return by_zone[np.arange(len(zone)), zone] * _KG_PER_UG

        return [
            Cover(f"{activity}, {name}", {p: kg(profile, compound) for p, compound in compounds.items()}, months)
            for profile, (name, months) in enumerate(foliage.items())
        ]

    leaf_k = forcing.fields["temperature_c"] + bvoc.KELVIN
    light = forcing.hourly(bvoc.guenther_temperature(leaf_k)) * _light_activity(forcing, config.method == "reference")
    made = covers("light", {"isoprene": "isoprene", "monoterpenes": "monoterpenes_light"})
    yield terrain.emissions("bvoc", forcing, light, made)
    stored = covers("pool", {"monoterpenes": "monoterpenes_pool", "other_bvoc": "other_bvoc"})
    yield terrain.emissions("bvoc", forcing, forcing.hourly(bvoc.guenther_pool(leaf_k)), stored)
