"""Publishers' formats: real files where there are any, else small ones made to the documented layout."""

import gzip
import io
import zipfile

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from helpers import TOTALS, at, box, emigrid, era5, line, reference, weather_table
from numpy.testing import assert_allclose
from pyproj import Geod, Proj

from data_sources.inventories import InventoryOptions, read_inventory
from data_sources.points import read_points
from pipeline import EmigridError, inspection


def inspected(kind, path, **options):
    return inspection.READERS[kind](inspection.Request(path, emissions=InventoryOptions(**options)))


def totals(path, kind="inventory", **options):
    return inspected(kind, path, **options).values.tolist()


def zipped(target, *paths, **texts):
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in paths:
            archive.write(path, path.name)
        for name, text in texts.items():
            archive.writestr(name, text)
    return target


def test_annex_i_counts_neither_totals_nor_fuel_used():
    run = emigrid("inspect", reference("data/nfr/BEB_2021.xlsx"), "--as", "inventory")
    rows = pd.read_csv(io.StringIO(run.stdout)).query("year == 2019 and pollutant == 'NOx'")
    assert rows["tonnes"].sum() == pytest.approx(4066.6135, abs=1e-4)


def test_annex_vi():
    path = reference("data/eprtr/DE_2017_Table_VI_LPS_2015.xls")
    sheet = pd.read_excel(path, "NFR-14", header=None, skiprows=24, engine="calamine")
    rows = read_points(path).rows.query("pollutant == 'NOx'")
    assert rows["tonnes"].sum() == pytest.approx(1000 * sheet[6].sum())
    assert rows.iloc[0][["region", "year", "x", "stack_height_m"]].tolist() == ["DE", 2015, 13.77847133, 225]


def test_edgar_fluxes_on_0_to_360_degrees(case):
    path = reference("data/edgar/v6.0_CH4_2015_TOTALS.5.3x5.1.nc")
    flux = xr.load_dataset(path)["emi_ch4"]
    area_m2 = 6371007.2**2 * np.radians(5.14143) * 2 * np.sin(np.radians(5.29118 / 2)) * np.cos(np.radians(flux["lat"]))
    assert totals(path) == [
        ["", 2015, "M_Other", "CH4", pytest.approx(float((flux * area_m2).sum()) * 31_536, rel=5e-3)]
    ]
    case.head, case.grid = "year = 2015", "centre = [-3.7, 40.4]\nsize_km = [2, 2]"
    built = case.add(f'[[inventory]]\npath = "{path}"').build()
    assert_allclose(
        built.map_t("M", "CH4", 2015), float(flux.sel(lon=356.3, lat=40.4, method="nearest")) * 1e6 * 31_536, rtol=1e-4
    )


@pytest.mark.parametrize(
    ("name", "column"), [("lanjaron_CODE_18.gpkg", "CODE_18"), ("clc00_v2_code_112.shp", "code_00")]
)
def test_corine_as_polygons(name, column):
    path = reference(f"data/corine/{name}")
    polygons = geopandas.read_file(path, layer=0).to_crs(3035)
    assert_allclose(inspected("landcover", path)["km2"], polygons.area.groupby(polygons[column]).sum() / 1e6, rtol=1e-5)


def test_corine_of_guadeloupe_in_its_own_crs():
    km2 = inspected("landcover", reference("data/corine/U2018_CLC2018_V2020_20u1_FR_GLP.tif")).set_index("class")["km2"]
    assert km2.drop(523).sum() == pytest.approx(1628, rel=0.03)  # the department's official area


@pytest.mark.parametrize(
    ("name", "column", "layer"), [("andorra.osm.pbf", "highway", "lines"), ("geofabrik/ROADS_TEST.shp", "fclass", 0)]
)
@pytest.mark.filterwarnings("ignore")
def test_real_roads(name, column, layer):
    path = reference(f"data/roads/{name}")
    primary = geopandas.read_file(path, layer=layer).query(f"{column} == 'primary'")
    expected_km = sum(map(Geod(ellps="WGS84").geometry_length, primary.geometry)) / 1000
    assert inspected("roads", path).set_index("type").loc["primary", "km"] == pytest.approx(expected_km)


def test_ghs_pop_in_mollweide_puts_aachen_where_the_census_does(case):
    case.grid = "bounds = [4030000, 3070000, 4060000, 3100000]\nresolution = 10000"
    maps = []
    for name in ("data/population/ghspop_belgium_mollweide_1km.tif", "cases/aachen/population_census2021_1km.tif"):
        case.sections = [f'[population]\npath = "{reference(name)}"']
        maps.append(case.totals("domain,2019,C,CO,100,t").build().map_t("C", "CO"))
    assert_allclose(*maps, atol=3)  # two independent estimates, in per cent of the people


def test_grib():
    pytest.importorskip("cfgrib")
    path = reference("data/era5/era5-single-level-scalar-time.grib")
    with rasterio.open(path) as file:
        assert totals(path, "weather")[0][:2] == [
            "2017-01-01T12:00:00",
            pytest.approx(file.read(1).mean() - 273.15, abs=1e-3),
        ]


def test_a_zip_of_two_era5_files_under_any_name(tmp_path):
    parts = sorted(reference("data/era5/new_cds_portugal_2024").glob("*.nc"))
    table = inspected("weather", zipped(tmp_path / "download.nc", *parts))
    assert table["precipitation_mm"].sum() == pytest.approx(
        1000 * float(xr.load_dataset(parts[0])["tp"].mean(("latitude", "longitude")).sum()), rel=1e-4
    )
    assert table["temperature_c"].count() == 732


def test_era5_with_final_and_preliminary_data_side_by_side(tmp_path):
    plain = xr.load_dataset(
        era5(tmp_path / "plain.nc", ["2019-01-01T01", "2019-01-01T02"], t2m=np.array([280, 281])[:, None, None])
    )
    xr.concat([plain.where(plain["t2m"] == kelvin) for kelvin in (280, 281)], "expver").to_netcdf(tmp_path / "mixed.nc")
    assert_allclose(inspected("weather", tmp_path / "mixed.nc")["temperature_c"], [6.85, 7.85], atol=1e-4)


def test_open_meteo_units_offset_and_the_hour_before(case):
    path = case.write(
        "open-meteo.csv",
        *(
            "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
            "52.5,13.4,38.0,7200,Europe/Berlin,CEST",
            "",
        ),
        "time,temperature_2m (°F),wind_speed_10m (km/h),shortwave_radiation (W/m²),precipitation (mm)",
        *("2019-07-01T12:00,68.0,36.0,500,0.0", "2019-07-01T13:00,50.0,18.0,600,1.5"),
    )
    assert totals(path, "weather")[1] == ["2019-07-01T10:00:00", pytest.approx(20), 10, 600, 1.5]


def test_wrf_output(tmp_path):
    def field(*values):
        return ("Time", "south_north", "west_east"), np.broadcast_to(np.array(values, "f4")[:, None, None], (2, 2, 2))

    fields = {
        "T2": field(293.15, 290),
        "U10": field(3, 0),
        "V10": field(4, 0),
        "SWDOWN": field(400, 0),
        "Q2": field(0.00735, 0),
    }
    fields |= {"PSFC": field(1e5, 1e5), "RAINC": field(1, 1.5), "RAINNC": field(7, 9)}
    lon, lat = np.meshgrid([10, 10.1], [52, 52.1])
    fields |= {"XLONG": (("south_north", "west_east"), lon), "XLAT": (("south_north", "west_east"), lat)}
    fields["Times"] = "Time", np.array([b"2019-07-01_10:00:00", b"2019-07-01_11:00:00"])
    xr.Dataset(fields, attrs={"MAP_PROJ": 1}).to_netcdf(tmp_path / "wrfout_d01")
    assert_allclose(totals(tmp_path / "wrfout_d01", "weather")[0][1:], [20, 5, 400, 2.5, 50], rtol=2e-3)


def test_cams_and_macc_text(case):
    cams = (
        "Lon_rounded;Lat_rounded;ISO3;Year;GNFR_Sector;SourceType;NOX;PM2_5",
        "10.05;52.025;DEU;2019;F1;A;1000;0",
        "10.05;52.025;DEU;2019;F2;A;2000;0",
    )
    built = (
        case.size(9, 6)
        .totals(*cams[1:], "10.001;52.001;DEU;2019;B;P;5000;10", header=cams[0])
        .landcover(np.full((6, 9), 121))
        .build()
    )
    assert built.row("F", "NOx")["gridded_t"] == pytest.approx(3)
    assert built.map_t("B", "NOx")[0, 1] == pytest.approx(5) and built.row("B", "NOx")["fallback_t"] == 0
    macc = case.write("macc.csv", "Lon;Lat;ISO3;Year;SNAP;SourceType;CO", "-29.937500;36.406250;ATL;2011;34;A;0.063392")
    assert read_inventory(macc).rows.iloc[0][["sector", "tonnes", "west", "north"]].tolist() == [
        "B_Industry",
        0.063392,
        -30,
        36.4375,
    ]


def test_tno_list_netcdf(tmp_path):
    sources = {
        "longitude_index": [2, 1],
        "latitude_index": [1, 2],
        "emission_category_index": [2, 1],
        "source_type_index": [1, 2],
    }
    sources |= {"country_index": [1, 1], "longitude_source": [0, 10.01], "latitude_source": [0, 52.07]}
    variables = {name: ("source", values) for name, values in sources.items()} | {
        "nox": ("source", [3000.0, 500], {"units": "kg/year"})
    }
    variables |= {
        "emis_cat_code": ("a", [b"A", b"F1"]),
        "source_type_code": ("b", [b"a", b"p"]),
        "country_id": ("c", [b"DEU"]),
    }
    xr.Dataset(variables, {"longitude": [10.05, 10.15], "latitude": [52.025, 52.075]}).to_netcdf(
        tmp_path / "CAMS_2019.nc"
    )
    rows = read_inventory(tmp_path / "CAMS_2019.nc").rows
    assert rows[["region", "year", "sector", "tonnes"]].values.tolist() == [
        ["DE", 2019, "F_RoadTransport", 3],
        ["DE", 2019, "A_PublicPower", 0.5],
    ]
    assert_allclose(rows[["west", "south"]], [[10.1, 52], [10.01, 52.07]], atol=1e-5)


def gridded(path, coordinates=None, **fields):
    variables = {
        name: (
            ("time", "sector", "lat", "lon")[4 - values.ndim :] if values.ndim != 3 else ("time", "lat", "lon"),
            values,
            {"units": unit},
        )
        for name, (values, unit) in fields.items()
    }
    xr.Dataset(variables, {"lon": [10.05, 10.15], "lat": [52.15, 52.05], **(coordinates or {})}).to_netcdf(path)
    return path


def test_emep_netcdf_counts_countries_and_not_their_sum(tmp_path):
    by_sector = np.zeros((1, 13, 2, 2))
    by_sector[0, 5, 1, 0] = 7
    path = gridded(
        tmp_path / "emep_2019.nc", nox_DE=(by_sector, "tonnes/year"), nox=(by_sector.sum(axis=1), "tonnes/year")
    )
    rows = read_inventory(path).rows.query("tonnes > 0")
    assert rows[["region", "sector", "pollutant", "tonnes", "west", "south"]].values.tolist() == [
        ["DE", "F_RoadTransport", "NOx", 7, 10, 52]
    ]


def test_cams_and_edgar_downloads_by_their_names(tmp_path):
    ones = np.ones((2, 2))
    cams = gridded(
        tmp_path / "CAMS-REG-ANT_EUR_0.05x0.1_anthro_pm2_5_v6.1-Ref2_yearly_2019.nc",
        D_Fugitives=(ones * 1e-6, "Tg"),
        SumAllSectors=(ones, "Tg"),
    )
    assert totals(cams) == [["", 2019, "D_Fugitive", "PM2_5", pytest.approx(4)]]
    edgar = gridded(tmp_path / "v8.1_FT2022_AP_NOx_2019_TNR_Ship_emi.nc", emissions=(ones, "Tonnes"))
    assert totals(zipped(tmp_path / "edgar.zip", edgar, **{"_readme.html": "x"})) == [
        ["", 2019, "G_Shipping", "NOx", 4]
    ]


def test_cf_fields_need_units_and_keep_their_own_calendar(tmp_path):
    time = {"time": ("time", [91445], {"units": "days since 1750-01-01", "calendar": "365_day"})}
    path = gridded(tmp_path / "field.nc", time, CO=(np.ones((1, 2, 2)), ""))
    with pytest.raises(EmigridError, match="field.nc: CO has the unit ''"):
        totals(path, sector="M_Other")
    assert totals(path, sector="M_Other", unit="kg/h") == [["", 2000, "M_Other", "CO", pytest.approx(4 * 8.784)]]
    months = {"time": pd.date_range("2019", periods=12, freq="MS")}
    assert totals(gridded(tmp_path / "m.nc", months, CO=(np.ones((12, 2, 2)), "t/year")), sector="M_Other")[0][
        -1
    ] == pytest.approx(4)


def test_a_geotiff_with_stated_units(case):
    case.raster("field.tif", [[8.0, 0.0]], pixel_km=2)
    assert (
        "Set `unit`"
        in case.add('[[inventory]]\npath = "field.tif"\nyear = 2019\nsector = "J"\npollutant = "NH3"').refusal()
    )
    assert_allclose(
        case.add('unit = "t/km2/year"').build().map_t("J", "NH3"), [[8, 8, 0, 0], [8, 8, 0, 0], [0, 0, 0, 0]]
    )
    case.grid = "centre = [23.7, 38]\nsize_km = [3, 3]"
    assert "It covers longitude 9.99 to 10.04" in case.refusal()


def test_the_50_km_grid(case):
    path = case.write("gridNOx_2005", "11 97 42 9.0 0.0 1 0 0 0 0 0 8 0 0 0 0")
    rows = read_inventory(path, InventoryOptions(unit="t", pollutant="NOx")).rows.query("tonnes > 0")
    assert rows[["region", "year", "sector", "tonnes"]].values.tolist() == [
        ["GR", 2005, "A_PublicPower", 1],
        ["GR", 2005, "F_RoadTransport", 8],
    ]
    centre = Proj(read_inventory(path, InventoryOptions(unit="t", pollutant="NOx")).crs)(
        rows["west"].iloc[0] + 25e3, rows["south"].iloc[0] + 25e3, inverse=True
    )
    pole_distance = np.hypot(97 - 8, 42 - 110) / (6370 / 50 * (1 + np.sin(np.pi / 3)))
    assert_allclose(centre, [-32 + np.degrees(np.arctan(89 / 68)), 90 - 2 * np.degrees(np.arctan(pole_distance))])


def test_the_eeas_clrtap_table(case):
    rows = [("Country", "Pollutant_name", "Sector_code", "Year", "Emissions", "Unit")]
    rows += [
        ("Greece", "NOx", code, "2019", value, "Gg (1000 tonnes)")
        for code, value in (("1A1a", "2.5"), ("1A1b", ""), ("NATIONAL TOTAL", "2.5"), ("1A3bi(fu)", "9"))
    ]
    assert totals(case.write("clrtap.csv", *map("\t".join, rows))) == [["GR", 2019, "A_PublicPower", "NOx", 2500]]


def test_eprtr_wide_v18_and_combustion_plants(case):
    expected = [["GR", 2017, "A_PublicPower", "NOx", 2]]
    header = "countryName,facilityName,Longitude,Latitude,EPRTRAnnexIMainActivityCode,pollutant,2016,2017"
    assert (
        totals(case.write("wide.csv", header, "Greece,P,22,38,1(c),Nitrogen oxides (NOX),,2000"), "points") == expected
    )
    header = "countryName,reportingYear,installationPartName,Longitude,Latitude,featureType,unit,featureValue"
    assert (
        totals(case.write("lcp.csv", header, "Greece,2017,P,22,38,NOX,t,2", "Greece,2017,P,22,38,Coal,TJ,9"), "points")
        == expected
    )
    tables = {
        "POLLUTANTRELEASE": "FacilityReportID,ReleaseMediumCode,PollutantCode,TotalQuantity\n7,AIR,NOX,2000\n7,WATER,NOX,5",
        "FACILITYREPORT": "FacilityReportID,PollutantReleaseAndTransferReportID,FacilityName,Long,Lat,MainIAActivityCode"
        "\n7,3,P,22,38,1.(c)",
        "POLLUTANTRELEASEANDTRANSFERREPORT": "PollutantReleaseAndTransferReportID,ReportingYear,CountryName\n3,2017,Greece",
    }
    assert (
        totals(
            zipped(case.folder / "v18.zip", **{f"dbo.PUBLISH_{name}.csv": text for name, text in tables.items()}),
            "points",
        )
        == expected
    )


def test_points_from_a_vector_file(case):
    case.vector("plants.shp", [shapely.Point(at(2.5, 1.5))], crs=25832, name=["P"], NOx=[4.5], SO2=[None])
    built = case.add('[[points]]\npath = "plants.shp"\nyear = 2019\nsector = "B"\nunit = "t"').build()
    assert built.map_t("B", "NOx")[1, 2] == pytest.approx(4.5)


def test_swapped_and_impossible_coordinates_are_named(case):
    header = "name,lon,lat,year,sector,pollutant,emission,unit,region"
    assert "look swapped for Mill" in case.points("Mill,48.1,11.6,2019,B,NOx,1,t,DE", header=header).build().warnings
    assert "impossible for Kiln" in case.points("Kiln,4320000,3210000,2019,B,NOx,1,t,DE", header=header).refusal()


def test_land_cover_as_polygons_or_with_another_legend(case):
    case.vector("clc.gpkg", [box(0, 0, 1.25, 1), box(1.25, 0, 4, 3)], Code_12=["121", "211"])
    built = case.totals("domain,2019,B,NOx,5,t").add('[landcover]\npath = "clc.gpkg"').build()
    assert_allclose(built.map_t("B", "NOx")[0], [4, 1, 0, 0])
    case.sections.pop()
    assert "`mapping`" in case.landcover([[50, 10, 80, 10]] * 3).refusal()
    assert case.add("mapping = { 10 = 311, 50 = 121, 80 = 0 }").build().map_t("B", "NOx")[:, 0].sum() == pytest.approx(
        5
    )


def test_a_soil_map_changes_how_moisture_damps_dust(case):
    case.landcover(np.full((3, 4), 331)).weather(wind_speed_m_s=0.6 / 0.4 * np.log(10 / 0.0003), soil_moisture=0.18)
    case.raster("soil.tif", [[1, 2, 1, 2]] * 3)
    dust_t = (
        case.add('[natural]\nsources = "dust"\n[soil]\npath = "soil.tif"\nmapping = { 1 = "clay", 2 = "sand" }')
        .build()
        .map_t("dust", "PM10")
    )
    assert_allclose(dust_t[0, :2], [0.75 * 4.97943 * 31.536, 0], rtol=1e-4)


def test_traffic_counts_with_a_road_that_has_none(case):
    roads = [line((0, y), (1, y)) for y in (0.5, 1.5, 2.5)]
    case.vector("counts.gpkg", roads, highway=["primary", "primary", "motorway"], aadt=[1000, 3000, None])
    built = case.totals("domain,2019,F,NOx,8,t").add('[[roads]]\npath = "counts.gpkg"\nweight = "aadt"').build()
    assert_allclose(built.map_t("F", "NOx")[:, 0], [1, 3, 4])


@pytest.mark.parametrize("suffix", ["parquet", "gpkg", "csv.gz"])
def test_eurostat_grids(case, suffix):
    cells = {"GRD_ID": ["CRS3035RES1000mN3210000E4320000", "CRS3035RES1000mN3212000E4323000"], "T": [30, 10]}
    path = case.folder / f"census.{suffix}"
    if suffix == "gpkg":
        case.vector(path.name, [box(0, 0, 1, 1), box(3, 2, 4, 3)], **cells)
    else:
        getattr(pd.DataFrame(cells), "to_parquet" if suffix == "parquet" else "to_csv")(path, index=False)
    built = case.totals("domain,2019,C,CO,4,t").add(f'[population]\npath = "{path.name}"').build()
    assert_allclose(built.map_t("C", "CO")[[0, 2], [0, 3]], [3, 1])


def test_municipalities_are_refined_by_land_use(case):
    case.vector("towns.geojson", [box(0, 0, 2, 3), box(2, 0, 4, 3)], residents=[420, 60])
    case.landcover([[111, 112, 211, 211]] * 3).totals("domain,2019,C,CO,48,t")
    assert_allclose(
        case.add('[population]\npath = "towns.geojson"\ncolumn = "residents"').build().map_t("C", "CO")[0],
        [10, 4, 1, 1],
        rtol=1e-4,
    )


@pytest.mark.parametrize("folder", ["tno", "cams"])
def test_tno_and_cams_factors_have_a_mean_of_one(folder):
    for path in reference(f"data/profiles/{folder}").glob("timeprofiles*"):
        rows = inspected("profiles", path)
        assert len(rows) >= 12
        assert_allclose([np.mean([float(f) for f in factors.split()]) for factors in rows["factors"]], 1, atol=0.01)


def test_edgars_monthly_shares_for_the_country_and_year(case):
    path = reference("data/profiles/edgar/EDGAR_temporal_profiles_r1.xlsx")
    table = pd.read_excel(path, 1, header=1, engine="calamine")
    expected = (
        table[(table["Region/country"] == "DEU") & (table["Year"] == 2015) & (table.iloc[:, 2] == "1A4")]
        .iloc[0, 5:]
        .astype(float)
    )
    case.head = "year = 2015"
    built = case.totals("domain,2015,C,CO,1,t").add(f'[[profiles]]\npath = "{path}"').build()
    assert_allclose(built.series_kg("CO", 2015).resample("MS").sum(), 1000 * expected, rtol=1e-5)


def test_emeps_factors_by_country_number(case):
    case.write("MonthlyFacs.nox", "60  7 " + " 0" * 11 + " 12.0", "11  7  12.0" + " 0" * 11)
    case.write(
        "HourlyFacs", *(f"60 7 {day} " + " ".join(str(int(hour == day)) for hour in range(24)) for day in range(1, 8))
    )
    series = case.totals("domain,2019,F,NOx,1,t").add('[[profiles]]\npath = "*Facs*"').build().series_kg("NOx")
    assert series["2019-12"].sum() == pytest.approx(1000) and series["2019-12-11"].idxmax().hour == 2


def test_zipped_inputs_in_a_build(case):
    case.vector("gis_osm_roads_free_1.shp", [line((0, 0.5), (1, 0.5))], fclass=["primary"])
    case.vector("gis_osm_railways_free_1.shp", [line((0, 1.5), (1, 1.5))], fclass=["rail"])
    zipped(case.folder / "region-free.shp.zip", *case.folder.glob("gis_osm*"), README="x")
    (case.folder / "totals.csv.gz").write_bytes(gzip.compress(f"{TOTALS}\ndomain,2019,F,NOx,3,t".encode()))
    zipped(case.folder / "many.zip", **{"a/weather.csv": weather_table().to_csv(index=False), "other.csv": "x"})
    case.add(
        '[[inventory]]\npath = "totals.csv.gz"\n[[roads]]\npath = "region-free.shp.zip"\n[weather]\npath = "many.zip/weather.csv"'
    )
    assert case.add("[sectors.F]\ndegree_days = true").build().map_t("F", "NOx")[0, 0] == pytest.approx(3)


def test_an_archive_that_expands_too_far_is_refused(case):
    with pytest.raises(EmigridError, match="unpacks to more than"):
        totals(zipped(case.folder / "large.zip", **{"totals.csv": bytes(120_000_000)}))
