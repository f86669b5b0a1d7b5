"""Runs that another release or another revision of the method computed.

The earlier runs are a fixture of release 0.1.0. Copies with another stamp stand for the rest.
"""

import json
import shutil

import pytest

from support.fixtures import FIXTURES
from support.program import downwind, run_scenario
from support.run_folder import contents_of, edit_json, finish, folder_of, summary_in, unguard
from support.scenarios import small_plume
from support.server import assert_problem

FINISHED, PAUSED = "run-0001", "run-0002"
PAUSED_AT_S, FIRST_CHECKPOINT_S = 6600, 4200
EARLIER = {"program_version": "0.1.0", "method_revision": 1}
LATER = {"program_version": "99.0.0", "method_revision": 99}


def stamp_of(record):
    return {key: record[key] for key in EARLIER}


def metadata_in(folder):
    return json.loads((folder / "run.json").read_text())


@pytest.fixture(scope="module")
def present(tmp_path_factory):
    out = tmp_path_factory.mktemp("present") / "out"
    summary = run_scenario(small_plume(60), out)
    stamp = stamp_of(summary)
    assert stamp["program_version"] == downwind("--version").stdout.split()[1]
    assert stamp_of(metadata_in(out)) == stamp
    assert summary["computed_by"] == [stamp | {"from_s": 0}]
    assert "method_warning" not in summary
    return stamp


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(FIXTURES / "0.1.0-weather", tmp_path / "data")


def marked_runs(data):
    """Alters the stored results, so that computing them again would show."""
    for folder in (data / "runs").iterdir():
        edit_json(folder / "summary.json", {"state_hash": "0123", "sun_elevation_deg": 1})
        edit_json(folder / "statistics.json", {"utc_offset_h": 7})
    return data / "runs"


def restamp(data, stamp):
    for folder in (data / "runs").iterdir():
        edit_json(folder / "run.json", stamp)
        edit_json(folder / "summary.json", stamp)
    return marked_runs(data)


def assert_serves_stored_results(server, folder, stamp):
    route = f"/runs/{folder.name}"
    assert stamp_of(next(run for run in server.get("/runs") if run["id"] == folder.name)) == stamp
    assert server.get(route) == summary_in(folder) | stamp | {
        "computed_by": [stamp | {"from_s": 0}]}
    assert server.get(f"{route}/statistics")["utc_offset_h"] == 7
    for name in ("ground.nc", "receptors.csv"):
        assert server.get(f"{route}/{name}") == (folder / name).read_bytes()
    assert server.get(f"{route}/map.png?time_s={FIRST_CHECKPOINT_S}").startswith(b"\x89PNG")


def assert_warns_of_method(summary, *phrases):
    assert summary["warnings"] == [summary["method_warning"]]
    assert all(phrase in summary["method_warning"] for phrase in phrases)


def test_a_folder_without_versions_is_of_the_first_release(data, serve):
    server = serve(data=data, paused=False)
    for record in (*server.get("/runs"), server.get(f"/runs/{PAUSED}")):
        assert stamp_of(record) == EARLIER


def test_reading_an_earlier_run_changes_nothing(data, serve):
    runs = marked_runs(data)
    before = contents_of(runs)
    server = serve(data=data, ranks=2, paused=False)
    for run in (FINISHED, PAUSED):
        assert_serves_stored_results(server, runs / run, EARLIER)
        assert server.get(f"/runs/{run}/parameters")["name"] == "synthetic-weather"
        assert server.probe(5000, 4000, 10, run)["time_s"] == summary_in(runs / run)["time_s"]
        assert_serves_stored_results(server, runs / run, EARLIER)
    server.stop()
    assert contents_of(runs) == before
    assert "warning" not in server.log.read_text()


@pytest.mark.parametrize("killed", [False, True])
def test_reading_never_computes_a_lost_state_again(data, killed, present, serve):
    folder = marked_runs(data) / PAUSED
    shutil.rmtree(folder / "checkpoints/step_000022")
    if killed:
        edit_json(folder / "summary.json", {"state": "running"})
    before = contents_of(folder)
    server = serve(data=data, paused=False)
    refusal = server.request("GET", f"/runs/{PAUSED}/parameters")
    assert "another method" in assert_problem(refusal, 409)
    assert stamp_of(server.get(f"/runs/{PAUSED}")) == EARLIER
    assert server.get(f"/runs/{PAUSED}/statistics")["utc_offset_h"] == 7
    assert contents_of(folder) == before
    assert finish(server, PAUSED)["computed_by"][1] == present | {"from_s": FIRST_CHECKPOINT_S}


def test_resuming_says_where_the_method_changed(data, present):
    folder = marked_runs(data) / PAUSED
    for ranks in (2, 1):  # the second time, it is known from the checkpoint alone
        errors = downwind("resume", folder, "-n", ranks).stderr
        summary = summary_in(folder)
        assert stamp_of(summary) == present and "method_revision" not in metadata_in(folder)
        assert summary["computed_by"] == [EARLIER | {"from_s": 0},
                                          present | {"from_s": PAUSED_AT_S}]
        assert_warns_of_method(summary, "0.1.0 (method revision 1)", f"up to {PAUSED_AT_S} s")
        assert errors.count(summary["method_warning"]) == 1
        (folder / "summary.json").unlink()


def test_resuming_a_finished_run_keeps_its_results(data):
    folder = marked_runs(data) / FINISHED
    before = contents_of(folder)
    assert downwind("resume", folder).stderr == ""
    assert contents_of(folder) == before


def test_another_version_of_the_same_method_is_recorded_without_a_warning(data, present):
    stamp = present | {"program_version": "0.0.1"}
    folder = restamp(data, stamp) / PAUSED
    errors = downwind("resume", folder).stderr
    assert "by the same method" in errors and "warning" not in errors
    assert [stamp_of(part) for part in summary_in(folder)["computed_by"]] == [stamp, present]
    assert summary_in(folder)["warnings"] == []


@pytest.mark.parametrize("go_on", [
    lambda server: server.act("step", PAUSED),
    lambda server: server.patch({"wind": {"scale": 2}}, PAUSED),
], ids=["step", "patch"])
def test_a_server_warns_once_it_goes_on(data, go_on, present, serve):
    folder = marked_runs(data) / PAUSED
    server = serve(data=data, paused=False)
    server.get(f"/runs/{PAUSED}/parameters")
    go_on(server)
    assert_warns_of_method(server.get(f"/runs/{PAUSED}"), f"up to {PAUSED_AT_S} s")
    finish(server, PAUSED)
    assert server.get("/status")["run"]["method_warning"] == summary_in(folder)["method_warning"]
    assert [stamp_of(run) for run in server.get("/runs")] == [EARLIER, present]


@pytest.mark.parametrize("time_s, inherited", [(FIRST_CHECKPOINT_S + 600, True), (600, False)])
def test_a_branch_records_who_computed_what_it_inherits(data, time_s, inherited, present, serve):
    parent = marked_runs(data) / FINISHED
    before = contents_of(parent)
    server = serve(data=data, paused=False)
    branch = server.branch(time_s, FINISHED)
    assert branch["computed_by"] == (
        [EARLIER | {"from_s": 0}, present | {"from_s": FIRST_CHECKPOINT_S}] if inherited
        else [present | {"from_s": 0}])
    assert_warns_of_method(branch, "two methods" if inherited else "again from the start")
    metadata = metadata_in(folder_of(server))
    assert (stamp_of(metadata), metadata["original"]) == (present, EARLIER)
    assert finish(server)["computed_by"] == branch["computed_by"]
    assert contents_of(parent) == before


@pytest.mark.parametrize("stamp", [EARLIER, LATER])
def test_a_replay_by_another_method_may_differ(data, stamp, present, tmp_path):
    folder = (restamp(data, LATER) if stamp == LATER else marked_runs(data)) / FINISHED
    unguard(folder)
    edit_json(folder / "scenario.json", {"rules": {}})  # the journal's rule no longer acts
    result = downwind("replay", folder, "--out", tmp_path / "again")
    summary, metadata = summary_in(tmp_path / "again"), metadata_in(tmp_path / "again")
    assert "as expected of another method" in result.stdout
    assert result.stderr.count("warning") == 1 and summary["method_warning"] in result.stderr
    assert_warns_of_method(summary, stamp["program_version"], "again from the start")
    assert summary["computed_by"] == [present | {"from_s": 0}]
    assert (stamp_of(metadata), metadata["original"]) == (present, stamp)

    result = downwind("replay", tmp_path / "again", "--out", tmp_path / "third")
    assert "the same state" in result.stdout and "journal" not in result.stderr


def test_the_same_method_must_act_as_the_journal_says(data, present, tmp_path):
    folder = restamp(data, present) / FINISHED
    unguard(folder)
    edit_json(folder / "scenario.json", {"rules": {}})
    errors = downwind("replay", folder, "--out", tmp_path / "again").stderr
    assert "did not act as the journal says" in errors and "ends in another state" in errors


def test_a_run_of_a_later_method_is_read_but_not_continued(data, serve):
    runs = restamp(data, LATER)
    before = contents_of(runs)
    result = downwind("resume", runs / PAUSED, check=False)
    assert result.returncode == 2 and "99.0.0 (method revision 99)" in result.stderr
    server = serve(data=data, paused=False)
    assert_serves_stored_results(server, runs / PAUSED, LATER)
    assert "revision 99" in assert_problem(server.try_action("resume", PAUSED), 409)
    refusal = server.request("POST", f"/runs/{PAUSED}/branches", {"time_s": 600})
    assert "revision 99" in assert_problem(refusal, 422)
    assert_serves_stored_results(server, runs / PAUSED, LATER)
    server.stop()
    assert contents_of(runs) == before


def test_a_run_that_was_still_queued_is_wholly_of_the_present_method(present, serve):
    server = serve(small_plume(60))
    folder = folder_of(server, server.post_run(small_plume(60))["id"])
    server.stop()
    edit_json(folder / "run.json", EARLIER)
    edit_json(folder / "summary.json", EARLIER)
    summary = serve(data=server.data, paused=False).get(f"/runs/{folder.name}?wait_s=60")
    assert (summary["computed_by"], summary["warnings"]) == ([present | {"from_s": 0}], [])
    assert stamp_of(metadata_in(folder)) == present
