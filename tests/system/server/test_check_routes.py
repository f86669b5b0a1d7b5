"""Checking and importing over HTTP, against the command line and sums made here. The inputs are
synthetic."""

import json
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.aermod_study import write_study
from support.contract import Contract
from support.program import downwind
from support.scenarios import small_plume
from support.server import assert_problem

WINDS = [(3, 270), (2, 265), (3.5, 280), (5, 355), (12, 10), (0, 0), (1, 135), (7, 180)]
WEATHER = "time,speed (m/s),direction (deg),note\n" + "".join(
    f"2021-03-14 {hour:02}:00,{speed},{from_deg},x\n"
    for hour, (speed, from_deg) in enumerate(WINDS, 1))
STUDY = {"time": {"start": "2021-03-14T00:00:00-05:00", "duration_s": 3600 * len(WINDS)},
         "site": {"latitude_deg": 40, "longitude_deg": -80, "utc_offset_h": -5},
         "weather": "met.csv", "domain": {"radius_m": 3000},
         "sources": {"stack": {"position_m": [0, 0, 50], "rates_kg_h": {"SO2": 1}}}}


def body_of(scenario, weather=WEATHER):
    return {"scenario": scenario, "files": {"met.csv": b64encode(weather.encode()).decode()}}


def test_a_check_tells_what_the_run_will_have_and_keeps_nothing(serve):
    server = serve()
    Contract(server)
    check = server.request("POST", "/checks", body_of(STUDY)).expect(200)
    assert server.get("/runs") == []
    rose = check["wind_rose"]
    assert {(sector, rose["speeds_m_s"][speed]): hours
            for sector, classes in enumerate(rose["hours"])
            for speed, hours in enumerate(classes) if hours} == {
        (12, 2): 3, (0, 4): 1, (0, 11): 1, (6, 0.5): 1, (8, 6): 1}
    assert rose["calm_h"] == 1 and rose["mean_m_s"] == pytest.approx(33.5 / 8)
    [account] = check["inputs"]
    assert (account["file"], account["rows"], account["unused"]) == ("met.csv", 8, ["note"])
    assert "Nothing reacts." in check["assumptions"] and check["chosen"]["tracers"] == {"SO2": {}}

    run = server.request("POST", "/runs", body_of(STUDY) | {"paused": True}).expect(201)
    assert (run["estimate"], run["warnings"]) == (check["estimate"], check["warnings"])
    parameters = server.get("/runs/current/parameters")
    again = server.request("POST", "/checks", {"scenario": parameters}).expect(200)
    parameters["weather"]["file"] = "met.csv"
    assert parameters == check["parameters"] == again["parameters"]


def test_a_check_refuses_what_a_run_would_and_the_weather_tells_its_period(serve):
    server = serve()
    late = STUDY | {"time": {"start": "2024-01-01T00:00:00Z", "duration_s": 60}}
    for body in (body_of(late), body_of(STUDY, WEATHER.replace("3.5", "fast")),
                 body_of(STUDY | {"weather": "../server.json"}), {"scenario": {"odd": 1}}):
        assert server.request("POST", "/checks", body).expect(422) == server.request(
            "POST", "/runs", body).expect(422)
    account = server.request("POST", "/checks/weather", body_of(late)).expect(200)
    assert (account["begin"], account["end"]) == ("2021-03-14T05:00:00Z", "2021-03-14T13:00:00Z")
    assert_problem(server.request("POST", "/checks/weather", {"scenario": small_plume()}), 422,
                   "weather.file")


def test_an_import_is_that_of_the_command_line_and_does_not_wait_for_the_solver(serve, tmp_path):
    control = write_study(tmp_path / "study")
    files = {path.name: b64encode(path.read_bytes()).decode() for path in control.parent.iterdir()}
    printed = downwind("import", control, "--out", control.with_name("study.json")).stderr
    server = serve(small_plume(), ranks=2)
    with ThreadPoolExecutor() as pool, server.frozen_rank(1):
        stepping = pool.submit(server.act, "step")
        made = server.request("POST", "/imports", {"aermod": control.name, "files": files})
        scenario, warnings = made.expect(200).values()
        server.request("POST", "/checks", {"scenario": scenario, "files": files}).expect(200)
        assert not stepping.done()
    to_nine_digits = {"parse_float": lambda text: float(f"{float(text):.9g}")}
    assert json.loads(json.dumps(scenario), **to_nine_digits) == json.loads(
        control.with_name("study.json").read_text(), **to_nine_digits)
    assert warnings and all(text in printed.replace(f"{control.parent}/", "") for text in warnings)

    for name, key in (("other.inp", "aermod"), ("met.sfc", None)):
        refusal = server.request("POST", "/imports", {"aermod": name, "files": files})
        assert assert_problem(refusal, 422, key).startswith(key or "met.sfc:1: ")
