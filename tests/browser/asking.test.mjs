/** Tests asking backwards from an empty server: the shares, the least cut, and its run. */
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, it } from "node:test";

import { Dashboard } from "./dashboard.mjs";
import { useDashboard } from "./fixture.mjs";
import { HOUR_S } from "./scenario.mjs";
import { assertNear, Server, waitUntil } from "./server.mjs";

const LEVEL = 200;
const RATES_KG_H = { boiler: 420, "<b>dryer": 110, kiln: 160 };
const stack = (name, position_m) => ({
  [name]: { position_m, rates_kg_h: { SO2: RATES_KG_H[name] } },
});

/** It has no tags, and its limit is for colder air than the site's. */
const WORKS = {
  name: "works",
  time: { start: "2026-03-02T09:00:00Z", duration_s: 3 * HOUR_S, step_s: 600 },
  domain: { min_m: [-1000, -1500, 0], max_m: [3000, 1500, 1500], bricks: [2, 2, 1] },
  weather: { speed_m_s: 4, from_deg: 250, stability: "D" },
  background_ppb: { SO2: 4 },
  sources: {
    ...stack("boiler", [0, 0, 45]),
    ...stack("<b>dryer", [300, 350, 20]),
    ...stack("kiln", [500, -100, 30]),
  },
  receptors: { school: { position_m: [1500, 650, 2] }, village: { position_m: [1700, -180, 2] } },
  limits: { hourly: { species: "SO2", ug_m3: LEVEL, mean_h: 1, reference_k: 273.15 } },
  adaptation: { max_level: 0 },
  maps: { cells: 24 },
  output: { puff_level: 0 },
};

const numberIn = (text) => parseFloat(text.replaceAll(",", "").replace("−", "-"));

/** The page gives four digits. */
const assertShown = (text, value) => assertNear(numberIn(text), value, 6e-4 * value + 1e-3);

/** By each row's heading, the texts of its other cells. */
async function rowsOf({ page }, name) {
  const table = page.getByRole("table", { name, exact: true });
  await table.waitFor();
  const rows = await table
    .locator("tbody tr, tfoot tr")
    .evaluateAll((all) => all.map(({ cells }) => [...cells].map((cell) => cell.textContent)));
  return Object.fromEntries(rows.map(([heading, ...cells]) => [heading, cells]));
}

describe("asking backwards", () => {
  let browser, server, dashboard, page, other;
  useDashboard(
    () => Server.start(["-n", "2"]),
    (made) => ({ browser, server, dashboard, page } = made),
    { viewport: { width: 1280, height: 800 } },
  );
  const press = (name) => dashboard.find("button", name).click();
  const answer = ({ page }) => page.locator(".answer");
  const newest = async () => (await server.request("GET", "/studies")).at(-1);
  const statisticsOf = async (runId) =>
    JSON.parse(await readFile(join(server.data, "runs", runId, "statistics.json"), "utf8"));

  it("charts a limit's own means, by mass in its law's air", async () => {
    await dashboard.uploadPaused({ "works.json": JSON.stringify(WORKS) });
    await server.act("advance", { to_s: 2 * HOUR_S });
    await server.patch({ weather: { from_deg: 275 } });
    await server.act("advance", { to_s: 3 * HOUR_S });
    await dashboard.waitForState("finished");

    const ugPerPpb = 64.06 / 22.414;
    await dashboard.waitForValue("Limit", LEVEL);
    await dashboard.find("combobox", "Unit").selectOption("ppb");
    await waitUntil("the line is at the level in ppb", async () => {
      const ppb = await dashboard.find("textbox", "Limit").inputValue();
      return Math.abs(ppb - LEVEL / ugPerPpb) < 0.02;
    });
    await dashboard.find("combobox", "Unit").selectOption("µg/m³");
    await dashboard.waitForValue("Limit", LEVEL);
    const { highs } = (await statisticsOf("run-0001")).receptors.village.species.SO2["1h"];
    const last = ugPerPpb * highs.find(({ end_s }) => end_s === 3 * HOUR_S).ppb;
    const reading = page.locator(".readings li").filter({ hasText: "village" }).locator("b");
    await waitUntil(
      "the curve ends at the last hour's mean",
      async () => Math.abs(numberIn(await reading.innerText()) / last - 1) < 0.005,
    );
  });

  it("gives each source's share at a receptor that is over, and on the map", async () => {
    await dashboard.find("radio", "Limits").check();
    await press("Why? Ask about school");
    await press("Find the shares");
    const rows = await rowsOf(dashboard, "Shares at school");
    const { run } = await newest();

    // The hour that sets the statistic is the highest.
    const { limits, species } = (await statisticsOf("run-0001")).receptors.school;
    const { end_s } = species.SO2["1h"].highs[0];
    const tagged = (await statisticsOf(run)).receptors.school.species;
    const ugPerPpb = limits.hourly.ug_m3 / limits.hourly.ppb;
    const copies = { boiler: "boiler", "<b>dryer": "_b_dryer", kiln: "kiln" };
    for (const [name, copy] of Object.entries(copies)) {
      const { ppb } = tagged[`SO2_from_${copy}`]["1h"].highs.find((high) => high.end_s === end_s);
      assertShown(rows[name][2], ppb * ugPerPpb);
      assert.equal(rows[name][1], `${Math.round((100 * ppb) / limits.hourly.ppb)}%`);
    }
    assertShown(rows.Background[2], 4 * ugPerPpb);
    await dashboard.waitForText("The largest source is boiler");

    await dashboard.find("table", "Shares at school").getByRole("button", { name: "kiln" }).click();
    await dashboard.waitForCaption(new RegExp(`SO2_from_kiln.*${run}`));
    const map = await server.request("GET", `/runs/${run}/map.json?map=SO2_from_kiln_max_1h_ug_m3`);
    const [column, row] = [16, 10];
    const [value] = await dashboard.readTooltip(
      (column + 0.5) / map.columns,
      (row + 0.5) / map.rows,
    );
    assertNear(value / map.values[row * map.columns + column], 1, 0.005);
    assert.match(String(await dashboard.download("This result as a raster")), /^II\*/);
    await dashboard.assertAccessible();
  });

  it("finds the least cut in one press, for the run as it was steered", async () => {
    await press("Find the least cut");
    const words = await answer(dashboard).innerText();
    const { id, scales, run } = await newest();
    const { sources, weather } = await server.request("GET", `/runs/${run}/parameters`);
    assert.equal(weather.from_deg, 275);
    let cut_kg = 0;
    for (const [name, { scale }] of Object.entries(sources)) {
      assert.equal(scale, scales[name]);
      cut_kg += 3 * RATES_KG_H[name] * (1 - scale);
      if (scale < 1)
        assertNear(words.match(`${name} by ([\\d.]+)%`)[1] - 0.05, 100 * (1 - scale), 0.05);
    }
    assertShown(words.match(/That is (\S+)/)[1], cut_kg);
    const { receptors } = await statisticsOf(run);
    const worst = Math.max(...Object.values(receptors).map(({ limits }) => limits.hourly.ug_m3));
    assert.ok(worst <= LEVEL && worst > 0.98 * LEVEL);
    assertShown(words.match(/is then (\S+)/)[1], worst);

    const { table } = await server.request("GET", `/studies/${id}`);
    const trials = await rowsOf(dashboard, "Trials");
    assert.equal(Object.keys(trials).length, table.length);
    for (const { trial, limits } of table)
      assertShown(trials[trial][2], limits.hourly.at_receptors.ug_m3);
  });

  it("opens the answer beside the original, and keeps it through a reload", async () => {
    const { run } = await newest();
    await press("Open beside the original");
    await dashboard.waitForRun(run);
    await page.reload();
    await dashboard.waitForCaption("run-0001, at");
    await dashboard.waitForCaption(`${run}, at`);
    const figures = page.locator(".side-by-side figure");
    await figures.last().locator(".marker.over").first().waitFor();
    assert.equal(await figures.first().locator(".marker.over").count(), 0);
    const [right, left] = await page.locator(".side-by-side .legend").allTextContents();
    assert.equal(right, left);

    const rows = await waitUntil("both runs' limits are read", async () => {
      const read = await rowsOf(dashboard, "Before and after");
      return read.school[1] !== "–" && read;
    });
    for (const [column, id] of ["run-0001", run].entries())
      for (const [name, { limits }] of Object.entries((await statisticsOf(id)).receptors))
        assertShown(rows[name][column], limits.hourly.ug_m3);
    await dashboard.assertAccessible();
    await press("Back to the original");
    await dashboard.waitForRun("run-0001");
  });

  it("says when no cut is enough, also on a page that only watches", async () => {
    const link = server.link.replace(server.info.token, server.info.view_token);
    other = await Dashboard.open(browser, link, { viewport: { width: 1000, height: 700 } });
    await other.find("button", "Why?").click();
    await waitUntil(
      "both have the same answer",
      async () => (await answer(other).innerText()) === (await answer(dashboard).innerText()),
    );
    assert.ok(await other.find("button", "Search again").isDisabled());

    await page.getByText("Choices").click();
    await dashboard.find("checkbox", "<b>dryer").uncheck();
    await dashboard.type("Deepest cut of boiler", 120);
    await dashboard.waitForText("A cut is from 0.1 to 100%");
    await dashboard.type("Deepest cut of boiler", 10);
    await dashboard.type("Cost of kiln", 3);
    await dashboard.find("checkbox", "All or nothing for kiln").check();
    await press("Search again");
    for (const one of [dashboard, other]) await one.waitForText("No cut is enough.");
    const { id, limits } = await newest();
    const { sources } = await server.request("GET", `/studies/${id}`);
    assert.deepEqual(Object.keys(sources), ["boiler", "kiln"]);
    assert.deepEqual([sources.boiler.min_scale, sources.kiln.on_off], [0.9, true]);
    assertNear(sources.kiln.cost, 3 * 3 * RATES_KG_H.kiln, 1e-6);
    const words = await answer(other).innerText();
    assertShown(words.match(/is then (\S+)/)[1], limits.hourly.at_receptors.ug_m3);
    await dashboard.assertAccessible();
  });

  it("shows a trial as it runs, on both pages, until it is cancelled", async () => {
    await other.find("button", "Back to steering").click();
    await server.patch({ time: { duration_s: 20 * 8760 * HOUR_S } });
    await dashboard.waitForText("The run has been changed since this was found.");
    await press("Search again");
    await other.find("button", "Watch").click();
    const progress = other.find("progressbar", "Progress of trial 1");
    await waitUntil("the trial moves", async () => (await progress.getAttribute("value")) > 0);
    await press("Cancel");
    for (const one of [dashboard, other]) await one.waitForText("Cancelled.");
    assert.equal((await newest()).state, "stopped");
    await press("Dismiss");
    await other.waitForText("No cut is enough.");
    other.assertNoErrors();
    await other.page.close();
  });

  it("opens Results on what is emitted, and divides a reacting gas by its impacts", async () => {
    const source = (y) => ({
      position_m: [0, y, 30],
      rates_kg_h: { VOC: 900, NOx: 200 },
      tag: "site",
    });
    await server.startPaused({
      ...WORKS,
      chemistry: { mechanism: "grs" },
      background_ppb: { ROC: 100, O3: 40 },
      sources: { north: source(150), south: source(50) },
      limits: {},
    });
    await dashboard.find("slider", "Wind direction").waitFor();
    await dashboard.find("radio", "Results").check();
    await dashboard.waitForCaption("Mean concentration of NO2");
    await server.patch({ limits: { ozone: { species: "O3", mean_h: 1, ppb: 5, map: false } } });
    await dashboard.waitForCaption("Mean concentration of O3");

    await server.advance(HOUR_S);
    await press("Why?");
    await dashboard.find("combobox", "Receptor in question").selectOption("school");
    await press("Find the shares");
    assert.deepEqual(Object.keys(await rowsOf(dashboard, "Shares at school")), [
      "site",
      "Background",
    ]);
    await press("Find them by source");
    await dashboard.waitForText("Their interaction");
    const rows = await rowsOf(dashboard, "Shares at school");
    const { species } = (await statisticsOf((await newest()).run)).receptors.school;
    const { end_s } = species.O3["1h"].highs[0];
    const { ppb } = species.O3_due_to_north["1h"].highs.find((high) => high.end_s === end_s);
    assert.ok(ppb < 0);
    assertNear(numberIn(rows.north[2]) / ppb, 1, 1e-3);
  });
});
