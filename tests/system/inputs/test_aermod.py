"""AERMOD's hourly emissions, receptors and control files mean what they mean to AERMOD. Expected
values are worked from its source, and the inputs are synthetic unless they are shared data."""

import json
from datetime import datetime, timedelta

import netCDF4
import numpy as np
import pytest

from support.aermod_study import STUDY, write_study
from support.marks import shared_file
from support.plume_cases import NO_PICTURES, receptors_at, run
from support.program import downwind, run_scenario, scenario_argument

STACK = {"position_m": [0, 0, 50], "stack": {"diameter_m": 4}}
SQUARE = [[0, 0, 1], [20, 0, 1], [20, 50, 1], [0, 50, 1]]
SQRT_12 = 12 ** 0.5


def site(folder, source, rows="", **keys):
    """Ten minutes of a source whose HOUREMIS has these rows, each from its hour on."""
    folder.mkdir(exist_ok=True)
    (folder / "hours.emi").write_text("".join(f"SO HOUREMIS 20 1 15 {row}\n"
                                              for row in rows.split(";")))
    return {"time": {"start": "2020-01-15T00:00:00Z", "duration_s": 600, "step_s": 300},
            "domain": {"radius_m": 5000, "bricks": [2, 2, 2]}, "adaptation": {"max_level": 0},
            "tracers": {"SO2": {}}, "wind": {"speed_m_s": 5},
            "diffusion": {"horizontal_m2_s": 5, "vertical_m2_s": 1},
            "sources": {"S": source | ({"hourly": "hours.emi"} if rows else {})},
            **NO_PICTURES, **keys}


def result_of(folder, source, rows="", **keys):
    summary = run_scenario(site(folder, source, rows, **keys), folder / "out")
    return summary["budget_kg"]["SO2"]["emitted"], summary["release_heights_m"]["S"]


def refusal_of(folder, scenario):
    result = downwind("check", scenario_argument(scenario, folder / "case.json"), check=False)
    assert result.returncode == 2
    return result.stderr


@pytest.mark.parametrize("rows", [
    "1 S 1.0D2 418.15 15.", "1 S 100. -120. 15.;2 S 100. -120. 15.",
    "1 S 100. 418.15 15.;1 VOL1 2.0 10.0 4.65 2.3;1 AREA1 1.0E-4 5.0 2.3;1 OLD -25. 400. 15.",
    "1 S 100. 418.15 15.;2 S 0.0 1.0 0.001;3 S 0.0 300. -9.;4 S;5 S -99. 0.5 9999."])
def test_a_stack_is_read_whatever_else_the_file_has(rows, tmp_path):
    steady = {"position_m": [0, 0, 50], "rates_kg_h": {"SO2": 360}}
    for key, kelvin in {"exit_k": 418.15, "excess_k": 120}.items():
        stack = {"stack": {"diameter_m": 4, "exit_m_s": 15, key: kelvin}}
        kg, height_m = result_of(tmp_path / key, steady | stack)
        assert result_of(tmp_path / f"hourly-{key}", STACK, rows) == pytest.approx((60, height_m))
        assert kg == pytest.approx(60) and height_m > 150


def test_a_plume_rises_smoothly_through_the_lid_and_towards_neutral_air(tmp_path):
    def height_m(lid_m, obukhov_m):
        (tmp_path / "met.sfc").write_text("".join(
            f"20 1 15 15 {hour} -10 0.4 -9 -9 -999 {lid_m} {obukhov_m} 0.1 1 0.2 4.6 270 10 288 2\n"
            for hour in (1, 2)))
        stack = {"position_m": [0, 0, 200], "rates_kg_h": {"SO2": 1},
                 "stack": {"diameter_m": 4.6, "exit_m_s": 45, "exit_k": 445}}
        return result_of(tmp_path, stack, weather="met.sfc", wind={})[1]
    assert height_m(600, 590) == pytest.approx(height_m(600, 610), rel=0.01)
    assert height_m(340, 5000) == pytest.approx(height_m(300, 5000), rel=0.02)
    assert height_m(340, 5000) > 400


@pytest.mark.parametrize("source, row, message", [
    (STACK, "1 S 2.0 150.0 25.0 12.0", "hours.emi:1: this row has a volume's height and two spre"),
    (STACK, "1 S 1.0E-4 5.0 2.3", "if that is the height of an area or a line"),
    (STACK, "1 S -25. 400. 15.", "the emission is negative"),
    ({"position_m": [0, 0, 5], "size_m": [1, 1, 1]}, "1 S 1. 400. 15.", "a volume's row has"),
    ({"polygon_m": SQUARE}, "1 S 1. -4. 1.", "a height or a spread is -4 m")])
def test_a_row_of_another_type_is_refused(source, row, message, tmp_path):
    assert message in refusal_of(tmp_path, site(tmp_path, source, row))


@pytest.mark.parametrize("source, size", [
    ({"polygon_m": SQUARE}, 1000), ({"line_m": SQUARE[:3], "width_m": 3}, 210),
    ({"line_m": SQUARE[:3]}, 70), ({"position_m": [0, 0, 5], "size_m": [9, 9, 9]}, 1)])
def test_a_rate_is_for_a_unit_of_the_sources_size(source, size, tmp_path):
    assert result_of(tmp_path, source, "1 S 0.01")[0] == pytest.approx(0.006 * size)


@pytest.mark.parametrize("source, row, meant", [
    ({"position_m": [0, 0, 1], "size_m": [1, 1, 1]}, "1 S 1. 15. 20. 3.",
     {"position_m": [0, 0, 15], "size_m": [20 * SQRT_12, 20 * SQRT_12, 3 * SQRT_12]}),
    ({"polygon_m": SQUARE}, "1 S 1.E-3 12. 4.",
     {"polygon_m": [[x, y, 12] for x, y, _ in SQUARE], "depth_m": 4 * SQRT_12})])
def test_hourly_heights_and_spreads_replace_the_sources_own(source, row, meant, tmp_path):
    keys = {"receptors": receptors_at([[80, 10, 2], [300, 40, 2]])}
    hourly = run(site(tmp_path, source, row, **keys), tmp_path / "hourly")
    steady = run(site(tmp_path, meant | {"rates_kg_h": {"SO2": 3.6}}, **keys), tmp_path / "steady")
    assert hourly.ug_m3["SO2"][-1] == pytest.approx(steady.ug_m3["SO2"][-1], rel=1e-3)


def test_aermap_receptors_are_a_receptor_list(tmp_path):
    (tmp_path / "list.rou").write_text(
        "** synthetic\nRE\u00a0ELEVUNIT METERS\n   DISCCART  1000.00  2000.00  143.50  150.00\n"
        "   DISCCART  -500.00   700.00  140.00  150.00  9.5\nRE GRIDPOLR ring STA\n"
        "RE GRIDPOLR ring ORIG s\nRE GRIDPOLR ring DIST 250\nRE GRIDPOLR ring DDIR 90 180\n"
        "   GRIDPOLR RING ELEV 1 141.\n   GRIDPOLR RING ELEV 2 142.\nRE GRIDPOLR ring END\n")
    scenario = site(tmp_path, {"position_m": [10, 0, 5]}, receptor_list="list.rou", domain={})
    warnings = downwind("run", scenario_argument(scenario, tmp_path / "case.json"), "--out",
                        tmp_path / "out").stderr
    receptors = json.loads((tmp_path / "out/scenario.json").read_text())["receptors"]
    assert {name: keys["position_m"] for name, keys in receptors.items()} == {
        "R1": [1000, 2000, 2], "R2": [-500, 700, 9.5], "ring_1": [260, 0, 2],
        "ring_2": [10, -250, 2]}
    assert "elevations, from 140 to 143.5, are not used" in warnings


def test_a_domain_far_from_the_site_is_reported(tmp_path):
    scenario = site(tmp_path, {"position_m": [637250, 4288600, 50]}, domain={})
    warnings = downwind("check", scenario_argument(scenario, tmp_path / "case.json")).stderr
    assert "the maps put the domain" in warnings


def imported(control, out):
    warnings = downwind("import", control, "--out", out).stderr
    return json.loads(out.read_text()), warnings


def test_every_type_of_source_and_receptor_is_imported(tmp_path):
    scenario, warnings = imported(write_study(tmp_path / "study"), tmp_path / "new/study.json")
    assert scenario["time"] == {"start": "2021-03-01T00:00:00-05:00", "duration_s": 7200}
    assert scenario["site"] == {"latitude_deg": 40, "longitude_deg": -80, "utc_offset_h": -5,
                                "elevation_m": 30.48}
    assert scenario["name"] == "A synthetic works"
    assert scenario["weather"] == {"file": "../study/met.sfc", "profile": "../study/met.pfl",
                                   "rain_mm_h": 0}
    assert list(scenario["limits"]) == [
        "1h_high_1", "3h_high_1", "24h_high_1", "1h_high_2", "3h_high_2", "1h_high_3", "3h_high_3",
        "1h_threshold"]
    sources = scenario["sources"]
    assert sources["S2"]["stack"] == {"diameter_m": 0.5, "exit_m_s": 5, "excess_k": 25,
                                      "outlet": "capped"}
    assert sources["V1"]["size_m"] == pytest.approx(SQRT_12 * np.array([2, 2, 3]), abs=1e-3)
    assert np.array(sources["A1"]["polygon_m"]) == pytest.approx(
        np.array([[100, 100, 3], [110, 100, 3], [110, 60, 3], [100, 60, 3]]))
    assert sources["L3"]["line_m"] == [[407, 0, 1], [407, 100, 1]]
    assert {name: keys["position_m"] for name, keys in scenario["receptors"].items()} == {
        "C_1": [-100, 500, 4], "C_2": [0, 500, 5], "C_3": [100, 500, 6], "C_4": [-100, 550, 9],
        "C_5": [0, 550, 9], "C_6": [100, 550, 9], "P_1": [140, 0, 1.5], "P_2": [240, 0, 1.5],
        "P_3": [40, -100, 1.5], "P_4": [40, -200, 1.5], "R1": [600, 10, 7], "R2": [200, 100, 1.5]}
    for subject in ("aermod.inp:31: BUILDHGT and XBADJ are", "The overlap of SRCGROUPs is",
                    "PLOTFILE's file and MAXIFILE's file are"):
        assert f"{subject} not honoured" in warnings
    assert warnings.count("not honoured") == 3 and "cannot run" not in warnings

    budget = run_scenario(tmp_path / "new/study.json", tmp_path / "out", sets=[
        "maps.cells=0", "output.puff_level=0", "time.step_s=600"])["budget_kg"]
    g_s = {"untagged": 1 + 0.5 + 0.4 + 0.6 + 1e-5 * np.pi * 50**2, "MAIN": 2, "ROADS-MAIN": 0.5,
           "ROADS": 0.2 + 0.3}
    assert {tag: budget[f"HCl_from_{tag}"]["emitted"] / 7.2 for tag in g_s} == pytest.approx(g_s)


@pytest.mark.parametrize("kind, hours, periods, days", [
    ("SEASON", 1, 4, 1), ("MONTH", 1, 12, 1), ("SEASHR", 24, 4, 1), ("HRDOW", 24, 1, 3),
    ("HRDOW7", 24, 1, 7), ("SHRDOW", 24, 4, 3), ("SHRDOW7", 24, 4, 7), ("MHRDOW", 24, 12, 3),
    ("MHRDOW7", 24, 12, 7)])
def test_emission_factors_are_indexed_as_in_aermod(kind, hours, periods, days, tmp_path):
    factors = np.random.default_rng(1).uniform(0, 2, (days, periods, hours)).round(3)
    cards = "".join(f"   EMISFACT S {kind} {' '.join(map(str, row))}\n"
                    for row in factors.reshape(-1, min(factors.size, 12)))
    start = datetime(2021, 11, 26, 5)  # a Friday in autumn, until a Wednesday in winter
    study = write_study(tmp_path, "CO STARTING\nSO LOCATION S POINT 0 0\n   SRCPARAM S 1 9 0 0 0\n"
                        f"{cards}ME SURFFILE met.sfc\n", 130, start)
    imported(study, tmp_path / "study.json")
    summary = run_scenario(tmp_path / "study.json", tmp_path / "out", sets=[
        "maps.cells=0", "output.puff_level=0", "time.step_s=36000", "adaptation.max_level=0",
        "domain.bricks=[1,1,1]"])
    seasons = [0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 0]
    expected = sum(factors[{1: 0, 3: max(t.weekday() - 4, 0), 7: t.weekday()}[days],
                           {1: 0, 4: seasons[t.month - 1], 12: t.month - 1}[periods],
                           t.hour % hours]
                   for t in (start + timedelta(hours=hour) for hour in range(130)))
    assert summary["budget_kg"]["OTHER"]["emitted"] == pytest.approx(3.6 * expected)


def edited(folder, edits):
    text = STUDY
    for old, new in edits.items():
        text = text.replace(old, new)
    return imported(write_study(folder, text), folder / "study.json")


def test_a_studys_elevations_become_its_ground(tmp_path):
    hill = {"POINT 0. 0. 0.": "POINT 0. 0. 100.", "RE STARTING": "RE STARTING\n   ELEVUNIT FEET",
            "DISCCART 600. 10. 7.": "DISCCART 600. 10. 500. 500.\n   DISCCART 9. 9. -9999. -9999."}
    assert "terrain" not in edited(tmp_path / "flat", hill)[0]
    scenario, warnings = edited(tmp_path / "hill", hill | {"CONC FLAT": "CONC"})
    points = scenario["terrain"]["points_m"]
    assert points[0] == [0, 0, 100] and [600, 10, 152.4] in points
    assert min(z for _, _, z in points) >= 0
    assert "the ground is interpolated" in warnings and "cannot run" not in warnings


@pytest.mark.parametrize("options, keyword, used", [
    ("CONC FLAT", "NOSA", "sigma-w"), ("CONC FLAT", "NOSWST", "sigma-theta"),
    ("CONC FLAT", "NOTURBCO", None), ("DFAULT CONC", "NOSA", None),
    ("DFAULT CONC", "NOTURB", "none")])
def test_a_study_may_leave_out_measured_turbulence(options, keyword, used, tmp_path):
    scenario, _ = edited(tmp_path, {"CONC FLAT": options,
                                    "ME FINISHED": f"   {keyword}\nME FINISHED"})
    assert scenario["weather"].get("profile_turbulence") == used


def test_turbulence_that_is_left_out_is_as_if_not_measured(tmp_path):
    def mean(name, sigmas, used):
        folder = write_study(tmp_path / name).parent
        (folder / "met.pfl").write_text(f"21 3 1 1 50 1 270 6 7 {sigmas}\n")
        scenario = site(folder, {"position_m": [0, 0, 60], "rates_kg_h": {"SO2": 9}}, wind=None,
                        diffusion=None, receptors={"r": {"position_m": [1000, 0, 60]}},
                        time={"start": "2021-03-01T00:00Z", "duration_s": 600},
                        weather={"file": "met.sfc", "profile": "met.pfl",
                                 "profile_turbulence": used})
        run_scenario(scenario, folder / "out")
        return (folder / "out/receptors.csv").read_text()

    across = mean("a", "15 .5", "sigma-theta")
    assert across == mean("b", "15 99", "both") != mean("c", "15 .5", "both")
    assert mean("d", "15 .5", "none") == mean("e", "99 99", "both") != across


@pytest.mark.parametrize("units, g_s, limit_ug_m3, warning", [
    ("1.0E3 GRAMS/SEC MILLIGRAMS/M**3", 1, 350e3, ""),
    ("1.26E5 LB/HR MICROGRAMS/M**3", 0.126, 350, ""),
    ("1. OU/S OU/M3", 1e-6, 350, "1 ug/m3 stands for 1 OU/M3"),
    ("500. GRAMS/SEC PPM", 1, 700e3, "CONCUNIT is not honoured")])
def test_rates_are_converted_from_a_studys_own_units(units, g_s, limit_ug_m3, warning, tmp_path):
    scenario, warnings = edited(tmp_path, {"SO FINISHED": f"   CONCUNIT {units}\nSO FINISHED"})
    assert scenario["sources"]["S2"]["rates_kg_h"]["HCl"] == pytest.approx(2 * 3.6 * g_s)
    assert scenario["sources"]["S1"]["hourly"].get("factor", 1) == pytest.approx(g_s)
    assert scenario["limits"]["1h_threshold"]["ug_m3"] == pytest.approx(limit_ug_m3)
    assert warning in warnings


def test_an_hourly_rate_for_each_metre_is_converted_apart_from_the_scale(tmp_path):
    road = edited(tmp_path, {"hours.emi S1 A1": "hours.emi L3"})[0]["sources"]["L3"]
    assert "scale" not in road
    road["hourly"] = road["hourly"] | {"id": "S", "species": "SO2"}
    scenario = site(tmp_path, {}, "1 S 0.01", sources={"S": road})
    emitted_kg = run_scenario(scenario, tmp_path / "out")["budget_kg"]["SO2"]["emitted"]
    assert emitted_kg == pytest.approx(0.01 * 100 * 0.6)


def test_periods_and_ranks_are_reported_without_a_verdict(tmp_path):
    study = write_study(tmp_path, """CO STARTING\n   AVERTIME 1 3 MONTH ANNUAL
SO LOCATION S POINT 0 0\n   SRCPARAM S 1 9 0 0 0\n   EMISFACT S HROFDY 1 5 2 9 7 8 3 1 4 15*0
RE DISCCART 300 0\nME SURFFILE met.sfc
OU RECTABLE 3 SECOND\n   PLOTFILE 3 ALL 2 three.plt\n   MAXIFILE 1 ALL 1E-3 over.txt\n""", 9)
    scenario, _ = imported(study, tmp_path / "study.json")
    result = run(scenario | {"weather": str(tmp_path / "met.sfc"), "maps": {"cells": 4},
                             "domain": {"bricks": [2, 2, 2]}, "adaptation": {"max_level": 0},
                             "output": {"puff_level": 0}}, tmp_path / "out")
    statistics = json.loads((tmp_path / "out/statistics.json").read_text())
    found = statistics["receptors"]["R1"]["limits"]
    assert set(found) == {"3h_high_2", "1h_threshold", "1h_high_1", "month_high_1", "year_mean"}
    samples = result.ug_m3["OTHER"][:, 0]
    blocks = ((samples[1:] + samples[:-1]) / 2).reshape(3, -1).mean(axis=1)
    assert found["3h_high_2"]["ug_m3"] == pytest.approx(sorted(blocks)[-2], rel=1e-5)
    assert (found["3h_high_2"]["status"], found["3h_high_2"]["exceedances"]) == (
        "not assessed", None)
    assert statistics["limits"]["3h_high_2"]["ug_m3"] is None
    assert found["1h_threshold"]["exceedances"] == 9
    with netCDF4.Dataset(tmp_path / "out/ground.nc") as maps:
        assert [name for name in maps.variables if name.startswith("limit")] == [
            "limit_3h_high_2_ppb", "limit_3h_high_2_ug_m3"]


@pytest.mark.parametrize("pollutant, periods, name, keys", [
    ("SO2", "1 PERIOD", "1h_high_1", {"daily_max": True, "years": "mean"}),
    ("PM25", "24 ANNUAL", "24h_high_1", {"years": "mean"}),
    ("SO2 H2H", "1", "1h_high_1", {}), ("NO2", "1 24", "1h_high_1", {}),
    ("CO", "1", "1h_high_1", {})])
def test_ranks_are_by_year_where_aermods_are(pollutant, periods, name, keys, tmp_path):
    scenario, warnings = edited(tmp_path, {"hcl": pollutant, "1 3 24 PERIOD": periods})
    limit = scenario["limits"][name]
    assert {key: limit[key] for key in limit.keys() & {"daily_max", "years"}} == keys
    assert "cannot run" not in warnings


def test_dfault_overrules_a_half_life(tmp_path):
    decay = {"   RUNORNOT": "   HALFLIFE 3600.\n   RUNORNOT"}
    rate = edited(tmp_path / "own", decay)[0]["deposition"]["HCl"]["wet_per_s"]
    assert np.exp(-3600 * rate) == pytest.approx(0.5)
    scenario, warnings = edited(tmp_path / "regulatory", decay | {"CONC FLAT": "DFAULT CONC"})
    assert "deposition" not in scenario and "HALFLIFE is not honoured" in warnings


def test_what_aermod_only_warns_of_is_no_fault(tmp_path):
    _, warnings = edited(tmp_path, {"SRCGROUP ALL": "SRCGROUP OLD X1-X9"})
    assert "SRCGROUP X1-X9 is not honoured" in warnings and "no SRCGROUP ALL" in warnings


def test_a_study_saved_in_other_ways_is_the_same(tmp_path):
    head, _, rest = STUDY.partition("RE STARTING\n")
    receptors, _, tail = rest.partition("RE FINISHED\n")
    variants = {
        "windows": STUDY.replace("\n", "\r\n").replace("met.sfc", r"C:\M\MET.SFC").encode("utf-16"),
        "shifted": "".join(f"  {line}  \n\n" for line in STUDY.splitlines()),
        "tabs": STUDY.replace("\n            ", "\n\t\t").replace("\n   ", "\n\t"),
        "lower": STUDY.replace("LOCATION", "location").replace("SO ", "so ").replace("INC", "inc"),
        "pasted": STUDY.replace(" ", "\u00a0"),
        "output": f"{STUDY}\n *** SETUP Finishes Successfully ***\nSO LOCATION OLD POINT 0 0\n",
        "included": f'{head}RE INCLUDED "..\\Included\\My List.ROU"\n{tail}'}
    write_study(tmp_path / "included").with_name("my list.rou").write_text(receptors)
    expected, _ = imported(write_study(tmp_path / "plain"), tmp_path / "plain/study.json")
    for name, text in variants.items():
        found, _ = imported(write_study(tmp_path / name, text), tmp_path / name / "study.json")
        assert found == expected, name


@pytest.mark.parametrize("old, new, message", [
    ("CO STARTING", "{", "aermod.inp:2: {: this is not an AERMOD control file"),
    ("S2 2. 20.", "S9 2. 20.", 'aermod.inp:21: SRCPARAM: no LOCATION before this has the source'),
    ("V1 0.5 4. 2. 3.", "V1 0,5 4. 2. 3.", '"0,5" is not a number'),
    ("V1 0.5 4. 2. 3.", "V1 0.5 4.", "SRCPARAM: there are 2 numbers; give 4"),
    ("22*1.", "21*1.", "source L1: EMISFACT gives it 23 factors, and that kind has 24"),
    ("22*1.", "999999999*1.", "this list has over"),
    ("   AREAVERT A2 -200. 60.\n", "", "SRCPARAM has 3 vertices, but AREAVERT has 2"),
    ("-100. 3 100. 500. 2", "0. 9000 1. 0. 9000", "there are over 100000 receptors"),
    ("   GRIDPOLR P END\n", "", "the network P has no END"),
    ("   PROFBASE", "   STARTEND 20 1 1 20 1 2\n   PROFBASE", "STARTEND has none of the hours"),
    ("1 3 24 PERIOD", "1 5", '"5" is not one of the periods 1 2 3'),
    ("2ND-3", "LAST", 'RECTABLE: "LAST" is not a rank'),
    ("   RUNORNOT RUN", "   INCLUDED aermod.inp", "an included file cannot include another")])
def test_a_faulty_study_is_refused_at_its_line(old, new, message, tmp_path):
    result = downwind("import", write_study(tmp_path, STUDY.replace(old, new)), "--out",
                      tmp_path / "study.json", check=False)
    assert (result.returncode, (tmp_path / "study.json").exists()) == (2, False)
    assert message in result.stderr


def test_an_edited_scenario_is_not_replaced(tmp_path):
    study, out = write_study(tmp_path), tmp_path / "study.json"
    assert imported(study, out) == imported(study, out)
    out.write_text("{}")
    assert "exists" in downwind("import", study, "--out", out, check=False).stderr
    assert out.read_text() == "{}"


@pytest.mark.parametrize("path, sources, receptors, hours, has_weather", [
    ("field/clifty_creek/CLIFTY75.INP", 3, 6, 8760, True),
    ("field/tracy/TRACAER.INP", 1, 106, 511, True),
    ("aermod_inputs/benerautio/aermod.inp", 1, 108, 3696, True),
    ("aermod_inputs/rsl170994/aermod.inp", 1, 841, 24, True),
    ("aermod_inputs/anand415/21_SEP2.inp", 8, 1728, 2, True),
    ("aermod_inputs/dKvale/AER_input.txt", 5, 0, 43824, False),
    ("aermod_inputs/nnhuynh/aermod.inp", 100, 144, 8784, False),
    ("aermod_inputs/epa_allsrcs.inp", 7, 197, 8784, False)])
def test_real_studies_are_imported(path, sources, receptors, hours, has_weather, tmp_path):
    scenario, warnings = imported(shared_file(f"data/{path}"), tmp_path / "study.json")
    assert (len(scenario["sources"]), len(scenario["receptors"])) == (sources, receptors)
    assert scenario["time"]["duration_s"] == 3600 * hours
    assert ("cannot run yet" not in warnings) == has_weather
