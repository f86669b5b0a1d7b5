"""`downwind check`: what a user sees of good and bad scenarios."""

import json
import shutil

import pytest

from support.marks import shared_file
from support.program import ROOT, downwind, scenario_argument
from support.scenarios import IMPOSSIBLE_WIND

SMALL = {"time": {"duration_s": 600}, "domain": {"max_m": [9000, 6000, 3000]},
         "tracers": {"SO2": {}}}


def check(folder, **keys):
    path = scenario_argument({**SMALL, **keys}, folder / "plant.json")
    return downwind("check", path, check=False)


def observed(file, start, duration_s, utc_offset_h):
    return {"wind": {"type": "weather"}, "weather": {"file": str(file)},
            "time": {"start": start, "duration_s": duration_s},
            "site": {"utc_offset_h": utc_offset_h}}


@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.glob("scenarios/*.json")))
def test_shipped_scenarios_pass_from_any_folder(name, tmp_path):
    assert downwind("check", name, cwd=tmp_path).stdout.startswith(f"{name}: ok")


@pytest.mark.parametrize("keys, message", [
    ({"chemistry": {"mechanism": "grs"}, "background_ppb": {"NOx": 9}},
     "background_ppb.NOx: NOx is the sum of NO and NO2, so give those two apart"),
    ({"wind": {"sped_m_s": 3}}, 'wind.sped_m_s: unknown key; did you mean "speed_m_s"?'),
    ({"time": {}}, "time.duration_s: this key is missing"),
    ({"version": 2}, "version: 2 is newer"),
    ({"sources": {"stack": {"position_m": [1, 1, 4200], "rates_kg_h": {"SO2": 1}}}},
     "sources.stack.position_m: z = 4200 is above the top of the domain (3000 m)"),
    ({"schedule": [{"at_s": 60, "set": {"time": {"step_s": 1}}}]},
     "schedule[0].set.time.step_s: this key is not steerable"),
])
def test_a_bad_scenario_exits_with_2_and_names_the_file_and_key(keys, message, tmp_path):
    result = check(tmp_path, **keys)
    assert result.returncode == 2
    assert f"plant.json: {message}" in result.stderr


def test_bad_json_is_placed_by_line_and_column(tmp_path):
    (tmp_path / "plant.json").write_text('{\n  "time": {duration_s: 1}}')
    result = downwind("check", "plant.json", cwd=tmp_path, check=False)
    assert result.returncode == 2
    assert "plant.json: line 2, column" in result.stderr
    assert result.stderr.count("plant.json") == 1


def test_an_unknown_name_lists_the_shipped_ones(tmp_path):
    result = downwind("check", "powerstation", cwd=tmp_path, check=False)
    assert result.returncode == 2
    assert "blob" in result.stderr and "power-station" in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_pass(encoding, tmp_path):
    text = json.dumps({**SMALL, "name": "Zürich"}, indent=2, ensure_ascii=False)
    (tmp_path / "plant.json").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert "SO2" in downwind("check", tmp_path / "plant.json").stdout


def test_a_scenario_in_utf8_may_hold_any_character(tmp_path):
    for name in ("Mühle", "🏭"):
        text = json.dumps({**SMALL, name: 1}, ensure_ascii=False)
        (tmp_path / "plant.json").write_bytes(text.encode())
        result = downwind("check", tmp_path / "plant.json", check=False)
        assert f"{name}: unknown key" in result.stderr


def test_a_step_that_needs_too_many_sub_steps_is_found(tmp_path):
    gale = {"wind": IMPOSSIBLE_WIND, "adaptation": {"max_level": 3}}
    result = check(tmp_path, **gale)
    assert result.returncode == 2 and "plant.json: time.step_s: " in result.stderr
    result = check(tmp_path, schedule=[{"at_s": 60, "set": gale}])
    assert result.returncode == 2 and "after schedule[0]: time.step_s: " in result.stderr


def test_a_code_page_is_not_guessed(tmp_path):
    text = json.dumps({**SMALL, "name": "Киев"}, ensure_ascii=False)
    (tmp_path / "plant.json").write_bytes(text.encode("cp1251"))
    result = downwind("check", tmp_path / "plant.json", check=False)
    assert result.returncode == 2 and "save it as UTF-8" in result.stderr


def test_weather_is_found_beside_the_scenario_and_its_gaps_are_reported(tmp_path):
    shutil.copy(ROOT / "tests/unit/weather/synthetic.sfc", tmp_path)
    result = check(tmp_path, **observed("synthetic.sfc", "2021-03-01T05:00Z", 43200, -5))
    assert result.returncode == 0
    assert "4 of the run's 12 hours are missing" in result.stderr


def test_a_year_of_airport_weather_has_its_calms_counted(tmp_path):
    houston = shared_file("data/met/HOUSTON.SFC")
    result = check(tmp_path, **observed(houston, "1996-01-01T06:00Z", 366 * 86400, -6))
    assert result.returncode == 0
    assert "1587 of the run's 8784 hours are calm" in result.stderr


def test_run_refuses_the_schedule_that_check_does(tmp_path):
    schedule = [{"at_s": 300, "set": {"diffusion": {"vertical_m2_s": 1e7},
                                      "adaptation": {"max_level": 9}}}]
    checked = check(tmp_path, schedule=schedule)
    ran = downwind("run", tmp_path / "plant.json", "--out", tmp_path / "out", check=False)
    for result in (checked, ran):
        assert result.returncode == 2 and "after schedule[0]" in result.stderr


def test_a_weather_wind_without_a_speed_has_the_stated_default():
    result = downwind("check", "power-station", "--set", "wind.type=weather")
    assert "the wind is 5 m/s from 270 degrees" in result.stderr


@pytest.mark.parametrize("keys, says", [
    ({}, "latitude 54, longitude 0, from 2026-06-21T06:00:00Z; "
         "set site.latitude_deg, site.longitude_deg, time.start.\n"),
    ({"site": {"latitude_deg": 40, "longitude_deg": 5}}, "06:00:00Z; set time.start.\n"),
    ({"weather": {"speed_m_s": 3, "from_deg": 270, "stability": "D"}}, None)])
def test_an_assumed_sun_is_named_where_it_matters(keys, says, tmp_path):
    shown = check(tmp_path, **{"weather": {"speed_m_s": 3, "from_deg": 270}} | keys).stdout
    assert says in shown if says else ": ok" in shown and "The sun" not in shown


def test_a_run_names_an_assumed_sun_too(tmp_path):
    scenario = SMALL | {"time": {"duration_s": 0}, "weather": {"speed_m_s": 3, "from_deg": 270}}
    result = downwind("run", scenario_argument(scenario, tmp_path / "plant.json"), cwd=tmp_path)
    assert "The sun is assumed to be that of latitude 54" in result.stderr
