"""A run's stored frames, its history samples, and its scenario as steered."""

import asyncio
import base64
import json

import numpy as np
import pytest

from support.fields import read_field
from support.run_folder import contents_of, finish, folder_of
from support.scenarios import MIXING, STACK, small_plume
from support.server import assert_problem, wait_until
from support.stream import asynchronous, connect, send
from support.views import decode_view, get_view

MOVED = [5000, 2000, 300]

# Synthetic.
STATION = b"time,speed (m/s),direction (deg)\n" + b"".join(
    b"2026-06-21 %02d:00,%d,%d\n" % (hour, 3 + hour % 3, 240 + 2 * hour) for hour in range(24))


def stored_steps(server, run="current"):
    return [frame["step"] for frame in server.get(f"/runs/{run}/frames")]


def history(server, run="current", skipped=0):
    lines = server.get(f"/runs/{run}/history?from_byte={skipped}").splitlines()
    return [json.loads(line) for line in lines]


async def shown_at(stream, step):
    async for message in stream:
        if isinstance(message, bytes) and (view := decode_view(message)).step == step:
            return view


def test_an_unwatched_run_has_its_field_files_as_frames(serve):
    server = serve(small_plume(output={"every_s": 300, "writers": 1}), ranks=2)
    server.act("advance", to_s=420)
    server.patch({"sources": {"stack": {"position_m": MOVED}}, "wind": {"from_deg": 180}})
    server.act("advance", to_s=1200)
    folder = server.data / "runs" / "run-0001"
    with server.frozen_rank(1):
        assert stored_steps(server) == [0, 5, 10, 15, 20]
        early, late = (get_view(server, kind="wind", time_s=time_s) for time_s in (449, 451))
        assert (early.step, early.scene["sources"]) == (5, {"stack": list(STACK)})
        assert (late.step, late.scene["sources"]) == (10, {"stack": MOVED})
        assert (early.values[:3].tolist(), late.values[:3].tolist()) == ([5, 0, 0], [0, 5, 0])
        assert get_view(server, field="rank", time_s=600).range == [0, 1]
        through = get_view(server, axis="z", at_m=STACK[2], time_s=300).values
        written = np.float32(read_field(folder, 300)["SMOKE"])
        assert through.max() > 0 and np.isin(through, written).all()
    assert server.get("/status")["snapshots"] == 0 and not (folder / "frames").exists()

    piece = folder / "fields" / "step_000015_rank_0000.vtu"
    whole = piece.read_bytes()
    for damaged in (b"", whole[:300], whole[:-400], whole[:-900] + bytes(900)):
        piece.write_bytes(damaged)
        refusal = server.request("GET", "/runs/current/view?time_s=900")
        assert piece.name in assert_problem(refusal, 409)
    assert get_view(server, time_s=1e9).step == 20


@asynchronous
async def test_viewers_frames_and_history_outlive_branching_deletion_and_a_restart(serve):
    server = serve(small_plume(duration_s=60 * 400))  # every second step is worth storing
    seen = {}
    async with connect(server) as stream:
        await send(stream, type="subscribe", view={"kind": "column", "pixels": 24})
        await shown_at(stream, 0)
        for step in (2, 4, 5, 6):
            server.act("advance", to_s=60 * step)
            seen[step] = (await shown_at(stream, step)).values
            wait_until(lambda: step in stored_steps(server), "the frame to be stored")
    summary = server.get("/runs/current")
    samples, size = history(server), len(server.get("/runs/current/history"))
    assert [samples[-1][key] for key in ("step", "cells")] == [6, summary["cells"]]
    np.testing.assert_allclose(samples[-1]["budget_kg"]["SMOKE"]["emitted"], 36)
    server.act("step")
    assert [sample["step"] for sample in history(server, skipped=size)] == [7]

    branch = server.branch(300)["id"]
    server.request("DELETE", "/runs/run-0001").expect(204)
    server.stop()
    server = serve(data=server.data)
    assert stored_steps(server, branch) == [0, 2, 4, 5]
    for step in (2, 4, 5):
        stored = get_view(server, branch, kind="column", pixels=24, time_s=60 * step)
        np.testing.assert_allclose(stored.values, seen[step], rtol=1e-6)
    inherited = [sample for sample in samples if sample["step"] <= 5]
    assert history(server, branch)[:len(inherited)] == inherited
    assert history(server, branch)[-1]["step"] == 5


@pytest.mark.parametrize("ending", [{"action": "stop"}, {"action": "advance", "to_s": 1200}])
def test_the_view_of_a_step_with_a_field_file_is_as_it_was_live(serve, ending):
    server = serve(small_plume(diffusion=MIXING, output={"every_s": 420}))
    for action in ({"action": "advance", "to_s": 420}, {"action": "step"}, ending):
        time_s = server.act(**action)["time_s"]
        if action["action"] != "step":
            live = get_view(server, kind="column")
            stored = get_view(server, kind="column", time_s=time_s)
            np.testing.assert_allclose(stored.values, live.values, atol=1e-5 * live.range[1])


@asynchronous
async def test_watching_a_finished_run_writes_nothing(serve):
    server = serve(small_plume())
    finish(server)
    before = contents_of(folder_of(server))
    async with connect(server) as stream:
        await send(stream, type="subscribe", view={"field": "SMOKE"})
        await shown_at(stream, 20)
        await asyncio.sleep(0.8)  # a frame at rest is stored after half a second
    assert contents_of(folder_of(server)) == before


def test_a_run_lengthened_after_a_short_last_step_can_be_posted_again(serve):
    server = serve()
    server.post_run(small_plume(time={"duration_s": 150, "step_s": 60}))
    server.get("/runs/current?wait_s=60")
    server.patch({"time": {"duration_s": 300}})
    first = server.act("advance", to_s=300)
    server.post_run(server.get("/runs/current/scenario.json"))
    again = server.get("/runs/current?wait_s=60")
    assert (again["time_s"], again["state_hash"]) == (300, first["state_hash"])


def test_a_steered_run_with_uploaded_files_can_be_posted_again(serve):
    server = serve()
    scenario = small_plume(wind={"type": "weather"}, weather={"file": "met/station.csv"},
                           chemistry={"mechanism": "grs"}, site={"latitude_deg": 54},
                           schedule=[{"at_s": 300, "set": {"wind": {"scale": 0.5}}}])
    scenario["time"]["start"] = "2026-06-21T06:00:00Z"
    files = {"met/station.csv": base64.b64encode(STATION).decode()}
    for bad, key in [({}, "weather.file"), ([], "files"), ({"../up": ""}, "files.../up"),
                     ({"met/station.csv": "*"}, "files.met/station.csv"),
                     ({"met/": ""}, "files.met/"), ({"met/a": "", "met": ""}, "files.met/a")]:
        assert_problem(server.request("POST", "/runs", {"scenario": scenario, "files": bad}),
                       422, key)

    server.post_run(scenario, files=files, paused=True)
    server.patch({"sources": {"stack": {"scale": 2}}})
    server.act("advance", to_s=300)
    server.patch({"wind": {"scale": 2}, "receptors": {"town": None}})
    server.act("advance", to_s=1200)
    server.patch({"time": {"duration_s": 1500}})
    steered = server.act("advance", to_s=1500)

    parameters = server.get("/runs/current/parameters")
    assert parameters["weather"]["file"].startswith("inputs/")
    again = server.post_run(server.get("/runs/current/scenario.json"))["id"]
    assert server.get(f"/runs/{again}?wait_s=60")["state_hash"] == steered["state_hash"]
    server.request("DELETE", f"/runs/{steered['id']}").expect(204)
    server.post_run(parameters, paused=True)
    assert server.get("/runs/current/parameters") == parameters


def test_statistics_and_ground_maps_follow_the_run_and_stay_in_its_folder(serve):
    server = serve(small_plume(), ranks=2)
    for time_s in (600, 1200):
        server.act("advance", to_s=time_s)
        statistics = server.get("/runs/current/statistics")
        maps = server.get("/runs/current/ground.nc")
        assert statistics["time_s"] == time_s
    folder = server.data / "runs" / "run-0001"
    assert json.loads((folder / "statistics.json").read_text()) == statistics
    assert (folder / "ground.nc").read_bytes() == maps and maps[:3] in (b"CDF", b"\x89HD")
