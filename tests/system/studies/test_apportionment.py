"""Each source's share of a limit's statistic, and studies of a run that was steered, against
separate runs."""

import numpy as np
import pytest

from support.cut_cases import (estate, hourly_means, least_cost, masses_kg, stacks,
                               transfer_matrix)
from support.server import assert_problem


def apportion(server, run="current", **request):
    return server.finished_study(server.start_study("apportionments", request, run))


def parts_of(share, key=None):
    return [(part[key] if key else part)["ppb"] for part in share["sources"].values()]


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    """By receptor, hour and source."""
    return transfer_matrix(estate(3, {"ppb": 1}), tmp_path_factory.mktemp("three"))


def test_shares_are_of_the_periods_that_set_the_statistic(serve, three):
    scenario = estate(3, {"ppb": 1, "rank": 2}, background_ppb={"SO2": 3}, maps={"cells": 8})
    scenario["limits"]["mean"] = {"species": "SO2", "ug_m3": 1, "mean_over": "run",
                                  "reference_k": 273.15}
    for name in ("s0", "s2"):
        scenario["sources"][name]["tag"] = "east works"
    server = serve(scenario)
    study = apportion(server, by="source")
    for hours, name in zip(three, sorted(scenario["receptors"])):
        second = hours[np.argsort(hours.sum(axis=1))[-2]]
        share = study["shares"]["hourly"]["receptors"][name]
        assert parts_of(share) == pytest.approx(second, abs=1e-3 * share["ppb"])
        assert (share["ppb"], share["rest"]["ppb"]) == pytest.approx((second.sum() + 3, 3), 2e-3)
        without = np.sort(hours.sum(axis=1, keepdims=True) - hours, axis=0)[-2] + 3
        assert parts_of(share, "without") == pytest.approx(without, 2e-3)
        mean = study["shares"]["mean"]["receptors"][name]
        assert parts_of(mean) == pytest.approx(hours.mean(axis=0), abs=1e-3 * mean["ppb"])
        assert mean["ug_m3"] / mean["ppb"] == pytest.approx(64.06 / 22.414, 1e-3)

    by_tag = apportion(server, limit="mean", receptors=["school"])
    assert by_tag["shares"]["mean"]["fields"] == {"east works": "SO2_from_east_works",
                                                  "s1": "SO2_from_s1"}
    s0, s1, s2 = parts_of(study["shares"]["mean"]["receptors"]["school"])
    assert parts_of(by_tag["shares"]["mean"]["receptors"]["school"]) == pytest.approx(
        [s0 + s2, s1], 1e-3)
    assert "SO2_from_east_works_mean_ppb" in server.get(f"/runs/{by_tag['run']}/maps")["maps"]

    for request, key in [({"by": "stack"}, "by"), ({"by": 1}, "by"), ({"time_s": 0}, "time_s"),
                         ({"limit": "daily"}, "limit")]:
        assert_problem(server.request("POST", "/runs/current/apportionments", request), 422, key)


def test_ozone_without_a_stack_is_that_of_a_run_without_it(serve):
    scenario = stacks(50)
    scenario["sources"]["far"]["rates_kg_h"]["VOC"] = 2000  # whose species has no molar mass
    server = serve(scenario)
    share = apportion(server)["shares"]["hourly"]["receptors"]["town"]
    assert sum(parts_of(share)) + share["interaction"]["ppb"] + share["rest"]["ppb"] == (
        pytest.approx(share["ppb"], 1e-5))
    sweep = server.finished_study(server.start_study("sweeps", {"cases": [
        {"sources": {name: {"scale": 0}}} for name in scenario["sources"]]}))
    separate = [server.get(f"/runs/{row['run']}/statistics")["receptors"]["town"]["limits"]
                for row in sweep["table"]]
    assert parts_of(share, "without") == pytest.approx(
        [limits["hourly"]["ppb"] for limits in separate], 0.02)


def test_a_finished_run_is_studied_with_its_steering(serve, three):
    """Its turns of the wind, its limit, a source, a species, two renames and its last hours all
    come from a client."""
    scenario = estate(3, {"ppb": 0.4 * three.sum(axis=2).max()}, tracers={"SO2": {}, "CO": {}})
    masses = masses_kg(scenario)
    turns, limits = scenario.pop("schedule"), scenario.pop("limits")
    late = scenario["sources"].pop("s2")
    scenario["time"]["duration_s"] = 7200
    server = serve(scenario)
    server.patch({"limits": limits, "sources": {"s2": late}})
    for turn in turns:
        server.act("advance", to_s=turn["at_s"])
        server.patch({"time": {"duration_s": turn["at_s"] + 3600}})
        server.patch(turn["set"])
    server.patch({"sources": {"s0": None, "kiln": scenario["sources"]["s0"]},
                  "receptors": {"school": None, "college": scenario["receptors"]["school"]}})
    server.patch({"sources": {"s1": {"rates_kg_h": {"CO": 1e-6}}}})
    server.act("advance", to_s=14400)
    rows = server.get("/runs/current/receptors.csv?receptor=college").decode()

    study = apportion(server)
    assert study["changes_kept"] == 9
    share = study["shares"]["hourly"]["receptors"]["college"]
    assert share["ppb"] == pytest.approx(hourly_means(rows).max(), 1e-5)
    assert list(share["sources"]) == ["kiln", "s1", "s2"]
    assert parts_of(share) == pytest.approx(three[1, three[1].sum(axis=1).argmax()],
                                            abs=1e-3 * share["ppb"])

    optimum = server.finished_study(server.start_study("optimisations", {}))
    least = least_cost(three, masses, limits["hourly"]["ppb"])
    assert optimum["feasible"] and least * 0.999 < optimum["cost"] < least * 1.01
    assert [source["kg"] for source in optimum["sources"].values()] == pytest.approx(masses)
    assert_problem(server.request("POST", "/runs/current/optimisations",
                                  {"whole_run": True, "time_s": 600}), 422, "time_s")


def test_a_limit_on_no2_is_divided_with_the_chemistry_that_it_turns_on(serve):
    scenario = estate(2, {"species": "NO2", "ppb": 1}, background_ppb={"O3": 40})
    for source in scenario["sources"].values():
        source["rates_kg_h"] = {"NOx": 20}
    server = serve(scenario)
    server.act("advance", to_s=scenario["time"]["duration_s"])
    worst = server.get("/runs/current/limits")["limits"]["hourly"]["receptors"][0]
    shares = apportion(server)["shares"]["hourly"]
    assert shares["fields"] == {"s0": "NO2_due_to_s0", "s1": "NO2_due_to_s1"}
    assert shares["receptors"][worst["name"]]["ppb"] == pytest.approx(worst["ppb"], 1e-4)
