"""Views of known fields, on an adapted mesh that three ranks share."""

import io
import struct

import numpy as np
import pytest
from matplotlib.image import imread

from support.fields import gaussian, read_field
from support.program import run_scenario
from support.server import Server, assert_problem
from support.views import get_view, query

MIN_M, SIZE_M = np.array([500000, 6000000, 100]), np.array([40000, 30000, 1000])
CENTRE_M, SIGMA_M = MIN_M + [19000, 14000, 480], np.array([4000, 3000, 120])
BLOB = gaussian(CENTRE_M, SIGMA_M, peak=10)

# These two vary along x alone. Their sum is all but linear round x = 523000, where both have their
# inflection and their cubic terms cancel.
SLOPES = {side: {"species": "SLOPE", "centre_m": corner_m.tolist(), "sigma_m": [sigma_m, 1e9, 1e9],
                 "peak_ppb": 1000 * (sigma_m / 23000) ** 3}
          for side, corner_m, sigma_m in (("west", MIN_M, 23000), ("east", MIN_M + SIZE_M, 17000))}

KNOWN = {
    "domain": {"min_m": MIN_M.tolist(), "max_m": (MIN_M + SIZE_M).tolist(), "bricks": [4, 3, 3]},
    "time": {"duration_s": 0},
    "tracers": {"BLOB": {"molar_mass_g_mol": 46}, "SLOPE": {}},
    "background_ppb": {"BLOB": 30, "SLOPE": 1000},
    "puffs": {"blob": {"species": "BLOB", "centre_m": CENTRE_M.tolist(),
                       "sigma_m": SIGMA_M.tolist(), "peak_ppb": 10}} | SLOPES,
    "diffusion": {"type": "constant"},
    "weather": {"speed_m_s": 4, "from_deg": 225, "measured_at_m": 10, "roughness_m": 0.1,
                "stability": "D"},
    "adaptation": {"species": ["BLOB"], "max_level": 3, "refine_above": 0.02,
                   "coarsen_below": 0.005},
    "maps": {"cells": 0},
}

# The ground, the top, faces of the base mesh, faces of refined cells only, and no faces.
PLANES = [("z", 100), ("z", 1100), ("x", 520000), ("z", 600), ("y", 6015000), ("z", 571),
          ("y", 6014321)]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    started = Server(tmp_path_factory.mktemp("views"), KNOWN, ranks=3)
    yield started
    started.stop()


@pytest.fixture(scope="module")
def field(server):
    read = read_field(server.data / "runs" / "run-0001")
    assert set(read["rank"]) == {0, 1, 2} and len(set(read["level"])) > 2
    assert len(set(read["leaf"])) < len(read["leaf"])
    corners = np.dstack([read.points[read.tetrahedra] - MIN_M, np.ones(read.tetrahedra.shape)])
    read.to_weights = np.linalg.inv(corners).transpose(1, 2, 0).reshape(4, -1)
    return read


def tetrahedra_at(field, positions):
    """The tetrahedron that contains each position, by brute force on barycentric coordinates."""
    return [(np.append(at - MIN_M, 1) @ field.to_weights).reshape(4, -1).min(axis=0).argmax()
            for at in positions]


def open_edge_midpoints(view):
    """The midpoints of the edges that belong to only one triangle."""
    sides = np.sort(view.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    sides, uses = np.unique(sides, axis=0, return_counts=True)
    assert uses.max() == 2
    return view.positions[sides[uses == 1]].mean(axis=1)


def assert_no_cracks(view):
    from_walls_m = np.abs(np.abs(open_edge_midpoints(view) - MIN_M - SIZE_M / 2) - SIZE_M / 2)
    if hasattr(view, "axis"):
        from_walls_m = np.delete(from_walls_m, "xyz".index(view.axis), axis=1)
    assert (from_walls_m.min(axis=1) < 0.01).all()


def assert_shows_exact_values(view, field, area_m2, inwards_m=0):
    corners = view.points[view.triangles].astype(float)
    areas = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 2
    assert areas.min() > 0
    np.testing.assert_allclose(areas.sum(), area_m2, rtol=1e-6)
    assert_no_cracks(view)
    some = np.flatnonzero(areas > 10)[::len(areas) // 60 + 1]
    cells = tetrahedra_at(field, view.positions[view.triangles[some]].mean(axis=1) + inwards_m)
    np.testing.assert_allclose(view.values[some], BLOB(field.centroids[cells]), 1e-6, 1e-9)


@pytest.mark.parametrize("source", [{}, {"time_s": 0}], ids=["present", "stored"])
def test_slices_have_no_cracks_and_show_the_exact_field(server, field, source):
    for axis, at_m in PLANES:
        view = get_view(server, field="BLOB", excess=True, axis=axis, at_m=at_m, **source)
        normal = np.eye(3)["xyz".index(axis)]
        assert (view.positions @ normal == at_m).all()
        assert_shows_exact_values(view, field, SIZE_M.prod() / (SIZE_M @ normal),
                                  normal * (-1e-3 if at_m == 1100 else 1e-3))


def test_a_section_is_the_vertical_plane_through_its_line(server, field):
    for start, course, length_m in [([0, 0], [4, 3], 50000), ([40000, 9000], [-4, 1], 41231.056),
                                    ([17000, 99000], [0, -1], 30000)]:
        from_m = MIN_M[:2] + start
        view = get_view(server, field="BLOB", excess=True, kind="section", from_m=from_m.tolist(),
                        to_m=(from_m + course).tolist())
        np.testing.assert_allclose(view.across[:2], course / np.hypot(*course))
        assert np.abs(np.cross(view.positions[:, :2] - from_m, view.across[:2])).max() < 1e-6
        assert_shows_exact_values(view, field, length_m * SIZE_M[2])
    assert len(get_view(server, kind="section", from_m=[0, 0], to_m=[1, 0]).triangles) == 0


def test_the_ground_is_never_empty_and_grids_agree_with_the_cells(server, field):
    ground = get_view(server, field="BLOB", excess=True)
    assert_shows_exact_values(ground, field, SIZE_M[0] * SIZE_M[1], [0, 0, 1e-3])
    assert len(ground.cell_edges) > len(get_view(server, edges=False).cell_edges) == 0
    for name in ("SLOPE", "level", "rank"):
        for keys in ({}, {"axis": "z", "at_m": 600}):
            grid = get_view(server, field=name, pixels=8, time_s=0, **keys)
            cells = tetrahedra_at(field, grid.positions + [0.07, -0.13, 1e-3])
            np.testing.assert_allclose(grid.values, field[name][cells], 1e-7)

    beyond = get_view(server, pixels=40, window_m=[480000, 6000000, 560000, 6030000])
    inside = np.abs(beyond.positions[:, 0] - 520000) < 20000
    assert beyond.pixels == [40, 15] and (np.isnan(beyond.values) != inside).all()


@pytest.mark.parametrize("keys, z_m, depth_m", [
    ({"axis": "z", "at_m": 571}, 571, 1),
    ({"kind": "column"}, CENTRE_M[2], SIGMA_M[2] * np.sqrt(2 * np.pi))], ids=["plane", "column"])
def test_a_smooth_grid_has_no_steps_and_is_nearer_the_exact_field(server, keys, z_m, depth_m):
    smooth, cells = (get_view(server, field="BLOB", excess=True, pixels=400, smooth=flag, **keys)
                     for flag in (True, False))
    exact = depth_m * BLOB(np.column_stack([cells.positions[:, :2], np.full(400 * 300, z_m)]))
    assert np.abs(smooth.values - exact).sum() < 0.9 * np.abs(cells.values - exact).sum()
    assert smooth.values.sum() == pytest.approx(exact.sum(), rel=0.03)
    assert smooth.values.min() >= 0
    smooth_step, cell_step, exact_step = (np.abs(np.diff(each.reshape(300, 400))).max()
                                          for each in (smooth.values, cells.values, exact))
    assert smooth_step < 2 * exact_step < cell_step


def test_a_column_is_the_integral_over_height(server, field):
    view = get_view(server, field="BLOB", kind="column", excess=True)
    level = np.column_stack([view.positions[:, :2], np.full(len(view.values), CENTRE_M[2])])
    exact = BLOB(level) * SIGMA_M[2] * np.sqrt(2 * np.pi)
    assert np.abs(view.values - exact).sum() < 0.1 * exact.sum()  # cells are flat, and sigma/3 wide
    assert view.values.mean() * SIZE_M[0] * SIZE_M[1] == pytest.approx(
        field.volumes @ (field["BLOB"] - 30), rel=1e-3)
    whole = get_view(server, field="BLOB", kind="column")
    np.testing.assert_allclose(whole.values - view.values, 30 * SIZE_M[2], rtol=1e-5)


def test_the_isosurface_of_a_blob_is_its_closed_ellipsoid(server):
    view = get_view(server, field="BLOB", kind="isosurface", excess=True, ppb=10 * np.exp(-2))
    scaled = (view.positions - CENTRE_M) / (2 * SIGMA_M)
    assert np.abs(np.linalg.norm(scaled, axis=1) - 1).max() < 0.07  # a third of the finest cell
    assert len(open_edge_midpoints(view)) == 0
    assert len(view.points) - len(view.triangles) / 2 == 2  # Euler's formula for a sphere
    volume = np.linalg.det(scaled[view.triangles]).sum() / 6  # right only if all turn one way
    assert abs(volume) == pytest.approx(4 / 3 * np.pi, rel=0.06)
    assert len(get_view(server, field="BLOB", kind="isosurface", ppb=-1).triangles) == 0


def test_the_isosurface_of_a_linear_field_is_exact_across_levels_and_ranks(server, field):
    ppb = sum(slope["peak_ppb"] for slope in SLOPES.values()) * np.exp(-0.5)
    view = get_view(server, field="SLOPE", kind="isosurface", excess=True, ppb=ppb)
    assert_no_cracks(view)
    # Points on the boundary have cells on one side only, and stay within their range.
    inner = view.positions[(np.abs(view.positions - CENTRE_M)[:, 1:] < [10000, 320]).all(axis=1)]
    cells = tetrahedra_at(field, inner[::len(inner) // 100 + 1])
    assert len(set(field["rank"][cells])) > 1 and len(set(field["level"][cells])) > 1
    assert np.abs(inner[:, 0] - 523000).max() < 10  # among cells of 1,250 m and more


def test_the_wind_follows_the_logarithmic_profile(server):
    for height_m in (10, 40):
        view = get_view(server, kind="wind", at_m=100 + height_m, pixels=4)
        each_way_m_s = 4 * np.log(height_m / 0.1) / np.log(10 / 0.1) / np.sqrt(2)
        np.testing.assert_allclose(view.values.reshape(12, 3),
                                   [[each_way_m_s, each_way_m_s, 0]] * 12, rtol=5e-3)


def darkness(png):
    return 1 - imread(io.BytesIO(png))[..., :3].mean(axis=2)


def test_a_map_puts_the_field_where_it_is_with_north_up(server):
    window_m = [*(CENTRE_M[:2] - [10000, 15000]), *(CENTRE_M[:2] + [30000, 5000])]
    keys = {"field": "BLOB", "excess": True, "at_m": 580, "scale": "linear", "width": 960,
            "window_m": list(map(float, window_m))}
    shown, blank = (darkness(server.get("/runs/current/map.png?" + query(keys | more)))
                    for more in ({}, {"min": 50, "max": 60}))
    assert shown.shape == (552, 960)
    plume = np.clip(shown - blank - 0.3, 0, None)[76:456, 84:844]  # the window, at 19 pixels a km
    centre = [np.average(along, weights=plume) for along in np.indices(plume.shape)]
    assert centre == pytest.approx([5 * 19, 10 * 19], abs=4)
    assert blank[:45].max() > 0.8 and blank[480:].max() > 0.8  # the title and the key


def test_a_map_is_dated_on_the_clock_of_the_site(tmp_path):
    def subtitle(start, utc_offset_h):
        out = tmp_path / str(utc_offset_h)
        run_scenario({"domain": {"max_m": [1, 1, 1], "bricks": [1, 1, 1]}, "tracers": {"SMOKE": {}},
                      "time": {"start": start, "duration_s": 0},
                      "site": {"utc_offset_h": utc_offset_h}}, out)
        return darkness((out / "map.png").read_bytes())[48:64]

    west, east = subtitle("2026-06-22T01:00:00Z", -5), subtitle("2026-06-21T14:30:00Z", 5.5)
    assert west[:, :200].max() > 0.4 and (west[:, :220] == east[:, :220]).all()  # both at 20:00
    assert (west != east).any()  # in different zones


def test_bad_views_and_maps_are_refused_by_key(server):
    for tail, key in [("view?kind=cube", "kind"), ("view?field=O3", "field"),
                      ("view?kind=column&field=rank", "field"), ("view?time_s=noon", "time_s"),
                      ("view?axis=z&at_m=nan", "at_m"), ("view?%ff=1", "?"),
                      ("map.png?kind=wind", "kind"), ("map.png?axis=x&at_m=1", "kind"),
                      ("map.png?width=1e9", "width"), ("map.png?scale=log&min=0", "min"),
                      ("map.png?min=2&max=1", "max"), ("map.png?field=level&units=ug_m3", "units"),
                      ("map.png?colour=red", "colour"), ("history?from_byte=-1", "from_byte")]:
        assert_problem(server.request("GET", "/runs/current/" + tail), 422, key)
    assert "maps.cells" in assert_problem(server.request("GET", "/runs/current/ground.nc"), 404)


def test_maps_with_extreme_options_are_still_drawn(server):
    for tail in ("field=rank", "max=-5&scale=linear", "min=1e30", "scale=log&max=1e-30",
                 "window_m=0,0,1e12,0.001", "window_m=0,0,0.001,0.001", "units=ug_m3&kind=column"):
        assert server.get("/runs/current/map.png?width=480&" + tail).startswith(b"\x89PNG")


def test_a_batch_job_leaves_its_pictures_even_when_ranks_own_nothing(tmp_path):
    six_cells = {"domain": {"max_m": [1, 1, 1], "bricks": [1, 1, 1]}, "time": {"duration_s": 0},
                 "tracers": {"SMOKE": {}}, "background_ppb": {"SMOKE": 0.1}}
    run_scenario(six_cells, tmp_path / "out", ranks=7)
    field = read_field(tmp_path / "out")
    assert field["SMOKE"].tolist() == [0.1] * 6
    np.testing.assert_allclose(field.volumes, 1 / 6)
    png = (tmp_path / "out" / "map.png").read_bytes()
    assert struct.unpack_from(">I", png, 16) == (1200,)
    assert np.ptp(darkness(png)[110:980, 120:990]) == 0  # every rank's cells are there
