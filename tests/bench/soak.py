"""A soak test: looks for leaks of memory, files and mass under random steering and viewers.

It takes half an hour, or the seconds in DOWNWIND_SOAK_S. The run is small and paced, and its mesh
has a budget. Resident memory follows the puffs' greatest number so far, which would hide a leak. So
after each sixth of the time the clients leave, the run is emptied, and the heap in use is read.
"""

import asyncio
import math
import os
import time
from collections import Counter
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from websockets.exceptions import ConnectionClosed

from bench import random_steering
from bench.runs import Summary, report
from bench.serving import open_stream, paused_server
from support.budgets import imbalance
from support.processes import process_tree
from support.server import Server
from support.stream import send

DURATION_S = float(os.environ.get("DOWNWIND_SOAK_S", 1800))
SEED, RANKS, VIEWERS, PARTS = 9, 2, 4, 6
PACE = 2 * random_steering.STEP_S
DISCONNECT_S = 3  # for the server to notice that its clients have gone


async def watch(server: Server, rng: Random, tally: Counter[str], longest_s: float = 8) -> None:
    """Connects one viewer after another. Some stop reading, and some skip the closing handshake."""
    while True:
        stream = await open_stream(server)
        tally["viewers"] += 1
        try:
            for name in range(rng.randint(1, 3)):
                await send(stream, type="subscribe", name=str(name),
                           view=random_steering.random_view(rng))
            if rng.random() < 0.2:
                stream.transport.pause_reading()
            async with asyncio.timeout(rng.uniform(0.1, longest_s)):
                async for message in stream:
                    tally["views"] += isinstance(message, bytes)
        except TimeoutError:
            if stream.transport.is_reading() and rng.random() < 0.5:
                await stream.close()
        except ConnectionClosed:
            tally["viewers disconnected"] += 1
        finally:
            stream.transport.abort()
        await asyncio.sleep(rng.uniform(0, longest_s * 3 / 8))


async def steer(server: Server, rng: Random, tally: Counter[str], duration_s: float) -> None:
    end_s = time.monotonic() + duration_s
    while time.monotonic() < end_s:
        await asyncio.to_thread(server.act, "resume", pace=PACE)
        await asyncio.sleep(rng.expovariate(1))
        operation = rng.choice(random_steering.OPERATIONS)
        await asyncio.to_thread(operation, server, rng)
        tally[operation.__name__.replace("_", " ")] += 1


async def steer_and_watch(server: Server, rngs: list[Random], tally: Counter[str]) -> None:
    async with asyncio.TaskGroup() as group:
        viewers = [group.create_task(watch(server, rng, tally)) for rng in rngs[1:]]
        await steer(server, rngs[0], tally, DURATION_S / PARTS)
        for viewer in viewers:
            viewer.cancel()


def role(pid: int) -> str:
    for variable in Path(f"/proc/{pid}/environ").read_text(errors="replace").split("\0"):
        if variable.startswith("OMPI_COMM_WORLD_RANK="):
            return "rank " + variable.partition("=")[2]
    return Path(f"/proc/{pid}/comm").read_text().strip()


def open_files(server: Server) -> dict[str, int]:
    return {role(pid): len(os.listdir(f"/proc/{pid}/fd"))
            for pid in process_tree(server.process.pid)}


def report_parts(emptied: list[Summary], files: list[dict[str, int]]) -> None:
    report("puffs and cells when emptied after each sixth",
           ", ".join(f"{each['puffs']}/{each['cells']}" for each in emptied))
    for rank in range(RANKS):
        for what, key in (("heap in use then", "heap_bytes"), ("peak so far", "peak_rss_bytes")):
            report(f"rank {rank}: MB of {what}",
                   ", ".join(f"{each[key + '_per_rank'][rank] / 1e6:.2f}" for each in emptied))
    for name in files[0]:
        report(f"{name}: open files at the start, and then",
               ", ".join(str(each[name]) for each in files))


def measure() -> None:
    tally: Counter[str] = Counter()
    rngs = [Random(SEED + i) for i in range(1 + VIEWERS)]
    with TemporaryDirectory() as folder:
        # Twice the paced time leaves room for the steps that are asked for on top of it.
        hours = math.ceil(2 * PACE * DURATION_S / 3600) + 24 + PARTS * random_steering.EMPTYING_H
        with paused_server(random_steering.write_scenario(Path(folder), hours), RANKS) as server:
            emptied, files = [], [open_files(server)]
            for _ in range(PARTS):
                asyncio.run(steer_and_watch(server, rngs, tally))
                time.sleep(DISCONNECT_S)
                emptied.append(random_steering.empty_the_run(server))
                files.append(open_files(server))
    report_parts(emptied, files)
    summary = emptied[-1]
    report("steps taken", str(summary["step"]))
    for what, count in sorted(tally.items()):
        report(what, str(count))
    budgets = [*summary["budget_kg"].values(), *summary["budget_mol"].values()]
    report(f"most that any of {len(budgets)} budgets leaves unexplained",
           f"{max(map(imbalance, budgets)):.1e}")
