"""The background stays as given, and the weather's air reaches the rates. All data are synthetic.
"""

import csv
import json
import math

import numpy as np
import pytest

from support.budgets import assert_budgets_close
from support.fields import read_field
from support.marks import in_puffs_and_on_the_mesh, shared_file
from support.program import downwind, run_scenario, scenario_argument

NOON, MIDNIGHT = "2026-06-21T11:50:00Z", "2026-06-21T00:00:00Z"
TOWN_AIR = {"O3": 40, "NO2": 8, "NO": 2}
UG_M3_PER_PPB_NO2 = 46.0055e-3 * 101325 / (8.314462618 * 298.15)

both_integrators = pytest.mark.parametrize("integrator", ["split", "theta"])


def town(start, duration_s, step_s=300, integrator="split", **keys):
    """Twelve kilometres of well-mixed air in a west wind."""
    return {"time": {"start": start, "duration_s": duration_s, "step_s": step_s,
                     "integrator": integrator},
            "domain": {"max_m": [12000, 6000, 600], "bricks": [2, 1, 1]},
            "chemistry": {"mechanism": "grs"},
            "wind": {"speed_m_s": 2, "from_deg": 270},
            "diffusion": {"horizontal_m2_s": 50, "vertical_m2_s": 10},
            "receptors": {"upwind": {"position_m": [100, 3000, 2]}},
            "maps": {"cells": 0}} | keys


def series_in(folder, receptor="upwind"):
    series = {}
    with open(folder / "receptors.csv") as file:
        for row in csv.DictReader(file):
            if row["receptor"] == receptor:
                series.setdefault(row["species"], []).append(float(row["ppb"]))
    return {name: np.array(ppb) for name, ppb in series.items()}


def hourly_means(folder, species):
    """The first receptor's means, in order of time."""
    statistics = json.loads((folder / "statistics.json").read_text())
    highs = statistics["receptors"]["upwind"]["species"][species]["1h"]["highs"]
    return [high["ppb"] for high in sorted(highs, key=lambda high: high["end_s"])]


def check(tmp_path, scenario):
    return downwind("check", scenario_argument(scenario, tmp_path / "s.json"), check=False)


def test_a_year_without_a_source_keeps_nox_and_ox_and_stays_uniform(tmp_path):
    scenario = town("2026-01-01T00:00:00Z", 365 * 86400, 3600, wind={"speed_m_s": 0.2},
                    background_ppb=TOWN_AIR | {"ROC": 100},
                    output={"checkpoint_every_steps": 0, "receptors_every_s": 5 * 3600})
    summary = run_scenario(scenario, tmp_path / "out")
    ppb, field = series_in(tmp_path / "out"), read_field(tmp_path / "out")
    assert ppb["NO"] + ppb["NO2"] == pytest.approx(10, rel=1e-8)
    assert ppb["O3"] + ppb["NO2"] == pytest.approx(48, rel=1e-8)
    assert ppb["NO"].min() < 0.01 and ppb["NO"].max() > 2.5
    assert all(np.ptp(field[name]) == 0 for name in ppb)
    assert_budgets_close(summary)
    ozone = summary["budget_kg"]["O3"]
    assert ozone["background"] == pytest.approx(-ozone["chemistry"], rel=0.01)


def test_without_organics_grs_is_in_the_photostationary_state(tmp_path):
    summary = run_scenario(town(NOON, 1200, background_ppb=TOWN_AIR), tmp_path / "out")
    ppb = summary["background_ppb"]
    cosine = math.sin(math.radians(summary["sun_elevation_deg"]))
    photolysis = 1.165e-2 * cosine ** 0.244 * math.exp(-0.267 / cosine)
    titration = 1.7886e-12 * math.exp(-1370 / 298.15) * 2.4615e10
    assert ppb["NO"] * ppb["O3"] / ppb["NO2"] == pytest.approx(photolysis / titration, rel=2e-3)
    assert ppb["ROC"] == ppb["RP"] == ppb["SGN"] == 0


def test_an_evolving_background_ages_and_can_be_set_afresh(tmp_path):
    scenario = town("2026-06-21T06:00:00Z", 10 * 3600, background={"evolves": True},
                    background_ppb=TOWN_AIR | {"ROC": 100},
                    schedule=[{"at_s": 9 * 3600, "set": {"background_ppb": {"ROC": 0}}}])
    assert_budgets_close(run_scenario(scenario, tmp_path / "out"))
    ppb = series_in(tmp_path / "out")
    assert ppb["O3"][-1] > 60 and (ppb["ROC"][-13], ppb["ROC"][-12]) == (100, 0)


def test_a_mechanisms_initvalues_are_not_ambient_air(tmp_path):
    mechanism = str(shared_file("data/chemistry/third_party_kpp/saprc99.def"))
    scenario = town(NOON, 600, chemistry={"mechanism": mechanism}, background_ppb=TOWN_AIR)
    ppb = run_scenario(scenario, tmp_path / "out")["background_ppb"]
    assert ppb["SO2"] == ppb["ETHENE"] == 0 and ppb["OH"] > 0


@pytest.mark.parametrize("species, expected", [
    ("PAR ETH ETHA", {"PAR": 30.4, "ETH": 0.79, "ETHA": 0.8}),
    ("HC3 OL2 ETH CH4", {"HC3": 7.6, "OL2": 0.79, "ETH": 0.8, "CH4": 1850}),
    ("nc4h10 c5h8", {"nc4h10": 7.6, "c5h8": 1}),
])
def test_a_named_background_speaks_each_mechanisms_language(tmp_path, species, expected):
    (tmp_path / "m.def").write_text(
        f"#DEFVAR O3; CO; {species.replace(' ', ';')}; #EQUATIONS O3 = PROD : 1e-5;")
    scenario = town(NOON, 300, chemistry={"mechanism": "m.def"}, background="rural",
                    background_ppb={"CO": 7})
    summary = run_scenario(scenario, tmp_path / "out")
    assert summary["background_ppb"] == pytest.approx(expected | {"O3": 49, "CO": 7})
    shown = check(tmp_path, scenario).stdout
    assert "49 ppb, from rural" in shown and "7 ppb, from background_ppb" in shown


def test_a_scenario_without_a_background_gets_ozone_and_is_told(tmp_path):
    summary = run_scenario(town(NOON, 300), tmp_path / "out")
    assert {name for name, ppb in summary["background_ppb"].items() if ppb} == {"O3"}
    assert "40 ppb of ozone" in check(tmp_path, town(NOON, 300)).stderr


def test_a_full_mechanism_in_air_without_co_is_told(tmp_path):
    scenario = town(NOON, 300, chemistry={"mechanism": "cb6"}, background_ppb=TOWN_AIR,
                    sources={"stack": {"position_m": [2000, 3000, 50], "rates_kg_h": {"NOx": 9}}})
    assert "too much OH" in check(tmp_path, scenario).stderr
    for keys in {"background": "rural"}, {"background_ppb": TOWN_AIR | {"CO": 0}}:
        assert "too much OH" not in check(tmp_path, scenario | keys).stderr


@both_integrators
def test_deposition_takes_from_the_background_without_thinning_it(tmp_path, integrator):
    scenario = town(MIDNIGHT, 3600, integrator=integrator, chemistry={}, tracers={"SO2": {}},
                    background_ppb={"SO2": 5}, deposition={"SO2": {"dry_m_s": 0.02}})
    summary = run_scenario(scenario, tmp_path / "dry")
    assert read_field(tmp_path / "dry")["SO2"] == pytest.approx(5, rel=1e-12)
    budget = summary["budget_kg"]["SO2"]
    assert budget["deposited"] == pytest.approx(budget["initial"] * 0.02 * 3600 / 600, rel=1e-9)
    assert_budgets_close(summary)
    assert_budgets_close(run_scenario(scenario, tmp_path / "wet",
                                      sets=["deposition.SO2.wet_per_s=1e-4"]))
    assert series_in(tmp_path / "wet")["SO2"] == pytest.approx(5, rel=2e-3)


MONITOR = """time,Ozone (ppb),NO2 (ug/m3),NOx (ug/m3),SO2 (ppb),PM10 (ug/m3)
2026-06-21 09:00,30,20,25,1,9
2026-06-21 10:00,55,10,18,,9
2026-06-21 11:00,12,40,90,7,9
"""


@both_integrators
def test_an_hourly_background_is_each_hours_mean_upwind(tmp_path, integrator):
    (tmp_path / "monitor.csv").write_text(MONITOR)
    scenario = town("2026-06-21T09:00:00Z", 3 * 3600, 600, integrator, tracers={"SO2": {}},
                    background="monitor.csv", maps={"cells": 4})
    summary = run_scenario(scenario, tmp_path / "out")
    no, no2, o3, so2 = (np.array(hourly_means(tmp_path / "out", name))
                        for name in ("NO", "NO2", "O3", "SO2"))
    assert so2 == pytest.approx([1, 4, 7], rel=1e-9)
    assert (no + no2) * UG_M3_PER_PPB_NO2 == pytest.approx([25, 18, 90], rel=1e-8)
    assert o3 + no2 - np.array([20, 10, 40]) / UG_M3_PER_PPB_NO2 == pytest.approx([30, 55, 12])
    assert summary["warnings"] == [
        "background.file: SO2 is missing in 1 of the run's 3 hours, and is estimated there"]
    assert_budgets_close(summary)


def test_a_long_gap_in_the_background_takes_each_hours_usual_value(tmp_path):
    """The monitor fails for 30 hours after a spike, which a straight line would spread out."""
    ppb = [hour % 24 for hour in range(96)]
    cells = ppb[:39] + [15 + 300] + [""] * 30 + ppb[70:]
    (tmp_path / "monitor.csv").write_text("time,SO2 (ppb)\n" + "".join(
        f"2026-06-{21 + hour // 24} {hour % 24:02}:00,{cell}\n" for hour, cell in enumerate(cells)))
    run_scenario({"time": {"start": "2026-06-21T00:00Z", "duration_s": 96 * 3600, "step_s": 3600},
                  "domain": {"max_m": [900, 900, 900], "bricks": [1, 1, 1]}, "tracers": {"SO2": {}},
                  "receptors": {"upwind": {"position_m": [400, 400, 2]}}, "maps": {"cells": 0},
                  "background": "monitor.csv"}, tmp_path / "out")
    ppb[39], ppb[63] = 315, (15 + 315 + 15) / 3
    assert series_in(tmp_path / "out")["SO2"][1:] == pytest.approx(ppb)


@pytest.mark.parametrize("table, keys, means", [
    ("date,hour,SO2 (ppm)\n2026-06-20,24,9\n2026-06-21,1,0.001\n2026-06-21,2,0.002", {}, [1, 2]),
    ("time;SO2 [ppb]\n21.06.2026 00:00;-999\n21.06.2026 01:00;-0,2",
     {"background_ppb": {"SO2": 6}}, [6, 0]),
    ("date,SO2 (ppb)\n2026-06-21 00:00,3\n2026-06-21 00:30,5\n2026-06-21 01:00,1\n"
     "2026-06-21 01:30,2", {}, [4, 1.5]),
    ("start,end,SO2 (ppb)\n2026-06-01 00:00,2026-06-21 01:00,3\n"
     "2026-06-21 01:00,2026-06-23 00:00,8", {}, [3, 8]),
])
def test_tables_as_networks_write_them(tmp_path, table, keys, means):
    (tmp_path / "monitor.csv").write_text(table)
    run_scenario(town(MIDNIGHT, 7200, 3600, chemistry={}, tracers={"SO2": {}},
                      background="monitor.csv", **keys), tmp_path / "out")
    assert hourly_means(tmp_path / "out", "SO2") == pytest.approx(means)


@pytest.mark.parametrize("table, keys, message", [
    ("time,O3\n2026-06-21 00:00,30", {}, "gives no unit; set background.format.units.O3"),
    ("time,ROC (ug/m3)\n2026-06-21 00:00,30", {}, "monitor.csv:2: ROC has no known molar mass"),
    ("time,PM10 (ug/m3)\n2026-06-21 00:00,30", {}, "no column has values of a species"),
    ("time,O3 (ppb)\n2026-06-21 00:00,30\n2026-06-21 00:00,31", {}, "monitor.csv:3: an earlier"),
    ("time,O3 (ppb)\n2026-06-22 00:00,30", {}, "but the file covers"),
    ("time,O3 (ppb)\n2026-06-21 00:00,30", {"evolves": True}, "cannot age too"),
    ("time,O3 (ppb)\n2026-06-21 00:00,30", {"evolves": 0}, "is not true or false"),
])
def test_a_bad_table_is_refused(tmp_path, table, keys, message):
    (tmp_path / "monitor.csv").write_text(table)
    result = check(tmp_path, town(MIDNIGHT, 3600, background={"file": "monitor.csv"} | keys))
    assert result.returncode == 2 and message in result.stderr


def titrating_plume(integrator, plume_in_grid):
    """A night's plume with far more NO than there is ozone, whose background then loses 30 ppb."""
    return town(MIDNIGHT, 2400, 120, integrator, plume_in_grid=plume_in_grid,
                background_ppb={"O3": 40}, tracers={"TRACER": {"molar_mass_g_mol": 46.0055}},
                sources={"stack": {"position_m": [2000, 3000, 100], "no2_fraction": 0,
                                   "rates_kg_h": {"NOx": 30000, "TRACER": 30000}}},
                receptors={"core": {"position_m": [4000, 3000, 100]}},
                adaptation={"max_level": 1, "every_steps": 4},
                output={"checkpoint_every_steps": 7},
                schedule=[{"at_s": 2040, "set": {"background_ppb": {"O3": 10}}}])


@both_integrators
@in_puffs_and_on_the_mesh
def test_a_plume_has_no_more_no2_than_the_steered_ozone_allows(tmp_path, integrator,
                                                               plume_in_grid):
    summary = run_scenario(titrating_plume(integrator, plume_in_grid), tmp_path / "out")
    ppb = series_in(tmp_path / "out", "core")
    ox = ppb["O3"] + ppb["NO2"]
    # On the mesh, each species' slope within a cell is limited by itself.
    tolerance = 1e-3 if plume_in_grid == "auto" else 0.05
    assert (ox[17], ox[-1]) == pytest.approx((40, 10), rel=tolerance) and ppb["NO2"][17] > 35
    assert ppb["NO"][-1] + ppb["NO2"][-1] == pytest.approx(ppb["TRACER"][-1], rel=0.01)
    assert_budgets_close(summary)


def test_overlapping_plumes_keep_their_nitrogen_at_their_edges(tmp_path):
    """Half of this plume passes through the lid, and so it is two plumes that overlap."""
    stack = {"position_m": [0, 0, 193.5], "rates_kg_h": {"NOx": 15800, "TRACER": 15800},
             "stack": {"diameter_m": 16.6, "exit_m_s": 19.66, "exit_k": 321.3}}
    run_scenario({
        "time": {"start": "2026-06-21T07:00:00Z", "duration_s": 14400},
        "domain": {"min_m": [-2e3, -12e3, 0], "max_m": [34e3, 12e3, 3e3], "bricks": [2, 1, 2]},
        "chemistry": {"mechanism": "grs"}, "background_ppb": {"O3": 68},
        "tracers": {"TRACER": {"molar_mass_g_mol": 46.0055}},
        "weather": {"speed_m_s": 1.88, "from_deg": 270, "mixing_height_m": 1040},
        "sources": {"stack": stack}, "receptors": {"edge": {"position_m": [27e3, 6e3, 500]}},
        "adaptation": {"max_level": 0}, "maps": {"cells": 0}, "output": {"puff_level": 0}},
        tmp_path / "out")
    ppb = {name: values[-1] for name, values in series_in(tmp_path / "out", "edge").items()}
    assert ppb["NO"] + ppb["NO2"] == pytest.approx(ppb["TRACER"], rel=1e-6) and ppb["TRACER"] > 0.1
    # In the photostationary state, with J / k = 18 ppb, that is 68 / (68 + 18).
    assert ppb["NO2"] / ppb["TRACER"] == pytest.approx(0.79, abs=0.08)


def test_ranks_and_replays_give_the_same_bits(tmp_path):
    (tmp_path / "monitor.csv").write_text(
        "time,NO2 (ppb)\n2026-06-21 00:00,3\n2026-06-21 00:20,9\n2026-06-21 00:40,1")
    scenario = titrating_plume("split", "auto") | {
        "background": {"file": "monitor.csv", "name": "urban"},
        "deposition": {"NO2": {"dry_m_s": 0.01, "wet_per_s": 1e-4}}}
    one = run_scenario(scenario, tmp_path / "out")
    (tmp_path / "monitor.csv").unlink()
    downwind("replay", tmp_path / "out", "--out", tmp_path / "again", "-n", 3)
    three = json.loads((tmp_path / "again/summary.json").read_text())
    assert all(one[key] == three[key] for key in ("state_hash", "budget_kg", "background_ppb"))


# Each product grows at the value of one thing that the rates are given, per 600 s.
GAUGES = """#DEFVAR A; T; DENSITY; WATER; OXYGEN; LIGHT; #DEFFIX H2O; O2;
#EQUATIONS A = A + T : TEMP/600.; A = A + DENSITY : M/600.e19; A + H2O = A + WATER : 1e6/M/600.;
  A + O2 = A + OXYGEN : 1/M/600.; A = A + LIGHT : JNO2/600.;
#INITVALUES CFACTOR = 2.46e13; H2O = 20000;"""


def gauges(tmp_path, name, **keys):
    (tmp_path / "gauges.def").write_text(GAUGES)
    (tmp_path / "cold.sfc").write_text("".join(
        f"26 6 21 172 {hour} -10 0.3 -9 -9 -999 400 200 0.1 1 0.2 5 270 10 263.15 2 0 0 70 820 10\n"
        for hour in range(10, 15)))
    scenario = town(NOON, 600, chemistry={"mechanism": "gauges.def"}, background_ppb={"A": 1},
                    background={"evolves": True}, site={"latitude_deg": 54}, **keys)
    return run_scenario(scenario, tmp_path / name)["background_ppb"]


@both_integrators
def test_the_weathers_air_reaches_the_rates(tmp_path, integrator):
    clear = gauges(tmp_path, "clear", integrator=integrator)
    cold = gauges(tmp_path, "cold", integrator=integrator, weather="cold.sfc")
    # Over water at -10 C, saturated air has 286.5 Pa of vapour.
    assert cold == pytest.approx({
        "A": 1, "T": 263.15, "DENSITY": 82000 / (1.380649e-23 * 263.15) * 1e-25, "OXYGEN": 0.2095,
        "WATER": 0.7 * 286.5 / 82000 * 1e6, "LIGHT": 0.25 * clear["LIGHT"]}, rel=2e-3)
    assert (clear["T"], clear["WATER"]) == pytest.approx((298.15, 10000))


def test_a_key_that_is_set_wins_over_the_weather(tmp_path):
    ppb = gauges(tmp_path, "set", weather="cold.sfc", air={"temperature_k": 280, "water_ppm": 50})
    assert (ppb["T"], ppb["WATER"]) == pytest.approx((280, 50))
    frosty = gauges(tmp_path, "frosty", air={"temperature_k": 263.15})
    assert frosty["WATER"] == pytest.approx(286.5 / 101325 * 1e6, rel=2e-3)


def test_fixed_m_and_o2_follow_the_air_in_a_run_and_in_a_box(tmp_path):
    (tmp_path / "m.def").write_text("""#DEFVAR NO; O3; NO2; O; #DEFFIX M; O2; X;
        #EQUATIONS NO2 + hv = NO + O : JNO2; O + O2 + M = O3 : 6.0e-34*(TEMP/300.)**(-2.4);
        O3 + NO = NO2 : ARR_ab(3.0e-12, 1500.); X + O = PROD : 1e-12;
        #INITVALUES CFACTOR = 2.4615e10; NO2 = 10; O3 = 30;""")
    summary = run_scenario(town(NOON, 1800, chemistry={"mechanism": "m.def"},
                                background_ppb={"NO2": 10, "O3": 30}), tmp_path / "out")
    box = downwind("box", tmp_path / "m.def", "--start", 43200, "--duration", 1200).stdout
    # The root of k (30 + x) x = J (10 - x), with k = 4.82e-4 per ppb and J = 8.24e-3 at noon.
    assert summary["background_ppb"]["O3"] == pytest.approx(33.385, abs=0.01)
    assert float(box.split()[-1].split(",")[2]) == pytest.approx(33.385, abs=0.01)
    assert ["chemistry.fixed_ppb.X" in warning for warning in summary["warnings"]] == [True]
