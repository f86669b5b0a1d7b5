"""Partitioners, halo transports and writers: none may change the answer."""

import itertools

import numpy as np
import pytest
from support.budgets import assert_budgets_close
from support.fields import read_field
from support.program import downwind, run_scenario, scenario_argument
from support.scenarios import SMALL_STATION, small_plume

METHODS = ["hilbert", "rcb", "diffusive", "scratch-remap"]
HALOS = ["point-to-point", "neighbourhood", "shared-memory"]


def switching_plume():
    """Grows from six base elements, and tries each method with each transport as it goes.

    The plume starts on the mesh, so that migration has something to spoil, and ends in puffs.
    """
    choices = itertools.product(METHODS, HALOS)
    return {
        "time": {"duration_s": 2880},
        "domain": {"max_m": [16000, 12000, 2000], "bricks": [1, 1, 1]},
        "chemistry": {"mechanism": "grs"},
        "background_ppb": {"ROC": 100, "NO2": 1, "O3": 30},
        "wind": {"speed_m_s": 4, "from_deg": 255},
        "diffusion": {"horizontal_m2_s": 100, "vertical_m2_s": 5},
        "sources": {"s": {"position_m": [2000, 4100, 300], "rates_kg_h": {"NOx": 90}, "scale": 0}},
        "adaptation": {"max_level": 3, "refine_above": 0.4, "every_steps": 2},
        "balance": {"trigger": 1},
        "plume_in_grid": "off",
        "schedule": [{"at_s": 180, "set": {"sources": {"s": {"scale": 1}}}},
                     {"at_s": 2100, "set": {"plume_in_grid": "auto"}}] + [
            {"at_s": 240 * i, "set": {"balance": {"method": method, "halo": halo}}}
            for i, (method, halo) in enumerate(choices)],
    }


@pytest.fixture(scope="module")
def on_one_rank(tmp_path_factory):
    return run_scenario(switching_plume(), tmp_path_factory.mktemp("one") / "out")


@pytest.mark.parametrize("ranks", [2, 3, 8, 16])
def test_every_method_and_transport_gives_the_same_answer(on_one_rank, tmp_path, ranks):
    summary = run_scenario(switching_plume(), tmp_path / "out", ranks)
    for key in ("state_hash", "step", "cells", "puffs", "budget_mol"):
        assert summary[key] == on_one_rank[key], key
    assert summary["work"]["rebalances"] >= 6 and summary["warnings"] == []


@pytest.mark.parametrize("method", METHODS)
def test_a_heavily_refined_base_element_is_shared_evenly(tmp_path, method):
    summary = run_scenario({
        "time": {"duration_s": 60},
        "domain": {"max_m": [2000, 2000, 2000], "bricks": [2, 2, 2]},
        "tracers": {"T": {}},
        "puffs": {"p": {"species": "T", "centre_m": [750, 500, 250], "sigma_m": [25, 25, 25],
                        "peak_ppb": 1}},
        "adaptation": {"max_level": 7},
        "balance": {"method": method, "trigger": 1},
    }, tmp_path / "out", 8)
    elements = np.unique(read_field(tmp_path / "out")["leaf"]) >> 40
    assert np.bincount(elements).max() > 0.8 * summary["cells"]
    counts = summary["balance"]["cells_per_rank"]  # without chemistry, all weigh the same
    assert max(counts) / np.mean(counts) == pytest.approx(summary["balance"]["imbalance"])
    assert summary["balance"]["imbalance"] <= 1.03


def run_with_each_trigger(scenario, folder, *sets):
    runs = {trigger: run_scenario(scenario, folder / trigger, 2,
                                  [*sets, f"balance.trigger={trigger}"])
            for trigger in ("auto", "off")}
    assert runs["auto"]["state_hash"] == runs["off"]["state_hash"]
    assert runs["off"]["work"]["rebalances"] == 0
    return runs


def test_the_trigger_does_not_change_the_answer(tmp_path):
    run_with_each_trigger("power-station", tmp_path, *SMALL_STATION, "time.duration_s=7200")


def test_auto_rebalances_a_new_plume_and_reports_the_outcome(tmp_path):
    """No measured time can tip the decision: all cells weigh the same without chemistry, and a
    partition that is expected to last for 10^9 steps repays any cost."""
    plume = small_plume(adaptation={"every_steps": 10**9},
                        schedule=[{"at_s": 600, "set": {"sources": {"stack": {"scale": 1}}}}])
    plume["sources"]["stack"] |= {"position_m": [10500, 1000, 200], "scale": 0, "level": 3}
    runs = run_with_each_trigger(plume, tmp_path)
    assert runs["auto"]["balance"]["imbalance"] < runs["off"]["balance"]["imbalance"]
    last = runs["auto"]["balance"]["last_rebalance"]
    assert last["imbalance_after"] < last["imbalance_before"]
    assert 0 < last["most_sent"] <= min(last["cells_moved"], runs["auto"]["balance"]["most_sent"])
    assert min(last["predicted_cost_s"], last["cost_s"], last["predicted_saving_s_per_step"]) > 0


def test_fewer_writers_write_the_same_field_in_fewer_files(tmp_path):
    fields = {}
    for writers in (0, 2):
        out = tmp_path / str(writers)
        sets = ["time.duration_s=600", "balance.trigger=off", f"output.writers={writers}"]
        run_scenario("power-station", out, 5, SMALL_STATION + sets)
        assert len(list(out.rglob("*.vtu"))) == 2 * (writers or 5)
        fields[writers] = read_field(out)
    for name in ("leaf", "rank", "level", "NO2"):
        assert np.array_equal(fields[0][name], fields[2][name])
    assert np.array_equal(fields[0].volumes, fields[2].volumes)


@pytest.mark.parametrize("case, base_elements", [("paper-a", 4800), ("paper-b", 38400)])
def test_the_papers_chimney_is_held_at_about_400_kg_an_hour(tmp_path, case, base_elements):
    sets = ["time.duration_s=1600", "chemistry.mechanism=none", "background_ppb={}",
            'tracers={"NO": {}, "NO2": {}, "TRACER": {}}']
    summary = run_scenario(case, tmp_path / "out", 2, sets)
    assert_budgets_close(summary)
    field = read_field(tmp_path / "out")
    assert len(np.unique(field["leaf"] >> 40)) == base_elements
    assert (field["NO"].max(), field["NO2"].max()) == pytest.approx((180, 20))
    kg_h = summary["budget_kg"]["NO2"]["emitted"] * 10 * 3600 / 1600
    assert kg_h == pytest.approx(400, 0.1)


def test_a_partitioner_that_cannot_be_loaded_is_named(tmp_path, monkeypatch):
    (tmp_path / "downwind_zoltan.so").touch()
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    path = scenario_argument(small_plume(60, balance={"method": "rcb"}), tmp_path / "s.json")
    refused = downwind("run", path, "-n", 2, "--out", tmp_path / "out", check=False)
    assert refused.returncode != 0
    assert "installation is incomplete" in refused.stderr and "zoltan" in refused.stderr
