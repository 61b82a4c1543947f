"""Tiles, workers, the cache and resuming: none may change a value."""

import os
import subprocess
import sys
import threading
import time
import zlib

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from helpers import Case, box, emigrid, era5, line, plant
from numpy.testing import assert_allclose

from grids.grid import Grid
from grids.projection import LAEA_EUROPE
from grids.shores import shore_lines
from pipeline.spatial.proxies import VectorProxy
from pipeline.writers.deflate import shuffled_and_deflated

WEEK = {"start": "2019-01-28", "end": "2019-02-04"}


def region(folder, tile_cells=None):
    """Totals of every kind, a scenario and all natural sources on 7 x 5 cells."""
    rng, case = np.random.default_rng(0), Case(folder).size(7, 5)
    case.grid += f"\ntile_cells = {tile_cells}" if tile_cells else ""
    case.output = 'formats = ["cf", "zarr"]'
    case.regions(DE=box(-5, 0, 6, 5), TOWN=box(2.5, 0.5, 4.5, 3.5)).totals(
        "DE,2019,F,NOx,90,t", "DE,2019,B,PM10,50,t", "domain,2019,C,CO,7,t"
    )
    case.totals("TOWN,2019,F,NOx,9,t").emep_grid("DE;2019;E;NMVOC;10.05;52.05;Mg;100").points(
        plant("P", 3, 3, "B,PM10,20,t")
    )
    case.landcover(np.c_[rng.choice([112, 121, 311, 331], (5, 6)), [523] * 5]).population(
        rng.uniform(1, 9, (5, 12)), corner=(-5, 0)
    )
    case.roads(("primary", line((0.2, 0.3), (4.8, 2.2))))
    era5(
        folder / "era5.nc",
        pd.date_range("2019", "2020", freq="h"),
        u10=np.array([[9, 14], [12, 16]]),
        v10=0,
        t2m=290,
        ssrd=1e6,
    )
    case.add('[weather]\npath = "era5.nc"\n[natural]\nsources = ["dust", "sea_salt", "bvoc"]\n[sectors.B]\nshare = 0.3')
    return case.add('[[scenario]]\nregion = "TOWN"\nfactor = 0.5')


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return region(tmp_path_factory.mktemp("whole")).build(**WEEK)


def assert_same(built, whole):
    pd.testing.assert_frame_equal(built.ledger, whole.ledger, rtol=1e-7, atol=1e-9)
    expected = xr.concat([whole.dataset(f"hourly_2019-0{month}.nc") for month in (1, 2)], "time", data_vars="minimal")
    store = xr.open_zarr(built.directory / "hourly_2019.zarr", chunks=None)
    assert (store["time"] == expected["time"]).all()
    for name in ("NOx", "CO", "NMVOC", "PM10", "PM10eq", "isoprene"):
        assert_allclose(store[name], expected[name], rtol=1e-5)


@pytest.mark.parametrize("workers", [1, 2])
def test_tiles_give_the_values_of_the_whole_grid(tmp_path, whole, workers):
    built = region(tmp_path, 3).build(**WEEK, workers=workers)
    assert_same(built, whole)
    assert_allclose(
        built.dataset("tiles/r01_c01/annual_2019.nc")["PM10"],
        whole.dataset("annual_2019.nc")["PM10"][:, 3:, 3:6],
        rtol=1e-6,
    )
    assert emigrid("compare", whole.directory, built.directory).returncode == 0
    assert pd.read_csv(built.directory / "compare.csv")["difference_pct"].abs().max() < 1e-4


@pytest.fixture
def cluster():
    """A real scheduler and two worker processes on loopback. Nothing restarts a worker that dies."""
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp", "silence_logs": 50}
    with distributed.LocalCluster(**options) as scheduler, distributed.Client(scheduler) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address, "--no-nanny"]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--nthreads", "1"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=90)
            yield client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_dask_gives_the_local_values_also_when_a_worker_is_killed(tmp_path, whole, cluster):
    client, workers = cluster
    (tmp_path / "tiled").mkdir()
    assert_same(region(tmp_path).build(**WEEK, scheduler=client.scheduler.address), whole)
    tiles_done_at_the_kill = []

    def kill_midway():
        deadline = time.monotonic() + 120
        while not (done := list(tmp_path.glob("tiled/out/.*/.r*.done"))) and time.monotonic() < deadline:
            time.sleep(0.01)
        workers[0].kill()
        tiles_done_at_the_kill.append(len(done))

    killer = threading.Thread(target=kill_midway)
    killer.start()
    built = region(tmp_path / "tiled", 2).build(**WEEK, scheduler=client.scheduler.address)
    killer.join()
    assert 0 < tiles_done_at_the_kill[0] < 12 and len(client.nthreads()) == 1
    assert_same(built, whole)


def test_a_changed_input_with_the_same_name_size_and_date_is_not_served_from_the_cache(case):
    case.totals("domain,2019,C,CO,3,t").population([[1, 0, 0, 0]] * 3)
    assert case.build().map_t("C", "CO")[0].tolist() == pytest.approx([1, 0, 0, 0])
    before = (case.folder / "population.tif").stat()
    path = case.raster("population.tif", [[0, 0, 0, 1]] * 3)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    assert case.build().map_t("C", "CO")[0].tolist() == pytest.approx([0, 0, 0, 1])


def test_a_new_scenario_reuses_the_weights_and_new_road_weights_do_not(case, monkeypatch):
    case.totals("domain,2019,F,NOx,6,t").roads(
        ("primary", line((0, 0.5), (1, 0.5))), ("secondary", line((1, 0.5), (2, 0.5))), ("odd", line((0, 2), (1, 2)))
    )
    case.build()
    with monkeypatch.context() as patched:
        patched.setattr(VectorProxy, "weights", None)
        built = case.add("[[scenario]]\nfactor = 7").build()
    assert_allclose(built.map_t("F", "NOx")[0, :2], [30, 12])
    assert "unknown class ('odd')" in built.warnings
    assert_allclose(case.add("[road_weights]\nsecondary = 10").build().map_t("F", "NOx")[0, :2], 21)


def test_a_damaged_cache_is_passed_over(case, monkeypatch, tmp_path_factory):
    monkeypatch.setenv("EMIGRID_CACHE", str(folder := tmp_path_factory.mktemp("damaged")))
    case.totals("domain,2019,C,CO,3,t").population([[1, 0, 0, 0]] * 3).build()
    entries = list(folder.iterdir())
    for path in entries:
        path.write_bytes(path.read_bytes().replace(np.float64(0).tobytes(), np.float64(5).tobytes()))
    assert entries and case.build().map_t("C", "CO")[0].tolist() == pytest.approx([1, 0, 0, 0])


@pytest.mark.parametrize("changed", [False, True])
def test_an_interrupted_build_resumes_only_if_nothing_changed(case, changed):
    def interrupt(what, _):
        if "hourly_2019-01" in what:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        case.totals("domain,2019,F,NOx,1,t").build(**WEEK, progress=interrupt)
    (finished,) = case.folder.rglob("hourly_*")
    written_ns = finished.stat().st_mtime_ns
    built = (case.totals("domain,2019,F,NOx,2,t") if changed else case).build(**WEEK)
    assert ((built.directory / "hourly_2019-01.nc").stat().st_mtime_ns != written_ns) == changed
    assert (built.directory / "hourly_2019-02.nc").exists()


@pytest.mark.parametrize("pixels_per_strip", [1, 30, 1000])
def test_a_shore_has_the_same_length_in_strips(pixels_per_strip):
    wet = np.zeros((8, 8), bool)
    wet[2:6, 2:6] = True
    lines = shore_lines(Grid(LAEA_EUROPE, 0, 0, 100, 100, 8, 8), wet, np.ones_like(wet), pixels_per_strip)
    assert shapely.length(lines).sum() == pytest.approx(4 * 300 + 4 * 50 * 2**0.5, rel=1e-4)


@pytest.mark.parametrize(("dtype", "count"), [("f4", 1), ("f4", 87_380), ("f4", 262_080), ("f8", 100_000)])
@pytest.mark.parametrize("zero_part", [0, 0.5])
def test_plain_zlib_gives_back_the_shuffled_bytes(dtype, count, zero_part):
    values = np.random.default_rng(0).lognormal(size=count).astype(dtype)
    values[: int(zero_part * count)] = 0
    packed = shuffled_and_deflated(values)
    assert zlib.decompress(packed) == values.view(np.uint8).reshape(count, -1).T.tobytes()
    assert count == 1 or len(packed) < (1 - zero_part) * values.nbytes
