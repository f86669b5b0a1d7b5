"""A plume's receptors depend neither on the mesh under it nor on the sources beside it."""

import numpy as np
import pytest

from support import plume_cases as cases
from support.plume_cases import change, run, source_at


def test_an_earlier_hand_over_changes_little(tmp_path):
    scenario = cases.far_plume("light", 14e3)
    usual = run(scenario, tmp_path / "usual")
    finer = run(cases.finer(scenario, tmp_path / "usual"), tmp_path / "finer")
    assert finer.share_in_puffs() < 0.7 * usual.share_in_puffs()
    assert abs(change(finer, usual)) < 0.1


@pytest.fixture(scope="module")
def plume(tmp_path_factory):
    """A scenario whose plume the default mesh takes over, and its result."""
    scenario = cases.far_plume("light", 26e3)
    result = run(scenario, tmp_path_factory.mktemp("plume") / "out")
    assert 0 < result.share_in_puffs() < 0.8
    return scenario, result


def test_a_shift_within_the_mesh_changes_little(plume, tmp_path):
    scenario, usual = plume
    assert abs(change(run(cases.shifted(scenario, [-437, 291, 0]), tmp_path / "out"), usual)) < 0.05


def test_sources_of_an_inert_gas_add_up(plume, tmp_path):
    scenario, usual = plume
    assert abs(cases.superposition_error(scenario, usual, tmp_path)) < 0.05


def test_idle_sources_change_nothing(plume, tmp_path):
    scenario, usual = plume
    idle = {"shut": source_at(cases.downwind_of(2000, 0, 10), scale=0),
            "empty": source_at(cases.downwind_of(15000, 0, 300), rates_kg_h={"SO2": 0})}
    result = run(scenario | {"sources": scenario["sources"] | idle}, tmp_path / "out")
    assert result.summary["state_hash"] == usual.summary["state_hash"]
    np.testing.assert_array_equal(result.ppb["SO2"], usual.ppb["SO2"])


def test_an_empty_road_does_not_change_a_boilers_impact(tmp_path):
    boiler = source_at([0, 0, 30], stack={"diameter_m": 0.8, "exit_m_s": 12, "exit_k": 430})
    road = {f"road{i}": source_at([10 + 20 * i, 15, 1], rates_kg_h={"SO2": 1e-9})
            for i in range(50)}
    street = {"time": {"duration_s": 1200},
              "weather": {"speed_m_s": 5, "from_deg": 270, "stability": "D", "roughness_m": 0.3},
              "receptors": cases.receptors_at([[x, 0, 2] for x in (200, 300, 500, 1000)]),
              **cases.NO_PICTURES}
    alone = run(street | {"sources": {"boiler": boiler}}, tmp_path / "alone")
    beside = run(street | {"sources": {"boiler": boiler} | road}, tmp_path / "beside")
    assert abs(change(beside, alone)) < 1e-3
