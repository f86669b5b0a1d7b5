"""Several clients steering one run: If-Match, authors, and commands on the stream."""

import functools
from concurrent.futures import ThreadPoolExecutor

from support.program import run_scenario
from support.scenarios import ENDLESS_S, small_plume
from support.server import assert_problem
from support.stream import asynchronous, command, connect, expect, receive, send, subscribe

TURN = {"wind": {"from_deg": 200}}


def etag_of(server, run="current"):
    return server.request("GET", f"/runs/{run}/parameters").headers["ETag"]


def patch_if(server, tags, change=TURN, run="current"):
    return server.request("PATCH", f"/runs/{run}/parameters", change, {"If-Match": tags})


def test_if_match_accepts_only_the_current_etag(serve):
    server = serve(small_plume(schedule=[{"at_s": 300, "set": {"wind": {"scale": 2}}}]))
    first = etag_of(server)
    server.act("step")
    second = patch_if(server, first).headers["ETag"]
    assert first != second == etag_of(server)
    for tags in (first, "W/" + second, second.strip('"'), f'"other", {first}', ""):
        assert_problem(patch_if(server, tags, {"wind": {"from_deg": 10}}), 412)
    assert server.get("/runs/current/parameters")["wind"]["from_deg"] == 200

    patch_if(server, f'{first}, {second},"other"', run="run-0001").expect(200)
    last = patch_if(server, "*").headers["ETag"]
    server.act("advance", to_s=300)
    assert_problem(patch_if(server, last), 412)  # the scheduled change has changed the ETag
    assert_problem(patch_if(server, last, run="run-0002"), 404)


def test_an_etag_never_matches_another_run(serve):
    server, other = serve(small_plume()), serve(small_plume())
    etag = etag_of(server)
    assert_problem(patch_if(other, etag), 412)
    server.post_run(small_plume(), paused=True, replace=True)
    assert_problem(patch_if(server, etag), 412)
    patch_if(server, etag, run="run-0001").expect(200)


def test_no_update_is_lost_among_racing_clients(serve):
    server = serve(small_plume(ENDLESS_S), ranks=2, paused=False)

    def add_one(_):
        while True:
            read = server.request("GET", "/runs/current/parameters")
            change = {"sources": {"stack": {"scale": read.json()["sources"]["stack"]["scale"] + 1}}}
            if (written := patch_if(server, read.headers["ETag"], change)).status != 412:
                return written.expect(200)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(add_one, range(30)))
    assert [entry["set"]["sources"]["stack"]["scale"] for entry in server.journal()] == list(
        range(2, 32))


def test_the_journal_names_each_author(serve):
    server = serve(small_plume())

    def patch_as(name):
        return server.request("PATCH", "/runs/current/parameters", TURN, {"Downwind-Author": name})

    patch_as("Zoë's script".encode()).expect(200)
    server.patch(TURN)
    for name in ("", "x" * 101, b"Zo\xEB", "a\tb", "schedule", "rule cut"):
        assert_problem(patch_as(name), 422, "Downwind-Author")
    assert [entry["author"] for entry in server.journal()] == ["Zoë's script", "127.0.0.1"]


@asynchronous
async def test_every_client_sees_every_change_in_one_order(serve):
    server = serve(small_plume(ENDLESS_S), ranks=2, paused=False)
    streams = [await connect(server, token) for token in [server.token] * 3 + [server.view_token]]
    for stream in streams:
        await receive(stream)
    for turn in range(5):
        for number, stream in enumerate(streams[:3]):
            await send(stream, type="patch", id=turn, author=f"client {number}",
                       set={"wind": {"from_deg": 10 * turn + number}})
        server.patch({"wind": {"from_deg": 100 + turn}})

    heard = [[await expect(stream, "change") for _ in range(20)] for stream in streams]
    assert all(changes == heard[0] for changes in heard)
    assert [change["changes"] for change in heard[0]] == list(range(1, 21))
    assert [(change["step"], change["author"], change["set"]) for change in heard[0]] == [
        (entry["step"], entry["author"], entry["set"]) for entry in server.journal()]
    for stream in streams:
        await stream.close()


@asynchronous
async def test_steering_by_the_stream_equals_a_schedule(serve, tmp_path):
    server = serve(small_plume(), ranks=2)
    async with connect(server) as stream:
        await command(stream, type="action", action="advance", to_s=480)
        await send(stream, type="patch", id=1, set={"wind": {"from_deg": 90}})
        await send(stream, type="patch", id=2, set=TURN, if_changes=1, run="run-0001")
        await send(stream, type="action", id=3, action="advance", to_s=1200)
        replies = [await expect(stream, "reply") for _ in range(3)]
    assert [(reply["id"], reply["status"]) for reply in replies] == [(1, 200), (2, 200), (3, 200)]
    scheduled = run_scenario(small_plume(schedule=[{"at_s": 480, "set": TURN}]), tmp_path / "out")
    assert replies[2]["body"]["state_hash"] == scheduled["state_hash"]


@asynchronous
async def test_a_stream_stays_alive_during_its_own_advance(serve):
    server = serve(small_plume(ENDLESS_S))
    async with connect(server) as stream:
        await subscribe(stream)
        await send(stream, type="action", id="far", action="advance", to_s=ENDLESS_S)
        while (await expect(stream, "slice"))["step"] == 0:
            pass
        await send(stream, type="action", id="halt", action="pause")
        replies = [await expect(stream, "reply") for _ in range(2)]
        assert {reply["id"] for reply in replies} == {"far", "halt"}
        assert replies[0]["body"]["step"] == replies[1]["body"]["step"]

        for number in range(65):
            await send(stream, type="action", id=number, action="advance", to_s=ENDLESS_S)
        assert (await expect(stream, "reply", id=64))["status"] == 503


@asynchronous
async def test_bad_commands_and_viewers_are_refused(serve):
    server = serve(small_plume())
    deep = functools.reduce(lambda inner, _: {"a": inner}, range(40), {})
    async with connect(server) as stream, connect(server, server.view_token) as viewer:
        for client, message, status, key in [
            (viewer, {"type": "patch", "set": TURN}, 403, None),
            (viewer, {"type": "action", "action": "step"}, 403, None),
            (stream, {"type": "patch", "set": TURN, "id": None}, 422, "id"),
            (stream, {"type": "patch"}, 422, "set"),
            (stream, {"type": "patch", **TURN}, 422, "wind"),
            (stream, {"type": "patch", "set": deep}, 422, None),
            (stream, {"type": "patch", "set": {"wind": {"speed_m_s": -1}}}, 422, "wind.speed_m_s"),
            (stream, {"type": "patch", "set": TURN, "author": "schedule"}, 422, "author"),
            (stream, {"type": "patch", "set": TURN, "if_changes": "0"}, 422, "if_changes"),
            (stream, {"type": "patch", "set": TURN, "if_changes": 1}, 412, None),
            (stream, {"type": "action", "action": "fly"}, 422, "action"),
            (stream, {"type": "action", "action": "step", "run": 1}, 422, "run"),
            (stream, {"type": "action", "action": "step", "run": "none"}, 404, None),
        ]:
            reply = await command(client, **message)
            assert (reply["status"], reply["body"].get("key")) == (status, key), message
    assert server.get("/status")["run"].items() >= {"step": 0, "changes": 0}.items()
