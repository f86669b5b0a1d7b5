"""What a verdict covers, wherever it is given, against the values of ground.nc."""

import json

import pytest
import xarray

from support.program import downwind, scenario_argument
from support.run_folder import finish
from support.scenarios import MIXING, small_plume

SPLIT = "met at 1 of 1 receptor, but exceeded on the map"


def beside_the_plume(**keys):
    """The receptor is off the plume's axis, and the map is at the plume's height."""
    return small_plume(600, diffusion=MIXING, maps={"cells": 24, "height_m": 300},
                       receptors={"town": {"position_m": [4500, 4500, 300]}},
                       limits={"l": {"species": "SMOKE", "ug_m3": 50, "mean_over": "run"}}) | keys


def saved(scenario, folder):
    return scenario_argument(scenario, folder / "scenario.json")


def test_met_at_the_receptors_does_not_stand_alone(tmp_path):
    out = tmp_path / "out"
    printed = downwind("run", saved(beside_the_plume(), tmp_path), "--out", out,
                       "-n", 2).stdout
    statistics = json.loads((out / "statistics.json").read_text())
    verdict = json.loads((out / "summary.json").read_text())["limits"]["l"]
    with xarray.open_dataset(out / "ground.nc") as ground:
        layer = ground["limit_l_ug_m3"].load()
    highest, x_m, y_m = layer.highest, layer.highest_x_m, layer.highest_y_m
    town = statistics["receptors"]["town"]["limits"]["l"]
    assert town["ug_m3"] < 50 < layer.max() < highest
    assert (verdict["status"], verdict["verdict"]) == ("exceeded", SPLIT)
    assert verdict["at_receptors"] == {
        "status": "met", "receptor": "town", "ppb": pytest.approx(town["ppb"]),
        "ug_m3": pytest.approx(town["ug_m3"])}
    assert verdict["on_map"]["ug_m3"] == pytest.approx(highest)
    assert verdict["on_map"]["position_m"] == pytest.approx([x_m, y_m, 300])
    assert statistics["limits"]["l"]["status"] == "exceeded"
    assert f'Limit "l" of 50 ug/m3: {SPLIT}.' in printed
    assert f"at x = {x_m:.0f} m, y = {y_m:.0f} m." in printed
    report = (out / "report.html").read_text()
    assert f"'status exceeded'>exceeded</span>\n<small>{SPLIT}" in report


def test_a_verdict_says_what_it_lacks(serve):
    far = {"species": "SMOKE", "ug_m3": 1e6, "mean_over": "run"}
    limits = {"both": far, "unmapped": far | {"map": False},
              "too-short": {"species": "SMOKE", "ug_m3": 1, "mean_h": 24},
              "bare": {"species": "SMOKE", "statistic_only": True}}
    server = serve(beside_the_plume(limits=limits))
    finish(server)
    for route in ("/limits", "/statistics", ""):
        found = server.get(f"/runs/current{route}")["limits"]
        assert {name: limit["verdict"] for name, limit in found.items()} == {
            "both": "met at 1 of 1 receptor and on the map",
            "unmapped": "met at 1 of 1 receptor, with no map",
            "too-short": "not assessed at 1 of 1 receptor and on the map", "bare": "no level"}


def test_a_run_without_receptors_is_judged_by_its_map(tmp_path):
    scenario = beside_the_plume(receptors={})
    printed = downwind("run", saved(scenario, tmp_path), "--out", tmp_path / "out")
    assert "of 50 ug/m3: exceeded on the map." in printed.stdout


def test_a_least_cut_claims_only_its_receptors(tmp_path):
    printed = downwind("optimise", saved(beside_the_plume(), tmp_path), "--out",
                       tmp_path / "out").stdout
    optimum = json.loads((tmp_path / "out/optimum.json").read_text())
    assert optimum["feasible"] and optimum["limits"]["l"]["verdict"] == SPLIT
    assert "No cut is needed for the receptors" in printed and "add receptors there" in printed


def test_the_summary_has_the_warnings_on_chosen_keys(tmp_path):
    scenario = small_plume(60, diffusion={})
    ran = downwind("run", saved(scenario, tmp_path), "--out", tmp_path / "out")
    warnings = json.loads((tmp_path / "out/summary.json").read_text())["warnings"]
    assert any("nothing mixes the plumes" in warning for warning in warnings)
    assert [ran.stderr.count(warning) for warning in warnings] == [1] * len(warnings)
