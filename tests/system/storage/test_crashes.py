"""SIGKILL at any moment loses no acknowledged change, and leaves no process behind."""

import contextlib
import http.client
import os
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from support.processes import is_alive, process_tree
from support.program import run_scenario
from support.run_folder import (checkpoint_steps, field_times, finish, folder_of, journal_in,
                                result_in, resumed)
from support.scenarios import random_patch, small_plume
from support.server import Server, wait_until

KILLS, DURATION_S = 20, 6000
VICTIMS = {"launcher": 0, "mpirun": 1, "first rank": 2, "second rank": 3}
PLUME = small_plume(DURATION_S, output={"every_s": 1200, "checkpoint_every_steps": 5})


def steer_until_killed(server, rng, acknowledged, checkpoints):
    """Stops advancing halfway, so that the run is unfinished however late the kill comes."""
    with contextlib.suppress(OSError, http.client.HTTPException, AssertionError):
        while True:
            patch = random_patch(rng)
            answer = server.patch(patch)
            acknowledged.append((answer["step"], patch))
            if answer["time_s"] < DURATION_S / 2:
                server.act("advance", to_s=answer["time_s"] + 60 * rng.randint(0, 4))
            if checkpoints:
                server.act("checkpoint")


def signal_each(pids, number):
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, number)


def is_stopped(pid):
    return "(stopped)" in Path(f"/proc/{pid}/status").read_text()


def freeze_during_a_checkpoint(ranks, folder):
    """Returns whether the ranks are now stopped in the middle of writing one."""
    def unfinished():
        return any(int(path.stem[5:]) >= max(checkpoint_steps(folder), default=0)
                   for path in folder.glob("checkpoints/*.part"))

    signal_each(ranks, signal.SIGSTOP)
    wait_until(lambda: all(map(is_stopped, ranks)), "the ranks to halt")
    if unfinished():
        return True
    signal_each(ranks, signal.SIGCONT)
    return False


def kill_while_steering(place, rng, victim, in_checkpoint):
    """Returns the run's folder, and the (step, patch) that the server had acknowledged."""
    server = Server(place, PLUME, ranks=2)
    members = process_tree(server.process.pid)
    acknowledged = []
    with ThreadPoolExecutor() as pool:
        try:
            assert len(members) == len(VICTIMS)
            folder = folder_of(server)
            pool.submit(steer_until_killed, server, random.Random(rng.random()), acknowledged,
                        in_checkpoint)
            wanted = rng.randint(1, 12)
            wait_until(lambda: len(acknowledged) >= wanted, "some changes")
            time.sleep(rng.uniform(0, 0.02))
            if in_checkpoint:
                wait_until(lambda: freeze_during_a_checkpoint(members[2:], folder), "a checkpoint")
            os.kill(members[victim], signal.SIGKILL)
            signal_each(members[2:], signal.SIGCONT)
            wait_until(lambda: not any(map(is_alive, members)), "the job to end")
        finally:
            signal_each(filter(is_alive, members), signal.SIGKILL)
            server.process.wait()
    return folder, acknowledged


def as_a_batch_job(folder, acknowledged, out):
    """Checks the journal against what was acknowledged, and runs its changes as a schedule."""
    entries = journal_in(folder)
    journalled = [(entry["step"], entry["set"]) for entry in entries]
    assert journalled[:len(acknowledged)] == acknowledged
    assert len(journalled) <= len(acknowledged) + 1
    schedule = [{"at_s": entry["time_s"], "set": entry["set"]} for entry in entries]
    run_scenario(PLUME | {"schedule": schedule}, out)
    return result_in(out)


def test_resume_after_each_of_20_kills_loses_nothing(tmp_path):
    def trial(seed):
        rng, place = random.Random(seed), tmp_path / str(seed)
        folder, acknowledged = kill_while_steering(place, rng, victim=seed % len(VICTIMS),
                                                   in_checkpoint=seed < 2 * len(VICTIMS))
        ending = resumed(folder, ranks=rng.choice([1, 1, 2, 3]))
        assert ending == as_a_batch_job(folder, acknowledged, place / "batch"), seed
        assert set(field_times(folder)) >= set(range(0, DURATION_S + 1, 1200))
        assert not list(folder.glob("checkpoints/*.*"))

    with ThreadPoolExecutor(4) as pool:  # most of a trial is spent waiting for mpirun
        list(pool.map(trial, range(KILLS)))


def test_the_next_server_goes_on_after_a_kill(serve, tmp_path):
    folder, acknowledged = kill_while_steering(tmp_path / "killed", random.Random(0),
                                               VICTIMS["first rank"], in_checkpoint=False)
    server = serve(data=folder.parent.parent)
    for run in (*server.get("/runs"), server.get(f"/runs/{folder.name}")):
        assert run["state"] == "paused" and run["step"] >= acknowledged[-1][0]
    finish(server, folder.name)
    assert result_in(folder) == as_a_batch_job(folder, acknowledged, tmp_path / "batch")
