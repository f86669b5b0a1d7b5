"""Each tag's impact is the difference of two runs, and is a field and a state like any other."""

import json

import netCDF4
import numpy as np
import pytest

from support.budgets import assert_budgets_close
from support.fields import Field, read_field
from support.impact_case import error_over_peak, samples_ppb, two_tags, without
from support.program import downwind, run_scenario, scenario_argument
from support.run_folder import finish, folder_of, replayed, result_in, summary_in
from support.server import assert_problem
from support.views import get_view

TAGS, SPECIES = ("power", "town"), ("O3", "NO2", "NO", "SGN", "SO2")
SUBTRACTED = {"due_to_power": ["power"], "due_to_town": ["town"], "interaction": TAGS}


@pytest.fixture(scope="module", params=["auto", "off"])
def folders(request, tmp_path_factory):
    """The run with impacts, the same without them, and one for each set of tags that is off."""
    scenario = two_tags(impacts=True, plume_in_grid=request.param)
    scenarios = {"impacts": scenario, "real": without(scenario)}
    scenarios |= {name: without(scenario, *tags) for name, tags in SUBTRACTED.items()}
    base = tmp_path_factory.mktemp(request.param)
    for name, each in scenarios.items():
        run_scenario(each, base / name)
    budget = summary_in(base / "real")["budget_kg"]["SO2"]
    assert request.param == "off" or 0.1 < budget["in_puffs"] / budget["final"] < 0.9
    return {name: base / name for name in scenarios}


def map_of(kind):
    def read(folder):
        with netCDF4.Dataset(folder / "ground.nc") as maps:
            return {name.removesuffix(kind): maps[name][:].astype(float)
                    for name in maps.variables if name.endswith(kind)}
    return read


def budget_of(folder):
    return {species: np.array([terms[key] for key in ("emitted", "chemistry", "deposited")])
            for species, terms in summary_in(folder)["budget_kg"].items()}


READERS = {"receptors": samples_ppb, "field": read_field, "mean": map_of("_mean_ppb"),
           "deposit": map_of("_dry_deposition_kg_m2"), "budget": budget_of}


@pytest.mark.parametrize("result", READERS)
def test_an_impact_is_the_difference_of_two_runs(folders, result):
    runs = {name: READERS[result](folder) for name, folder in folders.items()}
    for species in SPECIES if result in ("receptors", "field", "mean") else ("O3", "NO2"):
        expected = {name: runs["real"][species] - runs[name][species] for name in SUBTRACTED}
        expected["interaction"] -= expected["due_to_power"] + expected["due_to_town"]
        for name in SUBTRACTED if species != "SO2" else ["due_to_power"]:
            error = error_over_peak(runs["impacts"][f"{species}_{name}"], expected[name])
            assert error < 0.02, (species, name)


def test_impacts_have_either_sign_and_are_zero_where_the_tag_does_nothing(folders):
    ppb = samples_ppb(folders["impacts"])
    assert ppb["O3_due_to_power"].min() < -0.5 and ppb["O3_due_to_power"].max() > 0.5
    assert np.abs(ppb["O3_interaction"]).max() > 0.1
    assert not ppb["SO2_due_to_town"].any() and not ppb["SO2_interaction"].any()
    assert_budgets_close(summary_in(folders["real"]))
    for name, terms in summary_in(folders["impacts"])["budget_kg"].items():
        gained = sum(terms[key] for key in ("initial", "emitted", "inflow", "chemistry",
                                            "background"))
        assert gained == pytest.approx(terms["outflow"] + terms["deposited"] + terms["final"],
                                       rel=1e-9, abs=1e-6), name


def test_impacts_change_no_bit_of_the_real_air(folders):
    fields = [read_field(folders[name]) for name in ("real", "impacts")]
    for species in SPECIES:
        assert np.array_equal(fields[0][species], fields[1][species])
    real, both = (summary_in(folders[name]) for name in ("real", "impacts"))
    assert real["budget_kg"].items() <= both["budget_kg"].items()
    real, both = (json.loads((folders[name] / "statistics.json").read_text())["receptors"]["22 0"]
                  for name in ("real", "impacts"))
    assert real["species"].items() <= both["species"].items() and real["tags"] == both["tags"]


def test_one_tag_of_held_values_has_all_that_it_adds(tmp_path):
    scenario = two_tags(impacts=True, chemistry={}, background_ppb={"SO2": 3}, deposition={},
                        sources={"stack": {"position_m": [8000, 200, 150], "tag": "a b",
                                           "fixed_ppb": {"SO2": 100}}})
    run_scenario(scenario, tmp_path / "out")
    ppb = samples_ppb(tmp_path / "out")
    assert "SO2_interaction" not in ppb and ppb["SO2"].max() > 10
    np.testing.assert_allclose(ppb["SO2_due_to_a_b"], ppb["SO2"] - 3, atol=1e-7)


def test_after_a_change_of_tag_an_impact_is_that_of_the_time_with_it(tmp_path):
    def run(name, change, **keys):
        scenario = two_tags(schedule=[{"at_s": 1800, "set": {"sources": {"stack": change}}}],
                            output={"puff_level": 0, "receptors_every_s": 300}, **keys)
        scenario["time"]["duration_s"] = 4500
        scenario["sources"] = {"stack": scenario["sources"]["stack"],
                               "later": scenario["sources"]["stack"] | {"tag": "town", "scale": 0}}
        run_scenario(scenario, tmp_path / name)
        return samples_ppb(tmp_path / name)

    retagged, shut = run("retagged", {"tag": "town"}, impacts=True), run("shut", {"scale": 0})
    for species in ("O3", "NO2"):
        assert error_over_peak(retagged[f"{species}_due_to_town"],
                               retagged[species] - shut[species]) < 0.001


def test_impacts_follow_steering_on_any_ranks_and_show_in_views(serve, tmp_path):
    limit = {"species": "O3_due_to_power", "mean_h": 1, "ppb": 1}
    scenario = two_tags(impacts=True, limits={"increment": limit}, output={"puff_level": 1},
                        adaptation={"max_level": 1, "every_steps": 4, "max_cells": 3000},
                        receptors={"pixel": {"position_m": [31500, 1500, 1.5]}})
    del scenario["sources"]["road"]  # which is slow
    server = serve(scenario, ranks=2)
    server.act("advance", to_s=3000)
    server.act("checkpoint")
    works = server.get("/runs/current/parameters")["sources"]["works"]
    assert_problem(server.try_patch({"impacts": False}), 422, "impacts")
    server.patch({"sources": {"works": None, "mill": works, "stack": {"scale": 0.5}}})
    server.act("advance", to_s=3600)

    # A view adds the puffs to the cells by itself, and the probe and the file do so in the solver.
    run = server.get("/status")["run"]
    assert run["impacts"] == run["species"][-len(run["impacts"]):]
    assert run["background_ppb"]["O3_due_to_power"] == 0
    view = get_view(server, field="O3_due_to_power", kind="ground", pixels=100,
                    window_m=[9950, 150, 10050, 250])
    assert view.values.mean() == pytest.approx(
        server.probe(10000, 200, 0)["ppb"]["O3_due_to_power"], rel=0.05)
    assert view.values.max() < -1
    (tmp_path / "now.vtu").write_bytes(server.get("/runs/current/snapshot.vtu"))
    field = Field(tmp_path / "now.vtu")
    kg = field.volumes @ field["O3_due_to_power"] * run["ug_m3_per_ppb"]["O3"] * 1e-9
    assert kg == pytest.approx(server.get("/runs/current")["budget_kg"]["O3_due_to_power"]["final"],
                               rel=0.01)

    finish(server)
    folder = folder_of(server)
    pixel = server.get("/runs/current/statistics")["receptors"]["pixel"]
    with netCDF4.Dataset(folder / "ground.nc") as maps:
        assert maps["limit_increment_ppb"][:].squeeze()[8, 10] == pytest.approx(
            pixel["limits"]["increment"]["ppb"], rel=1e-3)
    assert pixel["limits"]["increment"]["ppb"] == pytest.approx(
        pixel["species"]["O3_due_to_power"]["1h"]["highs"][0]["ppb"])
    contours = json.loads(server.request(
        "GET", "/runs/current/contours.geojson?map=O3_due_to_power_mean_ppb").body)["features"]
    levels = [contour["properties"]["level"] for contour in contours]
    assert min(levels) <= -1 and max(levels) > 0 and 0 not in levels
    server.branch(3300)
    assert finish(server)["state_hash"] == summary_in(folder)["state_hash"]
    assert replayed(folder, tmp_path / "again") == result_in(folder)


@pytest.mark.parametrize("keys, cause", [
    ({"sources": {}, "deposition": {}}, "no source has one"),
    ({"time": {"duration_s": 600, "integrator": "theta"}}, 'time.integrator "split"'),
    ({"tracers": {"O3_due_to_town": {}}}, "O3_due_to_town, which is taken"),
    ({"sources": {f"s{i}": {"position_m": [9000, 0, 9], "rates_kg_h": {"NOx": 1}, "tag": f"t{i}"}
                  for i in range(300)}}, "use fewer tags"),
])
def test_impacts_that_cannot_be_had_are_refused(keys, cause, tmp_path):
    path = scenario_argument(two_tags(impacts=True, **keys), tmp_path / "bad.json")
    result = downwind("check", path, check=False)
    assert result.returncode == 2 and "impacts: " in result.stderr and cause in result.stderr
