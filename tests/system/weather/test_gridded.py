"""Winds from ERA5 and WRF files: they keep air uniform, and carry a puff along its trajectory."""

import datetime
from typing import NamedTuple

import netCDF4
import numpy as np
import pytest
from support.budgets import assert_budgets_close
from support.fields import read_field
from support.marks import shared_file
from support.program import downwind, run_scenario, scenario_argument
from support.run_folder import finish, folder_of, replayed, resumed, summary_in
from support.server import assert_problem
from support.trajectories import ReferenceWind, write_synthetic_wrf

DURATION_S, TOP_M, HEIGHT_M, SIGMA_M = 3600, 2400, 1000, [2000, 2000, 160]


class Case(NamedTuple):
    file: str
    start: str
    site: tuple
    elevation_m: float = 0


SYNTHETIC = Case("", "2020-01-01T00:30:00", (50, 10))
CASES = {
    "synthetic-wrf": SYNTHETIC,
    "wrf": Case("wrf_d01_allvars_cropped.nc", "2005-09-21T05:30:00", (30.2, 87.6)),
    "era5-old": Case("bella_lui_weather_data_ERA5.nc", "2020-02-22T12:30:00", (47.2, 9), 700),
    "era5-new": Case("euroc_2022_all_windows.nc", "2022-10-17T12:30:00", (39.4, -8.5), 160),
    "era5-10m": Case("era5_10m_bengal_2025.nc", "2025-05-28T22:00:00", (19, 88)),
}


def wind_file(case, folder):
    if case.file:
        return shared_file(f"data/wind/{case.file}")
    return write_synthetic_wrf(folder / "wrfout_d01")


def scenario(case, path, end_m=(0, 0)):
    """A puff over the site, in a domain that has room for it on its way to `end_m`."""
    low, high = np.minimum(end_m, 0) - 10000, np.maximum(end_m, 0) + 10000
    return {
        "time": {"start": case.start + "Z", "duration_s": DURATION_S, "step_s": 120},
        "site": {"latitude_deg": case.site[0], "longitude_deg": case.site[1],
                 "elevation_m": case.elevation_m},
        "domain": {"min_m": [*low.tolist(), 0], "max_m": [*high.tolist(), TOP_M],
                   "bricks": [*(round(side / 5000) for side in high - low), 6]},
        "wind": {"type": "gridded", "file": str(path)},
        "weather": {"stability": "D", "mixing_height_m": 200},
        "diffusion": {"horizontal_m2_s": 0, "vertical_m2_s": 0},
        "tracers": {"PUFF": {"molar_mass_g_mol": 30}, "AIR": {"molar_mass_g_mol": 30}},
        "background_ppb": {"AIR": 7},
        "puffs": {"puff": {"species": "PUFF", "centre_m": [0, 0, HEIGHT_M], "sigma_m": SIGMA_M,
                           "peak_ppb": 1}},
        "adaptation": {"max_level": 2, "every_steps": 3},
        "maps": {"cells": 0},
    }


@pytest.mark.parametrize("name", CASES)
def test_air_stays_uniform_and_a_puff_follows_its_trajectory(name, tmp_path):
    case = CASES[name]
    path = wind_file(case, tmp_path)
    air = ReferenceWind(path, datetime.datetime.fromisoformat(case.start), DURATION_S, TOP_M,
                        case.elevation_m)
    expected = air.advect(case.site, HEIGHT_M, SIGMA_M, DURATION_S)
    summary = run_scenario(scenario(case, path, expected[:2]), tmp_path / "out")

    assert_budgets_close(summary)
    field = read_field(tmp_path / "out")
    assert np.abs(field["AIR"] / 7 - 1).max() < 1e-10
    assert field["PUFF"].min() >= 0 and field["level"].max() == 2
    miss, travelled = field.centre_and_spread("PUFF")[0] - expected, np.hypot(*expected[:2])
    print(f"{name}: {travelled:.0f} m along and {expected[2] - HEIGHT_M:.0f} m up, missed by "
          f"{np.hypot(*miss[:2]):.0f} m and {miss[2]:.0f} m")
    assert travelled > 4 * SIGMA_M[0]
    assert np.hypot(*miss[:2]) < 0.01 * travelled
    assert abs(miss[2]) < 20


def test_the_answer_is_the_same_on_three_ranks_and_in_a_replay_without_the_file(tmp_path):
    path = wind_file(SYNTHETIC, tmp_path)
    steered = scenario(SYNTHETIC, path, (20000, 0)) | {
        "adaptation": {"max_level": 1, "every_steps": 3},
        "diffusion": {"horizontal_m2_s": 50, "vertical_m2_s": 5},
        "sources": {"stack": {"position_m": [0, 0, 80], "rates_kg_h": {"PUFF": 1}}},
        "schedule": [{"at_s": 1200, "set": {"wind": {"scale": 0.5, "turn_deg": 90}}}]}
    one, three = (run_scenario(steered, tmp_path / f"on-{ranks}", ranks) for ranks in (1, 3))
    assert one["state_hash"] == three["state_hash"] and one["puffs"] > 0
    path.unlink()
    downwind("replay", tmp_path / "on-3", "--out", tmp_path / "again")
    assert one["state_hash"] in (tmp_path / "again" / "summary.json").read_text()


@pytest.mark.parametrize("change, status, parts", [
    ({"time": {"start": "2020-01-01T08:30:00Z", "duration_s": 3600}}, 2,
     ["2020-01-01T08:30:00Z to 2020-01-01T09:30:00Z",
      "2020-01-01T00:00:00Z to 2020-01-01T09:00:00Z"]),
    ({"site": {"latitude_deg": 54, "longitude_deg": 10}}, 2,
     ["latitudes 53.91 to 54.09", "the file's grid 49.1", "site.latitude_deg"]),
    ({"time": {"start": "2020-01-01T01:00:00Z", "duration_s": 3600}}, 0,
     ["leave out 0.5 of the run's 1 hours", "the first is at 2020-01-01T01:30:00Z"]),
])
def test_what_the_file_lacks_is_reported(change, status, parts, tmp_path):
    changed = scenario(SYNTHETIC, wind_file(SYNTHETIC, tmp_path)) | change
    result = downwind("check", scenario_argument(changed, tmp_path / "s.json"), check=False)
    assert result.returncode == status
    for part in parts:
        assert part in result.stdout + result.stderr


def test_a_resumed_run_reports_the_same_plume_rise(tmp_path):
    stack = {"position_m": [0, 0, 80], "rates_kg_h": {"PUFF": 1},
             "stack": {"diameter_m": 2, "exit_m_s": 10, "exit_k": 400}}
    document = scenario(SYNTHETIC, wind_file(SYNTHETIC, tmp_path)) | {"sources": {"stack": stack}}
    first = run_scenario(document, tmp_path / "out", sets=["adaptation.max_level=0"])
    (tmp_path / "out/summary.json").unlink()
    assert "as fast as" not in downwind("resume", tmp_path / "out").stdout
    again = summary_in(tmp_path / "out")
    assert again["release_heights_m"] == first["release_heights_m"]
    assert first["release_heights_m"]["stack"] > 80


def test_a_header_that_crashes_the_library_is_refused_by_a_server_that_lives(serve, tmp_path):
    """An object in HDF5's global heap, which links variables to dimensions, claims petabytes."""
    path = write_synthetic_wrf(tmp_path / "wrfout_d01")
    data = bytearray(path.read_bytes())
    heap = data.index(b"GCOL")
    data[heap + 16 + 24 * 8 + 14] = 14
    path.write_bytes(data)
    server = serve(scenario_argument(scenario(SYNTHETIC, path.name) | {"wind": {}},
                                     tmp_path / "calm.json"))
    refused = server.try_patch({"wind": {"type": "gridded", "file": path.name}})
    assert "file is damaged" in assert_problem(refused, 422, "wind.file")
    for route in ("/runs", "/checks", "/checks/weather"):
        posted = server.request("POST", route, {"scenario": scenario(SYNTHETIC, path.name)})
        assert "file is damaged" in assert_problem(posted, 422, "wind.file")
    assert server.act("step")["step"] == 1
    checked = downwind("check", scenario_argument(scenario(SYNTHETIC, path), tmp_path / "s.json"),
                       check=False)
    assert checked.returncode == 2 and "file is damaged" in checked.stderr


def test_a_wind_that_cannot_be_read_while_adapting_does_not_change_the_run(serve, tmp_path):
    """The file is without its last record just while the mesh adapts, as on a failing disk."""
    path = tmp_path / "wind.nc"
    with (netCDF4.Dataset(write_synthetic_wrf(tmp_path / "wrfout_d01")) as wrf,
          netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as classic):
        for name, dimension in wrf.dimensions.items():
            classic.createDimension(name, None if name == "Time" else len(dimension))
        for name, values in wrf.variables.items():
            classic.createVariable(name, values.dtype, values.dimensions)[:] = values[:]
    server = serve(scenario(SYNTHETIC, path, (20000, 0)) | {
        "adaptation": {"max_level": 1, "every_steps": 1000}})
    server.act("advance", to_s=1800)
    folder = folder_of(server)
    copy, = folder.glob("inputs/*/wind.nc")
    sound = copy.read_bytes()
    lost = len(sound) // 3 - 2000
    copy.write_bytes(sound[:-lost] + b"\xff" * lost)
    server.act("adapt")
    copy.write_bytes(sound)
    ended = finish(server)
    assert ended["state"] == "failed" and "wind.file" in ended["error"]
    server.stop()
    assert resumed(folder) == replayed(folder, tmp_path / "again")
