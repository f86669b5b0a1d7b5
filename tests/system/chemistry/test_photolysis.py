"""A scenario's own table of photolysis rates."""

import csv
import io
import json
import math

import pytest

from support.program import downwind, run_scenario

J_NO2 = 2e-3  # per second, whatever the sun's height: a fifth of the built-in rate at noon
TITRATION = 1.7886e-12 * math.exp(-1370 / 298.15) * 2.4615e10  # grs's NO + O3, per ppb and second
SCENARIO = {
    "time": {"start": "2026-06-21T12:00:00Z", "duration_s": 600, "step_s": 300},
    "domain": {"max_m": [2000, 2000, 500], "bricks": [1, 1, 1]},
    "chemistry": {"mechanism": "grs", "photolysis": "rates.csv"},
    "background_ppb": {"O3": 40, "NO2": 8},
}


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text(f"zenith_deg,J_NO2,J_HONO\n0,{J_NO2},1e-3\n80,{J_NO2},1e-3\n")
    return path


def assert_photostationary(no, no2, o3):
    assert no * o3 / no2 == pytest.approx(J_NO2 / TITRATION, rel=0.01)


def test_a_shipped_mechanism_takes_a_table_which_its_run_keeps(tmp_path, table):
    first = run_scenario(SCENARIO, tmp_path / "run")
    assert_photostationary(*(first["background_ppb"][name] for name in ("NO", "NO2", "O3")))
    checked = downwind("check", tmp_path / "run.json")
    assert "J_NO2     0.002 per second" in checked.stdout
    assert "no rate uses the column J_HONO" in checked.stderr

    table.unlink()
    downwind("replay", tmp_path / "run", "--out", tmp_path / "again")
    again = json.loads((tmp_path / "again/summary.json").read_text())
    assert again["state_hash"] == first["state_hash"]


def test_a_table_supplies_a_rate_that_a_mechanism_lacks(tmp_path, table):
    table.write_text("zenith_deg,MINE\n0,1e-3\n80,1e-3\n")
    (tmp_path / "own.def").write_text("#DEFVAR A; B; #EQUATIONS A + hv = B : J(MINE);")
    summary = run_scenario(SCENARIO | {
        "chemistry": {"mechanism": "own.def", "photolysis": "rates.csv"},
        "background_ppb": {"A": 1}, "background": {"evolves": True}}, tmp_path / "run")
    assert summary["background_ppb"]["A"] == pytest.approx(math.exp(-0.6), rel=0.01)


def test_a_box_takes_a_table(table):
    text = downwind("box", "grs", "--photolysis", table, "--start", 43200, "--duration", 600,
                    "--set=ROC=0").stdout
    *_, end = csv.DictReader(io.StringIO(text))
    assert_photostationary(*(float(end[name]) for name in ("NO", "NO2", "O3")))


def test_a_table_without_a_mechanism_is_refused(tmp_path, table):
    path = tmp_path / "s.json"
    path.write_text(json.dumps(SCENARIO | {"chemistry": {"photolysis": "rates.csv"}}))
    result = downwind("check", path, check=False)
    assert result.returncode == 2
    assert "chemistry.photolysis: nothing reacts" in result.stderr
