"""AERMET profile files: the wind aloft, and the rise through measured temperatures."""

import csv
import math

import numpy as np
import pytest
from support.budgets import assert_budgets_close
from support.marks import shared_file
from support.program import downwind, run_scenario, scenario_argument

GRAVITY_M_S2, ADIABAT_K_M = 9.80665, 0.00977
STACK = {"position_m": [0, 0, 100], "rates_kg_h": {"SO2": 100},
         "stack": {"diameter_m": 3, "exit_m_s": 15, "exit_k": 400}}
VEERING = [(10, 350, 2, 7), (100, 20, 4, 9), (200, -999, 6, -999), (250, 99, 99, 99),
           (300, 80, 8, 13)]


def synthetic(folder, hours, **keys):
    """A stable night with 2 m/s from 350 degrees at 10 m. `hours` has the levels of each hour that
    the profile has: their heights, directions, speeds and temperatures."""
    (folder / "met.sfc").write_text("40.0N 0.0E SF_ID: SYNTHETIC\n" + "".join(
        f"21 3 1 60 {hour} -10. 0.1 -9. -9. -999. 60. 20. 0.1 1. 1. 2. 350. 10. 280.15 10.\n"
        for hour in range(1, 5)))
    (folder / "met.pfl").write_text("".join(
        f"21 3 1 {hour} {height} 0 {direction} {speed} {celsius} 99. 99.\n"
        for hour, levels in hours.items() for height, direction, speed, celsius in levels))
    return {"time": {"start": "2021-03-01T00:30:00Z", "duration_s": 3600},
            "domain": {"radius_m": 5000}, "maps": {"cells": 0}, "sources": {"stack": STACK},
            "weather": {"file": str(folder / "met.sfc"), "profile": str(folder / "met.pfl")}} | keys


def measured(server, height_m):
    east, north, _ = server.probe(0, 0, height_m)["wind_m_s"]
    return math.hypot(east, north), math.degrees(math.atan2(-east, -north)) % 360


def test_the_wind_passes_through_each_level_and_turns_the_short_way(tmp_path, serve):
    later = [(100, 340, 8, 9)]
    server = serve(synthetic(tmp_path, {1: VEERING, 2: later}))
    for height_m, speed, direction in (10, 2, 350), (100, 4, 20), (200, 6, 50), (900, 8, 80):
        assert measured(server, height_m) == pytest.approx((speed, direction), rel=0.02)
    server.act("advance", to_s=1800)
    assert measured(server, 100)[0] == pytest.approx(6, rel=0.02)
    assert abs(measured(server, 100)[1] - 180) > 179
    server.patch({"wind": {"scale": 2, "turn_deg": 90}})
    assert measured(server, 100) == pytest.approx((12, 90), rel=0.02)


@pytest.mark.parametrize("gradient_k_m", [0.005, 0.04])
def test_a_plume_rises_through_the_measured_gradient_as_briggs_has_it(tmp_path, gradient_k_m):
    levels = [(z, 270, 5, 10 + (gradient_k_m - ADIABAT_K_M) * (z - 100)) for z in (70, 200, 600)]
    summary = run_scenario(synthetic(tmp_path, {1: levels, 2: levels}), tmp_path / "out",
                           sets=["time.duration_s=60", "sources.stack.stack.diameter_m=8"])
    flux = GRAVITY_M_S2 * 15 * 8**2 / 4 * (1 - 283.15 / 400)
    rise_m = 2.6 * (flux / (5 * GRAVITY_M_S2 / 283.15 * gradient_k_m))**(1 / 3)
    assert summary["release_heights_m"]["stack"] == pytest.approx(100 + rise_m, rel=1e-6)


def last_values(folder):
    with open(folder / "receptors.csv") as file:
        return {row["receptor"]: float(row["ug_m3"]) for row in csv.DictReader(file)}


def test_a_plume_goes_with_the_wind_at_its_height_on_any_ranks(tmp_path):
    levels = [(10, 350, 2, 7), (80, 90, 5, 9), (400, 90, 5, 15)]
    scenario = synthetic(tmp_path, {1: levels, 2: levels}, receptors={
        "west": {"position_m": [-3000, 0, 180]}, "south": {"position_m": [520, -2950, 180]}})
    one, three = (run_scenario(scenario, tmp_path / f"out{n}", ranks=n) for n in (1, 3))
    assert_budgets_close(one)
    assert one["state_hash"] == three["state_hash"]
    values = last_values(tmp_path / "out1")
    assert values["west"] > 100 and values["south"] < 1e-6


def test_a_profile_of_only_the_surface_wind_changes_nothing(tmp_path):
    scenario = synthetic(tmp_path, {1: VEERING[:1], 2: VEERING[:1]},
                         receptors={"south": {"position_m": [520, -2950, 150]}})
    run_scenario(scenario, tmp_path / "with")
    run_scenario(scenario, tmp_path / "without", sets=["weather.profile=null"])
    assert last_values(tmp_path / "with")["south"] > 1
    assert last_values(tmp_path / "with") == pytest.approx(last_values(tmp_path / "without"))


@pytest.mark.parametrize("hours, sets, words", [
    ({1: VEERING[::-1]}, [], "met.pfl:2: this row is neither later nor higher"),
    ({1: [(10, 350, 2, 280)]}, [], "not kelvin"),
    ({1: [(10, 400, 2, 7)]}, [], "direction in column 7 is 400"),
    ({1: [(10, 350, "2,5", 7)]}, [], "column 8 is not a number"),
    ({1: [(z, 350, 2, 7) for z in range(1, 102)]}, [], "over 100 heights"),
    ({4: VEERING}, [], "no value from 2021-03-01T00:30:00Z"),
    ({1: VEERING}, ["weather.profile=met.sfc"], "this is an AERMET surface file"),
    ({1: VEERING}, ["weather.file=null"], "weather.profile needs this key"),
])
def test_a_bad_profile_is_refused_with_its_cause(tmp_path, hours, sets, words):
    argument = scenario_argument(synthetic(tmp_path, hours), tmp_path / "scenario.json")
    result = downwind("check", argument, *(f"--set={s}" for s in sets), check=False, cwd=tmp_path)
    assert result.returncode == 2 and words in result.stderr


def test_tracys_mast_and_sodar_give_the_wind_in_hours_that_stand_alone(serve):
    path = shared_file("data/field/tracy/TRACYMOD.PFL")
    server = serve({
        "time": {"start": "1984-08-07T03:00:00-08:00", "duration_s": 3600, "step_s": 600},
        "site": {"utc_offset_h": -8}, "domain": {"radius_m": 5000}, "tracers": {"SF6": {}},
        "weather": {"file": str(path.with_suffix(".SFC")), "profile": str(path)}})
    server.act("advance", to_s=1800)
    rows = np.loadtxt(path)
    hour = rows[(rows[:, 2] == 7) & (rows[:, 3] == 4) & (rows[:, 6] >= 0) & (rows[:, 7] >= 0)]
    assert len(hour) > 5
    for height_m, direction, speed in hour[:, [4, 6, 7]]:
        found = measured(server, height_m)
        assert found[0] == pytest.approx(speed, abs=0.15)
        assert found[1] == pytest.approx(direction, abs=4)
