import io

import pandas as pd
import pytest
from helpers import X0, Y0, box, emigrid

import pipeline
from pipeline.config.loading import load_project
from pipeline.domain import make_domain


def test_init_check_and_build(tmp_path):
    assert emigrid("init", tmp_path).returncode == 0
    assert "50 x 50 cells, 168 hours" in emigrid("check", tmp_path / "emigrid.toml").stdout
    run = emigrid(
        "build", tmp_path / "emigrid.toml", "--out", tmp_path / "here", "--start", "2019-05-01", "--end", "2019-05-02"
    )
    assert run.returncode == 0 and "F_RoadTransport" in run.stderr and "1,000" in run.stderr
    assert (tmp_path / "here" / "hourly_2019-05.nc").exists()
    (tmp_path / "emigrid.toml").write_text("mine")
    assert emigrid("init", tmp_path).returncode == 2 and (tmp_path / "emigrid.toml").read_text() == "mine"


def test_check_lists_every_problem_at_once(case):
    case.totals("domain,2019,F,NOx,1,barrels").points("P,1,1,2019,Z,NOx,1,t").add('[landcover]\npath = "absent.tif"')
    run = emigrid("check", case.config())
    assert run.returncode == 2 and "Traceback" not in run.stderr
    assert all(words in run.stderr for words in ("inventory0.csv, row 2: unit 'barrels'", "sector 'Z'", "absent.tif"))


def test_inspect_prints_tonnes(case):
    path = case.write("totals.csv", "Region;Year;Sector;Pollutant;Emission;Unit", "=1+1;2019;SNAP 7;PM2,5;1,5;kt")
    run = emigrid("inspect", path, "--as", "inventory")
    assert pd.read_csv(io.StringIO(run.stdout)).values.tolist() == [["'=1+1", 2019, "F_RoadTransport", "PM2_5", 1500]]


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("[calendar]\ntimezon = 'UTC'", "calendar: unknown key 'timezon'. Did you mean 'timezone'?"),
        ("[calendar]\ntimezone = 'Europe/Athen'", "Did you mean 'Europe/Athens'?"),
        ("[calendar]\nholidays = 'XX'", "calendar.holidays"),
        ("[sectors.F]\nhour = [1, 2]", "has 2 numbers. Give 24"),
        ("[sectors.F]\nweekday = [1, 1, 1, 1, 1, 1, -1]", "sectors.F.weekday[7]"),
        (f"[sectors.F]\nhour = {[0] * 24}", "no hour to emit in"),
        ("[sectors.F]\nshare = 35", "is not a fraction"),
        ("[sectors.F]\nproxy = 'raods'", "Did you mean 'roads'?"),
        ("[sectors.B]\nshare = 'populaton'", "Did you mean 'population'?"),
        ("[sectors.F_RoadTransprt]", "Did you mean 'F_RoadTransport'?"),
        ("[proxies.a]\nmix = { a = 1 }", "contains itself"),
        ("[natural]\nsources = ['salt']", "'sea_salt'"),
        ("[natural", "not valid TOML"),
    ],
)
def test_configuration_errors_name_the_key_and_the_remedy(case, section, words):
    message = case.totals("domain,2019,F,NOx,1,t").add(section).refusal()
    assert words in message and "case.toml" in message


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        (f"bounds = [{X0}, {Y0}, {X0 + 1500}, {Y0 + 1000}]", f"Use [{X0}, {Y0}, {X0 + 2000}, {Y0 + 1000}]"),
        ("bounds = [23, 37, 24, 38]", "look like degrees"),
        ("centre = [10, 52]\nsize_km = [5, 5]\nresolution = 1", "below 100 m"),
        ("centre = [10, 52]\nsize_km = [5000, 5000]\nresolution = 100", "the limit is"),
    ],
)
def test_grids_that_are_refused(case, grid, words):
    case.grid = grid
    assert words in case.totals("domain,2019,F,NOx,1,t").refusal()


def test_centre_and_boundary_snap_to_the_reference_grid(case):
    case.totals("domain,2019,F,NOx,1,t").grid = "centre = [13.405, 52.52]\nsize_km = [4, 2]"
    assert make_domain(load_project(case.config())).grid.bounds == (4550000, 3272000, 4554000, 3274000)
    case.vector("city.geojson", [box(0.2, 0.3, 2.6, 1.1)], crs=4326)
    case.grid = 'boundary = "city.geojson"\nresolution = 500'
    assert make_domain(load_project(case.config())).grid.bounds == (X0, Y0, X0 + 3000, Y0 + 1500)


def test_dates_outside_the_year_are_refused(case):
    with pytest.raises(pipeline.EmigridError, match="not a period within 2019"):
        case.totals("domain,2019,F,NOx,1,t").build(start="2020-01-01", end="2020-01-02")
