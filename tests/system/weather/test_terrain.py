"""Runs over terrain: the wind, the plumes that follow it, and true heights in what is shown.

The hills here are synthetic.
"""

import netCDF4
import numpy as np
import pytest

from support.budgets import assert_budgets_close
from support.fields import read_field
from support.program import run_scenario, scenario_argument
from support.run_folder import finish, folder_of, replayed, result_in
from support.views import get_view
from support.weather_models import write_netcdf

BOX = {"min_m": [-3000, -3000, 0], "max_m": [3000, 3000, 1000], "bricks": [6, 6, 3]}
STABLE = {"speed_m_s": 2, "from_deg": 270, "stability": "F"}


def hill_m(x_m, y_m):
    return 400 + 250 * np.exp(-(x_m ** 2 + y_m ** 2) / 800 ** 2)


def terrain_of(folder, elevation_m, cells=32):
    x_m, y_m = np.meshgrid(np.arange(-4000, 4001, 50), np.arange(4000, -4001, -50))
    np.savetxt(folder / "ground.asc", elevation_m(x_m, y_m) + 0 * x_m, "%.3f", comments="",
               header="ncols 161\nnrows 161\nxllcenter -4000\nyllcenter -4000\ncellsize 50")
    return {"file": str(folder / "ground.asc"), "crs": "site", "cells": cells}


def plume(terrain, position_m=(-2500, 200, 120), **keys):
    return {"time": {"duration_s": 1800, "step_s": 120}, "terrain": terrain, "domain": BOX,
            "weather": STABLE, "maps": {"cells": 0}, "output": {"puff_level": 0},
            "sources": {"stack": {"position_m": position_m, "rates_kg_h": {"SO2": 36}}}, **keys}


def test_uniform_air_stays_so_and_budgets_close_with_the_same_bits_on_any_ranks(tmp_path):
    scenario = plume(terrain_of(tmp_path, hill_m), tracers={"AIR": {}, "SO2": {}},
                     background_ppb={"AIR": 7}, deposition={"SO2": {"dry_m_s": 0.01}},
                     puffs={"old": {"species": "SO2", "centre_m": [-1500, 0, 200],
                                    "sigma_m": [500, 500, 150], "peak_ppb": 5}},
                     adaptation={"max_level": 1, "every_steps": 3},
                     schedule=[{"at_s": 600, "set": {"weather": {"stability": "B"}}}])
    summaries = [run_scenario(scenario, tmp_path / f"on-{ranks}", ranks) for ranks in (1, 2, 3)]
    assert len({summary["state_hash"] for summary in summaries}) == 1
    assert_budgets_close(summaries[2])
    assert np.abs(read_field(tmp_path / "on-3")["AIR"] / 7 - 1).max() < 1e-10


def test_level_terrain_gives_the_flat_answer(tmp_path):
    level = run_scenario(plume(terrain_of(tmp_path, lambda x_m, y_m: 400)), tmp_path / "level")
    flat = run_scenario(plume(None, site={"elevation_m": 400}), tmp_path / "flat")
    assert level["state_hash"] == flat["state_hash"]


# The ridge is a streamline of the flow past a cylinder of radius A that lies D below the plain.
A_M, D_M = 450, 900


def stream_m(x_m, z_m):
    return (z_m + D_M) * (1 - A_M ** 2 / (x_m ** 2 + (z_m + D_M) ** 2))


def streamline_m(x_m, stream):
    z_m = 0 * x_m + stream - D_M
    for _ in range(40):
        z_m = z_m + stream - stream_m(x_m, z_m)
    return z_m


@pytest.mark.parametrize("plume_in_grid, tolerance_m", [("auto", 4), ("off", 12)])
def test_a_plume_follows_the_exact_streamline_over_a_ridge(plume_in_grid, tolerance_m, serve,
                                                           tmp_path):
    def ridge_m(x_m, _=0):
        return streamline_m(x_m, D_M)

    server = serve(plume(
        terrain_of(tmp_path, ridge_m, 64), [-2500, 0, 300], weather=None, wind={"speed_m_s": 5},
        diffusion={"horizontal_m2_s": 1, "vertical_m2_s": 0.2}, plume_in_grid=plume_in_grid,
        time={"duration_s": 720, "step_s": 60}, adaptation={"max_level": 0},
        domain={"x_m": list(range(-3000, 3001, 150)), "y_m": [-1000, -20, 20, 1000],
                "z_m": [0, *range(135, 400, 30), 1000]}))
    finish(server)
    heights_m = np.arange(140, 390, 6)
    ppb = [server.get(f"/runs/current/probe?x=0&y=0&z={z}")["ppb"]["SO2"] for z in heights_m]
    exact_m = streamline_m(0, stream_m(-2500, ridge_m(-2500) + 300)) - ridge_m(0)
    assert exact_m < 275
    assert np.average(heights_m, weights=ppb) == pytest.approx(exact_m, abs=tolerance_m)
    wind_m_s = server.get("/runs/current/probe?x=0&y=0&z=50")["wind_m_s"]
    assert wind_m_s[0] / 5 == pytest.approx(1 + (A_M / (D_M + ridge_m(0) + 50)) ** 2, abs=0.02)


def west_wind_on(folder, grid_m):
    degrees = np.degrees(np.arange(-45, 46) * grid_m / 6371e3)
    return write_netcdf(folder / f"wind-{grid_m}.nc", {
        "time": ("time", [0, 2], {"units": "hours since 2021-07-14 12:00"}),
        "latitude": ("latitude", degrees, {"units": "degrees_north"}),
        "longitude": ("longitude", degrees, {"units": "degrees_east"}),
        "u10": ("time latitude longitude", 5, {"units": "m/s"}),
        "v10": ("time latitude longitude", 0, {"units": "m/s"})}).name


def test_a_gridded_wind_is_not_changed_again_by_hills_that_it_resolves(serve, tmp_path):
    """A grid is taken to hold the ground's blur by one cell, which damps a sine by a Gaussian."""
    wavenumber = 2 * np.pi / 1500
    files = {grid_m: west_wind_on(tmp_path, grid_m) for grid_m in (20000, 283, 100)}
    ridges = terrain_of(tmp_path, lambda x_m, _: 100 + 10 * np.cos(wavenumber * x_m), 60)
    scenario = plume(ridges, weather=None, site={"latitude_deg": 0, "longitude_deg": 0},
                     time={"start": "2021-07-14T12:00Z", "duration_s": 600},
                     wind={"type": "gridded", "file": files[20000]})
    server = serve(scenario_argument(scenario, tmp_path / "scenario.json"))
    speed_ups = []
    for file in files.values():
        server.patch({"wind": {"file": file}})
        crest, trough = (server.get(f"/runs/current/probe?x={x_m}&y=0&z=20")["wind_m_s"][0]
                         for x_m in (0, 750))
        speed_ups.append(crest / trough - 1)
    assert speed_ups[0] == pytest.approx(2 * 10 * wavenumber, 0.3)
    assert np.divide(speed_ups, speed_ups[0]) == pytest.approx(
        1 - np.exp(-(wavenumber * np.array([*files])) ** 2 / 2), abs=0.03)


def test_a_stable_plume_stays_level_and_is_reflected_by_a_valleys_side(tmp_path):
    """Where the slope has the plume's altitude, the method of images doubles the flat answer."""
    def at_receptor(name, terrain, height_m):
        run_scenario(plume(terrain, [-2800, 0, 100], weather=STABLE | {"speed_m_s": 1},
                           receptors={"a": {"position_m": [-800, 400, height_m]}},
                           site={"elevation_m": 0}), tmp_path / name)
        return float((tmp_path / name / "receptors.csv").read_text().split(",")[-1])

    side = terrain_of(tmp_path, lambda _, y_m: 0.25 * np.maximum(y_m, 0), 120)
    assert at_receptor("side", side, 0) == pytest.approx(2 * at_receptor("flat", None, 100), 0.1)


ACROSS_M, ABOVE_M = np.arange(-1800, 1801, 40), np.arange(2, 260, 4)


def cross_section(folder, ground_m):
    """A light, stable plume from 60 m, at 1.5 km: by ACROSS_M and ABOVE_M."""
    folder.mkdir()
    terrain = ground_m and terrain_of(folder, lambda _, y_m: ground_m(y_m), 64)
    receptors = {f"r{i:02}_{k:02}": {"position_m": [-1300, int(y_m), int(z_m)]}
                 for i, y_m in enumerate(ACROSS_M) for k, z_m in enumerate(ABOVE_M)}
    run_scenario(plume(terrain, [-2800, 0, 60], weather=STABLE | {"speed_m_s": 1},
                       time={"duration_s": 1800, "step_s": 300}, receptors=receptors,
                       site={"elevation_m": 0}), folder / "run")
    rows = (folder / "run" / "receptors.csv").read_text().splitlines()[-len(receptors):]
    return np.reshape([float(row.split(",")[-1]) for row in rows], (len(ACROSS_M), -1))


@pytest.fixture(scope="module")
def flat_section(tmp_path_factory):
    return cross_section(tmp_path_factory.mktemp("flat") / "section", None)


@pytest.mark.parametrize("ground_m", [lambda y_m: 0.25 * np.maximum(y_m, 0),
                                      lambda y_m: 0.25 * abs(y_m),
                                      lambda y_m: np.clip(0.5 * y_m - 100, 0, 900)],
                         ids=["a slope", "a valley", "an escarpment"])
def test_the_air_beside_high_ground_holds_all_of_a_level_plume(ground_m, flat_section, tmp_path):
    section = cross_section(tmp_path / "section", ground_m)
    assert section.sum() == pytest.approx(flat_section.sum(), 0.05)


def test_the_air_beside_a_slope_has_the_plume_and_its_image(flat_section, tmp_path):
    section = cross_section(tmp_path / "section", lambda y_m: 0.25 * np.maximum(y_m, 0))
    level = np.searchsorted(ABOVE_M, 60)
    wall_m = ABOVE_M[level] / 0.25

    def free(y_m):
        return np.interp(y_m, ACROSS_M, flat_section[:, level])

    for y_m in (-400, 0, 80, 160):
        found = np.interp(ABOVE_M[level] - 0.25 * max(y_m, 0), ABOVE_M,
                          section[np.searchsorted(ACROSS_M, y_m)])
        assert found == pytest.approx(free(y_m) + free(2 * wall_m - y_m), 0.2)


@pytest.mark.parametrize("ground_m, position_m, speed_m_s", [
    (lambda _, y_m: 0.25 * np.maximum(y_m, 0), [-2800, 0, 60], 1),
    (hill_m, [-2500, 300, 100], 2)], ids=["meets", "grazes"])
def test_a_level_plume_deposits_on_a_slope(ground_m, position_m, speed_m_s, tmp_path):
    """The deposit is the velocity times the dose on the ground."""
    summary = run_scenario(plume(terrain_of(tmp_path, ground_m), position_m,
                                 weather=STABLE | {"speed_m_s": speed_m_s},
                                 deposition={"SO2": {"dry_m_s": 0.01}}, maps={"cells": 200}),
                           tmp_path / "run")
    assert_budgets_close(summary)
    with netCDF4.Dataset(tmp_path / "run" / "ground.nc") as maps:
        dose_kg_s_m = 1e-9 * 1800 * (maps["SO2_mean_ug_m3"][:] * maps["cell_area"][:]).sum()
    assert summary["budget_kg"]["SO2"]["deposited"] == pytest.approx(0.01 * dose_kg_s_m, 0.1)


def test_a_steered_run_replays_and_shows_true_heights(serve, tmp_path):
    server = serve(plume(terrain_of(tmp_path, hill_m)))
    server.act("step")
    server.act("checkpoint")
    server.patch({"weather": {"from_deg": 180}})
    assert server.get("/runs/current/probe?x=0&y=-600&z=20")["wind_m_s"][2] > 0.05
    server.patch({"weather": {"from_deg": 270}})
    finish(server)
    folder = folder_of(server)
    assert replayed(folder, tmp_path / "again") == result_in(folder)
    branch = server.branch(600)["id"]
    finish(server, branch)
    assert result_in(folder_of(server, branch))["state_hash"] == result_in(folder)["state_hash"]

    points_m = read_field(folder).points
    above_m = points_m[:, 2] - hill_m(points_m[:, 0], points_m[:, 1])
    assert (above_m.min(), above_m.max()) == pytest.approx((0, 1000), abs=5)
    for when in ({}, {"time_s": 0}):
        section = get_view(server, kind="section", from_m=[0, 0], to_m=[1, 0], **when)
        x_m = section.origin_m[0] + section.points[:, 0]
        above_m = section.origin_m[2] + section.points[:, 1] - hill_m(x_m, 0)
        assert (above_m.min(), above_m.max()) == pytest.approx((0, 1000), abs=6)
        assert max(section.ground_m) == pytest.approx(650, abs=5)
    assert get_view(server, kind="terrain").range == pytest.approx([400, 650], abs=8)
    surface = get_view(server, kind="isosurface", ppb=1)
    assert 400 < surface.points[:, 2].min() < surface.points[:, 2].max() < 700


def test_the_shipped_valley_starts_by_name(serve):
    server = serve()
    server.post_run("valley", paused=True)
    site = server.get("/runs/current/parameters")["site"]
    assert site["elevation_m"] == pytest.approx(120, abs=2)
    shown = server.get("/runs/current/place.json")["terrain"]
    at_site = shown["columns"] * (shown["rows"] // 2) + round(-shown["min_m"][0] / 100)
    assert shown["elevation_m"][at_site] == pytest.approx(120, abs=2)
