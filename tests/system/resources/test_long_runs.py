"""What makes a long run ordinary: estimates, output in proportion, selections and stored frames."""

import csv
import io
import re

import pytest

from support.marks import on_1_and_2_ranks
from support.program import downwind, run_scenario, scenario_argument
from support.run_folder import finish, folder_of
from support.scenarios import EAST, ENDLESS_S, MIXING, NORTH, small_plume
from support.server import assert_problem
from support.views import get_view

YEAR_S = 365 * 86400


def thousand_receptors(duration_s, species):
    tracers = {"SMOKE": {"molar_mass_g_mol": 46}} | {
        f"GAS{i}": {"molar_mass_g_mol": 30} for i in range(species - 1)}
    return small_plume(
        duration_s, tracers=tracers, background_ppb=dict.fromkeys(tracers, 1 / 3),
        receptors={f"R{i}": {"position_m": [1000 + 10 * i, 4000, 2]} for i in range(1000)})


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text.decode())))


@pytest.mark.parametrize("species, every_s", [(1, 3600), (8, 21600)])
def test_a_year_with_a_thousand_receptors_stays_under_2_gb(serve, species, every_s):
    server = serve(thousand_receptors(YEAR_S, species))
    output = server.get("/runs/current/parameters")["output"]
    assert (output["receptors_every_s"], output["receptor_means"]) == (every_s, True)
    estimate = server.get("/runs/current")["estimate"]
    # Later samples have up to seven more digits in their time.
    sample_bytes = len(server.get("/runs/current/receptors.csv")) + 7 * 1000 * species
    assert sample_bytes * YEAR_S / every_s < estimate["disk_bytes"] < 2e9


def test_thinned_rows_are_the_means_of_all_samples(serve):
    def series(server, every_s=0):
        rows = rows_of(server.get(f"/runs/current/receptors.csv?species=SMOKE&every_s={every_s}"))
        return {(row["receptor"], float(row["time_s"])): float(row["ppb"]) for row in rows
                if float(row["time_s"]) > 0}

    plume = small_plume(
        3600, receptors={"town": {"position_m": EAST}, "farm": {"position_m": NORTH}},
        schedule=[{"at_s": 1500, "set": {"wind": {"from_deg": 180}}}])
    whole = serve(plume)
    finish(whole)
    thinned = serve(plume | {"output": {"receptors_every_s": 600, "receptor_means": True}}, ranks=2)
    thinned.act("advance", to_s=1740)
    thinned.act("checkpoint")
    thinned.branch(1740)
    finish(thinned)
    assert max(series(thinned).values()) > 0
    assert series(thinned) == pytest.approx(series(whole, 600), rel=1e-8)
    assert series(thinned, 1800) == pytest.approx(series(whole, 1800), rel=1e-8)


def test_check_estimates_time_memory_and_disk(tmp_path):
    plume = thousand_receptors(3600, 2)
    printed = downwind("check", scenario_argument(plume, tmp_path / "plant.json")).stdout
    assert re.search(r"\n  time +[\d.]+ s to [\d.]+ s\n  memory +up to \d+ MB\n", printed)
    disk_mb, rows_mb = map(int, re.search(r"up to (\d+) MB, of which.* (\d+) MB", printed).groups())
    run_scenario(plume, tmp_path / "out")
    sizes_mb = {path: path.stat().st_size / 1e6 for path in (tmp_path / "out").rglob("*")}
    assert rows_mb / 1.5 < sizes_mb[tmp_path / "out" / "receptors.csv"] < rows_mb
    assert sum(sizes_mb.values()) < disk_mb


def test_series_are_fetched_by_receptor_period_and_resolution(serve):
    odd = '=mill, "old"'
    server = serve(small_plume(
        7200, chemistry={"mechanism": "grs"}, background_ppb={"ROC": 2},
        receptors={"town": {"position_m": EAST}, "farm": {"position_m": NORTH},
                   odd: {"position_m": [5000, 4100, 300]}}))
    finish(server)

    def fetch(query):
        return rows_of(server.get(f"/runs/current/receptors.csv?{query}"))

    everything = fetch("")
    assert fetch("from_s=4980&to_s=5400&receptor=farm&receptor=%3Dmill,%20%22old%22") == [
        row for row in everything
        if 4980 <= float(row["time_s"]) <= 5400 and row["receptor"] != "town"]
    assert fetch("from_s=1e6") == [] and fetch("to_s=0") == everything[:3 * 8]

    hourly = fetch("receptor=town&species=SMOKE&every_s=3600")
    highs = server.get("/runs/current/statistics")["receptors"]["town"]["species"]["SMOKE"]["1h"]
    assert {float(row["time_s"]): float(row["ug_m3"]) for row in hourly} == pytest.approx(
        {high["end_s"]: high["ug_m3"] for high in highs["highs"]}, rel=1e-8)
    assert [(row["ppb"], row["ug_m3"]) for row in fetch("species=ROC&every_s=7200")] == [
        ("2", "")] * 3
    for query, key in (("every_s=-1", "every_s"), ("from_s=60&from_byte=9", "from_byte")):
        assert_problem(server.request("GET", f"/runs/current/receptors.csv?{query}"), 422, key)


def test_a_branch_copies_only_the_rows_that_it_keeps(serve):
    server = serve(thousand_receptors(3600, 2))
    finish(server)
    size = (folder_of(server) / "receptors.csv").stat().st_size

    def written_bytes():
        with open(f"/proc/{server.process.pid}/io") as counters:
            return int(re.search(r"wchar: (\d+)", counters.read())[1])

    before = written_bytes()
    server.branch(0)
    assert written_bytes() - before < size / 4


@on_1_and_2_ranks
def test_an_unwatched_run_can_be_looked_back_through(serve, ranks):
    server = serve(small_plume(6000, diffusion=MIXING), ranks)
    server.act("advance", to_s=2400)
    live = get_view(server, kind="ground")
    finish(server)
    steps = [frame["step"] for frame in server.get("/runs/current/frames")]
    assert set(steps) >= {*range(0, 100, 8), 100}
    stored = get_view(server, kind="ground", time_s=2400)
    assert stored.step == 40 and stored.range == pytest.approx(live.range, rel=1e-5)


def test_the_status_and_the_list_give_the_time_left(serve):
    server = serve(small_plume(ENDLESS_S))
    assert "time_left_s" not in server.get("/status")["run"]
    server.act("step")
    server.act("resume", pace=0.5)
    run = server.get("/status")["run"]
    assert run["time_left_s"] == pytest.approx((ENDLESS_S - 60) / 0.5, rel=1e-5)
    assert server.get("/runs")[0]["time_left_s"] == run["time_left_s"]


def test_running_against_the_budget_of_cells_draws_one_warning(tmp_path):
    def warnings(max_cells):
        plume = small_plume(adaptation={"max_level": 2, "every_steps": 2, "max_cells": max_cells})
        return run_scenario(plume, tmp_path / str(max_cells))["warnings"]

    (warning,) = warnings(600)
    assert warning.startswith("adaptation.max_cells:") and warnings(100000) == []


def test_the_warnings_of_still_air_reach_clients_until_they_are_mended(serve):
    def keys(summary):
        return [warning.partition(":")[0] for warning in summary["warnings"]]

    still = {key: value for key, value in small_plume().items() if key not in ("wind", "diffusion")}
    server = serve(still)
    queued = server.post_run(still, paused=True)
    assert keys(server.act("step")) == keys(queued) == ["wind.speed_m_s", "diffusion"]
    server.patch({"wind": {"speed_m_s": 3}})
    assert keys(server.act("stop")) == ["diffusion"]
    assert keys(server.get("/runs/current")) == ["wind.speed_m_s", "diffusion"]
