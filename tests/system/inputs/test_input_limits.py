"""Input past a stated limit is refused, by a process with too little memory to take it in."""

import base64
import json
import os
import resource

import netCDF4
import numpy as np
import pytest

from support.program import downwind, run_scenario
from support.server import assert_problem

MIB = 1 << 20
BASE = {"time": {"duration_s": 60}, "domain": {"max_m": [1000, 1000, 100], "bricks": [1, 1, 1]},
        "tracers": {"SO2": {}}}
WEATHER = {"weather": "input"}
HOURLY = {"sources": {"stack": {"position_m": [1, 1, 1], "hourly": "input"}}}
MESH = {"domain": {"mesh": "input"}}


def refusal(*arguments):
    """The error message of a command that is given only 200 MiB of memory."""
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (200 * MIB, 200 * MIB))
    result = downwind(*arguments, check=False, preexec_fn=cap)
    assert result.returncode == 2, result.stderr
    return result.stderr


def check(folder, keys):
    (folder / "scenario.json").write_text(json.dumps(BASE | keys))
    return refusal("check", folder / "scenario.json")


@pytest.mark.parametrize("keys, head, size, limit", [
    (WEATHER, b"", 257 * MIB, "256 MiB"),
    (HOURLY, b"", 257 * MIB, "256 MiB"),
    ({"receptor_list": "input"}, b"", 257 * MIB, "256 MiB"),
    ({"chemistry": {"mechanism": "./input"}}, b"", 255 * MIB, "32 MiB"),
    (MESH, b"$MeshFormat\n4.1 0 8\n", 257 * MIB, "256 MiB"),
    (MESH, b"$MeshFormat\n4.1 1 8\n", 1025 * MIB, "1024 MiB"),
], ids=["weather", "emissions", "receptors", "mechanism", "text mesh", "binary mesh"])
def test_a_large_file_is_not_read(tmp_path, keys, head, size, limit):
    (tmp_path / "input").write_bytes(head)
    os.truncate(tmp_path / "input", size)
    assert f"over {limit}" in check(tmp_path, keys)


def test_an_endless_scenario_is_refused():
    assert "over 32 MiB" in refusal("check", "/dev/zero")


@pytest.mark.parametrize("keys, head, row, count, cause", [
    (WEATHER, "time,ws,wd\n", "1,1\n", 8_000_000, "over 2000000 rows"),
    (WEATHER, "time,ws,wd\n", "1,", 8_000_000, "over 1000 columns"),
    (MESH, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n9000000000000\n", "", 0, "cut short"),
    ({"chemistry": {"mechanism": "./input"}}, "#DEFINE K = ", "(", 8_000_000, "64"),
    ({"chemistry": {"mechanism": "./input"}}, "#INCLUDE input\n", "", 0, "include itself"),
    ({"domain": {"max_m": [1e6] * 3, "bricks": [1000] * 3}}, "", "", 0, "limit of 8388608"),
    ({"sources": {f"s{i}": {"position_m": [1, 1, 1]} for i in range(10001)}}, "", "", 0, "10000"),
], ids=["rows", "columns", "nodes", "brackets", "includes", "bricks", "sources"])
def test_too_many_parts_are_refused(tmp_path, keys, head, row, count, cause):
    (tmp_path / "input").write_text(head + row * count)
    assert cause in check(tmp_path, keys)


def test_an_endless_line_of_the_journal_is_refused(tmp_path):
    run_scenario(BASE, tmp_path / "run")
    os.truncate(tmp_path / "run" / "journal.jsonl", 1024 * MIB)
    assert "line 1 is damaged" in refusal("resume", tmp_path / "run")


def post(server, keys, files):
    encoded = {name: base64.b64encode(content).decode() for name, content in files.items()}
    return server.request("POST", "/runs", {"scenario": BASE | keys, "files": encoded})


def write_empty_wind(path, side, levels):
    """A synthetic ERA5 file that is small, as its winds are declared and never written."""
    with netCDF4.Dataset(path, "w") as data:
        axes = {"time": [0, 1], "level": range(levels), "latitude": np.linspace(49, 51, side),
                "longitude": np.linspace(9, 11, side)}
        for name, values in axes.items():
            data.createDimension(name, len(values))
            data.createVariable(name, "f8", name)[:] = values
        data["time"].units = "hours since 2020-01-01"
        for name in "uvz":
            data.createVariable(name, "f4", tuple(axes))
    return path.read_bytes()


def test_a_posted_file_past_its_limit_is_refused_and_leaves_nothing(serve, tmp_path_factory):
    temporary = tmp_path_factory.mktemp("tmp")
    server = serve(env=os.environ | {"TMPDIR": str(temporary)})
    resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (400 * MIB, 400 * MIB))
    before = set(temporary.iterdir())

    gridded = {"time": {"start": "2020-01-01T00:00:00Z", "duration_s": 60},
               "site": {"latitude_deg": 50, "longitude_deg": 10, "elevation_m": 0},
               "domain": {"min_m": [-6e4, -1e5, 0], "max_m": [6e4, 1e5, 1000], "bricks": [1, 1, 1]},
               "wind": {"type": "gridded", "file": "input"}}
    for side, levels, limit in [(20000, 2, "limit is 262144"), (500, 500, "limit is 16777216")]:
        wind = write_empty_wind(tmp_path_factory.mktemp("wind") / "wind.nc", side, levels)
        assert limit in assert_problem(post(server, gridded, {"input": wind}), 422, "wind.file")

    wide = post(server, WEATHER, {"input": b"time,ws,wd\n" + b"1," * 100_000})
    assert "over 1000 columns" in assert_problem(wide, 422, "weather.file")
    many = post(server, {}, {f"file-{i}": b"" for i in range(101)})
    assert "up to 100 files" in assert_problem(many, 422, "files")
    assert "4 MiB" in assert_problem(post(server, gridded, {"input": bytes(3 * MIB)}), 413)

    assert server.get("/runs") == [] and set(temporary.iterdir()) == before
    post(server, {}, {f"file-{i}": b"" for i in range(100)}).expect(201)
