"""Two published AERMOD studies, imported and run unedited, against the plot files of their authors.

This compares two models, and says nothing of which is nearer the truth.
"""

import json
import math
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from support.program import downwind, run_scenario

from validation.clifty_creek import Series
from validation.scores import Comparison, Pair

LEAST_SHARE = 0.1  # of AERMOD's highest value, for a receptor to be compared


def model(control: Path, out: Path, *sets: str) -> dict[str, Any]:
    path = out.with_suffix(".json")
    downwind("import", control, "--out", path)
    run_scenario(path, out, sets=["maps.cells=0", *sets])
    return dict(json.loads(path.read_text()))


def against(plot: Path, scenario: dict[str, Any], values: Series, name: str,
            title: str) -> Comparison:
    theirs = np.loadtxt(plot, comments="*", usecols=(0, 1, 2))
    places = np.array([keys["position_m"][:2] for keys in scenario["receptors"].values()])
    assert np.allclose(places, theirs[:, :2], rtol=0, atol=0.01), "the receptors differ"
    (source,) = scenario["sources"].values()
    pairs = [Pair(receptor, math.dist(row[:2], source["position_m"][:2]), row[2], value)
             for receptor, row, value in zip(scenario["receptors"], theirs, values)
             if row[2] >= LEAST_SHARE * theirs[:, 2].max()]
    peaks = f"highest {values.max():.3g}; AERMOD's {theirs[:, 2].max():.3g}"
    return Comparison(name, f"{title}: {peaks}", "µg/m³", pairs, ("AERMOD", "Downwind"))


def low_stack(study: Path, out: Path) -> Comparison:
    scenario = model(study / "aermod.inp", out, "output.receptors_every_s=86400")
    found = json.loads((out / "statistics.json").read_text())["receptors"]
    days = [found[name]["limits"]["24h_high_8"]["ug_m3"] for name in scenario["receptors"]]
    return against(study / "basic_example.plt", scenario, np.array(days), "aermod-low-stack",
                   "10 m stack, eighth day")


def tall_stack(study: Path, out: Path) -> Comparison:
    scenario = model(study / "aermod.inp", out)
    found = json.loads((out / "statistics.json").read_text())["receptors"]
    hours = [found[name]["limits"]["1h_high_1"]["ug_m3"] for name in scenario["receptors"]]
    return against(study / "AERTEST_01H.PLT", scenario, np.array(hours), "aermod-tall-stack",
                   "170 m stack, highest hour")


def compare(data: Path) -> list[Comparison]:
    studies = data.parent / "aermod_inputs"
    with TemporaryDirectory() as scratch:
        return [low_stack(studies / "benerautio", Path(scratch) / "low"),
                tall_stack(studies / "rsl170994", Path(scratch) / "tall")]
