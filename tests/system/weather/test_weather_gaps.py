"""Means and limits leave out the gaps in the weather, against pandas. All weather is synthetic."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray

from support import weather_models as models
from support.aermod_study import write_study
from support.cut_cases import optimise
from support.program import downwind, run_scenario, scenario_argument
from support.run_folder import finish, folder_of, resumed
from support.standards import STANDARDS, blocks, daily_1h, nth

START = pd.Timestamp("2021-07-14 12:00")  # that of the weather models' files
STEP_S = 900


def statistics_in(folder):
    return json.loads((folder / "statistics.json").read_text())


def write_station(path, ends, speed=3.0, direction=270.0):
    pd.DataFrame({"speed (m/s)": speed, "direction": direction},
                 pd.Index(ends, name="time")).to_csv(path)


def write_swinging_wind(path, lacking_hours, minute=0):
    """Each row is of the hour that ends at its time."""
    hours = np.setdiff1d(np.arange(-1, 61), lacking_hours)
    write_station(path, START + pd.to_timedelta(60 * (hours + 1) + minute, "min"),
                  direction=270 + 25 * np.sin(hours))


def plume(weather, **keys):
    """Its receptor is at the centre of a pixel."""
    forms = {"hour": {"mean_h": 1, "rank": 3}, "day": {"mean_h": 24}, "run": {"mean_over": "run"},
             "running": {"mean_h": 8, "running": True}, "step": {"mean_over": "step"},
             "daily": {"mean_h": 1, "daily_max": True}}
    return {"time": {"start": f"{START.isoformat()}Z", "duration_s": 60 * 3600, "step_s": STEP_S},
            "site": {"latitude_deg": 47.6, "longitude_deg": -122.3, "utc_offset_h": 0},
            "weather": weather, "maps": {"cells": 5, "peaks": True}, "adaptation": {"max_level": 0},
            "domain": {"min_m": [-5000, -5000, 0], "max_m": [5000, 5000, 2000],
                       "bricks": [1, 1, 1]},
            "diffusion": {"type": "constant", "horizontal_m2_s": 200, "vertical_m2_s": 50},
            "sources": {"s": {"position_m": [0, 0, 400], "rates_kg_h": {"SO2": 100}}},
            "receptors": {"r": {"position_m": [2000, 0, 2]}},
            "limits": {name: form | {"species": "SO2", "ppb": 1e4}
                       for name, form in forms.items()}} | keys


def assert_leaves_out(folder, gaps_h):
    """Works the statistics out from receptors.csv, minute by minute."""
    rows = pd.read_csv(folder / "receptors.csv")
    middles_h = (np.arange(60 * 60) + 0.5) / 60
    every = pd.Series(np.interp(3600 * middles_h, rows.time_s, rows.ppb),
                      pd.date_range(START, periods=len(middles_h), freq="min"))
    ppb = every.mask(sum((begin < middles_h) & (middles_h < end) for begin, end in gaps_h) > 0)
    hours, days = blocks("1h")(ppb), blocks("24h")(ppb)
    eights = ppb.resample("h").agg(["sum", "count"]).rolling(8, 1).sum().query("count >= 360")
    samples = rows.ppb[sum((3600 * begin < rows.time_s) & (rows.time_s <= 3600 * end)
                           for begin, end in gaps_h) == 0]
    expected = {"hour": nth(hours, 3), "day": days.max(), "run": ppb.mean(), "step": samples.max(),
                "running": (eights["sum"] / eights["count"]).max(), "daily": daily_1h(ppb).max()}
    assert ppb.mean() != pytest.approx(every.mean(), rel=1e-3)

    statistics, missing_h = statistics_in(folder), ppb.isna().sum() / 60
    assert np.array(statistics["gaps_s"]) == pytest.approx(3600 * np.array(gaps_h))
    assert statistics["missing_h"] == statistics["limits"]["day"]["missing_h"] == (
        pytest.approx(missing_h))
    assert statistics["limits"]["day"]["verdict"].endswith(
        f", leaving out {missing_h:g} h of missing weather")
    found, gas = (statistics["receptors"]["r"][key] for key in ("limits", "species"))
    assert {name: found[name]["ppb"] for name in expected} == pytest.approx(expected, rel=1e-8)
    assert [found[name]["periods"] for name in ("hour", "day", "running", "step")] == [
        len(hours), len(days), len(eights), len(samples)]
    assert found["step"]["status"] == "met so far"
    gas = gas["SO2"]
    assert (gas["1h"]["periods"], gas["24h"]["periods"]) == (len(hours), len(days))
    assert (gas["mean"]["ppb"], gas["1h"]["highs"][0]["ppb"], gas["dose"]["ppb_s"]) == (
        pytest.approx((ppb.mean(), hours.max(), 60 * every.sum()), rel=1e-8))
    pixel = xarray.load_dataset(folder / "ground.nc").sel(x=2000, y=0)
    assert {name: float(pixel[f"limit_{name}_ppb"]) for name in expected} == (
        pytest.approx(expected, rel=1e-5))
    # These two maps hold each sample for the half steps round it.
    assert (float(pixel.SO2_mean_ppb), float(pixel.SO2_max_1h_ppb)) == pytest.approx(
        (ppb.mean(), hours.max()), rel=2e-3)
    return expected


def test_a_station_and_its_replacement_leave_their_gaps_out(serve, tmp_path):
    """The second station's hours end at 7 minutes to, so its gaps begin and end within steps. An
    isolated hour is filled, and the first station's gaps last only while it is in use."""
    write_swinging_wind(tmp_path / "first.csv", [3, 14, 15, *range(22, 40)])
    write_swinging_wind(tmp_path / "second.csv", [8, 9, 30, 31, *range(41, 50)], minute=-7)
    change = {"at_s": 24 * 3600, "set": {"weather": str(tmp_path / "second.csv")}}
    scenario = plume(str(tmp_path / "first.csv"), schedule=[change])
    summary = run_scenario(scenario, tmp_path / "plain")
    early_h = 7 / 60
    expected = assert_leaves_out(tmp_path / "plain", [
        (14, 16), (22, 24), (30 - early_h, 32 - early_h), (41 - early_h, 50 - early_h)])
    assert any("means and limits leave out" in line for line in summary["warnings"])

    def files_in(folder):
        return [(folder / name).read_bytes() for name in ("statistics.json", "ground.nc")]

    server = serve(scenario, ranks=2)
    server.act("advance", to_s=31 * 3600)
    server.act("checkpoint")
    interrupted = shutil.copytree(folder_of(server), tmp_path / "interrupted")
    server.branch(23 * 3600)
    finish(server)
    resumed(interrupted)
    assert files_in(folder_of(server)) == files_in(interrupted) == files_in(tmp_path / "plain")
    assert b"leave out 15 h for which" in server.get("/runs/current/report.html")

    shares = server.finished_study(server.start_study("apportionments", {}))["shares"]
    assert {name: shares[name]["receptors"]["r"]["ppb"] for name in expected} == (
        pytest.approx(expected, rel=1e-5))


def test_a_weather_models_gaps_are_left_out(tmp_path):
    """It is hourly, and then three-hourly. Each record stands for half of that on each side."""
    hours = np.setdiff1d([*range(30), *range(30, 61, 3)], [5, 14, 15, 16, 45])
    path = models.write_netcdf(tmp_path / "era5.nc", models.era5_axes(
        47.6 + 0.25 * np.arange(-1, 2), -122.3 + 0.25 * np.arange(-1, 2), hours)
        | models.era5_fields(u10=3, v10=np.sin(hours)[:, None, None]))
    run_scenario(plume(str(path)), tmp_path / "out")
    assert_leaves_out(tmp_path / "out", [(13.5, 16.5), (43.5, 46.5)])


def still_air(folder, hourly_ppb, is_missing, limits):
    """One brick, in which a receptor sees just the background. The vane fails in the gaps."""
    hourly_ppb.add_suffix(" (ppb)").to_csv(folder / "monitor.csv", index_label="time")
    write_station(folder / "station.csv", hourly_ppb.index + pd.Timedelta("1h"), 0.01,
                  np.where(is_missing, np.nan, 270))
    return {"time": {"start": f"{hourly_ppb.index[0].isoformat()}Z", "step_s": 3600,
                     "duration_s": 3600 * len(hourly_ppb)},
            "site": {"latitude_deg": 50, "longitude_deg": 0}, "weather": "station.csv",
            "diffusion": {"type": "constant", "horizontal_m2_s": 0, "vertical_m2_s": 0},
            "domain": {"max_m": [1000, 1000, 1000], "bricks": [1, 1, 1]}, "maps": {"cells": 0},
            "chemistry": {"mechanism": "none"}, "tracers": {name: {} for name in hourly_ppb},
            "background": {"file": "monitor.csv", "format": {"stamps": "beginning"}},
            "receptors": {"r": {"position_m": [500, 500, 2]}}, "limits": limits,
            "output": {"receptors_every_s": 1e9, "checkpoint_every_steps": 0}}


def test_a_year_with_gaps_counts_by_each_laws_data_capture(tmp_path):
    rng = np.random.default_rng(3)
    index = pd.date_range("2023-01-01", periods=8760, freq="h")
    hourly = pd.DataFrame({name: (ppb * rng.lognormal(0, 0.5, len(index))).round(4)
                           for name, ppb in {"SO2": 9, "CO": 900, "O3": 28}.items()}, index)
    is_missing = (index >= "2023-03-03") & (index < "2023-03-23")
    for first in rng.integers(1, 8700, 70):
        is_missing[first:first + rng.integers(2, 15)] = True
    assert 0.10 < is_missing.mean() < 0.15
    names = ["eu-so2-1h", "eu-so2-24h", "eu2030-so2-annual", "us-so2-1h", "us-so2-3h", "us-co-8h",
             "us-o3-8h", "eu2030-o3-8h"]
    limits = {name: {"standard": name} for name in names} | {
        "month": {"species": "SO2", "ppb": 99, "mean_over": "month"},
        "annual": {"standard": "eu-no2-annual", "species": "SO2"}}
    summary = run_scenario(still_air(tmp_path, hourly, is_missing, limits), tmp_path / "out")
    found = statistics_in(tmp_path / "out")["receptors"]["r"]["limits"]
    hourly[is_missing] = np.nan
    for name in names:
        standard = STANDARDS[name]
        values = standard.values(hourly[standard.species])["2023":]
        assert (found[name]["ppb"], found[name]["periods"]) == (
            pytest.approx(standard.statistic(values), rel=1e-9), len(values)), name
    assert found["month"]["periods"] == 11
    assert [found[name]["status"] for name in ("eu-so2-1h", "us-so2-1h", "annual")] == [
        "met so far", "met", "not assessed"]
    assert [line.split(":")[0] for line in summary["warnings"] if "too many gaps" in line] == [
        "limits.annual"]


def test_running_means_on_both_sides_of_a_gap_do_not_overlap(tmp_path):
    """Only three means are valid before the gap, so the first after it is the fourth."""
    hourly = pd.DataFrame({"CO": [12000] * 6 + [0] * 12 + [11000] * 6},
                          pd.date_range("2023-01-01", periods=24, freq="h"))
    run_scenario(still_air(tmp_path, hourly, hourly.CO == 0, {"l": {"standard": "us-co-8h"}}),
                 tmp_path / "out")
    found = statistics_in(tmp_path / "out")["receptors"]["r"]["limits"]["l"]
    assert (found["ppb"], found["exceedances"]) == (pytest.approx(11000), 2)


def test_an_imported_study_treats_missing_hours_as_aermod_does(tmp_path):
    """Each of these hours lacks one thing that AERMOD needs, but for the calm one. With a steady
    background of 24 ppb, AERMOD's rule divides the day's 16 hours by 18."""
    control = write_study(tmp_path, """CO STARTING\n   TITLEONE Synthetic\n   MODELOPT CONC FLAT
   AVERTIME 3 24\n   POLLUTID CO\nCO FINISHED\nSO STARTING\n   LOCATION S POINT 0 0
   SRCPARAM S 0 50 400 9 1\nSO FINISHED\nRE STARTING\n   DISCCART 500 0\nRE FINISHED\nME STARTING
   SURFFILE met.sfc\nME FINISHED\nOU STARTING\n   RECTABLE 3 7TH\nOU FINISHED\n""", hours=24)
    rows = [line.split() for line in (tmp_path / "met.sfc").read_text().splitlines()]
    lacks = {1: {15: 999}, 2: {16: 999}, 4: {18: 999}, 5: {11: -99999}, 7: {10: -999}, 8: {6: -9},
             10: {11: -50, 7: 1}, 11: {11: -50, 9: 500}, 20: {15: 0, 6: -9, 11: -99999}}
    for hour, changes in lacks.items():
        for column, value in changes.items():
            rows[hour][column] = str(value)
    (tmp_path / "met.sfc").write_text("".join(" ".join(row) + "\n" for row in rows))
    downwind("import", control, "--out", tmp_path / "study.json")
    run_scenario(tmp_path / "study.json", tmp_path / "out", sets=[
        "background_ppb.CO=24", "time.step_s=3600", "maps.cells=0", "adaptation.max_level=0",
        "domain.bricks=[1,1,1]", "domain.radius_m=50000"])
    statistics = statistics_in(tmp_path / "out")
    found = statistics["receptors"]["R1"]
    assert statistics["missing_h"] == 8
    assert [found["limits"][name]["ppb"] for name in ("24h_high_1", "3h_high_7")] == (
        pytest.approx([24 * 16 / 18, 24 / 3]))
    assert found["species"]["CO"]["mean"]["ppb"] == pytest.approx(24)


def test_a_run_wholly_in_a_gap_has_no_results(tmp_path):
    write_swinging_wind(tmp_path / "station.csv", range(1, 30))
    scenario = plume("station.csv", time={"start": "2021-07-14T15:00Z", "duration_s": 3600})
    told = downwind("check", scenario_argument(scenario, tmp_path / "s.json")).stderr
    assert "leave out 1 of the run's 1 hours" in told and "the first is at 2021-07-14T15:00" in told
    summary = run_scenario(scenario, tmp_path / "out")
    assert {limit["status"] for limit in summary["limits"].values()} == {"not assessed"}
    assert statistics_in(tmp_path / "out")["receptors"]["r"]["species"]["SO2"]["mean"] is None
    refused = downwind("optimise", tmp_path / "s.json", "--out", tmp_path / "cut", check=False)
    assert refused.returncode == 2 and "with 1 h of missing weather left out" in refused.stderr


@pytest.mark.parametrize("name", ["hour", "running", "run", "step"])
def test_the_least_cut_leaves_the_gaps_out(tmp_path, name):
    """The plume is at its worst in a gap. Others are at each end, and all begin within steps."""
    hours = np.setdiff1d(np.arange(-3, 30), [-1, 0, 1, 8, 9, 10, 22, 23, 24])
    write_station(tmp_path / "station.csv", START + pd.to_timedelta(60 * hours + 53, "min"),
                  direction=np.where(hours < 9, 245, 290) + 5 * np.sin(hours))
    scenario = plume(str(tmp_path / "station.csv"), maps={"cells": 0})
    scenario["time"]["duration_s"] = 24 * 3600
    limit = scenario["limits"][name]
    scenario["limits"] = {name: limit}
    limit["ppb"] = 0.4 * run_scenario(scenario, tmp_path / "uncut")["limits"][name][
        "at_receptors"]["ppb"]
    optimum = optimise(scenario, tmp_path / "out")
    assert (optimum["scales"]["s"], optimum["trials"]) == (pytest.approx(0.4, rel=5e-3), 2)
