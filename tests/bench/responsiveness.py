"""How long a large input holds up the active run, and how soon a step of a minute gives way."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from bench.runs import report
from bench.serving import paused_server
from support.scenarios import ENDLESS_S, STACK, small_plume
from support.server import Server

INPUT_BYTES = 45 << 20
HOURS = 720
# All but the last fall in the adaptation or the hand-over, and that in transport.
PAUSES_AFTER_S = (0.5, 2, 4, 6, 8, 10, 13, 60)


def hourly_file() -> bytes:
    """Synthetic: a month of many stacks."""
    rows = [f"2026-06-{1 + hour // 24:02} {hour % 24:02}:00,%s,{100 + hour % 97}.25\n"
            for hour in range(HOURS)]
    one_stack = "".join(rows)
    count = INPUT_BYTES // len(one_stack.replace("%s", "stack0000"))
    return ("time,id,SMOKE (kg/h)\n" + "".join(
        one_stack.replace("%s", f"stack{number:04}") for number in range(count))).encode()


def longest_gap_s(server: Server, request: Callable[[], object]) -> tuple[float, float]:
    """The longest wait for the active run's next step, while it is still running and the request
    is under way; and the time that the request took."""
    run = server.act("resume", "run-0001")
    start_s = moved_s = time.perf_counter()
    longest_s = 0.0
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(request)
        while not answer.done():
            now = server.get("/status")["run"]
            longest_s = max(longest_s, time.perf_counter() - moved_s)
            if now["step"] != run["step"] or (now["id"], now["state"]) != ("run-0001", "running"):
                run, moved_s = now, time.perf_counter()
            time.sleep(0.005)
        answer.result()
    return longest_s, time.perf_counter() - start_s


def measure_inputs(ranks: int) -> None:
    with paused_server(small_plume(ENDLESS_S), ranks) as server:
        name = server.request("POST", "/files?name=hourly.csv", hourly_file()).expect(201)["file"]
        large = small_plume(sources={
            "stack": {"position_m": STACK, "hourly": {"file": name, "id": "stack0007"}}})
        requests = {
            "nothing": lambda: time.sleep(2),
            "queueing": lambda: server.post_run(large, paused=True),
            "replacing": lambda: server.post_run(large, paused=True, replace=True),
            "branching": lambda: server.branch(0, "run-0003"),
            "patching": lambda: server.patch(
                {"sources": {"stack": {"hourly": {"format": {"utc_offset_h": 1}}}}}, "run-0003"),
        }
        for what, request in requests.items():
            gap_s, took_s = longest_gap_s(server, request)
            report(f"{ranks} rank(s), {what}: longest gap between steps",
                   f"{gap_s:.3f} s, in a request of {took_s:.1f} s")


def measure_pauses() -> None:
    with paused_server("power-station", 2) as server:
        before = server.act("advance", to_s=4 * 3600)
        slow = {"adaptation": {"max_level": 8, "max_cells": 6_000_000}, "wind": {"speed_m_s": 40}}
        report("max_level 8, in a wind of 40 m/s", server.patch(slow)["warning"])
        for after_s in PAUSES_AFTER_S:
            server.act("resume")
            time.sleep(after_s)
            sent_s = time.perf_counter()
            server.get("/runs")
            listed_s = time.perf_counter()
            paused = server.act("pause")
            fate = "abandoned" if paused["state_hash"] == before["state_hash"] else "finished"
            report(f"after {after_s} s: GET /runs, pause, the step",
                   f"{listed_s - sent_s:.3f} s, {time.perf_counter() - listed_s:.2f} s, {fate}")
            before = paused


def measure() -> None:
    for ranks in (1, 2):
        measure_inputs(ranks)
    measure_pauses()
