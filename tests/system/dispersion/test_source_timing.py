"""Releases, profiles in time, and the names of gases."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.integrate import quad

from support.plume_cases import NO_PICTURES, receptors_at, run
from support.program import downwind, run_scenario, scenario_argument

SHAPES = {"point": {"position_m": [0, 0, 2]}, "line": {"line_m": [[0, -9, 2], [0, 9, 2]]}}
PPB_PER_MOL_M3 = 1e9 * 8.314462618 * 298.15 / 101325


def site(source, time, **keys):
    return {"time": time, "sources": {"a": source}, "receptors": receptors_at([[900, 0, 2]]),
            "domain": {"min_m": [-2000, -2000, 0], "max_m": [4000, 2000, 900], "bricks": [3, 2, 1]},
            "adaptation": {"max_level": 0}, "wind": {"speed_m_s": 2},
            "diffusion": {"horizontal_m2_s": 50, "vertical_m2_s": 5}} | NO_PICTURES | keys


def check(scenario, tmp_path):
    return downwind("check", scenario_argument(scenario, tmp_path / "case.json"), check=False)


@pytest.mark.parametrize("route", ["auto", "off"])
@pytest.mark.parametrize("shape, step_s, start_s, duration_s", [
    ("point", 7, 10, 600), ("point", 60, 61.3, 0.01), ("point", 1000, 0, 10), ("line", 333, 5, 777),
    ("line", 60, 120, 60)])
def test_a_release_emits_its_mass_at_any_step(route, shape, step_s, start_s, duration_s, tmp_path):
    release = {"start_s": start_s, "duration_s": duration_s, "mass_kg": {"Cl2": 500, "NOx": 3}}
    scenario = site(SHAPES[shape] | {"release": release}, {"duration_s": 1000, "step_s": step_s},
                    plume_in_grid=route, deposition={"Cl2": {"dry_m_s": 0.01}})
    budget = run(scenario, tmp_path / "out").summary["budget_kg"]
    assert budget["Cl2"]["emitted"] == pytest.approx(500, rel=1e-11)
    assert budget["NO2"]["emitted"] == pytest.approx(0.3, rel=1e-11)


@pytest.mark.parametrize("step_s", [10, 120, 480])
def test_a_release_keeps_its_time_within_a_long_step(step_s, tmp_path):
    def exact_ug_m3(x_m):
        def puff(age_s):
            return (np.exp(-(x_m - 2 * age_s) ** 2 / (200 * age_s)) * (1 + np.exp(-0.8 / age_s)) /
                    ((4 * np.pi * age_s) ** 1.5 * 50 * np.sqrt(5)))
        return 1e9 / 30 * quad(puff, 960 - 130, 960 - 100)[0]

    places_m = [1400, 1690, 2000]
    release = {"start_s": 100, "duration_s": 30, "mass_kg": {"SO2": 1}}
    scenario = site(SHAPES["point"] | {"release": release}, {"duration_s": 960, "step_s": step_s},
                    receptors=receptors_at([[x_m, 0, 2] for x_m in places_m]))
    exact = [exact_ug_m3(x_m) for x_m in places_m]
    assert run(scenario, tmp_path / "out").ug_m3["SO2"][-1] == pytest.approx(
        exact, abs=0.08 * max(exact))


def test_the_default_step_resolves_a_short_release(tmp_path):
    source = SHAPES["point"] | {"release": {"duration_s": 60, "mass_kg": {"SO2": 1}}}
    assert run_scenario(site(source, {"duration_s": 100}), tmp_path / "out")["step"] == 20


def test_a_release_that_is_cut_short_or_scheduled_within_a_step_is_warned_of(tmp_path):
    source = SHAPES["point"] | {"release": {"duration_s": 900, "mass_kg": {"SO2": 1}}}
    assert "not all of its mass" in check(site(source, {"duration_s": 600}), tmp_path).stderr
    scenario = site(SHAPES["point"] | {"rates_kg_h": {"SO2": 1}}, {"duration_s": 600},
                    schedule=[{"at_s": 10, "set": {"sources": {"a": {"scale": 0}}}}])
    assert "moves from 10 s to the end of its step at 60 s" in check(scenario, tmp_path).stderr


@pytest.mark.parametrize("hours, step_s, route", [(24, 5000, "auto"), (168, 3600, "off"),
                                                  (288, 7000, "off"), (2016, 86400, "auto")])
def test_a_profile_follows_the_local_calendar(hours, step_s, route, tmp_path):
    rng = np.random.default_rng(1)
    profile = {key: rng.uniform(0, 2, count).tolist()
               for key, count in {"by_hour": hours, "by_weekday": 7, "by_month": 12}.items()}
    scenario = site(SHAPES["line"] | {"rates_kg_h": {"CO": 60}, "profile": profile, "scale": 2},
                    {"start": "2024-02-26T03:10:00Z", "duration_s": 6 * 86400, "step_s": step_s},
                    site={"utc_offset_h": -3.5}, plume_in_grid=route)
    minutes = (datetime(2024, 2, 25, 23, 40) + timedelta(minutes=i) for i in range(6 * 1440))
    shape = {24: (1, 1, 24), 168: (1, 7, 24), 288: (12, 1, 24), 2016: (12, 7, 24)}[hours]
    by_hour = np.broadcast_to(np.reshape(profile["by_hour"], shape), (12, 7, 24))
    kg = sum(2 * by_hour[at.month - 1, at.weekday(), at.hour] *
             profile["by_weekday"][at.weekday()] * profile["by_month"][at.month - 1]
             for at in minutes)
    emitted = run(scenario, tmp_path / "out").summary["budget_kg"]["CO"]["emitted"]
    assert emitted == pytest.approx(kg, rel=1e-10)


def test_a_profile_of_the_wrong_length_is_refused(tmp_path):
    source = SHAPES["point"] | {"rates_kg_h": {"CO": 1}, "profile": {"by_weekday": [1, 1, 0]}}
    assert ("sources.a.profile.by_weekday: there are 3 factors; give 7, from Monday" in
            check(site(source, {"duration_s": 60}), tmp_path).stderr)


@pytest.mark.parametrize("written, species, limited, g_mol", [
    ("chlorine", "chlorine", "Cl2", 70.906), ("Ammonia", "Ammonia", "ammonia", 17.031),
    ("hydrogen sulphide", "hydrogen_sulphide", "H2S", 34.08), ("COCl2", "COCl2", "phosgene", 98.92),
    ("1,3-butadiene", "butadiene", "1,3-butadiene", 54.09)])
def test_a_gas_is_known_by_any_of_its_names(written, species, limited, g_mol, tmp_path):
    scenario = site(SHAPES["point"] | {"rates_kg_h": {written: 1}}, {"duration_s": 600},
                    limits={"acute": {"species": limited, "ppb": 500}})
    result = run(scenario, tmp_path / "out")
    assert list(result.ppb) == [species]
    assert (result.ug_m3[species][-1] / result.ppb[species][-1] ==
            pytest.approx(1e6 * g_mol / PPB_PER_MOL_M3, rel=2e-4))


def test_a_common_name_is_the_mechanisms_own_species(tmp_path):
    scenario = site(SHAPES["point"] | {"rates_kg_h": {"nitrogen dioxide": 60}}, {"duration_s": 60},
                    chemistry={"mechanism": "grs"})
    budget = run_scenario(scenario, tmp_path / "out")["budget_kg"]
    assert budget["NO2"]["emitted"] == pytest.approx(1) and "nitrogen_dioxide" not in budget


@pytest.mark.parametrize("keys", [
    {"limits": {"acute": {"species": "vapour", "ppb": 5}}}, {"background_ppb": {"vapour": 1}},
    {"rules": {"stop": {"when": {"receptor": "r0000", "species": "vapour", "above_ppb": 1},
                        "set": {}}}}])
def test_a_value_in_ppb_needs_a_true_molar_mass(keys, tmp_path):
    scenario = site(SHAPES["point"] | {"rates_kg_h": {"vapour": 1}}, {"duration_s": 60},
                    tracers={"vapour": {}})
    assert check(scenario, tmp_path).returncode == 0
    assert "tracers.vapour.molar_mass_g_mol: vapour is emitted" in check(scenario | keys,
                                                                         tmp_path).stderr
    weighed = {"tracers": {"vapour": {"molar_mass_g_mol": 90}}}
    assert check(scenario | keys | weighed, tmp_path).returncode == 0
