"""Biological particles, soil NO, fires and volcanoes."""

import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import at, box, lonlat

# kg of NO2 a year from 1 km2 that emits 1 ng of nitrogen per m2 and second.
KG_PER_NG = 1e6 * 1e-12 * 8760 * 3600 * 46.006 / 14.007
VOLCANO = "name,lon,lat,height_m,start,end,pollutant,emission,unit"


def sources(*names, keys=""):
    return f"[natural]\nsources = {list(names)}\n{keys}"


def place(x_km, y_km):
    return "{},{}".format(*lonlat(x_km, y_km))


def test_pbap_is_24_kg_a_km2_off_barren_land_and_water_and_peaks_in_summer(case):
    built = case.landcover([[311, 112, 332, 512]] * 3).add(sources("pbap")).build()
    assert built.map_t("pbap", "PM10")[0].tolist() == pytest.approx([0.024, 0.024, 0, 0])
    assert built.map_t("pbap", "PMcoarse").sum() == pytest.approx(6 * 0.024)
    kg = built.series_kg("PM10")
    assert kg.idxmax().month == 7
    assert kg.max() / kg.min() == pytest.approx((1 + 5) / (1 + 1), rel=1e-4)


@pytest.mark.parametrize(
    ("reported", "keys", "has_farmland"),
    [("L,NH3", "", True), ("L,NOx", "", False), ("L,NOx", "soil_no_farmland = true", True)],
)
def test_soil_no_follows_beis_and_does_not_count_farmland_twice(case, reported, keys, has_farmland):
    case.landcover([[311, 321, 211, 112]] * 3).weather().totals(f"domain,2019,{reported},1,t")
    built = case.add(sources("soil_no", keys=keys)).build()
    ng = [0.07 * np.exp(0.071 * 20.4), 0.9 * np.exp(0.071 * 22), has_farmland * 9 * np.exp(0.071 * 20.2), 0]
    assert 1000 * built.map_t("soil_no", "NOx")[0] == pytest.approx(KG_PER_NG * np.array(ng), rel=1e-5)
    assert ("L_AgriOther" in built.warnings and "soil_no" in built.warnings) == (reported == "L,NOx")


def test_frozen_soil_emits_nothing(case):
    built = case.landcover([[211] * 4] * 3).weather(temperature_c=-15.0).add(sources("soil_no")).build()
    assert built.map_t("soil_no", "NOx").sum() == 0


@pytest.mark.parametrize("tile", ["", "\ntile_cells = 2"])
def test_fires_have_the_guidebooks_factors_on_their_days(case, tile):
    case.grid += tile
    shapes, starts = [box(0.5, 0, 1.5, 1), shapely.Point(at(3.5, 2.5))], ["2019-07-01", "2019-12-31"]
    case.vector("burnt.gpkg", shapes, start=starts, end=["2019-07-02", "2020-01-01"], area_ha=[None, 10.0])
    built = case.landcover([[311, 323, 112, 321]] * 3).add(sources("fires", keys='fires.path = "burnt.gpkg"')).build()
    # kg of CO a hectare: temperate forest 5,434, shrub 2,484, grass 373. Half of the last fire is in the next year.
    assert built.row("fires", "CO")["gridded_t"] == pytest.approx(50 * 5.434 + 50 * 2.484 + 5 * 0.373, rel=1e-4)
    if not tile:
        assert built.map_t("fires", "PM2_5")[0, :2] == pytest.approx([50 * 0.4725, 50 * 0.216])
        kg = built.series_kg("CO")
        assert kg["2019-07-01":"2019-07-02"].to_numpy() == pytest.approx((50 * 5434 + 50 * 2484) / 48, rel=1e-4)
        assert (kg > 0).sum() == 48 + 24


def test_a_fire_with_a_biome_needs_no_land_cover(case):
    case.write("fires.csv", "Lon;Lat;Date;Area (ha);Biome", place(1.5, 0.5).replace(",", ";") + ";23.7.2019;2;Boreal")
    built = case.add(sources("fires", keys='fires.path = "fires.csv"')).build()
    assert built.map_t("fires", "NOx")[0, 1] == pytest.approx(2 * 0.135)
    assert "Only if carried in from outside the Member State" in (built.directory / "report.html").read_text("utf-8")


def test_a_volcano_emits_at_its_height_in_its_hours(case):
    rows = [
        f"Vent,{place(2.5, 1.5)},1500,2019-03-01 06:00,2019-03-01 10:00,SO2,0.36,kt",
        "Far,15,37.7,900,2019-03-01,,SO2,1,t",
    ]
    case.write("v.csv", VOLCANO, *rows)
    case.output = "start = 2019-03-01\nend = 2019-03-02\nlayers = [100, 1000, 2000]"
    built = case.add(sources("volcanoes", keys='volcanoes.path = "v.csv"')).build()
    flux, expected = built.dataset("hourly_2019-03.nc")["SOx"].values, np.zeros((24, 3, 3, 4))
    expected[6:10, 2, 1, 2] = 360_000 / 4 / 3600 / 1e6
    np.testing.assert_allclose(flux, expected, rtol=1e-6)
    assert built.row("volcanoes", "SOx")["gridded_t"] == pytest.approx(360)
    assert "1 of 2 row(s) lie outside" in built.warnings


def test_the_species_of_the_new_sources_add_up_in_a_models_files(case):
    case.write("v.csv", "name,lon,lat,height_m,year,pollutant,emission,unit", f"V,{place(2.5, 1.5)},50,2019,PM10,8,t")
    case.write("f.csv", "lon,lat,start,area_ha", f"{place(0.5, 0.5)},2019-03-01,1")
    keys = 'volcanoes.path = "v.csv"\nfires.path = "f.csv"'
    case.output = 'start = 2019-03-01\nend = 2019-03-02\nformats = ["chimere"]\nlayers = [100, 3000]'
    built = (
        case.landcover([[311] * 4] * 3)
        .weather()
        .add(sources("pbap", "soil_no", "fires", "volcanoes", keys=keys))
        .build()
    )
    split_t = pd.read_csv(built.directory / "ledger_species.csv").groupby(["sector", "pollutant"])["pollutant_t"].sum()
    assert split_t["fires", "PM2_5"] == pytest.approx(0.4725)
    assert split_t["fires", "NMVOC"] == pytest.approx(0.496, rel=1e-3)
    assert split_t["volcanoes", "PMcoarse"] == pytest.approx(8)
    assert split_t["pbap", "PMcoarse"] == pytest.approx(12 * 0.024)


@pytest.mark.parametrize(
    ("keys", "row", "cause"),
    [
        ("", "", "[[natural.volcanoes]]"),
        ('volcanoes.path = "v.csv"', "V,10,52,900,2019-03-02,2019-02-01,SO2,1,t", "before the start"),
        ('volcanoes.path = "v.csv"', "V,10,52,900,2019-03-02,,SO2,1,t/day", "not a clear unit"),
        ('volcanoes.path = "v.csv"\nfires.path = "v.csv"', "", 'has no "fires"'),
    ],
)
def test_faults_in_dated_sources_are_named(case, keys, row, cause):
    case.write("v.csv", VOLCANO, row)
    assert cause in case.add(sources("volcanoes", keys=keys)).refusal()
