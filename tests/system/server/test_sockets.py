"""What a server listens on, and the finer points of HTTP."""

import contextlib
import os
import socket
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from support.processes import process_tree
from support.program import downwind
from support.scenarios import small_plume
from support.server import assert_problem

LOOPBACK = {"0100007F", "00000000000000000000000001000000"}  # as /proc/net spells them
LISTENING = "0A"
HANDSHAKE = [("Upgrade", "websocket"), ("Sec-WebSocket-Version", "13"),
             ("Sec-WebSocket-Key", "AAAAAAAAAAAAAAAAAAAAAA==")]


def listening_addresses(pids):
    held = set()
    for descriptor in (path for pid in pids for path in Path(f"/proc/{pid}/fd").iterdir()):
        with contextlib.suppress(FileNotFoundError):
            held.add(os.readlink(descriptor))
    rows = [line.split() for table in Path("/proc/net").glob("tcp*")
            for line in table.read_text().splitlines()[1:]]
    return [row[1].partition(":")[0] for row in rows
            if row[3] == LISTENING and f"socket:[{row[9]}]" in held]


def status_of(server, method, path, headers, body=b""):
    """Sends each pair of `headers` on a line of its own."""
    with contextlib.closing(HTTPConnection(urlsplit(server.url).netloc)) as connection:
        connection.putrequest(method, "/api/v1" + path)
        for header in [("Authorization", f"Bearer {server.token}"), ("Content-Length", len(body)),
                       *headers]:
            connection.putheader(*header)
        connection.endheaders(body)
        return connection.getresponse().status


def etag_of(server):
    return server.request("GET", "/runs/current/parameters").headers["ETag"]


def test_a_job_on_one_host_listens_only_on_loopback(serve):
    server = serve(small_plume(), ranks=2)
    addresses = listening_addresses(process_tree(server.process.pid))
    assert len(addresses) > 1 and set(addresses) <= LOOPBACK
    assert "loopback" not in Path(f"/proc/{server.pid_of_rank(0)}/maps").read_text()


def test_a_published_socket_is_a_file_that_no_other_server_takes(serve, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX) as abandoned:
        abandoned.bind("frames")
    serve(arguments=["--publish", "ipc://frames"])
    inode = os.stat("frames").st_ino
    for where, cause in (("ipc://frames", "is in use"), ("ipc://@frames", "names no file")):
        second = downwind("serve", "--port", 0, "--data", "second", "--publish", where,
                          check=False, timeout=30)
        assert second.returncode != 0 and cause in second.stderr
    assert os.stat("frames").st_ino == inode


@pytest.mark.parametrize("method, tail, body, success", [
    ("DELETE", "", None, 204), ("POST", "/actions", {"action": "stop"}, 200),
    ("POST", "/branches", {"time_s": 0}, 201)])
def test_every_change_of_a_run_honours_if_match(serve, method, tail, body, success):
    server, path = serve(small_plume()), "/runs/current" + tail
    of_another_run = etag_of(server)
    server.post_run(small_plume(), paused=True, replace=True)
    outdated = etag_of(server)
    server.patch({"wind": {"from_deg": 250}})
    for stale in (of_another_run, outdated):
        assert_problem(server.request(method, path, body, {"If-Match": stale}), 412)
    assert server.states() == ["paused", "paused"]
    server.request(method, path, body, {"If-Match": etag_of(server)}).expect(success)


def test_if_match_may_take_several_lines(serve):
    server = serve(small_plume())
    lines = [("If-Match", '"other"'), ("If-Match", etag_of(server))]
    assert status_of(server, "PATCH", "/runs/current/parameters", lines, b"{}") == 200


def test_allow_lists_head(serve):
    server = serve()
    assert server.request("PUT", "/runs").headers["Allow"] == "GET, HEAD, POST"
    assert server.request("PUT", "/", prefix="").headers["Allow"] == "GET, HEAD"


def test_only_a_whole_handshake_is_upgraded(serve):
    server = serve()
    whole = [*HANDSHAKE, ("Connection", "keep-alive, Upgrade")]
    assert status_of(server, "GET", "/stream", whole) == 101
    assert status_of(server, "HEAD", "/stream", whole) == 426
    assert status_of(server, "GET", "/stream", HANDSHAKE) == 426
