"""What a server's data folder and a run's folder hold after deletions, kills and long runs."""

import fcntl
import json
import os
import re
import signal
import subprocess
from xml.etree import ElementTree

import pytest

from support.program import PROGRAM, downwind, scenario_argument
from support.run_folder import checkpoint_steps, contents_of, field_times, folder_of, summary_in
from support.scenarios import ENDLESS_S, small_plume
from support.server import Server, assert_problem, wait_until

TINY = {"domain": {"max_m": [12000, 9000, 1000], "bricks": [1, 1, 1]}, "maps": {"cells": 0},
        "adaptation": {"max_level": 0}}


def test_a_deleted_runs_id_is_never_used_again(serve):
    first = serve(small_plume())
    first.request("DELETE", "/runs/run-0001").expect(204)
    first.stop()
    assert list((first.data / "runs").iterdir()) == []
    assert serve(data=first.data).post_run(small_plume(60))["id"] == "run-0002"


def test_a_folder_that_another_job_has_locked_is_not_deleted(serve):
    first = serve(small_plume())
    folder = folder_of(first)
    first.stop()
    server, lock = serve(data=first.data), os.open(folder, os.O_RDONLY)
    fcntl.flock(lock, fcntl.LOCK_EX)  # as `resume` does
    try:
        assert server.probe(1, 1, 1, folder.name)["time_s"] == 0
        for refused in (server.request("DELETE", f"/runs/{folder.name}"),
                        server.try_action("resume", folder.name)):
            assert "another downwind is using" in assert_problem(refused, 409)
        assert (folder / "run.json").exists() and len(server.get("/runs")) == 1
    finally:
        os.close(lock)
    server.request("DELETE", f"/runs/{folder.name}").expect(204)


def test_the_next_server_removes_litter_and_nothing_else(serve, tmp_path):
    (tmp_path / "mine.part").write_text("name,x,y\nschool,6100,4100\n")
    runs = tmp_path / "data/runs"
    (tmp_path / "plant.json").write_text(json.dumps(small_plume(60, receptor_list="mine.part")))
    server = serve(tmp_path / "plant.json", data=runs.parent)
    server.patch({"receptor_list": "mine.part"})
    server.stop()
    for name in ("run-0001/notes.part", "run-0002/scenario.json", "run-0001.old/run.json.part"):
        (runs / name).parent.mkdir(exist_ok=True)
        (runs / name).write_text("the user's")
    before = contents_of(runs)

    for name in ("run-0001/summary.json.part", "run-0001/fields/step_000001_rank_0000.vtu.part",
                 "run-0001/checkpoints/step_000009.part/results.bin",
                 "run-0001/inputs/0123456789abcdef/big.csv.part", "run-0003/run.json.part",
                 "run-0003/scenario.json", ".deleted-run-0004/receptors.csv"):
        (runs / name).parent.mkdir(parents=True, exist_ok=True)
        (runs / name).write_text("litter")
    (runs / "run-0005").mkdir()
    server = serve(data=runs.parent)
    assert contents_of(runs) == before
    assert server.post_run(small_plume(60))["id"] == "run-0006"


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_killed_servers_temporary_folders_go_at_the_next_start(serve, ranks, tmp_path_factory):
    temporary = tmp_path_factory.mktemp("t")
    env = os.environ | {"TMPDIR": str(temporary)}
    living = serve(env=env)
    in_use = set(temporary.iterdir())
    killed = Server(tmp_path_factory.mktemp("killed"), None, ranks, env=env)
    killed.kill()
    assert set(temporary.iterdir()) > in_use
    serve(env=env).stop()
    assert set(temporary.iterdir()) == in_use
    assert living.post_run(small_plume(60))["id"] == "run-0001"


def bytes_written(pid):
    with open(f"/proc/{pid}/io") as counters:
        return int(re.search(r"wchar: (\d+)", counters.read())[1])


def test_the_list_of_fields_costs_the_same_for_each_time(serve):
    server = serve(small_plume(ENDLESS_S, **TINY, receptors={},
                               output={"every_s": 60, "checkpoint_every_steps": 0}))
    folder, written = folder_of(server), []
    for step in (0, 150, 300, 450, 600):
        server.act("advance", to_s=60 * step)
        written.append(bytes_written(server.process.pid))
        listed = ElementTree.parse(folder / "fields.pvd").iter("DataSet")
        assert [float(item.get("timestep")) for item in listed] == field_times(folder) == list(
            range(0, 60 * step + 1, 60))
    assert written[4] - written[3] < 1.5 * (written[1] - written[0])


def test_checkpoints_follow_the_wall_clock_too(serve):
    server = serve(small_plume(output={"checkpoint_every_wall_s": 0.001,
                                       "checkpoint_every_steps": 1000000}))
    server.patch({"time": {"duration_s": 60000}})
    server.act("advance", to_s=6000)
    assert checkpoint_steps(folder_of(server))


def start_and_stop(command, when, number):
    with subprocess.Popen([PROGRAM, *map(str, command)], stdout=subprocess.PIPE, text=True) as job:
        try:
            wait_until(when, "the job to get going")
        finally:
            job.send_signal(number)
        return job.communicate()[0]


def test_a_resume_that_is_killed_is_not_taken_for_stopped(serve, tmp_path):
    out = tmp_path / "data/runs/run-0001"
    plume = scenario_argument(small_plume(ENDLESS_S, **TINY), tmp_path / "plant.json")
    start_and_stop(["run", plume, "--out", out], lambda: checkpoint_steps(out), signal.SIGINT)
    stopped = summary_in(out)["step"]
    start_and_stop(["resume", out], lambda: checkpoint_steps(out)[-1] > stopped, signal.SIGKILL)
    run, = serve(data=tmp_path / "data").get("/runs")
    assert run["state"] == "paused" and run["step"] > stopped


@pytest.mark.parametrize("interrupted", [".", "verify"])
def test_resume_finishes_an_interrupted_verification(interrupted, tmp_path):
    plume = scenario_argument(small_plume(300000, **TINY), tmp_path / "plant.json")
    out, whole = tmp_path / "out", tmp_path / "whole"
    said = start_and_stop(["run", plume, "--verify", "--out", out],
                          (out / interrupted / "receptors.csv").exists, signal.SIGINT)
    if f"To go on: downwind resume {out}\n" not in said and (out / "verify.json").exists():
        pytest.skip("the job finished before it could be interrupted")
    assert f"To go on: downwind resume {out}\n" in said
    downwind("resume", out)
    downwind("run", plume, "--verify", "--out", whole)
    assert (out / "verify.json").read_text() == (whole / "verify.json").read_text()
