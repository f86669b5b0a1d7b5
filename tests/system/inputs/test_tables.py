"""Weather, emission and receptor tables as they are delivered, and the account of what was read.

The files in tables/ and the texts here are synthetic.
"""

import json
import math
import re
import shutil
from pathlib import Path

import pytest

from support.fixtures import FIXTURES
from support.marks import shared_file
from support.program import downwind, run_scenario, scenario_argument

TABLES = Path(__file__).with_name("tables")
BOX = {"min_m": [-9000, -9000, 0], "max_m": [9000, 9000, 1000], "bricks": [1, 1, 1]}
SITE = {"latitude_deg": 52, "longitude_deg": 7}
BRIEF = {"domain": BOX, "maps": {"cells": 0}, "adaptation": {"max_level": 0}}


@pytest.fixture(scope="module")
def summary_of(tmp_path_factory):
    """Runs a case for a microsecond, so that its summary has the weather at its start."""
    def run(case, *sets, whole=False):
        path = TABLES / (case if case.endswith(".json") else f"{case}/scenario.json")
        sets = ["adaptation.max_level=0", *sets, *([] if whole else ["time.duration_s=1e-6"])]
        return run_scenario(path, tmp_path_factory.mktemp("run") / "out", sets=sets)
    return run


def assert_wind(server, speed_m_s, from_deg):
    east, north, _ = server.get("/status")["run"]["wind_m_s"]
    assert math.hypot(east, north) == pytest.approx(speed_m_s, abs=0.005)
    assert math.degrees(math.atan2(east, north)) + 180 == pytest.approx(from_deg, abs=0.01)


@pytest.mark.parametrize("case, speed_m_s, from_deg", [
    *((case, 7, 140) for case in """
        day-of-year dwd-as-delivered epw midas-badc ndbc no-headings-column-numbers noaa-isd-raw
        noaa-lcd-summary-rows open-meteo-two-heights openair-hour-beginning pvgis-footer
        summer-time-gap tenths-in-heading units-in-title-table utc-dwd utc-iem-asos utc-meteostat
        zone-named-by-city""".split()),
    ("direction-blowing-to", 5, 270), ("direction-in-tens", 5, 310), ("german-compass", 4.5, 45),
    ("direction-zero-is-calm", 1 / 3.6, 180), ("ws-in-knots", 5.144, 270)])
def test_the_wind_is_the_one_that_the_file_means(case, speed_m_s, from_deg, serve):
    assert_wind(serve(TABLES / case / "scenario.json"), speed_m_s, from_deg)


@pytest.mark.parametrize("case, friction_m_s, height_m", [
    ("height-with-decimal", 0.49, 786), ("iem-cloud-and-temperature", 0.12, 67),
    ("aermet-variants/zi-zero.json", 0.004, 1), ("aermet-variants/commas.json", 0.3, 400),
    ("aermet-variants/year4.json", 0.3, 400)])
def test_the_boundary_layer_follows_the_file(case, friction_m_s, height_m, summary_of):
    layer = summary_of(case)["boundary_layer"]
    assert layer["friction_velocity_m_s"] == pytest.approx(friction_m_s, abs=0.005)
    assert layer["mixing_height_m"] == pytest.approx(height_m, abs=0.6)


def test_aermets_roughness_has_aermods_floor(summary_of):
    zero, floor = (summary_of(f"aermet-variants/z0-{name}.json") for name in ("zero", "floor"))
    assert zero["inputs"][0]["first"][0]["roughness_m"] == 1e-4
    assert zero["release_heights_m"] == floor["release_heights_m"]


def test_aermets_temperature_reaches_the_rates(summary_of):
    """B grows at TEMP / 600 s."""
    summary = summary_of("aermet-temperature/cold.json", whole=True)
    assert summary["background_ppb"]["B"] == pytest.approx(263.1)


def test_a_high_stations_pressure_converts_between_mass_and_ppb(summary_of):
    """The domain holds 100 ppb of SO2, and the station has 820 hPa."""
    mol = 100e-9 * 10000 ** 2 * 1500 * 82000 / (8.314463 * 298.15)
    summary = summary_of("aermet-temperature/cold.json")
    assert summary["budget_kg"]["SO2"]["initial"] == pytest.approx(0.0640638 * mol, rel=1e-5)


def test_two_stations_are_never_blended(serve):
    refusal = downwind("check", TABLES / "two-stations/scenario.json", check=False)
    assert refusal.returncode == 2 and 'weather.station to one of "AAA", "BBB"' in refusal.stderr
    server = serve(TABLES / "two-stations/scenario.json", arguments=["--set=weather.station=BBB"])
    assert_wind(server, 2.058, 90)


def test_a_site_follows_its_station_unless_it_is_given(summary_of):
    summary = summary_of("aermet-latitude/south.json", "time.duration_s=600", whole=True)
    assert summary["sun_elevation_deg"] == pytest.approx(77.2, abs=0.1)
    case = TABLES / "site-contradicts-file/scenario.json"
    refused = downwind("check", case, check=False)
    assert refused.returncode == 2
    assert "this is 110, but the weather station lies at -110" in refused.stderr
    assert "station lies at 51" in downwind("check", case, "--set=site.latitude_deg=-51",
                                            "--set=site.conflicts=warn").stderr
    chosen = downwind("check", case, '--set=site={"utc_offset_h": -7}')
    assert re.search(r"site.longitude_deg +-110", chosen.stdout) and "site." not in chosen.stderr


# NOx is weighed as NO2, and a tenth of it is emitted as that.
@pytest.mark.parametrize("case, emitted_kg", [
    ("daily-profile", {"SO2": 60}), ("emission-column-unused", {"SO2": 6, "NO2": 1.2}),
    ("emissions-long-form", {"SO2": 6, "NO2": 1.2}), ("operating-time", {"SO2": 150 * 0.45359237}),
    ("start-and-end-columns", {"SO2": 410}), ("title-says-hour-ending", {"SO2": 100}),
    ("subscript-species", {"SO2": 6, "NO2": 12, "CO2": 18, "NO": 0, "CO": 0}),
    ("tonnes-per-year", {"SO2": 600}), ("cems/bare.json", {"SO2": 453.59237}),
    ("cems/with-offset.json", {"SO2": 453.59237, "CO2": 20000 * 0.45359237})])
def test_a_run_emits_what_the_file_adds_up_to(case, emitted_kg, summary_of):
    budget = summary_of(case, whole=True)["budget_kg"]
    assert {name: budget[name]["emitted"] for name in emitted_kg} == pytest.approx(emitted_kg)


def test_the_tons_of_old_cems_files_are_short(tmp_path):
    text = "ORISPL_CODE,OP_DATE,OP_HOUR,OP_TIME,CO2_MASS (tons)\n3,02-01-2021,0,1,2\n"
    result = check(tmp_path, text, tracers={"CO2": {}},
                   sources={"a": {"position_m": [0, 0, 9], "hourly": "table.csv"}})
    assert "CO2_kg_h 1814.37" in result.stdout, result.stderr


@pytest.mark.parametrize("hours, season, shown", [
    (3000, "auto", 'set sources.a.hourly.format.season to "year" or "ozone"'),
    (3000, "ozone", "2021-05-01T00:00:00Z to 2021-10-01T00:00:00Z: .*SO2_kg_h 907.185\n"),
    (3000, "year", "2021-01-01T00:00:00Z to 2022-01-01T00:00:00Z: .*SO2_kg_h 380.272\n"),
    (4000, "auto", "2021-01-01T00:00:00Z to 2022-01-01T00:00:00Z: .*SO2_kg_h 380.272\n")])
def test_cems_ozone_seasons_are_not_taken_for_years(hours, season, shown, tmp_path):
    text = ("Facility ID,Unit ID,Year,Sum of the Operating Time,SO2 Mass (short tons)\n"
            f"3,1,2021,{hours},3672\n")
    source = {"position_m": [0, 0, 9],
              "hourly": {"file": "table.csv", "format": {"season": season}}}
    result = check(tmp_path, text, tracers={"SO2": {}}, sources={"a": source},
                   time={"start": "2021-07-01T00:00Z", "duration_s": 60})
    assert re.search(shown, result.stdout + result.stderr)


def test_a_local_file_on_the_default_clock_is_reported():
    assert "set site.utc_offset_h" in downwind("check", TABLES / "cems/no-offset.json").stderr
    assert "utc_offset_h" not in downwind("check", TABLES / "cems/with-offset.json").stderr


def test_the_sites_clock_is_not_blamed_for_a_file_with_its_own():
    early = downwind("check", TABLES / "utc-iem-asos/scenario.json",
                     "--set=time.start=2000-01-01T00:00Z", check=False).stderr
    assert "but the file covers" in early and "utc_offset_h" not in early


def check(folder, text, **keys):
    (folder / "table.csv").write_text(text)
    scenario = {"time": {"start": "2021-02-01T00:00Z", "duration_s": 3600}, **BRIEF, **keys}
    return downwind("check", scenario_argument(scenario, folder / "plant.json"), check=False)


def check_emissions(folder, text):
    return check(folder, text, tracers={"SO2": {}, "NO2": {}},
                 sources={"a": {"position_m": [0, 0, 9], "hourly": "table.csv"}})


def test_a_chosen_station_has_its_own_zone_and_place(tmp_path):
    text = ("location_id,latitude,longitude,utc_offset_seconds\n0,52,13,3600\n1,35,139,32400\n\n"
            "location_id,time,wind_speed_10m (m/s),wind_direction_10m (°)\n"
            "0,2021-02-01T10:00,1,90\n1,2021-02-01T10:00,2,90\n")
    shown = check(tmp_path, text, weather={"file": "table.csv", "station": 1}).stdout
    assert "latitude 35, longitude 139" in shown and FIRST_HOUR + "speed_m_s 2," in shown


@pytest.mark.parametrize("title", [
    "Latitude: 52°30′N\nLongitude: 5° 15' E\n",
    "# STN  LON(east)  LAT(north)  ALT(m)  NAME\n# 1:  4.0  51.0  9  A B\n# 2:  5.25  52.5  9  C\n"
    "# 3:  6.0  53.0  9  D\n"])
def test_a_title_gives_the_stations_place(title, tmp_path):
    text = title + "# STN,YYYYMMDD,HH,DD,FH\n1,20210201,1,90,10\n2,20210201,1,90,20\n"
    shown = check(tmp_path, text, weather={"file": "table.csv", "station": 2}).stdout
    assert "latitude 52.5, longitude 5.25" in shown


def check_weather(folder, headings, row="2021-07-01 12:00,5,90"):
    return check(folder, f"{headings}\n{row}\n2021-07-02{row[10:]}\n", weather="table.csv",
                 time={"start": "2021-07-02T00:00Z", "duration_s": 60},
                 site=SITE | {"utc_offset_h": 3, "conflicts": "warn"})


@pytest.mark.parametrize("heading, utc", [
    ("Time (UTC−5)", "17:00"), ("Time (UTC - 5)", "17:00"), ("Time (UTC+5.5)", "06:30"),
    ("Time (UTC - 10 minute means)", "12:00"), ("Local time (CET/CEST)", "10:00"),
    ("Time (GMT/BST)", "11:00"), ("Time (PST8PDT)", "19:00"), ("Time (ET)", "16:00"),
    ("time_est", "17:00")])
def test_a_zone_as_people_write_it(heading, utc, tmp_path):
    result = check_weather(tmp_path, heading + ",speed (m/s),dir")
    assert f"to 2021-07-01T{utc}:00Z: speed" in result.stdout, result.stderr


@pytest.mark.parametrize("cell, utc", [("CDT", "17:00"), ("12", "09:00"), ("Paris", "09:00")])
def test_a_column_called_zone_counts_only_if_it_names_a_clock(cell, utc, tmp_path):
    result = check_weather(tmp_path, "time,zone,speed (m/s),dir", f"2021-07-01 12:00,{cell},5,90")
    assert f"to 2021-07-01T{utc}:00Z: speed" in result.stdout and "time_zone" not in result.stderr


@pytest.mark.parametrize("headings, shown", [
    ("Anemometer height (ft): 50\ntime,speed (m/s),dir", "measured_at_m 15.24"),
    ("Sensor height: 25 m\ntime,speed (m/s),dir", "measured_at_m 25"),
    ('time,"wind speed (m/s, 25 m)",wind direction (°N)', "from_deg 90, measured_at_m 25"),
    ("time,wind speed (z = 20.0 m) (1/10 m/s),flow vector", "0.5, from_deg 270, measured_at_m 20"),
    ("Latitude (°S): 52\nLongitude (deg W): 5\ntime,speed (m/s),dir", "-52, longitude -5"),
    ("time,Velocità del vento (m/s),Direzione del vento (°)", "time, Velocità del vento"),
    ("Direction: where the wind blows to\ntime,speed (m/s),dir", "format.columns.towards")])
def test_a_title_or_heading_loses_nothing(headings, shown, tmp_path):
    result = check_weather(tmp_path, headings)
    assert shown in result.stdout + result.stderr


def test_a_subscript_keeps_its_decimal_point(tmp_path):
    text = "time,PM1.0 (kg/h),PM₂.₅ (kg/h),PM10.0 (kg/h)\n2021-02-01 00:00,1,2,3\n"
    result = check(tmp_path, text, tracers={"PM1": {}, "PM25": {}, "PM10": {}},
                   sources={"a": {"position_m": [0, 0, 9], "hourly": "table.csv"}})
    assert dict(re.findall(r"(PM\d+)_kg_h (\d)", result.stdout)) == {
        "PM1": "1", "PM25": "2", "PM10": "3"}


@pytest.mark.parametrize("year, warns", [(1990, True), (2021, False)])
def test_dwds_early_hours_are_in_doubt(year, warns, tmp_path):
    result = check(tmp_path, f"MESS_DATUM;F;D\n1990020101;2;90\n{year}020102;2;90\n",
                   weather="table.csv", time={"start": f"{year}-02-01T01:00Z", "duration_s": 60},
                   site=SITE)
    assert result.returncode == 0 and ("Metadaten_Parameter" in result.stderr) == warns
    assert "but some of DWD's stations are in MEZ" in result.stdout
    assert "height   10 m, by weather.measured_at_m" in result.stdout


FEBRUARY = "2021-02-01T00:00:00Z to 2021-03-01T00:00:00Z: SO2_kg_h 1000\n"
FIRST_HOUR = "2021-02-01T00:00:00Z to 2021-02-01T01:00:00Z: "


@pytest.mark.parametrize("text, shown", [
    ("month,SO2 (t)\n2021-02,672\n2021-03,1\n", FEBRUARY),
    ("year,month,SO2 (t)\n2021,Feb,672\n", FEBRUARY),
    ("period;SO2 (t)\n02/2021;672\n", FEBRUARY),
    ("date,SO2 (t)\n2021-01-01,1\n2021-02-01,672\n", FEBRUARY),
    ("date,SO2 (t)\n2021-01-31,1\n2021-02-28,672\n", FEBRUARY),
    ("month,SO2 (t)\n1,1\n2,672\n3,1\n", FEBRUARY),
    ("from,to,SO2 (t)\n2021-02-01,2021-02-28,672\n", FEBRUARY),
    ("start date,end date,SO2 (t)\n2021-02-01,2021-03-01,672\n2021-03-01,2021-03-09,1\n", FEBRUARY),
    ("month,SO2 (kg/h),operating hours\n2021-02,2000,336\n", FEBRUARY),
    ("year,SO2 (t)\n2020,1\n2021,8760\n", "to 2022-01-01T00:00:00Z: SO2_kg_h 1000\n"),
    ("year,quarter,SO2 (t)\n2021,Q1,2160\n", "to 2021-04-01T00:00:00Z: SO2_kg_h 1000\n"),
    ("date,SO2 (kg)\n2021-02-01,48\n", "to 2021-02-02T00:00:00Z: SO2_kg_h 2\n"),
    ("ORISPL_CODE,OP_DATE,SUM_OP_TIME,SO2_MASS (tons)\n3,02-01-2021,6,2.4\n3,02-02-2021,0,\n",
     "SO2_kg_h 90.7185\n           2021-02-02T00:00:00Z to 2021-02-03T00:00:00Z: SO2_kg_h 0\n"),
    ("date,start,end,SO2 (kg)\n2021-01-31,23:00,01:59,6\n", "to 2021-02-01T02:00:00Z: SO2_kg_h 2"),
    ("start,duration (min),SO2 (kg/min)\n2021-02-01 00:00,90,1\n2021-02-01 06:00,5,1\n",
     "to 2021-02-01T01:30:00Z: SO2_kg_h 60\n"),
    ("date,duration (h),SO2 (kg/h)\n2021-02-01,6,8\n", "to 2021-02-02T00:00:00Z: SO2_kg_h 2\n"),
    ("day,SO2 (kg)\nweekend,24\nweekday,48\n", "to 2021-02-02T00:00:00Z: SO2_kg_h 2"),
    ("time,SO2 (kg/h),op time (min)\n2021-02-01 00:00,8,15\n", FIRST_HOUR + "SO2_kg_h 2\n"),
    ("time,pollutant,value,unit\n2021-02-01 00:00,Sulphur dioxide,1,g/s\n"
     "2021-02-01 00:00,NO₂,2,kg/h\n", FIRST_HOUR + "SO2_kg_h 3.6, NO2_kg_h 2\n"),
    ("time,SO2 (kgs),NO2 (Mg/h)\n2021-02-01 00:00,2,3\n", "NO2_kg_h 3000, SO2_kg_h 2\n"),
    ("time,SO2 (kgs-1),NO2 (mg/s)\n2021-02-01 00:00,2,1000\n", "NO2_kg_h 3.6, SO2_kg_h 7200\n"),
    ("time,gas,value,unit\n2021-02-01 00:00,SO2,2,Mg\n", FIRST_HOUR + "SO2_kg_h 2000\n"),
    ("start,finish,SO2 (kg)\n2021-02-01 00:00,2021-02-01 04:00,8\n", "04:00:00Z: SO2_kg_h 2\n"),
    ("time,Source name,SO2 (kg/h),Hours run\n2021-02-01 00:00,b,1,1\n2021-02-01 00:00,a,8,0.25\n",
     'id "a", SO2_kg_h 2\n'),
    ("Units: kg/h\ntime,zone,tz,SO2\n2021-01-31 19:00,4,-5,2\n", FIRST_HOUR + "SO2_kg_h 2\n"),
])
def test_a_rows_period_and_rate(text, shown, tmp_path):
    result = check_emissions(tmp_path, text)
    assert shown in result.stdout, result.stderr


@pytest.mark.parametrize("text, status, says", [
    ("time,SO2 (kg/h),Dust (kg/h)\n2021-02-01 00:00,1,2\n", 0, '"Dust (kg/h)" is in kg/h, but'),
    ("year,quarter,SO2 (t)\n2021,5,1\n", 2, "table.csv:2: "),
    ("time,gas,kg\n", 2, "no rows of data"),
    ("time,gas,rate (g/s)\n2021-02-01 00:00,SO2,1\n2021-02-01 00:00,Hg,1\n", 0, 'for "Hg" are not'),
    ("time,gas,rate (g/s)\n2021-02-01 00:00,SO2,1\n2021-02-01 00:00,so2,2\n", 2, ":3: an earlier"),
    ("start,end,SO2 (kg)\n2021-02-01 00:00,2021-02-01 02:00,1\n"
     "2021-02-01 01:00,2021-02-01 03:00,1\n", 2, ":3: this row begins before that of line 2 ends"),
    ("date,SO2 (kg/h),operating time\n2021-02-01,1,0.5\n2021-02-02,1,1\n", 2,
     "format.units.operating_time"),
    ("time (IST),SO2 (kg/h)\n2021-02-01 00:00,1\n", 0, "format.time_zone"),
    ("Time zone: Houston\ntime,SO2 (kg/h)\n2021-02-01 00:00,1\n", 0, '"Houston" is not known'),
    ("date,hour,SO2 (kg)\n2021-02-01,00:00-01:00,1\n2021-02-01,01:00-02:00,1\n", 2,
     "both the start and the end"),
    ("start,duration,SO2 (kg/h)\n2021-02-01 00:00,1,1\n", 2, '"duration" gives no unit'),
])
def test_what_is_left_out_or_ambiguous_is_named(text, status, says, tmp_path):
    result = check_emissions(tmp_path, text)
    assert result.returncode == status and says in result.stderr


@pytest.mark.parametrize("text", [
    (TABLES / "receptors-degrees-as-xy/receptors.csv").read_text(),
    "name,lat,lon\nSchool,54°01'12\"N,0°03′E\n",
    "name,lat,lon\nSchool,N54°01.2',E000°03'\nFarm,54.01,0.01\n",
    "name;lat;lon\nSchool;N 54 1,2;0:03:00\n",
    "name,lat deg,lat min,lat sec,lon deg,lon min,E/W\nSchool,54,1,12,0,3,E\n",
])
def test_receptors_in_degrees(text, tmp_path):
    shown = check(tmp_path, text, receptor_list="table.csv").stdout
    x_m, y_m = map(float, re.search(r'"School", x_m (\S+), y_m (\S+),', shown).groups())
    assert (x_m, y_m) == pytest.approx((3266, 2225), rel=0.005)


def test_what_a_receptors_coordinates_mean(tmp_path):
    flagpole = downwind("check", TABLES / "receptors-z-and-flagpole/scenario.json").stdout
    assert "x_m 1000, y_m 2000, z_m 1.5" in flagpole
    assert "x_m -3277" in check(tmp_path, "lat,lon\n54.02N,0.05 W\n",
                                receptor_list="table.csv").stdout
    degrees = check(tmp_path, "X,Y\n0.05,54.02\n", receptor_list="table.csv")
    assert degrees.returncode == 2 and "format.columns.longitude" in degrees.stderr


def test_check_and_the_api_give_one_account(serve, tmp_path):
    text = ("time (UTC+1),Wind speed at 33 ft (knots),dir,gust\x1b\n"
            "2021-02-01 02:00,10,90,20\n2021-02-01 03:00,10,90,20\n")
    shown = check(tmp_path, text, weather="table.csv", site=SITE).stdout
    assert '"Wind speed at 33 ft (knots)" in knots at 10.0584 m' in shown
    assert 'unused   "gust\\u001B"' in shown
    assert "UTC+1, as the heading says; each marks its period's end" in shown
    assert "period   2021-02-01T00:00:00Z to 2021-02-01T02:00:00Z" in shown
    assert FIRST_HOUR + "speed_m_s 5.14444, from_deg 90, measured_at_m 10.0584" in shown

    [account] = serve(str(tmp_path / "plant.json")).get("/runs/current")["inputs"]
    assert account["columns"][1] == {"heading": "Wind speed at 33 ft (knots)", "quantity": "speed",
                                     "unit": "knots", "height_m": 10.0584}
    assert [account[key] for key in ("key", "unused", "zone", "stamps", "end")] == [
        "weather.file", ["gust\x1b"], "UTC+1", "ending", "2021-02-01T02:00:00Z"]
    assert account["first"][0]["speed_m_s"] == 5.14444


def test_a_run_keeps_the_account_of_its_receptors(serve, summary_of):
    served = serve(TABLES / "receptors-z-and-flagpole/scenario.json").get("/runs/current")
    [account] = summary_of("receptors-z-and-flagpole")["inputs"]
    assert served["inputs"] == [account] and account["unused"] == ["z"]
    assert account["first"] == [{"name": "School", "x_m": 1000, "y_m": 2000, "z_m": 1.5}]


def test_a_run_of_the_first_release_keeps_its_reading_of_the_weather(serve, tmp_path):
    data = shutil.copytree(FIXTURES / "0.1.0-weather", tmp_path / "data")
    kept = serve(data=data).get("/runs/run-0001/parameters")["weather"]["format"]
    assert (kept["conventions"], kept["columns"]) == ("none", {"station": "none"})
    as_stored = "--set=weather.format=" + json.dumps(kept)
    downwind("check", TABLES / "two-stations/scenario.json", as_stored)
    result = downwind("check", TABLES / "utc-iem-asos/scenario.json", as_stored)
    assert "UTC-5, by site.utc_offset_h" in result.stdout
    assert "Iowa Mesonet, which delivers UTC" in result.stderr


@pytest.mark.parametrize("text, says", [
    ('// a note\n{"name": "a"}', "line 1, column 1: not valid JSON: comments are not allowed"),
    ('{"name": "a" /* b */}', "comments are not allowed"),
    ('{"name": "a"}\n# the end', "comments are not allowed"),
    ('{"name": "a",\n}', "line 2, column 1: not valid JSON: remove the comma before }"),
    ('{"a": [1, ]}', "remove the comma before ]"),
    ('{"a": "b//c" "d"}', "'}' expected"),
])
def test_comments_and_trailing_commas_are_named(text, says, tmp_path):
    (tmp_path / "plant.json").write_text(text)
    assert says in downwind("check", tmp_path / "plant.json", check=False).stderr


@pytest.mark.parametrize("name, start, layout", [
    ("amsterdam_iwec.epw", "2021-06-01", "EPW"),
    ("eccc_AB_2023-10.csv", "2023-10-02", "Environment Canada"),
    ("gral_Meteo.met", "2017-01-01", "GRAL"),
    ("iem_asos_GRB.txt", "2010-10-24", "Iowa Mesonet"),
    ("iem_asos_ORD.txt", "2010-10-24", "Iowa Mesonet"),
    ("isd_010230-99999-2021", "2021-01-02", "NOAA ISD"),
    ("knmi_uurgeg_260.txt", "2000-06-01", "KNMI"),
    ("midas_mean_wind.csv", "1991-12-10", "Met Office MIDAS"),
    ("noaa_lcd_v1.csv", "2020-01-10", "NOAA LCD in US units"),
    ("noaa_lcd_v2.csv", "2023-01-10", "NOAA LCD in metric units"),
    ("nsrdb_psm3.csv", "2017-06-01", "NSRDB"),
    ("openmeteo_berlin_gmt.csv", "2024-11-14", "Open-Meteo"),
    ("produkt_ff_stunde_20180915_20200317_04911.txt", "2018-09-15", "DWD"),
    ("pvgis_tmy.csv", "2021-06-01", "PVGIS"),
])
def test_a_real_download_runs_with_no_format(name, start, layout, tmp_path):
    scenario = {**BRIEF, "time": {"start": f"{start}T01:00Z", "duration_s": 600, "step_s": 600},
                "weather": str(shared_file(f"data/stations/{name}")),
                "site": SITE | {"conflicts": "warn"},
                "sources": {"a": {"position_m": [0, 0, 50], "rates_kg_h": {"SO2": 6}}}}
    summary = run_scenario(scenario, tmp_path / "out")
    assert summary["inputs"][0]["layout"] == layout
    assert summary["budget_kg"]["SO2"]["emitted"] == pytest.approx(1)
    assert not [text for text in summary["warnings"] if "format" in text and text[:5] != "site."]


def test_the_report_tells_what_was_assumed_of_a_weather_file(tmp_path):
    run_scenario(TABLES / "utc-dwd/scenario.json", tmp_path / "out")
    report = (tmp_path / "out/report.html").read_text()
    assert "The wind was measured 10 m above the ground" in report
    assert re.search(r"times are in UTC\+0, but some of DWD.*MEZ", report)
