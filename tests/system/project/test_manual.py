"""The manual's links lead somewhere, and its examples work. See docs/contributing.md."""

import contextlib
import json
import re
from urllib.parse import unquote, urlsplit

import jsonschema
import pytest

from support.example_runner import ExampleRunner, install_shrunk, shrink
from support.manual import PAGES, Block, Page
from support.program import downwind, run_scenario
from support.server import Server
from support.stream import asynchronous, connect, receive, subscribe

RUNNABLE = ("sh", "python", "c")
KNOWN_LANGUAGES = {*RUNNABLE, "json", "text", ""}

# These additions give power-station every output that the manual's examples use.
EXTRAS = ["time.duration_s=3600", "tracers.SO2={}", "sources.stack.rates_kg_h.SO2=80",
          "sources.stack.tag=unit-1", "deposition.SO2.dry_m_s=0.01", "chemistry.budget=reactions",
          'limits.ozone={"species": "O3", "mean_h": 8, "ug_m3": 120}', "maps.cells=16"]


def pages_with(*languages):
    return [pytest.param(page, id=page.name) for page in PAGES if page.blocks(*languages)]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return install_shrunk(tmp_path_factory.mktemp("prefix"))


@pytest.fixture(scope="module")
def plant(prefix):
    return prefix / "share/downwind/scenarios/power-station.json"


@pytest.fixture(scope="module")
def finished_run(plant, tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished") / "run"
    run_scenario(plant, folder, sets=EXTRAS)
    return folder


@contextlib.contextmanager
def steered_server(plant, folder):
    server = Server(folder, plant)
    try:
        server.act("step")
        server.patch({"wind": {"from_deg": 260}})
        yield server
    finally:
        server.stop()


@pytest.fixture
def server(plant, tmp_path):
    """Each page has its own, since examples may replace the active run."""
    with steered_server(plant, tmp_path / "server") as server:
        yield server


def test_links_and_anchors():
    broken = []
    for page in PAGES:
        for link in page.links():
            parts = urlsplit(unquote(link))
            target = page.path.parent / parts.path if parts.path else page.path
            if not parts.scheme and not (target.exists() and (
                    not parts.fragment or parts.fragment in Page(target.resolve()).anchors())):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_the_readme_links_to_every_page():
    readme, *others = PAGES
    assert {page.name for page in others} <= {urlsplit(link).path for link in readme.links()}


def test_every_code_block_has_a_known_language():
    assert {page.name: other for page in PAGES
            if (other := page.languages() - KNOWN_LANGUAGES)} == {}


@pytest.mark.parametrize("page", pages_with(*RUNNABLE))
def test_examples_run_in_order(page, prefix, finished_run, server, tmp_path):
    blocks = page.blocks(*RUNNABLE)
    has_own_server = any(re.search(r"(downwind|run\.sh) serve", block.text) for block in blocks)
    with ExampleRunner(tmp_path / "home", prefix, finished_run,
                       None if has_own_server else server) as runner:
        for block in blocks:
            runner.run(block)


@pytest.mark.parametrize("command", ["", "serve", "run", "optimise", "resume", "replay", "check",
                                     "box", "import"])
def test_the_examples_in_help_run(command, prefix, finished_run, server, tmp_path):
    examples = downwind(*command.split(), "--help").stdout.partition("\nExample")[2]
    lines = examples.splitlines()[1:]
    assert lines
    with ExampleRunner(tmp_path / "home", prefix, finished_run,
                       server if command == "replay" else None) as runner:
        for number, line in enumerate(lines, 1):
            runner.run(Block(f"example {number}", "sh", line))


def documents_in(block):
    """A JSON block is a document, or some members of one, or one such member on each line."""
    if block.text.startswith("{"):
        return [json.loads(block.text)]
    try:
        return [json.loads(f"{{{block.text}}}")]
    except json.JSONDecodeError:
        return [json.loads(f"{{{line}}}") for line in block.text.splitlines()]


def compound_keys(value):
    """The keys with an underscore, at any depth. Other keys may be names that a user chose."""
    if isinstance(value, dict):
        return {key for key in value if "_" in key} | compound_keys([*value.values()])
    return set().union(*map(compound_keys, value)) if isinstance(value, list) else set()


@pytest.fixture
def real_outputs(server, finished_run):
    outputs = [server.get("/status"), server.journal()[0],
               server.try_patch({"wind": {"sped": 1}}).json(),
               *(json.loads((finished_run / name).read_text())
                 for name in ("summary.json", "statistics.json"))]

    @asynchronous
    async def add_view_header():
        async with connect(server) as stream:
            await subscribe(stream, field="O3")
            while (message := await receive(stream))["type"] != "slice":
                continue
            outputs.append(message)

    add_view_header()
    return outputs


@pytest.mark.parametrize("page", pages_with("json"))
def test_json_is_part_of_a_scenario_or_like_a_real_output(page, server, real_outputs, tmp_path):
    schema = server.get("/schema.json")
    source = schema["properties"]["sources"]["additionalProperties"]
    for block in page.blocks("json"):
        for document in documents_in(block):
            if "time" in document and {"domain", "sources"} & document.keys():
                assert run_scenario(shrink(document), tmp_path / "run")["state"] == "finished"
            elif part := next((part for part in (schema, source)
                               if document.keys() <= part["properties"].keys()), None):
                jsonschema.validate(document, part | {"required": []})
            else:
                closest = max(real_outputs, key=lambda real: len(document.keys() & real.keys()))
                assert document.keys() - closest.keys() == set(), block.place
                assert compound_keys(document) - compound_keys(closest) == set(), block.place
