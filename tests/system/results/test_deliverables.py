"""The report, and the maps as pictures and for GIS, read by GDAL, PROJ and an HTML parser."""

import base64
import csv
import json
import shutil
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import xarray
from osgeo import gdal, ogr, osr

from support.fixtures import FIXTURES
from support.program import downwind, run_scenario
from support.run_folder import finish, folder_of
from support.scenarios import EAST, MIXING, small_plume
from support.standards import STANDARDS

gdal.UseExceptions()
PIXEL_M, SIGMA_M, PEAK_PPB, LEVEL_PPB = 50, 300, 100, 40


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.rows, self.text, self.pictures = [], [], "", []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "tr":
            self.rows.append([])
        if tag == "td":
            self.rows[-1].append("")
        if tag == "img":
            self.pictures.append(base64.b64decode(dict(attributes)["src"].partition(",")[2]))

    def handle_data(self, data):
        self.text += data
        if self.rows and self.rows[-1]:
            self.rows[-1][-1] += data.strip()


def contents_of(folder):
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes())
            for path in folder.rglob("*")}


def still_cloud(site, centre_m):
    """A Gaussian that stays where it is, away from the middle of an oblong domain."""
    x_m, y_m = centre_m
    return {"time": {"duration_s": 10}, "site": site, "maps": {"cells": 40},
            "domain": {"min_m": [x_m - 725, y_m - 525, 0], "max_m": [x_m + 1275, y_m + 975, 10],
                       "bricks": [20, 15, 1]},
            "tracers": {"SO2": {}}, "limits": {"cloud": {"species": "SO2", "ppb": LEVEL_PPB}},
            "puffs": {"p": {"species": "SO2", "centre_m": [x_m, y_m, 0], "peak_ppb": PEAK_PPB,
                            "sigma_m": [SIGMA_M, SIGMA_M, 1e6]}}}


def locate(raster, latitude, longitude):
    """Where GDAL puts a place, in pixels from the raster's corner."""
    earth = osr.SpatialReference()
    earth.ImportFromEPSG(4326)
    x, y, _ = osr.CoordinateTransformation(earth, raster.GetSpatialRef()).TransformPoint(
        latitude, longitude)
    return gdal.ApplyGeoTransform(gdal.InvGeoTransform(raster.GetGeoTransform()), x, y)


@pytest.mark.parametrize("crs, latitude, longitude", [
    ("EPSG:32616", 38.738, -85.42), ("EPSG:27700", 53.74, -0.99), ("EPSG:32756", -33.86, 151.2),
    ("EPSG:2193", -41.29, 174.78), (None, -16.8, 179.999)])
def test_gdal_places_every_output(tmp_path, crs, latitude, longitude):
    """In UTM north and south, two national grids, and a local map across the antimeridian."""
    site, centre_m = {"latitude_deg": latitude, "longitude_deg": longitude}, (0, 0)
    if crs:
        site = {"crs": crs}
        centre_m = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(longitude,
                                                                                    latitude)
    run_scenario(still_cloud(site, centre_m), tmp_path / "out")
    for name in (tmp_path / "out/gis/limit_cloud_ppb.tif",
                 f"NETCDF:{tmp_path}/out/ground.nc:limit_cloud_ppb"):
        raster = gdal.Open(str(name))
        weights = raster.ReadAsArray() ** 4
        rows, columns = np.indices(weights.shape) + 0.5
        assert (np.average(columns, weights=weights), np.average(rows, weights=weights)) == (
            pytest.approx(locate(raster, latitude, longitude), abs=0.1))
        assert raster.ReadAsArray().max() == pytest.approx(PEAK_PPB, rel=0.03)

    source = ogr.Open(str(tmp_path / "out/gis/limit_cloud_ppb.geojson"))
    [limit] = [feature for feature in source.GetLayer() if feature["is_limit"]]
    east, north = np.concatenate([line.GetPoints() for line in limit.geometry()]).T
    ones = np.ones_like(east)
    distances_m = pyproj.Geod(ellps="WGS84").inv(longitude * ones, latitude * ones, east, north)[2]
    assert limit["level"] == LEVEL_PPB and abs(east).max() <= 180
    assert all(np.ptp(np.array(line.GetPoints())[:, 0]) < 1 for line in limit.geometry())
    assert distances_m == pytest.approx(SIGMA_M * np.sqrt(2 * np.log(PEAK_PPB / LEVEL_PPB)),
                                        abs=PIXEL_M / 4)


def test_the_shipped_release_has_a_report_of_its_results(tmp_path):
    printed = downwind("run", "chlorine-release", "--set=maps.cells=32", "--out", tmp_path).stdout
    assert 'Limit "AEGL-2, 10 min" of 2,800 ppb: exceeded' in printed
    page = Page((tmp_path / "report.html").read_text())
    farm = json.loads((tmp_path / "statistics.json").read_text())["receptors"]["farm"]["limits"]
    shown = [(float(row[4].replace(",", "")), row[-1]) for row in page.rows if row[:1] == ["farm"]]
    assert shown[:3] == [(pytest.approx(limit["ppb"], rel=5e-3), limit["status"])
                         for limit in farm.values()]
    assert len(page.pictures) == 6
    assert all(ElementTree.fromstring(svg).tag.endswith("svg") for svg in page.pictures)
    assert "60 schosen by the model" in sum(page.rows, [])
    assert (tmp_path / "gis/chlorine_arrival_s.tif").exists()


def test_text_stays_text_in_the_report_and_in_the_names_of_files(tmp_path):
    evil = "\"'><script src=//x>%s&lt;</td>../é"
    plume = small_plume(120, name=evil, receptors={evil: {"position_m": list(EAST)}},
                        maps={"cells": 8, "gis": True}, diffusion={},
                        limits={name: {"species": "SMOKE", "ppb": 1e-30}
                                for name in (evil, evil.replace("&", "?"))},
                        schedule=[{"at_s": 60, "set": {"sources": {evil: {"scale": 2}}}}])
    plume["sources"] = {evil: plume["sources"]["stack"]}
    run_scenario(plume, tmp_path / "out")
    page = Page((tmp_path / "out/report.html").read_text())
    assert sum(row[:1] == [evil] for row in page.rows) == 5  # a limit, a source and a receptor
    assert "nothing mixes the plumes" in page.text  # which the stored scenario no longer shows
    assert not {"script", "link", "a", "iframe"} & {tag for tag, _ in page.tags}
    assert all(found.get("src", "data:").startswith("data:") for _, found in page.tags)
    assert len(list((tmp_path / "out/gis").glob("limit_*_ppb.tif"))) == 2


def test_the_worst_of_many_receptors_are_found(serve):
    receptors = {f"r{i}": {"position_m": [3200 + 20 * (i % 30), 4000 + 20 * (i // 30), 300]}
                 for i in range(300)}
    server = serve(small_plume(300, receptors=receptors, diffusion=MIXING, maps={"cells": 0},
                               limits={"l": {"species": "SMOKE", "ppb": 2000}}))
    finish(server)
    every = {name: receptor["limits"]["l"] for name, receptor
             in server.get("/runs/current/statistics")["receptors"].items()}
    limit = server.get("/runs/current/limits")["limits"]["l"]
    assert [row["ppb"] for row in limit["receptors"][:20]] == sorted(
        (one["ppb"] for one in every.values()), reverse=True)[:20]
    above = sum(one["status"] == "exceeded" for one in every.values())
    assert limit["statuses"] == {"exceeded": above, "met": 300 - above}
    assert f"at {above} of 300" in (folder_of(server) / "report.html").read_text()
    assert server.request("GET", "/runs/current/maps").status == 404


def limit_table(server, run="current"):
    return list(csv.DictReader(server.get(f"/runs/{run}/limits.csv").decode().splitlines()))


def test_the_tables_have_every_receptor_whatever_the_names(serve):
    names = ["=1+1", 'a "b", c', '{"position_m":[1', '},"limits":{', "limits", "SMOKE"]
    receptors = {name: {"position_m": [3200 + 20 * i, 4000, 300]} for i, name in enumerate(names)}
    server = serve(small_plume(3600, receptors=receptors, diffusion=MIXING, maps={"cells": 0},
                               tracers={"SMOKE": {"molar_mass_g_mol": 46}, "limits": {}},
                               limits={"1h": {"species": "SMOKE", "ppb": 9, "mean_over": "run"},
                                       "limits": {"species": "limits", "ppb": 9, "mean_h": 24}}))
    finish(server)
    stored = server.get("/runs/current/statistics")["receptors"]
    rows = limit_table(server)
    assert len(rows) == 2 * len(names) and "'=1+1" in [row["receptor"] for row in rows]
    for row in rows:
        receptor = stored[row["receptor"].lstrip("'")]
        found = receptor["limits"][row["limit"]]
        assert [float(row[axis]) for axis in ("x_m", "y_m", "z_m")] == receptor["position_m"]
        assert row["status"] == found["status"]
        for key in ("ppb", "ug_m3", "periods", "exceedances", "since_s"):
            assert (float(row[key]) if row[key] else None) == found[key]

    def means(query=""):
        text = server.get(f"/runs/current/means.csv{query}").decode()
        return list(csv.DictReader(text.splitlines()))

    rows = means()
    assert len(rows) == 2 * len(names) and means("?species=absent") == []
    for species in ("SMOKE", "limits"):
        assert means(f"?species={species}") == [row for row in rows if row["species"] == species]
    for row in rows:
        found = stored[row["receptor"].lstrip("'")]["species"][row["species"]]
        for prefix, figures in ("mean", found["mean"]), ("highest_1h", found["1h"]["highs"][0]):
            for key in figures.keys() - {"end_utc"}:
                text = row[f"{prefix}_{key}"]
                assert (float(text) if text else None) == figures[key]


def test_the_standards_are_listed_with_their_levels(serve):
    listed = serve(small_plume(300)).get("/standards")
    assert {name: (one["species"], one[STANDARDS[name].unit]) for name, one in listed.items()} == {
        name: (one.species, one.level) for name, one in STANDARDS.items()}
    assert listed["uk-no2-1h"]["statistic"] == "19th highest 1 h mean in a year"
    assert listed["who-no2-1h"]["statistic"] == "highest 1 h mean"


def test_a_live_run_serves_every_map_in_every_form(serve, tmp_path):
    server = serve(small_plume(diffusion=MIXING, maps={"cells": 12, "height_m": 300, "peaks": True},
                               limits={"l": {"species": "SMOKE", "ug_m3": 5, "mean_min": 5}}))
    server.act("advance", to_s=600)
    (tmp_path / "ground.nc").write_bytes(server.get("/runs/current/ground.nc"))
    maps = xarray.load_dataset(tmp_path / "ground.nc")
    listed = server.get("/runs/current/maps")["maps"]
    assert set(listed) == {name for name in maps.data_vars if name.startswith(("SMOKE", "limit"))}
    assert listed["limit_l_ug_m3"]["main"] and not listed["limit_l_ppb"]["main"]
    for name in filter(lambda name: listed[name]["main"], listed):
        values = np.array(server.get(f"/runs/current/map.json?map={name}")["values"], float)
        np.testing.assert_allclose(values, maps[name].values.ravel(), rtol=1e-9)
        (tmp_path / "map.tif").write_bytes(server.get(f"/runs/current/map.tif?map={name}"))
        np.testing.assert_array_equal(gdal.Open(str(tmp_path / "map.tif")).ReadAsArray()[::-1],
                                      maps[name].values.astype("f"))
        assert server.get(f"/runs/current/map.png?map={name}&width=480").startswith(b"\x89PNG")
    assert "The results cover 50% of it" in server.get("/runs/current/report.html").decode()
    assert not (folder_of(server) / "report.html").exists()
    for query, key in (("map=none", "map"), ("map=limit_l_ppb&field=SMOKE", "field"),
                       ("map=limit_l_ppb&window_m=-9,-9,-1,-1", "window_m")):
        assert server.request("GET", f"/runs/current/map.png?{query}").expect(422)["key"] == key


def test_a_run_of_the_first_release_is_served_and_exported_without_a_write(serve, tmp_path):
    data = shutil.copytree(FIXTURES / "0.1.0-weather", tmp_path / "data")
    folder = data / "runs/run-0001"
    before = contents_of(folder)
    server = serve(data=data, paused=False)
    assert server.get("/runs/run-0001/limits")["limits"]["ozone"]["status"] == "exceeded"
    assert "exceeded" in [row["status"] for row in limit_table(server, "run-0001")]
    first = next(csv.DictReader(server.get("/runs/run-0001/means.csv").decode().splitlines()))
    stored = server.get("/runs/run-0001/statistics")["receptors"][first["receptor"]]["species"]
    assert float(first["highest_1h_ppb"]) == stored[first["species"]]["1h"]["highs"][0]["ppb"]
    assert Page(server.get("/runs/run-0001/report.html").decode()).pictures
    downwind("export", folder, "--out", tmp_path / "export")
    assert contents_of(folder) == before
    maps = xarray.load_dataset(folder / "ground.nc")
    raster = gdal.Open(str(tmp_path / "export/SO2_mean_ug_m3.tif"))
    assert locate(raster, float(maps.latitude[-1, 2]), float(maps.longitude[-1, 2])) == (
        pytest.approx((2.5, 0.5), abs=0.01))
    again = downwind("export", folder, "--out", tmp_path / "export", check=False)
    assert again.returncode == 2 and "not empty" in again.stderr
