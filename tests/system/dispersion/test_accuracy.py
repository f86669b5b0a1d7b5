"""Advection and diffusion against exact solutions, and their order of convergence."""

import numpy as np
import pytest
from scipy.special import k0
from support.budgets import assert_budgets_close
from support.fields import gaussian, read_field
from support.program import run_scenario

BLOB_AT_END = gaussian(centre=[75e3, 27e3, 27e3], sigma=5e3)


@pytest.mark.parametrize("bricks, limit", [("[40,20,20]", 0.10), ("[80,40,40]", 0.03)])
def test_an_advected_gaussian_keeps_its_shape(tmp_path, bricks, limit):
    summary = run_scenario("blob", tmp_path / "out", 2, [f"domain.bricks={bricks}"])
    start, end = read_field(tmp_path / "out", 0), read_field(tmp_path / "out")
    assert end.relative_l1_error("TRACER", BLOB_AT_END) <= limit
    assert 0 <= end["TRACER"].min() and end["TRACER"].max() <= start["TRACER"].max()
    assert_budgets_close(summary)


@pytest.mark.parametrize("step_s", [60, 500])
def test_an_adaptive_blob_is_nearly_as_good_as_its_finest_mesh(tmp_path, step_s):
    """With the longer step the blob crosses 20 of its cells between adaptations."""
    sets = ["domain.bricks=[10,5,5]", "adaptation.max_level=3", f"time.step_s={step_s}"]
    summary = run_scenario("blob", tmp_path / "out", 2, sets)
    assert read_field(tmp_path / "out").relative_l1_error("TRACER", BLOB_AT_END) <= 0.03
    assert summary["cells"] < 768000 / 3
    assert_budgets_close(summary)


SIZE_M = np.array([24000, 24000, 800])  # as many bricks each way makes cells 30:1
SIGMA_M = SIZE_M * 0.075
DURATION_S = 1000


def diffuse(folder, bricks, horizontal, centre_m, adapted=False):
    """Returns the first and last fields of a puff, and the last one's error."""
    vertical = 2
    base = bricks // 2 if adapted else bricks
    run_scenario({
        "time": {"duration_s": DURATION_S, "step_s": 50},
        "domain": {"min_m": [0, 0, 0], "max_m": SIZE_M.tolist(), "bricks": [base] * 3},
        "tracers": {"T": {}},
        "puffs": {"p": {"species": "T", "centre_m": centre_m, "sigma_m": SIGMA_M.tolist(),
                        "peak_ppb": 1}},
        "diffusion": {"type": "constant", "horizontal_m2_s": horizontal, "vertical_m2_s": vertical},
        # Jumps shrink with the cells, so the threshold does too, and the same region is refined.
        "adaptation": {"max_level": int(adapted), "refine_above": 1.6 / bricks, "every_steps": 4},
    }, folder, 2)
    sigma_m = np.sqrt(SIGMA_M**2 + 2 * DURATION_S * np.array([horizontal, horizontal, vertical]))
    exact = gaussian(centre_m, sigma_m, peak=(SIGMA_M / sigma_m).prod())
    end = read_field(folder)
    assert set(end["level"]) == {0, int(adapted)} and end["T"].min() >= 0
    return read_field(folder, 0), end, end.relative_l1_error("T", exact)


ALOFT, ON_THE_GROUND = [11760, 11760, 392], [11760, 11760, 0]


@pytest.mark.parametrize("adapted", [False, True], ids=["uniform", "adapted"])
@pytest.mark.parametrize("horizontal, centre_m", [(500, ALOFT), (0, ALOFT), (500, ON_THE_GROUND)],
                         ids=["anisotropic", "vertical only", "reflected"])
def test_a_diffusing_puff_converges_at_second_order(tmp_path, horizontal, centre_m, adapted):
    # An adapted mesh's coarse cells are twice the size, and need finer meshes to be asymptotic.
    sizes = (36, 72) if adapted else (20, 40)
    errors = [diffuse(tmp_path / str(n), n, horizontal, centre_m, adapted)[2] for n in sizes]
    print(f"errors {errors}, order {np.log2(errors[0] / errors[1]):.2f}")
    assert np.log2(errors[0] / errors[1]) > 1.8 and errors[1] < 0.01


@pytest.mark.parametrize("adapted", [False, True], ids=["uniform", "adapted"])
def test_vertical_diffusion_does_not_leak_sideways(tmp_path, adapted):
    start, end, _ = diffuse(tmp_path / "out", 16, 0, ALOFT, adapted)
    growth = end.centre_and_spread("T")[1] / start.centre_and_spread("T")[1]
    print(f"growth {growth}")
    assert growth[:2] == pytest.approx(1, abs=0.01)
    assert growth[2] == pytest.approx(np.sqrt(1 + 4 * DURATION_S / SIGMA_M[2] ** 2), rel=0.01)


def test_a_steady_plume_has_the_exact_strength_in_real_units(tmp_path):
    """A source in a shallow, well-mixed layer: c = Q / (2 pi K H) exp(u x / 2K) K0(u r / 2K)."""
    kg_h, speed, k, depth = 36, 2, 400, 50
    offsets = {"axis": (6000, 0), "flank": (6000, 1500), "far": (10000, -500)}
    run_scenario({
        "time": {"duration_s": 8000},
        "domain": {"min_m": [-3000, -8000, 0], "max_m": [13000, 8000, depth],
                   "bricks": [16, 16, 1]},
        "tracers": {"T": {"molar_mass_g_mol": 64}},
        "wind": {"type": "uniform", "speed_m_s": speed, "from_deg": 270},
        "diffusion": {"type": "constant", "horizontal_m2_s": k, "vertical_m2_s": 1},
        "sources": {"s": {"position_m": [30, 10, 20], "rates_kg_h": {"T": kg_h}, "level": 3}},
        "receptors": {name: {"position_m": [30 + x, 10 + y, 2]}
                      for name, (x, y) in offsets.items()},
        "adaptation": {"max_level": 1},
    }, tmp_path / "out", 2)
    for row in (tmp_path / "out/receptors.csv").read_text().splitlines()[-len(offsets):]:
        _, _, name, _, ppb, ug_m3 = row.split(",")
        x, y = offsets[name]
        shape = np.exp(speed * x / (2 * k)) * k0(speed * np.hypot(x, y) / (2 * k))
        assert float(ug_m3) == pytest.approx(kg_h / 3.6e-6 / (2 * np.pi * k * depth) * shape, 0.05)
        assert float(ppb) == pytest.approx(float(ug_m3) * 24.465 / 64, 1e-4)  # litres a mole
