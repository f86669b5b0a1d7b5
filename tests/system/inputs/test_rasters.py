"""Rasters of elevation as they are delivered, against their own pixels, and the faults in them."""

import base64
import json

import numpy as np
import pytest
from osgeo import gdal
from pyproj import Transformer

from support.marks import shared_file
from support.program import downwind, run_scenario, scenario_argument
from support.rasters import write_raster
from support.server import assert_problem

BRIEF = {"time": {"duration_s": 0}, "tracers": {"SO2": {}}, "maps": {"cells": 0}}


def check(tmp_path, **keys):
    return downwind("check", scenario_argument(BRIEF | keys, tmp_path / "s.json"), check=False)


def elevation_in(result):
    assert result.returncode == 0, result.stderr
    return float(result.stdout.split("site.elevation_m")[1].split()[0])


@pytest.mark.parametrize("name, crs", [
    ("big_butte_small.tif", None), ("palouse_hires.tif", None), ("geog.tif", None),
    ("Rome-30m-DEM.tif", None), ("los_angeles_dem_geoid.tif", None),
    ("SRTMGL3_colorado.asc", "EPSG:4326")])
def test_the_site_has_the_elevation_of_its_pixel(name, crs, tmp_path):
    path = str(shared_file(f"data/terrain/{name}"))
    raster = gdal.Open(path)
    column, row = raster.RasterXSize * 2 // 5, raster.RasterYSize * 3 // 5
    transform = raster.GetGeoTransform()
    to_degrees = Transformer.from_crs(crs or raster.GetProjection(), "EPSG:4326", always_xy=True)
    longitude_deg, latitude_deg = to_degrees.transform(
        *gdal.ApplyGeoTransform(transform, column + 0.5, row + 0.5))
    result = check(tmp_path, terrain={"file": path, "crs": crs}, domain={"radius_m": 100},
                   site={"latitude_deg": latitude_deg, "longitude_deg": longitude_deg})
    assert elevation_in(result) == pytest.approx(raster.ReadAsArray()[row, column], abs=1)


@pytest.mark.parametrize("name, keys, status, message", [
    ("big_butte_small.tif", {"domain": {"radius_m": 9000}}, 2, "does not cover the domain"),
    ("big_butte_small.tif", {"sources": {"a": {"position_m": [0, 0, 9]}}}, 0,
     "put at the middle of terrain.file"),
    ("palouse_hires.tif", {"sources": {"a": {"position_m": [0, 0, 9]}}}, 0, "cuts the domain"),
    ("some_nodata.tif", {"domain": {"radius_m": 10000}}, 2, "holes with no data"),
    ("no_srs.tif", {"domain": {"radius_m": 50}}, 2, "it has no coordinate system"),
    ("SRTMGL3_colorado.asc", {"domain": {"radius_m": 2000}}, 2, "name its system in terrain.crs"),
    ("hugo_site.asc", {"domain": {"max_m": [760, 550, 100]}}, 2, "holes with no data"),
    ("hugo_site.asc", {"domain": {"min_m": [400, 200, 0], "max_m": [550, 350, 100]}}, 0,
     "taken to be in the scenario's own x and y"),
    ("../met/AERMET2.SFC", {"domain": {"radius_m": 50}}, 2, "GDAL cannot read it")])
def test_what_is_wrong_with_a_raster_is_named(name, keys, status, message, tmp_path):
    result = check(tmp_path, terrain=str(shared_file(f"data/terrain/{name}")), **keys)
    assert (result.returncode, message in result.stderr) == (status, True), result.stderr


def test_units_and_marks_for_holes_are_never_guessed(tmp_path):
    values, near = np.full((20, 20), 1000.0), {"domain": {"radius_m": 200}}
    assert elevation_in(check(tmp_path, terrain=write_raster(tmp_path / "a.tif", values, unit="ft"),
                              **near)) == 305
    in_feet = write_raster(tmp_path / "b.tif", values, epsg=2263, corner=(1e6, 2e5))
    assert "set terrain.unit" in check(tmp_path, terrain=in_feet, **near).stderr
    assert elevation_in(check(tmp_path, terrain={"file": in_feet, "unit": "m"}, **near)) == 1000
    values[8:12, 8:12] = -9999
    assert "declare it as no data" in check(
        tmp_path, terrain=write_raster(tmp_path / "c.tif", values), **near).stderr


@pytest.mark.parametrize("name, driver", [("a.asc", "AAIGrid"), ("a.bil", "EHdr")])
def test_a_run_keeps_a_raster_with_the_files_beside_it(name, driver, tmp_path):
    (tmp_path / "home").mkdir()
    path = write_raster(tmp_path / "home" / name, np.tile(np.arange(20.0), (20, 1)), driver)
    run_scenario(BRIEF | {"terrain": path, "receptors": {"a": {"position_m": [500450, 5e6, 2]}}},
                 tmp_path / "out")
    stored = json.loads((tmp_path / "out/scenario.json").read_text())
    assert stored["site"]["elevation_m"] == 14 and stored["domain"]["max_m"][0] == 501000
    assert "33N" in gdal.Open(str(tmp_path / "out" / stored["terrain"]["file"])).GetProjection()


@pytest.mark.parametrize("name, driver", [("a.asc", "AAIGrid"), ("a.grd", "GSAG")])
def test_a_text_grid_that_is_cut_short_is_refused_at_once(name, driver, tmp_path):
    write_raster(tmp_path / name, np.ones((200, 20)), driver)
    lines = (tmp_path / name).read_text().splitlines(True)
    (tmp_path / f"cut-{name}").write_text("".join(lines[:len(lines) // 4]))
    result = check(tmp_path, terrain=f"cut-{name}", domain={
        "min_m": [499100, 4981100, 0], "max_m": [500900, 5000900, 1000]})
    assert "promises 200 rows of 20 values" in result.stderr


ESRI = "ncols 3\nnrows 3\nxllcenter -900\nyllcenter -900\ncellsize 900\n7 7 7\n7 {} 7\n7 7 7\n"
XYZ = "x,y,z,label\n" + "".join(f"{x},{y},{7 if x or y else '{}'},a\n"
                                for y in (900, 0, -900) for x in (-900, 0, 900))


@pytest.mark.parametrize("name, text, message", [
    ("a.asc", ESRI.format("NA"), 'line 7: "NA" is not a number'),
    ("a.asc", ESRI.format("7 7"), "which is 9, but it has 10"),
    ("a.asc", ESRI.format(""), "which is 9, but it has 8"),
    ("a.asc", ESRI.format("nan"), "holes with no data"),
    ("a.xyz", XYZ.format("#N/A"), 'line 6: "#N/A" is not a number'),
    ("a.xyz", XYZ.format("nan"), "holes with no data"),
    ("a.xyz", "\ufeff" + XYZ.format(7), "byte-order mark")],
    ids=["word", "extra", "short", "nan", "xyz-word", "xyz-nan", "mark"])
def test_a_text_grid_that_gdal_would_misread_is_refused(name, text, message, tmp_path):
    (tmp_path / name).write_text(text)
    result = check(tmp_path, terrain={"file": name, "crs": "site"},
                   domain={"min_m": [-800, -800, 0], "max_m": [800, 800, 1000]})
    assert result.returncode == 2 and message in result.stderr


def test_a_raster_too_fine_to_average_is_refused(tmp_path):
    """The file is sparse, and so has its billions of pixels in a few kilobytes."""
    raster = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "a.tif"), 10**5, 10**5, options=[
        "SPARSE_OK=YES", "TILED=YES", "BLOCKXSIZE=4096", "BLOCKYSIZE=4096"])
    raster.SetGeoTransform([0, 0.01, 0, 1000, 0, -0.01])
    del raster
    result = check(tmp_path, terrain="a.tif", domain={"max_m": [1000, 1000, 1000]})
    assert "coarsen it" in result.stderr


def test_a_client_cannot_have_a_raster_name_another_file(serve, tmp_path):
    gdal.BuildVRT(str(tmp_path / "a.vrt"), [write_raster(tmp_path / "a.tif", np.ones((20, 20)))])
    files = {"a.tif": base64.b64encode((tmp_path / "a.vrt").read_bytes()).decode()}
    refused = serve().request("POST", "/runs", {
        "scenario": BRIEF | {"terrain": "a.tif", "domain": {"radius_m": 200}}, "files": files})
    assert "GDAL cannot read it as a GeoTIFF" in assert_problem(refused, 422, "terrain.file")
