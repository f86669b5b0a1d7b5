"""The least cut, against linear programmes and exhaustive searches over separate runs."""

import json
import signal
import subprocess

import numpy as np
import pytest

from support.cut_cases import (best_choice, estate, hourly_means, least_cost, masses_kg, optimise,
                               stacks, transfer_matrix)
from support.program import PROGRAM, downwind, run_scenario, scenario_argument
from support.server import assert_problem, wait_until

# `./bench.sh least-cut` finds the least mass for this level by a dense search.
OZONE_PPB, DENSE_SEARCH_KG = 66, 3567


@pytest.fixture(scope="module")
def five(tmp_path_factory):
    return transfer_matrix(estate(5, {"ppb": 1}), tmp_path_factory.mktemp("five"))


def assert_near_least(optimum, least):
    assert optimum["feasible"] and optimum["converged"]
    assert least * 0.999 < optimum["cost"] < least * 1.01


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_five_inert_sources_give_the_linear_programmes_optimum(five, tmp_path, rank):
    ppb = 0.4 * np.sort(five.sum(axis=2))[:, -rank].max()
    scenario = estate(5, {"ppb": ppb, "rank": rank})
    optimum = optimise(scenario, tmp_path / "out", "--limit", "hourly")
    assert optimum["trials"] <= 3
    assert_near_least(optimum, least_cost(five, masses_kg(scenario), ppb, rank))
    cuts = 1 - np.array(list(optimum["scales"].values()))
    assert optimum["cost"] == pytest.approx(cuts @ masses_kg(scenario))
    means = hourly_means((tmp_path / "out/receptors.csv").read_text())
    assert 0.97 * ppb < np.sort(means)[:, -rank].max() <= ppb


def test_costs_least_scales_and_receptors_are_honoured(five, tmp_path):
    ppb = 0.6 * five[1].sum(axis=1).mean()
    scenario = estate(5, {"ppb": ppb, "mean_over": "run"})
    request = {"receptors": ["school"], "sources": {
        "s0": {"cost": 7}, "s1": {"cost_per_kg": 0.01, "min_scale": 0.5}, "s3": {"cost": 3},
        "s4": {"cost": 20}}}
    optimum = optimise(scenario, tmp_path / "out", request=request)
    costs = np.array([7, 0.01 * masses_kg(scenario)[1], 0, 3, 20])
    mean = five[1:2].mean(axis=1, keepdims=True)
    assert_near_least(optimum, least_cost(mean, costs, ppb, least=[0, 0.5, 1, 0, 0]))
    assert list(optimum["scales"]) == list(request["sources"]) and optimum["scales"]["s1"] >= 0.5


@pytest.mark.parametrize("form", [
    {"mean_over": "step"}, {"mean_min": 20, "percentile": 80}, {"mean_h": 2, "running": True},
    {"species": "NOx", "mean_h": 1.5}, {"species": "NO2", "mean_over": "run"}])
def test_any_form_of_limit_is_met_and_a_cheaper_cut_fails(tmp_path, form):
    scenario = estate(2, form | {"ppb": 6}, chemistry={"mechanism": "none"})
    for source, fraction in zip(scenario["sources"].values(), (0.3, 0.6)):
        source["rates_kg_h"]["NOx"], source["no2_fraction"] = 90, fraction
    optimum = optimise(scenario, tmp_path / "out")
    assert optimum["feasible"] and optimum["cost"] > 0 and optimum["trials"] == 2
    run_scenario(scenario, tmp_path / "less", sets=[
        f"sources.{name}.scale={1 - 0.99 * (1 - scale)}"
        for name, scale in optimum["scales"].items()])
    receptors = json.loads((tmp_path / "less/statistics.json").read_text())["receptors"]
    assert max(found["limits"]["hourly"]["ppb"] for found in receptors.values()) > 6


def test_on_or_off_among_ten_sources_matches_an_exhaustive_search(tmp_path):
    matrix = transfer_matrix(estate(10, {"ppb": 1}), tmp_path)
    for rank, share in ((1, 0.55), (2, 0.35)):
        ppb = share * np.sort(matrix.sum(axis=2))[:, -rank].max()
        scenario = estate(10, {"ppb": ppb, "rank": rank})
        request = {"sources": {name: {"on_off": True} for name in scenario["sources"]}}
        optimum = optimise(scenario, tmp_path / f"rank{rank}", request=request)
        assert optimum["feasible"] and optimum["converged"]
        assert list(optimum["scales"].values()) == best_choice(matrix, masses_kg(scenario), ppb,
                                                               rank)


def test_a_limit_that_is_met_needs_no_cut(tmp_path):
    scenario = estate(2, {"ppb": 1e4})
    scenario["limits"]["design"] = {"species": "SO2", "statistic_only": True}
    optimum = optimise(scenario, tmp_path / "out")
    assert list(optimum["limits"]) == ["hourly"]
    assert optimum["feasible"] and optimum["cost"] == 0 and set(optimum["scales"].values()) == {1}
    assert "No cut is needed" in optimum["report"]


def test_without_a_solution_only_the_sources_that_matter_are_shut(tmp_path):
    scenario = estate(2, {"ppb": 5}, background_ppb={"SO2": 8})
    scenario["sources"]["beyond"] = {"position_m": [4500, 2500, 30], "rates_kg_h": {"SO2": 50}}
    optimum = optimise(scenario, tmp_path / "out")
    assert not optimum["feasible"] and "No cut suffices at" in optimum["report"]
    assert optimum["scales"] == pytest.approx({"beyond": 1, "s0": 0, "s1": 0}, abs=1e-4)
    assert optimum["limits"]["hourly"]["at_receptors"]["ppb"] == pytest.approx(8, rel=1e-3)


def test_the_optimum_for_ozone_is_the_dense_searchs_on_any_ranks(tmp_path):
    found = [optimise(stacks(OZONE_PPB), tmp_path / f"on{ranks}", "-n", ranks)
             for ranks in (1, 2, 4)]
    optimum = found[0]
    assert optimum["feasible"] and optimum["trials"] <= 12
    assert optimum["cost"] < 1.03 * DENSE_SEARCH_KG
    for other in found[1:]:
        assert [(row["values"], row["state_hash"]) for row in other["table"]] == [
            (row["values"], row["state_hash"]) for row in optimum["table"]]
    replayed = downwind("replay", tmp_path / "on4", "--out", tmp_path / "again")
    assert "bit for bit" in replayed.stdout


def test_a_cut_that_raises_ozone_is_made_deep_or_not_at_all(tmp_path):
    """Halving the near stack's NOx raises the town's ozone, and shutting it lowers it."""
    shallow = optimise(stacks(77), tmp_path / "a",
                       request={"sources": {"near": {"min_scale": 0.5}}})
    highs = {row["values"]["near"]: row["limits"]["hourly"]["at_receptors"]["ppb"]
             for row in shallow["table"]}
    assert max(highs.values()) > highs[1] > 77
    assert not shallow["feasible"] and shallow["scales"] == {"near": 1}

    deep = optimise(stacks(77), tmp_path / "b", request={"sources": {"near": {}}})
    assert deep["feasible"] and deep["converged"] and deep["scales"]["near"] < 0.5
    less = 1 - 0.99 * (1 - deep["scales"]["near"])
    run_scenario(stacks(77), tmp_path / "c", sets=[f"sources.near.scale={less}"])
    town = json.loads((tmp_path / "c/statistics.json").read_text())["receptors"]["town"]
    assert town["limits"]["hourly"]["status"] == "exceeded"


def test_late_in_a_run_trials_side_by_side_find_what_impacts_do(serve):
    """The limit comes in with the cut, so that what is past does not count."""
    late = {"limits": {"late": {"species": "O3", "mean_over": "run", "ppb": 73}}}
    server = serve(stacks(1, limits={}, schedule=[{"at_s": 12000, "set": late}]), ranks=2)
    server.act("advance", to_s=12000)
    by_trials, by_impacts = (server.finished_study(server.start_study("optimisations", request))
                             for request in ({}, {"time_s": 0, "from_s": 12000}))
    assert [row["ranks"] for row in by_trials["table"][:3]] == [2, 1, 1]
    assert by_trials["feasible"] and by_impacts["feasible"]
    assert by_trials["trials"] > by_impacts["trials"]
    assert 0 < by_trials["cost"] == pytest.approx(by_impacts["cost"], rel=0.03)


def test_a_search_that_is_stopped_or_killed_goes_on_to_the_same_optimum(tmp_path):
    whole, out = optimise(stacks(OZONE_PPB), tmp_path / "whole"), tmp_path / "out"
    command = ["optimise", scenario_argument(stacks(OZONE_PPB), tmp_path / "s.json"), "--out", out]
    for trial, stop in ((1, signal.SIGINT), (3, signal.SIGKILL)):
        process = subprocess.Popen([PROGRAM, *command], stdout=subprocess.PIPE, text=True)
        wait_until((out / f"optimisation/trials/{trial:04}/samples.bin").exists, f"trial {trial}")
        process.send_signal(stop)
        assert ("downwind resume" in process.communicate()[0]) == (stop == signal.SIGINT) or (
            out / "optimum.json").exists()
        command = ["resume", out]
    downwind(*command)
    resumed = json.loads((out / "optimum.json").read_text())
    assert (resumed["scales"], resumed["state_hash"]) == (whole["scales"], whole["state_hash"])


def test_a_served_run_is_cut_from_a_moment_within_a_window_and_over_its_schedule(serve):
    """The linear programme comes from branches in which one source at a time is shut."""
    scenario = estate(3, {"ppb": 1, "mean_over": "run"})
    scenario["schedule"].append({"at_s": 7800, "set": {"sources": {"s0": {"scale": 2}}}})
    server = serve(scenario, ranks=2)
    server.patch({"sources": {"s1": {"scale": 1.5}}})
    server.act("advance", to_s=3600)

    def mean_without(name):
        server.branch(3600, "run-0001")
        scales = {"s0": [1, 2, 2], "s1": [1.5] * 3, "s2": [1] * 3}.get(name)
        for at_s, scale in zip((5400, 7800, 10800), [0, 0, scales[2]] if scales else ()):
            server.act("advance", to_s=at_s)
            server.patch({"sources": {name: {"scale": scale}}})
        server.act("advance", to_s=14400)
        return hourly_means(server.get("/runs/current/receptors.csv").decode()).mean(axis=1)

    uncut = mean_without(None)
    matrix = np.stack([uncut - mean_without(name) for name in scenario["sources"]], axis=1)
    fixed = uncut - matrix.sum(axis=1)
    ppb = (fixed + 0.4 * matrix.sum(axis=1)).max()
    scenario["limits"]["hourly"]["ppb"] = ppb
    parent = server.post_run(scenario, paused=True, replace=True)["id"]
    server.patch({"sources": {"s1": {"scale": 1.5}}})
    server.act("advance", to_s=3600)
    optimum = server.finished_study(
        server.start_study("optimisations", {"from_s": 5400, "to_s": 10800}))
    costs = masses_kg(scenario) / 14400 * np.array([2400 + 2 * 3000, 1.5 * 5400, 5400])
    assert_near_least(optimum, least_cost(matrix[:, None], costs, ppb, fixed=fixed))

    run = server.get(f"/runs/{optimum['run']}")
    assert (run["state"], run["parent"], run["branched_at_s"]) == ("finished", parent, 3600)
    receptors = server.get(f"/runs/{run['id']}/statistics")["receptors"].values()
    assert {receptor["limits"]["hourly"]["status"] for receptor in receptors} == {"met"}
    sources = server.get(f"/runs/{run['id']}/parameters")["sources"]
    assert [source["scale"] for source in sources.values()] == [2, 1.5, 1]
    assert server.get(f"/runs/{parent}")["time_s"] == 3600


def test_bad_requests_name_their_key_and_leave_nothing(serve, tmp_path):
    scenario = estate(2, {"ppb": 1}, rules={"shut": {
        "when": {"receptor": "farm", "species": "SO2", "above_ppb": 1e6},
        "set": {"sources": {"s1": {"scale": 0}}}}})
    server = serve(scenario)
    s0 = {"sources": {"s0": {}}}
    for request, key in [
        ({}, "sources.s1"), (s0 | {"limit": "daily"}, "limit"), ({"limits": []}, "limits"),
        (s0 | {"receptors": ["zoo"]}, "receptors"), ({"sources": {"s9": {}}}, "sources.s9"),
        ({"sources": {"s0": {"min_scale": 2}}}, "sources.s0.min_scale"),
        ({"sources": {"s0": {"cost": 1, "cost_per_kg": 1}}}, "sources.s0"),
        (s0 | {"from_s": 600, "to_s": 600}, "to_s"), (s0 | {"time_s": 600}, "time_s"),
        (s0 | {"set": {"limits": {"hourly": {"ppb": None, "statistic_only": True}}}}, "limit"),
        (s0 | {"set": {"limits": None}}, "limit"), (s0 | {"max_trials": 1}, "max_trials"),
        (s0 | {"set": {"time": {"duration_s": 1e10}}, "max_trials": 300}, "receptors"),
    ]:
        assert_problem(server.request("POST", "/runs/current/optimisations", request), 422, key)
    assert server.get("/studies") == [] and not list(server.data.glob(".downwind-scratch/*"))

    refused = downwind("optimise", scenario_argument(scenario, tmp_path / "s.json"), "--limit",
                       "daily", "--out", tmp_path / "out", check=False)
    assert refused.returncode == 2 and '"daily" is not among' in refused.stderr
    assert not (tmp_path / "out").exists()

    too_short = server.start_study("optimisations",
                                   s0 | {"set": {"limits": {"hourly": {"mean_h": 24}}}})
    assert "too short" in server.get(f"/studies/{too_short}?wait_s=100")["error"]
