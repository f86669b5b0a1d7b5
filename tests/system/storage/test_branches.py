"""Branches from earlier steps, and runs that a server reloads from disk."""

import json
import re
import shutil
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from support.marks import on_1_and_2_ranks
from support.program import run_scenario
from support.run_folder import (field_times, finish, folder_of, journal_in, replayed, result_in,
                                resumed, unguard)
from support.scenarios import EAST, ENDLESS_S, reacting_plume, small_plume
from support.server import assert_problem, wait_until

TURN = {"wind": {"from_deg": 250}}
SURGE = {"sources": {"stack": {"scale": 3}}, "adaptation": {"max_level": 2}}


def scheduled(tmp_path, *changes):
    """The result of a fresh run with these (at_s, patch) in its schedule."""
    plume = reacting_plume(1200)
    plume["schedule"] += [{"at_s": at_s, "set": patch} for at_s, patch in changes]
    run_scenario(plume, tmp_path / "fresh")
    return result_in(tmp_path / "fresh")


@on_1_and_2_ranks
def test_branches_end_as_their_parent_or_as_a_scheduled_run(serve, ranks, tmp_path):
    server = serve(reacting_plume(1200, output={"every_s": 300}), ranks)
    server.act("advance", to_s=180)
    server.act("checkpoint")
    server.act("advance", to_s=420)
    server.patch(TURN)
    at_420 = server.get("/runs/current")
    parent = finish(server)["id"]
    ending = result_in(folder_of(server))

    for time_s in (420, 361, 900):
        branch = server.branch(time_s, parent)
        if time_s <= 420:
            assert branch.items() >= {"parent": parent, "branched_at_s": 420, "state": "paused",
                                      "step": 7, "state_hash": at_420["state_hash"]}.items()
        assert server.get("/runs")[-1].items() >= {"active": True, "parent": parent}.items()
        assert max(field_times(folder_of(server))) <= branch["time_s"]
        finish(server)
        assert result_in(folder_of(server)) == ending
        assert field_times(folder_of(server)) == [0, 300, 600, 900, 1200]

    server.branch(600, parent)
    server.patch(SURGE)
    finish(server)
    assert result_in(folder_of(server)) == scheduled(tmp_path, (420, TURN), (600, SURGE)) != ending

    server.branch(0, parent)  # before the parent's change, which it therefore lacks
    finish(server)
    assert result_in(folder_of(server)) == scheduled(tmp_path)
    assert server.branch(1200, parent)["state"] == "finished"


def test_the_parent_is_paused_and_a_branch_outlives_it(serve, tmp_path):
    server = serve(reacting_plume(ENDLESS_S), ranks=2)
    server.act("advance", to_s=120)
    server.patch(TURN)
    server.act("advance", to_s=360)
    server.act("checkpoint")
    parent = server.act("resume")["id"]
    child = server.branch(360)["id"]
    assert server.states() == ["paused", "paused"]
    assert journal_in(folder_of(server)) == [
        entry for entry in journal_in(folder_of(server, parent)) if entry["step"] <= 6]
    server.act("resume", parent)
    assert server.states() == ["running", "paused"]

    server.request("DELETE", f"/runs/{parent}").expect(204)
    assert server.branch(180, child)["parent"] == child
    server.patch({"time": {"duration_s": 1200}})
    finish(server)
    ending = scheduled(tmp_path, (120, TURN))
    assert result_in(folder_of(server)) == ending == replayed(folder_of(server), tmp_path / "again")


def test_a_branch_finds_its_step_among_short_ones(serve):
    server = serve(small_plume(90))
    finish(server)
    server.patch({"time": {"duration_s": 200}})
    parent = finish(server)["id"]
    found = [server.branch(time_s, parent) for time_s in (60, 61, 90, 91, 180, 181)]
    assert [(run["step"], run["time_s"]) for run in found] == [
        (1, 60), (2, 90), (2, 90), (3, 120), (4, 180), (5, 200)]
    assert all(run["branched_at_s"] == run["time_s"] for run in found)


def test_a_refused_branch_leaves_no_trace(serve):
    server = serve(small_plume())
    server.act("advance", to_s=300)
    queued = server.post_run(small_plume())["id"]
    for time_s in (-1, 301, 1e300):
        refused = server.request("POST", "/runs/current/branches", {"time_s": time_s})
        assert "from 0 to 300 s" in assert_problem(refused, 422, "time_s")
    assert_problem(server.request("POST", f"/runs/{queued}/branches", {"time_s": 0}), 409)
    assert len(list(server.data.glob("runs/*"))) == len(server.get("/runs")) == 2


def test_a_restarted_server_lists_probes_branches_and_resumes_its_runs(serve, tmp_path):
    first = serve(reacting_plume(1200), ranks=2)
    ended = finish(first)
    probed = first.probe(*EAST)
    child = first.branch(300)["id"]
    first.patch(TURN)
    parked = first.act("advance", to_s=600)
    queued = first.post_run(small_plume(), paused=True)["id"]
    listed = [run | {"active": False} for run in first.get("/runs")]
    first.stop()

    second = serve(data=first.data)
    assert second.get("/runs")[:2] == listed[:2]
    assert second.get("/runs/current").items() >= {"id": queued, "state": "paused"}.items()
    assert second.probe(*EAST, ended["id"]) == probed
    assert second.get(f"/runs/{ended['id']}") == ended
    assert b"UnstructuredGrid" in second.get(f"/runs/{child}/snapshot.vtu")
    assert second.get(f"/runs/{child}")["state_hash"] == parked["state_hash"]
    assert second.get(f"/runs/{child}/parameters")["wind"]["from_deg"] == 250
    second.branch(420, child)
    for run in ("current", child):
        finish(second, run)
        assert result_in(folder_of(second, run)) == scheduled(tmp_path, (300, TURN))


def test_a_long_reload_blocks_no_other_request(serve, tmp_path):
    steps = 4000
    server = serve(small_plume(ENDLESS_S, output={"checkpoint_every_steps": 0}))
    server.act("advance", to_s=60 * steps)
    server.patch(TURN)
    before = server.act("step")
    folder = shutil.copytree(folder_of(server), tmp_path / "data/runs/run-0001")  # as a crash would
    (folder / "receptors.csv").write_text("")

    second = serve(small_plume(), data=tmp_path / "data")
    with ThreadPoolExecutor() as pool:
        patching = pool.submit(second.patch, SURGE, "run-0001")
        wait_until(lambda: (folder / "receptors.csv").stat().st_size, "the reload to begin")
        assert second.act("step")["step"] == 1
        assert (folder / "receptors.csv").read_text().count("\n") < steps
        assert patching.result()["step"] == steps + 1
    assert second.get("/runs/run-0001")["state_hash"] == before["state_hash"]


def test_evicted_runs_are_reloaded(serve):
    server = serve(ranks=2)
    parked = []
    for number in range(8):
        server.post_run(small_plume(), paused=True, replace=True)
        server.act("advance", to_s=240)
        server.patch(SURGE)
        parked.append(server.act("advance", to_s=240 + 60 * number))
    assert (server.data / "runs" / parked[0]["id"] / "checkpoints").exists()
    with ThreadPoolExecutor(8) as pool:
        probes = pool.map(lambda run: server.probe(*EAST, run["id"])["time_s"], parked)
        assert list(probes) == [run["time_s"] for run in parked]
    assert len({finish(server, run["id"])["state_hash"] for run in parked}) == 1


def test_a_damaged_run_does_not_affect_the_others(serve):
    first = serve(small_plume())
    first.patch(TURN)
    folder = folder_of(first)
    first.stop()
    (folder / "journal.jsonl").write_text("nonsense\n")
    (first.data / "runs/run-0007/notes").mkdir(parents=True)

    second = serve(small_plume(), data=first.data)
    assert "run-0007 is not the folder of a run" in second.log.read_text()
    refused = second.try_action("resume", folder.name)
    assert "journal.jsonl: line 1 is damaged" in assert_problem(refused, 409)
    assert finish(second).items() >= {"id": "run-0008", "state": "finished"}.items()
    second.request("DELETE", f"/runs/{folder.name}").expect(204)


def test_a_long_journal_is_branched_from_in_little_memory(serve, tmp_path):
    folder, count = tmp_path / "data/runs/run-0001", 20000
    run_scenario(small_plume(60), folder)
    unguard(folder)
    (folder / "summary.json").unlink()
    with (folder / "journal.jsonl").open("w") as journal:
        for number in range(1, count + 1):
            entry = {"version": 1, "entry": number, "step": 0, "time_s": 0, "author": "test",
                     "set": {"sources": {"stack": {"scale": number % 3}}}}
            text = json.dumps(entry, sort_keys=True, separators=(",", ":"))
            print(json.dumps(entry | {"crc32": zlib.crc32(text.encode())}), file=journal)
    expected = resumed(folder)
    server = serve(small_plume(), data=tmp_path / "data")

    def peak_kb():
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1])

    before_kb = peak_kb()
    assert server.branch(60, "run-0001")["state_hash"] == expected["state_hash"]
    assert peak_kb() - before_kb < count  # an entry kept in memory would take 2 kB
    assert len(server.journal()) == count
