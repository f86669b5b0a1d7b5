"""Views resolve a young plume on a mesh that is far too coarse for it, live and when stored."""

import numpy as np
import pytest

from support import plume_cases as cases
from support.fields import Field
from support.plume_cases import RATE_UG_S, downwind_of
from support.run_folder import folder_of
from support.server import Server, wait_until
from support.steady_plume import UniformAir, exact_plume
from support.stream import asynchronous, connect, expect, send
from support.views import get_view

AIR, RELEASE_M, TOP_M, NOW_S = UniformAir(5, 100, 10), 100, 800, 1200
MIN_M, MAX_M = [-20000, -20000, 0], [40000, 40000, TOP_M]
UG_M3_PER_PPB = 101325 / (8.314462618 * 298.15) * 0.064066
PLANES = [{"kind": "ground"}, {"axis": "z", "at_m": RELEASE_M},
          {"kind": "section", "from_m": [0, 0], "to_m": downwind_of(1, 0, 0)[:2].tolist()}]


def exact_ppb(points_m):
    ages_s = np.geomspace(0.01, NOW_S, 600)
    return RATE_UG_S / UG_M3_PER_PPB * exact_plume(
        AIR, np.array([0, 0, RELEASE_M]), points_m, TOP_M, ages_s,
        downwind_of(AIR.speed_m_s * ages_s, 0, 0)[:, :2])


def edge_uses(triangles):
    """Each edge's two points, and how many triangles have it."""
    sides = np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], -1).reshape(-1, 2))
    return np.unique(sides, axis=0, return_counts=True)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    scenario = cases.in_uniform_air(AIR, 2 * NOW_S, MIN_M, MAX_M, RELEASE_M, [[0, 0, 0]])
    started = Server(tmp_path_factory.mktemp("plume"), scenario, ranks=2)
    try:
        budget = started.act("advance", to_s=NOW_S)["budget_kg"]["SO2"]
        assert budget["in_puffs"] == pytest.approx(budget["final"])
        yield started
    finally:
        started.stop()


@pytest.mark.parametrize("plane", PLANES, ids=["ground", "level", "section"])
def test_a_slice_is_the_exact_plume_and_has_no_cracks(server, plane):
    view = get_view(server, field="SO2", **plane)
    centres_m = view.positions[view.triangles].mean(axis=1)
    along_m = centres_m @ downwind_of(1, 0, 0)
    for begin_m in (300, 600, 1200, 2400):
        band = np.flatnonzero((along_m > begin_m) & (along_m < 2 * begin_m))[::5]
        expected = exact_ppb(centres_m[band])
        assert (expected > expected.max() / 2).sum() > 3
        np.testing.assert_allclose(view.values[band], expected, atol=0.1 * expected.max())

    a, b, c = view.points[view.triangles].astype(float).transpose(1, 0, 2)
    areas_m2 = np.cross(b - a, c - a) / 2
    whole = get_view(server, field="level", **plane)
    a, b, c = whole.points[whole.triangles].astype(float).transpose(1, 0, 2)
    assert areas_m2.min() > 0 and areas_m2.sum() == pytest.approx(np.cross(b - a, c - a).sum() / 2)

    def outline_m(of):
        edges, uses = edge_uses(of.triangles)
        return np.linalg.norm(np.subtract(*of.points[edges[uses == 1].T]), axis=1).sum()

    assert outline_m(view) == pytest.approx(outline_m(whole), rel=1e-5)
    assert np.array_equal(view.points[view.cell_edges], whole.points[whole.cell_edges])


def test_pixels_are_the_exact_plume(server):
    view = get_view(server, field="SO2", kind="ground", pixels=40, window_m=[0, -500, 2000, 1500])
    expected = exact_ppb(view.positions)
    np.testing.assert_allclose(view.values, expected, atol=0.05 * expected.max())


def test_an_isosurface_is_closed_and_at_its_value(server):
    ppb = exact_ppb(downwind_of([4000], 0, RELEASE_M))[0]
    surface = get_view(server, kind="isosurface", field="SO2", ppb=ppb)
    edges, uses = edge_uses(surface.triangles)
    assert surface.positions[edges[uses != 2], 2].max() < 1e-3  # it is open only at the ground
    beyond_m = surface.positions[surface.positions @ downwind_of(1, 0, 0) > 500]
    ratios = exact_ppb(beyond_m[::len(beyond_m) // 200]) / ppb
    assert np.percentile(ratios, [10, 90]) == pytest.approx([1, 1], abs=0.25)


@asynchronous
async def test_a_stored_frame_is_as_sharp_and_its_file_holds_the_puffs_mass(server):
    async with connect(server) as stream:
        await send(stream, type="subscribe", view={"kind": "ground", "field": "SO2"})
        first = await expect(stream, "slice")
        live, summary = get_view(server, field="SO2"), server.get("/runs/current")
        path, = wait_until(lambda: list(folder_of(server).glob("frames/*_at_1200s.vtu")), "a frame")
        server.act("step")
        assert (await expect(stream, "slice"))["revision"] != first["revision"]

    stored = get_view(server, field="SO2", time_s=NOW_S)
    assert np.array_equal(stored.triangles, live.triangles)
    np.testing.assert_allclose(stored.values, live.values, rtol=1e-5)
    field = Field(path)
    assert 1e-9 * UG_M3_PER_PPB * field.volumes @ field["SO2"] == pytest.approx(
        summary["budget_kg"]["SO2"]["final"], rel=1e-4)
