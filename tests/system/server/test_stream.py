"""The WebSocket stream: status, change and action events, and views."""

import base64
import contextlib
import json
import socket
from urllib.parse import urlsplit

import pytest
import websockets

from support.marks import on_1_and_2_ranks
from support.scenarios import ENDLESS_S, STACK, small_plume
from support.server import assert_problem, wait_until
from support.stream import VIEW, asynchronous, connect, expect, reach, receive, send, subscribe


async def messages_so_far(stream):
    """Sends a bad message as a marker, and returns all that arrives before its error."""
    await stream.send("marker")
    messages = []
    while (message := await receive(stream))["type"] != "error":
        messages.append(message)
    return messages


@asynchronous
async def test_the_status_comes_first_with_the_clients_role(serve):
    server = serve(small_plume())
    async with connect(server) as steerer, connect(server, server.view_token) as viewer:
        assert await receive(steerer) == server.get("/status")
        assert await receive(viewer) == server.get("/status") | {"role": "view"}


@asynchronous
async def test_the_stream_checks_the_token_and_the_origin(serve):
    server = serve()
    for options, status in [({"token": "wrong"}, 401), ({"origin": "http://other.example"}, 403)]:
        with pytest.raises(websockets.InvalidStatusCode, match=str(status)):
            await connect(server, **options)
    assert_problem(server.request("GET", "/stream"), 426)


@on_1_and_2_ranks
@asynchronous
async def test_all_clients_are_told_of_changes_actions_and_states(serve, ranks):
    server = serve(small_plume(schedule=[{"at_s": 300, "set": {"wind": {"scale": 2}}}]), ranks)
    async with connect(server) as one, connect(server, server.view_token) as other:
        run = (await receive(one))["run"]["id"]
        await receive(other)
        answer = server.patch({"wind": {"from_deg": 180}})
        del answer["estimate"]
        server.act("advance", to_s=600)
        server.act("resume")
        for stream in (one, other):
            assert await expect(stream, "change") == answer | {
                "type": "change", "run": run, "author": "127.0.0.1", "changes": 1,
                "set": {"wind": {"from_deg": 180}}}
            scheduled = await expect(stream, "change")
            assert (scheduled["time_s"], scheduled["parameters"]["wind"]["scale"]) == (300, 2)
            await expect(stream, "action", run=run, action="advance", time_s=600)
            assert (await expect(stream, "status"))["run"]["state"] == "running"
            await expect(stream, "action", action="resume")
            while (await expect(stream, "status"))["run"]["state"] != "finished":
                pass


@asynchronous
async def test_the_status_keeps_coming_between_slow_steps(serve):
    server = serve(small_plume())
    server.act("resume", pace=0.001)
    async with connect(server) as stream:
        for _ in range(3):
            assert (await receive(stream))["run"].items() >= {"state": "running", "step": 0}.items()


@on_1_and_2_ranks
@asynchronous
async def test_a_paused_or_finished_run_is_shown_at_once(serve, ranks):
    server = serve(small_plume(), ranks)
    for to_s in (0, 300, 1200):
        summary = server.act("advance", to_s=to_s)
        async with connect(server) as stream:
            await subscribe(stream)
            shown = await expect(stream, "slice", time_s=to_s)
            assert shown.items() >= (VIEW | {"run": summary["id"]}).items()
            assert (shown["range"][1] > 0) == (to_s > 0)
            await subscribe(stream, field="rank")
            assert (await expect(stream, "slice", field="rank"))["range"] == [0, ranks - 1]


@on_1_and_2_ranks
@asynchronous
async def test_frames_follow_the_run_and_end_where_it_pauses(serve, ranks):
    server = serve(small_plume(ENDLESS_S), ranks)
    async with connect(server) as one, connect(server) as other:
        await subscribe(one)
        await subscribe(other, field="level", axis="y", at_m=STACK[1])
        await expect(one, "slice", step=0)
        await expect(other, "slice", step=0)
        server.act("resume")
        frames = [await expect(one, "slice") for _ in range(3)]
        assert 0 < frames[0]["step"] < frames[1]["step"] < frames[2]["step"]
        step = server.act("pause")["step"]
        await reach(one, frames[2], step)
        assert (await expect(other, "slice", step=step, field="level", axis="y"))["range"][1] == 1
        server.patch({"adaptation": {"max_level": 2}})
        server.act("adapt")
        while (await expect(other, "slice", step=step))["range"][1] < 2:
            pass


@on_1_and_2_ranks
@asynchronous
async def test_every_pause_is_shown_while_viewers_come_and_go(serve, ranks):
    server = serve(small_plume(ENDLESS_S), ranks)
    for _ in range(5):
        async with connect(server) as stream:
            await subscribe(stream)
            shown = await expect(stream, "slice")
            for _ in range(6):
                server.act("resume")
                shown = await reach(stream, shown, server.act("pause")["step"])
            server.act("resume")


@asynchronous
async def test_a_view_follows_the_queue_and_sees_each_run_end(serve):
    server = serve(ranks=2)
    async with connect(server) as stream:
        await subscribe(stream)
        first = server.post_run(small_plume(), paused=True)["id"]
        await expect(stream, "slice", run=first, step=0)
        second = server.post_run(small_plume(600))["id"]
        server.act("resume")
        await expect(stream, "slice", run=first, time_s=1200)
        await expect(stream, "slice", run=second, time_s=600)


@asynchronous
async def test_a_client_has_several_views_at_once(serve):
    server = serve(small_plume(), ranks=2)
    views = {"map": {}, "column": {"kind": "column"}, "wind": {"kind": "wind"},
             "iso": {"kind": "isosurface", "ppb": 0.1}, "bad": {"field": "O3"},
             **{axis: {"axis": axis, "at_m": 300} for axis in "xyz"}}

    async def names_at(step, count):
        return {(await expect(stream, "slice", step=step))["name"] for _ in range(count)}

    async with connect(server) as stream:
        for name, view in (views | {"ninth": {}}).items():
            await send(stream, type="subscribe", name=name, view=view)
        assert {(await expect(stream, "error"))["name"] for _ in range(2)} == {"bad", "ninth"}
        server.act("step")
        assert await names_at(1, 7) == set(views) - {"bad"}

        await send(stream, type="unsubscribe", name="iso")
        await send(stream, type="subscribe", name="map", view={"field": "level"})
        assert (await expect(stream, "slice"))["view"] == {"field": "level"}
        server.act("step")
        assert await names_at(2, 6) == set(views) - {"bad", "iso"}
        assert "slice" not in {message["type"] for message in await messages_so_far(stream)}


@asynchronous
async def test_watching_does_not_change_the_state_hash(serve):
    server = serve(small_plume(6000), ranks=2)
    unwatched = server.act("advance", to_s=6000)
    server.post_run(small_plume(6000), paused=True)
    async with connect(server) as stream:
        await subscribe(stream)
        await expect(stream, "slice")
        server.act("resume", pace=20000)
        await expect(stream, "slice", time_s=6000)
    assert server.get("/runs/current")["state_hash"] == unwatched["state_hash"]


@pytest.mark.parametrize("ending", ["unsubscribe", "close"])
@asynchronous
async def test_the_ranks_send_nothing_once_nobody_watches(serve, ending):
    server = serve(small_plume(ENDLESS_S, receptors={}))

    def a_step_makes_no_snapshot():
        before = server.get("/status")
        server.act("advance", to_s=before["run"]["time_s"] + 60)
        return server.get("/status")["snapshots"] == before["snapshots"]

    assert a_step_makes_no_snapshot() and server.get("/status")["snapshots"] == 0
    async with connect(server) as stream:
        await subscribe(stream)
        await expect(stream, "slice")
        assert not a_step_makes_no_snapshot()
        if ending == "unsubscribe":
            await send(stream, type="unsubscribe")
            await messages_so_far(stream)
        else:
            await stream.close()
        wait_until(a_step_makes_no_snapshot, "the snapshots to cease")
        if ending == "unsubscribe":
            assert "slice" not in {message["type"] for message in await messages_so_far(stream)}


@asynchronous
async def test_bad_messages_get_an_error_and_the_stream_goes_on(serve):
    server = serve(small_plume())
    async with connect(server) as stream:
        for message in ("", "{", "[]", b"{}", '{"type": "fly"}', '{"type": "subscribe"}'):
            await stream.send(message)
            assert (await expect(stream, "error"))["detail"]
        for changes in ({"axis": "w"}, {"at_m": "high"}, {"field": 3}, {"field": "O3"}):
            await subscribe(stream, **changes)
            assert (await expect(stream, "error"))["key"] == "view." + next(iter(changes))
        await subscribe(stream)
        await expect(stream, "slice")
        await stream.send("x" * 20000)
        await stream.wait_closed()
        assert stream.close_code == 1009


@asynchronous
async def test_closed_connections_free_their_slots(serve):
    server = serve(small_plume())
    for _ in range(300):  # more than the server has room for at once
        async with connect(server) as stream:
            await subscribe(stream)
            await receive(stream)
    async with connect(server) as stream:
        await subscribe(stream)
        await expect(stream, "slice")


@asynchronous
async def test_a_stopping_server_closes_streams_with_code_1001(serve):
    server = serve(small_plume(ENDLESS_S), ranks=2, paused=False)
    async with connect(server) as stream:
        await subscribe(stream)
        await expect(stream, "slice")
        server.stop()
        await stream.wait_closed()
        assert stream.close_code == 1001


def client_frame(text):
    """A short text frame whose mask is all zeros."""
    return bytes([0x81, 0x80 | len(text), 0, 0, 0, 0]) + text.encode()


@contextlib.contextmanager
def stalled_client(server):
    """Subscribes, and then reads nothing."""
    address = urlsplit(server.url)
    with socket.socket() as client:
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        client.connect((address.hostname, address.port))
        client.sendall(
            f"GET /api/v1/stream HTTP/1.1\r\nHost: {address.netloc}\r\nUpgrade: websocket\r\n"
            f"Connection: Upgrade\r\nAuthorization: Bearer {server.token}\r\n"
            f"Sec-WebSocket-Key: {base64.b64encode(bytes(16)).decode()}\r\n"
            "Sec-WebSocket-Version: 13\r\n\r\n".encode())
        assert client.recv(12) == b"HTTP/1.1 101"
        client.sendall(client_frame(json.dumps({"type": "subscribe", "view": VIEW})))
        yield client


@on_1_and_2_ranks
@asynchronous
async def test_a_client_that_never_reads_blocks_nobody_and_is_disconnected(serve, ranks):
    wide = {"min_m": [0, 0, 0], "max_m": [12000, 9000, 1000], "bricks": [60, 60, 1]}
    server = serve(small_plume(ENDLESS_S, domain=wide), ranks, paused=False)
    with stalled_client(server) as stalled:
        async with connect(server, max_size=None) as stream:
            await subscribe(stream)
            for _ in range(4):  # each is larger than all that the stalled client's sockets hold
                shown = await expect(stream, "slice")
                assert shown["counts"]["triangles"] > 20000
            await reach(stream, shown, server.act("pause")["step"])

        # The error replies to these fill its queue, which is quicker than the stall timeout.
        with pytest.raises(ConnectionError):
            for _ in range(100000):
                stalled.sendall(client_frame("?") * 100)
    assert server.act("step")["state"] == "paused"
