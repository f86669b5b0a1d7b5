"""Sweeps and ensembles, and the queue that all trials share."""

import csv
import shutil

import pytest
from scipy import stats

from support.program import run_scenario
from support.scenarios import ENDLESS_S, small_plume
from support.server import Server, assert_problem, wait_until
from support.slow_steps import FINE_MESH, GALE, long_stepped_plume, wait_for_work

LIMIT = {"limits": {"smoke": {"species": "SMOKE", "mean_over": "run", "ppb": 1}}}
ENDLESS = {"set": {"time": {"duration_s": ENDLESS_S}, "output": {"receptors_every_s": 1e7}}}
SCALES = {"vary": {"sources.stack.scale": [1, 2, 3]}}


def rows_of(server, study):
    return list(csv.DictReader(server.get(f"/studies/{study}/results.csv").decode().splitlines()))


def act(server, study, action):
    return server.request("POST", f"/studies/{study}/actions", {"action": action}).expect(200)


def table_of(server, study):
    return server.get(f"/studies/{study}")["table"]


def wait_for_progress(server, study, beyond_s=0):
    wait_until(lambda: table_of(server, study)[0].get("time_s", 0) > beyond_s, "progress")


def test_each_trial_is_the_run_with_its_values_scheduled(serve, tmp_path):
    scenario = small_plume(3600, **LIMIT)
    server = serve(scenario, ranks=3)
    server.act("advance", to_s=900)
    cases = [{"wind": {"speed_m_s": 4}}, {}]
    study = server.finished_study(server.start_study("sweeps", {
        "time_s": 290, "set": {"wind": {"from_deg": 265}}, "cases": cases,
        "vary": {"sources.stack.position_m[2]": [250, 400], "sources.stack.scale": [3]}}))
    assert [tuple(row["values"].values()) for row in study["table"]] == [
        (250, 3, 1), (400, 3, 1), (250, 3, 2), (400, 3, 2)]
    assert [row["ranks"] for row in study["table"][:3]] == [1, 1, 1]
    server.request("DELETE", "/runs/run-0001").expect(204)
    table = rows_of(server, study["id"])
    for row in study["table"][::3]:
        height, scale, case = row["values"].values()
        stack = {"sources": {"stack": {"position_m": [3100, 4100, height], "scale": scale}}}
        schedule = [{"at_s": 300, "set": patch}
                    for patch in ({"wind": {"from_deg": 265}}, cases[case - 1], stack)]
        alone = run_scenario(scenario | {"schedule": schedule}, tmp_path / "alone")
        run = server.get(f"/runs/{row['run']}")
        assert row["state_hash"] == run["state_hash"] == alone["state_hash"]
        assert (run["study"], run["trial"]) == (study["id"], row["trial"])
        town = server.get(f"/runs/{row['run']}/statistics")["receptors"]["town"]
        smoke = town["species"]["SMOKE"]
        assert {line["statistic"]: float(line["ppb"]) for line in table
                if line["trial"] == str(row["trial"])} == pytest.approx({
                    "mean": smoke["mean"]["ppb"], "max_1h": smoke["1h"]["highs"][0]["ppb"],
                    "limit smoke": row["limits"]["smoke"]["at_receptors"]["ppb"]})
    server.request("DELETE", f"/studies/{study['id']}").expect(204)
    assert server.states() == ["finished"] * 4 and not list(server.data.glob("studies/*"))


def test_an_ensemble_follows_its_distributions_and_counts_exceedances(serve):
    scenario = small_plume(900, adaptation={"max_level": 0}, maps={"cells": 0})
    server = serve(scenario | LIMIT, ranks=2)
    draw = {"sources.stack.scale": {"lognormal": [2, 3]},
            "air.temperature_k": {"uniform": [280, 290]},
            "wind.turn_deg": {"normal": [1, 2], "min": 0}}
    study = server.start_study("sweeps", {"draw": draw, "members": 1000, "seed": 7} | ENDLESS)
    drawn = [row["values"] for row in act(server, study, "cancel")["table"]]
    for path, exact in zip(draw, (stats.lognorm(s=1.0986, scale=2), stats.uniform(280, 10),
                                  stats.truncnorm(-0.5, 99, loc=1, scale=2))):
        assert stats.kstest([values[path] for values in drawn], exact.cdf).pvalue > 0.01

    unit = server.finished_study(server.start_study("sweeps", {"cases": [{}], "keep_runs": False}))
    unit_ppb = unit["table"][0]["limits"]["smoke"]["at_receptors"]["ppb"]
    level = {"limits": {"smoke": {"ppb": 2.5 * unit_ppb}}}
    study = server.finished_study(server.start_study("sweeps", {
        "draw": {"sources.stack.scale": {"uniform": [0, 4]}}, "members": 20, "set": level}))
    exceeded = sum(row["values"]["sources.stack.scale"] > 2.5 for row in study["table"])
    assert 0 < exceeded < 20
    interval = stats.binomtest(exceeded, 20).proportion_ci(method="wilson")
    assert study["exceedance"] == {"smoke": {
        "trials": 20, "exceeded": exceeded, "probability": exceeded / 20,
        "interval": pytest.approx(list(interval)),
        "receptors": {"town": exceeded / 20}}}
    assert len(server.get("/runs")) == 1
    assert not list(server.data.glob(f"studies/{study['id']}/trials/*[1-9]/run"))


def test_a_sweep_takes_uploaded_files_and_keeps_text_as_text(serve):
    server = serve(small_plume(600, receptors={"=town": {"position_m": [6100, 4100, 300]}}))
    names = [server.request("POST", "/files?name=air.csv",
                            f"time,SMOKE (ppb)\n2026-06-21 06:00,{ppb}\n2026-06-21 07:00,{ppb}\n"
                            ).expect(201)["file"] for ppb in (100, 200)]
    study = server.start_study("sweeps", {"vary": {"background.file": names},
                                          "set": {"sources": {"stack": {"scale": 0}}}})
    server.finished_study(study)
    means = [row for row in rows_of(server, study) if row["statistic"] == "mean"]
    assert [(row["background.file"], row["receptor"], float(row["ppb"])) for row in means] == [
        (names[0], "'=town", pytest.approx(100)), (names[1], "'=town", pytest.approx(200))]


@pytest.mark.parametrize("keep_runs", [True, False])
def test_trials_link_the_inputs_unless_their_runs_are_kept(serve, keep_runs):
    server = serve(small_plume(600))
    name = server.request("POST", "/files?name=air.csv", "time,SMOKE (ppb)\n2026-06-21 06:00,1\n"
                          "2026-06-21 07:00,1\n").expect(201)["file"]
    server.patch({"background": {"file": name}})
    study = server.start_study("sweeps", SCALES | {
        "set": ENDLESS["set"] | {"background": None}, "keep_runs": keep_runs})
    copies = f"studies/{study}/trials/0001/run/inputs/*/air.csv"
    [copy] = wait_until(lambda: list(server.data.glob(copies)), "the trial's inputs")
    assert copy.stat().st_nlink == (1 if keep_runs else 2)
    assert [path.stat().st_nlink for path in server.data.glob("runs/*/inputs/*/air.csv")] == [1]


def test_priority_decides_and_a_run_steps_on_meanwhile(serve):
    server = serve(small_plume(ENDLESS_S), ranks=2, paused=False)
    start = {"time_s": 0, "set": {"time": {"duration_s": 600}}}
    blocker = server.start_study("sweeps", SCALES | {"time_s": 0})
    wait_for_progress(server, blocker)
    first = server.start_study("sweeps", SCALES | start)
    urgent = server.start_study("sweeps", SCALES | start | {"priority": 5})
    step = server.get("/runs/run-0001")["step"]
    wait_until(lambda: server.get("/runs/run-0001")["step"] > step, "the run's turn")
    assert [row["state"] for row in table_of(server, blocker)] == ["running", "running", "queued"]
    assert [study["state"] for study in server.get("/studies")] == ["running", "queued", "queued"]

    assert {row["state"] for row in act(server, blocker, "cancel")["table"]} == {"stopped"}
    server.finished_study(first), server.finished_study(urgent)
    assert [run.get("study") for run in server.get("/runs")][1:3] == [urgent] * 2
    assert_problem(server.request("POST", f"/studies/{blocker}/actions", {"action": "resume"}), 409)


def test_pause_and_ctrl_c_abandon_the_long_steps_of_trials(serve):
    """Each step would take a minute, so the trials never report one."""
    server = serve(long_stepped_plume(), ranks=2)
    server.act("advance", to_s=1200)
    study = server.start_study("sweeps", {"cases": [GALE | FINE_MESH] * 2})
    wait_until(lambda: table_of(server, study)[1]["state"] == "running", "the trials")
    wait_for_work(server.process.pid, 1.5)
    server.act("pause")
    assert [row["time_s"] for row in act(server, study, "pause")["table"]] == [1200, 1200]
    act(server, study, "resume")
    wait_for_work(server.process.pid, 1.5)


def test_a_study_survives_a_kill_and_a_stop_on_other_ranks(serve, tmp_path):
    scenario = small_plume(40000, output={"checkpoint_every_steps": 50})
    killed = Server(tmp_path / "killed", scenario, ranks=2)
    try:
        killed.act("advance", to_s=600)
        study = killed.start_study("sweeps", SCALES)
        unkept = killed.start_study("sweeps", SCALES | {"keep_runs": False})
        wait_until(lambda: list(killed.data.glob("studies/*/trials/0001/run/checkpoints/*50")),
                   "a checkpoint")
    finally:
        killed.kill()
    Server(tmp_path / "stopped", None, data=killed.data).stop()
    server = serve(ranks=3, data=killed.data)
    table = server.finished_study(study)["table"]
    again = server.finished_study(server.start_study("sweeps", SCALES, "run-0001"))
    assert again["id"] == "study-0003"
    assert rows_of(server, server.finished_study(unkept)["id"]) == rows_of(server, study)
    assert [row["state_hash"] for row in table] == [row["state_hash"] for row in again["table"]]
    assert [len(server.journal(row["run"])) for row in table] == [0, 1, 1]


def test_a_trial_that_cannot_write_or_start_pauses_its_study(serve):
    server = serve(small_plume(600))
    blocker = server.start_study("sweeps", {"cases": [{}]} | ENDLESS)
    study = server.start_study("sweeps", SCALES)
    trials = server.data / "studies" / study / "trials"
    (trials / "0002").write_text("in the way")
    (trials / "0003").mkdir()
    (trials / "0003/starting").write_text("..")
    server.request("DELETE", f"/studies/{blocker}").expect(204)
    assert "trial 2" in server.get(f"/studies/{study}?wait_s=100")["reason"]
    (trials / "0002").unlink()
    act(server, study, "resume")
    assert "two jobs have died" in server.get(f"/studies/{study}?wait_s=100")["reason"]
    shutil.rmtree(trials / "0003")
    act(server, study, "resume")
    assert [row["state"] for row in server.finished_study(study)["table"]] == ["finished"] * 3


def test_bad_sweeps_are_refused_whole(serve):
    server = serve(small_plume())
    for request, key, words in [
        ({}, None, "needs"), ({"vary": {"wind.scale": []}}, "vary.wind.scale", "not empty"),
        ({"vary": {"wind.scale": [1, -1]}}, "wind.scale", "trial 2"),
        ({"vary": {"wind.scael": [1]}}, "wind.scael", "did you mean"),
        ({"vary": {"time.step_s": [30]}}, "time.step_s", "trial 1"),
        ({"vary": {"weather.file": ["/etc/passwd"]}}, "weather.file", "trial 1"),
        ({"cases": [3]}, None, "merge patch"), (SCALES | {"members": 3}, "draw", "need"),
        ({"draw": {"wind.scale": {"normal": [1]}}}, "draw.wind.scale.normal", "mean"),
        ({"draw": {"wind.scale": {"normal": [1, 1], "min": 99}}}, "draw.wind.scale", "hardly"),
        ({"vary": {"wind.scale": [1] * 40, "wind.from_deg": [0] * 40}}, None, "1600"),
        (SCALES | {"set": {"wind": {"scale": -1}}}, "set.wind.scale", ""),
    ]:
        assert words in assert_problem(server.request("POST", "/runs/current/sweeps", request),
                                       422, key)
    assert server.get("/studies") == [] and not list(server.data.glob(".downwind-scratch/*"))
