"""Random client requests of every kind, and a small scenario that uses every feature."""

import asyncio
import json
from datetime import datetime, timedelta
from pathlib import Path
from random import Random
from typing import Any

from bench.serving import open_stream
from support.server import Server
from support.stream import command

STEP_S = 60
EMPTYING_H = 4
SIZE_M = (60000, 40000, 1200)
SPECIES = ("NO", "NO2", "O3", "SO2")
PARTITIONERS = ("hilbert", "rcb", "diffusive", "scratch-remap")
HALOS = ("point-to-point", "neighbourhood", "shared-memory")

Object = dict[str, Any]

SCENARIO: Object = {
    "name": "soak",
    "time": {"start": "2026-06-21T06:00:00Z", "step_s": STEP_S},
    "site": {"latitude_deg": 54, "longitude_deg": 0},
    "domain": {"max_m": SIZE_M, "bricks": [4, 3, 1]},
    "chemistry": {"mechanism": "grs"},
    "background": "rural",
    "tracers": {"SO2": {}},
    "wind": {"type": "weather"},
    "weather": "station.csv",
    "sources": {"stack": {"position_m": [11000, 21000, 200], "rates_kg_h": {"NOx": 300, "SO2": 90},
                          "tag": "works"}},
    "receptors": {"town": {"position_m": [40000, 21000, 2]}},
    "maps": {"cells": 24},
    "adaptation": {"max_level": 2, "max_cells": 600},
}


def write_scenario(folder: Path, hours: int) -> Path:
    """Writes the scenario and its synthetic input files, all lasting for `hours`."""
    times = [datetime(2026, 6, 21) + timedelta(hours=h) for h in range(hours + 12)]
    (folder / "station.csv").write_text("time,speed (m/s),direction (deg)\n" + "".join(
        f"{time},{2 + h % 5},{h * 37 % 360}\n" for h, time in enumerate(times)))
    (folder / "rates.csv").write_text("time,SO2 (kg/h)\n" + "".join(
        f"{time},{h * 13 % 100}\n" for h, time in enumerate(times)))
    (folder / "monitors.csv").write_text("name,x,y\nr0,9000,9000\nr1,52000,30000\n")
    path = folder / "soak.json"
    lasting = SCENARIO["time"] | {"duration_s": 3600 * hours}
    path.write_text(json.dumps(SCENARIO | {"time": lasting}))
    return path


def random_point(rng: Random) -> list[float]:
    return [rng.uniform(0.05, 0.95) * side_m for side_m in SIZE_M]


def random_patch(rng: Random) -> Object:
    """A patch that is valid whatever came before it."""
    pick, between = rng.choice, rng.uniform

    def entry(prefix: str, value: Object) -> Object:
        return {f"{prefix}{rng.randrange(3)}": pick([value, value, None])}

    stack = {"diameter_m": between(1, 7), "exit_m_s": 15, "exit_k": 400}
    changes: list[Object] = [
        {"wind": {"type": "uniform", "speed_m_s": between(0, 9), "from_deg": between(0, 360)}},
        {"wind": {"type": "weather", "scale": between(0.5, 1.5), "turn_deg": between(-90, 90)}},
        {"weather": {"file": "station.csv", "stability": "auto"}},
        {"weather": {"speed_m_s": between(1, 8), "from_deg": 250, "stability": pick("ABCDEF")}},
        {"diffusion": {"type": "constant", "horizontal_m2_s": between(0, 500),
                       "vertical_m2_s": between(0, 30)}},
        {"diffusion": {"type": "boundary-layer"}},
        {"deposition": {pick(SPECIES): pick([{"dry_m_s": 0.01}, {"wet_per_s": 1e-4}, None])}},
        {"sources": {"stack": {"scale": between(0, 2), "hourly": pick(["rates.csv", None])}}},
        {"sources": entry("s", {"position_m": random_point(rng), "stack": pick([stack, None]),
                                "rates_kg_h": {"NOx": between(0, 200)}})},
        {"receptors": entry("r", {"position_m": random_point(rng)})},
        {"receptor_list": "monitors.csv"},
        {"limits": entry("l", {"species": pick(SPECIES), "mean_h": pick([0.25, 1, 8, 24]),
                               "ppb": 20})},
        {"rules": entry("rule", {
            "when": {"receptor": "town", "species": "O3", "above_ppb": between(25, 60)},
            "set": {"sources": {"stack": {"scale": between(0, 1)}}}})},
        {"adaptation": {"max_level": rng.randint(1, 2), "every_steps": rng.randint(2, 20),
                        "refine_above": between(0.05, 0.5)}},
        {"balance": {"method": pick(PARTITIONERS), "trigger": pick(["auto", "off", 1.05]),
                     "halo": pick(HALOS)}},
        {"output": {"every_s": pick([0, 1800]), "checkpoint_every_steps": pick([10, 100]),
                    "receptors_every_s": pick([0, 600]), "writers": pick([0, 1])}},
        {"plume_in_grid": pick(["auto", "off"])},
        {"background_ppb": {"O3": between(0, 80), "NO2": between(0, 20)}},
        {"air": {"temperature_k": between(275, 305)}},
        {"chemistry": {"rtol": pick([1e-2, 1e-3])}},
    ]
    return pick(changes)


def empty_the_run(server: Server) -> Object:
    """Undoes the changes that take memory, and lets the wind carry the plumes off. Returns the
    summary, of a paused run with no puffs and the base mesh, whose stack then emits again."""
    def remove(prefix: str) -> Object:
        return {f"{prefix}{i}": None for i in range(3)}

    now_s = server.act("pause")["time_s"]
    server.patch({"wind": {"type": "uniform", "speed_m_s": 9, "from_deg": 270},
                  "sources": remove("s") | {"stack": {"scale": 0}},
                  "rules": remove("rule"), "limits": remove("l"), "adaptation": {"max_level": 0}})
    server.act("advance", to_s=now_s + 3600 * EMPTYING_H)
    summary: Object = server.get("/runs/current")
    server.patch({"sources": {"stack": {"scale": 1}}, "adaptation": SCENARIO["adaptation"]})
    return summary


def random_view(rng: Random) -> Object:
    field = {"field": rng.choice(SPECIES), "excess": rng.random() < 0.5}
    views: list[Object] = [
        field | {"axis": "z", "at_m": random_point(rng)[2]},
        field | {"kind": "ground"},
        field | {"kind": "section", "from_m": random_point(rng)[:2], "to_m": random_point(rng)[:2]},
        field | {"kind": "column", "pixels": 32},
        field | {"kind": "isosurface", "ppb": rng.uniform(0.1, 5)},
        {"field": rng.choice(["level", "rank"]), "axis": "x", "at_m": random_point(rng)[0]},
        {"kind": "wind"},
    ]
    return rng.choice(views)


def patches(server: Server, rng: Random) -> None:
    server.patch(random_patch(rng))


def patches_by_stream(server: Server, rng: Random) -> None:
    async def send_patch() -> None:
        async with open_stream(server) as stream:
            reply = await command(stream, type="patch", set=random_patch(rng))
            assert reply["status"] == 200, reply
    asyncio.run(send_patch())


def refused_patches(server: Server, rng: Random) -> None:
    faults: list[Object] = [{"wnid": {}}, {"weather": "absent.csv"}, {"weather": "rates.csv"},
                            {"receptors": {"far": {"position_m": [-1, 0, 0]}}}]
    fault = rng.choice(faults)
    server.try_patch(random_patch(rng) | fault).expect(422)


def actions(server: Server, rng: Random) -> None:
    action = rng.choice(["pause", "step", "advance", "adapt", "rebalance", "checkpoint"])
    if action == "advance":
        server.act(action, to_s=server.act("pause")["time_s"] + 3 * STEP_S)
    else:
        server.act(action)


def downloads(server: Server, rng: Random) -> None:
    now_s = server.get("/status")["run"]["time_s"]
    server.get(rng.choice(["/metrics", "/runs", "/schema.json"]))
    server.get("/runs/current/" + rng.choice([
        "parameters", "journal", "receptors.csv", "history", "statistics", "ground.nc", "frames",
        "scenario.json", "snapshot.vtu", "map.png?width=480", "report.html", "limits",
        "probe?x=30000&y=20000&z=50",
        f"view?kind=ground&time_s={rng.uniform(0, now_s)}"]))


def other_runs(server: Server, rng: Random) -> None:
    """Branches from the last few steps or starts afresh, steers that, and goes back."""
    main = server.act("checkpoint")
    if rng.random() < 0.7:
        other = server.branch(max(0, main["time_s"] - rng.randrange(5) * STEP_S))
    else:
        other = server.post_run(server.get("/runs/current/parameters"), replace=True)
    server.patch(random_patch(rng))
    server.act(rng.choice(["step", "stop"]))
    server.act("step", main["id"])
    server.request("DELETE", f"/runs/{other['id']}").expect(204)


# Each is repeated in proportion to how often it should be drawn.
OPERATIONS = [*[patches] * 8, *[patches_by_stream] * 2, refused_patches, *[actions] * 4,
              *[downloads] * 4, other_runs]
