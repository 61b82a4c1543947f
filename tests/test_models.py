"""The models' files, read here with nothing but netCDF4 and arithmetic."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import FLAT, Built, Case, emigrid, reference
from numpy.testing import assert_allclose
from pyproj import Geod, Proj

import pipeline
from data_sources.griddesc import read_griddesc
from data_sources.wrf import read_wrf
from pipeline.models.registry import MODELS

SPHERE = Geod(a=6_370_000, b=6_370_000)
LAMBERT = Proj("+proj=lcc +lat_1=30 +lat_2=60 +lat_0=52 +lon_0=10 +R=6370000")
GRIDDESC = (
    "' '",
    "'LAM'",
    "2, 30.D0, 60.D0, 10., 10., 52.",
    "' '",
    "'TEST' ! 4 x 3",
    "'LAM', -4.D3, -3000., 2000, 2000, 4, 3, 1",
    "' '",
)
# The plant is in row 1, column 2 of either grid.
PLACE = "10.01,52.001"
POINTS = "name,lon,lat,year,sector,pollutant,emission,unit,stack_height_m"
CELL_M2 = {
    "lambert": 4e6 / LAMBERT.get_factors(10.0146, 52).areal_scale,
    "lonlat": abs(Geod(ellps="WGS84").polygon_area_perimeter([10, 10.02, 10.02, 10], [52, 52, 52.02, 52.02])[0]),
}
FILES = {
    "cmaq": "cmaq/emis_20190701.nc",
    "wrfchem": "wrfchem/wrfchemi_d01_2019-07-01_00:00:00",
    "emep": "emep/emigrid_2019.nc",
    "hemco": "hemco/emigrid_201907.nc",
    "chimere": "chimere/AEMISSIONS.2019070100_24.nc",
}


def model_case(case, model, output="", **kg_h):
    case.write("GRIDDESC", *GRIDDESC)
    case.grid = 'griddesc = "GRIDDESC"'
    if model == "hemco":
        case.grid = 'crs = "EPSG:4326"\nresolution = 0.02\nbounds = [9.96, 51.98, 10.04, 52.04]'
    case.output = f'formats = ["{model}"]\nstart = 2019-07-01\nend = 2019-07-02\n{output}'
    rows = [f"P,{PLACE},2019,B,{name},{rate * 8760},kg," for name, rate in kg_h.items()]
    return case.points(*rows, header=POINTS).add(f"[sectors.B]\n{FLAT}")


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    rates = {"CO": 28.01, "NOx": 46.006, "SOx": 64.066, "PM2_5": 3.6, "PM10": 10.8, "NMVOC": 10}
    return {
        model: model_case(Case(tmp_path_factory.mktemp(model)), model, **rates).build().directory / name
        for model, name in FILES.items()
    }


def rate(path, name):
    with netCDF4.Dataset(path) as file:
        values = np.asarray(file[name][:], float)
        assert values.sum() == pytest.approx(values[..., 1, 2].sum())
        return values[..., 1, 2].squeeze(), file[name].units.strip()


@pytest.mark.parametrize(
    ("model", "name", "unit", "mol_s_per_unit"),
    [
        ("cmaq", "CO", "moles/s", 1),
        ("wrfchem", "E_CO", "mol km^-2 hr^-1", CELL_M2["lambert"] / 1e6 / 3600),
        ("emep", "co_DE_B_Industry", "mg/m2/h", CELL_M2["lambert"] / 1000 / 28.01 / 3600),
        ("hemco", "CO", "kg/m2/s", CELL_M2["lonlat"] * 1000 / 28.01),
        ("chimere", "CO", "molecule/cm2/s", CELL_M2["lambert"] * 1e4 / 6.02214076e23),
    ],
)
def test_28_kg_of_co_an_hour_is_a_kilomole(written, model, name, unit, mol_s_per_unit):
    values, found = rate(written[model], name)
    assert found == unit
    assert_allclose(values * mol_s_per_unit, 1000 / 3600, rtol=1e-5)
    findings = MODELS[model].validate(written[model])
    assert not findings.faults
    assert findings.daily_tonnes().query("variable == @name").values.tolist() == [
        ["2019-07-01", name, pytest.approx(0.67224, rel=1e-5)]
    ]
    accounts = pd.read_csv(written[model].parents[1] / "ledger_files.csv").set_index("variable")
    assert accounts.loc[name, "written_t"] == pytest.approx(0.67224, rel=1e-5)


def test_sulphur_and_particles_keep_their_mass(written):
    cmaq = {
        name: values[0]
        for name in ("SO2", "SULF", "PMC", "PEC", "POC", "PNCOM", "PSO4", "PMOTHR")
        for values in rate(written["cmaq"], name)[:1]
    }
    assert_allclose(
        [cmaq["SO2"] * 3600, cmaq["SULF"] * 3600, cmaq["PMC"], cmaq["PEC"]], [950, 50, 2, 64 / 455], rtol=1e-3
    )
    assert sum(cmaq[name] for name in ("PEC", "POC", "PNCOM", "PSO4", "PMOTHR")) == pytest.approx(1)
    assert cmaq["PNCOM"] / cmaq["POC"] == pytest.approx(0.3)
    fine_ug_m2_s = sum(rate(written["wrfchem"], name)[0] for name in ("E_BC", "E_OC", "E_PM_25", "E_SULF"))
    assert_allclose(fine_ug_m2_s * CELL_M2["lambert"] * 3.6e-6, 3.6 + 0.05 * 96.06, rtol=1e-5)


@pytest.mark.parametrize("mechanism", ["cb6", "mozart", "radm2"])
def test_the_ledger_follows_voc_into_species_and_the_unreactive_rest(case, mechanism):
    model_case(case, "wrfchem", f'mechanism = "{mechanism}"', NMVOC=1).totals(
        *(f"domain,2019,{s},NMVOC,10,t" for s in "ABCDEFGHIJKLM")
    )
    species = pd.read_csv(case.build().directory / "ledger_species.csv")
    assert_allclose(species.groupby("sector")["pollutant_t"].sum(), 10)
    assert 0 < species.query("species == 'UNREACTIVE'")["pollutant_t"].sum() < 60


def test_nox_splits_by_mole(case):
    case.write("nox.csv", "sector,pollutant,species,fraction", "all,NOx,NO,0.9", "all,NOx,NO2,0.1")
    folder = model_case(case, "hemco", NOx=46.006).add('[speciation]\ntables = "nox.csv"').build().directory
    kg_h = [rate(folder / FILES["hemco"], name)[0][0] * CELL_M2["lonlat"] * 3600 for name in ("NO", "NO2")]
    assert_allclose(kg_h, [27.005, 4.601], rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "pollutant", "species", "fraction"),
    [
        ("CB6r2Em_emissplit_snap_defaults_voc", "NMVOC", "ETOH", 0.31877),
        ("EmChem19a_emissplit_gnfr_defaults_voc", "NMVOC", "ETHA", 0.157001),
        ("PM_WoodFFuelInert_emissplit_snap_defaults_pm25", "PM2_5", "PEC", 0.1),
        ("gnfr_emissplit_defaults_sox", "SOx", "SULF", 0.05),
        ("ShipNOx_emissplit_snap_defaults_nox", "NOx", "NO2", 0.05),
    ],
)
def test_emissplit_files_as_they_are(case, name, pollutant, species, fraction):
    model_case(case, "cmaq", **{pollutant: 1}).add(
        f'[speciation]\ntables = "{reference(f"data/speciation/emep/{name}.csv")}"'
    )
    table = pd.read_csv(case.build().directory / "ledger_species.csv").set_index("species")
    assert table.loc[species, "pollutant_t"] == pytest.approx(8.76 * fraction, rel=1e-4)


def test_a_sector_with_no_profile_is_an_error(case):
    model_case(case, "cmaq", CO=1).totals("domain,2019,N,NMVOC,1,t", keys='sectors = "N"')
    assert "N_Natural emits NMVOC, but has no profile" in case.refusal()


@pytest.mark.parametrize("choice", ["separate", "merged", "omit"])
def test_natural_sources_in_a_stream_of_their_own(case, choice):
    model_case(case, "cmaq", f'natural = "{choice}"', CO=1).landcover(
        np.full((30, 30), 523), corner=(-15, -15)
    ).weather()
    files = pd.read_csv(case.add('[natural]\nsources = "sea_salt"').build().directory / "ledger_files.csv").set_index(
        "variable"
    )
    if choice == "omit":
        assert list(files.index) == ["CO"]
    else:
        assert ("natural/" in files.loc["PNA", "file"]) == (choice == "separate")
        assert files.loc["PNA", "written_t"] == pytest.approx(
            0.3086 * 0.00141936e-12 * 86400 * 12 * CELL_M2["lambert"], rel=1e-4
        )


def test_heights_go_conservatively_onto_the_layers(case):
    model_case(case, "cmaq", "layers = [56, 138, 254]", CO=28.01).points(
        f"Q,{PLACE},2019,B,NH3,{17.031 * 8760},kg,100", header=POINTS
    )
    case.output = case.output.replace('["cmaq"]', '["cmaq", "cf"]')
    built = case.build()
    assert_allclose(
        rate(built.directory / FILES["cmaq"], "CO")[0][0] * 3.6, [0.06 + 0.08, 0.08 + 0.375, 0.375 + 0.03], rtol=1e-5
    )
    assert_allclose(rate(built.directory / FILES["cmaq"], "NH3")[0][0] * 3.6, [0, 1, 0], rtol=1e-5)
    assert "above the top layer (254 m) were kept in it" in built.warnings
    assert_allclose(
        built.dataset("hourly_2019-07.nc")["CO"][0, :, 1, 2] * CELL_M2["lambert"] * 3600 / 28.01,
        [0.14, 0.455, 0.405],
        rtol=1e-5,
    )


@pytest.mark.parametrize("years", [[2019], [2019, 2020]])
def test_the_25th_record_at_the_years_end(case, years):
    model_case(case, "cmaq", CO=28.01).head = f"years = {years}"
    (case.folder / "points0.csv").write_text(f"{POINTS}\nP,{PLACE},2019,B,CO,8760,kg,\nP,{PLACE},2020,B,CO,17568,kg,")
    built = case.build(start="2019-12-31", end=f"2020-01-0{len(years)}")
    with netCDF4.Dataset(built.directory / "cmaq/emis_20191231.nc") as file:
        assert file["TFLAG"][:, 0][[0, 24]].tolist() == [[2019365, 0], [2020001, 0]] and len(file["TFLAG"]) == 25
        assert file["CO"][24].sum() / file["CO"][23].sum() == pytest.approx(len(years))
    assert ("repeats the hour before" in built.warnings) == (len(years) == 1)


def test_pseudonetcdf_reads_the_times_and_coordinates(written, monkeypatch):
    pnc = pytest.importorskip("PseudoNetCDF")
    monkeypatch.setenv("IOAPI_ISPH", "6370000.")
    file = pnc.pncopen(str(written["cmaq"]), format="ioapi")
    assert [f"{time:%Y-%m-%d %H}" for time in file.getTimes()[[0, 24]]] == ["2019-07-01 00", "2019-07-02 00"]
    assert [int(index) for index in file.ll2ij(10.01, 52.001)] == [2, 1]
    assert_allclose(file.ij2ll(2, 1), LAMBERT(1000, 0, inverse=True), atol=1e-7)
    assert read_griddesc(written["cmaq"].with_name("GRIDDESC"), "TEST")[0].bounds == (-4000, -3000, 4000, 3000)


@pytest.mark.parametrize(
    "name",
    [
        *("eixport_wrfinput_d02", "siem_wrfinput_d01", "w2w_geo_em.d04", "salem_geo_em.d04_lon-lat"),
        *(f"salem_geo_em_{kind}" for kind in ("d01_lambert", "d03_lambert", "d01_mercator", "d01_polarstereo")),
    ],
)
def test_wrf_grids_lie_within_10_m_of_their_stored_centres(name):
    path = reference(f"data/model_grids/{name}.nc")
    grid, stored = read_wrf(path).grid, xr.load_dataset(path, decode_times=False)
    lon, lat = (stored[axis if axis in stored.variables else f"{axis}_M"].values.ravel() for axis in ("XLONG", "XLAT"))
    # The polar file's own single-precision coordinates scatter by up to 218 m in 0.9 % of its cells.
    assert np.percentile(SPHERE.inv(lon, lat, *grid.lonlat)[2], 99 if "polar" in name else 100) < 10
    if name.startswith("siem"):
        assert_allclose(grid.cell_area_m2, 9e6 / stored["MAPFAC_M"].values.ravel() ** 2, rtol=1e-5)


def test_grids_that_deserve_a_refusal():
    with pytest.raises(pipeline.EmigridError, match="3 x 6 cells, not 153 x 174"):
        read_wrf(reference("data/model_grids/emiproc_wrfinput_cropped.nc"))
    smoke = reference("data/model_grids/smoke_griddesc_simplified.txt")
    with pytest.raises(pipeline.EmigridError, match="LAT_40N97W', which the file does not define"):
        read_griddesc(smoke, "HTAP")
    assert read_griddesc(smoke, "36US1_148X112")[0].bounds == (-2736e3, -2088e3, 2592e3, 1944e3)
    grid, _ = read_griddesc(reference("data/model_grids/siem_GRIDDESC"), None)
    assert grid.lonlat[0][0] == pytest.approx(-46 + np.degrees(-109_121.633 / 6_370_000))


@pytest.mark.parametrize(
    ("name", "number", "shape"), [("eixport_wrfinput_d02", 2, (1, 51, 63)), ("siem_wrfinput_d01", 1, (None, 14, 24))]
)
def test_wrf_style_1_on_a_real_domain(case, name, number, shape):
    path = reference(f"data/model_grids/{name}.nc")
    case.grid, case.output = (
        f'wrf = "{path}"',
        'formats = "wrfchem"\nwrf_style = 1\nstart = 2019-07-01\nend = 2019-07-08',
    )
    folder = case.totals("domain,2019,B,CO,365,t").add(f"[sectors.B]\n{FLAT}").build().directory / "wrfchem"
    for half in ("00", "12"):
        with netCDF4.Dataset(folder / f"wrfchemi_{half}z_d0{number}") as file:
            records, layers, *plane = file["E_CO"].shape
            assert (records, *plane) == (12, *shape[1:]) and (layers == 1) == (shape[0] == 1)
            assert (
                "EMISSIONS" in file.TITLE and file["E_CO"].FieldType.dtype == "int32" and file["E_CO"].FieldType == 104
            )
        findings = MODELS["wrfchem"].validate(folder / f"wrfchemi_{half}z_d0{number}", read_wrf(path).grid)
        assert not findings.faults and findings.kg["E_CO"].sum() == pytest.approx(500, rel=1e-5)
    assert all(
        line in (folder / "namelist_lines.txt").read_text()
        for line in (f"kemit = {layers},", "io_style_emissions = 1,")
    )


def test_emep_has_a_variable_for_each_country_and_stamps_the_hours_end(case):
    model_case(case, "emep", CO=1).emep_grid("DE;2019;F;NOx;10.05;52.05;Mg;10", "FR;2019;F;NOx;10.05;52.05;Mg;10")
    file = xr.load_dataset(case.add('[[scenario]]\nregion = "DE"\nfactor = 0.5').build().directory / FILES["emep"])
    assert file["time"][0] == np.datetime64("2019-07-01T01")
    assert file["nox_FR_F_RoadTransport"].attrs == {
        "units": "mg/m2/h",
        "species": "nox",
        "sector": 6,
        "country_ISO": "FR",
    }
    assert_allclose(file["nox_DE_F_RoadTransport"], file["nox_FR_F_RoadTransport"] / 2, rtol=0.01)


@pytest.mark.parametrize("model", ["cmaq", "wrfchem", "hemco"])
def test_the_eea_grid_is_refused_for_models_that_cannot_use_it(case, model):
    case.output = f'formats = ["{model}"]'
    assert f"{model} cannot use a grid in ETRS89" in case.totals("domain,2019,F,CO,1,t").refusal()


def attribute(variable, name, value=None):
    def change(file):
        holder = file[variable] if variable else file
        holder.delncattr(name) if value is None else holder.setncattr(name, value)

    return change


def scaled(factor, *names):
    def change(file):
        for name in names or [name for name in file.variables if name.startswith("E_")]:
            file[name][:] = file[name][:] * factor

    return change


@pytest.mark.parametrize(
    ("model", "damage", "words"),
    [
        ("cmaq", attribute("CO", "units", "kg/hr"), "CO has the unit 'kg/hr'"),
        ("cmaq", attribute(None, "STIME", np.int32(20000)), "local time"),
        ("cmaq", attribute(None, "VGTYP"), "lacks VGTYP"),
        ("cmaq", scaled(-1, "CO"), "negative"),
        ("hemco", attribute("time", "calendar", "365_day"), "calendar is 365_day"),
        ("hemco", attribute("NO", "units", "kgN/m2/s"), "mass of the model's species"),
        ("hemco", lambda file: file.renameVariable("NO", "NOx"), "N, NO or NO2"),
        ("wrfchem", attribute("E_PM_25", "units"), "E_PM_25 has no units"),
        ("wrfchem", attribute(None, "TITLE", " OUTPUT FROM REAL_EM V3.9"), "TITLE"),
        ("wrfchem", attribute("E_CO", "FieldType", "104"), "E_CO has no integer FieldType"),
        ("wrfchem", attribute(None, "WEST-EAST_GRID_DIMENSION", np.int32(4)), "4 x 3 cells, but its header has 3 x 3"),
        ("wrfchem", scaled(1.0001, "XLAT"), "Earth's radius"),
        ("wrfchem", scaled(1e-15), "no real source"),
        ("wrfchem", lambda file: file["E_NH3"].__setitem__(slice(None), file["E_CO"][:]), "very values of E_CO"),
        ("emep", attribute("co_DE_B_Industry", "country_ISO"), "no `country_ISO`"),
        ("emep", attribute("co_DE_B_Industry", "species"), "the model skips it"),
        ("chimere", attribute("CO", "units", "kg/m2/s"), "CO has the unit"),
    ],
)
def test_validate_catches_known_faults(written, tmp_path, model, damage, words):
    path = tmp_path / written[model].name
    path.write_bytes(written[model].read_bytes())
    with netCDF4.Dataset(path, "a") as file:
        damage(file)
    findings = MODELS[model].validate(path)
    assert words in " ".join(findings.notes if "very values" in words else findings.faults)


def test_validate_on_the_command_line(written, tmp_path):
    run = emigrid("validate", written["cmaq"], "--model", "cmaq", "--griddesc", written["cmaq"].with_name("GRIDDESC"))
    assert run.returncode == 0 and "2019-07-01,CO,0.67224" in run.stdout
    xr.load_dataset(written["cmaq"]).isel(TSTEP=slice(24)).to_netcdf(tmp_path / "short.nc")
    run = emigrid("validate", tmp_path / "short.nc", "--model", "cmaq")
    assert run.returncode == 2 and "a day needs 25" in run.stderr
    (tmp_path / "wrfchemi.nc").write_bytes(written["wrfchem"].read_bytes())
    assert "WRF will not find it" in MODELS["wrfchem"].validate(tmp_path / "wrfchemi.nc").faults[0]
    assert all(MODELS[other].validate(written[model]).faults for model in FILES for other in FILES if other != model)


@pytest.mark.parametrize(
    ("grid", "formats"),
    [
        (
            'crs = "+proj=lcc +lat_1=36 +lat_2=40 +lat_0=38 +lon_0=23.7 +R=6370000"\n'
            "resolution = 2000\nbounds = [-24e3, -36e3, 36e3, 30e3]",
            ["cmaq", "wrfchem"],
        ),
        ('crs = "EPSG:4326"\nresolution = 0.02\nbounds = [23.4, 37.66, 24.12, 38.28]', ["hemco"]),
    ],
)
def test_real_athens_on_the_models_grids(case, grid, formats):
    config = reference("cases/athens/athens.toml")
    text = (
        config.read_text()
        .replace("bounds = [5504000, 1727000, 5564000, 1792000]", grid)
        .replace('path = "', f'path = "{config.parent}/')
    )
    built = Built(
        pipeline.build(
            case.write("athens.toml", text, f"[output]\nformats = {[*formats, 'cf']}\nlayers = [40, 200, 1200]"),
            None,
            "2019-07-01",
            "2019-07-02",
        )
    )
    assert built.map_t("F", "NOx").sum() == pytest.approx(26_324, rel=0.03)
    day = built.dataset("hourly_2019-07.nc")
    files = pd.read_csv(built.directory / "ledger_files.csv")
    co_t = files[files["variable"].str.fullmatch(r"(E_)?CO(_L\d)?")].groupby("format")["written_t"].sum()
    assert_allclose(co_t[formats], float((day["CO"] * day["cell_area"]).sum()) * 3.6, rtol=1e-5)
