"""Primary biological particles, and nitric oxide from soils."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from data_sources import corine
from data_sources.notes import warn
from grids.arrays import Array
from pipeline.config.loading import Project
from pipeline.inventory import Inventory, component_table
from pipeline.natural.forcing import Forcing
from pipeline.natural.terrain import Cover, Terrain
from pipeline.temporal.year import hour_starts

# JRC report (EUR 22779 EN, 2007), section 4.3: spores run from one to five times the debris.
_PBAP_KG_KM2 = {"plant debris": 6.0, "fungal spores": 18.0}
_SPORE_SWING = 2 / 3
_SPORE_PEAK_OF_YEAR = 195.5 / 365
_BARREN_OR_WATER = (331, 332, 333, 334, 335, 422, 423, 511, 512, 521, 522, 523)

# BEIS-2: classes, ng of nitrogen per m2 and second at 0 C, and the soil's temperature from the air's.
_SOILS = {
    "forest": (corine.FOREST, 0.07, 0.84, 3.6),
    "shrub": (corine.SHRUB, 0.07, 0.66, 8.8),
    "grass": ((321,), 0.9, 0.66, 8.8),
    "pasture": ((231,), 0.9, 0.66, 8.8),
    "cropland": (corine.CROPLAND, 9.0, 0.72, 5.8),
}
_FARMLAND = ("pasture", "cropland")
_GROWTH_PER_K, _WARMEST_SOIL_C = 0.071, 35.0
_KG_NO2_H_PER_NG_N_S = 3600e-12 * 46.006 / 14.007


def _area_m2(terrain: Terrain, classes: Collection[int]) -> Array:
    return terrain.class_area_m2 @ np.isin(corine.CLASSES, list(classes)).astype(float)


def biological_particles(project: Project, terrain: Terrain, year: int) -> Iterator[Inventory]:
    """All of it is coarse: a spore is about 4 um across."""
    km2 = terrain.grid.coarsen_sum(_area_m2(terrain, set(corine.CLASSES) - set(_BARREN_OR_WATER)), terrain.factor) / 1e6
    hours, hemisphere = len(hour_starts(year)), np.sign(terrain.surface.whole.centre_lonlat[1])
    spores = 1 + hemisphere * _SPORE_SWING * np.cos(2 * np.pi * (np.arange(hours) / hours - _SPORE_PEAK_OF_YEAR))
    yield Inventory(
        terrain.grid,
        year,
        ("pbap",),
        component_table(2, sector="pbap", kind=list(_PBAP_KG_KM2), series=[0, 1]),
        np.array([np.ones(hours), spores]) / hours,
        np.ones((2, 12)),
        {"PM10": sparse.csr_array(np.outer(list(_PBAP_KG_KM2.values()), km2))},
    ).normalised()


def with_farmland_settled(project: Project, totals: pd.DataFrame) -> Project:
    """Inventories report the NOx of farmed soils under L, so computing it too would count it twice."""
    natural, nox = project.config.natural, totals[(totals["pollutant"] == "NOx") & (totals["tonnes"] > 0)]
    is_reported = bool((nox.loc[nox["touches"], "sector"] == "L_AgriOther").any())
    if is_reported and natural.soil_no_farmland is None:
        warn("soil_no leaves out farmland, since the inventory has NOx for L_AgriOther. See natural.soil_no_farmland.")
        natural = natural.model_copy(update={"soil_no_farmland": False})
    elif is_reported and natural.soil_no_farmland:
        warn("soil_no includes farmland and the inventory has NOx for L_AgriOther, so that may count twice.")
    return replace(project, config=project.config.model_copy(update={"natural": natural}))


def soil_nitric_oxide(project: Project, terrain: Terrain, forcing: Forcing) -> Iterator[Inventory]:
    """As mass of NO2. Frozen soil emits nothing."""
    yield Inventory.empty(terrain.grid, forcing.year, ["soil_no"], ["NOx"])
    for kind, (classes, ng_m2_s, slope, offset_c) in _SOILS.items():
        if kind in _FARMLAND and project.config.natural.soil_no_farmland is False:
            continue
        if (area_m2 := _area_m2(terrain, classes)).any():
            soil_c = slope * forcing.fields["temperature_c"] + offset_c
            flux = np.exp(_GROWTH_PER_K * np.minimum(soil_c, _WARMEST_SOIL_C)) * (soil_c > 0)
            cover = Cover(kind, {"NOx": area_m2 * ng_m2_s * _KG_NO2_H_PER_NG_N_S})
            yield terrain.emissions("soil_no", forcing, forcing.hourly(flux), [cover])
