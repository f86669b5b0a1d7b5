"""Runs on meshes from Gmsh files: they adapt, conserve mass and give one answer."""

import itertools

import numpy as np
import pytest
from scipy.spatial import Delaunay
from support.budgets import assert_budgets_close
from support.fields import gaussian, read_field
from support.marks import shared_file
from support.program import downwind, run_scenario, scenario_argument

# Each sample at a scale of 1000: its volume, and a place inside it.
SAMPLES = {
    "gmsh-3d-ascii-64.msh": (1e9, [400, 500, 300]),
    "gmsh-3d-binary-64.msh": (1e9, [400, 500, 300]),
    "mesh-3d-box-innersphere.msh": (1e9, [-100, 0, -200]),
    "mesh-3d-box-innersphere_bin.msh": (1e9, [-100, 0, -200]),
    "beams.msh": (1.2e8, [50, 50, 500]),
}


def write_mesh(path, points, tetrahedra, seed=0):
    """As Gmsh 2.2, with nodes, elements and corners in random orders."""
    rng = np.random.default_rng(seed)
    numbers = 3 * rng.permutation(len(points)) + 5
    elements = rng.permuted(numbers[rng.permutation(tetrahedra)], axis=1)
    path.write_text("\n".join([
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes", str(len(points)),
        *(f"{n} {x!r} {y!r} {z!r}" for n, (x, y, z) in zip(numbers, points.tolist())),
        "$EndNodes\n$Elements", str(len(elements)),
        *(f"{n + 1} 4 2 1 1 {a} {b} {c} {d}" for n, (a, b, c, d) in enumerate(elements)),
        "$EndElements\n"]))
    return path


def lattice(cells):
    """An irregular mesh of the unit cube, from a body-centred lattice with random jitter."""
    corners = np.array(list(itertools.product(range(cells + 1), repeat=3)), float)
    centres = corners[(corners < cells).all(axis=1)] + 0.5
    points = np.vstack([corners, centres]) / cells
    jitter = np.random.default_rng(1).uniform(-0.1, 0.1, points.shape) / cells
    points += jitter * ((points > 0) & (points < 1))
    tetrahedra = Delaunay(points).simplices
    return points, tetrahedra[volumes(points, tetrahedra) > 1e-12]


def volumes(points, tetrahedra):
    return np.abs(np.linalg.det(points[tetrahedra[:, 1:]] - points[tetrahedra[:, :1]])) / 6


def scenario(path, place_m, scale=1000):
    return {
        "time": {"duration_s": 120, "step_s": 10},
        "domain": {"mesh": str(path), "scale": scale},
        "tracers": {name: {"molar_mass_g_mol": 30} for name in ("PUFF", "SMOKE", "AIR")},
        "background_ppb": {"AIR": 7},
        "puffs": {"puff": {"species": "PUFF", "centre_m": place_m, "sigma_m": [80, 80, 80],
                           "peak_ppb": 1}},
        "sources": {"stack": {"position_m": place_m, "rates_kg_h": {"SMOKE": 0.1}}},
        "receptors": {"here": {"position_m": place_m}},
        "wind": {"type": "uniform", "speed_m_s": 1.5, "from_deg": 200, "vertical_m_s": 0.3},
        "diffusion": {"type": "constant", "horizontal_m2_s": 30, "vertical_m2_s": 3},
        "deposition": {"SMOKE": {"dry_m_s": 0.01}},
        "adaptation": {"max_level": 2, "every_steps": 3, "max_cells": 6000},
    }


def assert_adapts_and_conserves(document, volume_m3, folder):
    """Runs the scenario on one rank and on three."""
    one, three = (run_scenario(document, folder / f"on-{ranks}", ranks) for ranks in (1, 3))
    assert one["state_hash"] == three["state_hash"]
    assert one["work"]["adaptations"] > 1
    assert_budgets_close(three)

    first, field = read_field(folder / "on-3", 0), read_field(folder / "on-3")
    assert field["level"].max() == 2 and field.volumes.min() > 0
    assert field.volumes.sum() == pytest.approx(volume_m3, 1e-12)
    assert np.abs(field["AIR"] / 7 - 1).max() < 1e-10
    assert field["PUFF"].min() >= 0 and field["SMOKE"].min() >= 0
    assert 0 < field["PUFF"].max() < first["PUFF"].max()
    kg_per_ppb_m3 = 1e-9 * 101325 / (8.31446261815324 * 298.15) * 0.030
    for name in ("PUFF", "SMOKE"):
        held_kg = field.volumes @ field[name] * kg_per_ppb_m3
        assert held_kg == pytest.approx(three["budget_kg"][name]["final"], 1e-10)


@pytest.mark.parametrize("name", SAMPLES)
def test_samples_adapt_and_conserve_mass(name, tmp_path):
    volume_m3, place_m = SAMPLES[name]
    document = scenario(shared_file(f"data/mesh/{name}"), place_m)
    assert_adapts_and_conserves(document, volume_m3, tmp_path)


def test_a_mesh_over_a_hill_is_refused_unless_any_floor_is_allowed(tmp_path):
    points, tetrahedra = lattice(5)
    hole = np.abs(points[tetrahedra].mean(axis=1) - [0.5, 0.7, 0.3]).max(axis=1) < 0.12
    points[:, 2] += 0.2 * (1 - points[:, 2]) * np.sin(np.pi * points[:, 0]) ** 2
    points, tetrahedra = points * [1000, 1000, 100], tetrahedra[~hole]
    document = scenario(write_mesh(tmp_path / "hill.msh", points, tetrahedra), [400, 400, 50], 1)
    refusal = downwind("check", scenario_argument(document, tmp_path / "hill.json"), check=False)
    assert refusal.returncode == 2 and "its floor is uneven" in refusal.stderr
    document["domain"]["floor"] = "any"
    assert_adapts_and_conserves(document, volumes(points, tetrahedra).sum(), tmp_path)


def test_a_puff_on_an_irregular_mesh_matches_the_exact_one_however_it_is_numbered(tmp_path):
    start, sigma_m = np.array([400, 400, 480]), 80
    hashes = set()
    for seed in (1, 2):
        path = write_mesh(tmp_path / f"{seed}.msh", *lattice(6), seed)
        document = scenario(path, start.tolist()) | {
            "sources": {}, "adaptation": {"max_level": 2, "every_steps": 3}}
        hashes.add(run_scenario(document, tmp_path / f"out-{seed}")["state_hash"])
    assert len(hashes) == 1

    velocity = [1.5 * np.sin(np.radians(20)), 1.5 * np.cos(np.radians(20)), 0.3]
    spread = np.sqrt(sigma_m ** 2 + 2 * 120 * np.array([30, 30, 3]))
    exact = gaussian(start + 120 * np.array(velocity), spread, sigma_m ** 3 / spread.prod())
    assert read_field(tmp_path / "out-1").relative_l1_error("PUFF", exact) < 0.02


def test_text_and_binary_give_the_same_bits(tmp_path):
    hashes = {run_scenario(scenario(shared_file(f"data/mesh/{name}"), SAMPLES[name][1]),
                           tmp_path / name, sets=["time.duration_s=10"])["state_hash"]
              for name in ("gmsh-3d-ascii-64.msh", "gmsh-3d-binary-64.msh")}
    assert len(hashes) == 1


def test_prisms_are_refused_by_name(tmp_path):
    document = scenario(shared_file("data/mesh/hybrid_tetwedge.msh"), [0, 0, 0])
    result = downwind("check", scenario_argument(document, tmp_path / "s.json"), check=False)
    assert result.returncode == 2
    assert "domain.mesh" in result.stderr and "element 100 is a prism" in result.stderr
