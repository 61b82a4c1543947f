import json
import os
import shutil

import pandas as pd
import pytest
import rasterio
from helpers import FLAT, Case, at, box, emigrid, plant, weather_table
from matplotlib.image import imread
from numpy.testing import assert_allclose
from selenium import webdriver
from selenium.webdriver.support.ui import Select, WebDriverWait

SCRIPT = "<script>window.ran=1</script>"
# Tonnes of PM2.5 a day from a kilometre of surf.
SURF_T_DAY = 0.025 * 1.52853e-6 * 86400


def seaside(folder):
    case = Case(folder)
    case.head = 'years = [2019, 2021]\nname = "</title><script>window.ran=1</script>"'
    case.regions(**{"=1+1": box(0, 0, 1.5, 3), SCRIPT: box(1.5, 0, 3, 3)}).coast(box(-9, -9, 3, 9))
    case.totals("=1+1,2019,C,PM2_5,3.65,t", "=1+1,2021,C,PM2_5,7.3,t").add(f"[sectors.C]\n{FLAT}")
    case.points(plant(SCRIPT, 1.6, 0.5, ",NOx,8,t"), keys='subtract = false\nmissing_year = "nearest"')
    case.landcover([[112, 112, 211, 523]] * 3).weather(weather_table("2019", "2022", "D", wind_speed_m_s=0))
    return case.add('[natural]\nsources = ["sea_salt"]')


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return seaside(tmp_path_factory.mktemp("first")).build()


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking", "disable-sync"]
    for flag in [*flags, "disable-component-update", *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    downloads = tmp_path_factory.mktemp("downloads")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        driver.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(downloads)})
        driver.downloads = downloads
        yield driver


def greatest_on_map(browser, pollutant, sector):
    Select(browser.find_element("id", "pollutant")).select_by_visible_text(pollutant)
    Select(browser.find_element("id", "sector")).select_by_visible_text(sector)
    svg = f'#map svg[aria-label^="{pollutant}, {sector}"]'
    script = "return document.querySelector(arguments[0])?.dataset.greatest"
    return float(WebDriverWait(browser, 20).until(lambda _: browser.execute_script(script, svg)))


def assert_quiet(browser):
    assert browser.get_log("browser") == [] and browser.execute_script("return window.ran") is None
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    addresses = [e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"]
    assert addresses and not [a for a in addresses if not a.startswith(("file:", "data:", "blob:", "chrome"))]


def test_the_page_works_offline_and_keeps_names_as_text(built, browser):
    browser.get((built.directory / "report.html").as_uri())
    assert greatest_on_map(browser, "NOx", "M_Other") == pytest.approx(8, rel=1e-3)
    assert greatest_on_map(browser, "PM2_5", "sea_salt_surf") == pytest.approx(365 * SURF_T_DAY, rel=1e-3)
    Select(browser.find_element("id", "particles")).select_by_visible_text("PM10")
    assert "Natural share of PM10" in browser.find_element("id", "boxes").text
    assert SCRIPT in browser.find_element("id", "warnings").text
    assert {"=1+1", SCRIPT} <= {cell.text for cell in browser.find_elements("css selector", "#regions td")}
    assert browser.find_elements("css selector", "#map path.coast") and " km" in browser.find_element("id", "map").text
    for suffix, start in (("svg", b"<svg"), ("png", b"\x89PNG")):
        browser.find_element("css selector", f'#map button[data-format="{suffix}"]').click()
        saved = browser.downloads / f"map_PM2_5_sea_salt_surf.{suffix}"
        WebDriverWait(browser, 20).until(lambda _, s=saved, b=start: s.exists() and s.read_bytes().startswith(b))
    assert_quiet(browser)


def test_compare(built, browser, tmp_path):
    second = seaside(tmp_path).add('[[scenario]]\nsector = "M"\nfactor = 0.25').build().directory
    assert emigrid("compare", built.directory, second).returncode == 0
    changes = pd.read_csv(second / "compare.csv").set_index(["pollutant", "sector"])
    assert changes.loc["NOx", "all"].tolist() == [8, 2, -6, -75]
    browser.get((second / "compare.html").as_uri())
    assert greatest_on_map(browser, "NOx", "M_Other") == pytest.approx(-6, rel=1e-3)
    assert greatest_on_map(browser, "PM2_5", "sea_salt_surf") == 0
    assert_quiet(browser)


def test_report_writes_the_same_page_again(built):
    page = built.directory / "report.html"
    before = page.read_text()
    page.unlink()
    assert emigrid("report", built.directory).returncode == 0 and page.read_text() == before
    assert emigrid("report", built.directory.parent).returncode == 2


def test_natural_share_over_time(built):
    shares = pd.read_csv(built.directory / "natural_share.csv").query(
        "pollutant == 'PM2_5' and source == 'sea_salt_surf'"
    )
    percent = [100 * 3 * SURF_T_DAY / (3 * SURF_T_DAY + day_t) for day_t in (0.01, 0.02)]
    assert_allclose(
        shares.query("period == 'warm'")[["natural_t", "share_pct"]],
        [[183 * 3 * SURF_T_DAY, p] for p in percent],
        rtol=1e-4,
    )
    summary = pd.read_csv(built.directory / "natural_share_summary.csv").set_index(["pollutant", "source", "period"])
    expected = [sum(percent) / 2, (percent[0] - percent[1]) / 2**0.5, percent[1], percent[0]]
    assert_allclose(
        summary.loc[("PM2_5", "all_natural", "Feb"), ["mean_pct", "std_pct", "min_pct", "max_pct"]], expected, rtol=1e-4
    )


def test_natural_share_by_cell_and_class(built):
    assert_allclose(pd.read_csv(built.directory / "natural_share_cells.csv")["PM2_5_pct"][[0, 3]], [0, 100])
    classes = pd.read_csv(built.directory / "natural_share_classes.csv").query("pollutant == 'PM2_5'")
    assert_allclose(
        classes[["class", "total_t", "share_pct"]], [[112, 5.475, 0], [523, 3 * 365 * SURF_T_DAY, 100]], rtol=1e-4
    )


def test_region_totals_keep_a_plant_whole_and_a_formula_as_text(built):
    totals = pd.read_csv(built.directory / "region_totals.csv").query("year == 2019").set_index(["region", "pollutant"])
    assert totals.loc[("'=1+1", "PM2_5"), "tonnes"] == pytest.approx(3.65)
    assert totals.loc[(SCRIPT, "NOx"), "tonnes"] == 8 and (SCRIPT, "PM2_5") not in totals.index


def test_export(built, tmp_path):
    for kind in ("geotiff", "png", "svg"):
        assert emigrid("export", built.directory, "--as", kind, "--pollutant", "nox", "--out", tmp_path).returncode == 0
    with rasterio.open(tmp_path / "NOx_2019.tif") as file:
        assert (
            file.crs.to_epsg() == 3035
            and file.read(file.descriptions.index("M_Other") + 1)[file.index(*at(1.6, 0.5))] == 8000
        )
    assert imread(tmp_path / "map_NOx_all.png").std() > 0.1 and "kg/h" in (tmp_path / "cycles_NOx_all.svg").read_text()
