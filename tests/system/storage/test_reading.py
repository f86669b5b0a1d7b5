"""Reading a run never writes to it, and going on replaces only what is the run's own."""

import json
import os
import re
import shutil
import subprocess

import pytest

from support.fixtures import FIXTURES
from support.marks import on_1_and_2_ranks
from support.program import downwind, run_scenario
from support.run_folder import (contents_of, edit_json, field_times, finish, folder_of, result_in,
                                resumed, summary_in)
from support.scenarios import EAST, reacting_plume, small_plume
from support.server import Server, assert_problem

RUN = "run-0001"
ROUTES = ["", "/parameters", "/scenario.json", "/statistics", "/ground.nc", "/receptors.csv",
          "/journal", "/history", "/frames", "/probe?x=6100&y=4100&z=300", "/map.png",
          "/map.png?time_s=300", "/snapshot.vtu", "/view?field=SMOKE"]

# Without these capabilities, root is bound by a file's mode as anyone else is.
UNPRIVILEGED = (["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0
                else ["env"])


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """One steered run as it was when killed at step 10, when paused there, and at its end."""
    place = tmp_path_factory.mktemp("originals")
    (place / "rates.csv").write_text("time,SMOKE kg/h\n2026-06-21T06:00Z,360\n"
                                     "2026-06-21T07:00Z,100\n")
    plume = reacting_plume(1200, output={"every_s": 300, "checkpoint_every_steps": 0})
    plume["sources"]["stack"]["hourly"] = {"file": "rates.csv"}
    server = Server(place, plume)
    try:
        server.act("advance", to_s=300)
        server.act("checkpoint")
        server.act("advance", to_s=600)
        server.patch({"wind": {"from_deg": 260}})
        shutil.copytree(folder_of(server), place / "killed")
        edit_json(place / "killed/summary.json", {"state": "running"})
    finally:
        server.stop()
    shutil.copytree(server.data / "runs" / RUN, place / "paused")
    resumed(shutil.copytree(place / "paused", place / "finished"))
    return place


@pytest.fixture
def copy(originals, tmp_path):
    return lambda kind: shutil.copytree(originals / kind, tmp_path / "data/runs" / RUN)


def refusal_of(*command):
    result = downwind(*command, check=False)
    assert result.returncode == 2, result.stderr
    return result.stderr


@pytest.mark.parametrize("kind, ranks", [("killed", 2), ("paused", 1), ("finished", 1)])
def test_no_get_changes_a_folder(copy, originals, kind, ranks, serve):
    folder = copy(kind)
    before = contents_of(folder)
    server = serve(data=folder.parents[1], ranks=ranks)
    for route in ROUTES:
        server.request("GET", f"/runs/{RUN}{route}", token=server.view_token).expect(200)
    settled = originals / ("paused" if kind == "killed" else kind)
    assert server.get(f"/runs/{RUN}")["state_hash"] == summary_in(settled)["state_hash"]
    assert server.get(f"/runs/{RUN}/statistics") == json.loads(
        (settled / "statistics.json").read_text())
    server.stop()
    assert contents_of(folder) == before


def test_a_run_that_was_looked_at_goes_on_as_any_other(copy, originals, serve):
    folder = copy("killed")
    server = serve(data=folder.parents[1])
    server.probe(*EAST, RUN)
    finish(server, RUN)
    assert result_in(folder) == result_in(originals / "finished")


def test_the_statistics_of_a_live_run_are_read_without_writing_to_it(serve):
    server = serve(small_plume())
    server.act("advance", to_s=300)
    before = contents_of(folder_of(server))
    assert server.get("/runs/current/statistics")["time_s"] == 300
    assert server.get("/runs/current/ground.nc")
    assert contents_of(folder_of(server)) == before
    server.stop()
    assert {path.name for path in server.data.iterdir()} == {"runs", "last-run.json"}


@pytest.mark.parametrize("kind", ["killed", "finished"])
def test_a_write_protected_run_can_be_viewed(copy, kind, serve):
    folder = copy(kind)
    subprocess.run(["chmod", "-R", "a-w", folder], check=True)
    try:
        server = serve(data=folder.parents[1], launcher=UNPRIVILEGED)
        for route in ROUTES:
            server.get(f"/runs/{RUN}{route}")
        refused = server.try_patch({"time": {"duration_s": 1800}}, RUN)
        assert "Permission denied" in assert_problem(refused, 507)
        assert "Permission denied" in assert_problem(server.request("DELETE", f"/runs/{RUN}"), 409)
    finally:
        subprocess.run(["chmod", "-R", "u+w", folder], check=True)


def raise_version(path):
    edit_json(path, {"version": 99})


def make_unreadable(path):
    path.unlink()
    path.mkdir()


def garble(path):
    path.write_text("garbled")


@pytest.mark.parametrize("kind, harm, cause", [
    ("finished", raise_version, "a later Downwind"), ("paused", raise_version, "a later Downwind"),
    ("finished", make_unreadable, "cannot read"), ("paused", make_unreadable, "cannot read"),
    ("finished", garble, "its results stay as they are"),
])
def test_checkpoints_that_cannot_be_used_cost_no_results(copy, kind, harm, cause, serve):
    folder = copy(kind)
    for manifest in folder.glob("checkpoints/*/manifest.json"):
        harm(manifest)
    before = contents_of(folder)
    assert re.search(f"step_0000[12]0/manifest.json.*{cause}|{cause}.*manifest.json",
                     refusal_of("resume", folder))
    server = serve(data=folder.parents[1])
    statistics = server.request("GET", f"/runs/{RUN}/statistics", token=server.view_token)
    assert statistics.body == before["statistics.json"]
    assert cause in assert_problem(server.try_patch({"time": {"duration_s": 1800}}, RUN), 409)
    server.stop()
    assert contents_of(folder) == before


@pytest.mark.parametrize("kind", ["killed", "finished", "0.1.0"])
def test_receptors_saved_again_with_crlf_are_left_alone(copy, kind, serve, tmp_path):
    folder = (shutil.copytree(FIXTURES / kind / "runs" / RUN, tmp_path / "data/runs" / RUN)
              if kind == "0.1.0" else copy(kind))
    rows = folder / "receptors.csv"
    rows.write_bytes(rows.read_bytes().replace(b"\n", b"\r\n"))
    before = contents_of(folder)
    assert f"{rows} is not as the run wrote it" in refusal_of("resume", folder)
    server = serve(data=folder.parents[1])
    assert server.get(f"/runs/{RUN}/statistics")["receptors"]
    assert server.get(f"/runs/{RUN}/parameters")
    server.stop()
    assert contents_of(folder) == before


@pytest.mark.parametrize("edit", [
    lambda text: text.replace(b"town", b"city"), lambda text: text + b"Total,,,,5,\n",
], ids=["a name", "a row of totals"])
def test_a_killed_run_does_not_cut_rows_that_are_not_its_own(copy, edit):
    folder = copy("killed")
    (folder / "receptors.csv").write_bytes(edit((folder / "receptors.csv").read_bytes()))
    before = contents_of(folder)
    assert "receptors.csv is not as the run wrote it" in refusal_of("resume", folder)
    assert contents_of(folder) == before


@pytest.mark.parametrize("release, pattern, old, new", [
    (None, "inputs/*/rates.csv", "360", "160"),
    (None, "inputs/shipped/mechanisms/grs.def", "1.7886e-12", "1e-12"),
    (None, "scenario.json", '"speed_m_s": 5', '"speed_m_s": 2'),
    ("0.1.0-weather", "inputs/*/station.csv", "1", "2"),
    ("0.1.0-weather", "scenario.json", '"water_ppm": 10000', '"water_ppm": 5000'),
])
def test_an_edited_input_is_refused_by_name(copy, release, pattern, old, new, serve, tmp_path):
    folder = (shutil.copytree(FIXTURES / release / "runs/run-0002", tmp_path / "data/runs" / RUN)
              if release else copy("paused"))
    path, = folder.glob(pattern)
    assert old.encode() in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    before, refusal = contents_of(folder), f"{path.name} has been altered"
    assert refusal in refusal_of("resume", folder)
    assert refusal in refusal_of("replay", folder, "--out", tmp_path / "again")
    server = serve(data=folder.parents[1])
    assert refusal in assert_problem(server.try_action("resume", RUN), 409)
    branch = server.request("POST", f"/runs/{RUN}/branches", {"time_s": 0})
    assert branch.status in (409, 422) and refusal in branch.json()["detail"]
    assert contents_of(folder) == before and not (tmp_path / "again").exists()


def test_a_scenario_saved_with_other_spacing_is_the_same(copy, originals):
    folder = copy("paused")
    scenario = json.loads((folder / "scenario.json").read_text())
    (folder / "scenario.json").write_text(json.dumps(scenario, sort_keys=True))
    assert resumed(folder) == result_in(originals / "finished")


def test_resuming_a_finished_run_writes_only_what_is_missing(copy):
    folder = copy("finished")
    before = contents_of(folder)
    assert "has finished already" in downwind("resume", folder).stdout
    assert contents_of(folder) == before
    (folder / "statistics.json").unlink()
    downwind("resume", folder)
    assert contents_of(folder) == before


@on_1_and_2_ranks
def test_a_cut_list_of_fields_loses_no_times(copy, ranks, serve):
    folder = copy("paused")
    series = folder / "fields.pvd"
    series.write_bytes(series.read_bytes()[:150])
    frames = serve(data=folder.parents[1]).get(f"/runs/{RUN}/frames")
    assert [frame["time_s"] for frame in frames] == [0, 300, 600]
    resumed(folder, ranks)
    assert field_times(folder) == [0, 300, 600, 900, 1200]


def test_out_moves_nothing_of_the_users(tmp_path):
    (tmp_path / "receptors.csv").write_text("name,x,y\nschool,6100,4100\n")
    plume = small_plume(120, receptor_list="receptors.csv")
    (tmp_path / "scenario.json").write_text(json.dumps(plume))
    before = contents_of(tmp_path)
    result = downwind("run", "scenario.json", "--out", ".", cwd=tmp_path, check=False)
    assert result.returncode == 2 and "scenario.json is not from an earlier run" in result.stderr
    assert contents_of(tmp_path) == before


@pytest.mark.parametrize("name", ["receptors.csv", "scenario.json", "statistics.json"])
def test_out_does_not_move_a_file_that_took_the_place_of_a_result(copy, name, tmp_path):
    folder = copy("finished")
    (folder / name).write_text('{"mine": 1}')
    before = contents_of(folder)
    assert name in refusal_of("run", "power-station", "--out", folder)
    assert contents_of(folder) == before


def test_a_new_run_does_not_use_an_altered_copy_of_its_input(originals, tmp_path):
    out = shutil.copytree(originals / "finished", tmp_path / "out")
    altered, = out.glob("inputs/*/rates.csv")
    altered.write_text("altered")
    assert run_scenario(originals / "scenario.json", out)["state"] == "finished"
    assert [path.read_text() for path in out.glob("earlier/run/inputs/*/rates.csv")] == ["altered"]
