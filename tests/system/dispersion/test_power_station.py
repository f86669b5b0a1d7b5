"""The power-station plume, under a steady wind and under real weather."""

import csv
import json

import numpy as np
import pytest
from support.budgets import assert_budgets_close
from support.fields import field_files, read_field
from support.marks import shared_file
from support.program import run_scenario

HOUR = 3600
STACK_M = np.array([52000, 151000, 250])


def cell_count(field):
    return len(np.unique(field["leaf"]))


def test_a_day_shows_ozone_lost_near_the_stack_and_made_downwind(tmp_path):
    summary = run_scenario("power-station", tmp_path / "out", 2, [f"time.duration_s={18 * HOUR}"])
    assert (summary["state"], summary["step"]) == ("finished", 18 * 60)
    assert_budgets_close(summary)
    tracer = summary["budget_kg"]["TRACER"]
    assert 0.1 < tracer["in_puffs"] / tracer["final"] < 0.9

    with open(tmp_path / "out/receptors.csv") as file:
        ozone = {(row["receptor"], float(row["time_s"]) / HOUR): float(row["ppb"])
                 for row in csv.DictReader(file) if row["species"] == "O3"}
    assert ozone["village", 3] < ozone["upwind", 3] - 0.5  # convection has brought the plume down
    assert ozone["town", 9] > ozone["upwind", 9] + 3  # 15:00
    assert ozone["village", 18] == pytest.approx(ozone["upwind", 18], abs=0.1)  # it passes overhead

    noon = read_field(tmp_path / "out", 6 * HOUR)
    excess = noon["O3"] - ozone["upwind", 6]
    downwind_m = noon.centroids[:, 0] - STACK_M[0]
    assert excess.min() < -3 and abs(downwind_m[excess.argmin()]) < 3000
    evening = read_field(tmp_path / "out", 12 * HOUR)
    assert evening["O3"].max() > ozone["upwind", 12] + 5
    assert evening.centroids[evening["O3"].argmax(), 0] > STACK_M[0] + 30000
    midnight = read_field(tmp_path / "out", 18 * HOUR)  # undiluted by convection
    assert midnight["O3"].min() < ozone["upwind", 18] - 10

    # The whole plume lies in the finest cells, and air that it never reaches keeps the base mesh.
    assert midnight.centroids[midnight["TRACER"] > 0.2, 0].max() > STACK_M[0] + 300000
    mass = midnight.volumes * midnight["TRACER"]
    assert mass[midnight["level"] >= 3].sum() > 0.9 * mass.sum()
    assert midnight["level"][abs(midnight.centroids[:, 1] - STACK_M[1]) > 80000].max() == 0


def test_the_mesh_coarsens_again_after_the_source_is_shut(tmp_path):
    shut = [{"at_s": HOUR, "set": {"sources": {"stack": {"scale": 0}}}}]
    summary = run_scenario("power-station", tmp_path / "out", 1, [
        f"schedule={json.dumps(shut)}", f"time.duration_s={10 * HOUR}", "receptors={}",
        'domain={"min_m": [40000, 120000, 0], "max_m": [140000, 180000, 1000]}', "weather=null",
        'diffusion={"type": "constant", "horizontal_m2_s": 2000, "vertical_m2_s": 20}',
        f"output.every_s={4 * HOUR}", "output.puff_level=0",
    ])
    assert cell_count(read_field(tmp_path / "out", 4 * HOUR)) > 1.5 * summary["cells"]
    assert read_field(tmp_path / "out", 10 * HOUR)["level"].max() == 0
    assert_budgets_close(summary)


def clifty_creek_drift_m(path, hours):
    """Where air released as 10 July 1975 begins has got to, by the file's hourly winds."""
    rows = [line.split() for line in path.read_text().splitlines()[1:]]
    day = [row for row in rows if row[1:3] == ["7", "10"]][:hours]
    speed, towards = np.array([(float(r[15]), np.radians(float(r[16]) + 180)) for r in day]).T
    return HOUR * np.array([speed @ np.sin(towards), speed @ np.cos(towards)])


def test_two_days_of_real_weather_at_clifty_creek(tmp_path):
    weather = shared_file("data/field/clifty_creek/CC75.SFC")
    summary = run_scenario("power-station", tmp_path / "out", 1, [
        "time.start=1975-07-10T00:00:00-05:00",
        'site={"latitude_deg": 38.71, "longitude_deg": -85.42, "utc_offset_h": -5}',
        'wind={"type": "weather"}', f"weather.file={weather}", "adaptation.max_level=1",
        "time.step_s=300",
    ])
    assert (summary["state"], summary["time_s"]) == ("finished", 48 * HOUR)
    assert_budgets_close(summary)
    assert summary["budget_kg"]["TRACER"]["emitted"] == pytest.approx(48 * 400, 1e-12)
    for time_s in field_files(tmp_path / "out"):
        field = read_field(tmp_path / "out", time_s)
        assert min(field[name].min() for name in ("NO", "NO2", "O3", "RP", "TRACER")) >= 0


def test_a_puff_at_the_anemometers_height_drifts_with_the_hourly_winds(tmp_path):
    weather = shared_file("data/field/clifty_creek/CC75.SFC")
    run_scenario({
        "time": {"start": "1975-07-10T00:00:00-05:00", "duration_s": 12 * HOUR, "step_s": 300},
        "site": {"latitude_deg": 38.71, "longitude_deg": -85.42, "utc_offset_h": -5},
        "domain": {"x_m": list(range(0, 300001, 10000)), "y_m": list(range(0, 300001, 10000)),
                   "z_m": [0, *range(30, 91, 4), 200]},
        "tracers": {"MARKER": {}},
        "puffs": {"marker": {"species": "MARKER", "centre_m": [60e3, 230e3, 60],
                             "sigma_m": [15e3, 15e3, 3], "peak_ppb": 1}},
        "weather": {"file": str(weather)}, "diffusion": {"type": "constant"},
    }, tmp_path / "out")
    start, noon = (read_field(tmp_path / "out", t).centre_and_spread("MARKER")[0][:2]
                   for t in (0, 12 * HOUR))
    drift_m = clifty_creek_drift_m(weather, 12)
    assert np.linalg.norm(noon - start - drift_m) < 0.03 * np.linalg.norm(drift_m)
