"""Inputs that meet one another in awkward ways."""

import numpy as np
import pandas as pd
import pytest
from helpers import POINTS, box, era5, plant
from numpy.testing import assert_allclose


def test_region_code_that_is_also_a_country_keeps_local_time(case):
    case.regions(NI=box(0, 0, 4, 3)).totals("NI,2019,F,NOx,12,t")  # Niedersachsen
    built = case.add(f"[sectors.F]\nhour = {[int(h == 8) for h in range(24)]}").build()
    assert built.series_kg("NOx")["2019-01-15"].idxmax().hour == 7, built.warnings


def test_region_code_that_is_also_a_country_still_holds_its_plants(case):
    case.regions(NI=box(0, 0, 4, 3)).totals("NI,2019,B,NOx,12,t")
    built = case.points(plant("P", 1, 1, "B,NOx,5,t,DE"), header=f"{POINTS},region").build()
    assert built.row("B", "NOx")["gridded_t"] == pytest.approx(12)


def test_later_grid_replaces_domain_total(case):
    case.size(20, 12).totals("domain,2019,B,NOx,100,t").emep_grid("DE;2019;B;NOx;10.15;52.05;Mg;5")
    built = case.build()
    assert built.row("B", "NOx")["gridded_t"] == pytest.approx(5), built.warnings


def test_plant_in_a_neighbouring_outline_is_not_taken_from_the_nearest(case):
    case.regions(A=box(0, 0, 4, 3), B=box(4, 0, 12, 3)).totals("A,2019,B,NOx,100,t")
    built = case.points(plant("in", 1, 1, "B,NOx,10,t"), plant("next door", 6, 1, "B,NOx,60,t")).build()
    assert built.row("B", "NOx")["gridded_t"] == pytest.approx(100), built.warnings


def test_neighbours_plant_with_nearest_year(case):
    case.regions(A=box(0, 0, 4, 3), B=box(4.5, 0, 12, 3))
    case.totals("A,2018,B,NOx,100,t", "B,2018,B,NOx,100,t", keys='missing_year = "nearest"')
    case.points(plant("in", 1, 1, "B,NOx,10,t,A"), plant("next door", 6, 1, "B,NOx,60,t,B"), header=f"{POINTS},region")
    assert case.build().row("B", "NOx")["gridded_t"] == pytest.approx(100)


def test_sector_lacking_a_year_is_interpolated(case):
    rows = ("domain,2018,F,NOx,10,t", "domain,2020,F,NOx,30,t", "domain,2019,B,NOx,5,t")
    built = case.totals(*rows, keys='missing_year = "interpolate"').build()
    assert built.ledger["gridded_t"].sum() == pytest.approx(25), built.warnings


def test_interpolation_between_two_emep_files(case):
    for year, t in ((2018, 10), (2020, 30)):
        case.write(
            f"e{year}.txt",
            "# Format: ISO2;YEAR;SECTOR;POLLUTANT;LONGITUDE;LATITUDE;UNIT;EMISSION",
            f"DE;{year};B;NOx;10.15;52.05;Mg;{t}",
        )
    case.size(20, 14).add('[[inventory]]\npath = "e*.txt"\nmissing_year = "interpolate"')
    assert case.build().row("B", "NOx")["reported_t"] == pytest.approx(20)


def test_zone_that_is_mostly_land_scales_the_ships_in_it(case):
    case.size(30, 2).regions(R=box(0, 0, 30, 2)).coast(box(-20, -20, 20, 20)).totals("R,2019,G,NOx,100,t")
    case.vector("zone.gpkg", [box(0, 0, 21, 2)])
    built = case.add('[[scenario]]\nwithin = "zone.gpkg"\nfactor = 0').build()
    assert built.row("G", "NOx")["gridded_t"] == pytest.approx(90), built.warnings


def test_country_scenario_reaches_domain_totals(case):
    case.totals("domain,2019,B,NOx,100,t").points(plant("P", 1, 1, "B,NOx,10,t"))
    built = case.add('[[scenario]]\nregion = "DE"\nfactor = 0.5').build()
    assert built.row("B", "NOx")["gridded_t"] == pytest.approx(50), built.warnings


def test_later_natural_total_replaces_the_earlier(case):
    case.landcover([[311] * 4] * 3).weather().regions(R=box(0, 0, 4, 3), S=box(0, 0, 2, 3))
    built = case.totals("R,2019,bvoc,isoprene,100,t").totals("S,2019,bvoc,isoprene,10,t").build()
    assert built.row("bvoc", "isoprene")["gridded_t"] == pytest.approx(60), built.warnings


def test_total_that_is_wholly_replaced_needs_no_share(case):
    case.regions(DE=box(-50, -50, 50, 50)).totals("DE,2019,F,NOx,1000,t").totals("domain,2019,F,NOx,7,t")
    assert case.build().row("F", "NOx")["gridded_t"] == pytest.approx(7)


HOURS = pd.date_range("2019", "2020", freq="h", inclusive="left")


def test_era5_with_one_variable_to_a_file(case):
    era5(case.folder / "e_u.nc", HOURS, u10=3.0)
    era5(case.folder / "e_v.nc", HOURS, v10=4.0)
    case.coast(box(-20, -20, 2, 20)).add('[weather]\npath = "e_*.nc"\n[natural]\nsources = ["sea_salt"]')
    assert case.build().row("sea_salt_open", "PM10")["gridded_t"] > 0


def test_era5_on_a_tenth_degree_grid_with_another_years_file(case):
    def isoprene(pattern):
        case.sections[1:] = [f'[weather]\npath = "{pattern}"\n[natural]\nsources = ["bvoc"]']
        return case.build().row("bvoc", "isoprene")["gridded_t"]

    for year in (2019, 2020):
        times = pd.date_range(f"{year}", f"{year + 1}", freq="h", inclusive="left")
        sun = np.maximum(np.sin((times.hour.to_numpy() - 6) / 12 * np.pi), 0)[:, None, None] * 600 * 3600
        era5(case.folder / f"e{year}.nc", times, lon=(10.0, 10.1), lat=(52.1, 52.0), t2m=298.0, ssrd=sun)
    case.landcover([[311] * 4] * 3)
    assert isoprene("e20*.nc") == pytest.approx(isoprene("e2019.nc"), rel=1e-3)


def test_era5_monthly_means_with_one_month_to_a_file(case):
    for month in range(1, 13):
        era5(case.folder / f"e{month:02}.nc", [f"2019-{month:02}-01"], t2m=293.0, ssrd=1e7)
    case.landcover([[311] * 4] * 3).add('[weather]\npath = "e*.nc"\n[natural]\nsources = ["bvoc"]')
    assert case.build().row("bvoc", "isoprene")["gridded_t"] > 0


def test_country_can_turn_degree_days_off(case):
    case.totals("domain,2019,C,NOx,100,t")
    plain = case.build().series_kg("NOx")
    case.weather(temperature_c=5.0).add(
        "[sectors.C]\ndegree_days = true\n[sectors.C.countries.DE]\ndegree_days = false"
    )
    assert_allclose(case.build().series_kg("NOx"), plain, rtol=1e-5)


def test_border_town_replaces_its_countrys_total(case):
    """Konstanz is in Germany, as the user's own outline of DE says."""
    from pyproj import Transformer

    x, y = (round(v, -3) for v in Transformer.from_crs(4326, 3035, always_xy=True).transform(9.17, 47.67))
    import shapely

    town = shapely.box(x - 1000, y - 1000, x + 1000, y + 1000)
    case.grid = f"bounds = {list(town.bounds)}"
    case.regions(DE=shapely.box(x - 1000, y - 1000, x + 19000, y + 19000), KN=town)
    case.totals("DE,2019,F,NOx,1000,t").totals("KN,2019,F,NOx,7,t").add('[sectors.F]\nshare = "area"')
    built = case.build()
    assert built.row("F", "NOx")["gridded_t"] == pytest.approx(7), built.warnings


def test_era5_dew_point_in_a_file_of_its_own(case):
    era5(case.folder / "e_a.nc", HOURS, u10=14.0, v10=0.0, t2m=290.0)
    era5(case.folder / "e_b.nc", HOURS, d2m=290.0)  # saturated air: no dust
    case.landcover([[211] * 4] * 3).add('[weather]\npath = "e_*.nc"\n[natural]\nsources = ["dust"]')
    built = case.build()
    assert built.map_t("dust", "PM10").sum() == 0, built.warnings


def test_plant_with_pm2_5_in_another_entry_gets_none_added(case):
    case.totals("domain,2019,B,PM10,10,t", "domain,2019,B,PM25,8,t")
    built = case.points(plant("P", 0.5, 0.5, "B,PM10,10,t")).points(plant("P", 0.5, 0.5, "B,PM25,3,t")).build()
    assert built.row("B", "PM2_5")["gridded_t"] == pytest.approx(8), built.warnings
