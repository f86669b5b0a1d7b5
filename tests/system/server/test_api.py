"""The REST interface: runs, their queue, steering and downloads."""

import csv
import io
import math
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.fields import Field
from support.marks import in_puffs_and_on_the_mesh, on_1_and_2_ranks
from support.program import ROOT, run_scenario
from support.scenarios import EAST, ENDLESS_S, IMPOSSIBLE_WIND, MIXING, NORTH, small_plume
from support.server import assert_problem, wait_until


def wait_for_steps(server):
    step = server.get("/status")["run"]["step"]
    wait_until(lambda: server.get("/status")["run"]["step"] > step, "the run to go on")


def test_an_idle_server_serves_its_status_and_schema(serve):
    server = serve(ranks=2)
    assert server.get("/status").items() >= {"ranks": 2, "role": "steer", "run": None}.items()
    assert server.get("/runs") == []
    assert server.get("/scenarios") == [at.stem for at in sorted(ROOT.glob("scenarios/*.json"))]
    assert "wind" in server.get("/schema.json")["properties"]
    assert_problem(server.request("GET", "/runs/current"), 404)


def test_the_status_follows_the_run(serve):
    server = serve(small_plume(background_ppb={"SMOKE": 2}))
    server.patch({"wind": {"from_deg": 180}})
    summary = server.act("advance", to_s=600)
    run = server.get("/status")["run"]
    assert run.pop("wind_m_s") == pytest.approx([0, 5, 0])
    assert run.pop("time_utc").endswith(":10:00Z")
    assert run.pop("ug_m3_per_ppb") == {"SMOKE": pytest.approx(46 / 24.465, rel=1e-4)}
    assert run.pop("bounds") == {"min_m": [0, 0, 0], "max_m": [12000, 9000, 1000]}
    for key in ("program_version", "method_revision"):
        assert run.pop(key) == summary[key]
    assert run == {
        "id": summary["id"], "name": "small", "state": "paused", "step": 10, "time_s": 600,
        "duration_s": 1200, "cells": summary["cells"], "tetrahedra": summary["tetrahedra"],
        "puffs": 0, "impacts": [],
        "imbalance": 1, "species": ["SMOKE"], "background_ppb": {"SMOKE": 2}, "changes": 1,
        "pace": None}


@on_1_and_2_ranks
def test_a_patch_while_paused_equals_a_schedule_entry(serve, ranks, tmp_path):
    change = {"wind": {"from_deg": 200}, "sources": {"stack": {"scale": 3}},
              "adaptation": {"max_level": 2}}
    server = serve(small_plume(), ranks)
    server.act("advance", to_s=480)
    answer = server.patch(change)
    assert (answer["step"], answer["time_s"]) == (8, 480)
    assert answer["parameters"] == server.get("/runs/current/parameters")
    assert answer["parameters"]["wind"].items() >= {"from_deg": 200, "speed_m_s": 5}.items()
    server.act("resume")
    steered = server.get("/runs/current?wait_s=100")

    scheduled = run_scenario(small_plume(schedule=[{"at_s": 480, "set": change}]), tmp_path / "a")
    assert (steered["state"], steered["state_hash"]) == ("finished", scheduled["state_hash"])
    assert steered["state_hash"] != run_scenario(small_plume(), tmp_path / "b")["state_hash"]


def test_pausing_probing_and_rebalancing_leave_the_answer_alone(serve, tmp_path):
    plume = small_plume(schedule=[{"at_s": 300, "set": {"diffusion": MIXING}}])
    server = serve(plume, ranks=2)
    for to_s in (120, 420, 900):
        server.act("advance", to_s=to_s)
        server.probe(*EAST)
        server.get("/runs/current/snapshot.vtu")
        server.act("rebalance")
        server.act("step")
    served = server.act("advance", to_s=1e9)
    assert served["state"] == "finished" and served["work"]["rebalances"] >= 3
    assert served["puffs"] > 0
    assert served["state_hash"] == run_scenario(plume, tmp_path / "out")["state_hash"]


@on_1_and_2_ranks
@in_puffs_and_on_the_mesh
def test_the_plume_follows_a_turned_wind(serve, ranks, plume_in_grid):
    server = serve(small_plume(7200, diffusion=MIXING, plume_in_grid=plume_in_grid), ranks)
    server.act("advance", to_s=1800)
    assert server.probe(*EAST)["ppb"]["SMOKE"] > 100 * server.probe(*NORTH)["ppb"]["SMOKE"]
    server.patch({"wind": {"from_deg": 180}})
    server.act("advance", to_s=7200)
    assert server.probe(*NORTH)["ppb"]["SMOKE"] > 100 * server.probe(*EAST)["ppb"]["SMOKE"]


@on_1_and_2_ranks
def test_a_bad_patch_changes_nothing_and_the_run_goes_on(serve, ranks):
    server = serve(small_plume(ENDLESS_S), ranks, paused=False)
    before = server.get("/runs/current/parameters")
    for change, key in [
        ({"wind": {"from_deg": 90, "speed_m_s": -1}}, "wind.speed_m_s"),
        ({"wind": {"sped_m_s": 1}}, "wind.sped_m_s"),
        ({"time": {"step_s": 1}}, "time.step_s"),
        ({"sources": {"stack": {"position_m": [1, 1, 4200]}}}, "sources.stack.position_m"),
        ([], None),
    ]:
        assert_problem(server.try_patch(change), 422, key)
    assert "line 1" in assert_problem(server.try_patch("{wind"), 400)
    assert_problem(server.try_patch(None), 400)
    assert server.get("/runs/current/parameters") == before
    assert server.get("/status")["run"]["changes"] == 0
    wait_for_steps(server)


@on_1_and_2_ranks
def test_each_action_has_its_documented_effect(serve, ranks):
    server = serve(small_plume(ENDLESS_S), ranks)
    assert server.act("step").items() >= {"state": "paused", "step": 1}.items()
    assert server.act("advance", to_s=130).items() >= {"state": "paused", "time_s": 180}.items()
    assert server.act("advance", to_s=180)["step"] == 3

    assert server.act("resume")["state"] == "running"
    wait_for_steps(server)
    paused = server.act("pause")
    assert paused["state"] == "paused" and server.act("pause") == paused

    server.patch({"adaptation": {"max_level": 2}})
    adapted = server.act("adapt")
    assert adapted["cells"] > paused["cells"] and adapted["step"] == paused["step"]
    assert server.act("stop")["state"] == "stopped"
    for action in ("resume", "step", "pause", "stop"):
        assert "has stopped" in assert_problem(server.try_action(action), 409)


def test_a_paced_run_waits_and_still_answers(serve):
    server = serve(small_plume(), ranks=2)
    server.act("resume", pace=0.001)
    assert server.get("/runs/current?wait_s=0.3").items() >= {"state": "running", "step": 0}.items()
    assert server.get("/status")["run"]["pace"] == 0.001
    server.act("resume", pace=6000)
    assert server.get("/runs/current?wait_s=100")["state"] == "finished"


def test_a_pause_cuts_an_advance_short(serve):
    server = serve(small_plume(ENDLESS_S))
    with ThreadPoolExecutor() as pool:
        advancing = pool.submit(server.act, "advance", to_s=ENDLESS_S)
        wait_for_steps(server)
        assert server.act("pause")["step"] == advancing.result()["step"]


def test_bad_actions_and_queries_name_their_key(serve):
    server = serve(small_plume())
    server.act("advance", to_s=300)
    for action, more, key in [
        ("fly", {}, "action"), (None, {}, "action"), ("pause", {"pace": 1}, "pace"),
        ("resume", {"pace": 0}, "pace"), ("resume", {"pace": "fast"}, "pace"),
        ("advance", {}, "to_s"), ("advance", {"to_s": 60}, "to_s"),
    ]:
        assert_problem(server.try_action(action, **more), 422, key)
    for query, key in [("/probe?x=1&y=1", "z"), ("/probe?x=1&y=north&z=1", "y"),
                       ("/probe?x=nan&y=1&z=1", "x"), ("?wait_s=-1", "wait_s")]:
        assert_problem(server.request("GET", "/runs/current" + query), 422, key)
    assert server.request("GET", "/runs/current/probe?x=1&y=1&z=1001").status == 422
    assert server.get("/runs/current").items() >= {"state": "paused", "step": 5}.items()


def test_unknown_runs_routes_and_methods(serve):
    server = serve(small_plume())
    for tail in ("", "/parameters", "/probe?x=1&y=1&z=1", "/receptors.csv", "/snapshot.vtu",
                 "/journal"):
        assert "no run" in assert_problem(server.request("GET", "/runs/%FFnone" + tail), 404)
    assert_problem(server.request("DELETE", "/runs/.."), 404)
    assert_problem(server.request("GET", "/runs/current/nothing"), 404)
    response = server.request("PUT", "/runs/current/parameters", {})
    assert_problem(response, 405)
    assert response.headers["Allow"] == "GET, HEAD, PATCH"


@on_1_and_2_ranks
def test_runs_queue_and_start_in_turn(serve, ranks):
    server = serve(small_plume(), ranks)
    response = server.request("POST", "/runs", {"scenario": small_plume(600)})
    second = response.expect(201)["id"]
    assert response.headers["Location"] == f"/api/v1/runs/{second}"
    dropped = server.post_run("power-station")["id"]
    last = server.post_run(small_plume(), paused=True)["id"]
    assert server.states() == ["paused", "queued", "queued", "queued"]

    assert server.get(f"/runs/{second}/parameters")["time"]["duration_s"] == 600
    assert_problem(server.try_patch({}, second), 409)
    assert_problem(server.try_action("resume", second), 409)
    for tail in ("probe?x=1&y=1&z=1", "receptors.csv", "snapshot.vtu"):
        assert_problem(server.request("GET", f"/runs/{second}/{tail}"), 409)

    server.act("stop", dropped)
    server.act("resume")
    assert server.get(f"/runs/{second}?wait_s=100")["time_s"] == 600
    assert server.states() == ["finished", "finished", "stopped", "paused"]
    assert server.get("/runs/current")["id"] == last


def test_replace_pauses_the_active_run_until_it_is_resumed(serve):
    server = serve(small_plume(ENDLESS_S), ranks=2, paused=False)
    first = server.get("/runs/current")["id"]
    second = server.post_run(small_plume(ENDLESS_S), replace=True)["id"]
    assert server.states() == ["paused", "running"]
    assert server.get("/runs/current")["id"] == second
    server.act("resume", first)
    assert server.states() == ["running", "paused"]
    assert [run["active"] for run in server.get("/runs")] == [True, False]


def test_a_refused_run_leaves_no_trace(serve):
    server = serve(small_plume(ENDLESS_S), ranks=2, paused=False)
    for body, key in [
        ({}, "scenario"), ({"scenario": "nowhere"}, "scenario"),
        ({"scenario": "blob", "paused": "yes"}, "paused"), ({"scenario": "blob", "x": 1}, "x"),
        ({"scenario": small_plume(wind={"speed_m_s": -1})}, "wind.speed_m_s"),
        ({"scenario": small_plume(wind=IMPOSSIBLE_WIND), "replace": True}, "time.step_s"),
        ({"scenario": small_plume(wind=IMPOSSIBLE_WIND)}, "time.step_s"),
    ]:
        assert_problem(server.request("POST", "/runs", body), 422, key)
    assert server.states() == ["running"]
    assert len(list((server.data / "runs").iterdir())) == 1


@on_1_and_2_ranks
def test_a_failed_write_pauses_the_run_with_the_reason(serve, ranks):
    server = serve(small_plume(output={"every_s": 120}), ranks)
    fields = server.data / "runs" / server.get("/runs/current")["id"] / "fields"
    shutil.rmtree(fields)
    fields.touch()
    held = server.act("advance", to_s=600)
    assert (held["state"], held["time_s"]) == ("paused", 120)
    assert str(fields) in held["reason"] == server.get("/status")["run"]["reason"]
    assert str(fields) in assert_problem(server.try_action("resume"), 507)
    assert server.probe(*EAST)["time_s"] == 120
    fields.unlink()
    assert "reason" not in server.act("advance", to_s=600)


def test_delete_removes_the_run_and_its_folder(serve):
    server = serve(small_plume(ENDLESS_S), ranks=2, paused=False)
    first = server.get("/runs/current")["id"]
    second = server.post_run(small_plume(), paused=True)["id"]
    server.request("DELETE", f"/runs/{first}").expect(204)
    assert_problem(server.request("GET", f"/runs/{first}"), 404)
    assert [path.name for path in (server.data / "runs").iterdir()] == [second]
    assert server.states() == ["paused"]
    server.request("DELETE", "/runs/current").expect(204)
    assert server.get("/status")["run"] is None


@on_1_and_2_ranks
def test_a_finished_run_continues_when_its_duration_is_raised(serve, ranks, tmp_path):
    server = serve(small_plume(600), ranks, paused=False)
    assert server.get("/runs/current?wait_s=100")["state"] == "finished"
    assert server.probe(*EAST)["time_s"] == 600
    assert "time.duration_s" in assert_problem(server.try_action("resume"), 409)
    assert_problem(server.try_patch({"wind": {"speed_m_s": 1}}), 409)
    server.patch({"time": {"duration_s": 1200}})
    assert server.get("/runs/current")["state"] == "paused"
    continued = server.act("advance", to_s=1200)
    assert continued["state"] == "finished"
    assert continued["state_hash"] == run_scenario(small_plume(), tmp_path / "out")["state_hash"]


def test_advance_goes_by_time_after_a_short_last_step(serve):
    server = serve(small_plume(90))
    server.act("advance", to_s=90)
    server.patch({"time": {"duration_s": 600}})
    assert server.act("advance", to_s=90)["time_s"] == 90
    assert server.act("advance", to_s=240)["time_s"] == 240


def test_evicted_runs_still_answer(serve):
    server = serve(ranks=2)
    ended = [server.get(f"/runs/{server.post_run(small_plume(120))['id']}?wait_s=100")
             for _ in range(6)]
    probes = [server.request("GET", f"/runs/{run['id']}/probe?x=1&y=1&z=1") for run in ended]
    assert [probe.status for probe in probes] == [200] * 6
    assert server.get(f"/runs/{ended[0]['id']}")["state_hash"] == ended[0]["state_hash"]
    assert server.get(f"/runs/{ended[0]['id']}/receptors.csv").count(b"town") == 3

    body = {"scenario": small_plume(), "paused": True, "replace": True}
    assert [server.request("POST", "/runs", body).status for _ in range(9)] == [201] * 9


@on_1_and_2_ranks
@in_puffs_and_on_the_mesh
def test_the_receptor_table_agrees_with_the_probe(serve, ranks, plume_in_grid):
    server = serve(small_plume(diffusion=MIXING, plume_in_grid=plume_in_grid), ranks)
    server.act("advance", to_s=900)
    rows = list(csv.DictReader(io.StringIO(server.get("/runs/current/receptors.csv").decode())))
    assert [float(row["time_s"]) for row in rows] == list(range(0, 901, 60))
    assert 0 < float(rows[-1]["ppb"]) == pytest.approx(server.probe(*EAST)["ppb"]["SMOKE"])


def test_a_probe_gives_mass_concentrations_and_the_wind_at_its_height(serve):
    weather = {"speed_m_s": 4, "from_deg": 180, "stability": "D", "roughness_m": 0.1}
    server = serve(small_plume(wind={"type": "weather"}, weather=weather, diffusion=MIXING,
                               chemistry={"mechanism": "grs"}))
    server.act("advance", to_s=900)
    probed = server.probe(*NORTH)
    mol_m3 = 101325 / (8.314462618 * 298.15)
    assert probed["ppb"]["SMOKE"] > 1
    assert probed["ug_m3"]["SMOKE"] == pytest.approx(probed["ppb"]["SMOKE"] * 46e-3 * mol_m3)
    assert probed["ug_m3"]["ROC"] is None  # it has no molar mass
    at_mast, above = (server.probe(1000, 1000, height_m)["wind_m_s"] for height_m in (10, 40))
    assert at_mast == pytest.approx([0, 4, 0], rel=0.01, abs=1e-6)
    assert above[1] == pytest.approx(4 * math.log(40 / 0.1) / math.log(10 / 0.1), rel=0.01)


def smoke_by_leaf(path):
    field = Field(path)
    return sorted(zip(field["leaf"], field["SMOKE"]))


@on_1_and_2_ranks
def test_a_snapshot_has_the_bits_of_the_field_files(serve, ranks, tmp_path):
    server = serve(small_plume(output={"every_s": 300}), ranks)
    for to_s in (300, 1200):
        summary = server.act("advance", to_s=to_s)
        (tmp_path / "now.vtu").write_bytes(server.get("/runs/current/snapshot.vtu"))
        snapshot = smoke_by_leaf(tmp_path / "now.vtu")
        written = server.data / "runs" / summary["id"] / "fields" / f"step_{to_s // 60:06}.pvtu"
        assert snapshot == smoke_by_leaf(written)
        assert len(snapshot) == summary["tetrahedra"]


def test_many_clients_at_once_all_get_their_own_answers(serve):
    server = serve(small_plume(ENDLESS_S), ranks=2, paused=False)

    def steer(number):
        answer = server.patch({"sources": {"stack": {"scale": number}}})
        assert b"UnstructuredGrid" in server.get("/runs/current/snapshot.vtu")
        return answer["parameters"]["sources"]["stack"]["scale"]

    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(steer, range(64))) == list(range(64))
    assert server.get("/status")["run"]["changes"] == 64
    wait_for_steps(server)
