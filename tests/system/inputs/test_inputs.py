"""Weather, emission and receptor files: their formats, real data, and the copies for replay."""

import csv
import re
import shutil
from datetime import datetime, timedelta

import pytest

from support.budgets import assert_budgets_close
from support.marks import shared_file
from support.program import downwind, run_scenario, scenario_argument
from support.run_folder import finish, folder_of, replayed, result_in, summary_in

WEEK_S = 7 * 86400
POUND_KG = 0.45359237
START = datetime(2021, 3, 14, 21)

# Synthetic hours: km/h, where from, deg C, kg/h. All convert without rounding.
HOURS = [(START + timedelta(hours=hour), *values) for hour, values in enumerate([
    (9, 270, 10.5, 1800), (18, 225, 9.5, 900), (0, 0, 8, 0), (4.5, 315, 7.5, 3600),
    (9, 270, 7, 450)])]
COMPASS = {270: "W", 225: "SW", 315: "NW", 0: "calm"}

PLANT = {
    "time": {"start": "2021-03-14T20:00:00Z", "duration_s": 4 * 3600, "step_s": 600},
    "site": {"latitude_deg": 54, "longitude_deg": 0, "utc_offset_h": 1},
    "domain": {"max_m": [60000, 40000, 1000], "bricks": [4, 3, 2]},
    "tracers": {"SO2": {}},
    "wind": {"type": "weather"},
    "weather": {"file": "met.csv"},
    "diffusion": {"type": "boundary-layer"},
    "sources": {"stack": {"position_m": [9000, 21000, 50], "hourly": "hourly.csv",
                          "stack": {"diameter_m": 3, "exit_m_s": 10, "exit_k": 400}}},
    "receptor_list": "sites.csv",
    "adaptation": {"max_level": 0},
}


def lines(heading, row, ending="\n"):
    return ending.join([heading, *(row(*hour) for hour in HOURS), ""])


def clean():
    return {
        "met.csv": lines("time,speed (m/s),direction (deg),temperature (C)",
                         lambda at, kmh, deg, c, _: f"{at:%Y-%m-%d %H:%M},{kmh / 3.6},{deg},{c}"),
        "hourly.csv": lines("time,SO2 (g/s)", lambda at, *rest: f"{at},{rest[3] / 3.6}"),
        "sites.csv": "name,x_m,y_m,z_m\nMühle,20500,21000,2\nfarm,30000,18250,10\n"}


def from_a_german_spreadsheet():
    def stamp(at):
        return f"{at - timedelta(days=1):%d.%m.%Y};24:00" if at.hour == 0 else f"{at:%d.%m.%Y;%R}"

    def commas(*numbers):
        return ";".join(str(number).replace(".", ",") for number in numbers)

    texts = {
        "met.csv": lines(
            "Mast Süd, Stundenwerte;;;;\r\n;;;;\r\n"
            "Datum;Uhrzeit;Windrichtung [°];Windgeschwindigkeit [km/h];Temperatur [°C]",
            lambda at, kmh, deg, c, _: f"{stamp(at)};{commas(deg, kmh, c)}", "\r\n"),
        "hourly.csv": lines("Datum;Uhrzeit;SO2\r\n;;kg/h",
                            lambda at, *rest: f"{stamp(at)};{commas(float(rest[3]))}", "\r\n"),
        "sites.csv": "Name;X (km);Y (km);Höhe (m)\r\nMühle;20,5;21;\r\nfarm;30;18,25;10\r\n;;;\r\n"}
    return {name: text.encode("cp1252") for name, text in texts.items()}


def from_an_american_logger():
    def stamp(at):
        return f"{at - timedelta(hours=6):%-m/%-d/%Y %-I:%M %p}"

    texts = {
        "met.csv": lines('"Date Time, GMT-05:00"\tWind Dir\tWind Speed, km/h\tGust\tTemp, °C',
                         lambda at, kmh, deg, c, _: f"{stamp(at)}\t{COMPASS[deg]}\t{kmh}\t99\t{c}"),
        "hourly.csv": lines("Time (EST),Unit,SO2 Mass (kg)",
                            lambda at, *rest: f'{stamp(at)},1,"{rest[3]:,.1f}"', "\r"),
        "sites.csv": "Receptor\tEasting\tNorthing\tFlagpole\nfarm\t30000\t18250\t10\n"
                     "Mühle\t20500\t21000\t2\n"}
    return {name: text.encode("utf-16") for name, text in texts.items()}


def save(folder, files):
    folder.mkdir(exist_ok=True)
    for name, contents in files.items():
        (folder / name).write_bytes(contents.encode() if isinstance(contents, str) else contents)


def outcome(folder, files):
    save(folder, files)
    summary = run_scenario(PLANT, folder / "out")
    return summary["state_hash"], summary["budget_kg"], (folder / "out/receptors.csv").read_text()


def test_files_saved_in_other_ways_give_the_same_bits(tmp_path):
    expected = outcome(tmp_path / "clean", clean())
    assert expected[1]["SO2"]["emitted"] == pytest.approx(1800 + 900 + 0 + 3600, rel=1e-12)
    assert "Mühle" in expected[2]
    assert outcome(tmp_path / "german", from_a_german_spreadsheet()) == expected
    assert outcome(tmp_path / "american", from_an_american_logger()) == expected


@pytest.mark.parametrize("key, name, text", [
    ("weather", "met.csv", "time,ws,wd,měření na stanici\n2021-03-02 01:00,3,90,0\n"),
    ("sources.stack.hourly", "hourly.csv",
     "time,source,SO2 (kg)\n2021-03-02 00:00,Elektrárna Dětmarovice,5\n"),
    ("receptor_list", "sites.csv", "name,x,y\nMühle,1,1\n"),
])
def test_a_guessed_code_page_is_reported_until_it_is_named(key, name, text, tmp_path):
    save(tmp_path, {"met.csv": "time,ws,wd\n2021-03-02 01:00,3,90\n", "sites.csv": "x,y\n1,1\n",
                    "hourly.csv": "time,SO2 (kg)\n2021-03-02 00:00,5\n"})
    hour = {"start": "2021-03-02T00:00+01:00", "duration_s": 3600}
    path = scenario_argument({**PLANT, "time": hour}, tmp_path / "plant.json")

    def report(*arguments):
        result = downwind("check", path, *arguments)
        return result.stdout + result.stderr

    save(tmp_path, {name: text})
    expected = report()
    assert "encoding" not in expected
    save(tmp_path, {name: text.encode("iso-8859-2")})
    assert f"set {key}.format.encoding" in report()
    assert report(f"--set={key}.format.encoding=ISO-8859-2") == expected


@pytest.mark.parametrize("name, text, cause, value", [
    ("met.csv", "time,ws,wd\n02/03/2021 01:00,3,90\n", "2021-03-02 or 2021-02-03", "day-first"),
    ("met.csv", "time,speed,dir\n2021-03-02 01:00,3,90\n", "gives no unit", "knots"),
    ("met.csv", "time,ws_ms,ws_kmh,wd\n2021-03-02 01:00,3,5,90\n", "could each be", "ws_kmh"),
    ("hourly.csv", "date,hour,SO2 (kg)\n2021-03-02,1,5\n", "by their end", "ending"),
    ("hourly.csv", "time,SO2 (tons)\n2021-03-02 00:00,5\n", "unknown unit", "short tons"),
    ("sites.csv", "name;x;y\na;1,250;500\n", "between thousands", "comma"),
])
def test_the_key_that_an_error_names_resolves_the_ambiguity(name, text, cause, value, tmp_path):
    save(tmp_path, {"met.csv": "time,ws,wd\n2021-03-02 01:00,3,90\n", "sites.csv": "x,y\n1,1\n",
                    "hourly.csv": "time,SO2 (kg)\n2021-03-02 00:00,5\n", name: text})
    hour = {"start": "2021-03-02T00:00+01:00", "duration_s": 3600}
    path = scenario_argument({**PLANT, "time": hour}, tmp_path / "plant.json")
    refused = downwind("check", path, check=False)
    assert refused.returncode == 2 and cause in refused.stderr
    assert re.search(rf"{name}:\d+: ", refused.stderr)
    key = re.search(r"; set (\S+) to ", refused.stderr)[1]
    downwind("check", path, f"--set={key}={value}")


def test_steered_files_are_kept_for_replay(serve, tmp_path):
    home = tmp_path / "home"
    files = clean()
    save(home, {**files, "later.csv": files["hourly.csv"].replace("g/s", "kg/h"),
                "live.csv": files["met.csv"].replace("m/s", "mph"), "more.csv": "x,y\n9000,9000\n"})
    later = {"at_s": 3600, "set": {"sources": {"stack": {"hourly": "later.csv"}}}}
    server = serve(scenario_argument({**PLANT, "schedule": [later]}, home / "plant.json"))
    folder = folder_of(server)
    server.act("advance", to_s=1800)
    patched = server.patch({"weather": "live.csv", "receptor_list": "more.csv",
                            "deposition": {"SO2": {"dry_m_s": 0.01}}})
    assert sorted(patched["parameters"]["receptors"]) == ["Mühle", "R1", "farm"]
    shutil.rmtree(home)
    finish(server)
    server.stop()

    assert sorted(path.name for path in folder.glob("inputs/*/*")) == [
        "hourly.csv", "later.csv", "live.csv", "met.csv", "more.csv", "sites.csv"]
    assert replayed(folder, tmp_path / "again") == result_in(folder)
    budget = summary_in(folder)["budget_kg"]["SO2"]
    assert budget["emitted"] == pytest.approx(1800 + 4500 / 3.6, rel=1e-12)
    assert budget["deposited"] > 0


def real_week(start, site, weather, sources):
    latitude_deg, longitude_deg, utc_offset_h = site
    return {
        "time": {"start": f"{start}T00:00{utc_offset_h:+03}:00", "duration_s": WEEK_S,
                 "step_s": 900},
        "site": {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg,
                 "utc_offset_h": utc_offset_h},
        "domain": {"min_m": [-31000, -32000, 0], "max_m": [30000, 30000, 3000], "bricks": [5, 5, 1],
                   "z_m": [0, 200, 600, 1400, 3000]},
        "tracers": {"SO2": {}},
        "wind": {"type": "weather"},
        "weather": {"file": str(shared_file(weather))},
        "diffusion": {"type": "boundary-layer"},
        "deposition": {"SO2": {"dry_m_s": 0.008}},
        "sources": sources,
        "adaptation": {"max_level": 0},
        "receptors": {"monitor": {"position_m": [6130, 4140, 2]}}}


def assert_week_completed(summary, folder):
    assert summary["time_s"] == WEEK_S
    assert_budgets_close(summary)
    assert summary["budget_kg"]["SO2"]["deposited"] > 0
    with open(folder / "receptors.csv") as file:
        ppb = [float(row["ppb"]) for row in csv.DictReader(file)]
    assert min(ppb) >= 0 and max(ppb) > 0


def test_a_week_of_clifty_creek_from_its_weather_and_three_stacks(tmp_path):
    hourly = shared_file("data/field/clifty_creek/CC75.EMI")
    names = ["stack1", "stack2", "stack3"]
    stacks = {name: {"position_m": [0, 0, 207.9], "stack": {"diameter_m": 4.63}, "tag": name,
                     "hourly": str(hourly)} for name in names}
    week = real_week("1975-07-08", (38.71, -85.42, -5), "data/field/clifty_creek/CC75.SFC", stacks)
    summary = run_scenario(week, tmp_path / "out")
    assert_week_completed(summary, tmp_path / "out")

    rows = [line.split() for line in hourly.read_text().splitlines()]
    for name in names:
        grams_s = [float(row[7]) for row in rows
                   if row[3] == "7" and 8 <= int(row[4]) <= 14 and row[6] == name.upper()]
        assert len(grams_s) == 168
        emitted = summary["budget_kg"][f"SO2_from_{name}"]["emitted"]
        assert emitted == pytest.approx(3.6 * sum(grams_s), rel=1e-12)
    assert summary["budget_kg"]["SO2"]["emitted"] == pytest.approx(
        sum(summary["budget_kg"][f"SO2_from_{name}"]["emitted"] for name in names), rel=1e-12)


def test_a_week_of_houston_runs_through_its_calms(tmp_path):
    stack = {"position_m": [0, 0, 60], "rates_kg_h": {"SO2": 100},
             "stack": {"diameter_m": 2, "exit_m_s": 12, "exit_k": 420}}
    week = real_week("1996-07-02", (29.97, -95.35, -6), "data/met/HOUSTON.SFC", {"stack": stack})
    summary = run_scenario(week, tmp_path / "out")
    assert_week_completed(summary, tmp_path / "out")
    assert summary["budget_kg"]["SO2"]["emitted"] == pytest.approx(100 * 168, rel=1e-12)

    rows = [line.split() for line in shared_file("data/met/HOUSTON.SFC").read_text().splitlines()]
    calms = sum(row[1] == "7" and 2 <= int(row[2]) <= 8 and float(row[15]) == 0 for row in rows[1:])
    assert calms > 20
    warnings = downwind("check", tmp_path / "out.json").stderr
    assert f"{calms} of the run's 168 hours are calm" in warnings


def test_a_month_of_cems_under_a_typical_year(tmp_path):
    cems = shared_file("data/emissions/2018id07.csv")
    turbine = {"position_m": [0, 0, 30], "hourly": {"file": str(cems), "facility": 7456, "id": 2}}
    month = {**real_week("2018-07-01", (36.1, -79.95, -5), "data/met/723170TYA.CSV",
                         {"turbine": turbine}),
             "domain": {"min_m": [-1e6, -1e6, 0], "max_m": [2e6, 2e6, 3000], "bricks": [1, 1, 1]},
             "tracers": {"SO2": {}, "NO": {}, "NO2": {}}}
    month["time"] |= {"duration_s": 31 * 86400, "step_s": 7000}
    budget = run_scenario(month, tmp_path / "out")["budget_kg"]

    with open(cems) as file:
        rows = [row for row in csv.DictReader(file)
                if (row["ORISPL_CODE"], row["UNITID"]) == ("7456", "2")]
    for species, column, share in [("SO2", "SO2_MASS (lbs)", 1), ("NO2", "NOX_MASS (lbs)", 0.1)]:
        pounds = sum(float(row[column] or 0) for row in rows)
        assert pounds > 0
        assert budget[species]["emitted"] == pytest.approx(share * pounds * POUND_KG, rel=1e-4)
