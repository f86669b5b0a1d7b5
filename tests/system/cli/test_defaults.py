"""A scenario that leaves its domain, mesh and step out: what `check` says, and how it runs."""

import json
import re

import pytest
from support.budgets import assert_budgets_close
from support.program import downwind, run_scenario, scenario_argument
from support.run_folder import result_in
from support.trajectories import write_synthetic_wrf

STUDY = {
    "time": {"duration_s": 600},
    "weather": {"speed_m_s": 4, "from_deg": 270, "stability": "D"},
    "sources": {"stack": {"position_m": [0, 0, 20], "rates_kg_h": {"SO2": 80}}},
    "receptors": {"east": {"position_m": [800, 0, 2]}, "west": {"position_m": [-800, 0, 2]}},
}

TETRAHEDRON = """$MeshFormat\n2.2 0 8\n$EndMeshFormat
$Nodes\n4\n1 -1000 -1000 0\n2 9000 -1000 0\n3 -1000 9000 0\n4 -1000 -1000 3000\n$EndNodes
$Elements\n1\n1 4 2 1 1 1 2 3 4\n$EndElements\n"""


def check(folder, **keys):
    return downwind("check", scenario_argument(STUDY | keys, folder / "study.json"))


def choices_in(report):
    section = re.search(r"^Chosen.*\n((?:  .*\n)*)", report.stdout, re.M)[1]
    return {key: json.loads(value) for key, value in re.findall(r"  (\S+) +(.*)", section)}


def test_the_obvious_study_runs_with_what_check_says_and_its_stored_form_is_the_same(tmp_path):
    report = check(tmp_path)
    assert report.stderr == ""
    assert "Into puffs" in report.stdout and "Straight" not in report.stdout
    assert_budgets_close(run_scenario(STUDY, tmp_path / "run"))
    receptors = json.loads((tmp_path / "run/statistics.json").read_text())["receptors"]
    east, west = (receptors[name]["species"]["SO2"]["mean"]["ug_m3"] for name in ("east", "west"))
    assert east > 100 and west < 1e-3 * east

    stored = json.loads((tmp_path / "run/scenario.json").read_text())
    choices = choices_in(report)
    assert choices.pop("adaptation.species") == ["SO2"]
    assert {"wind.type", "domain.z_m", "adaptation.max_level", "time.step_s"} <= choices.keys()
    for path, value in choices.items():
        section, key = path.split(".")
        assert stored[section][key] == value
    run_scenario(stored, tmp_path / "again")
    assert result_in(tmp_path / "again") == result_in(tmp_path / "run")


def test_check_lists_no_given_key_as_chosen(tmp_path):
    report = check(tmp_path, time={"duration_s": 600, "step_s": 60}, tracers={"SO2": {}},
                   wind={"type": "weather"}, adaptation={"max_level": 0, "species": ["SO2"]},
                   domain={"min_m": [-900, -900, 0], "max_m": [900, 900, 500], "bricks": [2, 2, 2]})
    assert choices_in(report) == {"diffusion.type": "boundary-layer", "output.puff_level": 0}


@pytest.mark.parametrize("keys, reason", [
    ({"plume_in_grid": "off"}, 'plume_in_grid is "off"'),
    ({"diffusion": {"type": "constant"}}, "there is no diffusion"),
    ({"diffusion": {"horizontal_m2_s": 5}}, "there is no vertical diffusion"),
    ({"domain": {"mesh": "wedge.msh"}}, "domain.mesh has walls"),
    ({"sources": {"stack": {"position_m": [0, 0, 20], "fixed_ppb": {"SO2": 9}}}}, "fixed_ppb"),
])
def test_check_says_why_the_mesh_sets_the_answer(keys, reason, tmp_path):
    (tmp_path / "wedge.msh").write_text(TETRAHEDRON)
    report = check(tmp_path, **keys)
    assert f"Straight into the mesh, because {reason}" in report.stdout
    assert "The mesh sets the answer" in report.stdout and "\n  stack\n" in report.stdout
    assert "Into puffs" not in report.stdout
    assert choices_in(report)["adaptation.max_level"] == 0


def test_an_hourly_files_species_needs_no_tracer(tmp_path):
    (tmp_path / "rates.csv").write_text("time,rate_kg_h\n2026-06-21 06:00,9\n2026-06-21 07:00,9\n")
    source = {"position_m": [0, 0, 20], "hourly": {"file": "rates.csv", "species": "NH3"}}
    assert choices_in(check(tmp_path, sources={"barn": source}))["tracers.NH3"] == {}


def test_a_gridded_wind_mixes_and_the_domain_stays_within_its_file(tmp_path):
    # The file reaches about 70 km from the site, and under 4 km up.
    write_synthetic_wrf(tmp_path / "wrfout")
    gridded = {"time": {"start": "2020-01-01T00:30:00Z", "duration_s": 600}, "weather": None,
               "site": {"latitude_deg": 50, "longitude_deg": 10},
               "wind": {"type": "gridded", "file": "wrfout"}}
    choices = choices_in(check(tmp_path, **gridded))
    assert choices["diffusion.type"] == "boundary-layer" and choices["weather"] == {}
    assert choices["domain.max_m"] == [1800, 1000, 3000]

    ends = {"east": {"position_m": [55000, 0, 2]}, "west": {"position_m": [-55000, 0, 2]}}
    report = check(tmp_path, **gridded | {"receptors": ends, "weather": {"mixing_height_m": 5000}})
    east_m, _, top_m = choices_in(report)["domain.max_m"]
    assert 55000 < east_m < 82500 and 3000 < top_m < 4000
    assert "the top is below the mixing height" in report.stderr
