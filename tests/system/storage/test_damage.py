"""Each file of a run is damaged in several ways. Every GET, and `resume`, must then give the right
result or a refusal that names the file, and must change nothing that it should not.

DOWNWIND_DAMAGE_SEED chooses other damage, and DOWNWIND_DAMAGE_WAYS how many kinds a file gets.
"""

import io
import json
import os
import re
import shutil
from random import Random
import zipfile

import pytest

from support.program import downwind
from support.run_folder import contents_of, field_times, finish, result_in, resumed
from support.scenarios import MIXING, small_plume
from support.server import Server

SEED = int(os.environ.get("DOWNWIND_DAMAGE_SEED", 1))
WAYS = int(os.environ.get("DOWNWIND_DAMAGE_WAYS", 2))
QUERIES = {"probe": ["?x=6100&y=4100&z=300"], "map.png": ["", "?time_s=0"],
           "view": ["?field=SMOKE", "?field=SMOKE&time_s=0"], "snapshot.vtu": ["", "?time_s=0"],
           **dict.fromkeys(("map.json", "map.tif", "contours.geojson"), ["?map=SMOKE_mean_ppb"])}
SETTLED = ("step", "time_s", "state_hash", "budget_kg")


def flip_a_bit(data, rng):
    at = rng.randrange(len(data))
    return data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1:]


def change_a_digit(data, rng):
    at = rng.choice([found.start() for found in re.finditer(rb"[1-8]", data)] or [0])
    return data[:at] + bytes([(data[at] + 1) % 256]) + data[at + 1:]


def cut_at_a_line(data, rng):
    return data[:data.rfind(b"\n", 0, rng.randrange(len(data))) + 1]


REWRITES = {
    "bit": flip_a_bit,
    "digit": change_a_digit,
    "cut": lambda data, rng: data[:rng.randrange(len(data))],
    "lines": cut_at_a_line,
    "zeros": lambda data, rng: bytes(len(data)),
    "appended": lambda data, rng: data + b"a note\n",
    "crlf": lambda data, rng: data.replace(b"\n", b"\r\n"),
    "later": lambda data, rng: re.sub(rb'("version": ?)\d', rb"\g<1>9", data, count=1),
}
HARMS = [*REWRITES, "removed", "unreadable"]


def harm(path, kind, rng):
    data = path.read_bytes()
    path.unlink()
    if kind == "unreadable":
        path.mkdir()
    elif kind != "removed":
        path.write_bytes(REWRITES[kind](data, rng))


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """A steered run with puffs and inputs, paused half way, and finished."""
    place = tmp_path_factory.mktemp("originals")
    (place / "rates.csv").write_text("time,SMOKE kg/h\n2026-06-21T06:00Z,360\n"
                                     "2026-06-21T07:00Z,100\n")
    plume = small_plume(720, diffusion=MIXING, chemistry={"mechanism": "grs"}, maps={"cells": 8},
                        adaptation={"max_level": 0}, output={"checkpoint_every_steps": 0})
    plume["sources"]["stack"]["hourly"] = {"file": "rates.csv"}
    server = Server(place, plume)
    try:
        for to_s in (120, 240):
            server.act("advance", to_s=to_s)
            server.patch({"wind": {"from_deg": 270 - to_s / 24}})
        server.act("checkpoint")
        server.act("advance", to_s=360)
    finally:
        server.stop()
    shutil.copytree(server.data / "runs/run-0001", place / "paused")
    server = Server(place, None)
    try:
        finish(server, "run-0001")
    finally:
        server.stop()
    shutil.copytree(server.data / "runs/run-0001", place / "finished")
    return place


def routes_of(server):
    """Every GET of a run that the server's OpenAPI document has."""
    tails = [path.removeprefix("/runs/{id}") for path, item
             in server.get("/openapi.json")["paths"].items()
             if path.startswith("/runs/{id}") and "get" in item]
    return [tail + query for tail in tails for query in QUERIES.get(tail[1:], [""])]


def answer(server, run, route):
    """The status, and what of the body must not depend on the damage."""
    response = server.request("GET", f"/runs/{run}{route}", token=server.view_token)
    if response.status != 200:
        return response.status, response.json()["detail"]
    if route == "":
        return 200, {key: response.json().get(key) for key in SETTLED}
    if route == "/status":  # which names the run, and times this server's work
        return 200, {key: response.json()[key] for key in ("step", "cells", "puffs", "wind_m_s")}
    if route == "/replay.zip":  # its folder and two files name the run
        with zipfile.ZipFile(io.BytesIO(response.body)) as archive:
            return 200, {name.partition("/")[2]: archive.read(name).splitlines()
                         for name in archive.namelist()
                         if not name.endswith(("/run.json", "/README.txt"))}
    if route == "/report.html":  # its warnings may tell of the damage
        return 200, re.findall(rb"<td class=n>.*", response.body)
    if route == "/journal":
        return 200, [json.loads(line) for line in response.body.splitlines()]
    if route.startswith("/view"):
        length = int.from_bytes(response.body[4:8], "little")
        header = json.loads(response.body[8:8 + length]) | {"run": None, "revision": None}
        return 200, (header, response.body[8 + length + -length % 8:])
    return 200, response.body


def is_named(name, message):
    """A checkpoint's file may go by its folder, and a file's own checksum may be what is wrong."""
    parts = name.split("/")
    return (parts[1] if parts[0] == "checkpoints" else parts[-1]) in message or name in (
        "run.json", "checksums.json")


def check_gets(server, folder, name, kind, right, sound):
    if found := re.fullmatch(r"f.*/step_(\d+).*vtu", name):
        own_frame = f"/snapshot.vtu?time_s={60 * int(found[1])}"
        right = right | {own_frame: answer(server, sound.name, own_frame)}
    for route, expected in right.items():
        status, body = answer(server, folder.name, route)
        if (kind == "removed" and re.search("pvtu|frames", name)
                and re.search("frames|time_s", route)):
            continue  # a user may delete a frame, which is then no longer listed
        if status == 404 and name == "run.json":
            assert f"{folder}" in server.log.read_text()
        elif (status, body) != expected:
            assert status == 409 and is_named(name, body), (name, kind, route, str(body)[:300])


def check_resume(folder, name, kind, before, finished):
    result = downwind("resume", folder, check=False)
    after = contents_of(folder)
    if result.returncode != 0:
        assert result.returncode == 2 and is_named(name, result.stderr), (name, kind, result.stderr)
        assert after == before, (name, kind)
        return
    assert result_in(folder) == result_in(finished), (name, kind)
    for other in ("statistics.json", "ground.nc"):
        assert after[other] == (finished / other).read_bytes(), (name, kind, other)
    lost_pause = {360} if name.startswith(("checkpoints", "receptors")) else set()
    if not name.startswith("fields/"):
        assert set(field_times(folder)) | lost_pause == {0, 360, 720}, (name, kind)
    kept = [other for other in before if other.startswith(
        ("inputs", "scenario", "fields/step_000000" if lost_pause else "fields/"))]
    assert [other for other in kept if after[other] != before[other]] == [], (name, kind)


@pytest.mark.parametrize("state", ["paused", "finished"])
def test_damage_gives_the_right_result_or_a_clear_refusal(originals, state, serve, tmp_path):
    rng, original = Random(f"{SEED} {state}"), originals / state
    files = sorted(name for name, data in contents_of(original).items() if data)
    frames = [name for name in files if name.startswith("frames/")]
    files = [name for name in files if name not in frames[1:]]  # one stands for all
    cases = [(name, kind) for name in files for kind in rng.sample(HARMS, WAYS)]
    folders = [shutil.copytree(original, tmp_path / f"data/runs/run-{number:04}")
               for number in range(1, len(cases) + 2)]
    sound = folders.pop()
    for folder, (name, kind) in zip(folders, cases):
        harm(folder / name, kind, rng)
    damaged = [contents_of(folder) for folder in folders]

    server = serve(data=tmp_path / "data")
    right = {route: answer(server, sound.name, route) for route in routes_of(server)}
    assert {status for status, _ in right.values()} == {200}, right
    for folder, (name, kind) in zip(folders, cases):
        check_gets(server, folder, name, kind, right, sound)
    server.stop()

    whole = shutil.copytree(original, tmp_path / "whole")
    assert resumed(whole) == result_in(originals / "finished")
    for folder, (name, kind), before in zip(folders, cases, damaged):
        assert contents_of(folder) == before, (name, kind)
        check_resume(folder, name, kind, before, whole)
