"""Input files are uploaded straight to disk, and are read once, away from the solver's thread."""

import re
from pathlib import Path

from support.metrics import read_metrics
from support.run_folder import finish, folder_of, replayed, result_in
from support.scenarios import small_plume
from support.server import assert_problem
from support.stream import asynchronous, connect, expect, send

# Synthetic, and padded with remarks.
STATION = b"time,speed (m/s),direction (deg),remark\n" + b"".join(
    b"2026-06-%02d %02d:%02d,4,250,%s\n" % (21 + minute // 1440, minute // 60 % 24, minute % 60,
                                            b"x" * 800) for minute in range(1800))


def upload(server, name, contents):
    return server.request("POST", f"/files?name={name}", contents).expect(201)["file"]


def under_weather(name):
    return small_plume(wind={"type": "weather"}, weather={"file": name}, maps={"cells": 0},
                       site={"latitude_deg": 54})


def bytes_read(server, by_solver):
    task = f"task/{server.process.pid}/" if by_solver else ""
    counters = Path(f"/proc/{server.process.pid}/{task}io").read_text()
    return int(re.search(r"rchar: (\d+)", counters)[1])


def test_the_solvers_thread_reads_no_input_to_start_queue_branch_or_patch(serve, tmp_path):
    (tmp_path / "server-1").mkdir()
    (tmp_path / "server-1" / "met.csv").write_bytes(STATION)
    (tmp_path / "server-1" / "next.csv").write_bytes(STATION.replace(b",4,", b",5,"))
    server = serve(small_plume())
    by_solver, by_all = bytes_read(server, True), bytes_read(server, False)
    server.post_run(under_weather("met.csv"), paused=True, replace=True)
    assert bytes_read(server, False) - by_all < 3.5 * len(STATION)  # to hash, copy and parse it
    later = [{"at_s": 60, "set": {"weather": {"file": "next.csv"}}}]
    queued = server.post_run(under_weather("met.csv") | {"schedule": later}, paused=True)["id"]
    server.patch({"weather": {"file": "next.csv"}})
    server.act("advance", to_s=120)
    server.act("checkpoint")
    server.branch(120)
    server.act("stop")
    assert server.act("step")["id"] == queued
    assert bytes_read(server, True) - by_solver < len(STATION) / 2


@asynchronous
async def test_commands_keep_their_order_while_a_patchs_file_is_read(serve, tmp_path):
    (tmp_path / "server-1").mkdir()
    (tmp_path / "server-1" / "met.csv").write_bytes(STATION)
    server = serve(small_plume(), ranks=2)
    async with connect(server) as stream:
        await send(stream, type="patch", id=1,
                   set={"wind": {"type": "weather"}, "weather": {"file": "met.csv"}})
        await send(stream, type="patch", id=2, set={"wind": {"scale": 2}})
        await send(stream, type="action", id=3, action="step")
        replies = [await expect(stream, "reply") for _ in range(3)]
    assert [(reply["id"], reply["status"], reply["body"]["step"]) for reply in replies] == [
        (1, 200, 0), (2, 200, 0), (3, 200, 1)]


def test_a_run_that_took_files_while_running_replays_to_the_same_bits(serve, tmp_path):
    server = serve()
    server.post_run(under_weather(upload(server, "met.csv", STATION)) | {
        "time": {"duration_s": 86400, "step_s": 1}}, paused=True)
    server.act("resume", pace=100)
    for speed in (b",5,", b",6,"):
        name = upload(server, "met.csv", STATION.replace(b",4,", speed))
        server.patch({"weather": {"file": name}})
    server.patch({"time": {"duration_s": server.act("pause")["time_s"] + 10}})
    finish(server)
    assert replayed(folder_of(server), tmp_path / "again") == result_in(folder_of(server))


def test_an_upload_serves_scenarios_and_patches(serve):
    server = serve(ranks=2)
    name = upload(server, "met.csv", STATION)
    server.post_run(under_weather(name), paused=True)
    (copy,) = folder_of(server).glob("inputs/*/met.csv")
    assert copy.read_bytes() == STATION
    server.patch({"weather": {"file": upload(server, "met.csv", STATION.replace(b"250", b"90"))}})
    assert server.probe(3000, 4000, 10)["wind_m_s"][0] < 0
    assert finish(server)["state"] == "finished"
    server.stop()
    assert not list(server.data.rglob("uploads"))


def test_an_upload_can_keep_the_name_that_a_scenario_has_for_it(serve):
    server, plume = serve(), under_weather("met/station.csv")
    sent = server.request("POST", "/files?name=any", STATION).expect(201)
    for other in ("uploads/none/any", "uploads/../../server.json", "../server.json"):
        body = {"scenario": plume, "files": {"met/station.csv": {"file": other}}}
        assert "no upload" in assert_problem(server.request("POST", "/runs", body), 422,
                                             "files.met/station.csv")
    server.post_run(plume, files={"met/station.csv": sent}, paused=True)
    (copy,) = folder_of(server).glob("inputs/*/station.csv")
    assert copy.read_bytes() == STATION


def test_a_bad_file_is_refused_by_its_own_name_and_leaves_nothing(serve):
    server = serve(small_plume())
    name = upload(server, "met.csv", b"time,speed (m/s),direction (deg)\nnoon,1,2\n")
    refused = server.request("POST", "/runs", {"scenario": under_weather(name)})
    assert assert_problem(refused, 422, "weather.file").startswith("weather.file: met.csv")
    assert_problem(server.try_patch({"weather": {"file": name}}), 422, "weather.file")
    assert not list(server.data.glob("runs/*/inputs/*/*"))
    assert server.post_run(small_plume())["id"] == "run-0002"
    for bad in ("", "a/b.csv", "..", "%FF"):
        assert_problem(server.request("POST", f"/files?name={bad}", b"text"), 422, "name")


def test_an_upload_streams_to_disk_up_to_the_limit(serve):
    server = serve()
    before = read_metrics(server)["process_resident_memory_bytes",]
    sent = server.request("POST", "/files?name=wind.nc", (bytes(1 << 20) for _ in range(100)))
    assert sent.expect(201)["bytes"] == 100 << 20
    assert read_metrics(server)["process_resident_memory_bytes",] - before < 20 << 20
    refused = server.request("POST", "/files?name=wind.nc", headers={"Content-Length": 17 << 30})
    assert "16 GiB" in assert_problem(refused, 413)
