"""Coordinate systems and places by latitude and longitude, against pyproj and GDAL."""

import json

import numpy as np
import pytest
import xarray
from osgeo import gdal
from pyproj import Geod, Transformer

from support.program import ROOT, downwind, run_scenario, scenario_argument
from support.server import assert_problem

TABLES = ROOT / "tests/system/inputs/tables"
EARTH = Geod(ellps="WGS84")


def located(latitude_deg, longitude_deg, height_m=2):
    return {"location": {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg,
                         "height_m": height_m}}


def study(latitude_deg, longitude_deg, **keys):
    """A stack under a wind from true south, with receptors 4 km away on three true bearings."""
    receptors = {name: located(*EARTH.fwd(longitude_deg, latitude_deg, bearing, 4000)[1::-1])
                 for name, bearing in (("left", -3), ("ahead", 0), ("right", 3))}
    return {"time": {"duration_s": 1500}, "maps": {"cells": 16}, "output": {"puff_level": 0},
            "weather": {"speed_m_s": 5, "from_deg": 180, "stability": "D"},
            "sources": {"stack": {**located(latitude_deg, longitude_deg, 30),
                                  "rates_kg_h": {"SO2": 10}}},
            "receptors": receptors, **keys}


def check(scenario, tmp_path, status=0):
    result = downwind("check", scenario_argument(scenario, tmp_path / "s.json"), check=False)
    assert result.returncode == status, result.stderr
    return result.stderr


def stored(folder):
    return json.loads((folder / "scenario.json").read_text())


# Grid north is 2 to 3 degrees from true north in each of the named systems.
@pytest.mark.parametrize("crs, latitude_deg, longitude_deg", [
    (None, 60, 5.9), ("EPSG:32631", 60, 5.9), ("EPSG:27700", 56.8, -5.1),
    ("EPSG:32759", -45, 168.1)])
def test_a_plume_follows_true_north_and_gdal_finds_its_map(crs, latitude_deg, longitude_deg,
                                                           tmp_path):
    out = tmp_path / "out"
    run_scenario(study(latitude_deg, longitude_deg, site={"crs": crs}), out)
    with open(out / "receptors.csv") as file:
        left, ahead, right = (float(row.split(",")[4]) for row in sorted(
            file.readlines()[-3:], key=lambda row: ["left", "ahead", "right"].index(
                row.split(",")[2])))
    assert left == pytest.approx(right, rel=0.01) and left < 0.9 * ahead

    document = stored(out)
    assert document["site"]["latitude_deg"] == pytest.approx(latitude_deg, abs=0.02)
    raster = gdal.Open(f'NETCDF:"{out}/ground.nc":SO2_mean_ug_m3')
    to_map = Transformer.from_crs("EPSG:4326", raster.GetProjection(), always_xy=True)
    assert document["sources"]["stack"]["position_m"] == pytest.approx(
        [*to_map.transform(longitude_deg, latitude_deg), 30], abs=0.01)
    with xarray.open_dataset(out / "ground.nc") as maps:
        x_m, y_m = to_map.transform(maps.longitude.values, maps.latitude.values)
        assert abs(x_m - maps.x.values).max() + abs(y_m.T - maps.y.values).max() < 0.1
        assert raster.GetGeoTransform()[0] == pytest.approx(maps.x_bounds.values[0, 0], abs=1e-3)


def test_locations_are_steered_and_scheduled_and_winds_are_told_in_true_bearings(serve):
    later = {"at_s": 60, "set": {"receptors": {"far": located(60.1, 5.9)}}}
    server = serve(study(60, 5.9, site={"crs": "EPSG:32631"}, schedule=[later]))
    server.patch({"sources": {"stack": located(60.01, 5.9, 50)}})
    server.act("step")
    server.act("step")
    document = server.get("/runs/current/parameters")
    to_map = Transformer.from_crs("EPSG:4326", "EPSG:32631", always_xy=True).transform
    position_m = document["sources"]["stack"]["position_m"]
    assert position_m == pytest.approx([*to_map(5.9, 60.01), 50], abs=0.01)
    assert document["receptors"]["far"]["position_m"][:2] == pytest.approx(to_map(5.9, 60.1))
    assert server.get("/status")["run"]["wind_m_s"] == pytest.approx([0, 5, 0], abs=1e-9)
    east, north, _ = server.probe(*position_m)["wind_m_s"]
    assert abs(east) < 1e-9 < north
    assert_problem(server.try_patch({"sources": {"stack": located(95, 0)}}), 422,
                   "sources.stack.location.latitude_deg")


def test_a_listed_latitude_is_measured_on_the_ellipsoid(tmp_path):
    (tmp_path / "north.csv").write_text("name,latitude,longitude\nnorth,0.09,0\n")
    run_scenario({"time": {"duration_s": 0}, "site": {"latitude_deg": 0}, "maps": {"cells": 0},
                  "tracers": {"SO2": {}}, "receptor_list": "north.csv"}, tmp_path / "out")
    assert stored(tmp_path / "out")["receptors"]["north"]["position_m"] == pytest.approx(
        [0, EARTH.inv(0, 0, 0, 0.09)[2], 2], abs=1e-3)


UTM_BOX = {"time": {"duration_s": 0}, "tracers": {"SO2": {}}, "maps": {"cells": 4},
           "domain": {"min_m": [634000, 4279000, 0], "max_m": [644000, 4289000, 1500],
                      "bricks": [2, 2, 2]}}
INDIANA = {"latitude_deg": 38.7, "longitude_deg": -85.4}


@pytest.mark.parametrize("site", [INDIANA, {"crs": "EPSG:26716"}])
def test_a_domain_in_utm_lies_in_indiana(site, tmp_path):
    argument = scenario_argument(UTM_BOX | {"site": site}, tmp_path / "s.json")
    warnings = downwind("run", argument, "--out", tmp_path / "out").stderr
    assert ("taken to be EPSG:32616" in warnings) == ("crs" not in site)
    with xarray.open_dataset(tmp_path / "out/ground.nc") as maps:
        centre = [np.mean(maps[name].values) for name in ("latitude", "longitude")]
    assert centre == pytest.approx([38.7, -85.4], abs=0.01)


def test_a_radius_is_measured_from_the_site(tmp_path):
    run_scenario(UTM_BOX | {"site": {"crs": "EPSG:32616", **INDIANA}, "domain": {"radius_m": 500}},
                 tmp_path / "out")
    x_m, y_m = Transformer.from_crs("EPSG:4326", "EPSG:32616").transform(38.7, -85.4)
    assert stored(tmp_path / "out")["domain"]["min_m"][:2] == pytest.approx(
        [x_m - 500, y_m - 500], abs=1)


@pytest.mark.parametrize("keys, status, message", [
    ({}, 0, "the maps put the domain 4326 km from there"),
    ({"site": {"crs": "EPSG:32616"}, "domain": {"max_m": [1000, 1000, 100]}}, 0,
     "outside the area for which this system is meant"),
    ({"site": {"crs": "EPSG:32617", **INDIANA}}, 2, "is far from the domain in site.crs"),
    ({"site": {"crs": "EPSG:3857"}}, 2, "site.crs: at latitude 35.88, longitude 5.74, this map is"),
    ({"site": {"crs": "EPSG:4326"}}, 2, "site.crs: WGS 84 is not a map projection"),
    ({"site": {"crs": "EPSG:32616"}, "domain": {"radius_m": 100}}, 2, "give site.latitude_deg"),
    ({"receptors": {"a": located(38.7, -85.4), "b": {"position_m": [0, 0, 2]}}}, 2,
     "some places are in degrees and some in metres"),
    ({"receptors": {"a": {}}}, 2, "receptors.a.position_m: this key is missing")])
def test_a_doubtful_place_is_named(keys, status, message, tmp_path):
    assert message in check(UTM_BOX | keys, tmp_path, status)


def test_a_weather_file_without_a_place_asks_for_one(tmp_path):
    scenario = json.loads((TABLES / "day-of-year/scenario.json").read_text())
    scenario["weather"]["file"] = str(TABLES / "day-of-year/met.csv")
    scenario["site"] = {"utc_offset_h": scenario["site"].get("utc_offset_h")}
    assert "site.latitude_deg: this key is missing" in check(scenario, tmp_path, 2)


def test_a_header_gives_the_place_and_the_zone(tmp_path):
    scenario = json.loads((TABLES / "epw/scenario.json").read_text())
    scenario["weather"]["file"] = str(TABLES / "epw/met.epw")
    del scenario["site"]
    run_scenario(scenario, tmp_path / "out")
    header = (TABLES / "epw/met.epw").read_text().splitlines()[0].split(",")
    site = stored(tmp_path / "out")["site"]
    assert [site[key] for key in ("latitude_deg", "longitude_deg", "utc_offset_h")] == [
        float(value) for value in header[6:9]]
