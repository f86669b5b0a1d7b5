"""Nobody waits for a long step: it can be abandoned, and lists are answered during it."""

import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.program import PROGRAM, downwind, run_scenario, scenario_argument
from support.run_folder import finish, folder_of, result_in, summary_in
from support.scenarios import MIXING, small_plume
from support.server import wait_until
from support.slow_steps import FINE_MESH, GALE, long_stepped_plume, wait_for_work

SLOW = GALE | FINE_MESH | {"background_ppb": {"O3": 50}}
QUICK = {"wind": {"speed_m_s": 5, "scale": 1}, "adaptation": {"max_level": 1},
         "background_ppb": {"O3": 30}, "diffusion": MIXING}


def begin_slow_step(server, at_s=1200):
    """Returns the summary from before that step."""
    server.act("advance", to_s=at_s)
    server.patch(SLOW)
    before = server.act("resume")
    wait_for_work(server.process.pid, 0.7)
    return before


def position_of(summary):
    return {key: summary[key] for key in ("step", "cells", "puffs", "state_hash", "budget_kg")}


@pytest.mark.parametrize("ranks, at_s", [(1, 1200), (2, 1200), (1, 1800)])
def test_pause_abandons_a_long_step_and_leaves_no_trace(serve, tmp_path, ranks, at_s):
    server = serve(long_stepped_plume(), ranks)
    before = begin_slow_step(server, at_s)
    assert position_of(server.act("pause")) == position_of(before)
    server.patch(QUICK)
    finish(server)

    undisturbed = long_stepped_plume()
    undisturbed["schedule"] += [{"at_s": at_s, "set": patch} for patch in (SLOW, QUICK)]
    run_scenario(undisturbed, tmp_path / "whole")
    assert result_in(folder_of(server)) == result_in(tmp_path / "whole")
    for name in ("ground.nc", "statistics.json"):
        assert (folder_of(server) / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()


def test_clients_are_served_during_a_long_step_until_one_stops_it(serve):
    server = serve(long_stepped_plume())
    before = begin_slow_step(server)
    queued = server.post_run(small_plume(), paused=True)["id"]
    assert [(run["state"], run["step"]) for run in server.get("/runs")] == [
        ("running", before["step"]), ("queued", 0)]
    assert position_of(server.get("/runs/current?wait_s=0.1")) == position_of(before)
    assert server.get("/runs/current/parameters")["wind"]["scale"] == 2
    assert server.journal()[-1]["set"]["wind"] == GALE["wind"]
    stopped = server.act("stop")
    assert stopped["state"] == "stopped" and position_of(stopped) == position_of(before)
    assert server.get("/runs/current")["id"] == queued


def test_a_branch_or_a_new_run_takes_over_from_a_long_step(serve):
    server = serve(long_stepped_plume())
    before = begin_slow_step(server)
    assert server.branch(600)["step"] == 1
    server.act("resume", before["id"])
    wait_for_work(server.process.pid, 0.3)
    server.post_run(small_plume(), paused=True, replace=True)
    assert position_of(server.get(f"/runs/{before['id']}")) == position_of(before)


def test_ctrl_c_abandons_a_servers_long_step(serve):
    server = serve(long_stepped_plume())
    before, folder = begin_slow_step(server), folder_of(server)
    server.stop()
    assert position_of(summary_in(folder)) == position_of(before)


def test_ctrl_c_abandons_a_batch_jobs_long_step(tmp_path):
    plume, out = long_stepped_plume(), tmp_path / "out"
    plume["schedule"].append({"at_s": 1200, "set": SLOW})
    command = [PROGRAM, "run", scenario_argument(plume, tmp_path / "gale.json"), "--out", out]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as job:
        wait_until(lambda: "1200" in "".join(map(type(out).read_text, out.glob("journal.jsonl"))),
                   "the gale")
        wait_for_work(job.pid, 0.5)
        job.send_signal(signal.SIGINT)
    assert (job.returncode, summary_in(out)["state"], summary_in(out)["step"]) == (0, "stopped", 2)


def test_lists_and_summaries_do_not_wait_for_a_stuck_rank(serve):
    server = serve(small_plume(), ranks=2)
    with ThreadPoolExecutor() as pool, server.frozen_rank(1):
        stepping = pool.submit(server.act, "step")
        for _ in range(10):
            assert server.states() == ["paused"]
            assert server.get("/runs/current?wait_s=0.01")["step"] == 0
            assert server.get("/runs/current/receptors.csv").startswith(b"time_s")
        assert not stepping.done()


def test_a_costly_patch_says_what_it_will_cost(serve):
    server = serve(long_stepped_plume())
    cheap, costly = server.patch({"sources": {"stack": {"scale": 2}}}), server.patch(SLOW)
    assert "warning" not in cheap and "a step may now take up to" in costly["warning"]
    assert cheap["estimate"]["step_cpu_s"]["most"] < 1
    assert costly["estimate"]["step_cpu_s"]["most"] > 10


@pytest.mark.parametrize("last_scale", [None, 2], ids=["alone", "with a change"])
def test_a_wind_that_rises_past_the_limit_on_sub_steps_still_runs(last_scale, tmp_path):
    (tmp_path / "storm.csv").write_text(  # synthetic
        "time,speed (m/s),direction (deg)\n" + "".join(
            f"2026-06-21 {6 + hour:02}:00,{speed},270\n"
            for hour, speed in enumerate([0.5, 0.5, 30, 30, 30])))
    storm = small_plume(
        time={"duration_s": 10800, "step_s": 3600}, weather={"file": "storm.csv"},
        site={"latitude_deg": 54, "longitude_deg": 0},
        wind={"type": "weather"}, adaptation={"max_level": 0}, receptors={}, maps={"cells": 0},
        domain={"max_m": [80, 40, 40], "bricks": [4, 1, 1]},
        sources={"stack": {"position_m": [10, 20, 20], "rates_kg_h": {"SMOKE": 1}}})
    if last_scale:
        storm["schedule"] = [{"at_s": 7200, "set": {"sources": {"stack": {"scale": last_scale}}}}]
    downwind("check", scenario_argument(storm, tmp_path / "storm.json"))
    summary = run_scenario(storm, tmp_path / "out")
    assert summary["work"]["cell_steps"] > 2 * 10000 * summary["cells"]
    assert summary["budget_kg"]["SMOKE"]["emitted"] == pytest.approx(1 + 1 + (last_scale or 1))
