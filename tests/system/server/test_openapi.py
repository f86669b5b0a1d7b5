"""The interface against its own OpenAPI document, and the metrics."""

import json
import re
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor

from jsonschema import Draft202012Validator

from support.aermod_study import STUDY
from support.contract import Contract
from support.images import image_files
from support.metrics import read_metrics
from support.program import ROOT
from support.scenarios import EAST, ENDLESS_S, small_plume
from support.stream import VIEW, asynchronous, connect, receive

TURN = {"wind": {"from_deg": 200}}
FULL_SCENARIO = small_plume(
    chemistry={"mechanism": "grs", "budget": "reactions"}, weather={},
    limits={"smoke": {"species": "SMOKE", "mean_h": 8, "ppb": 1}},
    schedule=[{"at_s": 120, "set": {"wind": {"scale": 2}}}],
    rules={"cut": {"when": {"receptor": "town", "species": "SMOKE", "above_ppb": 0.001},
                   "set": {"sources": {"stack": {"scale": 0.5}}}}})


def references(node):
    if isinstance(node, dict):
        yield from [node] if "$ref" in node else []
        node = list(node.values())
    for part in node if isinstance(node, list) else ():
        yield from references(part)


def test_the_document_is_valid_and_agrees_with_the_manual(serve):
    server = serve()
    contract = Contract(server)
    document, components = contract.document, contract.document["components"]
    assert document["openapi"] == "3.1.0" and document["servers"] == [{"url": "/api/v1"}]
    for schema in components["schemas"].values():
        Draft202012Validator.check_schema(schema)
    used = {reference["$ref"] for reference in references(document)}
    assert used | {f"#/components/schemas/{side}Message" for side in ("Client", "Server")} == {
        f"#/components/{kind}/{name}" for kind in set(components) - {"securitySchemes"}
        for name in components[kind]}
    names = [operation["operationId"] for operation in contract.operations.values()]
    assert len(set(names)) == len(names)

    schema = server.get("/schema.json")
    assert components["schemas"]["Scenario"] | {"$schema": schema["$schema"]} == schema
    manual = (ROOT / "docs" / "api.md").read_text()
    assert set(re.findall(r"^\| `([A-Z]+) (/[^`?]*)", manual, re.M)) == set(contract.operations)


def test_the_request_schemas_accept_exactly_what_the_server_does(serve):
    server = serve(small_plume())
    contract = Contract(server)
    patch, action = ("PATCH", "parameters", "ScenarioPatch"), ("POST", "actions", "Action")
    for (method, tail, schema), body in [
        (patch, {"sources": {"stack": {"scale": 2}}}), (patch, {"receptors": {"town": None}}),
        (patch, {"wind": {"speed_m_s": -1}}), (patch, {"wind": {"sped_m_s": 1}}),
        (patch, {"sources": {"stack": {"position_m": [1, 2]}}}),
        (patch, {"balance": {"method": "guess"}}),
        (action, {"action": "step"}), (action, {"action": "fly"}), (action, {"action": "advance"}),
        (action, {"action": "resume", "pace": 0}), (action, {"action": "step", "pace": 1}),
        (("POST", "branches", "NewBranch"), {"time_s": -1}),
        (("POST", "branches", "NewBranch"), {"time_s": "noon"}),
        (("POST", "branches", "NewBranch"), {"time_s": 0, "name": "other"}),
    ]:
        status = server.request(method, f"/runs/current/{tail}", body).status
        assert status == (200 if contract.allows(body, schema) else 422), body


def use_every_request(server):
    for path in ("/status", "/metrics", "/scenarios", "/schema.json", "/openapi.json", "/runs"):
        server.get(path)
    server.request("POST", "/files?name=notes.txt", b"text").expect(201)
    files = {"met.csv": b64encode(b"time,ws,wd\n2026-06-21 07:00,3,250\n").decode(),
             "a.inp": b64encode(STUDY.encode()).decode()}
    for path in ("/checks", "/checks/weather"):
        body = {"scenario": FULL_SCENARIO | {"weather": "met.csv", "site": {"latitude_deg": 50}}}
        server.request("POST", path, body | {"files": files}).expect(200)
    server.request("POST", "/imports", {"aermod": "a.inp", "files": files}).expect(200)
    server.request("POST", "/checks/place", {"scenario": "valley"}).expect(200)
    server.request("POST", "/images", {"image": "a.png", "domain": FULL_SCENARIO["domain"],
                                       "files": image_files("10 0 0 -10 5 15")}).expect(200)
    parent = server.post_run(FULL_SCENARIO, paused=True)["id"]
    queued = server.post_run("power-station", paused=True)["id"]
    server.get(f"/runs/{queued}/parameters")
    server.get("/runs")
    server.request("DELETE", f"/runs/{queued}").expect(204)

    etag = server.request("GET", "/runs/current/parameters").headers["ETag"]
    headers = {"If-Match": etag, "Downwind-Author": "tester"}
    server.request("PATCH", "/runs/current/parameters", {"wind": {"speed_m_s": 6}},
                   headers).expect(200)
    server.act("advance", to_s=600)
    server.act("resume", pace=0.001)
    for action in ("pause", "step", "adapt", "rebalance", "checkpoint"):
        server.act(action)
    server.probe(*EAST)
    for tail in ("?wait_s=0", "/receptors.csv?from_byte=9", "/snapshot.vtu?time_s=0", "/history",
                 "/receptors.csv?receptor=town&every_s=300", "/statistics", "/ground.nc",
                 "/scenario.json", "/frames", "/limits", "/maps", "/report.html", "/place.json",
                 *(f"/{name}?map=limit_smoke_ppb"
                   for name in ("map.png", "map.json", "map.tif", "contours.geojson")),
                 "/status", "/replay.zip", "/limits.csv", "/means.csv?species=SMOKE",
                 "/view?kind=section&from_m=0,0&to_m=1,1&excess=true", "/map.png?width=480"):
        server.get("/runs/current" + tail)
    assert [entry["author"] for entry in server.journal()] == [
        "tester", "schedule", "rule cut", "127.0.0.1"]

    assert server.branch(300)["parent"] == parent
    server.get("/status")
    server.get("/view-token")
    server.get("/standards")
    server.get("/runs")
    server.act("stop", parent)

    sweep = {"time_s": 0, "vary": {"wind.scale": [2]}, "members": 2, "keep_runs": True,
             "draw": {"sources.stack.scale": {"uniform": [1, 2]}}, "priority": 1}
    cut = {"set": {"rules": None, "limits": {"smoke": {"mean_h": 0.25}}}, "time_s": 0,
           "sources": {"stack": {"on_off": True}}}
    for tail, body in (("sweeps", sweep), ("optimisations", cut), ("apportionments", {})):
        study = server.request("POST", f"/runs/{parent}/{tail}", body).expect(201)["id"]
        assert server.get(f"/studies/{study}?wait_s=100")["state"] == "finished"
        server.get(f"/studies/{study}/results.csv")
    server.get("/runs")
    server.get("/studies")
    server.request("DELETE", f"/studies/{study}").expect(204)
    endless = sweep | {"set": {"time": {"duration_s": ENDLESS_S}}}
    study = server.request("POST", f"/runs/{parent}/sweeps", endless).expect(201)["id"]
    server.request("POST", f"/studies/{study}/actions", {"action": "cancel"}).expect(200)


def provoke_every_error(server, contract):
    for method, pattern in contract.operations:
        path = re.sub("{.*}", "none", pattern) + ("?x=1&y=1&z=1" if "probe" in pattern else "")
        body = {"time_s": 0} if method in ("POST", "PATCH") else None
        server.request(method, path, body, token="wrong").expect(401)
        server.request(method, path, body, {"Origin": "null"}).expect(403)
        if method != "GET":
            server.request(method, path, body, token=server.view_token).expect(403)
        if "{" in pattern:
            server.request(method, path, body).expect(404)
        if body and pattern != "/files":
            server.request(method, path, "{").expect(400)
            server.request(method, path, b" " * (5 << 20)).expect(413)
            known = pattern.format(id="current", study="study-0001")
            server.request(method, known, {"odd": 1}).expect(422)
    server.request("GET", "/stream").expect(426)
    server.request("GET", "/runs/current/probe?x=1").expect(422)
    server.request("GET", "/runs/current?wait_s=soon").expect(422)
    server.request("PATCH", "/runs/current/parameters", TURN, {"If-Match": '"old"'}).expect(412)
    server.request("PATCH", "/runs/run-0001/parameters", TURN).expect(409)


async def use_every_message(server, contract):
    heard = set()
    async with connect(server) as stream:
        contract.seen.add(("GET", "/stream", 101))
        for message in [
            {"type": "subscribe", "name": "map", "view": VIEW}, {"type": "unsubscribe"},
            {"type": "patch", "id": 1, "set": TURN, "author": "tester"},
            {"type": "patch", "id": 2, "set": TURN, "if_changes": 0},
            {"type": "action", "id": "last", "run": "current", "action": "advance", "to_s": 600},
        ]:
            contract.check(message, "ClientMessage")
            await stream.send(json.dumps(message))
        await stream.send("nonsense")
        while not heard >= {"status", "change", "action", "error", 1, 2, "last"}:
            message = await receive(stream)
            if message["type"] != "slice":
                contract.check(message, "ServerMessage")
                heard.add(message.get("id", message["type"]))


@asynchronous
async def test_every_route_answers_as_the_document_says(serve):
    server = serve(ranks=2)
    contract = Contract(server)
    use_every_request(server)
    provoke_every_error(server, contract)
    await use_every_message(server, contract)
    succeeded = {(method, pattern) for method, pattern, status in contract.seen if status < 400}
    assert succeeded == set(contract.operations)


def test_the_metrics_follow_the_run_and_the_clients(serve):
    server = serve(ranks=2)
    assert not any(name.startswith("downwind_run_") for name, *_ in read_metrics(server))
    run = server.post_run(small_plume(), paused=True)["id"]
    server.post_run(small_plume(), paused=True)
    server.patch(TURN)
    summary = server.act("advance", to_s=300)
    server.request("GET", "/status", token="wrong")
    metrics = read_metrics(server)
    assert metrics.items() >= {
        ("downwind_ranks",): 2, ("downwind_streams",): 0, ("downwind_frames_total",): 0,
        ("downwind_runs", "paused"): 1, ("downwind_runs", "queued"): 1,
        ("downwind_run_state", run, "paused"): 1, ("downwind_run_steps_total", run): 5,
        ("downwind_run_time_seconds", run): 300, ("downwind_run_changes_total", run): 1,
        ("downwind_run_cells", run): summary["cells"],
        ("downwind_run_puffs", run): summary["puffs"],
        ("downwind_http_responses_total", "201"): 2, ("downwind_http_responses_total", "401"): 1,
    }.items()
    assert 1e6 < metrics["process_resident_memory_bytes",] < 2 * summary["peak_rss_bytes"]


def test_the_status_and_the_metrics_do_not_wait_for_the_solver(serve):
    server = serve(small_plume(), ranks=2)
    with ThreadPoolExecutor() as pool, server.frozen_rank(1):
        stepping = pool.submit(server.act, "step")
        for _ in range(50):
            assert read_metrics(server)["downwind_run_steps_total", "run-0001"] == 0
            assert server.get("/status")["run"]["step"] == 0
        assert not stepping.done()
    assert stepping.result()["step"] == 1
