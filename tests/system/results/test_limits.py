"""Limits and standards, against pandas on series that are known or were recorded."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray

from support.program import ROOT, downwind, run_scenario, scenario_argument
from support.run_folder import finish, folder_of, replayed, resumed
from support.scenarios import EAST, MIXING, NORTH, small_plume
from support.standards import G_MOL, STANDARDS, blocks, daily_highs, nth, ug_m3_per_ppb

AIR_K_PA = (278, 95000)
TYPICAL_PPB = {"SO2": 9, "NO": 5, "NO2": 12, "CO": 1500, "O3": 28, "C6H6": 1, "PM10": 18,
               "PM2.5": 8, "Pb": 0.3}
MASSES = {name: G_MOL.get(name, 29) for name in TYPICAL_PPB} | {"NOx": G_MOL["NOx"]}


def statistics_in(folder):
    return json.loads((folder / "statistics.json").read_text())


def limits_at(folder, receptor="r"):
    return statistics_in(folder)["receptors"][receptor]["limits"]


def still_air(start, duration_s, limits, **keys):
    """One brick without a source, in which a receptor sees just the background."""
    return {"time": {"start": start, "duration_s": duration_s, "step_s": 3600},
            "domain": {"max_m": [1000, 1000, 1000], "bricks": [1, 1, 1]}, "maps": {"cells": 2},
            "receptors": {"r": {"position_m": [500, 500, 2]}}, "limits": limits,
            "output": {"receptors_every_s": 1e9, "checkpoint_every_steps": 0}} | keys


def monitored(folder, first_hour, hours, limits):
    """Runs synthetic hourly values as the background. Returns them by 5 minutes of local time."""
    rng = np.random.default_rng(5)
    index = pd.date_range(first_hour, periods=hours, freq="h", name="time")
    weather = np.repeat(rng.lognormal(0, 0.4, hours // 24 + 1), 24)[:hours]
    hourly = pd.DataFrame({name: (ppb * weather * rng.lognormal(0, 0.5, hours)).round(4)
                           for name, ppb in TYPICAL_PPB.items()}, index)
    hourly.add_suffix(" (ppb)").to_csv(folder / "monitor.csv")
    run_scenario(still_air(
        f"{index[0].isoformat()}-05:00", hours * 3600, limits, site={"utc_offset_h": -5},
        air=dict(zip(("temperature_k", "pressure_pa"), AIR_K_PA)),
        tracers={name: {"molar_mass_g_mol": MASSES[name]} for name in TYPICAL_PPB},
        background={"file": "monitor.csv", "format": {"stamps": "beginning"}}), folder / "out")
    hourly["NOx"] = hourly.NO + hourly.NO2
    return hourly.reindex(pd.date_range(first_hour, periods=12 * hours, freq="5min"),
                          method="ffill")


@pytest.fixture(scope="module")
def two_years(tmp_path_factory):
    """The second is a leap year."""
    folder = tmp_path_factory.mktemp("two-years")
    limits = {name: {"standard": name} for name in STANDARDS}
    return monitored(folder, "2023-01-01", 731 * 24, limits), folder / "out"


def test_each_standard_has_the_statistic_that_pandas_gives(two_years):
    series, out = two_years
    statistics, maps = statistics_in(out), xarray.load_dataset(out / "ground.nc")
    verdicts = set()
    for name, standard in STANDARDS.items():
        factor = ug_m3_per_ppb(name, MASSES[standard.species], AIR_K_PA)
        level_ppb = standard.level / (factor if standard.unit == "ug_m3" else 1)
        values = standard.values(series[standard.species])["2023":]
        ppb = standard.statistic(values)
        found = statistics["receptors"]["r"]["limits"][name]
        assert statistics["limits"][name][standard.unit] == pytest.approx(standard.level), name
        assert (found["ppb"], found["ug_m3"]) == pytest.approx((ppb, ppb * factor), rel=1e-9), name
        assert (found["periods"], found["exceedances"], found["status"]) == (
            len(values), (values > level_ppb).sum(), "exceeded" if ppb > level_ppb else "met"), name
        np.testing.assert_allclose(maps[f"limit_{name}_ug_m3"], ppb * factor, rtol=1e-9)
        assert (maps[f"limit_{name}_exceedances"] == found["exceedances"]).all()
        verdicts.add(found["status"])
    assert verdicts == {"met", "exceeded"}


def test_the_program_and_the_manual_have_the_same_standards(serve):
    limit = serve().get("/schema.json")["properties"]["limits"]["additionalProperties"]
    assert set(limit["properties"]["standard"]["enum"]) == set(STANDARDS)
    manual = (ROOT / "docs/limits.md").read_text()
    assert set(re.findall(r"`((?:eu|eu2030|uk|us|who)-[\w.-]+)`", manual)) == set(STANDARDS)


def test_own_periods_and_part_years(tmp_path):
    """From 09:00 on 20 February to 16:00 on 1 May."""
    own = {"5 h": {"mean_h": 5, "rank": 3}, "7 min": {"mean_min": 7, "percentile": 90},
           "week": {"mean_h": 168, "running": True}, "month": {"mean_over": "month", "rank": 2},
           "run": {"mean_over": "run"}, "3 h": {"mean_h": 3, "daily_max": True, "rank": 5},
           "year": {"mean_h": 8760}}
    limits = {name: keys | {"species": "SO2", "ppb": 20} for name, keys in own.items()} | {
        "few": {"standard": "eu-so2-1h"}, "many": {"standard": "eu-so2-1h", "ppb": 20},
        "percentile": {"standard": "us-so2-1h", "ppb": 20}, "annual": {"standard": "eu-no2-annual"}}
    so2 = monitored(tmp_path, "2024-02-20 09:00", 71 * 24 + 7, limits).SO2
    minutes = so2.reindex(pd.date_range(so2.index[0], periods=5 * len(so2), freq="min"),
                          method="ffill")
    sevens = blocks("7min")(minutes)
    hours_by_day = blocks("1h")(so2).resample("D").agg(["sum", "count"]).rolling(7, 1).sum()
    weeks = (hours_by_day["sum"] / hours_by_day["count"])[hours_by_day["count"] >= 126]
    expected = {"5 h": nth(blocks("5h")(so2), 3), "week": weeks.max(), "run": so2.mean(),
                "7 min": nth(sevens, -(-len(sevens) // 10)),
                "month": min(so2["2024-03"].mean(), so2["2024-04"].mean()),
                "3 h": nth(daily_highs(blocks("3h")(so2), 6), 5), "year": None, "annual": None}
    found = limits_at(tmp_path / "out")
    assert {name: found[name]["ppb"] for name in expected} == pytest.approx(expected, rel=1e-9)
    assert [found[name]["status"] for name in ("few", "many", "percentile", "annual", "run")] == [
        "met so far", "exceeded", "exceeded so far", "not assessed", "met"]
    assert found["annual"]["exceedances"] is None


def ozone(start, duration_s, ppb, limit):
    return still_air(start, duration_s, {"eu": limit}, tracers={"O3": {}},
                     background_ppb={"O3": ppb})


def test_a_european_level_is_for_air_at_293_k(tmp_path):
    day = ("2020-01-15T00:00:00Z", 86400, 60.6)
    run_scenario(ozone(*day, {"standard": "eu-o3-8h", "rank": 1}), tmp_path / "law")
    found = limits_at(tmp_path / "law")["eu"]
    assert (found["ug_m3"], found["exceedances"]) == (pytest.approx(120.95, abs=0.005), 1)
    run_scenario(ozone(*day, {"species": "O3", "mean_h": 8, "ug_m3": 120}), tmp_path / "bare")
    found = limits_at(tmp_path / "bare")["eu"]
    assert (found["ug_m3"], found["running_exceedances"]) == (pytest.approx(120.95, abs=0.005), 1)
    assert '"eu-o3-8h", but not its form' in downwind("check", tmp_path / "bare.json").stderr


def test_eight_hours_make_no_valid_day(tmp_path):
    scenario = ozone("2020-01-15T17:00:00Z", 28800, 80, {"species": "O3", "mean_h": 8, "ppb": 60})
    scenario["limits"] |= {name: {"standard": name} for name in ("eu-o3-8h", "us-o3-8h")}
    run_scenario(scenario, tmp_path / "out")
    found = limits_at(tmp_path / "out")
    assert (found["eu"]["days"], found["eu"]["running_exceedances"]) == (0, None)
    assert found["eu-o3-8h"] == {"status": "not assessed", "since_s": 0, "periods": 0,
                                 "exceedances": None, "ppb": None, "ug_m3": None}
    assert found["us-o3-8h"]["exceedances"] == 1  # there a short day counts if it is above


def test_particles_need_only_masses(tmp_path):
    scenario = still_air("2020-01-15T00:00:00Z", 86400, {"l": {"standard": "who-pm2.5-24h"}},
                         background_ug_m3={"PM25": 16}, air={"temperature_k": 270},
                         sources={"s": {"position_m": [9, 9, 9], "rates_kg_h": {"PM25": 0}}})
    run_scenario(scenario, tmp_path / "out")
    assert limits_at(tmp_path / "out")["l"]["ug_m3"] == pytest.approx(16)


@pytest.mark.parametrize("episodes, ppb, status", [(1, 6000, "met so far"), (2, 12000, "exceeded")])
def test_us_co_takes_running_means_that_do_not_overlap(tmp_path, episodes, ppb, status):
    """Each episode of 12 ppm lasts from 04:00 to 12:00, so no block of 8 h has more than half."""
    changes = [{"at_s": 3600 * (24 * day + hour), "set": {"background_ppb": {"CO": level}}}
               for day in range(1, 1 + episodes) for hour, level in ((4, 12000), (12, 0))]
    run_scenario(still_air("2020-01-15T00:00:00Z", 4 * 86400, {"l": {"standard": "us-co-8h"}},
                           tracers={"CO": {}}, schedule=changes), tmp_path / "out")
    found = limits_at(tmp_path / "out")["l"]
    assert (found["ppb"], found["status"], found["exceedances"]) == (
        pytest.approx(ppb), status, episodes)


def test_a_background_by_mass_is_in_the_air_of_the_law(tmp_path):
    limits = {name: {"standard": f"who-{name}-24h"} for name in ("pm10", "so2")}
    run_scenario(still_air("2020-01-15T00:00:00Z", 86400, limits, air={"pressure_pa": 85000},
                           tracers={"SO2": {}, "PM10": {}},
                           background_ug_m3={"SO2": 39, "PM10": 30}), tmp_path / "out")
    found = limits_at(tmp_path / "out")
    assert (found["so2"]["ug_m3"], found["pm10"]["ug_m3"]) == pytest.approx((39, 30))


def boiler(height_m, **keys):
    return {"time": {"start": "2024-01-10T00:00:00Z", "duration_s": 3600},
            "weather": {"speed_m_s": 3, "from_deg": 270, "stability": "D"}, "maps": {"cells": 8},
            "sources": {"s": {"position_m": [0, 0, height_m], "rates_kg_h": {"NOx": 1}}},
            "receptors": {"r": {"position_m": [900, 0, 2]}},
            "limits": {"no2": {"species": "NO2", "ppb": 50, "mean_over": "run"},
                       "nox": {"species": "NOx", "ppb": 50, "mean_over": "run"}}} | keys


def test_a_limit_on_no2_has_the_emitted_no_react_with_ozone(tmp_path):
    """At night 40 ppb of ozone oxidises NO in about a minute, and the journey takes five."""
    def share(name, **keys):
        run_scenario(boiler(15, **keys), tmp_path / name)
        found = limits_at(tmp_path / name)
        return found["no2"]["ppb"] / found["nox"]["ppb"]

    assert share("obvious", background_ug_m3={"NO2": 0}) > 0.9
    assert share("inert", chemistry={"mechanism": "none"}) == pytest.approx(0.1)


def test_a_fitted_domain_holds_the_ground_where_a_tall_stacks_plume_lands(tmp_path):
    path = scenario_argument(boiler(185), tmp_path / "s.json")
    assert "[-8000, -8000, 0]" in downwind("check", path).stdout
    assert "[-1000, -1000, 0]" in downwind("check", path, "--set=maps.cells=0").stdout


@pytest.mark.parametrize("standard, start, enough_h, too_few_h", [
    ("eu-so2-24h", "00:00", 90, 89), ("eu-so2-24h", "07:00", 107, 106),
    ("uk-so2-1h", "00:00", 25, 24), ("us-so2-1h", "12:00", 30, 29), ("us-co-8h", "00:00", 14, 13),
    ("eu2030-so2-annual", "00:00", 7446, 7445)])
def test_a_run_that_is_too_short_is_told_at_the_start(tmp_path, standard, start, enough_h,
                                                      too_few_h):
    for hours in enough_h, too_few_h:
        scenario = still_air(f"2021-01-01T{start}Z", hours * 3600, {"l": {"standard": standard}},
                             tracers={"SO2": {}, "CO": {}})
        told = downwind("check", scenario_argument(scenario, tmp_path / "s.json")).stderr
        assert ("too short" in told) == (hours == too_few_h)


def chlorine(limits, **source):
    return {"time": {"start": "2022-10-13T10:20:00Z", "duration_s": 3600},
            "weather": {"speed_m_s": 4, "from_deg": 270, "stability": "D"}, "maps": {"cells": 5},
            "domain": {"radius_m": 1000}, "limits": limits,
            "sources": {"tank": {"position_m": [0, 0, 2]} | source},
            "receptors": {"r": {"position_m": [400, 0, 2]}}}


def test_a_repeat_of_a_steered_run_judges_the_same_statistic(serve, tmp_path):
    """Only a schedule that was written with the scenario makes a release brief."""
    server = serve(small_plume(7200, maps={"cells": 2}, adaptation={"max_level": 0}))
    server.act("advance", to_s=600)
    server.patch({"sources": {"stack": {"scale": 2}}})
    server.patch({"limits": {"added": {"species": "SMOKE", "ppb": 5}}})
    finish(server)
    run_scenario(server.get("/runs/current/scenario.json"), tmp_path / "repeat")
    assert statistics_in(tmp_path / "repeat") == statistics_in(folder_of(server))
    assert statistics_in(tmp_path / "repeat")["limits"]["added"]["mean_h"] == 1


def test_a_cloud_exceeds_a_limit_that_has_no_period(tmp_path):
    limits = {"ceiling": {"species": "chlorine", "ppb": 500},
              "hourly": {"species": "chlorine", "ppb": 500, "mean_h": 1}}
    run_scenario(chlorine(limits, rates_kg_h={"chlorine": 3000}) | {
        "schedule": [{"at_s": 600, "set": {"sources": {"tank": {"scale": 0}}}}]}, tmp_path / "out")
    ppb = pd.read_csv(tmp_path / "out/receptors.csv").ppb
    found = limits_at(tmp_path / "out")
    assert ppb.max() > 7 * 500
    assert found["ceiling"]["ppb"] == pytest.approx(ppb.max(), rel=1e-9)
    assert (found["ceiling"]["status"], found["ceiling"]["exceedances"]) == (
        "exceeded", (ppb > 500).sum())
    assert (found["hourly"]["status"], found["hourly"]["exceedances"]) == ("not assessed", None)


def test_a_release_has_running_means_a_peak_a_dose_and_an_arrival(tmp_path):
    """The receptor is at a pixel's centre."""
    limits = {"10": {"species": "Cl2", "ppb": 2800, "mean_min": 10},
              "60": {"species": "Cl2", "ppb": 2000, "mean_h": 1}}
    release = {"start_s": 250, "duration_s": 600, "mass_kg": {"Cl2": 500}}
    run_scenario(chlorine(limits, release=release), tmp_path / "out")
    samples = pd.read_csv(tmp_path / "out/receptors.csv", index_col="time_s").ppb
    steps = samples.rolling(2).mean().dropna()
    assert len(steps) == 60
    rise = samples.loc[:samples[samples > 20].index[0]].iloc[-2:]
    expected = {"limit_10_ppb": steps.rolling(10).mean().max(), "limit_60_ppb": steps.mean(),
                "Cl2_peak_ppb": samples.max(), "Cl2_dose_ppb_s": 60 * steps.sum(),
                "Cl2_arrival_s": np.interp(20, rise.values, rise.index)}
    receptor = statistics_in(tmp_path / "out")["receptors"]["r"]
    gas = receptor["species"]["Cl2"]
    found = (*(receptor["limits"][name]["ppb"] for name in limits), gas["peak"]["ppb"],
             gas["dose"]["ppb_s"], gas["arrival_s"])
    assert found == pytest.approx(tuple(expected.values()), rel=1e-9)
    maps = xarray.load_dataset(tmp_path / "out/ground.nc")
    pixel = maps.sel(x=400, y=0)
    assert {name: float(pixel[name]) for name in expected} == pytest.approx(expected, rel=1e-6)
    assert maps.Cl2_arrival_s.sel(x=-800).isnull().all()


@pytest.mark.parametrize("period, days, step_s", [
    ({"mean_min": 1}, 1, 10), ({"mean_h": 1}, 30, 600), ({"mean_min": 15}, 30, 300)])
def test_the_chosen_step_resolves_the_shortest_period(tmp_path, period, days, step_s):
    scenario = chlorine({"l": {"species": "Cl2", "ppb": 1} | period}, rates_kg_h={"Cl2": 1})
    scenario["time"]["duration_s"] = days * 86400
    path = scenario_argument(scenario, tmp_path / "s.json")
    assert f"steps of {step_s} s" in downwind("check", path).stdout
    assert "shorter than time.step_s" in downwind("check", path, "--set=time.step_s=7200").stderr


def test_a_limits_memory_is_estimated_and_bounded(tmp_path):
    """The median of a year of hours needs 4,392 highs at each of 128 × 128 pixels."""
    def check(*sets):
        limit = {"species": "Cl2", "ppb": 1, "mean_h": 1, "percentile": 50}
        path = scenario_argument(chlorine({"l": limit}, rates_kg_h={"Cl2": 1}), tmp_path / "s.json")
        return downwind("check", path, "--set=time.duration_s=31622400", "--set=maps.cells=128",
                        *(f"--set={one}" for one in sets), check=False)

    assert re.search(r"memory +up to \d+ MB", check("limits.l.map=false").stdout)
    assert float(re.search(r"memory +up to (.*) GB", check().stdout)[1]) > 4392 * 128 * 128 * 8e-9
    assert 'set "map" to false' in check("maps.cells=1024").stderr


def test_limits_are_the_same_through_ranks_restarts_renames_and_undoing(serve, tmp_path):
    limits = {"running": {"species": "SMOKE", "ppb": 5, "mean_min": 20, "running": True, "rank": 9},
              "percentile": {"species": "SMOKE", "ppb": 5, "mean_min": 5, "percentile": 60}}
    plume = small_plume(3600, limits=limits, maps={"cells": 12, "peaks": True}, diffusion=MIXING,
                        schedule=[{"at_s": 900, "set": {"wind": {"from_deg": 250},
                                                        "background_ppb": {"SMOKE": 1}}}])

    def files_in(folder):
        return [(folder / name).read_bytes() for name in ("statistics.json", "ground.nc")]

    run_scenario(plume, tmp_path / "plain")
    expected = files_in(tmp_path / "plain")
    assert limits_at(tmp_path / "plain", "town")["running"]["ppb"] > 0
    server = serve(plume, ranks=3)
    server.act("advance", to_s=600)
    server.patch({"limits": {"running": None, "renamed": limits["running"], "percentile": None},
                  "receptors": {"town": {"position_m": list(NORTH)}}})
    server.act("advance", to_s=1500)
    server.get("/runs/current/ground.nc")
    server.act("rebalance")
    server.act("checkpoint")
    server.patch({"limits": limits | {"renamed": None},
                  "receptors": {"town": {"position_m": list(EAST)}}})
    folder = folder_of(server)
    interrupted = shutil.copytree(folder, tmp_path / "interrupted")
    finish(server)
    assert files_in(folder) == expected
    server.branch(2100)
    finish(server)
    assert files_in(folder_of(server)) == expected
    resumed(interrupted, ranks=2)
    assert files_in(interrupted) == expected
    replayed(folder, tmp_path / "replay")
    assert files_in(tmp_path / "replay") == expected
