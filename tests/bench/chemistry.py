"""Times a minute of chemistry in varied cells: against SUNDIALS' CVODE at the same error, and step
for step against the code that KPP generates. DOWNWIND_KPP names bin/kpp in KPP's own folder."""

import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from bench.processor import vector_path
from bench.runs import report
from support.program import PROGRAM, ROOT

TIMER = PROGRAM.parent / "tests/bench/bench_chemistry"
SCALAR_TIMER = TIMER.with_name("bench_chemistry_scalar")
THIRD_PARTY = ROOT.parent / "shared/data/chemistry"

KPP = os.environ.get("DOWNWIND_KPP")
KPP_WARNED = 5  # its exit status, as when two reactions have the same equation
MOST_ERROR = 1e-3  # the tolerance: a solver that is further off has another answer


class Mechanism(NamedTuple):
    """A mechanism's file, and one minute and one ppb in that file's units."""

    path: Path
    minute: float
    ppb: float


MECHANISMS = {
    "GRS": Mechanism(ROOT / "scenarios/mechanisms/grs.def", 60, 1.0),
    "POLLU": Mechanism(THIRD_PARTY / "pollu/pollu.def", 1, 1e-3),
    "saprc99": Mechanism(THIRD_PARTY / "third_party_kpp/saprc99.def", 60, 1e-3),
    "CB6": Mechanism(ROOT / "scenarios/mechanisms/cb6.def", 60, 1.0),
}
AGAINST_KPP = ("saprc99", "CB6")


class Timing(NamedTuple):
    """The cost and the error of one minute in one cell."""

    rtol: float
    ns: float
    steps: float
    error: float


def output_of(*command: object) -> str:
    words = list(map(str, command))
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def timings(timer: Path, mechanism: Mechanism, *rival: object) -> dict[str, list[Timing]]:
    output = output_of(timer, *mechanism, *rival)
    by_solver: dict[str, list[Timing]] = {}
    for solver, *figures in map(str.split, output.splitlines()):
        by_solver.setdefault(solver, []).append(Timing(*map(float, figures)))
    return by_solver


def at_error(rows: list[Timing], error: float) -> Timing:
    """The timing at `error`, interpolated log-log and clamped to the tolerances tried."""
    logarithms = np.log(sorted(rows, key=lambda row: row.error))
    return Timing(*(float(np.exp(np.interp(np.log(error), logarithms[:, -1], column)))
                    for column in logarithms.T))


def describe(timing: Timing) -> str:
    return (f"{timing.ns / timing.steps:,.0f} ns a step, {timing.ns:,.0f} ns per 60 s, "
            f"error {timing.error:.1e}")


def race_cvode(name: str, mechanism: Mechanism) -> None:
    by_solver = timings(TIMER, mechanism, "cvode")
    ours = by_solver.pop("downwind")[0]
    matched = {solver: at_error(rows, ours.error) for solver, rows in by_solver.items()}
    best = min(matched, key=lambda solver: matched[solver].ns)
    report(f"{name}, a cell", describe(ours))
    report(f"{name}, a cell by CVODE ({best}, rtol {matched[best].rtol:.0e})",
           describe(matched[best]))
    report(f"{name}, times as fast as CVODE", f"{matched[best].ns / ours.ns:.1f}")
    scalar = timings(SCALAR_TIMER, mechanism)["downwind"][0]
    report(f"{name}, times as fast as a build without vectors", f"{scalar.ns / ours.ns:.1f}")


def race_kpp(name: str, mechanism: Mechanism, kpp: Path, folder: Path) -> None:
    (folder / "model.kpp").write_text(output_of(TIMER, mechanism.path))
    generated = subprocess.run([kpp, "model.kpp"], cwd=folder, capture_output=True, text=True,
                               env=os.environ | {"KPP_HOME": str(kpp.parent.parent)})
    if generated.returncode not in (0, KPP_WARNED):
        raise SystemExit(generated.stdout + generated.stderr)
    path, library = vector_path(), folder / "model.so"
    output_of("cc", "-O3", "-march=native", *(["-mno-avx512f"] if path == "AVX2" else []), "-flto",
              "-shared", "-fPIC", "-fno-semantic-interposition", "-Wl,-Bsymbolic",
              *folder.glob("model_*.c"), "-lm", "-o", library)
    by_solver = timings(TIMER, mechanism, library)
    ours, theirs = by_solver["downwind"][0], by_solver["KPP"][0]
    report(f"{name} on {path}, a cell", describe(ours))
    report(f"{name} on {path}, a cell by KPP", describe(theirs))
    if max(ours.error, theirs.error) > MOST_ERROR:
        raise SystemExit("the answers differ")
    report(f"{name} on {path}, a step, times as fast as KPP's",
           f"{theirs.ns / theirs.steps / (ours.ns / ours.steps):.1f}")


def measure() -> None:
    if not SCALAR_TIMER.exists():
        print(f"  skipped: no {SCALAR_TIMER}; bench.sh builds it")
        return
    for name, mechanism in MECHANISMS.items():
        if not mechanism.path.exists():
            print(f"  skipped {name}: no {mechanism.path}")
            continue
        race_cvode(name, mechanism)
        if name in AGAINST_KPP and not KPP:
            print(f"  skipped {name} against KPP: DOWNWIND_KPP is not set")
        elif name in AGAINST_KPP and KPP:
            with TemporaryDirectory() as scratch:
                race_kpp(name, mechanism, Path(KPP).resolve(), Path(scratch))
