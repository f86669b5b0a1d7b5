"""Frames a second that leave the gateway at 250,000 cells, and what a viewer costs one rank."""

import asyncio
import json
import os
import statistics
import struct
import time
from pathlib import Path
from typing import Any, NamedTuple

from bench.runs import report, spread
from bench.serving import open_stream, paused_server
from support.server import Server
from support.stream import send

ROUNDS = 3
TRIAL_S = 1.2
SIZE_M = [240000, 180000, 3000]

# Synthetic. One tracer has the cheapest step. The cloud drifts slowly enough to stay in the domain.
CLOUD = {
    "name": "frames",
    "time": {"duration_s": 1e9, "step_s": 30},
    "domain": {"max_m": SIZE_M, "bricks": [80, 58, 9]},
    "tracers": {"SMOKE": {"molar_mass_g_mol": 46}},
    "wind": {"speed_m_s": 5, "from_deg": 260},
    "diffusion": {"horizontal_m2_s": 100, "vertical_m2_s": 1},
    "puffs": {"cloud": {"species": "SMOKE", "centre_m": [30000, 70000, 0],
                        "sigma_m": [4000, 4000, 400], "peak_ppb": 10}},
    "plume_in_grid": "off",
    "output": {"checkpoint_every_steps": 0},
}
ADAPTING_CLOUD = CLOUD | {"adaptation": {"max_level": 1, "floor_ppb": 0.5}}

# As the dashboard asks for the ground: a smooth grid, the mesh's lines and the wind.
MAP = {"map": {"kind": "ground", "pixels": 512, "smooth": True},
       "edges": {"kind": "ground", "field": "level"}, "wind": {"kind": "wind"}}
CUTS = {
    **{axis: {"axis": axis, "at_m": size_m / 3} for axis, size_m in zip("xyz", SIZE_M)},
    "section": {"kind": "section", "from_m": [30000, 70000], "to_m": [130000, 87600]},
    "isosurface": {"kind": "isosurface", "ppb": 0.01},
}


# Synthetic. This plume never leaves its puffs, so each frame first refines a mesh round them.
YOUNG_PLUME = {
    "name": "young-plume",
    "time": {"duration_s": 1e9, "step_s": 60},
    "domain": {"radius_m": 1500},
    "weather": {"speed_m_s": 5, "from_deg": 270, "stability": "D"},
    "sources": {"stack": {"position_m": [0, 0, 30], "rates_kg_h": {"SO2": 7}}},
    "output": {"checkpoint_every_steps": 0},
}


def idle_core_s() -> float:
    ticks = Path("/proc/stat").read_text().split()
    return (int(ticks[4]) + int(ticks[5])) / os.sysconf("SC_CLK_TCK")


class Trial(NamedTuple):
    wall_s: float
    output_s: float
    frames_per_s: float
    meshes_per_s: float  # that the viewer was sent
    idle_cores: float


def revision_of(message: bytes) -> int:
    length, = struct.unpack_from("<I", message, 4)
    return int(json.loads(message[8:8 + length]).get("revision", -1))


async def run_trial(server: Server, scenario: dict[str, Any], steps: int,
                    views: dict[str, Any]) -> Trial:
    """Takes a new run through its steps at full speed, so that every trial does the same work."""
    server.post_run(scenario, paused=True, replace=True)
    step_s = scenario["time"]["step_s"]
    first = steps // 3 + 1  # are not timed, as a burst of frames follows a pause
    arrivals: list[tuple[float, int]] = []
    async with open_stream(server) as stream:
        async def watch() -> None:
            async for message in stream:
                if isinstance(message, bytes):
                    arrivals.append((time.perf_counter(), revision_of(message)))

        watcher = asyncio.create_task(watch())
        for name, view in views.items():
            await send(stream, type="subscribe", name=name, view=view)
        while len(arrivals) < len(views):
            await asyncio.sleep(0.01)
        before = await asyncio.to_thread(server.act, "advance", to_s=first * step_s)
        start_s, idle_s = time.perf_counter(), idle_core_s()
        after = await asyncio.to_thread(server.act, "advance", to_s=(first + steps) * step_s)
        wall_s, idle_s = time.perf_counter() - start_s, idle_core_s() - idle_s
        watcher.cancel()
    revisions = [revision for at_s, revision in arrivals if at_s > start_s]
    return Trial(wall_s, after["seconds"]["output"] - before["seconds"]["output"],
                 len(revisions) / max(len(views), 1) / wall_s,
                 (len(set(revisions) - {-1}) - 1) / wall_s, idle_s / wall_s)


def compare(server: Server, title: str, scenario: dict[str, Any], views: dict[str, Any]) -> None:
    """Compares each watched trial with the unwatched ones before and after it."""
    steps = round(50 * TRIAL_S / asyncio.run(run_trial(server, scenario, 50, {})).wall_s)
    trials = [asyncio.run(run_trial(server, scenario, steps, views if index % 2 else {}))
              for index in range(2 * ROUNDS + 1)]
    unwatched, watched = trials[::2], trials[1::2]
    plain_s = [each.wall_s for each in unwatched]
    plain_output_s = statistics.mean(each.output_s for each in unwatched)
    report(title, f"{server.get('/status')['run']['cells']} cells")
    report("  steps a second with no viewer", spread([steps / each for each in plain_s], ".1f"))
    report("  idle cores then; the gateway needs one",
           f"{statistics.mean(each.idle_cores for each in unwatched):.2f}")
    report("  frames a second", spread([each.frames_per_s for each in watched], ".1f"))
    report("  of those, with a new mesh", spread([each.meshes_per_s for each in watched], ".1f"))
    report("  the rank's time spent on snapshots",
           spread([(each.output_s - plain_output_s) / each.wall_s for each in watched], ".1%"))
    report("  the steps' time over that with no viewer",
           spread([2 * each.wall_s / (before_s + after_s)
                   for before_s, each, after_s in zip(plain_s, watched, plain_s[1:])], ".3f"))


def measure() -> None:
    with paused_server(None, 1) as server:
        compare(server, "a map", CLOUD, MAP)
        compare(server, "a map, three planes, a section and an isosurface", CLOUD, MAP | CUTS)
        compare(server, "a map, with a new mesh every ten steps", ADAPTING_CLOUD, MAP)
        compare(server, "a map of a plume in puffs", YOUNG_PLUME, MAP)
