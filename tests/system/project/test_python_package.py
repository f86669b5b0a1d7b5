"""The Python package, against the server's own answers and files, and as pip installs it."""

import json
import shutil
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import xarray

import downwind
from support.installation import output_of
from support.program import PROGRAM, ROOT
from support.scenarios import EAST, ENDLESS_S, STACK, small_plume

LIMIT = {"step": {"species": "SMOKE", "mean_over": "step", "ppb": 2}}
WEATHER = "time,speed (m/s),direction (deg)\n2026-06-21 06:00,4,{0}\n2026-06-21 07:00,4,{0}\n"


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return tmp_path_factory.mktemp("data")


@pytest.fixture(scope="module")
def server(data):
    with downwind.serve(data, program=PROGRAM, author="Zoë") as started:
        yield started
    assert not (data / "server.json").exists()


def test_results_are_those_of_the_run_s_files(server, data):
    names = ("007", "=NA", "NA")
    receptors = {name: {"position_m": np.array(EAST) + i} for i, name in enumerate(names)}
    run = server.start(small_plume(3600, receptors=receptors, limits=LIMIT), replace=True).wait()
    folder = data / "runs" / run.id
    stored = json.loads((folder / "statistics.json").read_text())["receptors"]["=NA"]
    for results in (run, downwind.read(folder)):
        samples = results.receptors()
        assert set(samples.receptor) == set(names) and len(samples) == 3 * 61
        assert (samples.time_utc - samples.time_utc[0]).dt.total_seconds().equals(samples.time_s)
        one = samples[samples.receptor == "=NA"]
        statistics = results.statistics().set_index(["receptor", "statistic"]).ppb
        assert statistics["=NA", "1h"] == stored["species"]["SMOKE"]["1h"]["highs"][0]["ppb"]
        assert statistics["=NA", "mean"] == pytest.approx(np.trapz(one.ppb, one.time_s) / 3600)
        limit = results.limits().set_index("receptor").loc["=NA"]
        assert (limit.status, limit.ppb) == ("exceeded", pytest.approx(one.ppb.max()))
        assert results.budget().emitted["SMOKE"] == pytest.approx(360)
        assert results.maps().equals(xarray.load_dataset(folder / "ground.nc"))
    assert len(run.receptors(receptor=["007", "=NA"], species="SMOKE", every_s=1200)) == 6
    assert run.probe(*EAST).ppb["SMOKE"] == pytest.approx(samples.ppb.iloc[-3])


def test_a_branch_is_steered_and_watched(server, data):
    run = server.start(small_plume(), paused=True, replace=True).advance(600)
    turned = run.branch(0)
    turned.steer({"wind": {"from_deg": np.float32(180)}})
    frames = list(turned.resume(pace=3000).watch("SMOKE", kind="column", pixels=24))
    times_s = [frame.time_s for frame in frames]
    assert times_s == sorted(set(times_s)) and times_s[-1] == 1200
    column = frames[-1].to_xarray()
    centre_m = [float((column * column[axis]).sum() / column.sum()) for axis in "xy"]
    assert abs(centre_m[0] - STACK[0]) < 500 and centre_m[1] > STACK[1] + 1500
    assert turned.journal()[0]["author"] == "Zoë"

    cut = downwind.connect(server.link).run(run.id).view("SMOKE", axis="z", at_m=STACK[2])
    peak_m = cut.points_m[cut.triangles[cut.values.argmax()]].mean(axis=0)
    assert cut.time_s == 600 and peak_m == pytest.approx(STACK, abs=1000)
    wind = run.view(kind="wind", pixels=4, window_m=[0, 0, 8000, 4000])
    assert wind.values.shape == (2, 4, 3) and wind.values[0, 0] == pytest.approx([5, 0, 0])
    assert run.map_png("SMOKE", width=480).startswith(b"\x89PNG")
    assert downwind.connect(data).run().id == turned.id
    assert run.finish().state == "finished" and run.id in server.runs().id.values


def test_the_files_that_a_scenario_names_are_uploaded(server, tmp_path, monkeypatch):
    (tmp_path / "site").mkdir()
    (tmp_path / "west.csv").write_text(WEATHER.format(270))
    (tmp_path / "site/south ü.csv").write_text(WEATHER.format(180))
    (tmp_path / "site/own.def").write_text("#INCLUDE grs.eqn\n")
    shutil.copy(ROOT / "scenarios/mechanisms/grs.def", tmp_path / "site/grs.eqn")
    scenario = small_plume(name="own.def", weather="../west.csv", wind={"type": "weather"},
                           chemistry={"mechanism": "own.def"},
                           site={"latitude_deg": 50, "longitude_deg": 0},
                           schedule=[{"at_s": 120, "set": {"weather": {"file": "south ü.csv"}}}])
    scenario["time"]["start"] = "2026-06-21T06:00:00Z"
    (tmp_path / "site/plant.json").write_text(json.dumps(scenario), encoding="utf-8-sig")
    run = server.start(tmp_path / "site/plant.json", paused=True, replace=True)

    def wind_m_s():
        return server.status()["run"]["wind_m_s"][:2]

    assert run.parameters()["name"] == "own.def" and "O3" in run.probe(*EAST).index
    assert wind_m_s() == pytest.approx([4, 0], abs=1e-6)
    run.advance(180)
    assert wind_m_s() == pytest.approx([0, 4], abs=1e-6)
    monkeypatch.chdir(tmp_path)
    run.steer({"weather": "west.csv"})
    run.advance(240)
    assert wind_m_s() == pytest.approx([4, 0], abs=1e-6)
    with pytest.raises(FileNotFoundError):
        run.steer({"weather": Path("absent.csv")})


def test_studies(server):
    run = server.start(small_plume(limits=LIMIT, adaptation={"max_level": 0}), replace=True).wait()
    peak_ppb = run.limits().ppb[0]
    scales = np.array([0.5, 1, 4]) * 1.9 / peak_ppb
    sweep = run.sweep({"sources.stack.scale": scales}, keep_runs=False)
    results = sweep.results().query("statistic == 'limit step'")
    assert results.ppb.values == pytest.approx(scales * peak_ppb, rel=1e-4)
    assert sweep.exceedance().probability["step"] == pytest.approx(1 / 3)
    assert list(server.study(sweep.id).trials()["limits.step.at_receptors.status"]) == [
        "met", "met", "exceeded"]
    cut = run.optimise("step")
    assert cut.feasible and cut.scales["stack"] == pytest.approx(2 / peak_ppb, rel=0.01)
    assert list(server.run(cut.run_id).limits().status) == ["met"]
    assert server.run(cut.run_id).verdicts().loc["step", "at_receptors.status"] == "met"


def test_shares_of_two_stacks_in_one_place_are_as_their_rates(server):
    scenario = small_plume(limits=LIMIT, adaptation={"max_level": 0})
    stack = scenario["sources"]["stack"]
    scenario["sources"] = {"small": stack, "large": stack | {"scale": 3}}
    run = server.start(scenario, replace=True).wait()
    quarter_ppb = run.limits().ppb[0] / 4
    study = server.study(run.apportion("step").id)
    shares = study.shares()
    assert list(shares.part) == ["source", "source", "rest"]
    assert shares.ppb.sum() == pytest.approx(4 * quarter_ppb, rel=1e-3)
    small = shares.set_index("source").loc["small"]
    assert [small.ppb, small.without_ppb] == pytest.approx([quarter_ppb, 3 * quarter_ppb], rel=1e-3)
    assert server.run(study.run_id).wait().id != run.id


def test_what_cannot_be_done_raises_with_its_cause(server, data, tmp_path):
    run = server.start(small_plume(ENDLESS_S), paused=True, replace=True)
    with pytest.raises(downwind.Refusal, match="speed_m_s") as refused:
        run.steer({"wind": {"sped_m_s": 1}})
    assert (refused.value.status, refused.value.key) == (422, "wind.sped_m_s")
    queued = server.start(small_plume())
    (tmp_path / "twice.json").write_text('{"name": "a", "name": "b"}')
    view_token = json.loads((data / "server.json").read_text())["view_token"]
    viewer = downwind.connect(server.url, view_token)
    for call, cause in [
            (lambda: run.wait(0), "is paused at 0 s"), (lambda: queued.wait(0), "queued behind"),
            (lambda: next(run.watch("SOOT")), "SOOT"), (lambda: viewer.run().resume(), "view"),
            (lambda: server.start(tmp_path / "twice.json"), '"name" is repeated'),
            (lambda: downwind.connect(tmp_path), "no server is using"),
            (lambda: downwind.connect(server.url, "wrong"), "token"),
            (lambda: downwind.serve(data, program=PROGRAM), "using the folder"),
            (lambda: downwind.serve(program=tmp_path / "absent"), "DOWNWIND_PROGRAM")]:
        with pytest.raises(downwind.DownwindError, match=cause):
            call()
    with pytest.raises(TimeoutError):
        run.resume(pace=1).wait(0)
    queued.delete()
    run.stop()


def test_the_notebook_runs_with_the_package_that_pip_installs(tmp_path):
    checkout, home = tmp_path / "checkout", tmp_path / "home"
    shutil.copytree(ROOT / "python", checkout / "python")
    for name in ("pyproject.toml", "setup.cfg", "LICENSE"):
        shutil.copy(ROOT / name, checkout)
    output_of(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", home)
    python = home / "bin/python"
    output_of(python, "-m", "pip", "install", "--no-build-isolation", "--no-index", checkout)
    shutil.rmtree(checkout)

    cells = json.loads((ROOT / "scenarios/examples/tour.ipynb").read_text())["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    code.append("print(downwind.__file__, cut.feasible, means['NO2_due_to_power'] > 10)")
    printed = output_of(python, "-I", "-c", "\n".join(code), cwd=home, MPLBACKEND="agg",
                        DOWNWIND_PROGRAM=PROGRAM)
    module, *found = printed.splitlines()[-1].split()
    assert found == ["True", "True"]
    assert Path(module).is_relative_to(home) and Path(module).with_name("py.typed").exists()
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert version in output_of(PROGRAM, "--version")
