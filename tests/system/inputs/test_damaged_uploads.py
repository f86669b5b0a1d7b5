"""Rasters and weather models' files with random damage, sent to a server.

Their libraries are not built with the fuzzers' instrumentation, so this takes a fuzzer's place. Set
DOWNWIND_MUTATIONS for a longer run.
"""

import base64
import os
import random
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from support import weather_models as models
from support.rasters import write_raster

MUTATIONS = int(os.environ.get("DOWNWIND_MUTATIONS", 12))
HILL = np.add.outer(np.arange(20.0), np.arange(20.0))
BRIEF = {"tracers": {"SO2": {}}, "adaptation": {"max_level": 0}, "maps": {"cells": 0}}


def terrain(name, driver, *options):
    return lambda folder: (Path(write_raster(folder / name, HILL, driver, options=options)), {
        "time": {"duration_s": 60}, "terrain": name, "site": {"crs": "EPSG:32633"},
        "domain": {"min_m": [499500, 4999500, 0], "max_m": [500500, 5000500, 1000],
                   "bricks": [1, 1, 1]}})


def weather(layout):
    def write(folder):
        path = layout(folder)
        return path, {
            "time": {"start": "2021-07-14T12:00:00Z", "duration_s": 60}, "weather": path.name,
            "site": {"latitude_deg": models.SITE[0], "longitude_deg": models.SITE[1]},
            "domain": {"radius_m": 2000, "bricks": [1, 1, 1]}}
    return write


FILES = {"geotiff": terrain("a.tif", "GTiff"), "esri-ascii": terrain("a.asc", "AAIGrid"),
         "tiled-geotiff": terrain("a.tif", "GTiff", "TILED=YES", "COMPRESS=DEFLATE"),
         "grib": weather(models.hrrr_grib), "netcdf": weather(models.arome),
         "zip": weather(models.merra2)}


def damaged(sound, rng):
    """Half of the changes fall near the start, where the header is."""
    data = bytearray(sound)
    if rng.random() < 0.1:
        return data[:rng.randrange(len(data))]
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(min(len(data), rng.choice([400, len(data)])))
        data[at] = rng.choice([0, 127, 255, rng.choice(b"0123456789e-"), rng.randrange(256)])
    return data


@pytest.mark.parametrize("route, accepted", [("/checks", 200), ("/runs", 201)])
def test_a_damaged_file_is_read_or_refused(route, accepted, serve, tmp_path):
    server = serve()
    for kind, write in FILES.items():
        path, scenario = write(tmp_path)
        sound, rng = path.read_bytes(), random.Random(kind + route)
        for number in range(MUTATIONS // (3 if route == "/runs" else 1) + 1):
            data = damaged(sound, rng) if number else sound
            answer = server.request("POST", route, {
                "scenario": BRIEF | scenario, "replace": True,
                "files": {path.name: base64.b64encode(data).decode()}})
            assert answer.status in ((accepted, 422) if number else (accepted,)), (
                kind, number, answer.body)
    assert server.process.poll() is None


def one_vast_tile(path, side, kind):
    """A GeoTIFF of 20 by 20 pixels and a few hundred bytes, whose one tile takes 1.6 GiB."""
    raster = gdal.GetDriverByName("GTiff").Create(str(path), 20, 20, 1, kind, [
        "TILED=YES", f"BLOCKXSIZE={side}", f"BLOCKYSIZE={side}", "SPARSE_OK=YES"])
    raster.SetGeoTransform([499000, 100, 0, 5001000, 0, -100])
    del raster
    return {path.name: base64.b64encode(path.read_bytes()).decode()}


def test_a_raster_cannot_take_the_servers_memory(serve, tmp_path):
    server = serve()
    path, scenario = FILES["geotiff"](tmp_path)
    posted = {"scenario": BRIEF | scenario, "files": one_vast_tile(path, 20480, gdal.GDT_Float32)}
    image = {"image": path.name, "files": one_vast_tile(path, 40960, gdal.GDT_Byte),
             "site": scenario["site"], "domain": scenario["domain"]}
    for route, body in (("/checks", posted), ("/checks/place", posted), ("/runs", posted),
                        ("/images", image)):
        assert path.name in server.request("POST", route, body).expect(422)["detail"], route
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    assert int(status.split("VmHWM:")[1].split()[0]) < 1 << 20
