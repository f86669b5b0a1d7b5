"""With little memory, a server or a batch job refuses or stops the run that needs more."""

import os
import re
import resource
import shutil

import pytest

from support.fields import read_field
from support.program import downwind, run_scenario, scenario_argument
from support.run_folder import finish, summary_in
from support.scenarios import MIXING, small_plume
from support.server import Server, assert_problem, wait_until


def many_species(**keys):
    """A plume in which each cell counts as 18 kB."""
    tracers = {"SMOKE": {"molar_mass_g_mol": 46}} | {f"T{i}": {} for i in range(399)}
    return small_plume(tracers=tracers, maps={"cells": 0}, receptors={}, **keys)


LARGE = many_species(domain={"max_m": [12000, 9000, 1000], "bricks": [40, 40, 20]})
GROWING = {"adaptation": {"max_level": 7}, "sources": {"stack": {"level": 7}}}


@pytest.fixture
def serve_in_little_memory(serve, monkeypatch, tmp_path):
    """Starts servers under `ulimit -v`, with 400 MB more than an idle one takes."""
    idle = serve()
    with open(f"/proc/{idle.process.pid}/statm") as sizes:
        limit_kib = int(sizes.read().split()[0]) * os.sysconf("SC_PAGESIZE") // 1024 + 400_000
    idle.stop()
    script = tmp_path / "limited"
    script.write_text(f'#!{shutil.which("sh")}\nulimit -v {limit_kib}\n'
                      f'exec "{idle.process.args[0]}" "$@"\n')
    script.chmod(0o700)

    def start(*arguments, **options):
        with monkeypatch.context() as patch:
            patch.setattr("support.server.PROGRAM", script)
            return serve(*arguments, **options)

    return start


def test_a_run_that_is_too_large_is_refused(serve_in_little_memory):
    server = serve_in_little_memory(small_plume())
    refused = server.request("POST", "/runs", {"scenario": LARGE})
    assert "GiB of memory" in assert_problem(refused, 422, "domain.bricks")
    assert finish(server)["state"] == "finished"


def test_a_table_that_is_too_large_to_parse_is_refused(serve_in_little_memory):
    server = serve_in_little_memory(small_plume())
    table = (b"time,speed (m/s),direction (deg)" + b",x" * 500 + b"\n"
             + (b"2026-06-21 06:00,4,250" + b",1" * 500 + b"\n") * 80000)
    weather = {"weather": server.request("POST", "/files?name=met.csv", table).expect(201)["file"]}
    for refused in (server.request("POST", "/runs", {"scenario": small_plume(**weather)}),
                    server.try_patch(weather)):
        assert "MiB of memory" in assert_problem(refused, 422, "weather.file")
    assert finish(server)["state"] == "finished"


def test_a_mesh_that_outgrows_the_memory_fails_its_run_alone(serve_in_little_memory):
    server = serve_in_little_memory(many_species())
    queued = server.post_run(small_plume())["id"]
    before = server.act("advance", to_s=120)
    server.patch(GROWING)
    failed = finish(server)
    assert failed["state"] == "failed" and "GiB of memory" in failed["error"]
    assert (failed["step"], failed["state_hash"]) == (before["step"], before["state_hash"])
    assert server.get(f"/runs/{queued}?wait_s=100")["state"] == "finished"


def test_a_trial_that_outgrows_the_memory_fails_alone(serve_in_little_memory):
    server = serve_in_little_memory(many_species(time={"duration_s": 240, "step_s": 60}))
    cases = [GROWING, {"diffusion": MIXING, "sources": {
        f"s{i}": {"position_m": [i, 100, 50], "rates_kg_h": {"SMOKE": 1}}
        for i in range(2000)}}, {}]
    study = server.start_study("sweeps", {"cases": cases, "keep_runs": False})
    *failed, sound = server.finished_study(study)["table"]
    assert all(row["state"] == "failed" and "GiB of memory" in row["error"] for row in failed)
    assert sound["state_hash"] == finish(server)["state_hash"]


def test_a_run_that_a_larger_server_queued_fails_at_its_start(serve, serve_in_little_memory):
    larger = serve(small_plume())
    large, small = (larger.post_run(plume)["id"] for plume in (LARGE, small_plume()))
    larger.stop()
    server = serve_in_little_memory(data=larger.data)
    assert server.get(f"/runs/{small}?wait_s=100")["state"] == "finished"
    assert "GiB of memory" in server.get(f"/runs/{large}")["error"]
    assert f"{large} failed" in server.log.read_text()


def test_a_run_whose_start_killed_a_server_is_not_started_again(serve, tmp_path):
    first = Server(tmp_path / "first", small_plume())
    fatal = first.post_run(small_plume())["id"]
    journal = first.data / "runs" / fatal / "journal.jsonl"
    journal.unlink()
    os.mkfifo(journal)  # which holds the server in the start until it is killed
    first.act("stop")
    wait_until((first.data / "starting").exists, "the start")
    first.process.kill()
    first.process.wait()
    journal.unlink()
    journal.touch()

    server = serve(data=first.data)
    listed = server.get("/runs")[1]
    assert listed["state"] == "paused" and "ended while starting this run" in listed["reason"]
    assert finish(server, fatal)["state"] == "finished"


def run_in_little_memory(scenario, folder):
    return downwind("run", scenario_argument(scenario, folder / "s.json"), "--out", folder / "out",
                    check=False,
                    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (300 << 20,) * 2))


def test_a_batch_job_that_is_too_large_is_refused(tmp_path):
    result = run_in_little_memory(LARGE, tmp_path)
    assert result.returncode == 2 and "domain.bricks: the mesh could need" in result.stderr
    assert not (tmp_path / "out").exists()


def test_a_batch_job_that_outgrows_the_memory_is_paused(tmp_path):
    result = run_in_little_memory(many_species(schedule=[{"at_s": 120, "set": GROWING}]), tmp_path)
    assert result.returncode == 1 and "GiB of memory" in result.stderr
    assert "`downwind resume" in result.stderr and summary_in(tmp_path / "out")["state"] == "paused"


def test_a_field_file_of_many_species_is_refined_less(tmp_path):
    summary = run_scenario(many_species(diffusion=MIXING, output={"puff_level": 7},
                                        time={"duration_s": 600}), tmp_path / "out")
    added = len(read_field(tmp_path / "out")["level"]) - summary["cells"]
    assert 5000 < added < 2 * 6e6 / 400  # closing the mesh cuts some cells further


@pytest.mark.parametrize("keys", [
    {"maps": {"cells": 1024}, "deposition": {"SO2": {"dry_m_s": 0.01}}},
    {"maps": {"cells": 512},
     "limits": {"l": {"species": "SO2", "ppb": 1, "mean_min": 60, "running": True}}},
], ids=["deposits", "a limit with 60 doses at each pixel"])
def test_a_large_map_keeps_within_the_estimate(tmp_path, keys):
    vent = {"time": {"duration_s": 120, "step_s": 60}, "domain": {"radius_m": 5000},
            "weather": {"speed_m_s": 4, "from_deg": 250}, "adaptation": {"max_level": 0},
            "sources": {"vent": {"position_m": [0, 0, 12], "rates_kg_h": {"SO2": 8}}},
            "output": {"puff_level": 0}} | keys
    checked = downwind("check", scenario_argument(vent, tmp_path / "vent.json")).stdout
    estimate_bytes = 1e6 * int(re.search(r"memory +up to (\d+) MB", checked)[1])
    used_bytes = run_scenario(vent, tmp_path / "out")["peak_rss_bytes"]
    assert 0.5 * estimate_bytes < used_bytes < estimate_bytes


def test_a_runs_peak_memory_is_its_own_and_not_its_callers(tmp_path):
    ballast = b"1" * 300_000_000
    assert 1e7 < run_scenario(small_plume(), tmp_path / "out")["peak_rss_bytes"] < len(ballast) / 2
