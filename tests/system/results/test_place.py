"""The map of the place, against well-known geography and pyproj."""

from base64 import b64decode, b64encode
from io import BytesIO

import numpy as np
import pytest
from PIL import Image
from pyproj import Transformer

from support.images import COLOURS, image_files
from support.scenarios import small_plume
from support.server import assert_problem

GRID = {"site": {"crs": "EPSG:27700"},
        "domain": {"min_m": [300000, 50000, 0], "max_m": [700000, 450000, 1000]}}


def to_map(crs):
    return Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform


def round_about(latitude_deg, longitude_deg, reach_m):
    return ({"site": {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg},
             "domain": {"min_m": [-reach_m, -reach_m, 0], "max_m": [reach_m, reach_m, 1000]}},
            f"+proj=aeqd +lat_0={latitude_deg} +lon_0={longitude_deg} +datum=WGS84")


def is_water(place, x, y):
    crossings = 0
    for ring in place["water"]:
        (ax, ay), (bx, by) = (np.roll(np.reshape(ring, (-1, 2)), by, 0).T for by in (0, 1))
        spans = (ay > y) != (by > y)
        crossings += np.sum((ax + (y - ay) * (bx - ax) / np.where(spans, by - ay, 1) > x) & spans)
    return crossings % 2 == 1


def test_land_and_water_lie_where_they_do_on_earth(serve):
    server = serve()
    for (scenario, crs), land, water in [
        # London, Leeds, Norwich, the Isle of Wight and Calais' hinterland; the seas round them
        ((GRID, "EPSG:27700"), [(-0.2, 51.55), (-1.55, 53.8), (1.3, 52.63), (-1.3, 50.68),
                                (1.9, 50.8)], [(0.3, 52.95), (2.2, 52.2), (-0.5, 50.5), (1, 53.6)]),
        # Isle Royale and Thunder Bay's hinterland; Lake Superior
        (round_about(48, -88, 2e5), [(-88.9, 48.0), (-89.6, 48.5)], [(-87.5, 47.9), (-89.5, 47.5)]),
        # Vanua Levu and Taveuni, either side of the antimeridian; the Koro Sea
        (round_about(-17, 180, 15e4), [(179.3, -16.6), (-179.95, -16.83)],
         [(179.8, -17.6), (-179.6, -17.6)]),
    ]:
        place = server.request("POST", "/checks/place", {"scenario": scenario}).expect(200)
        assert [point for point in land + water if is_water(place, *to_map(crs)(*point))] == water
        x, y = to_map(crs)(place["longitude_deg"], place["latitude_deg"])
        assert [x[0], y[0], x[-1], y[-1]] == pytest.approx(place["min_m"] + place["max_m"], abs=5)

    for scenario, _ in (round_about(89.9, 0, 5e4), round_about(0, 0, 2e6)):
        assert "domain" in assert_problem(
            server.request("POST", "/checks/place", {"scenario": scenario}), 422)


def test_a_viewer_gets_the_river_that_runs_through_the_domain(serve):
    server = serve(small_plume(site={"latitude_deg": 51.42, "longitude_deg": -1.05}))
    place = server.request("GET", "/runs/current/place.json", token=server.view_token).expect(200)
    thames_at_reading = to_map(round_about(51.42, -1.05, 0)[1])(-0.968, 51.461)
    points = np.concatenate(place["rivers"]).reshape(-1, 2)
    assert np.hypot(*(points - thames_at_reading).T).min() < 2500


def test_an_image_is_laid_on_the_map(serve):
    server = serve()

    def send(files, name="a.png", where=GRID):
        return server.request("POST", "/images", {"image": name, "files": files} | where)

    def colours_at(answer, points):
        image = Image.open(BytesIO(b64decode(answer["png"])))
        low, high = np.array(answer["min_m"]), np.array(answer["max_m"])
        shares = (points - low) / (high - low)
        return [image.getpixel((int(x * image.width), int((1 - y) * image.height)))
                for x, y in shares]

    opaque = [(*colour, 255) for colour in COLOURS]
    for mode in ("RGB", "RGBA", "P"):
        answer = send(image_files("10 0 0 -10 400005 300395", mode)).expect(200)
        assert answer["min_m"] + answer["max_m"] == pytest.approx([400000, 300000, 400400, 300400])
        assert colours_at(answer, [(400000 + x, 300000 + y) for y in (300, 100)
                                   for x in (100, 300)]) == opaque

    files = image_files("0.001 0 0 -0.001 0.0005 52.0395")
    tiff = BytesIO()  # with GeoTIFF's pixel scale, tie point, and keys for EPSG:4326
    Image.open(BytesIO(b64decode(files["a.png"]))).save(tiff, "TIFF", tiffinfo={
        33550: (0.001, 0.001, 0.0), 33922: (0.0, 0.0, 0.0, 0.0, 52.04, 0.0),
        34735: (1, 1, 0, 2, 1024, 0, 1, 2, 2048, 0, 1, 4326)})
    near_middle = [to_map("EPSG:27700")(x, y) for y in (52.022, 52.018) for x in (0.018, 0.022)]
    for answer in (send(files), send({"a.tif": b64encode(tiff.getvalue()).decode()}, "a.tif")):
        assert colours_at(answer.expect(200), near_middle) == opaque

    for files, name, cause in ((image_files(""), "a.png", "add its world file"),
                               (image_files("10 0 0 -10 5000 5000"), "a.png", "outside the domain"),
                               (files, "a.pgw", "not a self-contained TIFF")):
        detail = assert_problem(send(files, name), 422)
        assert detail.startswith(f"{name}: ") and cause in detail
