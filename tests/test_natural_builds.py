import numpy as np
import pandas as pd
import pytest
from helpers import box, era5, lonlat, weather_table
from numpy.testing import assert_allclose

YEAR_S = 8760 * 3600
# Tonnes a year from 1 ug m-2 s-1 on a square kilometre.
T_PER_FLUX_KM2 = 1e-12 * 1e6 * YEAR_S
# The wind that gives a friction velocity of 0.6 m/s over dunes, and 4.97943 ug m-2 s-1 of PM10.
DUNE_WIND = 0.6 / 0.4 * np.log(10 / 0.0003)
DUNE_KG_H = 12 * 0.75 * 4.97943 * 3.6


def sources(*names, keys=""):
    return f"[natural]\nsources = {list(names)}\n{keys}"


def dunes(case):
    return case.landcover(np.full((3, 4), 331)).add(sources("dust"))


def test_sea_salt_from_the_open_sea_and_a_25_m_strip(case):
    built = (
        case.coast(box(-9, -9, 1.5, 9))
        .weather(wind_speed_m_s=10, sea_temperature_c=25)
        .add(sources("sea_salt"))
        .build()
    )
    assert_allclose(built.map_t("sea_salt_surf", "PM2_5"), [[0, 0.025 * 1.52853 * T_PER_FLUX_KM2, 0, 0]] * 3, rtol=1e-4)
    expected_t = np.array([[0, 0.475, 1, 1]] * 3) * 0.269797 * 1.33125 * T_PER_FLUX_KM2
    assert_allclose(built.map_t("sea_salt_open", "PMcoarse"), expected_t, rtol=1e-4)


def test_seams_between_land_polygons_and_lakes_are_no_coast(case):
    west = box(-9, -9, 1, 9).difference(box(0.2, 0.2, 0.8, 0.8))
    built = case.coast(west, box(1, -9, 2, 9)).weather().add(sources("sea_salt")).build()
    assert_allclose(built.map_t("sea_salt_surf", "PM2_5"), [[0, 0, 0.025 * 1.52853 * T_PER_FLUX_KM2, 0]] * 3, rtol=1e-4)


def test_the_sea_comes_from_corine_and_the_blank_beyond_it(case):
    built = case.landcover([[211, 523, 0, 0]] * 3).weather().add(sources("sea_salt")).build()
    assert built.map_t("sea_salt_surf", "PM2_5").sum() == pytest.approx(0.075 * 1.52853 * T_PER_FLUX_KM2, rel=1e-4)
    assert built.map_t("sea_salt_open", "PM2_5").sum() == pytest.approx(8.925 * 0.00141936 * T_PER_FLUX_KM2, rel=1e-4)


def test_a_diagonal_raster_coast_is_not_measured_in_steps(case):
    row, column = np.indices((50, 60))
    case.landcover(np.where(column > row, 523, 211), pixel_km=0.1, corner=(-1, -1))
    surf_t = case.weather().add(sources("sea_salt")).build().map_t("sea_salt_surf", "PM2_5").sum()
    assert surf_t / (0.025 * 1.52853 * T_PER_FLUX_KM2) == pytest.approx(3 * 2**0.5, rel=1e-3)


def test_sea_salt_does_not_depend_on_the_resolution(case):
    hours = pd.date_range("2019", "2020", freq="h")
    era5(case.folder / "era5.nc", hours, u10=np.array([[3, 14], [6, 9]]), v10=0)
    case.coast(box(-9, -9, 2.3, 19)).add('[weather]\npath = "era5.nc"').add(sources("sea_salt"))
    fine = case.size(10, 10).build().map_t("sea_salt_open", "PM10")
    assert fine[5, 9] > 1.1 * fine[5, 3]
    assert case.size(10, 10, 5000).build().map_t("sea_salt_open", "PM10").sum() == pytest.approx(fine.sum(), rel=1e-9)


def test_dust_stops_for_rain_frost_humidity_and_snow(case):
    table = weather_table(wind_speed_m_s=DUNE_WIND, relative_humidity_pct=50, snow_depth_m=0.0)
    table.loc[100, "precipitation_mm"], table.loc[200, "temperature_c"] = 2, -1
    table.loc[300, "relative_humidity_pct"], table.loc[400, "snow_depth_m"] = 90, 0.02
    built = dunes(case).weather(table).build()
    expected_kg = np.full(8760, DUNE_KG_H)
    expected_kg[[*range(100, 149), 200, 300, 400]] = 0
    assert_allclose(built.series_kg("PM10"), expected_kg, rtol=1e-4)
    assert_allclose(built.series_kg("PM2_5"), 0.2 * expected_kg, rtol=1e-4)


def test_bvoc_follow_potential_light_heat_and_foliage(case):
    case.write("oak.csv", "class,zone,vegetation,cover", "311,all,oak_deciduous,1")
    case.landcover([[311, 111, 111, 111]] * 3).weather(temperature_c=25, shortwave_w_m2=1000 / (0.45 * 4.57))
    built = case.add(sources("bvoc", keys='bvoc_table = "oak.csv"')).build()
    isoprene = built.series_kg("isoprene")
    assert_allclose(
        isoprene[["2019-01-15", "2019-04-15", "2019-07-15"]], np.array([0, 0.5, 1]) * 3 * 10.3123, rtol=1e-4
    )
    assert built.series_kg("other_bvoc")["2019-07-15 00:00"] == pytest.approx(3 * 0.320 * 1.5 * 0.646294, rel=1e-4)
    bvoc_t = sum(built.map_t("bvoc", name) for name in ("isoprene", "monoterpenes", "other_bvoc"))
    assert_allclose(built.map_t("bvoc", "PM10eq"), 0.02 * bvoc_t)


def test_a_class_of_the_dust_table_can_be_replaced(case):
    case.write("dust.csv", "class;surface;roughness_m;erodible_fraction;reduction", "331;bare;0,0003;0,25;0")
    case.landcover(np.full((3, 4), 331)).add(sources("dust", keys='dust_table = "dust.csv"'))
    assert_allclose(case.weather(wind_speed_m_s=DUNE_WIND).build().series_kg("PM10"), DUNE_KG_H / 3, rtol=1e-4)


def test_each_station_governs_its_own_side(case):
    stations = [
        weather_table(wind_speed_m_s=wind, lon=lonlat(x, 1.5)[0], lat=52.01) for x, wind in ((0.5, DUNE_WIND), (3.5, 0))
    ]
    dust_t = dunes(case).weather(pd.concat(stations)).build().map_t("dust", "PM10")
    assert_allclose(dust_t[1], np.array([1, 2 / 3, 1 / 3, 0]) * DUNE_KG_H / 12 * 8.76, rtol=1e-3, atol=1e-6)


def test_a_short_gap_is_filled_and_reported(case):
    built = dunes(case).weather(weather_table(wind_speed_m_s=DUNE_WIND).drop([50, 51])).build()
    assert "wind_speed_m_s is missing in 2 hour(s), the first at 2019-01-03T02" in built.warnings
    assert_allclose(built.series_kg("PM10"), DUNE_KG_H, rtol=1e-4)


def test_a_long_gap_is_an_error(case):
    message = dunes(case).weather(weather_table().drop(range(48, 72))).refusal()
    assert "24 of the hours" in message and "2019-01-03T00" in message and "max_gap_hours" in message


def test_weather_for_the_hours_asked_for_gives_hourly_files_only(case):
    dunes(case).totals("domain,2019,F,NOx,1,t").weather(start="2019-03-01", end="2019-03-05", wind_speed_m_s=DUNE_WIND)
    built = case.build(start="2019-03-02", end="2019-03-03")
    assert "hourly files only" in built.warnings
    assert list(built.ledger["sector"]) == list(built.dataset("annual_2019.nc")["sector"].values) == ["F_RoadTransport"]
    assert_allclose(built.dataset("hourly_2019-03.nc")["PM10"], 0.75 * 4.97943e-9, rtol=1e-4)


@pytest.mark.parametrize(
    ("columns", "words"),
    [({"start": "2017", "end": "2018"}, "from 2017-01-01"), ({"lon": 23.7, "lat": 38}, "km from the domain")],
)
def test_weather_of_another_year_or_place_is_refused(case, columns, words):
    assert words in dunes(case).weather(**columns).refusal()


def test_missing_inputs_are_named(case):
    message = case.add(sources("dust", "sea_salt")).refusal()
    assert "dust needs [weather] and [landcover]" in message and "[coast] or [landcover]" in message
