import numpy as np
import pandas as pd
import pytest
from helpers import TOTALS, era5, line, reference
from numpy.testing import assert_allclose

from data_sources import sectors
from data_sources.inventories import read_inventory
from data_sources.points import read_points
from data_sources.population import open_population
from data_sources.weather import WeatherRequest, read_weather
from pipeline import EmigridError, inspection


def inspected(kind, path, **options):
    return inspection.READERS[kind](inspection.Request(path, **options))


@pytest.mark.parametrize(
    ("kind", "name", "query", "tonnes"),
    [
        ("inventory", "emep/grid/NOx_A_PublicPower_2021_GRID_2019.txt", "region == 'GR'", 69_918.0114),
        ("inventory", "emep/grid/NOx_H_Aviation_2021_GRID_2019.txt", "region == 'GR'", 2_402.5802),
        (
            "inventory",
            "emep/totals/EMEP_NFR14_LEVEL1_NOx.txt",
            "region == 'GR' and year == 2019 and sector < 'N'",
            253_437.52,
        ),
        (
            "inventory",
            "emep/totals/EMEP_NFR14_LEVEL1_NOx.txt",
            "region == 'GR' and year == 2019 and sector == 'F_RoadTransport'",
            75_875.562,
        ),
        ("inventory", "emep/totals/EMEP_NFR09_LEVEL2_NOx.txt", "region == 'GR' and year == 2013", 363_288.68),
        ("inventory", "emep/totals/EMEP_SNAP_As-in-models_NOx.txt", "region == 'GR' and year == 2013", 254_262.27),
        ("points", "eprtr/releases_GR_2017-2019.csv", "year == 2019 and pollutant == 'NOx'", 69_562),
        (
            "points",
            "eprtr/F1_4_Air_Releases_Facilities_Nordics.csv",
            "region == 'DK' and year == 2019 and pollutant == 'NOx'",
            13_466.4078,
        ),
    ],
)
def test_control_totals_of_real_files(kind, name, query, tonnes):
    assert inspected(kind, reference(f"data/{name}")).query(query)["tonnes"].sum() == pytest.approx(tonnes, rel=3e-8)


def test_geostat_population():
    assert inspected("population", reference("data/greece/GEOSTAT_grid_POP_1K_2011_EL.csv"))["people"][0] == 10_634_178


def test_both_spellings_of_a_geostat_cell(case):
    raster = open_population(
        case.write("people.csv", "GRD_ID,TOT_P", "1kmN3210E4320,5", "CRS3035RES1000mN3211000E4320000,7")
    )
    assert raster.read(*raster.grid.slices((4_320_000, 3_210_000, 4_321_000, 3_212_000))).tolist() == [[5], [7]]


def test_nfr_codes_agree_with_vitos_table():
    table = pd.read_excel(reference("data/mappings/vito_mapping_sectors.xlsx"), engine="calamine").dropna(subset="GNFR")
    assert [sectors.parse_sector(code) for code in table["NFR_code"]] == list(table["GNFR"])


def test_activities_agree_with_ubas_table():
    rows = [
        row.split(";")
        for row in reference("data/mappings/uba_eprtr_gnfr_mapping.csv").read_text("latin-1").splitlines()[1:]
    ]
    for row in rows:
        assert sectors.activity_sector(row[0]) in row, row


def test_nfr09_codes_that_nfr14_reuses(case):
    old = read_inventory(
        case.write("old.csv", TOTALS, "A,2009,3 B 1,NH3,1,t", "A,2009,6 A,NH3,1,t", "A,2009,4 B 8,NH3,1,t")
    )
    new = read_inventory(
        case.write("new.csv", TOTALS, "A,2019,3B1a,NH3,1,t", "A,2019,6A,NH3,1,t", "A,2019,1A3bi(fu),NH3,1,t")
    )
    assert [name[0] for name in (*old.rows["sector"], *new.rows["sector"])] == list("EJKKM")


def test_a_split_of_snap_8_can_be_given(case):
    built = case.totals("domain,2019,S8,NOx,10,t", keys="split.SNAP8 = { G = 3, I = 1 }").build()
    assert_allclose(built.ledger["gridded_t"], [7.5, 2.5])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("A,2019,F,NOx,1,mg", "unit 'mg'"),
        ("A,2019,F,NOx,1,", "unit ''"),
        ("A,2019,F,NOx,,t", "emission ''"),
        ("A,2019,F,NOx,inf,t", "not a finite number"),
        ("A,2019,F,NOx,1,5,t", "more cells than the header"),
        ("A,19,F,NOx,1,t", "not a year"),
        ('A,2019,F,NOx,"1,234",t', "decimal"),
    ],
)
def test_a_bad_row_is_named(case, row, words):
    with pytest.raises(EmigridError, match=f"bad.csv, row 4: .*{words}"):
        read_inventory(case.write("bad.csv", TOTALS, "A,2019,B,NOx,1,t", "", row))


def test_negative_emissions_stop_a_build(case):
    assert "row 2: the emission of NOx is negative" in case.totals("domain,2019,F,NOx,-1,t").refusal()


def test_two_published_files_of_one_total_never_add_up(case):
    for name in ("a.txt", "b.txt"):
        case.write(name, "DE;2019;F_RoadTransport;NOx;Gg;1")
    assert "count twice" in case.add('[[inventory]]\npath = "*.txt"\n[sectors.F]\nshare = 0.1').refusal()


def test_eprtr_keeps_only_releases_to_air(case):
    header = "reportingYear,nameOfFeature,mainActivityCode,pointGeometryLon,pointGeometryLat,"
    header += "countryCode,pollutantCode,medium,totalPollutantQuantityKg"
    rows = [f'2019,P,1(c),"22,10","37,41",EL,NOX,{medium},"1500,00"' for medium in ("AIR", "WATER")]
    read = read_points(case.write("eprtr.csv", header, *rows)).rows
    assert read[["x", "region", "sector", "pollutant", "tonnes"]].values.tolist() == [
        [22.1, "GR", "A_PublicPower", "NOx", 1.5]
    ]


@pytest.mark.parametrize("values", [[[2, 44], [3, 255]], [[112.0, 523.0], [121.0, np.nan]]])
def test_corine_in_either_coding(case, values):
    assert inspected("landcover", case.raster("clc.tif", values, pixel_km=0.5)).values.tolist() == [
        [112, 0.25],
        [121, 0.25],
        [523, 0.25],
    ]


def test_a_raster_with_another_legend_is_refused(case):
    with pytest.raises(EmigridError, match="no CORINE class: 80"):
        inspected("landcover", case.raster("cover.tif", [[10, 80]]))


def test_a_local_crs_is_refused_until_the_true_one_is_given(case):
    local = {"crs": 'LOCAL_CS["ETRS89 / LAEA Europe",UNIT["metre",1]]', "values": [[121, 211, 211, 211]] * 3}
    assert "Give the true one with `crs`" in case.totals("domain,2019,B,NOx,3,t").landcover(**local).refusal()
    assert_allclose(case.add('crs = "EPSG:3035"').build().map_t("B", "NOx")[:, 0], 1)


def test_roads_with_no_class_need_a_type(case):
    case.vector("streets.shp", [line((0, 0.5), (1, 0.5)), line((0, 1.5), (1, 1.5))], crs=25832, mode=["bus", "tram"])
    assert (
        "give all roads one `type`"
        in case.totals("domain,2019,F,NOx,3,t").add('[[roads]]\npath = "streets.shp"').refusal()
    )
    assert case.add("where = \"mode = 'bus'\"\ntype = 'secondary'").build().map_t("F", "NOx")[0, 0] == pytest.approx(3)


def test_era5_accumulations_belong_to_the_hour_before_their_stamp(tmp_path):
    times = ["2019-06-01T11", "2019-06-01T12", "2019-06-01T13"]
    fields = {
        "ssrd": np.array([9e5, 1.8e6, 3.6e5])[:, None, None],
        "t2m": np.array([290, 291, 292])[:, None, None],
        "u10": 3,
        "v10": -4,
    }
    old = inspected("weather", era5(tmp_path / "old.nc", times, **fields))
    assert_allclose(old.set_index("time").loc["2019-06-01T11:00:00"][:3], [16.85, 5, 500], rtol=1e-5)
    pd.testing.assert_frame_equal(
        old, inspected("weather", era5(tmp_path / "new.nc", times, new_layout=True, **fields))
    )


def test_era5_lands_running_sums(tmp_path):
    times = ["2019-06-01T23", "2019-06-02T00", "2019-06-02T01"]
    path = era5(tmp_path / "land.nc", times, (10, 10.1), (52.1, 52), tp=np.array([5e-3, 6e-3, 5e-4])[:, None, None])
    rain = inspected("weather", path).set_index("time")["precipitation_mm"]
    assert_allclose(rain[["2019-06-01T23:00:00", "2019-06-02T00:00:00"]], [1, 0.5], rtol=1e-5)


def test_the_two_files_of_a_new_download_are_one_weather():
    weather = read_weather(sorted(reference("data/era5/new_cds_portugal_2024").glob("*.nc")))
    assert len(weather.lon) == 25
    assert np.isfinite(weather.fields["precipitation_mm"][weather.times == np.datetime64("2024-01-01T11")]).all()
    assert np.isfinite(weather.fields["temperature_c"][weather.times == np.datetime64("2024-01-01T12")]).all()


def test_epw_hours_end_in_local_standard_time(case):
    hours = pd.date_range("2001", "2002", freq="h", inclusive="left")
    rows = [
        f"2001,{t.month},{t.day},{t.hour + 1},60,?,{t.day}" + f",0,50,0,0,0,0,{t.hour + 1}" + ",0" * 21 for t in hours
    ]
    path = case.write("city.epw", "LOCATION,City,,GRC,TMY,1,38.0,23.7,2.0,100", *["COMMENTS"] * 7, *rows)
    weather = read_weather([path], WeatherRequest([2020]))
    table = pd.DataFrame({name: values[:, 0] for name, values in weather.fields.items()}, weather.times)
    assert table.loc["2020-06-01 10:00", "shortwave_w_m2"] == 13  # 12:00 to 13:00 local
    assert table.loc[["2020-02-29 12:00", "2020-03-01 12:00", "2020-12-31 23:00"], "temperature_c"].tolist() == [
        28,
        1,
        1,
    ]
