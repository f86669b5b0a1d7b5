"""Washout by the rain in a weather file, and the pressure at a site's elevation."""

import csv
import math

import pytest
from support.budgets import assert_budgets_close
from support.marks import in_puffs_and_on_the_mesh, shared_file
from support.program import run_scenario

SITE = {"latitude_deg": 40, "longitude_deg": 0}


def air_column(weather, start, hours, **keys):
    """One still brick of air, which starts with 1 ppb of each tracer."""
    tracers = keys.get("tracers", {"SO2": {}})
    return {"time": {"start": start, "duration_s": 3600 * hours, "step_s": 1200}, "site": SITE,
            "domain": {"max_m": [1e4, 1e4, 1e3], "bricks": [1, 1, 1]}, "maps": {"cells": 0},
            "adaptation": {"max_level": 0}, "wind": {"speed_m_s": 0}, "weather": weather,
            "tracers": tracers, "background": {"evolves": True},
            "background_ppb": dict.fromkeys(tracers, 1)} | keys


def rain_mm(summary):
    assert_budgets_close(summary)
    return -math.log(summary["background_ppb"]["SO2"]) / 0.15


def table(heading, *rows):
    return "\n".join([f"time,wind speed (m/s),wind direction,{heading}",
                      *(f"2021-03-01 {time},3,270,{rain}" for time, rain in rows), ""])


def aermet(*rates):
    return "".join(f"21 3 1 60 {hour} -10 .2 -9 -9 -999 200 70 .1 1 1 4 350 10 280 2 11 {rate} 80\n"
                   for hour, rate in enumerate(rates, 1))


@pytest.mark.parametrize("text, total_mm", [
    (aermet(0, 2.5, -9, 0.5), 3),
    (table("rain (mm)", ("01:00", 1), ("02:00", ""), ("03:00", "T"), ("04:00", 2)), 3),
    (table("Precipitation (in)", ("01:00", 0), ("02:00", 0.1), ("03:00", 0), ("04:00", 0)), 2.54),
    (table("rain (mm)", *((f"0{i // 6}:{i % 6}0", 0.1) for i in range(1, 25))), 2.4),
    (table("rain (mm/h)", *((f"0{i // 6}:{i % 6}0", 0.1) for i in range(1, 25))), 0.4),
    (table("rain (mm)", ("00:00", 0), ("03:00", 3), ("06:00", 5)), 3),
    ("station,valid,drct,sknt,p01i\n" + "".join(
        f"ORD,2021-03-01 {time},270,5,{inches}\n" for time, inches in [
            ("00:51", 0), ("01:10", 0.04), ("01:32", 0.08), ("01:51", 0.1), ("02:51", "T"),
            ("03:51", 0), ("04:51", 0)]), 2.54),
], ids=["aermet", "hourly", "inches", "ten-minutes", "rates", "three-hourly", "specials"])
def test_all_the_rain_of_a_file_falls_once(tmp_path, text, total_mm):
    (tmp_path / "met").write_text(text)
    summary = run_scenario(air_column("met", "2021-03-01T00:00:00Z", 4), tmp_path / "out")
    assert rain_mm(summary) == pytest.approx(total_mm, rel=1e-9)


def test_houstons_rain_is_the_sum_of_its_column(tmp_path):
    path = shared_file("data/met/HOUSTON.SFC")
    rows = [line.split() for line in path.read_text().splitlines()[1:1 + 24 * 31]]
    scenario = air_column(str(path), "1996-01-01T00:00:00-06:00", 24 * 31,
                          site={"utc_offset_h": -6})
    summary = run_scenario(scenario, tmp_path / "out", sets=["time.step_s=3600"])
    assert rain_mm(summary) == pytest.approx(sum(max(float(row[21]), 0) for row in rows))
    assert rain_mm(summary) > 10


def test_known_species_have_published_rates_which_the_user_may_overrule(tmp_path):
    per_mm = {"SO2": 0.15, "ammonia": 0.5, "PM25": 0.0208, "CO": 0, "HCl": 0, "HF": 0.5, "T": 2}
    summary = run_scenario(air_column(
        {"rain_mm_h": 2}, "2021-03-01T00:00:00Z", 1, tracers=dict.fromkeys(per_mm, {}),
        deposition={"HCl": {"wet_per_s": 0}, "HF": {"dry_m_s": 0}, "T": {"wet_per_mm": 2}},
    ), tmp_path / "out")
    assert summary["background_ppb"] == pytest.approx(
        {name: math.exp(-2 * rate) for name, rate in per_mm.items()})


@in_puffs_and_on_the_mesh
def test_a_plume_loses_what_the_exact_solution_does(tmp_path, plume_in_grid):
    (tmp_path / "met").write_text(aermet(4, 4))
    summary = run_scenario({
        "time": {"start": "2021-03-01T00:00:00Z", "duration_s": 3600, "step_s": 120}, "site": SITE,
        "weather": "met", "domain": {"radius_m": 2e5, "bricks": [5, 5, 2]}, "maps": {"cells": 16},
        "adaptation": {"max_level": 0}, "plume_in_grid": plume_in_grid, "wind": {"scale": 0.1},
        "sources": {"stack": {"position_m": [0, 0, 50], "rates_kg_h": {"SO2": 100}}},
    }, tmp_path / "out")
    assert_budgets_close(summary)
    assert summary["budget_kg"]["SO2"]["deposited"] == pytest.approx(
        100 * (1 - (1 - math.exp(-0.6)) / 0.6), rel=0.002)


def test_a_sites_elevation_sets_the_pressure(tmp_path):
    """The 1976 US Standard Atmosphere has 79,495 Pa at a geopotential height of 2000 m."""
    def ug_m3_per_ppb(name, **keys):
        scenario = air_column({}, "2021-03-01T00:00:00Z", 1,
                              receptors={"r": {"position_m": [1, 1, 1]}}, **keys)
        run_scenario(scenario, tmp_path / name)
        with open(tmp_path / name / "receptors.csv") as file:
            row = next(csv.DictReader(file))
        return float(row["ug_m3"]) / float(row["ppb"])

    high, per_pa = SITE | {"elevation_m": 2000}, 64.0638e-3 / (8.314463 * 298.15)
    assert ug_m3_per_ppb("high", site=high) == pytest.approx(79495 * per_pa, rel=1e-4)
    assert ug_m3_per_ppb("set", site=high, air={"pressure_pa": 9e4}) == pytest.approx(
        9e4 * per_pa, rel=1e-4)
