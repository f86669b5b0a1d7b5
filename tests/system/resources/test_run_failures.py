"""Runs that would not fit in memory, steps that fail, and disks that fill up."""

import os
import resource
import subprocess

import pytest

from support.marks import on_1_and_2_ranks
from support.metrics import read_metrics
from support.processes import process_tree
from support.program import downwind, run_scenario, scenario_argument
from support.run_folder import (checkpoint_steps, field_times, finish, folder_of, journal_in,
                                result_in, resumed, summary_in)
from support.scenarios import EAST, MIXING, STACK, small_plume
from support.server import assert_problem

HUGE = {"adaptation": {"max_cells": 100_000_000, "max_level": 7}}
TURN = {"wind": {"from_deg": 250}}


@pytest.mark.skipif(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE") > 60e9,
                    reason="the largest mesh allowed may fit in this machine")
def test_what_would_exhaust_memory_is_refused_at_once(serve):
    server = serve(small_plume(), ranks=2)
    rule = {"when": {"receptor": "town", "species": "SMOKE", "above_ppb": 1}, "set": HUGE}
    refusals = [server.try_patch(patch)
                for patch in (HUGE, {"rules": {"zoom": rule}})]
    refusals += [server.request("POST", "/runs", {"scenario": small_plume(**keys)})
                 for keys in (HUGE, {"schedule": [{"at_s": 600, "set": HUGE}]})]
    for refused in refusals:
        assert "GiB of memory" in assert_problem(refused, 422, "adaptation.max_cells")
    assert len(server.get("/runs")) == 1 and journal_in(folder_of(server)) == []
    server.patch({"adaptation": {"max_cells": 100_000_000}})  # which one level cannot reach


def test_too_many_puffs_are_refused_at_once(serve, tmp_path):
    """With a profile of each of 1,000 species in every puff, these sources would take terabytes."""
    tracers = {f"T{i}": {"molar_mass_g_mol": 46} for i in range(1000)}
    sources = {f"s{i}": {"position_m": STACK, "rates_kg_h": {"T0": 1}} for i in range(10000)}
    crowd = small_plume(tracers=tracers, sources=sources, deposition={"T0": {"dry_m_s": 0.01}},
                        maps={"cells": 0})
    argument = scenario_argument(crowd | {"diffusion": MIXING}, tmp_path / "crowd.json")
    result = downwind("run", argument, "--out", tmp_path / "out", check=False)
    assert result.returncode == 2 and "sources: the puffs of 10000 sources" in result.stderr
    assert not (tmp_path / "out").exists()

    server = serve(crowd)
    later = {"schedule": [{"at_s": 600, "set": {"diffusion": MIXING}}]}
    for refused in (server.try_patch({"diffusion": MIXING}),
                    server.request("POST", "/runs", {"scenario": crowd | later})):
        assert "GiB of memory" in assert_problem(refused, 422, "sources")


def test_a_deleted_run_frees_its_memory(serve):
    server = serve()

    def resident_bytes():
        return read_metrics(server)["process_resident_memory_bytes",]

    idle = resident_bytes()
    large = small_plume(domain={"max_m": [12000, 9000, 1000], "bricks": [40, 30, 10]})
    server.post_run(large, paused=True)
    taken = resident_bytes() - idle
    server.request("DELETE", "/runs/current").expect(204)
    assert resident_bytes() - idle < taken / 2


@pytest.fixture
def runaway(tmp_path):
    """An autocatalytic species, which blows up after a few steps."""
    (tmp_path / "runaway.def").write_text("#DEFVAR A = IGNORE;\n#EQUATIONS A + A = 3 A : 1e-13;\n")
    plume = small_plume(3600, chemistry={"mechanism": "runaway.def"}, background_ppb={"A": 1},
                        background={"evolves": True})
    return scenario_argument(plume, tmp_path / "runaway.json")


@on_1_and_2_ranks
def test_a_failed_step_leaves_the_last_good_state_and_a_live_server(serve, runaway, ranks):
    server = serve(runaway, ranks)
    failed = finish(server)
    assert failed["state"] == "failed" and "chemistry" in failed["error"] and failed["step"] > 0
    assert checkpoint_steps(folder_of(server)) == [failed["step"]]
    probed = server.probe(*EAST)
    assert probed["time_s"] == failed["time_s"]
    assert server.branch(failed["time_s"])["state"] == "paused"
    assert finish(server)["state_hash"] == failed["state_hash"]
    server.stop()

    second = serve(data=server.data)
    assert second.probe(*EAST, failed["id"]) == probed
    assert second.get(f"/runs/{failed['id']}")["error"] == failed["error"]


def test_a_failed_batch_run_is_checkpointed(runaway, tmp_path):
    assert downwind("run", runaway, "--out", tmp_path / "out", check=False).returncode == 1
    summary = summary_in(tmp_path / "out")
    assert summary["state"] == "failed" and checkpoint_steps(tmp_path / "out") == [summary["step"]]


def test_a_failed_step_takes_back_its_adaptation_too(runaway, tmp_path):
    adapting = 'adaptation={"max_level": 2, "every_steps": 1}'
    downwind("run", runaway, "--out", tmp_path / "failed", "--set", adapting, check=False)
    failed = summary_in(tmp_path / "failed")
    before = run_scenario(runaway, tmp_path / "before", 1,
                          [adapting, f"time.duration_s={failed['time_s']}"])
    assert failed["state"] == "failed" and failed["work"]["adaptations"] > 0
    assert failed["state_hash"] == before["state_hash"]
    assert failed["work"]["adaptations"] == before["work"]["adaptations"]


def limit_files(server, size):
    for pid in process_tree(server.process.pid)[-2:]:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


@pytest.mark.parametrize("output, size, file_name", [
    ({}, 0, "receptors.csv"), ({"every_s": 300}, 4000, "fields"),
    ({"checkpoint_every_steps": 5}, 4000, "checkpoints"), ({}, 4000, "fields"),
], ids=["rows", "fields", "checkpoint", "last fields"])
def test_a_failed_write_pauses_until_there_is_room(serve, output, size, file_name, tmp_path):
    server = serve(small_plume(output=output), ranks=2)
    server.act("advance", to_s=120)
    limit_files(server, size)
    paused = finish(server)
    assert paused["state"] == "paused" and file_name in paused["reason"]
    assert server.get("/status")["run"]["reason"] == paused["reason"]
    assert file_name in assert_problem(server.try_action("resume"), 507)
    assert server.probe(*EAST)["time_s"] == paused["time_s"]

    limit_files(server, resource.RLIM_INFINITY)
    assert "reason" not in server.act("resume")
    server.get("/runs/current?wait_s=100")
    run_scenario(small_plume(output=output), tmp_path / "whole")
    assert result_in(folder_of(server)) == result_in(tmp_path / "whole")
    assert field_times(folder_of(server)) == field_times(tmp_path / "whole")


def test_a_request_that_cannot_be_journalled_is_not_applied(serve):
    server = serve(small_plume())
    server.patch(TURN)
    journal = folder_of(server) / "journal.jsonl"
    before = journal.read_bytes(), server.get("/runs/current/parameters")
    limit_files(server, len(before[0]) + 20)
    for refused in (server.try_patch({"wind": {"scale": 2}}),
                    server.try_action("adapt"), server.try_action("checkpoint"),
                    server.request("POST", "/runs", {"scenario": small_plume()}),
                    server.request("POST", "/runs/current/branches", {"time_s": 0})):
        assert_problem(refused, 507)
    assert (journal.read_bytes(), server.get("/runs/current/parameters")) == before
    assert len(list(server.data.glob("runs/*"))) == 1
    limit_files(server, resource.RLIM_INFINITY)
    server.patch({"wind": {"scale": 2}})
    assert [entry["set"] for entry in journal_in(journal.parent)] == [TURN, {"wind": {"scale": 2}}]


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=400k", "tmpfs", disk],
                      capture_output=True).returncode != 0:
        pytest.skip("needs the right to mount a tmpfs")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_batch_run_on_a_full_disk_resumes_once_there_is_room(small_disk, tmp_path):
    plume = small_plume(3600, output={"every_s": 60})
    path, out = scenario_argument(plume, tmp_path / "plant.json"), small_disk / "out"
    result = downwind("run", path, "-n", 2, "--out", out, check=False)
    assert result.returncode == 1
    assert "No space left" in result.stderr and f"downwind resume {out}" in result.stderr
    subprocess.run(["mount", "-o", "remount,size=50m", small_disk], check=True)
    run_scenario(plume, tmp_path / "whole")
    assert resumed(out) == result_in(tmp_path / "whole")
    assert field_times(out) == field_times(tmp_path / "whole")
