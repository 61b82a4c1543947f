"""Tables and configurations as people save them, and as they get damaged."""

import contextlib
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import Case
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from data_sources.griddesc import read_griddesc
from data_sources.inventories import InventoryOptions, read_inventory
from data_sources.points import read_points
from data_sources.population import open_population
from data_sources.splits import read_splits
from data_sources.tables.numbers import parse_numbers
from data_sources.tables.table import TableOptions
from data_sources.time_factors import read_time_factors
from data_sources.weather import WeatherRequest, read_weather
from pipeline import EmigridError
from pipeline.config.loading import Problems, load_project

CLEAN = "region,year,sector,pollutant,emission,unit\nΑττική,2019,F_RoadTransport,PM2_5,12345.6,t\nΑττική,2019,B,NOx,0.25,kt\n"
SEMICOLONS = CLEAN.replace(",", ";")
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Greek code page": CLEAN.replace("\n", "\r\n").encode("cp1253"),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": SEMICOLONS.replace(".", ",").replace("PM2_5", "PM2,5").encode(),
    "thousands points": SEMICOLONS.replace(".", ",").replace("12345", "12.345").encode(),
    "thousands commas": CLEAN.replace("12345.6", '"12,345.6"').encode(),
    "thousands spaces": CLEAN.replace("12345", "12\u00a0345").encode(),
    "case and spacing": CLEAN.upper()
    .replace("ΑΤΤΙΚΉ", "Αττική")
    .replace(",", " , ")
    .replace("PM2_5", "pm 2.5")
    .encode(),
    "title, gaps and a sum": (
        "sep=;\nEmissions, 2019;;\n\n" + SEMICOLONS.replace("t\n", "t;\n;;;;;\n") + "Total;;;;9;\n"
    ).encode(),
    "other units": CLEAN.replace("0.25,kt", "250,Mg/yr").replace("12345.6,t", "12.3456,Gg").encode(),
    "unit in the header": "Region,Year,Sector,Pollutant,Emission (t/a)\n"
    "Αττική,2019,F,PM25,12345.6\nΑττική,2019,b,NO2,250".encode(),
}


def assert_clean(path):
    rows = read_inventory(path).rows
    assert rows[["region", "year", "sector", "pollutant"]].values.tolist() == [
        ["ΑΤΤΙΚΉ", 2019, "F_RoadTransport", "PM2_5"],
        ["ΑΤΤΙΚΉ", 2019, "B_Industry", "NOx"],
    ]
    assert_allclose(rows["tonnes"], [12345.6, 250])


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_gives_the_clean_result(tmp_path, way):
    (tmp_path / "totals.csv").write_bytes(SAVED[way])
    assert_clean(tmp_path / "totals.csv")


def test_a_workbook_with_a_title_and_a_second_sheet(case):
    with pd.ExcelWriter(case.folder / "totals.xlsx") as book:
        pd.DataFrame(["About"]).to_excel(book, sheet_name="Notes")
        pd.read_csv(case.write("totals.csv", CLEAN)).to_excel(
            book, sheet_name="Data", startrow=2, startcol=1, index=False
        )
    assert_clean(case.folder / "totals.xlsx")


@pytest.mark.parametrize(("decimal", "tonnes"), [(",", 1.234), (".", 1234)])
def test_an_ambiguous_number_names_the_key_that_settles_it(case, decimal, tonnes):
    path = case.write("totals.csv", SEMICOLONS.splitlines()[0], "A;2019;F;NOx;1,234;t")
    with pytest.raises(EmigridError, match="row 2: emission '1,234' can be read in two ways.*decimal"):
        read_inventory(path)
    assert read_inventory(path, InventoryOptions(TableOptions(decimal))).rows["tonnes"][0] == tonnes


@pytest.mark.parametrize(
    "spelling",
    [
        *("2019-04-23 14:00", "2019-04-23T14:00:00Z", "2019-04-23 16:00+02:00", "23.04.2019 14:00", "23/4/19 14:00"),
        *(
            "4/23/2019 2:00 PM",
            "23-Apr-2019 14:00",
            "April 23, 2019 2 pm",
            "2019042314",
            "2019/04/23 14:00:00.000",
            "43578.583333",
        ),
    ],
)
def test_date_spellings(case, spelling):
    assert read_weather([case.write("weather.csv", "time;temperature_c", f"{spelling};5")]).times[0] == np.datetime64(
        "2019-04-23T14"
    )


def test_an_ambiguous_date_names_the_key_that_settles_it(case):
    path = case.write("weather.csv", "time,temperature_c", "03/04/2019 01:00,5")
    with pytest.raises(EmigridError, match="date_order"):
        read_weather([path])
    assert read_weather([path], WeatherRequest(table=TableOptions(date_order="day_first"))).times[0] == np.datetime64(
        "2019-04-03T01"
    )


def test_a_configuration_from_windows(case):
    case.totals("domain,2019,F,NOx,12,t").add('[Calendar]\nTimeZone = "europe/berlin"\n# Αθήνα')
    path = case.config()
    path.write_bytes(
        path.read_text()
        .replace("\n", "\r\n")
        .replace('path = "inventory0.csv"', "Path = '.\\inventory0.csv'")
        .encode("utf-16")
    )
    project = load_project(path)
    assert project.config.calendar.timezone == "Europe/Berlin" and list(project.inputs) == ["inventory0.csv"]


def test_fine_particles_above_pm10_are_reported(case):
    assert (
        "PM2_5 is above PM10 in 1 case"
        in case.totals("domain,2019,F,PM10,1,t", "domain,2019,F,PM2.5,2,t").build().warnings
    )


@settings(max_examples=200)
@given(
    st.decimals(0, 10**9, places=4),
    st.sampled_from([(".", ","), (",", "."), (",", " "), (".", "'"), (".", ""), (",", "")]),
)
def test_any_number_survives_any_separators(number, marks):
    text = f"{number:,f}".translate(str.maketrans({".": marks[0], ",": marks[1]}))
    assert parse_numbers(np.array([text], object), marks[0])[0] == float(number)


HOURS = "".join(f"2019,1,1,{hour},60,?,5,0,50,0,0,0,0,10" + ",1" * 21 + "\n" for hour in (1, 2))
SAMPLES = {
    "totals.csv": (CLEAN, read_inventory),
    "emep.txt": (
        "# Format: ISO2;YEAR;SECTOR;POLLUTANT;LONGITUDE;LATITUDE;UNIT;EMISSION\nGR;2019;S8;NOx;23.75;37.95;Mg;6.6\n",
        read_inventory,
    ),
    "cams.csv": ("Lon;Lat;ISO3;Year;GNFR_Sector;SourceType;NOX\n10.05;52.025;DEU;2019;F1;A;1000\n", read_inventory),
    "gridNOx_2005": (
        "11 97 42 9.0 0.0 1 0 0 0 0 0 8 0 0 0 0\n" * 2,
        lambda path: read_inventory(path, InventoryOptions(unit="t", pollutant="NOx")),
    ),
    "points.csv": (
        "name,lon,lat,year,sector,pollutant,emission,unit,hours_per_day\nP,23.5,38,2019,B,NOx,4,t,12\n",
        read_points,
    ),
    "weather.csv": (
        "time,temperature_c,lon,lat\n2019-01-01 00:00+02:00,5.5,23,38\n13/01/2019 01:00,6,23,38\n",
        lambda path: read_weather([path]),
    ),
    "meteo.csv": (
        "latitude,longitude,utc_offset_seconds\n52,13,3600\n\ntime,temperature_2m (°C)\n2019-01-01T00:00,5\n",
        lambda path: read_weather([path]),
    ),
    "city.epw": (
        "LOCATION,City,,GRC,TMY,1,38.0,23.7,2.0,100\n" + HOURS,
        lambda path: read_weather([path], WeatherRequest([2019])),
    ),
    "people.csv": ("GRD_ID,TOT_P\n1kmN3210E4320,5\n1kmN3211E4320,7\n", open_population),
    "factors.csv": ("GNFR,Mon,Tue,Wed,Thu,Fri,Sat,Sun\nA,1,1,1,1,1,0.8,0.8\n", read_time_factors),
    "DailyFac.nox": ("11 1 1.0 1.0 1.0 1.0 1.0 0.8 0.8\n" * 2, read_time_factors),
    "emissplit_nox.csv": (": MASS_ASSUMED 46\n99, 99, NO, NO2,#HEADERS\n#DATA\n0, 1, 95.00, 5.00\n", read_splits),
    "GRIDDESC": (
        "' '\n'L'\n2 30. 60. 10. 10. 52.\n' '\n'G'\n'L' -4.D3 -3000. 2000 2000 4 3 1\n' '\n",
        lambda path: read_griddesc(path, None),
    ),
    "case.toml": (
        'year = 2019\n[grid]\nbounds = [0, 0, 1, 1]\n[[points]]\npath = "a.csv"\n[sectors.F]\nshare = 0.5\n',
        lambda path: load_project(path, Problems()),
    ),
}
DEBRIS = [
    b"",
    b",",
    b";",
    b'"',
    b"\n",
    b"\r",
    b"\t",
    b" ",
    b"\0",
    b"\xff",
    b"#",
    b"-",
    b".",
    b"e999",
    b"nan",
    b"9" * 25,
    b"\xd9\xa3",
    b"\xc2\xb2",
    b"'",
    b"0",
]
DAMAGE = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 0, 1, 3, 12, 999]), st.sampled_from(DEBRIS)), min_size=1, max_size=3
)


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=120)
@given(DAMAGE)
def test_damaged_input_gives_a_result_or_our_own_error(name, damage):
    text, read = SAMPLES[name]
    raw = text.encode()
    for where, length, debris in damage:
        start = int(where * len(raw))
        raw = raw[:start] + debris + raw[start + length :]
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(EmigridError):
        (Path(folder) / name).write_bytes(raw)
        rows = getattr(read(Path(folder) / name), "rows", None)
        assert rows is None or np.isfinite(rows["tonnes"].to_numpy(float)).all()


@settings(max_examples=200)
@given(st.integers(0, 40), st.sampled_from([b",", b";", b'"', b"\n", b"\t", b" ", b"\0", b"\xff", b"x"]))
def test_a_stray_character_never_changes_a_total_silently(place, debris):
    row = b"domain,2019,F,NOx,12345.6,t"
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(EmigridError):
        path = Case(folder).write("totals.csv", CLEAN.splitlines()[0])
        path.write_bytes(path.read_bytes() + row[:place] + debris + row[place:])
        assert read_inventory(path).rows["tonnes"].tolist() == [12345.6]
