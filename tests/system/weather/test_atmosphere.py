"""Wind profiles, the boundary layer, plume rise and deposition against exact solutions."""

import csv

import numpy as np
import pytest
from scipy.integrate import quad, trapezoid
from scipy.optimize import brentq
from scipy.special import erfc
from support.budgets import assert_budgets_close
from support.fields import read_field
from support.marks import in_puffs_and_on_the_mesh
from support.program import run_scenario

CONVECTIVE = {"speed_m_s": 4, "from_deg": 270, "measured_at_m": 10, "roughness_m": 0.1,
              "friction_velocity_m_s": 0.4, "obukhov_m": -20, "mixing_height_m": 1000}
STABLE = CONVECTIVE | {"obukhov_m": 400, "gradient_aloft_k_m": 0.02}


def last_ug_m3(folder):
    with open(folder / "receptors.csv") as file:
        return {row["receptor"]: float(row["ug_m3"]) for row in csv.DictReader(file)}


def column(duration_s, step_s, depth_m, layers, **keys):
    """A scenario that is one brick across, and starts with 1 ppb of T."""
    return {"time": {"duration_s": duration_s, "step_s": step_s},
            "domain": {"max_m": [1e4, 1e4, depth_m], "bricks": [1, 1, layers]},
            "tracers": {"T": {}}, "background": {"evolves": True},
            "background_ppb": {"T": 1}} | keys


@in_puffs_and_on_the_mesh
def test_a_steady_plume_is_the_reflected_gaussian(tmp_path, plume_in_grid):
    """The exact solution has diffusion along the wind too, and an image below the ground."""
    speed, k, height = 4, np.array([40, 40, 5]), 52
    places = {"ground": (1500, 0, 1), "far": (2500, 0, 1), "aside": (2500, 200, 1),
              "aloft": (1500, 0, 100), "corner": (2000, -150, 60)}
    summary = run_scenario({
        "time": {"duration_s": 1000, "step_s": 20},
        "domain": {"x_m": [-150, -70, -20, 20, 70, 130, *range(200, 2900, 100)],
                   "y_m": [-800, -550, -400, -290, -210, -150, -100, -57, -18,
                           18, 57, 100, 150, 210, 290, 400, 550, 800],
                   "z_m": [0, 12, 24, 36, 47, 57, 68, 80, 93, 107, 124, 148, 185, 240, 320]},
        "tracers": {"T": {}},
        "wind": {"speed_m_s": speed},
        "diffusion": {"horizontal_m2_s": 40, "vertical_m2_s": 5},
        "sources": {"s": {"position_m": [0, 0, height], "rates_kg_h": {"T": 36}, "level": 1}},
        "receptors": {name: {"position_m": at} for name, at in places.items()},
        "adaptation": {"max_level": 0, "every_steps": 1}, "plume_in_grid": plume_in_grid,
    }, tmp_path / "out")
    assert_budgets_close(summary)
    errors = {}
    for name, ug_m3 in last_ug_m3(tmp_path / "out").items():
        offsets = np.array(places[name]) - [[0, 0, height], [0, 0, -height]]
        reach = np.sqrt((offsets**2 / k).sum(axis=1))
        decay = np.exp(speed / (2 * k[0]) * (offsets[:, 0] - reach * np.sqrt(k[0])))
        exact = 1e7 * (decay / reach).sum() / (4 * np.pi * np.sqrt(k.prod()))
        errors[name] = round(ug_m3 / exact - 1, 3)
    print(errors)
    assert max(map(abs, errors.values())) <= 0.05


@in_puffs_and_on_the_mesh
def test_a_source_in_a_calm_spreads_smoothly_although_a_step_is_long(tmp_path, plume_in_grid):
    k, duration, distances = 50, 900, (100, 200, 300)
    lines = [10, 30, 52, 76, 104, 138, 180, 235, 310, 410, 550, 750, 1000]
    across = [-line for line in reversed(lines)] + lines
    run_scenario({
        "time": {"duration_s": duration},
        "domain": {"x_m": across, "y_m": across, "z_m": [0, *lines]},
        "tracers": {"T": {}}, "diffusion": {"horizontal_m2_s": k, "vertical_m2_s": k},
        "sources": {"s": {"position_m": [0, 0, 2], "rates_kg_h": {"T": 3.6}, "level": 1}},
        "receptors": {str(r): {"position_m": [0.6 * r, 0.8 * r, 2]} for r in distances},
        "adaptation": {"max_level": 0}, "plume_in_grid": plume_in_grid,
    }, tmp_path / "out")
    for name, ug_m3 in last_ug_m3(tmp_path / "out").items():
        exact = 1e6 / (2 * np.pi * k * int(name)) * erfc(int(name) / np.sqrt(4 * k * duration))
        assert ug_m3 == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize("integrator", ["split", "theta"])
def test_wet_deposition_is_a_uniform_exponential_decay(tmp_path, integrator):
    scenario = column(3600, 300, 500, 4, deposition={"T": {"wet_per_s": 2e-4}},
                      wind={"speed_m_s": 5})
    summary = run_scenario(scenario, tmp_path / "out", 1, [f"time.integrator={integrator}"])
    assert read_field(tmp_path / "out")["T"] == pytest.approx(np.exp(-0.72), rel=1e-12)
    assert_budgets_close(summary)


@pytest.mark.parametrize("integrator, k, step_s", [("split", 2, 60), ("split", 500, 900),
                                                   ("theta", 2, 60)])
def test_dry_deposition_has_the_exact_decay(tmp_path, integrator, k, step_s):
    """What is left of a layer is a sum over the roots of r tan r = v H / K (Crank 1975, 4.53)."""
    velocity, depth, duration = 0.01, 200, 18000
    scenario = column(duration, step_s, depth, 20, deposition={"T": {"dry_m_s": velocity}},
                      diffusion={"vertical_m2_s": k})
    summary = run_scenario(scenario, tmp_path / "out", 1, [f"time.integrator={integrator}"])
    biot = velocity * depth / k
    roots = np.array([brentq(lambda r: r * np.tan(r) - biot, n * np.pi, (n + 0.4999) * np.pi)
                      for n in range(20)])
    left = np.sum(2 * biot**2 * np.exp(-(roots / depth) ** 2 * k * duration)
                  / (roots**2 * (roots**2 + biot**2 + biot)))
    budget = summary["budget_kg"]["T"]
    print(f"{budget['final'] / budget['initial'] / left - 1:+.2%}")
    assert budget["final"] / budget["initial"] == pytest.approx(left, rel=0.01)
    assert_budgets_close(summary)


def profile_m_s(weather, height_m):
    """By integrating the Businger-Dyer shear, rather than from Paulson's closed form."""
    def shear(z):
        ratio = z / weather["obukhov_m"]
        return (1 + 5 * ratio if ratio > 0 else (1 - 16 * ratio) ** -0.25) / z

    up_to = [quad(shear, weather["roughness_m"], z)[0] for z in (height_m, 10)]
    return weather["speed_m_s"] * up_to[0] / up_to[1]


@pytest.mark.parametrize("weather", [CONVECTIVE, STABLE], ids=["convective", "stable"])
def test_each_height_moves_at_the_profiles_speed(tmp_path, weather):
    heights = {"LOW": 60, "HIGH": 300}
    run_scenario({
        "time": {"duration_s": 600},
        "domain": {"max_m": [14000, 1000, 400], "bricks": [28, 1, 20]},
        "tracers": dict.fromkeys(heights, {}),
        "puffs": {name: {"species": name, "centre_m": [3500, 500, z], "sigma_m": [800, 1e9, 12],
                         "peak_ppb": 1} for name, z in heights.items()},
        "weather": weather, "diffusion": {"type": "constant"}, "adaptation": {"max_level": 1},
    }, tmp_path / "out")
    start, end = read_field(tmp_path / "out", 0), read_field(tmp_path / "out")
    for name, height_m in heights.items():
        moved_m = end.centre_and_spread(name)[0] - start.centre_and_spread(name)[0]
        assert moved_m[0] == pytest.approx(600 * profile_m_s(weather, height_m), rel=0.01)
        assert abs(moved_m[2]) < 1


def test_convection_fills_the_mixed_layer_and_no_more_in_whole_steps(tmp_path):
    puff = {"species": "T", "centre_m": [0, 0, 300], "sigma_m": [1e9, 1e9, 60], "peak_ppb": 1}
    summary = run_scenario(column(7200, 600, 1500, 30, background_ppb={}, puffs={"p": puff},
                                  weather=CONVECTIVE, wind={"speed_m_s": 0}),
                           tmp_path / "out")
    field = read_field(tmp_path / "out")
    height_m = field.centroids[:, 2]
    assert field["T"][height_m < 850] == pytest.approx(60 * np.sqrt(2 * np.pi) / 1000, rel=0.04)
    assert field["T"][height_m > 1200].max() < 1e-3
    assert summary["work"]["cell_steps"] == summary["cells"] * summary["step"]
    assert_budgets_close(summary)


def width_m(folder, weather, speed_m_s, age_s):
    """The lateral standard deviation of a plume from 200 m in a uniform wind, at that height."""
    distance_m = speed_m_s * age_s
    across_m = np.linspace(0, 2.5 * age_s, 60)
    run_scenario({
        "time": {"duration_s": 60 * round(age_s / 20)},
        "tracers": {"T": {}}, "weather": weather,
        "wind": {"type": "uniform", "speed_m_s": speed_m_s},
        "sources": {"s": {"position_m": [0, 0, 200], "rates_kg_h": {"T": 1}}},
        "receptors": {str(i): {"position_m": [distance_m, y, 200]} for i, y in enumerate(across_m)},
        "maps": {"cells": 0},
    }, folder)
    ug_m3 = last_ug_m3(folder)
    values = np.array([ug_m3[str(i)] for i in range(len(across_m))])
    return np.sqrt(trapezoid(values * across_m**2) / trapezoid(values))


@pytest.mark.parametrize("age_s", [60, 3000])
def test_a_plume_widens_as_in_taylors_two_limits(tmp_path, age_s):
    sigma_v = np.sqrt(3.6) * 0.4
    turnover_s = 0.15 * 1000 / sigma_v
    exact_m = sigma_v * np.sqrt(age_s**2 - max(age_s - turnover_s, 0) ** 2)
    assert width_m(tmp_path / "out", CONVECTIVE | {"obukhov_m": 1e9}, 10, age_s) == pytest.approx(
        exact_m, rel=0.04)


def test_a_light_wind_at_the_mast_adds_meander(tmp_path):
    """The plume travels in one wind both times, so only its diffusivity differs."""
    night = STABLE | {"friction_velocity_m_s": 0.1, "mixing_height_m": 300}
    light_m, moderate_m = (width_m(tmp_path / str(speed), night | {"speed_m_s": speed}, 10, 600)
                           for speed in (1, 2))
    assert np.sqrt(light_m**2 - moderate_m**2) == pytest.approx(0.5 * 600, rel=0.04)


def buoyancy(stack):
    return (9.80665 * stack["exit_m_s"] * stack["diameter_m"] ** 2 / 4
            * (1 - 298.15 / stack["exit_k"]))


BIG = {"diameter_m": 7, "exit_m_s": 18, "exit_k": 400}
SMALL = {"diameter_m": 2, "exit_m_s": 10, "exit_k": 450}
STABILITY = 9.80665 / 298.15 * 0.02
NEUTRAL = CONVECTIVE | {"obukhov_m": -1e9}
RISES = {
    "strong": (BIG, NEUTRAL, 8, 38.71 * buoyancy(BIG) ** 0.6 / 8),
    "weak": (SMALL, NEUTRAL, 3, 21.425 * buoyancy(SMALL) ** 0.75 / 3),
    "calm": (SMALL, NEUTRAL, 0, 21.425 * buoyancy(SMALL) ** 0.75),
    "downwash": (SMALL, NEUTRAL, 10, 21.425 * buoyancy(SMALL) ** 0.75 / 10 - 2),
    "stable": (BIG, STABLE | {"obukhov_m": 30}, 5,
               2.6 * (buoyancy(BIG) / (5 * STABILITY)) ** (1 / 3)),
    "above the layer": (BIG, CONVECTIVE | {"mixing_height_m": 80, "gradient_aloft_k_m": 0.02}, 5,
                        2.6 * (buoyancy(BIG) / (5 * STABILITY)) ** (1 / 3)),
    "barely stable": (BIG, STABLE | {"obukhov_m": 1e6}, 8, 38.71 * buoyancy(BIG) ** 0.6 / 8),
    "cold jet": (BIG | {"exit_k": 280}, CONVECTIVE, 5, 3 * 7 * 18 / 5),
}


@pytest.mark.parametrize("case", RISES)
def test_a_source_on_the_mesh_releases_at_briggss_final_height(tmp_path, case):
    stack, weather, speed, rise_m = RISES[case]
    source = {"position_m": [3e3, 4e3, 100], "rates_kg_h": {"T": 1}, "stack": stack, "level": 6}
    summary = run_scenario(column(5, 5, 1000, 8, background_ppb={}, weather=weather,
                                  wind={"type": "uniform", "speed_m_s": speed},
                                  diffusion={"type": "constant"}, sources={"s": source}),
                           tmp_path / "out")
    assert summary["release_heights_m"]["s"] == pytest.approx(100 + rise_m, rel=1e-6)
    assert read_field(tmp_path / "out").centre_and_spread("T")[0][2] == pytest.approx(
        100 + rise_m, abs=2)


def test_puffs_rise_by_the_two_thirds_law_and_widen_as_they_do(tmp_path):
    speed, distances_m, heights_m = 8, (300, 800, 3000), np.arange(5, 700, 10.0)
    run_scenario({
        "time": {"duration_s": 900}, "tracers": {"T": {}}, "weather": NEUTRAL,
        "wind": {"type": "uniform", "speed_m_s": speed},
        "diffusion": {"type": "constant", "horizontal_m2_s": 1, "vertical_m2_s": 0.01},
        "sources": {"s": {"position_m": [0, 0, 100], "rates_kg_h": {"T": 1}, "stack": BIG}},
        "receptors": {f"{x}_{z:.0f}": {"position_m": [x, 0, z]}
                      for x in distances_m for z in heights_m},
        "maps": {"cells": 0},
    }, tmp_path / "out")
    ug_m3 = last_ug_m3(tmp_path / "out")
    momentum = (BIG["exit_m_s"] * BIG["diameter_m"] / 2) ** 2 * 298.15 / BIG["exit_k"]
    for x in distances_m:
        cube = 3 * x / (0.6 * speed) ** 2 * (momentum + buoyancy(BIG) * x / (2 * speed))
        rise_m = min(np.cbrt(cube), RISES["strong"][3])
        values = [ug_m3[f"{x}_{z:.0f}"] for z in heights_m]
        mean_m = np.average(heights_m, weights=values)
        sigma_m = np.sqrt(np.average((heights_m - mean_m) ** 2, weights=values))
        print(f"{x} m: {(mean_m - 100) / rise_m - 1:+.1%}, {3.5 * sigma_m / rise_m - 1:+.1%}")
        assert mean_m - 100 == pytest.approx(rise_m, rel=0.04)
        assert sigma_m == pytest.approx(rise_m / 3.5, rel=0.15)


@in_puffs_and_on_the_mesh
def test_every_weather_change_acts_and_gives_one_answer_on_any_ranks(tmp_path, plume_in_grid):
    changes = [{"weather": {"stability": "B", "mixing_height_m": 900}},
               {"wind": {"turn_deg": 40}},
               {"deposition": {"T": {"wet_per_s": 1e-4}}}, {"deposition": {"T": None}},
               {"sources": {"s": {"stack": {"exit_m_s": 25}}}},
               {"weather": {"mixing_height_m": 300}},
               {"sources": {"s": {"position_m": [4e3, 3e3, 50]}}}]
    scenario = {
        "time": {"start": "2026-06-21T03:00:00Z", "duration_s": 2400},
        "domain": {"max_m": [12e3, 9e3, 1200], "bricks": [6, 4, 3]},
        "tracers": {"T": {}, "EVEN": {}}, "background_ppb": {"EVEN": 0.3},
        "weather": {"speed_m_s": 3, "from_deg": 270}, "wind": {"type": "weather"},
        "diffusion": {"type": "boundary-layer"}, "deposition": {"T": {"dry_m_s": 0.02}},
        "sources": {"s": {"position_m": [2e3, 4e3, 50], "rates_kg_h": {"T": 50}, "stack": SMALL}},
        "adaptation": {"max_level": 1, "every_steps": 3}, "plume_in_grid": plume_in_grid,
    }

    def run(name, changes, ranks):
        schedule = [{"at_s": 300 * (i + 1), "set": change} for i, change in enumerate(changes)]
        return run_scenario(scenario | {"schedule": schedule}, tmp_path / name, ranks)

    one, three = run("one", changes, 1), run("three", changes, 3)
    assert (one["state_hash"], one["budget_kg"]) == (three["state_hash"], three["budget_kg"])
    assert one["budget_kg"]["T"]["deposited"] > 0
    assert_budgets_close(one)
    assert set(read_field(tmp_path / "three")["EVEN"]) == {0.3}
    hashes = [run(f"first-{count}", changes[:count], 1)["state_hash"] for count in range(7)]
    for change, without, with_it in zip(changes, hashes, hashes[1:] + [one["state_hash"]]):
        assert without != with_it, f"{change} did nothing"
