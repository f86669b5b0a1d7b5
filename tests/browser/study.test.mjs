/** Follows a study from its upload to its downloads, and checks the page against the files. */
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { appendFile, readFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, it } from "node:test";
import { promisify } from "node:util";

import { useDashboard } from "./fixture.mjs";
import { HOUR_S, rowOfReceptors, TINY } from "./scenario.mjs";
import { assertNear, PROGRAM, Server, waitUntil } from "./server.mjs";

const execute = promisify(execFile);

/** The middle hour is missing. */
const RATES =
  "time,TRACER (kg/h)\n2026-06-21 06:00,96\n2026-06-21 07:00,\n2026-06-21 08:00,96\n2026-06-21 09:00,96\n2026-06-21 10:00,96\n2026-06-21 11:00,96\n";
const UPLOADED = {
  ...TINY,
  time: { ...TINY.time, duration_s: 2.25 * HOUR_S },
  sources: { kiln: { position_m: [2000, 4000, 50], hourly: "rates/kiln.csv" } },
};

describe("a study", () => {
  let server, dashboard, page;
  useDashboard(
    () => Server.start([]),
    (made) => ({ server, dashboard, page } = made),
  );

  async function show(scenario, seconds = 0) {
    const { id } = await server.startPaused(scenario);
    const summary = await server.advance(seconds);
    await dashboard.waitForRun(id);
    await dashboard.waitForStep(summary.step);
    return summary;
  }

  async function actOnListed(id, action) {
    await dashboard.find("button", "Runs").click();
    await dashboard.find("listitem", id).getByRole("button", { name: action }).click();
  }

  async function finish() {
    await server.act("resume");
    return server.request("GET", "/runs/current?wait_s=60");
  }

  it("refuses an upload with a repeated key, or a file that is absent, unclear or wrong", async () => {
    async function assertRefused(files, reason) {
      await dashboard.upload(files);
      await page.getByRole("alert").filter({ hasText: reason }).waitFor();
      assert.ok(!(await page.getByRole("alert").innerText()).includes(server.data));
    }
    const text = JSON.stringify(UPLOADED);
    await dashboard.waitForText("No run is active");
    await assertRefused(
      { "s.json": text.replace('"sources":{', '"sources":{"kiln":{},\n') },
      /^s\.json: line 2.*kiln/,
    );
    await assertRefused({ "s.json": text }, '"rates/kiln.csv" is not among the files');
    const other = { ...UPLOADED.sources.kiln, hourly: "old/kiln.csv" };
    const twice = JSON.stringify({ ...UPLOADED, sources: { ...UPLOADED.sources, other } });
    await assertRefused({ "s.json": twice, "kiln.csv": RATES }, "different names");
    const reacting = JSON.stringify({ ...TINY, chemistry: { mechanism: "m.def" } });
    await assertRefused({ "s.json": reacting, "m.def": "#EQUATIONS\nA = ;" }, /m\.def/);
    dashboard.assertNoErrors(/status of 4(00|22)/);
  });

  it("takes a file that is named with its folder, and shows each warning as it arises", async () => {
    const schedule = [{ at_s: 2 * HOUR_S, set: { sources: { spare: { scale: 2 } } } }];
    const sources = { ...UPLOADED.sources, spare: TINY.sources.kiln };
    const scenario = JSON.stringify({ ...UPLOADED, sources, schedule });
    await dashboard.uploadPaused({ "s.json": scenario, "kiln.csv": RATES });
    const warnings = dashboard.find("list", "Warnings");
    await warnings.getByText("no rate for 1 of").waitFor();
    await dashboard.assertAccessible();

    await server.patch({ sources: { spare: null } });
    await server.act("advance", { to_s: 2 * HOUR_S });
    await warnings.getByText(/spare/).waitFor();
  });

  it("gives one download that repeats a run which was steered, adapted and extended", async () => {
    await dashboard.set("From", 250);
    await dashboard.press("Adapt now");
    await finish();
    await dashboard.steer(() => page.getByRole("button", { name: "Extend by" }).click());
    const { id, state_hash } = await finish();

    const download = await dashboard.startDownload("All that repeats");
    assert.equal(download.suggestedFilename(), `${id}-replay.zip`);
    const cwd = server.data;
    await execute("cmake", ["-E", "tar", "xf", await download.path()], { cwd });
    await execute(PROGRAM, ["replay", id, "--out", "again"], { cwd });
    const again = JSON.parse(await readFile(join(cwd, "again", "summary.json"), "utf8"));
    assert.deepEqual(
      [again.time_s, again.state_hash],
      [1.5 * UPLOADED.time.duration_s, state_hash],
    );
  });

  it("runs again as the run began, and not as its schedule and its rule left it", async () => {
    const schedule = [{ at_s: HOUR_S, set: { sources: { kiln: { scale: 0.5 } } } }];
    const sources = {
      ...TINY.sources,
      vent: { position_m: [2000, 1000, 50], rates_kg_h: { DUST: 96 } },
    };
    const when = { receptor: "school", species: "TRACER", above_ppb: 1 };
    const rules = { curtail: { when, set: { sources: { vent: { scale: 0.5 } } } } };
    const tracers = { ...TINY.tracers, DUST: { molar_mass_g_mol: 46 } };
    await show({ ...TINY, tracers, sources, schedule, rules }, HOUR_S / 2);
    await dashboard.set("TRACER", 192);
    const first = await finish();
    assert.ok(first.budget_kg.DUST.emitted > 100 && first.budget_kg.DUST.emitted < 180);
    await dashboard.press("Run again");
    const second = await finish();
    assert.ok(second.id !== first.id && second.state_hash === first.state_hash);

    await dashboard.waitForRun(second.id);
    await actOnListed(first.id, "Open");
    await dashboard.waitForRun(first.id);
    await dashboard.press("Run with the changes from the start");
    assertNear((await finish()).budget_kg.TRACER.emitted, 192 + 96, 1e-6);
  });

  it("opens an earlier run to view, download and extend, while the active one stays so", async () => {
    const active = await show({ ...TINY, maps: { cells: 0 } });
    await dashboard.find("button", "Download").click();
    assert.ok(
      await page.getByRole("button", { name: "This run keeps no ground maps" }).isDisabled(),
    );
    await page.keyboard.press("Escape");

    const earlier = await server.request("GET", "/runs/run-0001");
    await actOnListed(earlier.id, "Open");
    await dashboard.waitForStep(earlier.step);
    await dashboard.waitForValue("From", 250);
    const download = await dashboard.startDownload("Ground maps");
    assert.equal(download.suggestedFilename(), "run-0001-ground.nc");
    const field = await dashboard.startDownload("The whole field");
    assert.equal(field.suggestedFilename(), "run-0001-snapshot.vtu");
    await dashboard.steer(() => page.getByRole("button", { name: "Extend by" }).click());
    await dashboard.waitForState("paused");
    assert.equal((await server.summary()).id, active.id);
    assert.equal((await server.request("GET", "/runs")).at(-1).id, active.id);
    await dashboard.find("button", `Back to ${active.id}`).click();
    await dashboard.waitForStep(0);
  });

  it("says why a download fails", async () => {
    await appendFile(join(server.data, "runs", "run-0002", "statistics.json"), "edited");
    await actOnListed("run-0002", "Open");
    await dashboard.waitForRun("run-0002");
    await dashboard.find("button", "Download").click();
    await page.getByRole("button", { name: "Means, highs" }).click();
    await page.locator(".menu").getByRole("alert").getByText("statistics.json").waitFor();
    await page.keyboard.press("Escape");
    await page.getByRole("button", { name: "Back to run" }).click();
    dashboard.assertNoErrors(/status of 409/);
  });

  it("shows the figures of the moment looked back at, and says what each download covers", async () => {
    const { id } = await show({ ...TINY, time: { ...TINY.time, step_s: 60 } }, 1.5 * HOUR_S);
    const line_m = [
      [1000, 1000, 1],
      [3000, 1000, 1],
    ];
    await server.patch({ sources: { road: { line_m, rates_kg_h: { TRACER: 1 } } } });
    await dashboard.waitForStep((await finish()).step);
    await page.locator(".outline.road").waitFor({ state: "attached" });
    await lookBackToTheMiddle();
    await dashboard.waitForText("Up to 21 Jun 07:00");
    await dashboard.waitForText("+96 kg");
    await page.locator(".outline.road").waitFor({ state: "detached" });
    await dashboard.waitForText("These are the present settings, at 21 Jun 08:00.");

    const asked = page.waitForRequest(/map\.png/);
    assert.match(String(await dashboard.download("Map for a report")), /^.PNG/);
    const query = Object.fromEntries(new URL((await asked).url()).searchParams);
    const ticks = (await page.locator(".legend span").allInnerTexts()).map(Number);
    assert.deepEqual(
      [query.kind, query.units, query.scale, query.time_s, Number(query.max)],
      ["column", "mg_m2", "log", "3600", Math.max(...ticks)],
    );
    await dashboard.find("button", "Download").click();
    await dashboard.find("group", `${id} at 21 Jun 07:00`).getByText("The whole field").waitFor();
    await dashboard
      .find("group", `${id} from its start to 21 Jun 08:00`)
      .getByText("Receptor values")
      .waitFor();
    await dashboard.assertAccessible();
    await page.keyboard.press("Escape");
  });

  async function lookBackToTheMiddle() {
    const timeline = dashboard.find("slider", "Timeline");
    await waitUntil("the page is at 07:00", async () => {
      await timeline.click();
      return (await page.locator(".clock time").innerText()).startsWith("07:00");
    });
    await dashboard.waitForCaption("07:00");
  }

  it("compares runs at the same moment, or says that they have none", async () => {
    const { id } = await server.summary();
    const startingAt = (hour) => ({
      ...TINY,
      time: { ...TINY.time, start: `2026-06-21T${hour}:00:00Z` },
    });
    const ours = await show(startingAt("07"), 2 * HOUR_S);
    await actOnListed(id, "Compare");
    await dashboard.waitForCaption(
      /minus that of.*the latest that both have stored · 21 Jun 08:00/,
    );
    // After one hour at 2 m/s the plume is short of 11 km, which the other reached in two.
    assert.ok((await dashboard.readTooltip(11 / 12, 0.5))[0] < -1);
    await dashboard.find("button", "Download").click();
    assert.ok(await dashboard.find("button", "Map for a report Not of a difference").isDisabled());
    await dashboard.find("group", `${ours.id} from its start to 21 Jun 09:00`).waitFor();
    await page.keyboard.press("Escape");

    await server.startPaused(startingAt("18"));
    await server.advance(HOUR_S);
    await dashboard.waitForCaption(new RegExp(`${id} at 21 Jun 07:00 · 21 Jun 19:00`));
    await dashboard.waitForText("They cover different times");
    await dashboard.find("button", "Stop comparing").click();
  });

  it("moves the mixing height in a pause, and turns the section", async () => {
    await show(
      {
        ...TINY,
        diffusion: { type: "boundary-layer" },
        weather: { stability: "C", mixing_height_m: 800 },
      },
      600,
    );
    await dashboard.find("radio", "Section").check();
    await dashboard.set("Mixing height", 250);
    await dashboard.waitForText("mixed up to 250 m");
    const line = await page.locator(".mixing-height path").boundingBox();
    assertNear(line.y, (await dashboard.pixelAt(0, 0.25))[1], 4);

    await dashboard.type("Bearing of the section", 45);
    await dashboard.waitForCaption("Towards 45°, SW to NE");
    await dashboard.type("Bearing of the section", "");
    await dashboard.waitForCaption("Along the wind, W to E");
  });

  it("has the mixing height and the cells of the moment looked back at", async () => {
    const then = await server.act("advance", { to_s: HOUR_S });
    await server.act("step");
    await server.patch({
      weather: { mixing_height_m: 750 },
      plume_in_grid: "off",
      adaptation: { max_level: 2 },
    });
    const now = await finish();
    assert.notEqual(now.cells, then.cells);
    await dashboard.waitForStep(now.step);
    await lookBackToTheMiddle();
    const line = await page.locator(".mixing-height path").boundingBox();
    assertNear(line.y, (await dashboard.pixelAt(0, 0.25))[1], 4);
    await dashboard.find("radio", "Ranks").check();
    await page
      .locator(".ranks")
      .getByText(then.cells.toLocaleString("en"), { exact: true })
      .waitFor();
    await dashboard.waitForText("Up to 21 Jun 07:00");
    await dashboard.find("radio", "Map").check();
  });

  it("marks who is over a limit, as the statistics have it, in a table that sorts", async () => {
    const limits = { hourly: { species: "TRACER", mean_h: 1, ug_m3: 60 } };
    await show({ ...TINY, receptors: rowOfReceptors(8), limits }, 2 * HOUR_S);
    const { receptors } = await server.request("GET", "/runs/current/statistics");
    const over = Object.keys(receptors).filter((name) => receptors[name].limits.hourly.ug_m3 > 60);
    assert.ok(over.length > 0 && over.length < 8, String(over));

    await dashboard.find("radio", "Limits").check();
    await dashboard.waitForText(`exceeded at ${over.length} of 8 receptors and on the map`);
    await dashboard.waitForText("Up to 21 Jun 08:00");
    assert.deepEqual((await page.locator("tr.over th").allInnerTexts()).sort(), over);
    assert.deepEqual(await page.locator(".marker.over text").allTextContents(), over);
    const heading = page.locator(".limits thead").getByRole("button", { name: "Receptor" });
    await heading.press("Enter");
    await heading.press("Enter");
    const [name, value] = await page
      .locator(".limits tbody tr")
      .first()
      .locator("> *")
      .allInnerTexts();
    assert.deepEqual(
      [name, Number(value)],
      ["r8", Number(receptors.r8.limits.hourly.ug_m3.toPrecision(4))],
    );
    await dashboard.assertAccessible();
  });

  it("maps the limit's statistic with its outline, and gives it for GIS", async () => {
    const map = await server.request("GET", "/runs/current/map.json?map=limit_hourly_ug_m3");
    await dashboard.find("radio", "Results").check();
    await dashboard.waitForCaption(/highest 1 h mean.*outlined where over 60 µg\/m³/);
    const [column, row] = [16, 16];
    const [value] = await dashboard.readTooltip(
      (column + 0.5) / map.columns,
      (row + 0.5) / map.rows,
    );
    assertNear(value / map.values[row * map.columns + column], 1, 0.005);

    const lastOver = Math.max(...map.values.map((one, at) => (one > 60 ? at % map.columns : 0)));
    const { x, width } = await page.locator(".limit-outline").boundingBox();
    assertNear(x + width, (await dashboard.pixelAt((lastOver + 1) / map.columns, 0))[0], 8);
    await dashboard.assertAccessible();

    assert.match(String(await dashboard.download("Map for a report")), /^.PNG/);
    assert.match(String(await dashboard.download("This result as a raster")), /^II\*/);
    assert.equal(JSON.parse(await dashboard.download("Its contours")).type, "FeatureCollection");
    await dashboard.find("combobox", "Result").selectOption("TRACER_mean_ug_m3");
    await dashboard.waitForCaption("Mean concentration of TRACER");
    await dashboard.find("radio", "Map").check();
  });

  it("maps a release's highs, deposition, dose and arrival, and charts the highest of many receptors", async () => {
    const place = (index) => [1000 + 250 * (index % 40), 1000 + 250 * Math.floor(index / 40), 2];
    const grid = Array.from({ length: 1000 }, (_, at) => [`g${at}`, { position_m: place(at) }]);
    const charted = page.waitForRequest(/receptors\.csv.*receptor=g/);
    await show(
      {
        ...TINY,
        deposition: { TRACER: { dry_m_s: 0.01 } },
        receptors: Object.fromEntries(grid),
        limits: { hourly: { species: "TRACER", mean_h: 1, ug_m3: 10 } },
        maps: { cells: 24, peaks: true },
      },
      HOUR_S,
    );
    const { receptors, statuses } = (await server.request("GET", "/runs/current/limits")).limits
      .hourly;
    await page.locator(".readings").getByText(receptors[0].name, { exact: true }).waitFor();
    assert.ok(statuses.exceeded > receptors.length);
    assert.ok(new URL((await charted).url()).searchParams.getAll("receptor").length <= 7);
    await dashboard.waitForText(`${statuses.exceeded} over a limit`);

    await dashboard.find("radio", "Results").check();
    for (const kind of ["max_1h_ug_m3", "dry_deposition_kg_m2", "dose_ug_s_m3", "arrival_s"]) {
      const map = await server.request("GET", `/runs/current/map.json?map=TRACER_${kind}`);
      await dashboard.find("combobox", "Result").selectOption(`TRACER_${kind}`);
      await dashboard.waitForCaption(map.title);
      const [value] = await dashboard.readTooltip(8.25 / map.columns, 8.25 / map.rows);
      assertNear(value / map.values[8 * map.columns + 8], 1, 0.005);
    }
    await dashboard.find("radio", "Map").check();
  });

  it("charts a year from the server's hourly means, and dates a limit that came late", async () => {
    const asked = page.waitForRequest(/receptors\.csv.*every_s=3600/);
    await show({ ...TINY, time: { ...TINY.time, duration_s: 8760 * HOUR_S } }, 3 * HOUR_S);
    await asked;
    await dashboard.find("combobox", "Unit").selectOption("ppb");
    await dashboard.find("radio", "Means").check();
    await dashboard.set("Limit", 1);
    await dashboard.waitForText("not assessed at 1 of 1 receptor");
    await server.advance(HOUR_S);
    await dashboard.waitForText(/exceeded since 21 Jun 09:/);
    await dashboard.find("combobox", "Averaging").selectOption("0");
    const steady = (await server.probe(TINY.receptors.school.position_m)).TRACER;
    const reading = page.locator(".readings li").filter({ hasText: "school" }).locator("b");
    await waitUntil(
      "the curve ends at the steady value",
      async () => Math.abs(Number(await reading.innerText()) / steady - 1) < 0.05,
    );
  });
});
