import calendar

import numpy as np
import pandas as pd
import pytest
from helpers import FLAT, reference
from numpy.testing import assert_allclose

from data_sources.sectors import BY_LETTER
from data_sources.spelling import builtin_rows


def only(position, length=24):
    return [int(n == position) for n in range(length)]


def road(case, keys, calendar_keys="", year=2019):
    case.head = f"year = {year}"
    case.totals(f"domain,{year},F,NOx,1,t").add(f"[sectors.F]\n{keys}\n[calendar]\n{calendar_keys}")
    return case.build().series_kg("NOx", year)


def test_clock_changes_move_the_peak_and_lose_no_hour(case):
    series = road(case, f"hour = {only(8)}", 'timezone = "Europe/Berlin"')
    assert [series[day].idxmax().hour for day in ("2019-03-30", "2019-03-31", "2019-10-27")] == [7, 6, 7]
    assert series.index.nunique() == 8760 and series.sum() == pytest.approx(1000)


@pytest.mark.parametrize("timezone", ["Europe/Athens", "Asia/Kathmandu", "America/St_Johns"])
def test_flat_factors_stay_flat_through_leap_days_and_clock_changes(case, timezone):
    assert_allclose(road(case, FLAT, f'timezone = "{timezone}"', 2020), np.full(8784, 1000 / 8784), rtol=1e-6)


def test_a_half_hour_zone_shares_a_local_hour_between_two(case):
    day = road(case, f"hour = {only(12)}", 'timezone = "Asia/Kolkata"')["2019-05-15"]
    assert_allclose(day.iloc[6:8] / day.sum(), [0.5, 0.5], rtol=1e-6)


def test_all_of_the_year_in_february(case):
    assert road(case, f"month = {only(1, 12)}")["2019-02"].sum() == pytest.approx(1000)


def test_a_months_mass_is_its_rate_times_its_hours(case):
    series = road(case, f"month = {list(range(1, 13))}\nweekday = {only(0, 7)}")
    weights = np.array([month * calendar.monthrange(2019, month)[1] for month in range(1, 13)])
    assert_allclose(series.resample("MS").sum(), 1000 * weights / weights.sum(), rtol=1e-6)


def test_month_shares_ignore_the_months_length(case):
    assert_allclose(road(case, f"month_shares = {[1] * 12}").resample("MS").sum(), 1000 / 12, rtol=1e-6)


@pytest.mark.parametrize(
    ("holidays", "quiet"),
    [("", "10-03"), ('holidays = "GR"', "10-28"), ("holidays = [2019-10-09]", "10-09"), ("holidays = false", None)],
)
def test_holidays_count_as_sundays(case, holidays, quiet):
    noon = road(case, "weekday = [1, 1, 1, 1, 1, 1, 0]", holidays)["2019-10"].at_time("12:00")
    assert [f"{day:%m-%d}" for day in noon[noon == 0].index if day.weekday() < 6] == ([quiet] if quiet else [])


def test_hours_differ_by_kind_of_day(case):
    series = road(
        case, f"hour = {{ monday = {only(8)}, sunday = {only(14)}, default = {only(20)} }}", 'timezone = "UTC"'
    )
    days = ("2019-01-14", "2019-01-20", "2019-01-15", "2019-01-01")
    assert [series[day].idxmax().hour for day in days] == [8, 14, 20, 14]


def test_each_country_keeps_its_own_clock_and_factors(case):
    case.emep_grid("DE;2019;F;NOx;10.05;52.05;Mg;1", "GR;2019;F;SOx;10.05;52.05;Mg;1", "FR;2019;F;CO;10.05;52.05;Mg;1")
    built = case.add(f"[sectors.F]\nhour = {only(8)}\ncountries.FR.hour = {only(20)}").build()
    assert [built.series_kg(name)["2019-01-16"].idxmax().hour for name in ("NOx", "SOx", "CO")] == [7, 6, 19]


def test_default_road_factors(case):
    series = road(case, "")
    assert series["2019-01-18 16:00"] / series["2019-01-20 02:00"] == pytest.approx(
        1.14 * 2.08 / (0.79 * 0.05), rel=1e-5
    )


@pytest.mark.parametrize(
    ("cycle", "name"), [("month", "month-in-year"), ("weekday", "day-in-week"), ("hour", "hour-in-day")]
)
def test_defaults_are_tnos(cycle, name):
    published = pd.read_csv(
        reference(f"data/profiles/tno/timeprofiles-{name}_GNFR.csv"), sep=";", comment="#", encoding="latin-1"
    )
    ours = {
        row["sector"]: row["factors"] for row in builtin_rows("pipeline", "time_factors.csv") if row["cycle"] == cycle
    }
    for _, row in published.iterrows():
        assert [float(factor) for factor in ours[BY_LETTER[row.iloc[1][0]]].split()] == list(row.iloc[3:])
