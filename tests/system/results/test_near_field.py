"""A limit's highest value on a map with coarse pixels, against a fine grid of receptors."""

import math
from random import Random

import numpy as np
import pytest
import xarray

from support.extended_sources import road_network
from support.plume_cases import receptors_at
from support.program import downwind, scenario_argument
from support.run_folder import checkpoint_steps, folder_of, resumed, summary_in

HIDDEN = "exceeded on the map, between its pixels near a source"
VENT = {"position_m": [0, 0, 12]}
TURNING = [{"at_s": 300 * i, "set": {"weather": {"from_deg": 250 + 15 * i}}} for i in (1, 2, 3)]


def study(shape=VENT, **keys):
    return {"time": {"start": "2026-03-02T10:00:00Z", "duration_s": 1200, "step_s": 120},
            "weather": {"speed_m_s": 4, "from_deg": 250}, "domain": {"radius_m": 10000},
            "maps": {"cells": 32}, "output": {"puff_level": 0, "receptors_every_s": 1e6},
            "sources": {"vent": shape | {"rates_kg_h": {"SO2": 8}}},
            "limits": {"l": {"species": "SO2", "ug_m3": 200, "mean_over": "run"}}} | keys


def run(scenario, folder):
    downwind("run", scenario_argument(scenario, folder / "scenario.json"), "--out", folder / "out")
    return summary_in(folder / "out")["limits"]["l"]


def assert_resumes_alike(scenario, tmp_path, serve):
    server = serve(scenario)
    server.act("advance", to_s=600)
    folder = folder_of(server)
    server.stop()
    assert checkpoint_steps(folder)[-1] == 5
    resumed(folder, ranks=2)
    assert summary_in(folder)["limits"]["l"] == run(scenario, tmp_path)


@pytest.mark.parametrize("shape, keys, reach_m", [
    (VENT, {}, 120),
    (VENT, {"schedule": TURNING}, 120),
    (VENT, {"weather": {"speed_m_s": 3, "from_deg": 270, "stability": "F"}}, 600),
    ({"position_m": [0, 0, 4], "size_m": [10, 10, 8]}, {}, 30),
    ({"line_m": [[0, -40, 1], [0, 40, 1]], "width_m": 8, "depth_m": 2}, {}, 40),
    ({"line_m": [[0, -40, 2], [0, 40, 2]], "depth_m": 4}, {}, 12),
], ids=["steady", "turning", "stable", "volume", "road", "thin line"])
def test_the_map_finds_the_peak_beside_a_low_source(tmp_path, shape, keys, reach_m):
    grid = [[x, y, 2] for x in np.linspace(0, reach_m, 25)
            for y in np.linspace(-reach_m / 2, reach_m / 2, 41)]
    verdict = run(study(shape, receptors=receptors_at(grid), **keys), tmp_path)
    on_map, finest = verdict["on_map"], verdict["at_receptors"]
    assert on_map["between_pixels"] and not on_map["at_edge"]
    assert on_map["ug_m3"] == pytest.approx(finest["ug_m3"], rel=0.1)


def among_many(sources, species, places, folder):
    """Returns the highest means of ten minutes, on the map and at receptors."""
    receptors = receptors_at([[*map(float, at), 2] for at in places])
    scenario = study(sources=sources, receptors=receptors,
                     limits={"l": {"species": species, "ug_m3": 200, "mean_over": "run"}},
                     domain={"radius_m": 4000}, maps={"cells": 64})
    scenario["time"] = scenario["time"] | {"duration_s": 600}
    verdict = run(scenario, folder)
    return verdict["on_map"]["ug_m3"], verdict["at_receptors"]["ug_m3"]


def grid_round(x_m, y_m, reach_m, count):
    offsets_m = np.linspace(-reach_m, reach_m, count)
    return [(x_m + east, y_m + north) for east in offsets_m for north in offsets_m]


def test_the_map_finds_the_peak_of_a_cluster_among_many_stronger_vents(tmp_path):
    """Each of the four is weaker than any of the others, but together they are the worst."""
    rng = Random(1)
    vents = {f"lone{i}": {"position_m": [rng.uniform(-2000, 2000), rng.uniform(0, 3000), 4],
                          "rates_kg_h": {"SO2": 1}} for i in range(300)}
    vents |= {f"close{i}": {"position_m": [i / 2, -1000, 4], "rates_kg_h": {"SO2": 0.45}}
              for i in range(4)}
    on_map, finest = among_many(vents, "SO2", grid_round(8, -997, 10, 41), tmp_path)
    assert on_map == pytest.approx(finest, rel=0.07)


@pytest.mark.parametrize("species, z_m, depth_m", [("NOx", 1, 2), ("NO2", 1, 2), ("NOx", 0, 0)],
                         ids=["inert", "reacting", "below the map"])
def test_the_map_finds_the_worst_kerb_of_a_network(tmp_path, species, z_m, depth_m):
    """The receptors stand on and beside the roads that emit most for each metre."""
    roads = road_network(600, 5000, ["NOx"])
    for road in roads.values():
        road |= {"line_m": [[x, y, z_m] for x, y, _ in road["line_m"]], "width_m": 8}
        road |= {"depth_m": depth_m} if depth_m else {}
    busiest = sorted(roads.values(),
                     key=lambda road: math.dist(*road["line_m"]) / road["rates_kg_h"]["NOx"])[:25]
    places = [place for road in busiest for x, y, _ in np.linspace(*road["line_m"], 9)
              for place in grid_round(x, y, 4 if depth_m else 16, 5)]
    on_map, finest = among_many(roads, species, places, tmp_path)
    assert 0.95 * finest < on_map < 1.15 * finest


def test_many_sources_have_the_same_peak_on_other_ranks(tmp_path, serve):
    roads = {name: road | {"width_m": 8, "depth_m": 2}
             for name, road in road_network(400, 5000, ["SO2"]).items()}
    added = {"at_s": 720, "set": {"sources": {"new": {"position_m": [900, 0, 3],
                                                      "rates_kg_h": {"SO2": 20}}}}}
    scenario = study(schedule=[added])
    scenario["sources"] |= roads
    assert_resumes_alike(scenario, tmp_path, serve)
    assert math.dist(summary_in(tmp_path / "out")["limits"]["l"]["on_map"]["position_m"],
                     [900, 0, 2]) < 20


def test_an_exceedance_that_no_pixel_has_is_explained(tmp_path):
    verdict = run(study(), tmp_path)
    assert verdict["verdict"] == HIDDEN
    with xarray.open_dataset(tmp_path / "out/ground.nc") as ground:
        layer = ground["limit_l_ug_m3"].load()
    assert layer.max() < 200 < layer.highest == pytest.approx(verdict["on_map"]["ug_m3"])
    assert [layer.highest_x_m, layer.highest_y_m, 2] == pytest.approx(
        verdict["on_map"]["position_m"])


def moves(first_s, count):
    return [{"at_s": first_s, "set": {"sources": {"vent": {"position_m": [0, 500 * i, 12]}}}}
            for i in range(1, count + 1)]


@pytest.mark.parametrize("moved_s, north_m", [(240, 2500), (960, 0)])
def test_a_moved_source_counts_where_it_stood_longest(tmp_path, moved_s, north_m):
    """Five moves leave more points than are kept. The mean is of the whole run at both places."""
    there = receptors_at([[40, north_m + 14.6, 2]])
    verdict = run(study(schedule=moves(moved_s, 5), receptors=there), tmp_path)
    assert math.dist(verdict["on_map"]["position_m"], there["r0000"]["position_m"]) < 20
    assert verdict["on_map"]["ug_m3"] == pytest.approx(verdict["at_receptors"]["ug_m3"], rel=0.1)


def test_a_resumed_run_has_the_same_peak_on_other_ranks(tmp_path, serve):
    assert_resumes_alike(study(schedule=moves(240, 1) + moves(840, 5)[1:]), tmp_path, serve)
