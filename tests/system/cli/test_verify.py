"""`downwind run --verify`: the finer run, and the report of how far the results moved."""

import json

import netCDF4
import pytest
from support.program import downwind, run_scenario, scenario_argument
from support.run_folder import journal_in, replayed, result_in

STUDY = {
    "time": {"duration_s": 3600, "step_s": 300},
    "domain": {"min_m": [-1000, -2000, 0], "max_m": [5000, 2000, 600], "bricks": [3, 2, 2]},
    "wind": {"speed_m_s": 4},
    "diffusion": {"horizontal_m2_s": 20, "vertical_m2_s": 5},
    "deposition": {"SO2": {"dry_m_s": 0.005}},
    "sources": {"stack": {"position_m": [0, 100, 30], "rates_kg_h": {"SO2": 80}}},
    "receptors": {"near": {"position_m": [600, 100, 2]}, "far": {"position_m": [2500, 100, 2]},
                  "aside": {"position_m": [600, 1500, 2]}},
    "limits": {"hourly": {"species": "SO2", "ppb": 20, "mean_h": 1}},
    "adaptation": {"max_level": 0},
    "maps": {"cells": 16},
}


def verify(folder, *options, **keys):
    path = scenario_argument(STUDY | keys, folder / "study.json")
    return downwind("run", path, "--verify", "--out", folder / "run", *options)


def read(path):
    return json.loads(path.read_text())


@pytest.fixture(scope="module")
def verified(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verified")
    return folder / "run", verify(folder).stdout


def test_both_folders_are_ordinary_runs(verified, tmp_path):
    folder, _ = verified
    run_scenario(STUDY, tmp_path / "plain")
    assert result_in(folder) == result_in(tmp_path / "plain")
    run_scenario(STUDY, tmp_path / "finer", sets=[
        "time.step_s=150", 'adaptation={"max_level": 1, "puff_fineness": 2, "every_steps": 20}'])
    assert result_in(folder / "verify") == result_in(tmp_path / "finer")
    assert replayed(folder / "verify", tmp_path / "replay") == result_in(tmp_path / "finer")


def stored_value(folder, row):
    if row["receptor"] is None:
        with netCDF4.Dataset(folder / "ground.nc") as maps:
            return maps["{species}_{statistic}_{unit}".format(**row)][:].max()
    receptor = read(folder / "statistics.json")["receptors"][row["receptor"]]
    if "limit" in row:
        return receptor["limits"][row["limit"]][row.get("unit", row["statistic"])]
    statistic = receptor["species"][row["species"]][row["statistic"]]
    return (statistic["highs"][row["rank"] - 1] if "rank" in row else statistic)["ppb"]


def test_the_file_has_every_result_of_both_runs(verified):
    folder, _ = verified
    results = read(folder / "verify.json")["results"]
    assert {(row["receptor"], row["statistic"]) for row in results} == {
        *((name, key) for name in STUDY["receptors"]
          for key in ("mean", "1h", "statistic", "exceedances")),
        *((None, key) for key in ("mean", "max_1h", "dry_deposition", "wet_deposition"))}
    for row in results:
        first, finer = stored_value(folder, row), stored_value(folder / "verify", row)
        assert (row["first"], row["finer"]) == pytest.approx((first, finer), rel=1e-12, abs=0)
        if first > 0:
            assert row["change"] == pytest.approx(finer / first - 1, abs=1e-9)
        assert row["negligible"] == (row["receptor"] == "aside" or first == 0)


def test_puffs_are_settled_and_the_table_leaves_out_the_fringe(verified):
    _, printed = verified
    assert "\n  near " in printed and "aside" not in printed
    assert "\n0 of the 11 main results moved by more than 10%" in printed
    assert "The mesh sets the answer" not in printed


def test_a_mesh_only_run_is_shown_to_depend_on_its_mesh_on_any_ranks(tmp_path):
    printed = verify(tmp_path, plume_in_grid="off").stdout
    assert 'The mesh sets the answer: "stack" emits straight into it' in printed
    report = read(tmp_path / "run/verify.json")
    near, = (row for row in report["results"]
             if (row["receptor"], row["statistic"]) == ("near", "mean"))
    assert near["change"] > 1

    again = verify(tmp_path, "-n", 3, plume_in_grid="off").stdout
    assert again.partition("moved most")[2] == printed.partition("moved most")[2]
    assert read(tmp_path / "run/verify.json") == report
    assert read(tmp_path / "run/earlier/run/verify.json") == report


def test_the_schedule_and_the_rules_keep_their_times(tmp_path):
    def set_scale(scale):
        return {"sources": {"stack": {"scale": scale}}}

    (tmp_path / "more.csv").write_text("name,x,y\nlate,1500,100\n")
    verify(tmp_path, maps={"cells": 0},
           schedule=[{"at_s": 0, "set": set_scale(2)},
                     {"at_s": 1510, "set": set_scale(3) | {"receptor_list": "more.csv"}},
                     {"at_s": 3000, "set": {"adaptation": {"max_level": 1}}}],
           rules={"cut": {"when": {"receptor": "far", "species": "SO2", "above_ppb": 1},
                          "set": set_scale(1)}})
    first, finer = (journal_in(tmp_path / name) for name in ("run", "run/verify"))
    assert [entry["author"] for entry in first] == ["schedule", "rule cut", "schedule", "schedule"]
    assert [entry["time_s"] for entry in finer] == [entry["time_s"] for entry in first]
    assert finer[-1]["set"] == {"adaptation": {"max_level": 2}}
    emitted = [result_in(tmp_path / name)["budget_kg"]["SO2"]["emitted"]
               for name in ("run", "run/verify")]
    assert emitted[1] == pytest.approx(emitted[0], rel=1e-12)
    assert "late" in {row["receptor"] for row in read(tmp_path / "run/verify.json")["results"]}


def test_a_level_beyond_the_limits_is_left_out_with_a_warning(tmp_path):
    result = verify(tmp_path, adaptation={"max_level": 0, "max_cells": 10})
    assert "--verify cannot refine the mesh: adaptation.max_cells" in result.stderr
    assert read(tmp_path / "run/verify.json")["finer"] == {
        "step_s": 150, "max_level": 0, "puff_fineness": 2, "cells": 72}
