"""With the default mesh and step, plumes agree with independent solutions of the same equations."""

import numpy as np
import pytest

from support import plume_cases as cases
from support.plume_cases import GROUND_M, LAYERS, run, worst
from support.steady_plume import SteadyPlume, UniformAir, exact_plume


@pytest.mark.parametrize("layer, release_m", [("convective", 200), ("neutral", 25), ("stable", 2)])
def test_the_steady_reference_has_converged(layer, release_m):
    x_m = np.geomspace(100, 225e3, 30)
    coarse, fine = (SteadyPlume(LAYERS[layer], release_m, 250e3, fineness=n).at(x_m, 0, GROUND_M)
                    for n in (1, 2))
    scale = np.where(x_m < x_m[fine.argmax()], fine.max(), fine)
    assert abs(worst((coarse - fine) / scale)) < 0.005


def test_the_steady_reference_agrees_with_an_exact_solution():
    air, x_m, ages_s = UniformAir(2, 100, 5), np.geomspace(100, 3e4, 9), np.geomspace(1, 1e5, 4000)
    exact = exact_plume(air, np.array([0, 0, 50]), np.c_[x_m, 0 * x_m + 80, 0 * x_m + 2], 500,
                        ages_s, np.outer(ages_s, [2, 0]))
    np.testing.assert_allclose(SteadyPlume(air, 50, 3e4, 500).at(x_m, 80, 2), exact, rtol=0.005)


@pytest.mark.parametrize("width_km, reach_km, layer, release_m", [
    *((3, 3, layer, release_m) for layer in LAYERS for release_m in (2, 50)),
    *((30, 30, layer, release_m) for layer in LAYERS for release_m in (25, 200)),
    (500, 30, "light", 200), (500, 100, "neutral", 2), (500, 100, "stable", 50)])
def test_a_steady_plume(width_km, reach_km, layer, release_m, tmp_path):
    errors = cases.steady_errors(layer, release_m, 1e3 * width_km, tmp_path / "out", 1e3 * reach_km)
    assert abs(worst(errors.ground[errors.is_before_peak])) < 0.25
    assert abs(worst(errors.ground[~errors.is_before_peak])) < 0.1
    assert abs(worst(errors.aloft)) < 0.1


@pytest.mark.parametrize("layer, release_m", [("convective", 50), ("stable", 2)])
def test_a_plume_that_deposits(layer, release_m, tmp_path):
    errors = cases.steady_errors(layer, release_m, 30e3, tmp_path / "out", dry_m_s=0.02)
    budget = errors.result.summary["budget_kg"]["SO2"]
    assert budget["deposited"] > 0.05 * budget["emitted"]
    assert abs(worst(errors.ground)) < 0.1


@pytest.mark.parametrize("case", [cases.calm, cases.turning_wind])
def test_constant_diffusion_agrees_with_the_exact_solution(case, tmp_path):
    scenario, exact = case()
    np.testing.assert_allclose(run(scenario, tmp_path / "out").ug_m3["SO2"][-1], exact, rtol=0.1)


def test_a_low_vents_peak_a_few_metres_away_agrees_with_the_exact_solution(tmp_path):
    air, ages_s = UniformAir(3, 1, 1), np.geomspace(1e-3, 600, 4000)
    points_m = cases.downwind_of(np.array([2, 3, 4, 6, 8, 12]), 0, 1.5)
    travel_m = cases.downwind_of(air.speed_m_s * ages_s, 0, 0)[:, :2]
    exact = cases.RATE_UG_S * exact_plume(air, np.array([0, 0, 4]), points_m, 1000, ages_s,
                                          travel_m)
    assert 0 < exact.argmax() < len(exact) - 1
    scenario = cases.in_uniform_air(air, 600, [-2000, -2000, 0], [2000, 2000, 1000], 4, points_m)
    np.testing.assert_allclose(run(scenario, tmp_path / "out").ug_m3["SO2"][-1], exact, rtol=0.03)


SMOG_DISTANCES_M = [1e3, 3e3, 1e4, 1e5]


def test_the_reacting_reference_has_converged():
    coarse, fine = (cases.marched_effects("day", 500, [1e3, 1e5], n) for n in (1, 2))
    np.testing.assert_allclose(coarse, fine, rtol=0.01)


@pytest.mark.parametrize("when", ["day", "night"])
def test_a_plumes_effect_on_no2_and_ozone(when, tmp_path):
    result = run(cases.smog(when, 500, SMOG_DISTANCES_M), tmp_path / "out")
    np.testing.assert_allclose(cases.smog_effects(result),
                               cases.marched_effects(when, 500, SMOG_DISTANCES_M), rtol=0.1)


def test_a_reacting_plume_passes_to_the_mesh_without_a_seam(tmp_path):
    air, distances_m = UniformAir(5, 1200, 20), [2e4, 3e4, 4e4, 5e4]
    result = run(cases.smog("day", 100, distances_m, air), tmp_path / "out")
    assert 0 < result.share_in_puffs("NO2") < 0.8
    np.testing.assert_allclose(cases.smog_effects(result),
                               cases.marched_effects("day", 100, distances_m, air=air), rtol=0.1)


def test_two_stacks_in_one_place_react_as_one_of_twice_the_rate(tmp_path):
    one, two = (cases.smog("day", nox_kg_h, [1e3, 3e3, 1e4]) for nox_kg_h in (500, 250))
    two["sources"]["twin"] = two["sources"]["stack"]
    np.testing.assert_allclose(cases.smog_effects(run(two, tmp_path / "two")),
                               cases.smog_effects(run(one, tmp_path / "one")), rtol=0.05)


def test_two_vents_whose_trains_have_different_stages_react_as_one(tmp_path):
    """A source below 15 m begins with shorter stages. The receptors are within one step of it."""
    def effects(*heights_m):
        scenario = cases.smog("day", 0, [60, 100, 170], UniformAir(3, 5, 3))
        scenario["time"]["duration_s"] = 600
        scenario["sources"] = {
            f"vent{i}": cases.source_at([0, 0, z], rates_kg_h={"NOx": 10 / len(heights_m)})
            for i, z in enumerate(heights_m)}
        return cases.smog_effects(run(scenario, tmp_path / str(len(heights_m))))[..., 0]

    np.testing.assert_allclose(effects(14.99, 15.01), effects(14.99), rtol=0.02)


def test_a_stack_in_anothers_plume_reacts_as_on_a_fine_mesh(tmp_path):
    in_puffs, on_mesh = cases.stack_in_a_plume("day")
    np.testing.assert_allclose(cases.smog_effects(run(in_puffs, tmp_path / "puffs")),
                               cases.smog_effects(run(on_mesh, tmp_path / "mesh")), rtol=0.1)


def test_a_risen_plume_in_stable_air_is_as_smooth_and_wide_as_with_finer_puffs(tmp_path):
    """Its train has the fewest stages, and its older puffs the fewest sub-steps."""
    def axis_and_flank(name, height_m, fineness):
        x_m = np.geomspace(1300, 12e3, 40)
        scenario = cases.in_weather("stable", 200, 30e3, cases.downwind_of(
            np.tile(x_m, 2), np.r_[0 * x_m, 1.5 * np.sqrt(x_m)], height_m))
        scenario["sources"]["stack"]["stack"] = {"diameter_m": 5, "exit_m_s": 25, "exit_k": 430}
        return run(scenario | {"adaptation": {"puff_fineness": fineness}}, tmp_path / name)

    height_m = axis_and_flank("rise", 0, 1).summary["release_heights_m"]["stack"]
    usual, finer = (axis_and_flank(str(n), height_m, n).ug_m3["SO2"][-1] for n in (1, 3))
    np.testing.assert_allclose(usual, finer, rtol=0.06)
