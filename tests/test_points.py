import pytest
from helpers import POINTS, box, plant
from numpy.testing import assert_allclose

BOOKS = ["reported_t", "point_excess_t", "outside_t", "gridded_t"]
LONLAT = "name,lon,lat,year,sector,pollutant,emission,unit"


def books(built, sector="B", pollutant="NOx"):
    return built.row(sector, pollutant)[BOOKS].astype(float)


def test_a_plant_is_at_its_place_and_the_rest_on_industrial_land(case):
    case.totals("domain,2019,B,NOx,10,t").points(plant("P", 2, 1, "B,NOx,4,t")).landcover([[121, 211, 211, 211]] * 3)
    assert_allclose(case.build().map_t("B", "NOx"), [[2, 0, 0, 0], [2, 0, 4, 0], [2, 0, 0, 0]])


def test_a_plant_above_its_total_is_kept_as_excess(case):
    built = case.totals("domain,2019,B,NOx,10,t").points(plant("P", 0.5, 0.5, "B,NOx,12,t")).build()
    assert_allclose(books(built), [10, 2, 0, 12])
    assert "B_Industry NOx 2 t" in built.warnings


def test_plants_outside_the_domain_come_out_of_their_region_too(case):
    case.regions(R=box(-4, 0, 4, 3)).totals("R,2019,B,NOx,100,t").add('[sectors.B]\nshare = "area"')
    case.points(
        plant("in", 1, 1, "B,NOx,10,t"),
        plant("out", -2, 1, "B,NOx,30,t"),
        plant("offshore", -8, 1, "B,NOx,20,t"),
        plant("abroad", -10, 1, "B,NOx,7,t"),
    )
    assert_allclose(books(case.build()), [100, 0, 30 + 20 + 20, 10 + 20])


def test_the_region_that_a_file_names_comes_before_the_outline(case):
    case.regions(A=box(0, 0, 2, 3), B=box(2, 0, 4, 3)).totals("A,2019,B,NOx,12,t", "B,2019,B,NOx,12,t")
    case.points(plant("P", 0.5, 0.5, "B,NOx,6,t,B"), header=f"{POINTS},region")
    assert_allclose(case.build().map_t("B", "NOx")[0], [8, 2, 1, 1])


def test_from_a_grid_a_plant_takes_its_own_cell_then_the_nearest(case):
    cells = [(10.15, 5), (10.25, 4), (10.35, 9), (10.65, 9)]
    case.size(50, 12).emep_grid(*(f"DE;2019;N14 B_Industry;NOx;{lon};52.05;Mg;{t}" for lon, t in cells))
    built = case.points("P,10.1,52.05,2019,B,NOx,12,t", header=LONLAT).build()
    by_column = built.map_t("B", "NOx").sum(axis=0)
    assert_allclose(
        [by_column[7], by_column[8:21].sum(), by_column[21:30].sum(), by_column[30:].sum()], [12, 0, 6, 9], atol=0.01
    )
    built = case.points("Q,10.1,52.05,2019,B,NOx,10,t", header=LONLAT).build()
    assert built.row("B", "NOx")["point_excess_t"] == pytest.approx(4)


def test_a_plant_leaves_another_countrys_cells_alone(case):
    case.size(20, 12).emep_grid("DE;2019;B;NOx;10.15;52.05;Mg;5", "NL;2019;B;NOx;10.15;52.05;Mg;50")
    built = case.points("P,10.15,52.05,2019,B,NOx,8,t,DE", header=f"{LONLAT},region").build()
    assert_allclose(books(built), [55, 3, 0, 58], atol=1e-6)


def test_pm10_alone_gets_pm2_5_by_the_ratio_of_its_region(case):
    case.regions(A=box(0, 0, 2, 3), B=box(2, 0, 4, 3)).points(plant("P", 0.5, 0.5, "B,PM10,10,t"))
    built = case.totals("A,2019,B,PM10,10,t", "A,2019,B,PM25,6,t", "B,2019,B,PM10,10,t", "B,2019,B,PM25,1,t").build()
    assert_allclose(built.map_t("B", "PM2_5")[0, :2], [6, 0], atol=1e-12)
    assert built.map_t("B", "PMcoarse")[0, 0] == pytest.approx(4)


def test_pollutants_of_points_alone_stay_out_unless_asked_for(case):
    rows = (plant("P", 1, 1, "B,NOx,1,t"), plant("P", 1, 1, "B,Hg,3,kg"))
    built = case.totals("domain,2019,B,NOx,10,t").points(*rows).build()
    assert "Hg" not in built.dataset("annual_2019.nc") and "only points report Hg" in built.warnings
    case.sections.pop()
    assert case.points(*rows, keys='pollutants = ["Hg"]').build().map_t("B", "Hg")[1, 1] == pytest.approx(0.003)


def test_points_on_top_of_the_totals(case):
    built = case.totals("domain,2019,B,NOx,10,t").points(plant("P", 1, 1, "B,NOx,4,t"), keys="subtract = false").build()
    assert_allclose(books(built), [14, 0, 0, 14])


def test_a_point_with_no_activity_goes_to_other(case):
    built = case.points(plant("Mill", 1, 1, ",NOx,4,t"), keys="subtract = false").build()
    assert built.map_t("M", "NOx")[1, 1] == pytest.approx(4)
    assert "Mill" in built.warnings


def test_plants_run_24_hours_or_as_many_as_given(case):
    rows = (plant("P", 1, 1, "B,NOx,1,t,"), plant("Q", 2, 1, "B,SOx,1,t,12"))
    built = case.points(*rows, header=f"{POINTS},hours_per_day").build()
    always, by_day = built.series_kg("NOx")["2019-01-16"], built.series_kg("SOx")["2019-01-16"]
    assert_allclose(always, always.mean(), rtol=1e-6)
    assert list(by_day[by_day > 0].index.hour) == list(range(6, 18))  # 07:00 to 19:00 in Germany
