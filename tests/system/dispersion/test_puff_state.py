"""Puffs are part of the state: every result shows them, and they follow every change."""

import datetime
import json

import netCDF4
import numpy as np
import pytest

from support import plume_cases as cases
from support.budgets import assert_budgets_close
from support.fields import read_field
from support.plume_cases import GROUND_M, RATE_KG_H, RATE_UG_S, downwind_of, run, source_at
from support.run_folder import finish, folder_of, summary_in
from support.server import Server
from support.steady_plume import UniformAir, exact_plume
from support.trajectories import ReferenceWind, write_synthetic_wrf
from support.views import get_view

AIR, RELEASE_M, TOP_M, DURATION_S = UniformAir(5, 2000, 20), 50, 800, 10800
MIN_M, MAX_M = [-15000, -20000, 0], [85000, 50000, TOP_M]
DISTANCES_M = np.array([200, 500, 1500, 5000, 12000, 20000, 28000, 36000, 45000])
POINTS_M = downwind_of(DISTANCES_M, 0, GROUND_M)
KG_M3_PER_PPB = 1e-9 * 101325 / (8.314462618 * 298.15) * 0.064066


def plume(points_m=POINTS_M, **keys):
    return cases.in_uniform_air(AIR, DURATION_S, MIN_M, MAX_M, RELEASE_M, points_m) | keys


def exact(points_m=POINTS_M, source_m=(0, 0, RELEASE_M), from_s=0, to_s=DURATION_S,
          at_s=DURATION_S):
    """The µg/m³ at `at_s` from a source that emits between two times."""
    ages_s = np.geomspace(max(at_s - to_s, 0.01), at_s - from_s, 1500)
    return RATE_UG_S * exact_plume(AIR, np.array(source_m), points_m, TOP_M, ages_s,
                                   downwind_of(AIR.speed_m_s * ages_s, 0, 0)[:, :2])


def last_ug_m3(scenario, tmp_path):
    return run(scenario, tmp_path / "out").ug_m3["SO2"][-1]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """A finished run on two ranks, whose plume is partly in puffs and partly on the mesh."""
    started = Server(tmp_path_factory.mktemp("plume"), plume(output={}), ranks=2)
    try:
        budget = finish(started)["budget_kg"]["SO2"]
        assert 0.1 < budget["in_puffs"] / budget["final"] < 0.8
        yield started
    finally:
        started.stop()


def test_probes_show_no_seam_between_puffs_and_mesh(server):
    points_m = downwind_of(np.linspace(100, 45000, 60), 0, RELEASE_M)
    probed = [server.probe(*at)["ppb"]["SO2"] * KG_M3_PER_PPB * 1e9 for at in points_m]
    np.testing.assert_allclose(probed, exact(points_m), rtol=0.1)


def test_the_field_file_holds_the_whole_plume_without_a_gap(server):
    field, budget = read_field(folder_of(server)), summary_in(folder_of(server))["budget_kg"]["SO2"]
    kg = field.volumes * field["SO2"] * KG_M3_PER_PPB
    assert kg.sum() == pytest.approx(budget["final"], rel=1e-3)
    along_m = field.centroids @ downwind_of(1, 0, 0)
    per_slab = np.histogram(along_m, np.arange(2000, 38001, 4000), weights=kg)[0]
    np.testing.assert_allclose(per_slab, RATE_KG_H / 3600 * 4000 / AIR.speed_m_s, rtol=0.1)


def test_live_views_show_the_whole_plume(server):
    column = get_view(server, kind="column", field="SO2", pixels=300)
    kg = column.values.mean() * np.prod(column.size_m) * KG_M3_PER_PPB
    assert kg == pytest.approx(summary_in(folder_of(server))["budget_kg"]["SO2"]["final"], rel=0.01)

    # Cells show their own means, so they are compared with the exact values at their centres.
    for keys in ({"kind": "ground"}, {"axis": "z", "at_m": RELEASE_M},
                 {"kind": "section", "from_m": [0, 0], "to_m": POINTS_M[-1, :2].tolist()}):
        view = get_view(server, field="SO2", **keys)
        centres_m = view.positions[view.triangles].mean(axis=1)
        along_m = centres_m @ downwind_of(1, 0, 0)
        for begin_m in range(2000, 42000, 4000):
            shown = view.values[(along_m > begin_m) & (along_m < begin_m + 4000)].max()
            highest = exact(downwind_of([begin_m, begin_m + 4000], 0, GROUND_M))
            assert 0.8 * highest[1] < shown * KG_M3_PER_PPB * 1e9 < 1.2 * highest[0], keys

    ppb = exact()[-1] / KG_M3_PER_PPB / 1e9
    surface = get_view(server, kind="isosurface", field="SO2", ppb=ppb)
    assert np.histogram(surface.positions @ downwind_of(1, 0, 0), range(0, 40001, 2000))[0].all()


def test_maps_probes_and_receptors_agree(serve):
    pixels = [(15, 20), (17, 20), (25, 23), (35, 27), (45, 33)]  # a kilometre each
    points_m = [[MIN_M[0] + 1000 * (i + 0.5), MIN_M[1] + 1000 * (j + 0.5), GROUND_M]
                for i, j in pixels]
    server = serve(plume(points_m, maps={"cells": 100}))
    finish(server)
    rows = server.get("/runs/current/receptors.csv").decode().splitlines()[-len(pixels):]
    np.testing.assert_allclose([server.probe(*at)["ppb"]["SO2"] for at in points_m],
                               [float(row.split(",")[4]) for row in rows], rtol=1e-6)
    statistics = [receptor["species"]["SO2"] for _, receptor in
                  sorted(server.get("/runs/current/statistics")["receptors"].items())]
    with netCDF4.Dataset(folder_of(server) / "ground.nc") as maps:
        for name, expected in (("mean", [s["mean"]["ppb"] for s in statistics]),
                               ("max_1h", [s["1h"]["highs"][0]["ppb"] for s in statistics])):
            np.testing.assert_allclose([maps[f"SO2_{name}_ppb"][:].squeeze()[j, i]
                                        for i, j in pixels], expected, rtol=0.03)


def test_washout_is_exponential_and_deposition_maps_add_up(tmp_path):
    scenario = plume(maps={"cells": 100}, tracers={"DUST": {"molar_mass_g_mol": 50}},
                     deposition={"SO2": {"wet_per_s": 3e-4}, "DUST": {"dry_m_s": 0.02}})
    scenario["sources"]["stack"]["rates_kg_h"]["DUST"] = RATE_KG_H
    budgets = run(scenario, tmp_path / "out").summary["budget_kg"]
    left_kg = RATE_KG_H / 3600 * -np.expm1(-3e-4 * DURATION_S) / 3e-4
    assert budgets["SO2"]["final"] == pytest.approx(left_kg, rel=0.005)
    with netCDF4.Dataset(tmp_path / "out/ground.nc") as maps:
        for name, kind in (("SO2", "wet"), ("DUST", "dry")):
            kg = (maps[f"{name}_{kind}_deposition_kg_m2"][:] * maps["cell_area"][:]).sum()
            assert kg == pytest.approx(budgets[name]["deposited"], rel=1e-6)

        # The flux is the velocity times the concentration, wherever the plume is strong.
        flux_kg_m2 = maps["DUST_dry_deposition_kg_m2"][:].squeeze()
        expected = maps["DUST_mean_ug_m3"][:].squeeze() * 1e-9 * 0.02 * DURATION_S
        strong = (expected > 0.02 * expected.max()) & (maps["x"][:] > 1500)
        assert strong.sum() > 20
        np.testing.assert_allclose(flux_kg_m2[strong], expected[strong], rtol=0.15)


@pytest.mark.parametrize("step_s", [60, 600])
def test_a_narrow_plumes_deposition_is_as_narrow_in_a_diagonal_wind(step_s, tmp_path):
    scenario = cases.in_uniform_air(UniformAir(5, 20, 20), 7200, [-1000, -1000, 0],
                                    [9000, 9000, TOP_M], 10, [[0, 0, 0]])
    scenario["wind"]["from_deg"], scenario["time"]["step_s"] = 225, step_s
    run(scenario | {"maps": {"cells": 200}, "deposition": {"SO2": {"dry_m_s": 0.01}}},
        tmp_path / "out")
    with netCDF4.Dataset(tmp_path / "out/ground.nc") as maps:
        kg_m2 = maps["SO2_dry_deposition_kg_m2"][:].squeeze()
        x, y = np.meshgrid(maps["x"][:], maps["y"][:])
    for along_m in (2000, 5000, 8000):
        band = np.abs((x + y) / 2 ** 0.5 - along_m) < 200
        variance_m2 = np.average((x - y)[band] ** 2 / 2, weights=kg_m2[band])
        assert variance_m2 ** 0.5 == pytest.approx((2 * 20 * along_m / 5) ** 0.5, rel=0.1)


def test_tags_add_up_and_each_is_its_own_sources_plume(tmp_path):
    other_m = (1000, 900, 10)
    result = run(plume(sources={"a": source_at([0, 0, RELEASE_M], tag="a"),
                                "b": source_at(other_m, tag="b")}), tmp_path / "out")
    a, b, both = (result.ug_m3[name][-1] for name in ("SO2_from_a", "SO2_from_b", "SO2"))
    np.testing.assert_allclose(a + b, both, rtol=0.01)
    np.testing.assert_allclose(a, exact(), rtol=0.1)
    np.testing.assert_allclose(b[2:], exact(source_m=other_m)[2:], rtol=0.1)
    receptors = json.loads((tmp_path / "out/statistics.json").read_text())["receptors"]
    share = receptors["r0001"]["tags"]["SO2"]["a"]["share"]
    assert share == pytest.approx(a[1] / both[1], rel=0.01)


def test_a_short_release_passes_as_the_exact_cloud(tmp_path):
    result = run(plume(schedule=[{"at_s": 600, "set": {"sources": {"stack": {"scale": 0}}}}]),
                 tmp_path / "out")
    expected = np.array([exact(to_s=600, at_s=at_s) for at_s in result.times_s[1:]])
    assert np.abs((result.ug_m3["SO2"][1:] - expected) / expected.max(axis=0)).max() < 0.1


def test_a_short_release_of_a_minor_gas_is_not_smeared_by_its_sources_other_gas(tmp_path):
    def emit(at_s, kg_h):
        return {"at_s": at_s, "set": {"sources": {"stack": {"rates_kg_h": {"SO2": kg_h}}}}}

    scenario = plume(tracers={"CO2": {}}, schedule=[emit(1800, RATE_KG_H), emit(2400, 0)],
                     sources={"stack": source_at([0, 0, RELEASE_M],
                                                 rates_kg_h={"SO2": 0, "CO2": 1e3 * RATE_KG_H})})
    result = run(scenario, tmp_path / "out")
    later = result.times_s > 1800
    expected = np.array([exact(from_s=1800, to_s=2400, at_s=at_s)
                         for at_s in result.times_s[later]])
    errors = (result.ug_m3["SO2"][later] - expected) / expected.max(axis=0)
    assert np.abs(errors).max() < 0.06  # as for the same release alone, which is 5% off


MOVED_M = [500, -700, 120]
STEERED = {
    "scaled": ({"sources": {"stack": {"scale": 3}}}, lambda: exact() + 2 * exact(from_s=7200)),
    "moved": ({"sources": {"stack": {"position_m": MOVED_M}}},
              lambda: exact(to_s=7200) + exact(source_m=MOVED_M, from_s=7200)),
    "renamed": ({"sources": {"stack": None, "chimney": source_at([0, 0, RELEASE_M])}}, exact),
    "deleted": ({"sources": {"stack": None}}, lambda: exact(to_s=7200)),
}


@pytest.mark.parametrize("name", STEERED)
def test_puffs_in_flight_outlast_a_change_of_their_source(name, tmp_path):
    patch, expected = STEERED[name]
    found = last_ug_m3(plume(schedule=[{"at_s": 7200, "set": patch}]), tmp_path)
    assert np.abs((found - expected()) / np.maximum(expected(), exact())).max() < 0.1


@pytest.mark.parametrize("patch", [{"plume_in_grid": "off"},
                                   {"diffusion": {"horizontal_m2_s": 0, "vertical_m2_s": 0}}])
def test_switching_puffs_off_in_mid_run_loses_nothing(patch, serve):
    server = serve(plume())
    before = server.act("advance", to_s=1800)["budget_kg"]["SO2"]
    server.patch(patch)
    summary = server.act("advance", to_s=3600)
    assert_budgets_close(summary)
    after = summary["budget_kg"]["SO2"]
    assert after["final"] == pytest.approx(RATE_KG_H, rel=1e-3)
    assert after["in_puffs"] <= before["in_puffs"] * (1 + 1e-6)


@pytest.mark.parametrize("height_m", [0, TOP_M])
def test_a_source_on_the_ground_or_at_the_top(height_m, tmp_path):
    points_m = downwind_of(DISTANCES_M, 0, abs(height_m - GROUND_M))
    found = last_ug_m3(plume(points_m, sources={"stack": source_at([0, 0, height_m])}), tmp_path)
    np.testing.assert_allclose(found, exact(points_m, (0, 0, height_m)), rtol=0.1)


def test_a_source_on_the_upwind_edge(tmp_path):
    found = last_ug_m3(plume(domain={"min_m": [0, *MIN_M[1:]], "max_m": MAX_M}), tmp_path)
    np.testing.assert_allclose(found, exact(), rtol=0.1)


def test_a_source_in_the_downwind_corner_leaves_the_domain(tmp_path):
    corner = source_at([*MAX_M[:2], RELEASE_M])
    budget = run(plume(sources={"stack": corner}), tmp_path / "out").summary["budget_kg"]["SO2"]
    assert budget["outflow"] > 0.98 * budget["emitted"]


@pytest.mark.parametrize("vertical_m_s", [0.1, -0.1])
def test_a_vertical_wind_tilts_the_plume(vertical_m_s, tmp_path):
    air, x_m = UniformAir(3, 50, 1), np.array([300, 1000, 3000, 5000])
    scenario = cases.in_uniform_air(air, 3600, [-1000, -2000, 0], [9000, 6000, TOP_M], 400,
                                    downwind_of(x_m, 0, 400 + vertical_m_s * x_m / air.speed_m_s))
    scenario["wind"]["vertical_m_s"] = vertical_m_s
    on_axis = RATE_UG_S / (4 * np.pi * x_m * np.sqrt(air.horizontal_m2_s * air.vertical_m2_s))
    np.testing.assert_allclose(last_ug_m3(scenario, tmp_path), on_axis, rtol=0.1)


def test_puffs_follow_a_trajectory_through_a_gridded_wind(tmp_path):
    path, start, site = write_synthetic_wrf(tmp_path / "wrfout"), "2020-01-01T00:30:00", (50, 10)
    # What is released in the first ten minutes is centred on the air that leaves after five.
    air = ReferenceWind(path, datetime.datetime.fromisoformat(start)
                        + datetime.timedelta(seconds=300), 3300, 2400, 0)
    expected_m = air.advect(site, 1000, [1, 1, 60], 3300)
    result = run({
        "time": {"start": start + "Z", "duration_s": 3600},
        "site": {"latitude_deg": site[0], "longitude_deg": site[1]},
        "domain": {"min_m": [-45000, -45000, 0], "max_m": [45000, 45000, 2400]},
        "wind": {"type": "gridded", "file": str(path)},
        "diffusion": {"horizontal_m2_s": 50, "vertical_m2_s": 1},
        "sources": {"stack": source_at([0, 0, 1000])},
        "receptors": cases.receptors_at([expected_m]),
        "schedule": [{"at_s": 600, "set": {"sources": {"stack": {"scale": 0}}}}]}, tmp_path / "out")
    assert result.share_in_puffs() > 0.99
    miss_m = read_field(tmp_path / "out").centre_and_spread("SO2")[0] - expected_m
    assert np.hypot(*miss_m[:2]) < 0.01 * np.hypot(*expected_m[:2]) and abs(miss_m[2]) < 20
