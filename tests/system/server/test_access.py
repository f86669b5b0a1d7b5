"""The gateway's authentication, its Host and Origin checks, and its limits on requests."""

import contextlib
import os
import shutil
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor, as_completed
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
import websockets

from support import server as server_module
from support.program import PROGRAM, ROOT, downwind
from support.scenarios import small_plume
from support.server import assert_problem, wait_until
from support.stream import asynchronous, connect

MAX_BODY_BYTES = 4 << 20


def log_in(server, link):
    """Opens the link, and returns the Set-Cookie header of the response."""
    response = server.request("GET", "/?" + urlsplit(link).query, token=None, prefix="")
    assert (response.status, response.headers["Location"]) == (303, "/")
    return response.headers["Set-Cookie"]


def test_the_api_needs_the_exact_token(serve):
    server = serve()
    for token in (None, "wrong", server.token[:-1], server.token + "0"):
        for path in ("/status", "/stream", "/nothing"):
            response = server.request("GET", path, token=token)
            assert_problem(response, 401)
            assert response.headers["WWW-Authenticate"] == "Bearer"
    assert_problem(server.request("GET", f"/status?token={server.token}", token=None), 401)
    assert_problem(server.request("GET", "/?token=wrong", token=None, prefix=""), 401)


def test_the_link_sets_an_http_only_cookie(serve):
    server = serve()
    cookie, *attributes = log_in(server, server.link).split("; ")
    assert {"HttpOnly", "SameSite=Strict"} <= set(attributes)
    status = server.request("GET", "/status", headers={"Cookie": cookie}, token=None).expect(200)
    assert status["role"] == "steer"

    other = serve()
    assert log_in(other, other.link).split("=")[0] != cookie.split("=")[0]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_a_cookie_is_of_no_use_to_another_user_of_the_host(serve):
    server = serve()
    cookie = log_in(server, server.link).split("; ")[0]
    assert server.token not in cookie
    curl = ["curl", "-s", "--noproxy", "*", "-o", os.devnull, "-w", "%{http_code}",
            "-b", cookie, server.url + "/api/v1/status"]
    assert [subprocess.check_output(curl, user=user) for user in (0, 65534)] == [b"200", b"401"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_log_that_has_the_token_is_private(serve, ranks):
    server = serve(ranks=ranks)
    assert server.token in server.log.read_text() and server.log.stat().st_mode & 0o077 == 0


def test_a_slurm_jobs_output_has_no_token(serve):
    server = serve(launcher=["mpirun", "--allow-run-as-root", "-n", "1", "env", "SLURM_JOB_ID=1"])
    assert server.link == server.url + "/"
    assert server.token not in server.log.read_text() and "server.json" in server.log.read_text()


def test_the_token_can_be_chosen(serve, tmp_path):
    server = serve(env=os.environ | {"DOWNWIND_TOKEN": "a+b/c=="}, ranks=2)
    assert server.token == "a+b/c=="
    cookie = log_in(server, server.link).split("; ")[0]
    server.request("GET", "/status", headers={"Cookie": cookie}, token=None).expect(200)

    result = downwind("serve", "--port", 0, check=False, cwd=tmp_path,
                      env=os.environ | {"DOWNWIND_TOKEN": "two words"})
    assert result.returncode == 2 and "DOWNWIND_TOKEN" in result.stderr


def test_the_view_token_reads_but_cannot_steer(serve):
    server = serve(small_plume())
    viewer = server.view_token
    assert server.request("GET", "/status", token=viewer).expect(200)["role"] == "view"
    server.request("GET", "/runs/current/probe?x=1&y=1&z=1", token=viewer).expect(200)
    before = server.get("/runs")
    for method, path, body in [
        ("POST", "/runs", {"scenario": "blob"}),
        ("PATCH", "/runs/current/parameters", {"time": {"duration_s": 60}}),
        ("POST", "/runs/current/actions", {"action": "step"}),
        ("POST", "/runs/current/branches", {"time_s": 0}),
        ("DELETE", "/runs/current", None),
    ]:
        assert_problem(server.request(method, path, body, token=viewer), 403)
    assert server.get("/runs") == before


def test_foreign_hosts_and_origins_are_refused(serve):
    server = serve(arguments=["--allow-host", "plume.example"])
    for headers, status in [
        ({"Host": "localhost:9000"}, 200),
        ({"Host": "[::1]:9000"}, 200),
        ({"Origin": server.url}, 200),
        ({"Host": "plume.example", "Origin": "https://plume.example"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ]:
        assert server.request("GET", "/status", headers=headers).status == status, headers


def test_bodies_are_limited_in_size_and_depth(serve):
    patch = serve(small_plume()).try_patch
    patch(b"{}".ljust(MAX_BODY_BYTES)).expect(200)
    assert_problem(patch(b"{}".ljust(MAX_BODY_BYTES + 1)), 413)
    assert_problem(patch(iter([b" " * (1 << 20)] * 5)), 413)  # chunked, so of unknown length
    assert "deep" in assert_problem(patch('{"a":' * 100 + "1" + "}" * 100), 422)
    assert_problem(patch('{"wind": {}, "wind": {}}'), 400)
    patch(b"\xEF\xBB\xBF{}").expect(200)


def test_long_headers_are_refused(serve):
    assert serve().request("GET", "/status", headers={"Padding": "x" * 33000}).status == 431


def test_idle_connections_give_way_to_clients_with_a_token(serve):
    server = serve()
    address = urlsplit(server.url)
    with contextlib.ExitStack() as held:
        known = held.enter_context(contextlib.closing(HTTPConnection(address.netloc)))
        assert ask_for_status(known, server.view_token) == 200
        idle = [held.enter_context(socket.create_connection((address.hostname, address.port), 30))
                for _ in range(260)]
        assert server.get("/runs") == []
        assert idle[0].recv(1) == b""
        assert ask_for_status(known, server.view_token) == 200


def ask_for_status(connection, token):
    connection.request("GET", "/api/v1/status", headers={"Authorization": f"Bearer {token}"})
    response = connection.getresponse()
    response.read()
    return response.status


def test_a_connection_beyond_the_limit_is_closed_at_once(serve):
    server = serve()
    address = urlsplit(server.url)
    with contextlib.ExitStack() as held:
        for _ in range(256):
            known = held.enter_context(contextlib.closing(HTTPConnection(address.netloc)))
            assert ask_for_status(known, server.view_token) == 200
        # The time-out is well short of the server's own for an idle connection.
        last = held.enter_context(socket.create_connection((address.hostname, address.port), 30))
        assert last.recv(1) == b""

    def answers():
        with contextlib.suppress(ConnectionError):
            return server.get("/status")

    wait_until(answers, "room for a connection")


@asynchronous
async def test_streams_leave_room_for_requests(serve):
    server = serve()
    streams = [await connect(server, server.view_token) for _ in range(128)]
    with pytest.raises(websockets.InvalidStatusCode, match="503"):
        await connect(server)
    assert server.get("/runs") == []
    for stream in streams:
        await stream.close()


@pytest.mark.parametrize("tail, limit", [("?wait_s=100", 96), ("/snapshot.vtu", 32)])
def test_waits_and_downloads_are_limited(serve, tail, limit):
    server = serve(small_plume(), ranks=2)
    with ThreadPoolExecutor(limit + 1) as pool:
        with server.frozen_rank(1):
            requests = [pool.submit(server.request, "GET", "/runs/current" + tail,
                                    token=server.view_token) for _ in range(limit + 1)]
            assert str(limit) in assert_problem(next(as_completed(requests)).result(), 503)
        server.act("stop")
    assert sum(request.result().status == 200 for request in requests) == limit


def test_clients_can_name_only_files_in_the_scenario_folder(serve, tmp_path):
    server = serve(small_plume())
    outside = tmp_path / "outside.def"
    outside.write_text("#DEFVAR\nA = IGNORE;\nB = IGNORE;\n#EQUATIONS\nA = B : 1e-3;\n")
    shutil.copy(outside, server.data.parent / "inside.def")

    def post(scenario):
        return server.request("POST", "/runs", {"scenario": scenario})

    post(small_plume(chemistry={"mechanism": "inside.def"})).expect(201)
    for path in (str(outside), "../outside.def"):
        refused = post(small_plume(chemistry={"mechanism": path}))
        assert "inside the scenario folder" in assert_problem(refused, 422, "chemistry.mechanism")
        refused = server.try_patch({"weather": {"file": path}})
        assert "inside the scenario folder" in assert_problem(refused, 422, "weather.file")
    assert_problem(post(str(server.data.parent / "scenario.json")), 422, "scenario")


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """Makes servers start from an installed copy of the program, with a page of its own."""
    share = tmp_path / "usr" / "share" / "downwind"
    (share / "web" / "assets").mkdir(parents=True)
    (share / "web" / "index.html").write_text("<p>page</p>")
    (share / "web" / "assets" / "app.js").write_text("code")
    (share / "private.txt").write_text("not a page")
    (share / "scenarios").symlink_to(ROOT / "scenarios")
    (tmp_path / "usr" / "bin").mkdir()
    monkeypatch.setattr(server_module, "PROGRAM", shutil.copy(PROGRAM, tmp_path / "usr" / "bin"))


def test_pages_need_no_token_and_come_only_from_their_folder(installed, serve):
    server = serve()
    assert "blob" in server.get("/scenarios")

    def page(path, method="GET"):
        return server.request(method, path, token=None, prefix="")

    assert page("/").expect(200) == b"<p>page</p>"
    assert page("/", "HEAD").expect(200) == b""
    assert page("/assets/app.js").headers["Content-Type"].startswith("text/javascript")
    for path in ("/../private.txt", "/assets/%2e%2e/%2e%2e/private.txt", "/index.html%00.png",
                 "/assets", "/missing.js"):
        assert_problem(page(path), 404)
    assert_problem(page("/", "POST"), 405)
