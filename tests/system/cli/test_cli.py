"""The command line: options, results, exit statuses, and how jobs start and stop."""

import contextlib
import json
import os
import pty
import re
import shutil
import signal
import socket
import stat
import subprocess

import pytest

from support.installation import FOR_MPIRUN
from support.marks import on_1_and_2_ranks
from support.processes import is_alive, is_asleep, process_tree
from support.program import PROGRAM, downwind, run_scenario, scenario_argument
from support.run_folder import checkpoint_steps, field_times, result_in, resumed, summary_in
from support.scenarios import ENDLESS_S, IMPOSSIBLE_WIND, small_plume
from support.server import TIMEOUT_S, wait_until


@pytest.fixture
def plant(tmp_path):
    return scenario_argument(small_plume(), tmp_path / "plant.json")


@contextlib.contextmanager
def started(*args, **options):
    """The program in a process group of its own, as a shell would start it."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    with subprocess.Popen([PROGRAM, *map(str, args)], text=True, start_new_session=True,
                          **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def endless_run(plant, out, ranks):
    with started("run", plant, "-n", ranks, "--out", out,
                 "--set", f"time.duration_s={ENDLESS_S}") as process:
        wait_until((out / "fields.pvd").exists, "the run to start")
        yield process


def test_version_and_overview():
    assert re.fullmatch(r"downwind \d+\.\d+\.\d+\n", downwind("--version").stdout)
    overview = downwind("--help").stdout
    commands = ("serve", "run", "optimise", "resume", "replay", "check", "import", "box")
    assert all(f"\n  {command} " in overview for command in commands)


@pytest.mark.parametrize("command", ["serve", "run", "optimise", "resume", "replay", "check"])
def test_help_has_an_example(command):
    assert re.search(f"Examples?:\n  downwind {command} ", downwind(command, "--help").stdout)


@pytest.mark.parametrize("args, message", [
    ([], "Usage: downwind"),
    (["fly"], 'unknown command "fly"'),
    (["run"], "name a scenario"),
    (["run", "blob", "other"], "give one scenario"),
    (["run", "nowhere"], "nowhere: there is no such file"),
    (["run", "blob", "-n", "0"], "-n takes a whole number from 1"),
    (["run", "blob", "-n", "two"], 'not "two"'),
    (["run", "blob", "--out"], "--out needs a value"),
    (["run", "blob", "--port", "1"], "unknown option --port"),
    (["resume"], "name the folder of a run"),
    (["resume", "nowhere"], "nowhere is not the folder of a run"),
    (["resume", "a", "--set", "name=x"], "unknown option --set"),
    (["replay", "a"], "with --out"),
    (["check", "blob", "-n", "2"], "unknown option -n"),
    (["serve", "--port", "70000"], "--port takes a whole number"),
    (["serve", "--set", "name=x"], "--set needs a scenario"),
])
def test_bad_arguments_exit_with_2(args, message, tmp_path):
    result = downwind(*args, check=False, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
    assert not list(tmp_path.iterdir())


@on_1_and_2_ranks
def test_a_run_leaves_its_results_and_a_report(plant, ranks, tmp_path):
    out = tmp_path / "a folder" / "out"
    result = downwind("run", plant, "-n", ranks, "--out", out, "--set", "output.every_s=600")
    summary = summary_in(out)
    assert summary.items() >= {"version": 1, "id": "small", "state": "finished", "step": 20,
                               "time_s": 1200, "ranks": ranks}.items()
    assert summary["budget_kg"]["SMOKE"]["emitted"] == pytest.approx(360 / 3)
    assert field_times(out) == [0, 600, 1200]
    assert result.stdout.startswith("small finished after 20 min: 20 steps")
    assert result.stdout.count(str(out)) == 1


def test_the_default_folder_is_new_each_time(plant, tmp_path):
    for duration_s in (60, 120):
        downwind("run", plant, "--set", f"time.duration_s={duration_s}", cwd=tmp_path)
    parent = tmp_path / "downwind-out"
    assert [summary_in(parent / name)["time_s"] for name in ("small", "small-2")] == [60, 120]


def test_earlier_results_in_a_named_folder_are_moved_aside(plant, tmp_path):
    out = tmp_path / "out"
    first = run_scenario(plant, out)
    (out / "notes.txt").write_text("mine")
    result = downwind("run", plant, "--out", out, "--set", "time.duration_s=60")
    assert str(out / "earlier" / "run") in result.stderr
    assert summary_in(out / "earlier" / "run") == first
    assert summary_in(out)["time_s"] == 60
    assert not list(out.glob("fields/step_000020*"))
    assert (out / "notes.txt").read_text() == "mine"


def test_two_runs_cannot_share_a_folder(plant, tmp_path):
    with endless_run(plant, tmp_path / "out", 1):
        result = downwind("run", plant, "--out", tmp_path / "out", check=False)
    assert result.returncode == 1 and "another downwind is using" in result.stderr
    assert not (tmp_path / "out" / "earlier").exists()


@pytest.mark.parametrize("command", ["run", "serve"])
def test_a_bad_scenario_is_refused_before_mpirun_is_looked_for(plant, command, tmp_path):
    result = downwind(command, plant, "-n", 2, "--set", "wind.speed_m_s=-1", check=False,
                      cwd=tmp_path, env={"PATH": str(tmp_path)})
    assert result.returncode == 2
    assert re.fullmatch(f"downwind: {plant}: wind.speed_m_s: .*\n", result.stderr)


def test_a_missing_mpirun_gets_a_plain_message(plant, tmp_path):
    result = downwind("run", plant, "-n", 2, check=False, env={"PATH": str(tmp_path)})
    assert result.returncode == 1
    assert re.fullmatch("downwind: -n needs mpirun.*\n", result.stderr)


def test_a_fault_of_mpi_itself_is_not_hidden(plant, tmp_path):
    result = downwind("run", plant, "-n", 2, check=False, cwd=tmp_path,
                      env=os.environ | {"OMPI_MCA_pml": "nonsense"})
    assert result.returncode == 1
    assert "downwind: mpirun failed" in result.stderr
    # Open MPI 4.1 now and then fails to unpack its own help text, and logs that in its place.
    assert re.search(r"nonsense|ORTE_ERROR_LOG: .*show_help", result.stderr)


@on_1_and_2_ranks
def test_a_run_that_cannot_start_says_so_once_and_leaves_a_summary(ranks, tmp_path):
    path = scenario_argument(small_plume(wind=IMPOSSIBLE_WIND), tmp_path / "gale.json")
    result = downwind("run", path, "-n", ranks, "--out", tmp_path / "out", check=False)
    assert result.returncode == 2
    assert re.fullmatch(f"downwind: {path}: time.step_s: .*\n", result.stderr)
    summary = summary_in(tmp_path / "out")
    assert summary["state"] == "failed" and "sub-steps" in summary["error"]


@on_1_and_2_ranks
def test_a_failure_to_write_exits_with_1_and_keeps_the_figures(plant, ranks, tmp_path):
    out = tmp_path / "out"
    with endless_run(plant, out, ranks) as process:
        shutil.rmtree(out / "fields")
        (out / "fields").touch()
        process.terminate()
        _, errors = process.communicate(timeout=TIMEOUT_S)
    assert process.returncode == 1
    assert errors.count("downwind: ") == 1 and "mpirun" not in errors
    assert summary_in(out).keys() >= {"reason", "state_hash"}
    assert summary_in(out)["state"] == "paused"


@on_1_and_2_ranks
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_run_between_steps(plant, ranks, number, tmp_path):
    out = tmp_path / "out"
    with endless_run(plant, out, ranks) as process:
        wait_until(lambda: (out / "receptors.csv").read_text().count("\n") > 3, "some steps")
        os.killpg(process.pid, number)
        report, errors = process.communicate(timeout=TIMEOUT_S)
    assert process.returncode == 0 and "mpirun" not in errors
    assert report.startswith("small stopped after ")
    stopped = summary_in(out)
    assert stopped["state"] == "stopped"
    assert (out / "fields" / f"step_{stopped['step']:06}.pvtu").exists()
    assert checkpoint_steps(out)[-1] == stopped["step"]
    whole = run_scenario(small_plume(stopped["time_s"]), tmp_path / "whole")
    assert stopped["state_hash"] == whole["state_hash"]


def test_an_interrupted_run_resumes_to_the_same_end(tmp_path):
    path, out = scenario_argument(small_plume(60000), tmp_path / "long.json"), tmp_path / "out"
    with started("run", path, "-n", 2, "--out", out) as process:
        wait_until((out / "fields.pvd").exists, "the run to start")
        process.send_signal(signal.SIGINT)
        assert process.wait(TIMEOUT_S) == 0
    run_scenario(path, tmp_path / "whole")
    assert resumed(out, 3) == result_in(tmp_path / "whole")


def test_a_signal_while_mpirun_is_starting_is_not_lost(plant, tmp_path):
    with started("run", plant, "-n", 2, "--out", tmp_path / "out",
                 "--set", f"time.duration_s={ENDLESS_S}") as process:
        wait_until(lambda: len(process_tree(process.pid)) > 1, "mpirun")
        process.terminate()
        assert process.wait(TIMEOUT_S) == 0
    assert summary_in(tmp_path / "out")["state"] == "stopped"


@pytest.mark.parametrize("victim", [0, 1, 3], ids=["launcher", "mpirun", "rank"])
def test_no_process_outlives_one_that_is_killed(plant, victim, tmp_path):
    with endless_run(plant, tmp_path / "out", 2) as process:
        members = process_tree(process.pid)
        assert len(members) == 4
        os.kill(members[victim], signal.SIGKILL)
        wait_until(lambda: not any(map(is_alive, members)), "the job to end")
        _, errors = process.communicate()
    if victim > 0:
        assert process.returncode == 1 and "ended by a signal" in errors


def under_mpirun(*args):
    return subprocess.run(["mpirun", "-n", "2", PROGRAM, *args], text=True, capture_output=True,
                          stdin=subprocess.DEVNULL, env=os.environ | FOR_MPIRUN)


def test_under_mpirun_it_joins_that_job(plant, tmp_path):
    result = under_mpirun("run", plant, "--out", tmp_path / "out")
    assert result.returncode == 0 and result.stdout.count("small finished") == 1
    assert summary_in(tmp_path / "out").items() >= {"ranks": 2, "state": "finished"}.items()

    result = under_mpirun("run", plant, "--set", "wind.sped=1")
    assert result.returncode == 2 and result.stderr.count("wind.sped: unknown key") == 1


@on_1_and_2_ranks
def test_progress_is_rewritten_in_place_on_a_terminal(plant, ranks, tmp_path):
    screen, terminal = pty.openpty()
    shown = b""
    with started("run", plant, "-n", ranks, "--out", tmp_path / "out", stderr=terminal):
        os.close(terminal)
        with contextlib.suppress(OSError):  # how a terminal reports its end
            while True:
                shown += os.read(screen, 4096)
    os.close(screen)
    assert re.match(rb"\r +5%  1 min of 20 min  \d+ cells  .* left", shown)
    assert b"\n" not in shown


def test_progress_in_a_log_is_whole_lines(plant, tmp_path):
    with endless_run(plant, tmp_path / "out", 1) as process:
        line = process.stderr.readline()
    assert re.fullmatch(r" +\d+%  .* of .*  \d+ cells  .* left\n", line)


@on_1_and_2_ranks
def test_serve_prints_its_link_last_and_keeps_its_tokens_private(serve, ranks):
    server = serve(small_plume(), ranks)
    assert server.log.read_text().splitlines()[-1] == f"{server.url}/?token={server.token}"
    assert server.url.startswith("http://127.0.0.1:")
    assert stat.S_IMODE((server.data / "server.json").stat().st_mode) == 0o600
    assert len(server.token) >= 32 and server.token != server.view_token


@on_1_and_2_ranks
def test_a_busy_port_gets_a_plain_message(ranks, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
        result = downwind("serve", "-n", ranks, "--port", port, check=False, cwd=tmp_path)
    assert result.returncode == 1
    assert re.fullmatch(f"downwind: port {port} is in use.*\n", result.stderr)
    assert not (tmp_path / "downwind-data" / "server.json").exists()


def test_the_first_run_can_be_paced(serve):
    server = serve("power-station", paused=False, arguments=["--pace", "900"])
    assert server.get("/status")["run"]["pace"] == 900
    assert "--pace" in downwind("serve", "--pace", "fast", check=False).stderr


def test_two_servers_cannot_share_a_data_folder(serve):
    server = serve()
    result = downwind("serve", "--port", 0, "--data", server.data, check=False)
    assert result.returncode == 1 and "another downwind is using" in result.stderr
    assert json.loads((server.data / "server.json").read_text())["token"] == server.token


def test_a_stopped_server_keeps_its_runs_and_the_next_adds_to_them(serve, tmp_path):
    private = tmp_path / "tmp"
    private.mkdir()
    first = serve(small_plume(), ranks=2, env=os.environ | {"TMPDIR": str(private)})
    advanced = first.act("advance", to_s=300)
    first.stop()
    assert not list(private.glob("downwind-*")) and not (first.data / "server.json").exists()
    kept = summary_in(first.data / "runs" / advanced["id"])
    assert (kept["state"], kept["state_hash"]) == ("paused", advanced["state_hash"])

    second = serve(small_plume(), data=first.data)
    assert second.get("/runs/current")["id"] != advanced["id"]
    assert summary_in(first.data / "runs" / advanced["id"]) == kept


def test_a_paused_job_sleeps(serve):
    server = serve(small_plume(), ranks=2)
    server.act("step")
    members = process_tree(server.process.pid)
    # A thread that spins, or even yields in a loop, is never seen asleep, however busy the host is.
    wait_until(lambda: all(is_asleep(pid) for pid in members * 50), "every thread to stay asleep")
