"""A year of Clifty Creek's three stacks on a map of their highs, against AERMOD on one core,
and on two ranks against one.

AERMOD, which $DOWNWIND_AERMOD names, takes two small grids over the same domain. Its time is linear
in the receptors, and is extrapolated to the map's pixels.
"""

import os
import re
import shutil
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.runs import children_cpu_s, finished_run, report
from support.program import ROOT
from validation.clifty_creek import scenario_of

DATA = ROOT.parent / "shared/data/field"
CELLS, RADIUS_M = 128, 12800
AERMOD_CELLS = (4, 16)
STACKS_M, GROUND_M = (637250, 288600), 143  # in the EPA's input
HIGHS = {f"second-{hours}h": {"species": "SO2", "mean_h": hours, "rank": 2, "statistic_only": True}
         for hours in (1, 3, 24)}


def aermod_s(program: str, cells: int) -> float:
    """The EPA's own input has those highs and the year's mean. Its receptors give way to the
    pixels' centres, on level ground, and its long tables and files are left out."""
    inputs = DATA / "clifty_creek"
    offsets_m = [RADIUS_M * ((2 * i + 1) / cells - 1) for i in range(cells)]
    grid = "".join(f"   DISCCART {STACKS_M[0] + x} {STACKS_M[1] + y} {GROUND_M} {GROUND_M}\n"
                   for x in offsets_m for y in offsets_m)
    control = re.sub(r"(?m)^ *((RANK|POST|PLOT)FILE|MAXTABLE|DISCCART).*\n", "",
                     (inputs / "CLIFTY75.INP").read_text())
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in ("CC75.EMI", "met24142.sfc", "met24142.pfl"):
            shutil.copy(inputs / name, folder / name.lower())
        (folder / "aermod.inp").write_text(control.replace("..\\aermet\\cc75", "met24142")
                                           .replace("RE FINISHED", grid + "RE FINISHED"))
        before_s = children_cpu_s()
        subprocess.run([program], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        if "AERMOD Finishes Successfully" not in (folder / "aermod.out").read_text():
            raise RuntimeError(f"{program} did not finish Clifty Creek's year")
    return children_cpu_s() - before_s


def downwind_s(ranks: int) -> tuple[float, bytes]:
    """Returns the wall time, from the command's start to its end, and the maps."""
    scenario = scenario_of(DATA, 365) | {"domain": {"radius_m": RADIUS_M},
                                         "maps": {"cells": CELLS}, "limits": HIGHS}
    started_s = time.perf_counter()
    with finished_run(scenario, ranks) as (_, folder):
        return time.perf_counter() - started_s, (folder / "ground.nc").read_bytes()


def measure() -> None:
    if not DATA.exists():
        report("skipped", "it needs the field data")
        return
    (one_s, one_maps), (two_s, two_maps) = downwind_s(1), downwind_s(2)
    if one_maps != two_maps:
        raise RuntimeError("the year's maps differ on 1 and 2 ranks")
    report(f"seconds for {CELLS} x {CELLS} pixels, on 1 and 2 ranks", f"{one_s:.1f}, {two_s:.1f}")
    report("  speed-up on 2 ranks", f"{one_s / two_s:.2f}")
    program = shutil.which(os.environ.get("DOWNWIND_AERMOD", ""))
    if not program:
        report("skipped", "the comparison needs AERMOD in $DOWNWIND_AERMOD")
        return
    few, many = AERMOD_CELLS
    few_s, many_s = (aermod_s(os.path.abspath(program), cells) for cells in AERMOD_CELLS)
    theirs_s = many_s + (many_s - few_s) * (CELLS**2 - many**2) / (many**2 - few**2)
    report(f"AERMOD's CPU seconds on {few**2}, {many**2} and {CELLS**2} receptors",
           f"{few_s:.1f}, {many_s:.1f}, {theirs_s:.0f} (extrapolated)")
    report("  one rank, times as fast as AERMOD", f"{theirs_s / one_s:.1f}")
