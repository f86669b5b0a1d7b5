"""Runs that releases stored in tests/fixtures still open, resume, branch and replay.

What was stored is compared exactly, with the fixture's own files, whatever the method has become.
What is computed from there on is compared with expected.json. See docs/contributing.md.
"""

import json
import re
import shutil

import netCDF4
import numpy as np
import pytest

from support.fields import Field, field_files
from support.fixtures import (FIXTURES, OPERATIONS, RUNS, figures_in, fixture_names,
                              fixture_of_this_version, replay)
from support.program import downwind
from support.run_folder import (checkpoint_steps, field_times, finish, journal_in, summary_in,
                                unguard)

# Far above what another processor or maths library changes, and far below what a lost change does.
TOLERANCE = 1e-4

# The summary's keys that come from the checkpoint, as opposed to the clock, the ranks or a formula.
STATE_KEYS = ("step", "time_s", "state_hash", "cells", "tetrahedra", "puffs", "budget_kg",
              "budget_mol", "reactions", "clipped_steps")
COUNTERS = ("cell_steps", "chemistry_steps", "adaptations")

each_run = pytest.mark.parametrize("run", RUNS)


@pytest.fixture(params=fixture_names())
def original(request):
    """A fixture in the repository, which is only read."""
    return FIXTURES / request.param


@pytest.fixture
def data(original, tmp_path):
    return shutil.copytree(original, tmp_path / "data")


def expected_of(original, run, operation):
    figures = json.loads((original / "expected.json").read_text())[run][operation]
    return pytest.approx(figures, rel=TOLERANCE, abs=0)


def warnings_for(stored, summary):
    """The warnings due once this program has gone on with the run in `stored`, or repeated it."""
    if summary_in(stored).get("method_revision", 1) == summary["method_revision"]:
        return []
    return [summary["method_warning"]]


def assert_includes(found, stored, where="the reply"):
    """Checks that every stored value is there exactly. A later release may add keys."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert key in found, f"{where} lacks {key}"
            assert_includes(found[key], value, f"{where}.{key}")
    elif isinstance(stored, list):
        assert len(found) == len(stored), where
        for index, value in enumerate(stored):
            assert_includes(found[index], value, f"{where}[{index}]")
    else:
        assert found == stored, where


def assert_serves_stored_results(server, stored):
    """Checks the statistics and the ground maps against those in the run folder `stored`."""
    statistics = json.loads((stored / "statistics.json").read_text())
    assert_includes(server.get(f"/runs/{stored.name}/statistics"), statistics)
    with (netCDF4.Dataset("served", memory=server.get(f"/runs/{stored.name}/ground.nc")) as served,
          netCDF4.Dataset(stored / "ground.nc") as maps):
        for name, values in maps.variables.items():
            rtol = 1e-12 if name in ("latitude", "longitude") else 0  # these use the maths library
            np.testing.assert_allclose(served[name][:].data, values[:].data, rtol, err_msg=name)


def assert_same_cells(served, stored, species, has_terrain):
    """A view of terrain has its ground to a few millimetres."""
    served_order, stored_order = np.argsort(served["leaf"]), np.argsort(stored["leaf"])
    for name in ("leaf", "level", *species):
        assert np.array_equal(served[name][served_order], stored[name][stored_order]), name
    np.testing.assert_allclose(np.unique(served.points, axis=0), np.unique(stored.points, axis=0),
                               rtol=0, atol=0.01 if has_terrain else 0)


def test_this_version_has_a_fixture():
    assert fixture_of_this_version() in fixture_names()


@each_run
def test_this_versions_checkpoints_hold_puffs_that_react_and_deposit(run):
    folder = FIXTURES / fixture_of_this_version() / "runs" / run
    assert all((path / "puffs.bin").exists() for path in (folder / "checkpoints").iterdir())
    budgets = summary_in(folder)["budget_kg"]
    assert budgets["O3"]["in_puffs"] != 0  # none is emitted
    assert 0 < budgets["SO2"]["in_puffs"] <= budgets["SO2"]["final"]
    assert budgets["SO2"]["deposited"] > 0


def test_a_fixture_names_no_file_outside_itself(original):
    for path in filter(lambda path: path.is_file(), original.rglob("*")):
        assert not re.search(rb"/(tmp|home|root|usr|var)/", path.read_bytes()), path


def test_a_server_lists_the_runs_and_serves_their_stored_results(original, data, serve):
    server = serve(data=data, paused=False)
    folders = [original / "runs" / run for run in RUNS]
    keys = ("id", "name", "state", "step", "time_s", "duration_s", "parent", "branched_at_s")
    assert ([[run.get(key) for key in keys] for run in server.get("/runs")]
            == [[summary_in(stored).get(key) for key in keys] for stored in folders])
    for stored in folders:
        route = f"/runs/{stored.name}"
        assert_includes(server.get(route), summary_in(stored))
        assert server.journal(stored.name) == journal_in(stored)
        assert server.get(f"{route}/history") == (stored / "history.jsonl").read_bytes()
        assert server.get(f"{route}/receptors.csv") == (stored / "receptors.csv").read_bytes()
        assert_serves_stored_results(server, stored)


@pytest.mark.parametrize("stored", FIXTURES.glob("*/studies/*/study.json"))
def test_a_server_serves_a_stored_study(stored, serve, tmp_path):
    server = serve(data=shutil.copytree(stored.parents[2], tmp_path / "data"), paused=False)
    route = f"/studies/{stored.parent.name}"
    results = sorted(stored.parent.glob("trials/*/result.json"))
    assert len(results) > 1
    assert ([row["state_hash"] for row in server.get(route)["table"]]
            == [json.loads(path.read_text())["state_hash"] for path in results])
    assert server.get(f"{route}/results.csv").count(b",town,SO2,mean,") == len(results)


@each_run
def test_a_server_serves_the_stored_fields_and_frames(original, data, run, serve, tmp_path):
    stored, server = original / "runs" / run, serve(data=data, paused=False)
    frames = {float(re.search(r"_at_(\d+)s", path.name)[1]): path
              for path in stored.glob("frames/*.vtu")}
    files = frames | field_files(stored)
    assert [frame["time_s"] for frame in server.get(f"/runs/{run}/frames")] == sorted(files)
    for time_s, path in files.items():
        served = tmp_path / "served.vtu"
        served.write_bytes(server.get(f"/runs/{run}/snapshot.vtu?time_s={time_s}"))
        assert_same_cells(Field(served), Field(path), summary_in(stored)["budget_kg"],
                          "terrain" in json.loads((stored / "scenario.json").read_text()))
        assert server.get(f"/runs/{run}/map.png?time_s={time_s}").startswith(b"\x89PNG")


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_state_is_restored_exactly_on_other_ranks(original, data, ranks, serve):
    for run in RUNS:  # so that the results can only come from the checkpoint
        (data / "runs" / run / "statistics.json").unlink()
        (data / "runs" / run / "ground.nc").unlink()
    server = serve(data=data, ranks=ranks, paused=False)
    for run in RUNS:
        stored = summary_in(original / "runs" / run)
        # Until a run is changed, the server answers from its summary.json.
        server.patch({"time": {"duration_s": stored["duration_s"] + 600}}, run)
        restored = server.get(f"/runs/{run}")
        assert restored["ranks"] == ranks != stored["ranks"]
        assert_includes(restored, {key: stored[key] for key in STATE_KEYS if key in stored})
        assert_includes(restored["work"], {key: stored["work"][key] for key in COUNTERS})
        assert_serves_stored_results(server, original / "runs" / run)
    assert not list(data.rglob("*.damaged"))


@pytest.mark.parametrize("run, ranks", zip(RUNS, (3, 1)))
def test_a_run_resumes_from_its_checkpoint(original, data, run, ranks):
    stored, folder = original / "runs" / run, data / "runs" / run
    errors = downwind("resume", folder, "-n", ranks).stderr
    assert figures_in(folder) == expected_of(original, run, "resume")
    summary = summary_in(folder)
    computed = summary["step"] > summary_in(stored)["step"]
    assert summary["warnings"] == (warnings_for(stored, summary) if computed else [])
    assert errors.count("warning") == len(summary["warnings"])
    assert checkpoint_steps(folder) == sorted({*checkpoint_steps(stored), summary["step"]})
    assert (folder / "receptors.csv").read_bytes().startswith(
        (stored / "receptors.csv").read_bytes())
    assert field_times(folder)[-1] == summary["duration_s"]


@each_run
@pytest.mark.parametrize("operation", ["replay", "branch"])
def test_a_run_replays_and_branches(original, data, run, operation):
    folder = OPERATIONS[operation](data, run)
    assert figures_in(folder) == expected_of(original, run, operation)
    assert summary_in(folder)["warnings"] == warnings_for(original / "runs" / run,
                                                          summary_in(folder))


def perturbation(scenario, factor, threshold_factor):
    """A merge patch that scales several inputs, and the thresholds of adaptation."""
    sources = {name: {"no2_fraction": source["no2_fraction"] * factor}
               for name, source in scenario["sources"].items()}
    patch = {"wind": {"scale": scenario["wind"]["scale"] * factor},
             "air": {key: value * factor for key, value in scenario.get("air", {}).items()
                     if key == "temperature_k"},  # unless the weather gives it
             "sources": sources,
             "adaptation": {key: min(scenario["adaptation"][key] * threshold_factor, 10)
                            for key in ("refine_above", "coarsen_below")}}
    if "weather" in scenario:
        patch["weather"] = {"roughness_m": scenario["weather"]["roughness_m"] * factor}
    return patch


def merged(document, patch):
    return document | {key: merged(document[key], value) if isinstance(value, dict) else value
                       for key, value in patch.items()}


# Round-off moves a cell's jump by far less than a millionth. If the thresholds can move that far
# either way and leave the mesh alone, no processor can tip a cell across them.
ROUND_OFF = [(1 + 1e-12, 1 + 1e-6), (1 - 1e-12, 1 - 1e-6)]


@each_run
@pytest.mark.parametrize("factors", [*ROUND_OFF, (1.01, 1)])
def test_a_replay_is_compared_to_round_off_and_no_more(original, data, run, factors):
    unguard(data / "runs" / run)
    path = data / "runs" / run / "scenario.json"
    scenario = json.loads(path.read_text())
    path.write_text(json.dumps(merged(scenario, perturbation(scenario, *factors))))
    agrees = figures_in(replay(data, run)) == expected_of(original, run, "replay")
    assert agrees == (factors in ROUND_OFF)


@pytest.mark.parametrize("factors", [(1, 1), *ROUND_OFF, (1.01, 1)])
def test_a_served_resume_is_compared_to_round_off_and_no_more(original, data, factors, serve):
    server = serve(data=data, paused=False)
    paused = [run["id"] for run in server.get("/runs") if run["state"] == "paused"]
    assert paused
    for run in paused:
        server.patch(perturbation(server.get(f"/runs/{run}/parameters"), *factors), run)
        summary = finish(server, run)
        assert summary["warnings"] == warnings_for(original / "runs" / run, summary)
        agrees = figures_in(data / "runs" / run) == expected_of(original, run, "resume")
        assert agrees == (factors != (1.01, 1))
