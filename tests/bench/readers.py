"""How each input reader scales: the cost of ten times the input, in time and in instructions.

Start-up is subtracted. It takes longer than reading the smaller input, and varies by as much, so
both are run more often than the larger input, and the least time of each is taken. Valgrind's
count of instructions does not vary, and so tells a reader that outgrows the cache from one that
does more work for each item.
"""

import itertools
import json
import re
import resource
import subprocess
import zlib
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bench.runs import report
from support import grib
from support.program import PROGRAM

ROUNDS = 5
SHORT_RUNS = 6  # in each round
FEW = 100  # items, to time the start
START = datetime(2001, 1, 1)
SITE = {"latitude_deg": 5, "longitude_deg": -4}
BASE = {"time": {"start": "2001-01-01T01:00:00Z", "duration_s": 60},
        "domain": {"max_m": [1e5, 1e5, 1000], "bricks": [1, 1, 1]}, "tracers": {"SO2": {}},
        "adaptation": {"max_level": 0}}
SOURCE = {"position_m": [9, 9, 9], "rates_kg_h": {"SO2": 1}}

# Each case writes an input of so many items in a folder, and gives the arguments that read it.
Arguments = list[str | Path]


def check(folder: Path, lines: Iterable[str] = (), **keys: Any) -> Arguments:
    (folder / "input").write_text("\n".join(lines) + "\n")
    (folder / "scenario.json").write_text(json.dumps(BASE | keys))
    return ["check", folder / "scenario.json"]


def hours(count: int) -> Iterable[datetime]:
    return (START + timedelta(hours=hour) for hour in range(count))


def receptors(folder: Path, count: int) -> Arguments:
    return check(folder, receptors={f"r{i}": {"position_m": [i, i, 2]} for i in range(count)})


def sources(folder: Path, count: int) -> Arguments:
    return check(folder, sources={f"s{i}": SOURCE for i in range(count)})


def scheduled_changes(folder: Path, count: int) -> Arguments:
    return check(folder, schedule=[{"at_s": i, "set": {"wind": {"from_deg": i % 360}}}
                                   for i in range(count)])


def kpp_reactions(folder: Path, count: int) -> Arguments:
    species = count // 5
    lines = ["#DEFVAR", *(f"A{i} = IGNORE;" for i in range(species)), "#EQUATIONS",
             *(f"A{i % species} + A0 = A{(i + 1) % species} : 1e-15*EXP(-{i}/TEMP);"
               for i in range(count))]
    return check(folder, lines, chemistry={"mechanism": "./input"}, maps={"cells": 0})


def aermet_hours(folder: Path, count: int) -> Arguments:
    return check(folder, (f"{t:%Y %m %d %j} {t.hour + 1} -10 .2 -9 -9 -999 200 70 .1 1 1 4 "
                          f"{t.hour} 10 280 2" for t in hours(count)), weather="input")


def aermet_levels(folder: Path, count: int) -> Arguments:
    aermet_hours(folder, 3)
    (folder / "input").rename(folder / "surface")
    rows = (f"{t:%Y %m %d} {t.hour + 1} {z}0 0 270 5 10 99 99"
            for t in hours(count // 10) for z in range(1, 11))
    return check(folder, rows, weather={"file": "surface", "profile": "input"})


def grib_messages(folder: Path, count: int) -> Arguments:
    arguments = check(folder, weather="input", site={"latitude_deg": 45, "longitude_deg": 5})
    grid = grib.latitude_longitude([50, 40], [0, 10])
    (folder / "input").write_bytes(b"".join(
        grib.message(grib.NCEP, time, grid, grib.Field((2, number), (grib.HEIGHT, 10), 3))
        for time in hours(count // 2) for number in (2, 3)))
    return arguments


def station_rows(folder: Path, count: int) -> Arguments:
    rows = (f"{t},3.5,{t.hour},12" for t in hours(count))
    return check(folder, ["time,speed (m/s),direction,temperature (C)", *rows], weather="input",
                 site=SITE)


def emission_rows(folder: Path, count: int) -> Arguments:
    rows = (f"{t},s{i},{i}" for t in hours(100) for i in range(count // 100))
    return check(folder, ["time,source,SO2 (kg/h)", *rows],
                 sources={"s0": SOURCE | {"hourly": "input"}})


def isd_records(folder: Path, count: int) -> Arguments:
    return check(folder, (f"000000000099999{t:%Y%m%d%H%M}4+45000+000000FM-15+001099999V0200901N0050"
                          "19999999N009999199+01001+01001999999ADDGF104991" for t in hours(count)),
                 weather="input")


def rows_in_a_named_zone(folder: Path, count: int) -> Arguments:
    rows = (f"{t},3.5,{t.hour}" for t in hours(count))
    return check(folder, ["time (Africa/Abidjan),ws,wd (deg)", *rows], weather="input", site=SITE)


def pollutant_rows(folder: Path, count: int) -> Arguments:
    rows = (f"{t},{t + timedelta(hours=1)},{gas},5,kg/h"
            for t in hours(count // 2) for gas in ("SO2", "CO"))
    return check(folder, ["start,end,pollutant,value,unit", *rows], tracers={"SO2": {}, "CO": {}},
                 sources={"s": SOURCE | {"hourly": "input"}})


def profile_rows(folder: Path, count: int) -> Arguments:
    rows = (f"{hour},s{i},1" for hour in range(24) for i in range(count // 24))
    return check(folder, ["hour,source,SO2 (kg/h)", *rows],
                 sources={"s0": SOURCE | {"hourly": "input"}})


def houremis_rows(folder: Path, count: int) -> Arguments:
    return check(folder, (f"SO HOUREMIS {t:%Y %m %d} {t.hour + 1} S 5 0 0" for t in hours(count)),
                 sources={"s": SOURCE | {"hourly": "input"}})


def listed_receptors(folder: Path, count: int) -> Arguments:
    return check(folder, ["name,x,y", *(f"r{i},{i},{i}" for i in range(count))],
                 receptor_list="input")


def gmsh_tetrahedra(folder: Path, count: int) -> Arguments:
    columns, rows = count // 60 + 1, 11
    strides = (1, columns, columns * rows)
    nodes = [f"{i + 1} {i % columns} {i // columns % rows} {i // strides[2]}"
             for i in range(2 * strides[2])]
    paths = [" ".join(map(str, itertools.accumulate(legs, initial=1 + x + y * columns)))
             for x in range(columns - 1) for y in range(rows - 1)
             for legs in itertools.permutations(strides)]
    return check(folder, ["$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes", str(len(nodes)), *nodes,
                          "$EndNodes\n$Elements", str(len(paths)),
                          *(f"{i + 1} 4 0 {path}" for i, path in enumerate(paths)), "$EndElements"],
                 domain={"mesh": "input"})


def aermod_receptors(count: int) -> Iterable[str]:
    return (f"   DISCCART {i}. {i}. 5. 5." for i in range(count))


def aermap_receptors(folder: Path, count: int) -> Arguments:
    return check(folder, aermod_receptors(count), receptor_list="input")


def imported_cards(folder: Path, count: int) -> Arguments:
    """A tenth as many roads, each with factors and a group, as there are receptors."""
    roads = (f"SO LOCATION L{i} LINE {i} 0 {i} 9\n   SRCPARAM L{i} 1 1 5\n"
             f"   EMISFACT L{i} HROFDY 24*1\n   SRCGROUP ROADS L{i}" for i in range(count // 10))
    aermet_hours(folder, 24)
    (folder / "study.inp").write_text(
        "\n".join(["CO STARTING", *roads, *aermod_receptors(count), "ME SURFFILE input"]))
    return ["import", folder / "study.inp", "--out", folder / "study.json"]


def finished_run(folder: Path, **keys: Any) -> Path:
    scenario = check(folder, maps={"cells": 0}, **keys)[1]
    processor_s(["run", scenario, "--out", folder / "run"])
    return folder / "run"


def journal_entries(folder: Path, count: int) -> Arguments:
    run = finished_run(folder)
    (run / "checksums.json").unlink()
    with (run / "journal.jsonl").open("w") as journal:
        for number in range(1, count + 1):
            entry = {"author": "bench", "entry": number,
                     "set": {"wind": {"from_deg": number % 360}}, "step": 1, "version": 1}
            crc32 = zlib.crc32(json.dumps(entry, separators=(",", ":")).encode())
            print(json.dumps(entry | {"crc32": crc32}), file=journal)
    return ["replay", run, "--out", folder / "again"]


def checkpoint_cells(folder: Path, count: int) -> Arguments:
    domain = {"max_m": [1e5, 1e5, 1000], "bricks": [max(count // 600, 1), 50, 2]}
    return ["resume", finished_run(folder, domain=domain)]


CASES: dict[Callable[[Path, int], Arguments], int] = {
    receptors: 10000, sources: 1000, scheduled_changes: 5000, kpp_reactions: 5000,
    aermet_hours: 30000, station_rows: 30000, emission_rows: 30000, houremis_rows: 30000,
    isd_records: 30000, rows_in_a_named_zone: 30000, pollutant_rows: 30000, profile_rows: 10000,
    listed_receptors: 10000, gmsh_tetrahedra: 30000, journal_entries: 2000,
    aermet_levels: 30000, grib_messages: 500,
    aermap_receptors: 10000, imported_cards: 10000, checkpoint_cells: 100000}
# Under Valgrind, the child that first reads the file would pass its limit on processor time.
UNCOUNTED = {grib_messages}


def processor_s(arguments: Arguments) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([PROGRAM, *arguments], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def least_times_s(start: Arguments, small: Arguments, large: Arguments) -> list[float]:
    turns = [start, small] * SHORT_RUNS + [large]
    times_s = [(arguments, processor_s(arguments)) for arguments in turns * ROUNDS]
    return [min(s for arguments, s in times_s if arguments is one) for one in (start, small, large)]


def instructions(arguments: Arguments) -> int:
    counter = ["valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=/dev/null"]
    log = subprocess.run([*counter, PROGRAM, *arguments], check=True, capture_output=True).stderr
    return int(re.findall(rb"I +refs: +([\d,]+)", log)[-1].replace(b",", b""))


def growth(count: int, start: float, small: float, large: float) -> float:
    """The cost of 10 * `count` items over that of `count`, given those costs and that of FEW."""
    return 10 * ((large - start) / (10 * count - FEW)) / ((small - start) / (count - FEW))


def measure() -> None:
    for case, count in CASES.items():
        with TemporaryDirectory() as a, TemporaryDirectory() as b, TemporaryDirectory() as c:
            inputs = case(Path(a), FEW), case(Path(b), count), case(Path(c), 10 * count)
            times_s = least_times_s(*inputs)
            work = ("" if case in UNCOUNTED else
                    f", {growth(count, *map(instructions, inputs)):.1f} in instructions")
        report(f"{case.__name__.replace('_', ' ')}: {10 * count:,} against {count:,}",
               f"{growth(count, *times_s):.1f} in time ({times_s[-1]:.2f} s){work}")
