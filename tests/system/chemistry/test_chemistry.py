"""Chemistry in a run: both integrators, their budgets and failures, and mechanisms' defaults."""

import math
import re

import numpy as np
import pytest

from support.fields import field_files, read_field
from support.marks import in_puffs_and_on_the_mesh, shared_file
from support.plumes import ozone_differences
from support.program import downwind, run_scenario, scenario_argument

GRS = ("ROC", "RP", "NO", "NO2", "O3", "SGN", "SNGN")
NOON, MIDNIGHT, BEFORE_DAWN = (f"2026-06-21T{clock}:00Z" for clock in ("11:30", "00:00", "03:20"))
MOLECULES_CM3_PER_PPB = 101325 / (1.380649e-23 * 298.15) * 1e-15

both_integrators = pytest.mark.parametrize("integrator", ["split", "theta"])


def station(integrator, start=NOON, duration_s=1200, step_s=60, **keys):
    """The first 30 km of power-station's plume, with constant diffusion and a 1.6 km cell.

    It is all on the mesh, where the two integrators differ, unless `keys` say otherwise.
    """
    return {
        "time": {"start": start, "duration_s": duration_s, "step_s": step_s,
                 "integrator": integrator},
        "domain": {"max_m": [37500, 18750, 750], "bricks": [6, 3, 2]},
        "chemistry": {"mechanism": "grs"},
        "background_ppb": {"ROC": 100, "NO": 0.2, "NO2": 0.8, "O3": 30},
        "tracers": {"TRACER": {"molar_mass_g_mol": 46.0055}},
        "wind": {"speed_m_s": 5, "from_deg": 270},
        "diffusion": {"horizontal_m2_s": 500, "vertical_m2_s": 20},
        "sources": {"stack": {"position_m": [8250, 9750, 250], "level": 2,
                              "rates_kg_h": {"NOx": 400, "TRACER": 400}}},
        "adaptation": {"max_level": 0},
        "plume_in_grid": "off",
    } | keys


def still_air(tmp_path, integrator, mechanism, duration_s=120, **chemistry):
    (tmp_path / "m.def").write_text(mechanism)
    return {"time": {"duration_s": duration_s, "integrator": integrator},
            "domain": {"max_m": [1000, 1000, 1000], "bricks": [2, 1, 1]},
            "background": {"name": "initvalues", "evolves": True},
            "chemistry": {"mechanism": "m.def", **chemistry}}


def assert_mass_conserved(summary, conserves_nitrogen=True):
    """Checks each budget relative to its largest term, as some species come only from reactions."""
    def check(terms):
        gained = terms["initial"] + terms["emitted"] + terms["inflow"] + terms["chemistry"]
        lost = terms["outflow"] + terms["deposited"] + terms["final"] - terms["background"]
        assert abs(gained - lost) <= 1e-10 * max(map(abs, terms.values())), terms

    for terms in [*summary["budget_kg"].values(), *summary["budget_mol"].values()]:
        check(terms)
    if conserves_nitrogen:
        check(summary["budget_mol"]["N"] | {"chemistry": 0})


@pytest.mark.parametrize("integrator, duration_s, plume_in_grid",
                         [("split", 600, "auto"), ("split", 600, "off"), ("theta", 20, "off")])
def test_a_plume_with_saprc99_has_one_hash_on_1_and_3_ranks(tmp_path, integrator, duration_s,
                                                            plume_in_grid):
    mechanism = str(shared_file("data/chemistry/third_party_kpp/saprc99.def"))
    scenario = station(integrator, NOON, duration_s, duration_s / 10,
                       chemistry={"mechanism": mechanism}, plume_in_grid=plume_in_grid,
                       background="urban", background_ppb={},
                       adaptation={"max_level": 2, "every_steps": 3})
    one, three = (run_scenario(scenario, tmp_path / str(ranks), ranks) for ranks in (1, 3))
    assert one["state_hash"] == three["state_hash"]
    assert one["work"]["adaptations"] > 1 and one["budget_kg"]["O3"]["chemistry"] > 0
    assert_mass_conserved(one, conserves_nitrogen=False)


@both_integrators
@in_puffs_and_on_the_mesh
def test_ranks_change_neither_the_state_nor_any_budget(tmp_path, integrator, plume_in_grid):
    scenario = station(integrator, duration_s=600, adaptation={"max_level": 2, "every_steps": 3},
                       chemistry={"mechanism": "grs", "budget": "reactions"},
                       plume_in_grid=plume_in_grid)
    one, three = (run_scenario(scenario, tmp_path / str(ranks), ranks) for ranks in (1, 3))
    for key in ("state_hash", "budget_kg", "budget_mol", "reactions", "clipped_steps"):
        assert one[key] == three[key]


@pytest.mark.parametrize("start", [NOON, MIDNIGHT])
def test_split_and_theta_converge_on_each_other(tmp_path, start):
    def field(integrator, step_s):
        out = tmp_path / f"{integrator}-{step_s}"
        run_scenario(station(integrator, start, 1800, step_s), out)
        return read_field(out)

    coarse, medium, fine = (ozone_differences(field("split", step_s), field("theta", step_s))
                            for step_s in (60, 15, 4))
    assert coarse[0] < 0.02
    assert fine[0] < medium[0] / 2 < coarse[0] / 4
    assert abs(fine[1]) < 0.01


@pytest.mark.parametrize("evolves", [False, True])
def test_a_faint_source_on_the_mesh_changes_the_air_in_proportion(tmp_path, evolves):
    """The tolerance for a held background's drift must not swamp a small excess."""
    def ozone(kg_h):
        scenario = station("split", background={"evolves": evolves})
        scenario["sources"]["stack"]["rates_kg_h"]["NOx"] = kg_h
        run_scenario(scenario, tmp_path / str(kg_h))
        return read_field(tmp_path / str(kg_h))["O3"].astype(float)

    none, faint, double = map(ozone, (0, 0.05, 0.1))
    assert none.min() == none.max()
    assert abs((double - none) - 2 * (faint - none)).max() < 0.03 * abs(double - none).max()


def test_a_decaying_emission_on_the_mesh_is_aged_to_second_order(tmp_path):
    """In still air a source at the rate Q builds up Q (1 - exp(-k t)) / k."""
    per_s, duration_s, step_s = 1e-3, 3600, 60
    scenario = still_air(tmp_path, "split", "#DEFVAR A = IGNORE; B = IGNORE;\n"
                         f"#EQUATIONS A = B : {per_s};\n", duration_s,
                         molar_mass_g_mol={"A": 30})
    scenario |= {"background": {}, "plume_in_grid": "off",
                 "diffusion": {"horizontal_m2_s": 500, "vertical_m2_s": 500},
                 "sources": {"s": {"position_m": [100, 200, 300], "rates_kg_h": {"A": 1}}}}
    budget = run_scenario(scenario, tmp_path / "out")["budget_kg"]["A"]
    exact = -math.expm1(-per_s * duration_s) / (per_s * duration_s)
    assert budget["final"] / budget["emitted"] == pytest.approx(exact, rel=(per_s * step_s) ** 2)


def scaled_at(time_s, scale):
    return {"schedule": [{"at_s": time_s, "set": {"sources": {"stack": {"scale": scale}}}}]}


@both_integrators
@pytest.mark.parametrize("keys", [
    pytest.param(scaled_at(600, 10000), id="ten thousandfold"),
    pytest.param(scaled_at(600, 10000) | {"start": MIDNIGHT}, id="the same at night"),
    pytest.param(scaled_at(600, 0), id="shut off"),
    pytest.param({"start": BEFORE_DAWN, "duration_s": 3600}, id="sunrise"),
    pytest.param({"background_ppb": dict.fromkeys(GRS, 0)}, id="no background"),
])
@in_puffs_and_on_the_mesh
def test_hard_cases_keep_their_nitrogen_and_stay_positive(tmp_path, integrator, keys,
                                                          plume_in_grid):
    scenario = station(integrator, adaptation={"max_level": 1}, output={"every_s": 300},
                       plume_in_grid=plume_in_grid, **keys)
    assert_mass_conserved(run_scenario(scenario, tmp_path / "out"))
    for time_s in field_files(tmp_path / "out"):
        field = read_field(tmp_path / "out", time_s)
        assert min(field[name].min() for name in GRS) >= 0


def test_theta_keeps_air_without_a_plume_uniform_to_the_bit(tmp_path):
    scenario = station("theta", BEFORE_DAWN, 3600)
    scenario["sources"]["stack"]["rates_kg_h"] = {"TRACER": 400}
    run_scenario(scenario, tmp_path / "out")
    field = read_field(tmp_path / "out")
    assert all(np.ptp(field[name]) == 0 for name in GRS)
    assert field["RP"][0] > 0 and np.ptp(field["TRACER"]) > 1


def test_theta_holds_fixed_values_and_counts_them_as_emission(tmp_path):
    def run(integrator, step_s):
        scenario = station(integrator, duration_s=600, step_s=step_s, background={"evolves": True})
        scenario["sources"]["stack"] |= {"rates_kg_h": {}, "fixed_ppb": {"NOx": 100, "TRACER": 7}}
        return run_scenario(scenario, tmp_path / integrator)

    theta, split = run("theta", 60), run("split", 1)
    assert_mass_conserved(theta)
    field = read_field(tmp_path / "theta")
    assert (field["NO"].max(), field["TRACER"].max()) == (90, 7)
    for name in ("NO", "TRACER"):
        assert theta["budget_kg"][name]["emitted"] == pytest.approx(
            split["budget_kg"][name]["emitted"], rel=0.02)


def test_theta_moves_tracers_without_a_mechanism(tmp_path):
    def tracer(integrator):
        scenario = station(integrator, step_s=2, chemistry={}, background_ppb={})
        scenario["sources"]["stack"]["rates_kg_h"] = {"TRACER": 400}
        summary = run_scenario(scenario, tmp_path / integrator)
        assert_mass_conserved(summary, conserves_nitrogen=False)
        return read_field(tmp_path / integrator)

    split, theta = tracer("split"), tracer("theta")
    assert theta.relative_l1_error("TRACER", lambda _: split["TRACER"]) < 0.005


@pytest.mark.parametrize("integrator, tolerance", [("split", 1e-10), ("theta", 1e-3)])
@in_puffs_and_on_the_mesh
def test_the_reactions_add_up_to_each_species_gain(tmp_path, integrator, tolerance, plume_in_grid):
    scenario = station(integrator, plume_in_grid=plume_in_grid)
    plain = run_scenario(scenario, tmp_path / "plain")
    summary = run_scenario(scenario, tmp_path / "out", sets=["chemistry.budget=reactions"])
    assert summary["state_hash"] == plain["state_hash"] and "reactions" not in plain
    reactions = {reaction["tag"]: reaction for reaction in summary["reactions"]}
    assert reactions["R4"]["equation"] == "NO + O3 = NO2"
    assert reactions["R4"]["made_mol"]["O3"] == -reactions["R4"]["extent_mol"] < 0
    for name, g_mol in {"O3": 47.9982, "NO": 30.0061, "NO2": 46.0055}.items():
        made_kg = sum(each["made_mol"].get(name, 0) for each in reactions.values()) * g_mol / 1000
        assert made_kg == pytest.approx(summary["budget_kg"][name]["chemistry"], rel=tolerance)


@both_integrators
def test_a_run_can_start_from_initvalues_and_override_them(tmp_path, integrator):
    mechanism = f"""#DEFVAR A; B; C; #DEFFIX F; G;
        #EQUATIONS A + F + G = PROD : 1e-3/CFACTOR**2; B = PROD : 0.1*H2O/M;
        #INITVALUES CFACTOR = {MOLECULES_CM3_PER_PPB}; A = 5; B = 1; C = 3; F = 2; G = 100;"""
    scenario = still_air(tmp_path, integrator, mechanism, rtol=1e-6, fixed_ppb={"G": 4},
                         molar_mass_g_mol={"C": 50})
    scenario |= {"background_ppb": {"B": 9}, "air": {"water_ppm": 20000},
                 "sources": {"vent": {"position_m": [400, 300, 200], "rates_kg_h": {"C": 30}}}}
    summary = run_scenario(scenario, tmp_path / "out")
    field = read_field(tmp_path / "out")
    assert field["A"] == pytest.approx(5 * math.exp(-8e-3 * 120), rel=1e-3)
    assert field["B"] == pytest.approx(9 * math.exp(-2e-3 * 120), rel=1e-3)
    assert field["C"].min() == pytest.approx(3)
    assert summary["budget_kg"]["C"]["emitted"] == pytest.approx(1)


@both_integrators
def test_clipping_is_counted(tmp_path, integrator):
    mechanism = """#DEFVAR A; B; #EQUATIONS A = A - B : 0.1;
        #INITVALUES CFACTOR = 2.46e10; A = 1; B = 1;"""
    summary = run_scenario(still_air(tmp_path, integrator, mechanism), tmp_path / "out")
    assert summary["clipped_steps"] >= summary["cells"]
    assert np.all(read_field(tmp_path / "out")["B"] == 0)


@both_integrators
def test_a_cell_that_explodes_is_named_with_its_time_and_species(tmp_path, integrator):
    scenario = still_air(tmp_path, integrator, "#DEFVAR B; A; #EQUATIONS 2A = 3A + B : 1e-12;", 600)
    scenario["puffs"] = {"seed": {"species": "A", "centre_m": [125, 500, 750],
                                  "sigma_m": [100, 100, 100], "peak_ppb": 0.3}}
    result = downwind("run", scenario_argument(scenario, tmp_path / "s.json"), "-n", 2,
                      "--out", tmp_path / "out", check=False)
    assert result.returncode == 1
    assert re.search(r"failed at 1[23]\d[.\d]* s: in the cell at \(125, 500, 750\) m: "
                     r".* cannot integrate [AB] ", result.stderr), result.stderr
