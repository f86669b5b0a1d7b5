"""Weather models' files in their own layouts, and the mixing, rise and rain that they drive."""

import csv
import json
import math
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np
import pyproj
import pytest
from support import grib
from support import weather_models as models
from support.budgets import assert_budgets_close
from support.marks import in_puffs_and_on_the_mesh, shared_file
from support.program import downwind, run_scenario, scenario_argument
from support.run_folder import finish, folder_of, replayed, resumed
from support.server import assert_problem

GRIDS = Path(__file__).with_name("grids")
STACK = {"diameter_m": 3, "exit_m_s": 15, "exit_k": 400}


def box(path, start="2021-07-14T12:00:00Z", site=models.SITE, top_m=2560, **keys):
    """Under this top, 10 m is one of the heights at which columns are sampled."""
    return {"time": {"start": start, "duration_s": 60}, "weather": str(path),
            "site": {"latitude_deg": site[0], "longitude_deg": site[1]},
            "domain": {"min_m": [-2000, -2000, 0], "max_m": [2000, 2000, top_m],
                       "bricks": [1, 1, 1]},
            "tracers": {"SO2": {}}, "adaptation": {"max_level": 0}, "maps": {"cells": 0}} | keys


def obukhov_m(friction_m_s, heat_w_m2, temperature_k):
    return -1206 * temperature_k * friction_m_s**3 / (0.4 * 9.80665 * heat_w_m2)


LAYOUTS = {
    "hrrr-grib": models.hrrr_grib, "hrrr-cfgrib": models.hrrr_cfgrib, "gfs-grib": models.gfs_grib,
    "gfs-thredds": models.gfs_thredds, "arome": models.arome, "merra2": models.merra2,
    "era5": models.era5, "era5-land": models.era5_land,
    "polar-stereographic": partial(models.arome, mapping={
        "grid_mapping_name": "polar_stereographic", "straight_vertical_longitude_from_pole": -80.0,
        "latitude_of_projection_origin": 90.0, "standard_parallel": 60.0,
        "false_easting": 4e6, "earth_radius": 6371000.0}),
    "rotated-pole": partial(models.arome, mapping={
        "grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 42.5,
        "grid_north_pole_longitude": 83.0}),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_weather(name, tmp_path, serve):
    server = serve(box(LAYOUTS[name](tmp_path), background={"evolves": True},
                       background_ppb={"SO2": 1},
                       time={"start": "2021-07-14T12:00:00Z", "duration_s": 7200, "step_s": 1800}))
    assert server.probe(0, 0, 10)["wind_m_s"] == pytest.approx([3, 4, 0], abs=0.02)
    if name.endswith("-grib") or name == "arome":
        assert server.probe(0, 0, models.ALOFT_M)["wind_m_s"] == pytest.approx([12, 0, 0], abs=0.05)
        assert server.probe(0, 0, models.ALOFT_M - 200)["wind_m_s"][1] > 0.08
    summary = finish(server)
    assert summary["warnings"] == []
    layer = summary["boundary_layer"]
    assert layer["mixing_height_m"] == pytest.approx(models.MIXING_HEIGHT_M, rel=1e-4)
    assert layer["friction_velocity_m_s"] == pytest.approx(models.FRICTION_M_S, rel=1e-4)
    assert layer["obukhov_m"] == pytest.approx(obukhov_m(0.4, 200, 290), rel=1e-3)
    assert summary["background_ppb"]["SO2"] == pytest.approx(math.exp(-0.15 * 2 * 2), rel=1e-3)


def summed_weather(folder, spacing_deg, hours, is_daily, names):
    """Runs to the site's noon, when the heat flux is 100 W/m2. `hours` are from 12:00 UTC."""
    middles_h = np.arange(-12, 36) - 0.5
    sun = np.maximum(np.cos((middles_h - 8) * np.pi / 12), 0) / np.cos(np.pi / 24)
    hourly = {"sshf": -3600 * (110 * sun - 10), "ssrd": 3600 * 150 * sun,
              "tp": np.where(middles_h > -9, 2e-4 * (1.5 - sun), 0)}
    sums = {name: np.array([hourly[name][1 + (at - 1) // 24 * 24 if is_daily else at:at + 1].sum()
                            for at in hours + 12])[:, None, None] for name in names.split()}
    steps_deg = spacing_deg * np.arange(-1, 2)
    path = models.write_netcdf(folder / "sums.nc",
                               models.era5_axes(47.6 + steps_deg, -122.3 + steps_deg, hours)
                               | models.era5_fields(u10=3, v10=4, t2m=290, **sums))
    return run_scenario(box(path, "2021-07-14T19:59:00Z"), folder / "out")


@pytest.mark.parametrize("spacing_deg, is_daily, names", [
    (0.1, False, "sshf ssrd"), (0.25, True, "sshf tp"), (0.1, False, "sshf"), (0.25, True, "sshf")])
def test_regridded_era5_is_told_from_era5_land_by_its_sums(spacing_deg, is_daily, names, tmp_path):
    hours = np.arange(-11, 13 if " " in names else 15)
    summary = summed_weather(tmp_path, spacing_deg, hours, is_daily, names)
    layer = summary["boundary_layer"]
    assert summary["warnings"] == []
    assert layer["obukhov_m"] == pytest.approx(
        obukhov_m(layer["friction_velocity_m_s"], 100, 290), rel=0.01)


def test_sums_that_could_be_either_are_left_out(tmp_path):
    summary = summed_weather(tmp_path, 0.25, np.arange(6, 9), True, "sshf")
    assert "sshf could be summed over each hour" in summary["warnings"][0]
    assert "sshf" not in json.dumps(summary["inputs"])


@pytest.mark.parametrize("name", "2d-coordinates cds-zip coast one-point".split())
def test_files_as_they_are_delivered_give_their_wind(name, serve):
    server = serve(box(GRIDS / f"{name}.nc", "2021-07-14T00:30:00Z", (45, 0)))
    assert server.probe(0, 0, 10)["wind_m_s"] == pytest.approx([3, 4, 0], abs=0.02)


@pytest.mark.parametrize("name", "plain cf-zone zone-zero sorted-seam".split())
def test_zones_and_seams_change_nothing(name, serve):
    server = serve(box(GRIDS / f"{name}.nc", "2020-01-15T00:00:00Z", (50, 0.01)))
    assert server.probe(0, 0, 10)["wind_m_s"] == pytest.approx([5, 0, 0], abs=0.02)


def refusal(scenario, folder):
    result = downwind("check", scenario_argument(scenario, folder / "s.json"), check=False)
    assert result.returncode == 2
    return result.stderr


def test_values_that_were_never_written_are_missing(tmp_path):
    scenario = box(GRIDS / "default-fill.nc", "2020-01-15T00:00:00Z", (50, 1))
    assert "at 2020-01-15T01:00:00Z: the wind is missing" in refusal(scenario, tmp_path)


def test_a_second_wind_beside_a_models_weather_is_refused(tmp_path):
    scenario = box(models.era5(tmp_path), wind={"speed_m_s": 3})
    assert "wind.speed_m_s: weather.file is a weather model's file" in refusal(scenario, tmp_path)


def test_a_file_of_the_whole_earth_needs_a_site(tmp_path):
    scenario = box(models.gfs_grib(tmp_path)) | {"site": {}}
    assert "site.latitude_deg: this key is missing" in refusal(scenario, tmp_path)


@pytest.mark.parametrize("hour", [8, 20])
def test_a_file_with_only_a_wind_gives_a_stations_weather_by_day_and_by_night(hour, tmp_path):
    hours = np.arange(-12, 13)
    models.write_netcdf(tmp_path / "point.nc", models.era5_axes([47.6], [-122.3], hours)
                        | models.era5_fields(u10=1.8, v10=2.4))
    keys = {"sources": {"s": {"position_m": [0, 0, 100], "rates_kg_h": {"SO2": 1}}}}
    gridded, station = (
        run_scenario(box("", f"2021-07-14T{hour:02}:29:00Z", weather=weather, **keys),
                     tmp_path / name)
        for name, weather in [("grid", "point.nc"), ("station", {"speed_m_s": 3, "from_deg": 217})])
    assert gridded["boundary_layer"] == pytest.approx(station["boundary_layer"], rel=0.02)
    assert (gridded["boundary_layer"]["obukhov_m"] < 0) == (hour == 20)


# From west to east: a stable night in the dry, and then convection in the rain.
HALVES = {"zust": (0.2, 0.4), "blh": (150, 1200), "sshf": (20 * 3600, -200 * 3600),
          "tp": (0, 0.003)}


def two_weathers(folder, sides, **keys):
    """A stack in each half of a wind from the south, whose weathers are those of `sides`."""
    fields = {name: np.repeat([values[side] for side in sides], 2)
              for name, values in HALVES.items()}
    path = models.write_netcdf(
        folder / f"{sides[0]}{sides[1]}.nc",
        models.era5_axes([48, 47], [-123, -122.31, -122.29, -121.6])
        | models.era5_fields(u10=0, v10=4, t2m=290, **fields))
    places = {"west": -10000, "east": 10000}
    return box(path, **{
        "time": {"start": "2021-07-14T12:00:00Z", "duration_s": 1800, "step_s": 120},
        "domain": {"x_m": [-20000, -15000, -5000, 5000, 15000, 20000], "y_m": [-2000, 3000, 9000],
                   "z_m": [0, 50, 150, 600, 2000]},
        "tracers": {"SO2": {}, "NH3": {}},
        "sources": {name: {"position_m": [x, 0, 30], "stack": STACK, "rates_kg_h": {gas: 100}}
                    for (name, x), gas in zip(places.items(), ("SO2", "NH3"))},
        "receptors": {name: {"position_m": [x, 4000, 100]} for name, x in places.items()}} | keys)


def last_ppb(folder):
    with open(folder / "receptors.csv") as file:
        return {(row["receptor"], row["species"]): float(row["ppb"])
                for row in csv.DictReader(file)}


@in_puffs_and_on_the_mesh
def test_each_plume_has_the_mixing_rise_and_rain_of_its_own_place(tmp_path, plume_in_grid):
    both, west, east = (
        run_scenario(two_weathers(tmp_path, sides, plume_in_grid=plume_in_grid), tmp_path / name)
        for name, sides in [("both", (0, 1)), ("west", (0, 0)), ("east", (1, 1))])
    assert_budgets_close(both)
    values = {name: last_ppb(tmp_path / name) for name in ("both", "west", "east")}
    tolerance = 1e-3 if plume_in_grid == "auto" else 0.05
    for name, alone, other, gas in ("west", west, "east", "SO2"), ("east", east, "west", "NH3"):
        assert both["release_heights_m"][name] == pytest.approx(alone["release_heights_m"][name])
        assert values["both"][name, gas] == pytest.approx(values[name][name, gas], rel=tolerance)
        assert values["both"][name, gas] != pytest.approx(values[other][name, gas], rel=0.3)
        assert both["budget_kg"][gas]["deposited"] == pytest.approx(
            alone["budget_kg"][gas]["deposited"], rel=tolerance, abs=0.05)
    assert both["budget_kg"]["NH3"]["deposited"] > 5


def test_showers_leave_no_more_than_the_background_and_the_same_bits_on_any_ranks(tmp_path, serve):
    scenario = two_weathers(tmp_path, (0, 1), tracers={"SO2": {}, "NH3": {}, "HCl": {}},
                            background_ppb={"HCl": 2})
    scenario["time"] |= {"start": "2021-07-14T12:44:00Z"}
    scenario["schedule"] = [{"at_s": 1200, "set": {"weather": {"roughness_m": 0.5}}}]
    three = run_scenario(scenario, tmp_path / "three", ranks=3)
    assert_budgets_close(three)
    values = last_ppb(tmp_path / "three")
    assert values["west", "HCl"] == pytest.approx(2, rel=0.02) and values["east", "HCl"] < 1.8
    server = serve(scenario)
    server.act("advance", to_s=1080)
    folder = folder_of(server)
    server.stop()
    assert resumed(folder) == replayed(folder, tmp_path / "again")
    assert json.loads((folder / "summary.json").read_text())["state_hash"] == three["state_hash"]


def test_a_plume_rises_through_a_models_temperatures_as_briggs_has_it(tmp_path):
    heights, gradient_k_m = np.array([10, 100, 600]), 0.01
    cube = "valid_time height latitude longitude"
    path = models.write_netcdf(tmp_path / "tower.nc", models.era5_axes([47.6], [-122.3]) | {
        "height": ("height", heights, {"units": "m"}),
        "ua": (cube, 5, {"standard_name": "eastward_wind"}),
        "va": (cube, 0, {"standard_name": "northward_wind"}),
        "ta": (cube, 10 + (gradient_k_m - 0.00977) * (heights[:, None, None] - 100),
               {"standard_name": "air_temperature", "units": "degC"}),
    } | models.era5_fields(zust=0.2, blh=60, sshf=20 * 3600))
    stack = {"position_m": [0, 0, 100], "stack": STACK | {"diameter_m": 8},
             "rates_kg_h": {"SO2": 1}}
    summary = run_scenario(box(path, sources={"s": stack}), tmp_path / "out")
    flux = 9.80665 * 15 * 8**2 / 4 * (1 - 283.15 / 400)
    rise_m = 2.6 * (flux / (5 * 9.80665 / 283.15 * gradient_k_m))**(1 / 3)
    assert summary["release_heights_m"]["s"] == pytest.approx(100 + rise_m, rel=1e-3)


def test_a_damaged_grib_file_is_refused_by_a_server_that_lives(tmp_path, serve):
    sound = models.gfs_grib(tmp_path).read_bytes()
    packing = sound.index(b"\0\0\0\x15\5")
    damaged = {
        "short": (sound[:-100], "cut short"),
        "wide": (sound[:packing + 19] + b"\xf0" + sound[packing + 20:], ""),
        "endless": (sound[:packing] + b"\x7f" + sound[packing + 1:], ""),
        "shifted": (sound + grib.message(
            grib.NCEP, models.START, grib.latitude_longitude([50, 40], [230, 240]),
            grib.Field((3, 196), (grib.SURFACE, 0), 500)), "different grids")}
    plain = box("", weather={}, wind={"speed_m_s": 1})
    server = serve(scenario_argument(plain, tmp_path / "s.json"))
    for name, (data, words) in damaged.items():
        (tmp_path / name).write_bytes(data)
        refused = server.try_patch({"weather": {"file": name}})
        assert words in assert_problem(refused, 422, "weather.file")
    server.patch({"weather": "gfs.grib2"})
    assert server.probe(0, 0, 10)["wind_m_s"] == pytest.approx([3, 4, 0], abs=0.02)


def test_gfss_mean_cloud_stands_in_for_a_missing_instant(tmp_path):
    """Released files have the mean alone, or both. ecCodes has no name for their mixing height."""
    grid = grib.latitude_longitude(np.arange(90, -91, -10), np.arange(0, 360, 10))
    start, sky = models.START.replace(hour=0), (grib.ATMOSPHERE, 0)
    wind = [grib.Field((2, number), (grib.HEIGHT, 10), 2, 6) for number in (2, 3)]

    def night_with(name, *fields):
        (tmp_path / name).write_bytes(
            b"".join(grib.message(grib.NCEP, start, grid, field) for field in [*wind, *fields]))
        return run_scenario(box(tmp_path / name, "2021-07-14T06:00:00Z"), tmp_path / f"{name}.out")

    mean, overcast = grib.Field((6, 1), sky, 100, 6, grib.MEAN), grib.Field((6, 1), sky, 100, 6)
    clear = overcast._replace(values=0)
    layers = [night_with(f"{number}.grib2", *fields)["boundary_layer"]
              for number, fields in enumerate([[mean], [overcast], [mean, clear], [clear]])]
    assert layers[0] == layers[1] != layers[2] == layers[3]
    named = night_with("b.grib2", grib.Field((3, 196), (grib.SURFACE, 0), 300, 6))
    assert "0-3-196" in json.dumps(named["inputs"])


def test_ndfds_speed_and_direction_on_a_lambert_grid(serve):
    path = shared_file("data/wind/windninja_20170603T1800.nc")
    with netCDF4.Dataset(path) as data:
        to_grid = pyproj.Proj(pyproj.CRS.from_cf(data["LambertConformal_Projection"].__dict__))
        site = to_grid(1000 * float(data["x"][30]), 1000 * float(data["y"][50]), inverse=True)[::-1]
        speed, direction = (float(data[f"Wind_{name}_height_above_ground"][0, 0, 50, 30])
                            for name in ("speed", "direction_from_which_blowing"))
    server = serve(box(path, "2017-06-03T18:00:00Z", site))
    wind = -speed * np.array([np.sin(np.radians(direction)), np.cos(np.radians(direction)), 0])
    assert server.probe(0, 0, 10)["wind_m_s"] == pytest.approx(wind, abs=0.03)
    assert "only one time" in " ".join(finish(server)["warnings"])


def test_ecmwfs_first_edition_without_geopotential(serve):
    """The values at 50 N 10 E and 700 hPa, which the standard atmosphere puts at 3012 m, are from
    GDAL's reader."""
    scenario = box(shared_file("data/wind/uv_on_different_levels.grib"), "2017-10-18T18:00:00Z",
                   (50, 10), top_m=5355)
    scenario["site"]["elevation_m"] = 0
    server = serve(scenario)
    assert server.probe(0, 0, 3012)["wind_m_s"] == pytest.approx([6.141, 0.103, 0], abs=0.05)
    assert "standard atmosphere" in " ".join(finish(server)["warnings"])


def test_wrfs_own_boundary_layer_and_pressure(tmp_path):
    path, at = shared_file("data/wind/wrf_d01_allvars_cropped.nc"), (2, 4, 5)
    with netCDF4.Dataset(path) as data:
        value = {name: float(data[name][at[-data[name].ndim:]])
                 for name in "XLAT XLONG PBLH UST HFX T2 PSFC".split()}
        time = netCDF4.chartostring(data["Times"][at[0]]).item().replace("_", "T")
    scenario = box(path, time + "Z", (value["XLAT"], value["XLONG"]), background_ppb={"SO2": 1})
    summary = run_scenario(scenario, tmp_path / "out", sets=["time.duration_s=1e-6"])
    assert summary["budget_kg"]["SO2"]["initial"] == pytest.approx(
        4000**2 * 2560 * 64.0638e-12 * value["PSFC"] / (8.314463 * 298.15), rel=1e-4)
    layer = summary["boundary_layer"]
    assert layer["mixing_height_m"] == pytest.approx(value["PBLH"], rel=1e-3)
    assert layer["obukhov_m"] == pytest.approx(obukhov_m(value["UST"], value["HFX"], value["T2"]),
                                               rel=1e-3)


def test_pressure_levels_alone_need_the_grounds_height(tmp_path):
    scenario = {"time": {"start": "2023-10-13T12:00:00Z", "duration_s": 1800},
                "site": {"latitude_deg": 39.4, "longitude_deg": -8.3},
                "weather": str(shared_file("data/wind/euroc_2023_all_windows.nc")),
                "sources": {"s": {"position_m": [0, 0, 60], "rates_kg_h": {"SO2": 100}}}}
    refusal = downwind("check", scenario_argument(scenario, tmp_path / "s.json"), check=False)
    assert refusal.returncode == 2 and "site.elevation_m: this key is missing" in refusal.stderr


def test_the_obvious_scenario_on_era5s_pressure_levels(tmp_path):
    summary = run_scenario({
        "time": {"start": "2023-10-13T12:00:00Z", "duration_s": 1800},
        "site": {"latitude_deg": 39.4, "longitude_deg": -8.3, "elevation_m": 160},
        "weather": str(shared_file("data/wind/euroc_2023_all_windows.nc")),
        "sources": {"s": {"position_m": [0, 0, 60], "stack": STACK, "rates_kg_h": {"SO2": 100}}},
    }, tmp_path / "out")
    assert_budgets_close(summary)
    assert summary["boundary_layer"]["obukhov_m"] < 0 and summary["release_heights_m"]["s"] > 100
