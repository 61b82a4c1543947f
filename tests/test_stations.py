"""Reading stations, deducting dust and evaluating."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest
from helpers import emigrid, lonlat, reference

from grids.errors import EmigridError
from pipeline.measurements import deduction, evaluation
from pipeline.measurements.series import Station, read_days, read_station

DAYS = pd.date_range("2019-01-01", "2019-12-31")
DUST_DAY = pd.DatetimeIndex(["2019-03-14"])


def station(name, usual, on_dust_day):
    return Station(
        name, pd.DataFrame({"PM10": np.where(DAYS.isin(DUST_DAY), on_dust_day, usual)}, DAYS, dtype=float), True
    )


def table_of(done):
    assert done.returncode == 0, done.stderr
    return pd.read_csv(io.StringIO(done.stdout))


def test_the_jrc_example():
    others = [station("urban", 20, 60), station("traffic", 30, 100)]
    daily = deduction.deduct(station("rural", 10, 41), others, DUST_DAY, deduction.Rules())
    day = daily[daily["dust_day"]]
    assert day["net_dust_ug_m3"].tolist() == [31, 31, 31]
    assert day["after_ug_m3"].tolist() == [10, 29, 69]
    assert day["discounted"].tolist() == [False, True, False]
    year = deduction.by_year(daily, "listed").iloc[1:]
    assert year[["exceedances_before", "exceedances_after"]].to_numpy().tolist() == [[1, 0], [1, 1]]
    assert year["mean_after_ug_m3"].tolist() == pytest.approx([20 + 9 / 365, 30 + 39 / 365])
    assert year["mean_without_discounted_days_ug_m3"].tolist() == pytest.approx([20, 30 + 70 / 365])


@pytest.mark.parametrize(("second", "after"), [(None, 0), (20, 70 - (90 + 10) / 2), (90, 0), (np.nan, 0)])
def test_the_rule_for_negative_results(second, after):
    second = None if second is None else station("second", 10, second)
    daily = deduction.deduct(station("peak", 10, 100), [station("town", 20, 70)], DUST_DAY, deduction.Rules(), second)
    assert daily.loc[daily["dust_day"], "after_ug_m3"].iloc[1] == after


def test_the_percentile_is_centred_and_can_leave_out_dust_days():
    rising = pd.Series(np.arange(365.0), DAYS)
    assert deduction.moving_percentile(rising, deduction.Rules()).iloc[100] == pytest.approx(85 + 0.3 * 29)
    assert deduction.moving_percentile(rising, deduction.Rules(50, 5), DAYS[100:103]).iloc[100] == 98.5


def test_a_day_needs_18_hours_and_is_on_the_files_clock(case):
    hours = pd.date_range("2019-01-01", periods=24 + 17, freq="h")
    rows = [f"{hour:%Y-%m-%d %H:%M}+02:00,{hour.hour}" for hour in hours]
    found = read_station(case.write("s.csv", "Time,PM 10 (µg/m³)", *rows, "2019-01-02 17:00+02:00,-9999"), ["PM10"])
    np.testing.assert_array_equal(found.daily()["PM10"], [11.5, np.nan])
    assert found.zone == datetime.timezone(datetime.timedelta(hours=2))


def test_two_values_for_one_time_are_refused(case):
    with pytest.raises(EmigridError, match="different values"):
        read_station(case.write("s.csv", "date,pm10", "2019-01-01,3", "2019-01-01,4"), ["PM10"])


def test_the_eeas_parquet_keeps_only_valid_rows_of_the_pollutant(case):
    columns = {
        "Samplingpoint": "GR/1",
        "Pollutant": [5, 5, 5, 6001],
        "Start": DAYS[[0, 1, 2, 0]],
        "Value": [7, 8, 9, 1],
    }
    pd.DataFrame(columns | {"Unit": "ug.m-3", "AggType": "day", "Validity": [1, -1, 1, 1]}).to_parquet(
        case.folder / "e.parquet"
    )
    np.testing.assert_array_equal(read_station(case.folder / "e.parquet", ["PM10"]).values["PM10"], [7, np.nan, 9])


def test_real_files():
    hourly = read_station(reference("data/monitoring/AristotelousClean.csv"), ["PM10"])
    assert hourly.values.loc["2019", "PM10"].mean() == pytest.approx(36.441, abs=1e-3)
    eea = read_station(reference("data/monitoring/eea_old_timeseries_BE_PM10_2013.csv"), ["PM10"]).values["PM10"]
    assert (eea.count(), eea["2013-01-30 01:00"]) == (15368 / 2, 11.25)
    daily = read_station(reference("data/monitoring/Aliartos.csv"), ["PM10"]).values["PM10"]
    assert np.isnan(daily["2018-01-01"]) and daily.min() > 0


def test_the_dust_of_26_march_2018_is_proposed_in_athens(tmp_path):
    paths = [reference(f"data/monitoring/{name}Clean.csv") for name in ("Thrakomakedones", "Aristotelous")]
    done = emigrid("deduct", *paths, "--daily", tmp_path / "days.csv")
    assert set(table_of(done)["dust_days_are"]) == {"candidate"}
    assert pd.read_csv(tmp_path / "days.csv").query("date == '2018-03-26'")["dust_day"].tolist() == ["candidate"] * 2


def test_a_model_in_utc_is_compared_on_the_stations_clock():
    hours = pd.date_range("2019", "2020", freq="h", inclusive="left")
    values = pd.DataFrame({"PM10": np.random.default_rng(0).lognormal(size=len(hours))}, hours)
    model = Station("model", (values / 2).shift(-2, "h"), False, datetime.UTC)
    with pytest.raises(EmigridError, match="--timezone"):
        evaluation.paired(Station("s", values, False), model)
    pairs = evaluation.paired(Station("s", values, False, evaluation.parse_zone("UTC+2")), model)
    found = evaluation.statistics(pairs, False)
    assert found["count"].tolist() == [365, 182, 183, 8760, 182 * 24, 183 * 24]
    assert found[["ratio", "correlation"]].to_numpy() == pytest.approx(np.tile([0.5, 1], (6, 1)))


def test_emissions_around_a_station_against_its_cycle(case):
    factors = [1] * 8 + [3] + [1] * 15
    case.add(
        f'[calendar]\ntimezone = "Etc/GMT-1"\nholidays = false\n[sectors.F]\nmonth = {[1] * 12}\nweekday = {[1] * 7}'
    )
    built = case.add(f"hour = {factors}").totals("domain,2019,F,PM2.5,105.12,t").build()
    hours = pd.date_range("2019", "2020", freq="h", inclusive="left")
    pd.DataFrame({"time": hours, "pm25": np.array(factors)[hours.hour]}).to_csv(case.folder / "s.csv", index=False)
    around = ["--inventory", built.directory, "--at", *lonlat(0.5, 0.5), "--radius-km", 0, "--timezone", "UTC+1"]
    done = emigrid(
        "evaluate", case.folder / "s.csv", "--pollutant", "PM2.5", *around, "--cycles", case.folder / "c.csv"
    )
    hourly = table_of(done).query("step == 'hour' and season == 'all'").iloc[0]
    assert hourly[["emitted_kg_h", "correlation"]].tolist() == pytest.approx([1, 1], rel=1e-3)
    peak = pd.read_csv(case.folder / "c.csv").query("cycle == 'hour' and position == 8").iloc[0]
    assert peak[["measured", "modelled"]].tolist() == pytest.approx([3 * 24 / 26] * 2, rel=1e-3)


def test_an_output_never_replaces_an_input(case):
    path = case.write("s.csv", "date,pm10", "2019-01-01,3")
    assert emigrid("deduct", path, "--out", path).returncode == 2
    assert path.read_text() == "date,pm10\n2019-01-01,3\n"


@pytest.mark.parametrize(
    "lines",
    [
        ("14.3.2019", "", "1.7.2019"),
        ("Dust days", "Date;Remark", "14-Mar-19;strong", "1-Jul-19;"),
        ("date", "2019-03-14 00:00+02:00", "2019-07-01 00:00+03:00"),
        ("date", "2019-03-14 24:00", "2019-07-01 24:00"),
    ],
)
def test_days_keep_their_dates_however_they_are_written(case, lines):
    assert read_days(case.write("days.csv", *lines)).strftime("%F").tolist() == ["2019-03-14", "2019-07-01"]


def test_an_eea_day_that_starts_at_23_is_the_next_one(case):
    header = "AirPollutant,AveragingTime,Concentration,UnitOfMeasurement,DatetimeBegin,Validity"
    path = case.write("e.csv", header, "PM10,day,12,µg/m3,2018-12-31 23:00:00 +01:00,1")
    assert read_station(path, ["PM10"]).daily()["PM10"].to_dict() == {DAYS[0]: 12}
