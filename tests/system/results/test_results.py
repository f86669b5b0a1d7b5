"""statistics.json and ground.nc, against NumPy on receptors.csv, exact solutions and the budget."""

import csv
import json
import shutil
from collections import defaultdict
from datetime import datetime, timedelta
from unittest.mock import ANY

import numpy as np
import pytest
import xarray
from pyproj import Geod

from support.marks import in_puffs_and_on_the_mesh
from support.program import run_scenario
from support.run_folder import finish, folder_of, replayed, resumed, summary_in
from support.scenarios import EAST, NORTH, small_plume

HOUR_S = 3600
START = datetime.fromisoformat("2026-06-21T06:10:00+00:00")
UTC_OFFSET_H = -5.5
MIDNIGHT_S = -40 * 60  # the local one before the start
UG_M3_PER_PPB = 46e-3 * 101325 / (8.31446261815324 * 298.15)
DEPOSITION = {"SMOKE": {"dry_m_s": 0.01, "wet_per_s": 1e-4}}


def series_in(folder):
    """{(receptor, species): (times, ppb)} from receptors.csv."""
    rows = defaultdict(list)
    with (folder / "receptors.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            rows[row["receptor"], row["species"]].append((float(row["time_s"]), float(row["ppb"])))
    return {key: tuple(np.array(samples).T) for key, samples in rows.items()}


def statistics_in(folder):
    return json.loads((folder / "statistics.json").read_text())


def maps_in(folder):
    return xarray.load_dataset(folder / "ground.nc")


def files_in(folder):
    return [(folder / name).read_bytes() for name in ("statistics.json", "ground.nc")]


def mean_between(series, begin_s, end_s):
    times, ppb = series
    knots = np.concatenate([[begin_s], times[(begin_s < times) & (times < end_s)], [end_s]])
    return np.trapz(np.interp(knots, times, ppb), knots) / (end_s - begin_s)


def means_of(series, length_h, every_h):
    """{end_s: ppb} for the periods that are three quarters covered."""
    times, means = series[0], {}
    for end_s in np.arange(MIDNIGHT_S, times[-1] + every_h * HOUR_S, every_h * HOUR_S):
        span = max(end_s - length_h * HOUR_S, times[0]), min(end_s, times[-1])
        if span[1] - span[0] >= 0.75 * length_h * HOUR_S:
            means[end_s] = mean_between(series, *span)
    return means


def daily_peaks(means):
    """Of the days that have 18 running means."""
    days = defaultdict(list)
    for end_s in means:
        days[(end_s - MIDNIGHT_S - 1) // (24 * HOUR_S)].append(end_s)
    peaks = (max(ends, key=means.get) for ends in days.values() if len(ends) >= 18)
    return {peak: means[peak] for peak in peaks}


def counts_of(limits):
    keys = ("since_s", "periods", "exceedances", "days", "running_exceedances")
    return {name: {key: limit[key] for key in keys if key in limit}
            for name, limit in limits.items()}


def averages_of(series):
    return {"1h": means_of(series, 1, 1), "8h": means_of(series, 8, 8),
            "24h": means_of(series, 24, 24), "8h_running": daily_peaks(means_of(series, 8, 1))}


def veering_plume(step_s, duration_s, plume_in_grid):
    """The wind and the emissions keep changing, so that no two periods have the same mean."""
    rng = np.random.default_rng(1)
    schedule = [{"at_s": at_s, "set": {"wind": {"from_deg": rng.uniform(240, 300)},
                                       "sources": {"stack": {"scale": rng.uniform(0.2, 3)}}}}
                for at_s in range(3000, duration_s, 3000)]
    return small_plume(
        time={"start": START.isoformat(), "duration_s": duration_s, "step_s": step_s},
        site={"latitude_deg": 40, "longitude_deg": -80, "utc_offset_h": UTC_OFFSET_H},
        wind={"type": "uniform", "speed_m_s": 1.5, "from_deg": 270},
        diffusion={"type": "constant", "horizontal_m2_s": 50, "vertical_m2_s": 5},
        receptors={"town": {"position_m": list(EAST)}, "farm": {"position_m": [6250, 5250, 2]}},
        limits={f"{hours} h": {"species": "SMOKE", "mean_h": hours, "ug_m3": 30}
                for hours in (1, 8, 24)},
        deposition=DEPOSITION, maps={"cells": 24}, schedule=schedule, plume_in_grid=plume_in_grid)


@pytest.fixture(scope="module", params=["auto", "off"])
def two_days(tmp_path_factory, request):
    """In steps that do not divide the hour. It ends at 19:33, local time."""
    out = tmp_path_factory.mktemp("two-days") / "out"
    run_scenario(veering_plume(420, 154400, request.param), out)
    return out


def test_means_and_highs_are_those_of_the_samples(two_days):
    receptors = statistics_in(two_days)["receptors"]
    for (name, species), series in series_in(two_days).items():
        reported = receptors[name]["species"][species]
        assert reported["mean"]["ppb"] == pytest.approx(mean_between(series, 0, 154400), rel=1e-9)
        for key, means in averages_of(series).items():
            ends = sorted(means, key=means.get, reverse=True)[:10]
            assert reported[key]["periods"] == len(means) >= 2
            assert reported[key]["highs"] == [
                {"ppb": pytest.approx(means[end_s], rel=1e-9),
                 "ug_m3": pytest.approx(means[end_s] * UG_M3_PER_PPB, rel=1e-9), "end_s": end_s,
                 "end_utc": f"{START + timedelta(seconds=float(end_s)):%Y-%m-%dT%H:%M:%SZ}"}
                for end_s in ends]


def test_exceedances_are_those_of_the_samples(two_days):
    statistics = statistics_in(two_days)
    assert statistics["limits"]["8 h"] == {
        "status": "exceeded", "verdict": ANY, "missing_h": 0,
        "at_receptors": ANY, "on_map": ANY,
        "species": "SMOKE", "statistic": "highest 8 h mean", "mean_h": 8, "allowed_exceedances": 0,
        "reference_k": None, "unit": "ug_m3", "ug_m3": 30, "ppb": pytest.approx(30 / UG_M3_PER_PPB)}
    above = {key: [ppb * UG_M3_PER_PPB > 30 for ppb in means.values()]
             for key, means in averages_of(series_in(two_days)["town", "SMOKE"]).items()}
    expected = {f"{hours} h": {"since_s": 0, "periods": len(above[f"{hours}h"]),
                               "exceedances": sum(above[f"{hours}h"])} for hours in (1, 8, 24)}
    expected["8 h"] |= {"days": 2, "running_exceedances": sum(above["8h_running"])}
    assert counts_of(statistics["receptors"]["town"]["limits"]) == expected
    assert 0 < sum(above["1h"]) < len(above["1h"])


@in_puffs_and_on_the_mesh
def test_the_maps_agree_with_receptors_at_the_centres_of_the_pixels(tmp_path, plume_in_grid):
    """They differ a little, as a map's reconstruction is limited after summing over time."""
    receptors = {f"{row:02} {column:02}": {"position_m": [250 + 500 * column, 250 + 500 * row, 2]}
                 for row in range(18) for column in range(24)}
    plume = veering_plume(420, 154400, plume_in_grid)
    run_scenario(plume | {"receptors": receptors, "output": {"receptors_every_s": 1e6}},
                 tmp_path / "out")
    maps = maps_in(tmp_path / "out")
    smoke = [receptor["species"]["SMOKE"]
             for receptor in statistics_in(tmp_path / "out")["receptors"].values()]
    for kind, amounts in (("mean", [series["mean"] for series in smoke]),
                          ("max_1h", [series["1h"]["highs"][0] for series in smoke])):
        for unit in ("ppb", "ug_m3"):
            sampled = np.array([amount[unit] for amount in amounts])
            plume = sampled > 0.1 * sampled.max()
            errors = abs(maps[f"SMOKE_{kind}_{unit}"].values.ravel()[plume] / sampled[plume] - 1)
            assert (np.percentile(errors, [50, 90]) < [0.005, 0.03]).all()


def test_the_maps_of_deposition_add_up_to_the_budget(two_days):
    maps = maps_in(two_days)
    dry, wet = (float((maps[f"SMOKE_{kind}_deposition_kg_m2"] * maps.cell_area).sum())
                for kind in ("dry", "wet"))
    assert dry > 0.01 * wet > 0
    deposited = summary_in(two_days)["budget_kg"]["SMOKE"]["deposited"]
    assert dry + wet == pytest.approx(deposited, rel=1e-11)


def test_xarray_reads_the_maps_with_their_geographic_coordinates(two_days):
    maps = maps_in(two_days)
    mean = maps.SMOKE_mean_ug_m3
    assert mean.dims == mean.latitude.dims == mean.longitude.dims == ("y", "x")
    assert mean.shape == (18, 24) and mean.units == "ug m-3" and mean.height == 2
    assert mean.time == np.datetime64("2026-06-23T01:03:20")
    assert maps[mean.grid_mapping].grid_mapping_name == "azimuthal_equidistant"

    site = np.full(mean.shape, -80.0), np.full(mean.shape, 40.0)
    distance_m = Geod(ellps="WGS84").inv(*site, mean.longitude.values, mean.latitude.values)[2]
    assert abs(distance_m - np.hypot(maps.y, maps.x)).max() < 1e-3
    assert (mean.latitude.diff("y") > 0).all() and (mean.longitude.diff("x") > 0).all()


def test_uniform_washout_on_an_adapted_mesh_gives_uniform_maps(tmp_path):
    """A cloud that fills the domain decays as exp(-kt), while another plume adapts the mesh."""
    k_per_s, duration_s = 1e-4, 7200
    plume = small_plume(duration_s, deposition={"HAZE": {"wet_per_s": k_per_s}},
                        diffusion={"type": "constant", "horizontal_m2_s": 300}, wind={})
    plume["tracers"]["HAZE"] = {"molar_mass_g_mol": 46}
    plume["puffs"] = {"haze": {"species": "HAZE", "centre_m": [0, 0, 0], "sigma_m": [1e9] * 3,
                               "peak_ppb": 10}}
    assert run_scenario(plume, tmp_path / "out")["cells"] > 288
    maps = maps_in(tmp_path / "out")
    lost_ppb = 10 * -np.expm1(-k_per_s * np.array([HOUR_S, duration_s]))
    np.testing.assert_allclose(maps.HAZE_wet_deposition_kg_m2,
                               lost_ppb[1] * UG_M3_PER_PPB * 1e-9 * 1000, rtol=1e-8)
    np.testing.assert_allclose(maps.HAZE_mean_ppb, lost_ppb[1] / (k_per_s * duration_s), rtol=1e-5)
    np.testing.assert_allclose(maps.HAZE_max_1h_ppb, lost_ppb[0] / (k_per_s * HOUR_S), rtol=1e-5)
    assert not maps.HAZE_dry_deposition_kg_m2.any()


# One tetrahedron, whose floor is the half of a square below its diagonal.
CORNER_MESH = ("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 800 0 0\n3 0 800 0\n"
               "4 0 0 800\n$EndNodes\n$Elements\n1\n1 4 0 1 2 3 4\n$EndElements\n")


def test_limits_and_peaks_leave_fill_values_even_if_a_rank_has_no_pixels(tmp_path):
    """Of the map's four tiles one lies outside the mesh, which leaves a rank without any."""
    (tmp_path / "corner.msh").write_text(CORNER_MESH)
    summary = run_scenario({"time": {"duration_s": 600}, "domain": {"mesh": "corner.msh"},
                            "tracers": {"SMOKE": {}}, "background_ppb": {"SMOKE": 5},
                            "limits": {"l": {"species": "SMOKE", "ppb": 4, "mean_min": 5,
                                             "running": False}},
                            "maps": {"cells": 16, "peaks": True}}, tmp_path / "out", ranks=4)
    maps = maps_in(tmp_path / "out")
    inside = np.where(maps.y + maps.x < 800, 1, np.nan)
    np.testing.assert_allclose(maps.limit_l_ppb, 5 * inside)
    np.testing.assert_allclose(maps.limit_l_exceedances, 2 * inside)
    np.testing.assert_allclose(maps.SMOKE_peak_ppb, 5 * inside)
    assert summary["limits"]["l"]["on_map"]["status"] == "exceeded"


def test_a_mesh_that_is_not_a_box_leaves_fill_values(tmp_path):
    (tmp_path / "corner.msh").write_text(CORNER_MESH)
    summary = run_scenario({"time": {"duration_s": 600}, "domain": {"mesh": "corner.msh"},
                            "tracers": {"SMOKE": {}}, "background_ppb": {"SMOKE": 5},
                            "deposition": DEPOSITION, "maps": {"cells": 8}}, tmp_path / "out")
    maps = maps_in(tmp_path / "out")
    reach_m = (maps.y + maps.x).values
    assert (maps.SMOKE_mean_ppb.notnull() == (reach_m < 800)).all()
    dry = maps.SMOKE_dry_deposition_kg_m2.values
    np.testing.assert_allclose(dry / dry[0, 0],
                               np.select([reach_m < 800, reach_m == 800], [1, 0.5], np.nan))
    assert maps.SMOKE_max_1h_ppb.isnull().all()
    landed = maps.SMOKE_dry_deposition_kg_m2 + maps.SMOKE_wet_deposition_kg_m2
    assert (landed * maps.cell_area).sum() == pytest.approx(
        summary["budget_kg"]["SMOKE"]["deposited"], rel=1e-12)


@in_puffs_and_on_the_mesh
def test_a_tag_has_what_its_sources_would_give_alone(tmp_path, plume_in_grid):
    sources = {name: {"position_m": [x_m, y_m, 300], "rates_kg_h": {"SMOKE": kg_h}}
               for name, x_m, y_m, kg_h in (("a", 3100, 4100, 360), ("b", 1100, 3300, 900),
                                            ("untagged", 4100, 5000, 500))}
    keys = {"adaptation": {"max_level": 0}, "deposition": DEPOSITION,
            "plume_in_grid": plume_in_grid,
            "diffusion": {"type": "constant", "horizontal_m2_s": 800, "vertical_m2_s": 5}}
    tagged = sources | {name: sources[name] | {"tag": name} for name in "ab"}
    run_scenario(small_plume(sources=tagged, **keys), tmp_path / "all")
    alone = {}
    for name, source in sources.items():
        run_scenario(small_plume(sources={name: source}, **keys), tmp_path / name)
        alone[name] = mean_between(series_in(tmp_path / name)["town", "SMOKE"], 0, 1200)
    assert min(alone.values()) > 0
    assert statistics_in(tmp_path / "all")["receptors"]["town"]["tags"] == {"SMOKE": {
        name: pytest.approx({"ppb": ppb, "ug_m3": ppb * UG_M3_PER_PPB,
                             "share": ppb / sum(alone.values())}, rel=1e-8)
        for name, ppb in alone.items()}}


def test_moved_receptors_and_changed_limits_start_afresh(tmp_path):
    def limit(ppb):
        return {"species": "SMOKE", "mean_h": 1, "ppb": ppb}

    change = {"receptors": {"added": {"position_m": list(EAST)}, "gone": None,
                            "moved": {"position_m": list(EAST)}},
              "limits": {"added": limit(1.5), "changed": limit(2), "gone": None}}
    receptors = {name: {"position_m": list(EAST if name == "town" else NORTH)}
                 for name in ("gone", "moved", "town")}
    run_scenario(small_plume(3 * HOUR_S, receptors=receptors, output={"receptors_every_s": 1e6},
                             limits={name: limit(1) for name in ("changed", "gone", "kept")},
                             schedule=[{"at_s": HOUR_S, "set": change}]), tmp_path / "out")
    reported = statistics_in(tmp_path / "out")["receptors"]
    assert list(reported) == ["added", "moved", "town"]
    assert reported["added"] == reported["moved"]
    assert reported["moved"]["since_s"] == HOUR_S + 60
    assert counts_of(reported["moved"]["limits"])["kept"] == {
        "since_s": 3660, "periods": 2, "exceedances": 2}
    assert counts_of(reported["town"]["limits"]) == {
        "added": {"since_s": HOUR_S, "periods": 2, "exceedances": 2},
        "changed": {"since_s": HOUR_S, "periods": 2, "exceedances": 2},
        "kept": {"since_s": 0, "periods": 3, "exceedances": 3}}


@in_puffs_and_on_the_mesh
def test_results_do_not_depend_on_ranks_reads_or_restarts(serve, tmp_path, plume_in_grid):
    plume = veering_plume(300, 2 * HOUR_S, plume_in_grid)
    plume["adaptation"] = {"max_level": 2, "every_steps": 3, "max_cells": 3000}
    plume["tracers"] |= {name: {} for name in "ABC"}
    plume["maps"]["species"] = ["SMOKE", "B"]
    plume["background_ppb"] = {"B": 2}
    run_scenario(plume, tmp_path / "plain")
    expected = files_in(tmp_path / "plain")

    server = serve(plume | {"output": {"receptors_every_s": 1800}}, ranks=3)
    for step, method in ((4, "rcb"), (11, "diffusive"), (20, "hilbert")):
        server.act("advance", to_s=300 * step)
        assert server.get("/runs/current/statistics")["time_s"] == 300 * step
        assert server.get("/runs/current/ground.nc").startswith(b"CDF")
        server.patch({"balance": {"method": method}})
        server.act("rebalance")
        server.act("checkpoint")
    folder = folder_of(server)
    interrupted = shutil.copytree(folder, tmp_path / "interrupted")
    finish(server)
    assert files_in(folder) == expected

    server.branch(300 * 13)
    finish(server)
    assert files_in(folder_of(server)) == expected
    resumed(interrupted, ranks=2)
    assert files_in(interrupted) == expected
    replayed(folder, tmp_path / "replay")
    assert files_in(tmp_path / "replay") == expected


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    names = ["=1+1", "+A1", "-2", "@SUM(A1)", "'quoted", '=HYPERLINK("x","y")', "a=b"]
    receptors = {name: {"position_m": list(EAST)} for name in names}
    run_scenario(small_plume(60, receptors=receptors), tmp_path / "out")
    written = {name for name, _ in series_in(tmp_path / "out")}
    assert written == {"'" + name for name in names[:-1]} | {"a=b"}
    assert set(statistics_in(tmp_path / "out")["receptors"]) == set(names)
