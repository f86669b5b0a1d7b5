"""The maps of puffs against receptors at their pixels' centres."""

import json

import netCDF4
import numpy as np
import pytest

from support.extended_sources import road_network
from support.plume_cases import receptors_at, run

CENTRES_M = np.arange(-1450, 1500, 100)
PIXELS = [(row, column) for row in range(11, 26, 2) for column in range(12, 30, 3)]
STACKS = {f"stack{y}": {"position_m": [-300, y, 10], "rates_kg_h": {"NOx": 20}} for y in (0, 90)}


@pytest.mark.parametrize("sources, ranks, tolerance",
                         [(STACKS, 2, 1e-6), (road_network(50, 1200, ["NOx"]), 1, 0.01)],
                         ids=["stacks", "roads"])
def test_a_maps_highs_are_those_of_receptors(sources, ranks, tolerance, tmp_path):
    """The plumes react and deposit, and the wind turns."""
    run({"time": {"start": "2026-06-21T10:00:00Z", "duration_s": 1800, "step_s": 150},
         "site": {"latitude_deg": 52, "longitude_deg": 0}, "domain": {"radius_m": 1500},
         "weather": {"speed_m_s": 3, "from_deg": 240},
         "schedule": [{"at_s": 900, "set": {"weather": {"from_deg": 270}}}],
         "sources": sources, "background_ppb": {"O3": 40}, "deposition": {"NO2": {"dry_m_s": 0.01}},
         "receptors": receptors_at([[CENTRES_M[i], CENTRES_M[j], 2] for j, i in PIXELS]),
         "limits": {"high": {"species": "NO2", "ug_m3": 200, "mean_min": 10, "rank": 2}},
         "maps": {"cells": 30, "gis": False}, "output": {"puff_level": 0}}, tmp_path / "out", ranks)
    statistics = json.loads((tmp_path / "out/statistics.json").read_text())["receptors"]
    sampled = np.array([statistics[name]["limits"]["high"]["ppb"] for name in sorted(statistics)])
    with netCDF4.Dataset(tmp_path / "out/ground.nc") as maps:
        mapped = np.array([maps["limit_high_ppb"][pixel] for pixel in PIXELS])
    assert np.sum(sampled > 0.01 * sampled.max()) > 20
    assert mapped == pytest.approx(sampled, rel=tolerance, abs=tolerance * sampled.max() / 20)
