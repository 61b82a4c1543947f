"""Apportioning measurements."""

import io
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from helpers import FLAT, at, emigrid, lonlat, reference

from grids.errors import EmigridError
from pipeline.measurements.carbon import apportion_carbon, read_samples
from pipeline.measurements.composition import apportion_composition, read_composition
from pipeline.measurements.increments import increments
from pipeline.measurements.surroundings import Surroundings
from pipeline.measurements.wind import wind_erosion

CARBOSOL = files("pipeline.measurements") / "data/carbosol.csv"
# Gelencser et al. (2007), in the order of their Table 2: Table 3 in ng/m3, and Table 4's percentiles.
TABLE_3 = [
    [8960, 1490, 178, 307, 171, 699, 2270],
    [279, 47, 301, 518, 62, 2540, 296],
    [80, 13, 114, 197, 24, 374, 57],
    [54, 9, 160, 276, 200, 3720, 504],
    [235, 39, 140, 241, 34, 900, 72],
    [76, 13, 138, 237, 214, 2850, 523],
    [22, 4, 9, 16, 16, 97, 45],
    [33, 6, 66, 114, 48, 1130, 165],
    [4300, 717, 593, 1020, 144, 2240, 1630],
    [324, 54, 273, 471, 245, 3480, 191],
]
TABLE_4 = [
    [(52, 69), (4, 12), (0.6, 7.8), (1, 10), (0.7, 2.3), (1.8, 23), (1.7, 20)],
    [(5.7, 11), (0.5, 5), (4.6, 14), (7.9, 16), (0.8, 2.9), (52, 65), (1.8, 19)],
    [(7.1, 14), (0.6, 6.5), (8.7, 21), (15.4, 27), (1.5, 5.3), (33, 47), (1.2, 21)],
    [(0.9, 1.7), (0.1, 0.7), (2.3, 6.7), (4.2, 6.9), (2.2, 7.7), (66, 78), (6.3, 19)],
    [(12, 23), (1, 10), (3.6, 14), (5.7, 18), (1, 3.8), (37, 57), (1, 21)],
    [(1.5, 2.9), (0.1, 1.3), (2.3, 7), (4.2, 7.3), (2.9, 10), (60, 73), (8.8, 21)],
    [(5.8, 11), (0.5, 4.8), (2.5, 10), (4.1, 11), (4.1, 14), (37, 56), (13, 31)],
    [(1.5, 3), (0.1, 1.3), (2.9, 8.7), (5.4, 9), (1.7, 5.8), (61, 77), (3.5, 22)],
    [(33, 56), (2.7, 13), (1.6, 13), (2.6, 16), (0.7, 2.6), (4.1, 31), (3.2, 28)],
    [(5.3, 10), (0.4, 4.7), (3, 9.8), (5, 11), (2.7, 9.2), (57, 71), (1, 15)],
]
SONNBLICK_WINTER = np.arange(10) == 6
PLANTS = [(0.5, "A,PM10,3"), (1.5, "B,PM10,1"), (3.5, "C,PM10,50")]


def test_carbon_gives_the_papers_tables():
    done = emigrid("apportion", "carbon", CARBOSOL)
    assert done.stdout.startswith("site,season,source,ng_m3,percent,p05,p95\nAVE,winter,OC_bb,")
    found, total = pd.read_csv(io.StringIO(done.stdout)), 1000 * pd.read_csv(CARBOSOL)[["tc_ug_m3"]].to_numpy()
    error_pct = 100 * np.abs(found["ng_m3"].to_numpy().reshape(10, 7) - TABLE_3) / total
    assert (error_pct.max(axis=1) <= np.where(SONNBLICK_WINTER, 2, 0.7)).all()
    points = np.abs(found[["p05", "p95"]].to_numpy().reshape(10, 7, 2) - TABLE_4).max(axis=(1, 2))
    assert (points <= np.where(SONNBLICK_WINTER, 5, 4)).all(), points
    assert found.groupby(["site", "season"])["percent"].sum().to_numpy() == pytest.approx(100, abs=1e-3)


def test_carbon_is_seeded_and_counts_what_it_rejects():
    samples = read_samples(CARBOSOL)
    pd.testing.assert_frame_equal(apportion_carbon(samples, 200, 1), apportion_carbon(samples, 200, 1))
    impossible = apportion_carbon(samples[:1].assign(fm=0.1), 200)
    assert (impossible["rejected"] == 200).all() and impossible["p05"].isna().all()


def test_radiocarbon_in_per_cent_is_refused(case):
    header = "site,season,tc_ug_m3,ec_ug_m3,levoglucosan_ng_m3,cellulose_ng_m3,fm"
    with pytest.raises(EmigridError, match="92 pMC"):
        read_samples(case.write("c.csv", header, "A,winter,14,2,1200,100,92"))


def test_composition_by_each_formula(case):
    alkanes = {f"C{n}": 6 if n % 2 else 2 for n in range(20, 34)}
    row = {"Na+": 30.59, "Cl-": 55.03, "SO4": 10, "Mg": 3.68, "Ca": 3.18, "K": 1.11, "Al": 1, "Si": 2, "Fe": 1, "Ti": 1}
    pd.DataFrame([row | alkanes | {"Cl_PM3": 2}]).to_csv(case.folder / "c.csv", index=False, sep=";", decimal=",")
    found = apportion_composition(read_composition(case.folder / "c.csv")).iloc[0]
    expected = {
        "sea_salt_all_ions": 100,
        "sea_salt_na": 77.6986,
        "sea_salt_cl": 99.054,
        "sea_salt_na_cl": 100.689,
        "sea_salt_spanish": 96.98,
        "sea_salt_dutch": 13.5,
        "nss_SO4": 2.32,
        "nss_Mg": 0,
        "nss_Ca": 2,
        "dust_gerasopoulos": 21.8,
        "dust_putaud_low": 11.2,
        "dust_putaud_high": 30,
        "dust_malm": 2.2 + 4.98 + 5.1834 + 2.42 + 1.94,
        "dust_italian": 1.12 * (1.89 + 4.28 + 4.452 + 1.332 + 1.36),
        "dust_spanish": 3.18 + 1.8895 + 1.4297 + 1.11 + 3.68 + 5.6684 + 4.77 + 9.2,
        "cpi": 3,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected, abs=1e-3)


def test_a_row_with_no_value_is_no_sample(case):
    assert read_composition(case.write("c.csv", "id,Na", "unit,-", "a,2"))["Na"].to_dict() == {"a": 2}


def test_composition_of_baltimore():
    found = apportion_composition(read_composition(reference("data/monitoring/pmf/Dataset-Baltimore_con.txt")))
    malm = 2.2 * 0.00419 + 2.49 * 0.05225 + 1.63 * 0.03575 + 2.42 * 0.0815 + 1.94 * 0.00365
    assert found.loc[0, ["dust_malm", "sea_salt_na"]].tolist() == pytest.approx([malm, 2.54 * 0.0881])


def test_wind_erosion_is_the_coarse_mass_beyond_dilution():
    values = pd.DataFrame({"wind_m_s": [1, 2, 4, 8], "PM2_5": [20, 16, 10, 4], "PM10": [30, 24, 15 + 2, 6 + 10]})
    assert wind_erosion(values)["erosion_ug_m3"].tolist() == pytest.approx([0, 0, 2, 10, 3])


def test_the_urban_increment_is_shared_by_the_emissions_around_the_station(case):
    case.points(*(f"P,{{}},{{}},2019,{rest},t".format(*at(x, 0.5)) for x, rest in PLANTS), keys="subtract = false")
    built = case.totals("domain,2019,F,PM10,0,t").add("".join(f"[sectors.{s}]\n{FLAT}" for s in "ABC")).build()
    days = pd.date_range("2019", periods=365)
    levels = {part: pd.Series(level, days) for part, level in {"regional": 10.0, "urban": 18.0, "local": 20.0}.items()}
    found = increments(levels, Surroundings(built.directory, "PM10", lonlat(0.5, 0.5), 1.5))
    assert found["ug_m3"].tolist() == pytest.approx([10, 8, 2, 6, 2], rel=1e-3)
    assert found["sector"].tolist()[3:] == ["A_PublicPower", "B_Industry"]
    with pytest.raises(EmigridError, match="outside"):
        increments(levels, Surroundings(built.directory, "PM10", lonlat(0.5, 0.5)[::-1]))
