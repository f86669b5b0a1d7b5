"""One job on two hosts, started by the user's own mpirun."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from support.fields import read_field
from support.hosts import ADDRESSES, two_hosts
from support.program import PROGRAM
from support.scenarios import small_plume
from support.server import TIMEOUT_S
from support.stream import asynchronous, connect, expect, subscribe

TURN = {"wind": {"from_deg": 200}, "sources": {"stack": {"scale": 3}}}


@pytest.fixture
def hosts(tmp_path):
    with two_hosts(tmp_path) as made:
        yield made


async def steer_and_watch(server):
    """Returns the last summary, and the header of the last slice."""
    async with connect(server) as stream:
        await subscribe(stream)
        server.act("advance", to_s=480)
        server.patch(TURN)
        summary = server.act("advance", to_s=1200)
        return summary, await expect(stream, "slice", time_s=1200)


@pytest.mark.parametrize("named", [True, False], ids=["by host name", "by --link-address"])
@asynchronous
async def test_two_hosts_give_the_frames_and_the_hash_of_one(hosts, serve, named):
    if not named:
        hosts.set_names({})
    server = serve(small_plume(), launcher=hosts.mpirun(2, 2),
                   arguments=[] if named else ["--link-address", ADDRESSES["first"]])
    networks = [Path(f"/proc/{server.pid_of_rank(rank)}/ns/net").readlink() for rank in range(4)]
    assert networks[0] == networks[1] != networks[2] == networks[3]
    summary, shown = await steer_and_watch(server)
    assert min(summary["balance"]["cells_per_rank"]) > 0 and summary["ranks"] == 4

    alone = serve(small_plume())
    summary_alone, shown_alone = await steer_and_watch(alone)
    assert summary["state_hash"] == summary_alone["state_hash"]
    assert (shown["range"], shown["counts"]) == (shown_alone["range"], shown_alone["counts"])
    download = server.get("/runs/current/snapshot.vtu")
    assert f'NumberOfCells="{summary["tetrahedra"]}"'.encode() in download
    field = read_field(server.data / "runs" / summary["id"])
    assert np.isclose(field.volumes.sum(), 12000 * 9000 * 1000)


def test_a_rank_that_cannot_find_rank_0_says_what_to_do(hosts, tmp_path):
    hosts.set_names({})
    result = subprocess.run([*hosts.mpirun(1, 1), PROGRAM, "serve --port 0 --data", tmp_path],
                            capture_output=True, text=True, timeout=TIMEOUT_S)
    assert result.returncode == 1
    assert 'rank 1 cannot send snapshots: cannot find the host "first"' in result.stderr
    assert "--link-address" in result.stderr


@asynchronous
async def test_a_link_address_sends_snapshots_by_tcp_on_one_host_too(serve):
    server = serve(small_plume(), ranks=2, arguments=["--link-address", "127.0.0.1"])
    async with connect(server) as stream:
        await subscribe(stream, field="rank")
        assert (await expect(stream, "slice"))["range"] == [0, 1]
