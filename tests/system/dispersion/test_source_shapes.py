"""Line, area and volume sources against exact solutions, in puffs and on the mesh."""

import json
import shutil

import netCDF4
import numpy as np
import pytest

from support.extended_sources import Air, road_network
from support.plume_cases import NO_PICTURES, RATE_KG_H, RATE_UG_S, receptors_at, run
from support.program import downwind, scenario_argument
from support.run_folder import finish, folder_of, replayed, result_in, resumed

AIR = Air(3, 4, 1)
RATES = {"rates_kg_h": {"SO2": RATE_KG_H}}
YARD = [[-100, -80, 0], [120, -100, 0], [100, 0, 0], [0, 10, 0], [10, 110, 0], [-90, 90, 0]]
BEND = [[-40, -300, 1], [30, 0, 1], [250, 200, 1]]
RAMP = [[0, -100, 0], [0, 100, 8]]
STRIP = [[-15, -200, 1], [15, -200, 1], [15, 200, 1], [-15, 200, 1]]
CASES = {
    "line": ({"line_m": BEND}, lambda at: AIR.from_line(BEND, at),
             [[33, 0, 2], [40, 0, 2], [10, -150, 1.5], [140, 95, 2], [130, 0, 2], [700, 100, 2],
              [200, -320, 2], [300, 0, 15]]),
    "along the wind": ({"line_m": [[-300, 0, 1], [300, 0, 1]]},
                       lambda at: AIR.from_line([[-300, 0, 1], [300, 0, 1]], at),
                       [[0, 3, 2], [0, 10, 2], [200, 40, 2], [320, 0, 2], [800, 0, 2]]),
    "ramp": ({"line_m": RAMP}, lambda at: AIR.from_line(RAMP, at),
             [[10, -60, 2], [20, 0, 2], [50, 70, 2], [400, 0, 2]]),
    "wide line": ({"line_m": [[0, -200, 1], [0, 200, 1]], "width_m": 30},
                  lambda at: AIR.from_polygon(STRIP, at),
                  [[-10, 0, 2], [0, 0, 2], [15, 0, 2], [25, 195, 2], [300, 0, 2]]),
    "polygon": ({"polygon_m": YARD}, lambda at: AIR.from_polygon(YARD, at),
                [[-80, 0, 1.5], [0, -40, 1.5], [0, 10, 2], [60, 60, 2], [110, -50, 2],
                 [300, 130, 2], [800, 0, 2], [200, 0, 15]]),
    "volume": ({"position_m": [0, 0, 6], "size_m": [20, 60, 16]},
               lambda at: AIR.from_box([0, 0, 6], [20, 60, 16], at),
               [[15, 0, 2], [15, 30, 10], [40, 0, 14], [100, 40, 2], [600, 0, 2]]),
}


def site(sources, points, **keys):
    return {"time": {"duration_s": 900}, "domain": {"radius_m": 1500}, "sources": sources,
            "receptors": receptors_at(points)} | AIR.keys() | NO_PICTURES | keys


def errors(result, exact, points):
    return result.ug_m3["SO2"][-1] / [RATE_UG_S * exact(at) for at in points] - 1


@pytest.mark.parametrize("case", CASES)
def test_puffs_match_the_exact_solution(case, tmp_path):
    shape, exact, points = CASES[case]
    found = errors(run(site({"a": shape | RATES}, points), tmp_path / "out"), exact, points)
    print(case, found.round(3))
    assert np.abs(found).max() < 0.05


@pytest.mark.parametrize("shape", ["line_m", "polygon_m"])
def test_the_mesh_matches_the_exact_solution(shape, tmp_path):
    air = Air(2, 60, 10)
    vertices = ([[-30, -200, 0], [40, 200, 0]] if shape == "line_m" else
                [[-100, -150, 0], [100, -200, 0], [0, 0, 0], [80, 170, 0], [-100, 150, 0]])
    exact = air.from_line if shape == "line_m" else air.from_polygon
    points = [[250, 0, 2], [400, 150, 2], [700, 0, 30]]
    scenario = site({"a": {shape: vertices} | RATES}, points, plume_in_grid="off", **air.keys(),
                    domain={"min_m": [-300, -700, 0], "max_m": [1000, 700, 300],
                            "bricks": [26, 28, 15]})
    result = run(scenario, tmp_path / "out")
    found = errors(result, lambda at: exact(vertices, at), points)
    print(shape, found.round(3))
    assert np.abs(found).max() < 0.05
    assert result.summary["budget_kg"]["SO2"]["emitted"] == pytest.approx(RATE_KG_H / 4, rel=1e-12)


def test_a_network_is_the_sum_of_its_roads_at_receptors_and_on_the_map(tmp_path):
    """The roads have their own rates of each species, and most count as one from far away."""
    roads, air = road_network(150, 800, ["SO2", "CO"]), Air(3, 10, 1)
    roads["yard"] = {"polygon_m": [[x, y, 1] for x, y, _ in YARD],
                     "rates_kg_h": {"SO2": 1, "CO": 0}}
    scenario = site(roads, [], **air.keys(), time={"duration_s": 3600}, maps={"cells": 50})
    centres = np.arange(-1470, 1500, 60)
    pixels = [(row, column) for row in range(19, 32, 3) for column in range(24, 45, 5)]
    points = [[centres[column], centres[row], 2] for row, column in pixels]
    result = run(scenario | {"receptors": receptors_at(points)}, tmp_path / "out")
    with netCDF4.Dataset(tmp_path / "out/ground.nc") as maps:
        for name, values in result.ug_m3.items():
            exact = np.array([sum(
                RATE_UG_S * road["rates_kg_h"][name] / RATE_KG_H *
                (air.from_line(road["line_m"], at, 10) if "line_m" in road else
                 air.from_polygon(road["polygon_m"], at)) for road in roads.values())
                for at in points])
            counts = exact > 0.05 * exact.max()
            print(name, (values[-1] / exact - 1)[counts].round(3))
            assert counts.sum() > 10
            assert values[-1][counts] == pytest.approx(exact[counts], rel=0.05)
            mapped = np.array([maps[f"{name}_mean_ug_m3"][pixel] for pixel in pixels])
            sampled = np.trapz(values, result.times_s, axis=0) / 3600
            assert mapped[counts] == pytest.approx(sampled[counts], rel=0.01)
    assert result.summary["puffs"] < 200


def test_deposition_from_an_area_is_mapped_whole(tmp_path):
    scenario = site({"a": {"polygon_m": YARD} | RATES}, [[0, 0, 2]], maps={"cells": 30},
                    deposition={"SO2": {"dry_m_s": 0.02, "wet_per_s": 2e-4}})
    budget = run(scenario, tmp_path / "out").summary["budget_kg"]["SO2"]
    with netCDF4.Dataset(tmp_path / "out/ground.nc") as maps:
        kg_m2 = sum(maps[name][:] for name in maps.variables if name.endswith("_kg_m2"))
    assert kg_m2.sum() * 100**2 == pytest.approx(budget["deposited"], rel=0.002)
    assert kg_m2[:, :13].max() < 1e-3 * kg_m2.max()  # upwind of the yard


def test_a_short_line_reacts_as_a_point_does(tmp_path):
    def oxidised(shape, out):
        scenario = site({"a": shape | {"rates_kg_h": {"NOx": 2}}}, [[100, 0, 2], [600, 0, 2]],
                        chemistry={"mechanism": "grs"}, background_ppb={"O3": 40})
        ppb = run(scenario, tmp_path / out).ppb
        return ppb["NO2"][-1] / (ppb["NO"][-1] + ppb["NO2"][-1])

    assert oxidised({"line_m": [[0, -1, 1], [0, 1, 1]]}, "line") == pytest.approx(
        oxidised({"position_m": [0, 0, 1]}, "point"), rel=0.05)


def test_a_busy_road_among_quiet_ones_reacts_as_a_row_of_points_does(tmp_path):
    def no2_ppb(busy, out):
        quiet = {f"quiet{x}": {"line_m": [[x, -1000, 1], [x, 1000, 1]], "rates_kg_h": {"NOx": 0.6}}
                 for x in (-900, -600, -300, 600, 900)}
        scenario = site(quiet | busy, [[100, 0, 2], [300, 0, 2]], chemistry={"mechanism": "grs"},
                        background_ppb={"O3": 40})
        return run(scenario, tmp_path / out).ppb["NO2"][-1]

    road = {"busy": {"line_m": [[0, -100, 1], [0, 100, 1]], "rates_kg_h": {"NOx": 1}}}
    points = {f"point{y}": {"position_m": [0, y, 1], "rates_kg_h": {"NOx": 0.1}}
              for y in range(-90, 91, 20)}
    assert no2_ppb(road, "road") == pytest.approx(no2_ppb(points, "points"), rel=0.05)


def test_roads_react_alike_however_many_pieces_they_have(tmp_path):
    """In many pieces they are networks, whose overlaps are computed at only some of their puffs."""
    def no2_ppb(pieces):
        roads = {f"road{x}": {"line_m": [[x, y, 1] for y in np.linspace(-900, 900, pieces + 1)],
                              "rates_kg_h": {"NOx": kg_h}} for x, kg_h in ((-60, 20), (0, 4))}
        scenario = site(roads, [[x, 0, 2] for x in (-40, 10, 40, 150, 600)],
                        chemistry={"mechanism": "grs"}, background_ppb={"O3": 40})
        return run(scenario, tmp_path / str(pieces)).ppb["NO2"][-1]

    assert no2_ppb(40) == pytest.approx(no2_ppb(1), rel=0.02)


def test_a_steered_site_has_the_same_bits_on_any_ranks_and_after_a_resume(serve, tmp_path):
    """Its puffs react, deposit and are handed over, and outlive the road that emitted them."""
    nox = {"rates_kg_h": {"NOx": 50}}
    sources = {"road": {"line_m": [[0, -900, 1], [500, 0, 1], [0, 900, 1]], "width_m": 10,
                        "tag": "traffic", "profile": {"by_hour": list(range(24))}} | nox,
               "yard": {"polygon_m": YARD, "depth_m": 4} | nox,
               "stack": {"position_m": [0, 0, 40]} | nox,
               "leak": {"position_m": [900, 0, 2], "size_m": [5, 5, 4],
                        "release": {"start_s": 70, "duration_s": 25, "mass_kg": {"NOx": 9}}}}
    scenario = site(
        sources, [[3000, 0, 2]], **Air(3, 20000, 20).keys(), maps={"cells": 8},
        time={"start": "2026-06-21T10:55:00Z", "duration_s": 1200, "step_s": 60},
        domain={"min_m": [-30000, -30000, 0], "max_m": [30000, 30000, 400], "bricks": [6, 6, 2]},
        adaptation={"max_level": 2, "every_steps": 4}, chemistry={"mechanism": "grs"},
        background_ppb={"O3": 40}, deposition={"NOx": {"dry_m_s": 0.003}})
    server = serve(scenario)
    server.act("advance", to_s=360)
    server.patch({"sources": {"road": None}})
    server.act("advance", to_s=420)
    server.act("checkpoint")
    folder = folder_of(server)
    copy = shutil.copytree(folder, tmp_path / "copy")
    finish(server)
    server.stop()
    expected = result_in(folder)
    budget = expected["budget_kg"]["NOx_from_traffic"]
    assert budget["in_puffs"] < 0.9 * budget["final"]
    assert resumed(copy) == expected == replayed(folder, tmp_path / "replay", 2)


@pytest.mark.parametrize("keys, message", [
    ({}, "sources.a.position_m: this key is missing and has no default; give it, location, "
         "line_m or polygon_m"),
    ({"line_m": [[0, 0, 1], [0, 0, 1]]}, "sources.a.line_m: this line has no length"),
    ({"line_m": [[0, 0], [9, 0]]}, "sources.a.line_m[0]: [0, 0] is not three numbers"),
    ({"line_m": [[0, 0, 1], [9e3, 0, 1]]}, "sources.a.line_m[1]: x = 9000 is"),
    ({"line_m": BEND, "position_m": [0, 0, 1]}, "line_m: this key cannot stand beside position_m"),
    ({"line_m": BEND, "stack": {"diameter_m": 1}}, "stack: this key cannot stand beside line_m"),
    ({"polygon_m": [[0, 0, 0], [9, 9, 0], [9, 0, 0], [0, 9, 0]]}, "begin at [0] and [2] cross"),
    ({"polygon_m": [[0, 0, 0], [9, 9, 0], [5, 5, 0]]}, "this polygon has no area"),
    ({"polygon_m": []}, "this polygon has no area"),
    ({"polygon_m": [[0, 0, 0], [9, 9, 0], [9, 0, 1]]}, "polygon_m[2]: z = 1 differs"),
    ({"position_m": [1490, 0, 1], "size_m": [40, 1, 1]}, "sources.a.size_m: x = 1510 is"),
])
def test_a_bad_shape_is_refused(keys, message, tmp_path):
    path = scenario_argument(site({"a": keys | RATES}, []), tmp_path / "bad.json")
    assert message in downwind("check", path, check=False).stderr


def test_the_domain_fits_a_line(tmp_path):
    scenario = site({"a": {"line_m": [[5e4, 0, 1], [9e4, 2e4, 1]]} | RATES}, [], domain={},
                    time={"duration_s": 0})
    run(scenario | {"receptors": receptors_at([[6e4, 0, 2]])}, tmp_path / "out")
    domain = json.loads((tmp_path / "out/scenario.json").read_text())["domain"]
    assert (domain["min_m"][:2], domain["max_m"][:2]) == ([4e4, -1e4], [1e5, 3e4])
