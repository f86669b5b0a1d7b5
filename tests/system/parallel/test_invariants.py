"""What must hold in every run: one answer on any number of ranks, closed budgets, a sound mesh."""

import csv
import functools
import json

import numpy as np
import pytest
from support.budgets import assert_budgets_close
from support.fields import field_files, read_field
from support.marks import in_puffs_and_on_the_mesh
from support.program import ROOT, run_scenario
from support.scenarios import SMALL_STATION

SPECIES = ["ROC", "RP", "NO", "NO2", "O3", "SGN", "SNGN", "TRACER"]
SECOND_STACK = {"position_m": [30000, 100000, 0], "rates_kg_h": {"NOx": 50, "TRACER": 100}}
STEERING = [
    {"at_s": 1200, "set": {"wind": {"from_deg": 200, "speed_m_s": 9, "vertical_m_s": 0.05}}},
    {"at_s": 1860, "set": {"sources": {"stack": {"scale": 3}, "second": SECOND_STACK}}},
    {"at_s": 2400, "set": {"adaptation": {"refine_above": 0.1, "coarsen_below": 0.04},
                           "balance": {"trigger": 1.01}}},
    {"at_s": 3000, "set": {"wind": {"from_deg": 80, "speed_m_s": 25}}},
    {"at_s": 3600, "set": {"adaptation": {"max_cells": 9000}}},
    {"at_s": 4800, "set": {"sources": {"second": None}, "weather": {"stability": "A"}}},
]
STEERED = ["time.duration_s=6000", "output.every_s=1200", *SMALL_STATION,
           "adaptation.refine_above=0.15", "adaptation.floor_ppb=0.05", "sources.stack.level=4",
           f"schedule={json.dumps(STEERING)}"]


@pytest.fixture(scope="module")
def steered(tmp_path_factory):
    """Gives the folder and summary of the steered run, which is made once in each way."""
    @functools.cache
    def run(ranks, plume_in_grid):
        folder = tmp_path_factory.mktemp("steered") / "out"
        sets = [*STEERED, f"plume_in_grid={plume_in_grid}"]
        return folder, run_scenario("power-station", folder, ranks, sets)

    return run


@in_puffs_and_on_the_mesh
@pytest.mark.parametrize("ranks", [2, 3, 5])
def test_the_answer_is_the_same_on_any_number_of_ranks(steered, ranks, plume_in_grid):
    (one_folder, one), (folder, many) = steered(1, plume_in_grid), steered(ranks, plume_in_grid)
    for key in ("state_hash", "step", "cells", "tetrahedra", "puffs", "budget_kg", "budget_mol"):
        assert many[key] == one[key], key
    assert (folder / "receptors.csv").read_bytes() == (one_folder / "receptors.csv").read_bytes()
    assert many["work"]["adaptations"] > 5 and many["work"]["cells_moved"] > 1000
    assert many["balance"]["imbalance"] < 1.03


@in_puffs_and_on_the_mesh
def test_budgets_close_and_agree_with_the_scenario_and_the_files(steered, plume_in_grid):
    folder, summary = steered(3, plume_in_grid)
    assert_budgets_close(summary)
    tracer = summary["budget_kg"]["TRACER"]
    assert tracer["outflow"] > 10
    assert tracer["emitted"] == pytest.approx((400 * 1860 + 1200 * 4140 + 100 * 2940) / 3600, 1e-12)
    nox_kg = (400 * 1860 + 1200 * 4140 + 50 * 2940) / 3600
    assert summary["budget_mol"]["N"]["emitted"] == pytest.approx(nox_kg / 0.0460055, 1e-12)
    assert summary["budget_kg"]["NO2"]["emitted"] == pytest.approx(0.1 * nox_kg, 1e-12)

    field = read_field(folder)
    mol_m3_per_ppb = 1e-9 * 101325 / (8.31446261815324 * 298.15)
    held_kg = field.volumes @ field["TRACER"] * mol_m3_per_ppb * 0.0460055
    assert held_kg == pytest.approx(tracer["final"], 1e-11)


def test_max_cells_is_kept_and_spent_on_the_plume(steered):
    folder, summary = steered(2, "off")
    assert len(np.unique(read_field(folder, 3600)["leaf"])) > 9000
    assert 7000 < summary["cells"] <= 9000
    field = read_field(folder)
    assert field["level"][field["TRACER"].argmax()] >= 3


@in_puffs_and_on_the_mesh
@pytest.mark.parametrize("ranks", [1, 5])
def test_field_files_are_conforming_and_never_negative(steered, ranks, plume_in_grid):
    folder, summary = steered(ranks, plume_in_grid)
    assert sorted(field_files(folder)) == list(range(0, 6001, 1200))
    for time_s in field_files(folder):
        field = read_field(folder, time_s)
        assert min(field[name].min() for name in SPECIES) >= 0
        assert field.volumes.min() > 0
        assert field.volumes.sum() == pytest.approx(500e3 * 300e3 * 3e3, 1e-12)

        points, merged = np.unique(field.points, axis=0, return_inverse=True)
        sides = merged[field.tetrahedra][:, [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]]
        faces, uses = np.unique(np.sort(sides.reshape(-1, 3)), axis=0, return_counts=True)
        at = points[faces]
        outer = ((at == 0).all(axis=1) | (at == [500e3, 300e3, 3e3]).all(axis=1)).any(axis=1)
        assert (uses == np.where(outer, 1, 2)).all()
    if plume_in_grid == "off":  # round puffs, the files' mesh is finer than the solver's
        assert len(field.volumes) == summary["tetrahedra"]
        assert len(np.unique(field["leaf"])) == summary["cells"]
    assert np.unique(field["rank"]).tolist() == list(range(ranks))


def test_air_without_a_plume_stays_uniform_and_reacts_like_the_reference_box(tmp_path):
    """Only the tracer is emitted, to keep the mesh changing under the other species."""
    scenario = json.loads((ROOT / "scenarios/power-station.json").read_text())
    scenario["time"].update(start="2026-06-21T00:01:45Z", duration_s=28800)  # solar midnight
    scenario["domain"]["bricks"] = [5, 3, 1]
    del scenario["deposition"]
    scenario["chemistry"]["rtol"] = 1e-5
    scenario["sources"]["stack"].update(rates_kg_h={"TRACER": 400}, level=3)
    scenario["adaptation"] = {"max_level": 2, "floor_ppb": 0.001}
    scenario["plume_in_grid"] = "off"
    turn = {"wind": {"from_deg": 233, "vertical_m_s": -0.02}}
    scenario["schedule"] = [{"at_s": 9000, "set": turn}]
    summary = run_scenario(scenario, tmp_path / "out", 3)
    assert summary["work"]["cells_moved"] > 0

    with open(ROOT / "tests/unit/chemistry/reference/grs_a_background.csv") as file:
        reference = next(row for row in csv.DictReader(file) if float(row["t_s"]) == 28800)
    field = read_field(tmp_path / "out")
    for name in SPECIES[:-1]:
        assert np.ptp(field[name]) <= 1e-12 * field[name].max(), name
        assert field[name][0] == pytest.approx(float(reference[name]), 0.005), name


def test_more_ranks_than_cells(tmp_path):
    sets = ["domain.bricks=[1,1,1]", "adaptation.max_level=1", "time.step_s=200"]
    one, many = (run_scenario("blob", tmp_path / str(n), n, sets) for n in (1, 8))
    assert many["state_hash"] == one["state_hash"]
    assert_budgets_close(many)


def test_twenty_equal_species_stay_identical(tmp_path):
    names = [f"T{i}" for i in range(20)]
    source = {"position_m": [2e4, 2e4, 2e4], "rates_kg_h": dict.fromkeys(names, 1e4)}
    sets = ["domain.bricks=[4,2,2]", "adaptation.max_level=2", "diffusion.horizontal_m2_s=900",
            f"sources.s={json.dumps(source)}", *(f"tracers.{name}={{}}" for name in names)]
    assert_budgets_close(run_scenario("blob", tmp_path / "out", 2, sets))
    field = read_field(tmp_path / "out")
    assert field["T0"].max() > 0
    assert all(np.array_equal(field[name], field["T0"]) for name in names)
