"""No edit loses a run's results: a finished run can only be lengthened, and renames are followed.

Each run that is edited is compared with one that is not.
"""

import csv
import json
from urllib.parse import urlencode

import pytest

from support.marks import on_1_and_2_ranks
from support.program import run_scenario
from support.run_folder import (contents_of, finish, folder_of, replayed, result_in, resumed,
                                summary_in)
from support.scenarios import EAST, MIXING, NORTH, STACK, small_plume
from support.server import assert_problem

LIMIT = {"species": "SMOKE", "ppb": 0.01}
DURATION_S = 3 * 3600


def steered_plume(**keys):
    """Its schedule and its rule name the stack, and the rule holds from the first half hour."""
    plume = small_plume(
        DURATION_S, diffusion=MIXING, limits={"hourly": LIMIT}, adaptation={"max_level": 0},
        maps={"cells": 0}, output={"puff_level": 0},
        schedule=[{"at_s": 7200, "set": {"sources": {"stack": {"scale": 3}}}}],
        rules={"curtail": {"when": {"receptor": "town", "species": "SMOKE", "above_ppb": 0.01},
                           "set": {"sources": {"stack": {"scale": 0.5}}}}})
    plume["time"]["step_s"] = 300
    return plume | keys


def statistics_in(folder):
    return json.loads((folder / "statistics.json").read_text())["receptors"]


@pytest.fixture(scope="module")
def unedited(tmp_path_factory):
    out = tmp_path_factory.mktemp("unedited") / "out"
    run_scenario(steered_plume(), out)
    assert statistics_in(out)["town"]["limits"]["hourly"]["exceedances"] == 3
    return out


def rename(server, section, old, new):
    """Renames as the dashboard does."""
    definition = server.get("/runs/current/parameters")[section][old]
    return server.patch({section: {old: None, new: definition}})["parameters"]


def assert_same_air(folder, unedited):
    assert summary_in(folder)["warnings"] == []
    for key in ("state_hash", "budget_kg"):
        assert summary_in(folder)[key] == summary_in(unedited)[key]


def test_a_finished_run_can_only_be_lengthened(serve):
    server = serve(steered_plume())
    finish(server)
    folder, parameters = folder_of(server), server.get("/runs/current/parameters")
    before = contents_of(folder)
    longer = {"time": parameters["time"] | {"duration_s": DURATION_S + 3600}}
    stricter = {"limits": {"hourly": LIMIT | {"ppb": 1000}}}
    for patch, cause in [(parameters | stricter, "limits.hourly.ppb"),
                         (longer | stricter, "limits.hourly.ppb"),
                         (longer | {"receptors": {"town": None}}, "receptors.town"),
                         (parameters, "raise time.duration_s"),
                         ({"time": {"duration_s": 60}}, "raise time.duration_s")]:
        assert cause in assert_problem(server.try_patch(patch), 409)
    assert contents_of(folder) == before

    server.patch(parameters | longer)
    finish(server)
    assert statistics_in(folder)["town"]["limits"]["hourly"]["exceedances"] == 4


@on_1_and_2_ranks
def test_renames_keep_results_schedule_and_rules(serve, unedited, ranks, tmp_path):
    server = serve(steered_plume(), ranks)
    rename(server, "sources", "stack", "boiler")  # before the rule fires
    server.act("advance", to_s=5400)
    rename(server, "sources", "boiler", "kiln")
    rename(server, "limits", "hourly", "strict")
    parameters = rename(server, "receptors", "town", "city")
    assert parameters["rules"]["curtail"]["when"]["receptor"] == "city"
    server.act("advance", to_s=6000)
    rename(server, "limits", "strict", "hourly")
    steered, folder = server.get("/runs/current/scenario.json"), folder_of(server)
    server.stop()

    assert resumed(folder) == replayed(folder, tmp_path / "again")
    run_scenario(steered, tmp_path / "scheduled")
    for run in (folder, tmp_path / "scheduled"):
        assert_same_air(run, unedited)
        assert statistics_in(run) == {"city": statistics_in(unedited)["town"]}


def test_a_rename_can_be_undone_and_its_name_used_again(serve, unedited):
    server = serve(steered_plume())
    server.act("advance", to_s=3600)
    rename(server, "sources", "stack", "kiln")
    idle = {"position_m": list(NORTH), "rates_kg_h": {"SMOKE": 0}}
    refused = server.try_patch({"sources": {"stack": idle}})
    assert 'renamed "kiln"' in assert_problem(refused, 422, "sources.stack")
    rename(server, "sources", "kiln", "stack")
    server.patch({"sources": {"kiln": idle}})
    finish(server)
    assert_same_air(folder_of(server), unedited)


@pytest.mark.parametrize("change, undo", [
    ({"receptors": {"town": None}, "rules": None},
     {"receptors": {"town": {"position_m": list(EAST)}}}),
    ({"receptors": {"town": {"position_m": list(NORTH)}}, "rules": None},
     {"receptors": {"town": {"position_m": list(EAST)}}}),
    ({"limits": {"hourly": {"ppb": 1000}}}, {"limits": {"hourly": LIMIT}}),
], ids=["removed", "moved", "limit"])
def test_undoing_a_change_brings_all_statistics_back(serve, unedited, change, undo):
    first = serve(steered_plume())
    first.act("advance", to_s=4200)
    first.patch(change)
    run = first.act("advance", to_s=7800)["id"]
    first.stop()
    second = serve(data=first.data)
    second.patch(undo, run)
    finish(second, run)
    assert statistics_in(folder_of(second)) == statistics_in(unedited)


def test_a_selection_follows_receptors_through_their_renames(serve):
    def series(server, name):
        query = urlencode({"receptor": name, "every_s": 120})
        rows = list(csv.reader(server.get(f"/runs/current/receptors.csv?{query}").decode()
                               .splitlines()))[1:]
        assert {row[2].removeprefix("'") for row in rows} <= {name}
        return [(row[0], row[4]) for row in rows]

    near, odd = {"position_m": [3500, 4100, 300]}, '=mill, "old"'
    server = serve(small_plume(receptors={"town": {"position_m": EAST}, "farm": near}))
    finish(server)
    town, farm = series(server, "town"), series(server, "farm")
    server.branch(300)
    for to_s, old, new in [(300, "town", odd), (540, "farm", "town"), (540, odd, "city"),
                           (900, "town", "farm"), (960, "farm", odd)]:
        server.act("advance", to_s=to_s)
        rename(server, "receptors", old, new)
    finish(server)
    assert len(town) == 10 and town != farm
    assert [series(server, name) for name in ("city", odd, "town")] == [town, farm, []]


def test_the_scenario_as_steered_keeps_a_change_that_overruled_a_rule(serve, tmp_path):
    server = serve(steered_plume())
    while not server.journal():
        server.act("step")
    parameters = server.get("/runs/current/parameters")
    assert parameters["sources"]["stack"]["scale"] == 0.5
    parameters["sources"]["stack"]["scale"] = 2
    server.patch(parameters)
    finish(server)
    run_scenario(server.get("/runs/current/scenario.json"), tmp_path / "again")
    assert result_in(tmp_path / "again") == result_in(folder_of(server))


def test_a_renamed_source_keeps_its_rows_of_an_hourly_file(serve, tmp_path):
    rows = [f"2026-06-21T{hour:02}:00Z,{unit},{rate}\n"
            for hour in (6, 7) for unit, rate in (("stack", 100), ("kiln", 900))]
    (tmp_path / "rates.csv").write_text("time,source,SMOKE kg/h\n" + "".join(rows))
    plume = small_plume(600, sources={"stack": {"position_m": STACK, "hourly": "rates.csv"}})
    run_scenario(plume, tmp_path / "plain")
    server = serve(tmp_path / "plain.json")
    server.act("advance", to_s=300)
    rename(server, "sources", "stack", "kiln")
    finish(server)
    assert result_in(folder_of(server)) == result_in(tmp_path / "plain")


def test_tags_in_any_script_are_told_apart(tmp_path):
    rates = {"東京": 100, "大阪": 300, "a b": 200, "a/b": 400}
    sources = {f"s{rate}": {"position_m": STACK, "rates_kg_h": {"SMOKE": rate}, "tag": tag}
               for tag, rate in rates.items()}
    summary = run_scenario(small_plume(3600, sources=sources), tmp_path / "out")
    assert summary["budget_kg"]["SMOKE_from_大阪"]["emitted"] == pytest.approx(300)
    shares = statistics_in(tmp_path / "out")["town"]["tags"]["SMOKE"]
    assert {tag: shares[tag]["share"] for tag in rates} == pytest.approx(
        {tag: rate / 1000 for tag, rate in rates.items()})
