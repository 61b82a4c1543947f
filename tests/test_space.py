import numpy as np
import pytest
import shapely
from helpers import at, box, line
from numpy.testing import assert_allclose
from pyproj import Transformer

ROAD = "domain,2019,F,NOx,100,t"


def test_roads_are_weighted_by_type_and_length(case):
    case.totals(ROAD).roads(
        ("trunk_link", line((0.5, 0.5), (1.5, 0.5))),
        ("residential", line((3, 2.5), (5, 2.5))),
        ("footway", line((0, 1.5), (4, 1.5))),
    )
    built = case.add("[road_weights]\nmotorway = 4\nlocal = 1").build()
    assert_allclose(built.map_t("F", "NOx"), [[40, 40, 0, 0], [0, 0, 0, 0], [0, 0, 0, 20]])
    assert built.row("F", "NOx")["fallback_t"] == 0


def test_a_region_uses_only_its_own_part_of_a_cell(case):
    case.regions(A=box(0, 0, 1.37, 3), B=box(1.37, 0, 4, 3)).totals("A,2019,F,NOx,10,t", "B,2019,F,NOx,7,t")
    case.roads(("primary", line((0.1, 0.5), (0.4, 0.5))), ("primary", line((1.27, 1.5), (1.9, 1.5))))
    assert_allclose(case.build().map_t("F", "NOx"), [[7.5, 0, 0, 0], [0, 2.5 + 7, 0, 0], [0, 0, 0, 0]])


def test_fallback_goes_in_order_and_is_booked(case):
    case.regions(A=box(0, 0, 1, 3), B=box(1, 0, 2, 3), C=box(2, 0, 4, 3)).totals(
        *(f"{r},2019,F,NOx,6,t" for r in "ABC")
    )
    case.roads(("primary", line((0.1, 0.5), (0.9, 0.5)))).population([[5, 1, 0, 0], [5, 2, 0, 0], [5, 0, 0, 0]])
    built = case.build()
    assert_allclose(built.map_t("F", "NOx"), [[6, 2, 1, 1], [0, 4, 1, 1], [0, 0, 1, 1]])
    assert built.row("F", "NOx")["fallback_t"] == pytest.approx(12)
    assert "fell back to population, area" in built.warnings


def test_a_country_is_never_piled_into_the_domain(case):
    message = case.regions(DE=box(-8, 0, 4, 3)).totals("DE,2019,F,NOx,90,t").population(np.ones((3, 4))).refusal()
    assert "sectors.F_RoadTransport.share" in message and "DE" in message


@pytest.mark.parametrize(
    ("share", "inside_t"), [("", 60), ('share = "area"', 30), ("share = 0.1", 9), ("share = { DEU = 0.2 }", 18)]
)
def test_the_share_of_a_larger_region(case, share, inside_t):
    case.regions(DE=box(-8, 0, 4, 3)).totals("Germany,2019,F,NOx,90,t").add(f"[sectors.F]\n{share}")
    row = case.population([[1] * 8 + [4] * 4] * 3, corner=(-8, 0)).build().row("F", "NOx")
    assert_allclose(row[["reported_t", "outside_t", "gridded_t"]].astype(float), [90, 90 - inside_t, inside_t])


def test_a_citys_streets_do_not_bias_the_share_by_national_roads(case):
    case.regions(DE=box(-8, 0, 4, 3)).totals("DE,2019,F,NOx,90,t").population(np.ones((3, 12)), corner=(-8, 0))
    case.roads(("motorway", line((-8, 0), (-8, 3), (4, 0)))).roads(("primary", line((0, 0.5), (4, 2.5))))
    assert case.build().map_t("F", "NOx").sum() == pytest.approx(30)


def test_land_cover_that_is_blank_outside_the_city_gives_no_share(case):
    case.regions(DE=box(-8, 0, 4, 3)).totals("DE,2019,L,NH3,90,t").landcover([[0] * 8 + [211] * 4] * 3, corner=(-8, 0))
    assert "sectors.L_AgriOther.share" in case.refusal()


@pytest.mark.parametrize("with_coast", [True, False])
def test_a_population_cell_on_a_coast_counts_whole(case, with_coast):
    land = box(-2, -3, 2.25, 6)
    case.regions(DE=land).totals("DE,2019,E,NMVOC,90,t").population(
        [[0] * 7] * 3 + [[10, 0, 10, 0, 10, 0, 0]] * 3 + [[0] * 7] * 3, corner=(-2, -3)
    )
    case = case.coast(land) if with_coast else case
    assert_allclose(case.build().map_t("E", "NMVOC"), [[10, 0, 10, 0]] * 3)


def test_people_follow_land_use_and_stay_off_the_sea(case):
    case.size(1, 1, 500).totals("domain,2019,C,CO,14,t").population([[100]])
    built = case.landcover([[111, 523], [112, 523]], pixel_km=0.5).build()
    assert_allclose(built.map_t("C", "CO"), [[10, 0], [4, 0]], rtol=1e-5)


def test_employees_take_a_quarter_of_small_combustion(case):
    case.vector("jobs.gpkg", [shapely.Point(at(3.5, 0.5)), shapely.Point(at(3.5, 2.5))], jobs=[30, 10])
    case.totals("domain,2019,C,CO,16,t").population([[1, 0, 0, 0]] * 3)
    built = case.add('[proxies.employees]\npath = "jobs.gpkg"\nweight = "JOBS"').build()
    assert_allclose(built.map_t("C", "CO"), [[4, 0, 0, 3], [4, 0, 0, 0], [4, 0, 0, 1]])


def test_own_proxies_from_a_raster_polygons_classes_and_a_mix(case):
    case.raster("heat.tif", [[0.0, 2.0]], pixel_km=2)
    case.vector("farms.gpkg", [box(0, 2, 2, 3), box(3, 2, 3.1, 2.1)], crs=4326, cows=[10, 10])
    case.landcover([[123, 211, 211, 211]] + [[211] * 4] * 2).totals("domain,2019,G,SOx,16,t")
    case.add(
        '[proxies]\nheat.path = "heat.tif"\nfarms = { path = "farms.gpkg", weight = "cows" }\nharbours.landcover = { 123 = 1.0 }'
    )
    built = case.add('all.mix = { heat = 1, farms = 1, harbours = 2 }\n[sectors.G]\nproxy = "all"').build()
    assert_allclose(built.map_t("G", "SOx"), [[8, 0, 1, 1], [0, 0, 1, 1], [1, 1, 0, 2]], atol=1e-4)


@pytest.mark.parametrize(("sector", "column"), [("B", 0), ("G", 1), ("H", 2), ("J", 3), ("K", 4), ("L", 4)])
def test_default_proxies(case, sector, column):
    case.size(6, 1).landcover([[121, 123, 124, 132, 231, 312]]).totals(f"domain,2019,{sector},NH3,5,t")
    assert case.build().map_t(sector, "NH3")[0, column] == pytest.approx(5)


def test_a_region_smaller_than_a_cell_is_not_lost(case):
    built = case.regions(A=box(1.501, 1.501, 1.503, 1.503)).totals("A,2019,F,NOx,3,t").build()
    assert built.map_t("F", "NOx")[1, 1] == pytest.approx(3)


def test_a_coarse_cells_mass_stays_in_it_and_its_edge_goes_by_area(case):
    built = case.size(20, 6).emep_grid("DE;2019;N14 E_Solvents;NMVOC;10.15;52.05;Mg;100").build()
    cell = shapely.segmentize(shapely.box(10.1, 52, 10.2, 52.1), 0.001)
    cell = shapely.transform(cell, Transformer.from_crs(4326, 3035, always_xy=True).transform, interleaved=False)
    expected = [
        [100 * cell.intersection(box(x, y, x + 1, y + 1)).area / cell.area for x in range(20)] for y in range(6)
    ]
    assert_allclose(built.map_t("E", "NMVOC"), expected, atol=1e-3)
    assert "split by area" in built.warnings


def test_a_later_entry_replaces_only_what_it_holds(case):
    case.regions(A=box(0, 0, 2, 3), B=box(2, 0, 4, 3))
    case.totals("A,2019,F,NOx,6,t", "B,2019,F,NOx,6,t", "A,2019,F,CO,6,t").totals(
        "A,2019,F,NOx,9,t", "A,2019,1A3bi,NOx,3,t"
    )
    built = case.build()
    assert_allclose(built.map_t("F", "NOx"), [[2, 2, 1, 1]] * 3)
    assert built.row("F", "CO")["gridded_t"] == pytest.approx(6)


def test_a_districts_total_replaces_the_countrys_inside_it(case):
    built = (
        case.regions(DE=box(0, 0, 4, 3), CITY=box(0, 0, 1, 3))
        .totals("DE,2019,F,NOx,12,t")
        .totals("CITY,2019,F,NOx,30,t")
        .build()
    )
    assert_allclose(built.map_t("F", "NOx"), [[10, 1, 1, 1]] * 3)
    assert built.row("F", "NOx")["outside_t"] == pytest.approx(3)


def test_sectors_and_pollutants_do_not_cross_over(case):
    built = case.totals(
        "domain,2019,A,NOx,1,t", "domain,2019,B,NOx,0,t", "domain,2019,C,VOC,2,kt", "domain,2019,P,NOx,9,t"
    ).build()
    sums = built.dataset("annual_2019.nc").sum(("y", "x"))
    assert_allclose([sums["NOx"], sums["NMVOC"]], [[1e3, 0, 0], [0, 0, 2e6]])


def test_memo_items_come_in_when_asked_for(case):
    built = case.totals("domain,2019,P_IntShipping,NOx,9,t", keys='sectors = ["P"]').build()
    assert built.map_t("P", "NOx").sum() == pytest.approx(9)


def test_a_misspelt_region_is_an_error(case):
    assert "Did you mean 'NORTH'" in case.regions(north=box(0, 0, 4, 3)).totals("nroth,2019,F,NOx,1,t").refusal()


def test_aerosol_formation_and_coarse_particles(case):
    amounts = {"PM10": 10, "PM2.5": 4, "SO2": 100, "NOx": 100, "NH3": 100, "NMVOC": 100, "CO": 100}
    case.totals(*(f"domain,2019,B,{name},{t},t" for name, t in amounts.items()), "domain,2019,C,PM2.5,5,t")
    built = case.build()
    assert built.map_t("B", "PM10eq").sum() == pytest.approx(10 + 54 + 88 + 64 + 2)
    assert built.map_t("B", "PMcoarse").sum() == pytest.approx(6)
    assert (built.map_t("C", "PMcoarse").sum(), built.map_t("C", "PM10eq").sum()) == pytest.approx((0, 5))
    assert "C_OtherStationaryComb 5 t" in built.warnings
    assert case.add("[aerosol_weights]\nNOx = 0.5").build().map_t("B", "PM10eq").sum() == pytest.approx(180)
