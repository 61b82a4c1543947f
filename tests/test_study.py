"""The regional study's own figures, and the options that grew from it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import Built, box, line, plant, weather_table
from numpy.testing import assert_allclose

import pipeline
from pipeline.examples import write_example
from pipeline.natural import sea_salt

REFERENCE = '[natural]\nmethod = "reference"\nsources = '


def local_series(case, preset, sector, keys=""):
    case.head += f'\npreset = "{preset}"'
    case.totals(f"domain,2019,{sector},NOx,330,t").add(
        f'[calendar]\ntimezone = "Europe/Athens"\nholidays = "GR"\n{keys}'
    )
    return case.build().series_kg("NOx").tz_localize("UTC").tz_convert("Europe/Athens")


def test_a_working_day_gets_a_330th_and_the_others_share_the_rest(case):
    series = local_series(case, "athens", "F")
    days = series.resample("D").sum()
    assert_allclose(days[["2019-01-16", "2019-08-23"]], 1000, rtol=1e-6)
    assert_allclose(days[["2019-03-25", "2019-03-31", "2019-10-27"]], days["2019-01-19"], rtol=1e-6)
    assert days["2019-01-19"] < 800 and series.sum() == pytest.approx(330_000)


@pytest.mark.parametrize(
    ("preset", "last", "first"),
    [("athens", "04-30", "11-01"), ("volos", "04-30", "11-01"), ("thessaloniki", "04-15", "10-15")],
)
def test_heating_windows(case, preset, last, first):
    series = local_series(case, preset, "C")["2019"]
    day = series.index.strftime("%m-%d")
    heated = ((day <= last) | (day >= first)) & (series.index.hour >= 7) & (series.index.hour < 21)
    assert_allclose(series, 330_000 * heated / heated.sum(), rtol=1e-6)


def test_diffuse_industry_works_12_hours_all_year(case):
    series = local_series(case, "volos", "B")
    assert_allclose(series, 330_000 / 365 / 12 * np.isin(series.index.hour, range(7, 19)), rtol=1e-6)


def test_aviation_is_busiest_in_august_mornings_and_evenings(case):
    series = local_series(case, "athens", "H")
    assert series.groupby(series.index.month).sum().idxmax() == 8
    assert sorted(series["2019-08-14"].nlargest(9).index.hour) == [6, 7, 8, 9, 10, 16, 17, 18, 19]


def test_own_keys_override_the_preset(case):
    series = local_series(case, "athens", "C", f"[sectors.C]\nmonth = {[1] * 12}")
    assert series["2019-07-10"].sum() == pytest.approx(330_000 / 365)
    assert series["2019-07-10 06:00"] == 0


@pytest.mark.parametrize(
    ("wind_m_s", "published"), [(3.63, 5.37), (4.89, 4.67), (2.07, 11.63), (2.73, 7.39), (2.42, 8.45), (3.27, 5.89)]
)
def test_open_sea_ratios_at_the_inferred_winds(wind_m_s, published):
    fine, coarse = (sea_salt.reference_open_sea_flux(wind_m_s, cut) for cut in sea_salt.SIZE_CUTS_UM["dry"])
    assert coarse / fine == pytest.approx(published, rel=0.05)


def test_reference_fluxes_from_monthly_means_without_rain_days(case):
    case.landcover([[331, 331, 523, 523]] * 3).weather(freq="MS", wind_speed_m_s=5, inactive_days=[31, 7] + [0] * 10)
    monthly = case.add(REFERENCE + '["dust", "sea_salt"]').build().dataset("monthly_2019.nc").sum(("y", "x"))
    bare_ug_m2_s = 0.06 * 0.13e-4 * (40 * 5 / np.log(1e4)) ** 4
    assert_allclose(
        monthly["PM10"].sel(sector="dust")[:3], np.array([0, 21, 31]) * 86.4 * 6 * 0.9 * bare_ug_m2_s, rtol=1e-5
    )
    assert monthly["PM2_5"].sel(sector="sea_salt_surf")[0] == pytest.approx(31 * 86.4 * 3 * 0.006 * 34.4558, rel=1e-4)


def test_daily_rain_and_snow_stop_dust(case):
    table = weather_table(freq="D", snow_depth_m=0.0)
    table.loc[10, "precipitation_mm"], table.loc[11, "precipitation_mm"], table.loc[20, "snow_depth_m"] = 1, 0.5, 0.1
    series = case.landcover(np.full((3, 4), 331)).weather(table).add(REFERENCE + '["dust"]').build().series_kg("PM10")
    assert np.flatnonzero(series.resample("D").sum() == 0).tolist() == [10, 20]


def test_the_default_method_spreads_mean_winds(case):
    case.landcover([[333, 333, 523, 523]] * 3).weather(freq="MS", wind_speed_m_s=5)
    built = case.add('[natural]\nsources = ["dust", "sea_salt"]').build()
    assert built.map_t("dust", "PM10")[0, 0] == pytest.approx(0.75 * 0.493836 * 31.536, rel=1e-3)
    assert built.map_t("sea_salt_open", "PM2_5")[0, 3] == pytest.approx(2.19954 * 0.00141936 * 31.536, rel=1e-4)


@pytest.fixture(scope="module", params=["athens", "thessaloniki", "volos"])
def study(request, tmp_path_factory):
    config = write_example(request.param, tmp_path_factory.mktemp("study")).parent / "study" / "study.toml"
    config.write_text(config.read_text().replace(str(list(range(2000, 2011))), "[2000, 2010]"))
    return Built(pipeline.build(config, start="2000-02-28", end="2000-03-01"))


def test_the_studys_ratios_and_seasons(study):
    for sector, published in (("sea_salt_surf", 7.79), ("dust", 9)):
        assert study.map_t(sector, "PMcoarse", 2010).sum() / study.map_t(sector, "PM2_5", 2010).sum() == pytest.approx(
            published, abs=0.005
        )
    monthly = study.dataset("monthly_2010.nc")
    bvoc = (monthly["isoprene"] + monthly["monoterpenes"] + monthly["other_bvoc"]).sum(("sector", "y", "x")).values
    assert bvoc.argmax() == 6 and 0.80 <= bvoc[3:9].sum() / bvoc.sum() <= 0.93


def test_the_coefficients_multiply_out_to_the_hourly_file(study):
    c, hourly = (
        study.dataset("coefficients_2000.nc").isel(day=59),
        study.dataset("hourly_2000-02.nc").sel(time="2000-02-29"),
    )
    months, days, cells = (
        pd.read_csv(study.directory / f"coefficients_2000_{part}.csv") for part in ("months", "days", "cells")
    )
    for name in ("NOx", "PM10", "PM10eq", "monoterpenes"):
        own = c.sel(pollutant=name)
        kg = xr.dot(own["E"] * own["M"].isel(month=1) / 12 * own["D"] * own["H"], own["WF"], dim="component")
        assert_allclose(kg, hourly[name] * 3600e6, rtol=1e-5)
        rows = cells.merge(months).merge(days.query("date == '2000-02-29'"))
        noon_kg = rows.eval(f"E_{name}_kg * M02 / 12 * D * H12 * WF_{name}").groupby([rows["y"], rows["x"]]).sum()
        assert_allclose(noon_kg, kg[12].to_series()[noon_kg.index], rtol=1e-5)
        assert noon_kg.sum() == pytest.approx(float(kg[12].sum()), rel=1e-5)


def test_a_natural_total_is_shared_out_by_the_models_coefficients(case):
    case.landcover([[331, 211, 111, 111]] * 3).weather(freq="MS", wind_speed_m_s=[6, 3] + [0] * 10)
    built = case.totals("domain,2019,dust,PM10,45,t").add(REFERENCE + "[]").build()
    assert_allclose(built.map_t("dust", "PM10"), [[9, 6, 0, 0]] * 3)
    assert built.row("dust", "PM2_5")["gridded_t"] == pytest.approx(4.5)
    assert built.series_kg("PM10")["2019-01"].sum() == pytest.approx(45_000 * 16 * 31 / (16 * 31 + 28))


@pytest.mark.parametrize(("rule", "tonnes"), [("nearest", [10, 10, 40]), ("interpolate", [10, 20, 40])])
def test_missing_years(case, rule, tonnes):
    case.head = "years = [2000, 2001, 2003]"
    assert "has no year 2001" in case.totals("domain,2000,F,NOx,10,t", "domain,2003,F,NOx,40,t").refusal()
    built = case.add(f'missing_year = "{rule}"').build()
    assert_allclose(built.ledger["gridded_t"], tonnes)
    assert "2001: inventory0.csv lacks the year" in built.warnings


def test_heating_follows_degree_days(case):
    case.weather(freq="D", temperature_c=[5.5] * 73 + [25] * 292).totals("domain,2019,C,CO,1,t")
    days = (
        case.add('[calendar]\ntimezone = "UTC"\n[sectors.C]\ndegree_days = true')
        .build()
        .series_kg("CO")
        .resample("D")
        .sum()
    )
    mean = (73 * 10 + 292) / 365
    assert_allclose(days.iloc[[5, 200]], 1000 * (np.array([10, 1]) + 0.2 * mean) / (365 * 1.2 * mean), rtol=1e-6)


def test_a_low_emission_zone_changes_only_the_roads_inside_it(case):
    case.vector("zone.geojson", [box(0, 0, 0.25, 1)])
    case.totals("domain,2019,F,NOx,10,t", "domain,2019,F,CO,10,t").roads(
        ("primary", line((0, 0.5), (0.5, 0.5))), ("primary", line((1, 0.5), (1.5, 0.5)))
    )
    case.add('[[scenario]]\nsector = "F"\npollutant = "NOx"\nwithin = "zone.geojson"\nfactor = 0.2')
    built = case.add("[[scenario]]\nfactor = 0.5").build()
    assert_allclose([built.map_t("F", name)[0, :2] for name in ("NOx", "CO")], [[1.5, 2.5], [2.5, 2.5]])
    assert built.row("F", "NOx")["scenario_t"] == pytest.approx(-6)


def test_a_countrys_scenario_spares_its_neighbour_in_a_border_cell(case):
    case.size(20, 12).emep_grid("DE;2019;F;NOx;10.15;52.05;Mg;10", "FR;2019;F;NOx;10.15;52.05;Mg;10")
    assert case.add('[[scenario]]\nregion = "DE"\nfactor = 0.5').build().map_t("F", "NOx").sum() == pytest.approx(15)


def test_a_scenario_for_part_of_a_region_reaches_its_plants_and_nature(case):
    case.regions(DE=box(0, 0, 4, 3), WEST=box(0, 0, 2, 3)).totals("DE,2019,B,NOx,22,t").landcover(
        np.full((3, 4), 231)
    ).weather()
    case.points(plant("in", 0.5, 0.5, "B,NOx,4,t"), plant("out", 3.5, 0.5, "B,NOx,6,t")).add(
        '[natural]\nsources = ["bvoc"]'
    )
    built = case.add('[[scenario]]\nregion = "west"\nfactor = 0').build()
    assert_allclose(built.map_t("B", "NOx")[0], [0, 0, 1, 7])
    assert built.row("bvoc", "other_bvoc")["scenario_t"] == pytest.approx(-built.row("bvoc", "other_bvoc")["gridded_t"])
