/** Checks the results against the run's files: the site's clock, the maps, and many receptors. */
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, it } from "node:test";

import { useDashboard } from "./fixture.mjs";
import { HOUR_S, rowOfReceptors, TINY } from "./scenario.mjs";
import { assertNear, Server, waitUntil } from "./server.mjs";

const rounded = (value, digits) => Number(value.toPrecision(digits));
const file = (name, text) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });

describe("the results", () => {
  let server, dashboard, page;
  useDashboard(
    () => Server.start([]),
    (made) => ({ server, dashboard, page } = made),
    { viewport: { width: 1366, height: 768 } },
  );

  /** Waits for the active run's end, and returns its statistics.json. */
  async function finished() {
    const { id } = await server.request("GET", "/runs/current?wait_s=60");
    await dashboard.waitForRun(id);
    await dashboard.waitForState("finished");
    return JSON.parse(await readFile(join(server.data, "runs", id, "statistics.json"), "utf8"));
  }

  async function run(scenario, files) {
    await server.request("POST", "/runs", { scenario, files, replace: true });
    return finished();
  }

  const waitForReading = (value) =>
    page
      .locator(".readings b")
      .getByText(String(rounded(value, 3)), { exact: true })
      .waitFor();

  async function compareWith(id) {
    await dashboard.find("button", "Runs").click();
    await dashboard.find("listitem", id).getByRole("button", { name: "Compare" }).click();
  }

  /** An element's middle, as fractions of its picture from the lower left. */
  const placeOf = (locator) =>
    locator.evaluate((element) => {
      const { x, y, width, height } = element.getBoundingClientRect();
      const view = element.closest(".viewport").getBoundingClientRect();
      return [(x + width / 2 - view.x) / view.width, (view.bottom - y - height / 2) / view.height];
    });

  const waitForPlan = () =>
    waitUntil("the plan is drawn", () =>
      page.locator("canvas.ground").evaluate((canvas) => {
        const pixel = [0.1 * canvas.width, 0.9 * canvas.height, 1, 1];
        const [red, green] = canvas.getContext("2d").getImageData(...pixel).data;
        return red > 200 && green < 100;
      }),
    );

  it("takes the user's own layers in a new study, and keeps them as its place changes", async () => {
    await dashboard.find("button", "New study…").click();
    await dashboard.type("Town or coordinates", "21.2, 79");
    await dashboard.type("Radius", 2);
    await dashboard.find("button", "Layers").click();
    const geometry = { type: "Point", coordinates: [79, 21.2] };
    const gate = JSON.stringify({ type: "Feature", properties: { name: "Gate" }, geometry });
    await page.locator(".layer-list input[type=file]").setInputFiles(file("site.geojson", gate));
    await dashboard.find("checkbox", "site.geojson").waitFor();
    await dashboard.assertAccessible();
    await page.keyboard.press("Escape");
    const gateAt = async () => (await placeOf(page.locator(".own-points circle")))[1];
    assertNear(await gateAt(), 0.5, 0.005);

    // A plan of the south-west quarter, in the study's own x and y, is added like any other file.
    const red = await page.evaluate(() => {
      const canvas = Object.assign(document.createElement("canvas"), { width: 2, height: 2 });
      Object.assign(canvas.getContext("2d"), { fillStyle: "red" }).fillRect(0, 0, 2, 2);
      return canvas.toDataURL().split(",")[1];
    });
    const world = [1000, 0, 0, -1000, -1500, -500].join("\n");
    const files = [file("plan.png", Buffer.from(red, "base64")), file("plan.pgw", world)];
    await page.locator(".setup input[type=file]").setInputFiles(files);
    await waitForPlan();

    // A hundredth of a degree of latitude is 1,107 m here.
    await dashboard.type("Town or coordinates", "21.19, 79");
    await waitUntil("it has moved", async () => Math.abs((await gateAt()) - 0.777) < 0.005);
  });

  it("gives each standard's level and form, and the choice of a finer map", async () => {
    const label = "EU SO2, 1 h: 350 µg/m³, 25th highest 1 h mean in a year";
    await dashboard.find("combobox", "Standards to meet").selectOption({ label });
    await dashboard.find("combobox", "Standards to meet").selectOption("who-so2-10min");
    await dashboard.waitForText("WHO SO2, 10 min: 500 µg/m³, highest 10 min mean");
    await dashboard.drawByTyping("a stack", "-1000, 0");
    await dashboard.type("Wind speed", 900);
    await dashboard.waitForText(/^“Wind speed”: 900 /);
    await dashboard.type("Wind speed", 4);
    await dashboard.type("Start", "2026-06-21T10:00");
    await dashboard.type("End", "2026-06-21T10:30");
    await dashboard.find("combobox", "Maps of results").selectOption({ label: "Pixels of 15.6 m" });
    await dashboard.find("button", "Open paused").click();
    await dashboard.waitForState("paused");
    assert.equal((await server.parameters()).maps.cells, 256);
    assertNear((await placeOf(page.locator("figure .own-points circle")))[1], 0.777, 0.005);
    await waitForPlan();
    dashboard.assertNoErrors(/status of 422/);
  });

  it("shows the hours that were typed, and warns without naming keys", async () => {
    assert.equal((await server.parameters()).time.start, "2026-06-21T04:30:00Z");
    assert.match(await page.locator(".clock time").innerText(), /^10:00(:00)? UTC\+5:30$/);
    await dashboard.waitForCaption("21 Jun 10:00 UTC+5:30");
    await dashboard.waitForText(/^The limit “eu-so2-1h”: the run is too short.*lengthen the run$/);
  });

  it("names a source's keys by their labels in a warning", async () => {
    const release = { start_s: 0, duration_s: 3 * HOUR_S, mass_kg: { TRACER: 1 } };
    const sources = { "tank no. 2": { position_m: [2000, 4000, 50], release } };
    await server.startPaused({ ...TINY, sources });
    await dashboard.waitForText(/^“One release.*” of the source “tank no. 2”: it lasts until 3 h/);
  });

  it("marks the highest place between the pixels, and draws the contour through its level", async () => {
    const { limits } = await run({
      time: { start: "2026-06-21T10:00:00Z", duration_s: HOUR_S },
      site: { latitude_deg: 54, longitude_deg: 0 },
      domain: { radius_m: 1000 },
      weather: { speed_m_s: 3, from_deg: 250, stability: "C" },
      sources: { vent: { position_m: [-500, 0, 6], rates_kg_h: { SO2: 10 } } },
      limits: { hourly: { species: "SO2", mean_h: 1, ug_m3: 100 } },
      maps: { cells: 32 },
    });
    const { ug_m3, position_m, between_pixels } = limits.hourly.on_map;
    assert.ok(between_pixels);
    await dashboard.find("radio", "Results").check();
    await dashboard.waitForCaption("pixels of 62.5 m");
    await dashboard.waitForCaption(`highest ${rounded(ug_m3, 4)} µg/m³, between pixels`);
    for (const [axis, share] of (await placeOf(page.locator(".highest-mark"))).entries())
      assertNear(2000 * share - 1000, position_m[axis], 3);

    const { values } = await server.request("GET", "/runs/current/map.json?map=limit_hourly_ug_m3");
    const crossings = values.flatMap((value, at) =>
      value > 100 && values[at + 1] <= 100
        ? (at % 32) + 0.5 + Math.log(value / 100) / Math.log(value / values[at + 1])
        : [],
    );
    const [east, width] = await page.locator(".limit-outline").evaluate((outline) => {
      const { x, width } = outline.getBBox();
      return [x + width, outline.closest(".viewport").clientWidth];
    });
    assertNear((32 * east) / width, Math.max(...crossings), 0.02);

    // Four pixels across would be at most 25 colours, if each were of one.
    for (let times = 0; times < 3; times++) await dashboard.find("button", "Zoom in").click();
    await page.locator(".pixel-centres").waitFor();
    await dashboard.waitForPicture("it is smooth", ({ colours, holes }) => colours > 60 && !holes);
    await dashboard.assertAccessible();
  });

  it("runs again with a finer map, and zooms the two side by side together", async () => {
    const coarse = await server.summary();
    await dashboard.find("button", "Finer map…").click();
    await dashboard.assertAccessible();
    await dashboard.steer(() => dashboard.find("button", "Pixels of 15.6 m").click());
    await finished();
    await dashboard.waitForCaption("pixels of 15.6 m");
    assert.equal((await server.request("GET", "/runs/current/maps")).columns, 128);

    await compareWith(coarse.id);
    await dashboard.waitForCaption("pixels of 62.5 m");
    const [ours, theirs] = [0, 1].map((at) => page.locator(".side-by-side .viewport").nth(at));
    const ventIn = (map) => placeOf(map.locator(".marker.sources .handle"));
    await theirs.press("0");
    await waitUntil("both are whole", async () => Math.abs((await ventIn(ours))[0] - 0.25) < 0.01);
    await ours.press("+");
    await waitUntil("both are zoomed", async () => Math.abs((await ventIn(theirs))[0]) < 0.01);
    await dashboard.find("button", "Stop comparing").click();
  });

  describe("of 2,000 receptors", () => {
    let assessed;
    const table = () => dashboard.find("table", "Receptors against hourly");
    const listed = () => table().locator("tbody th").allInnerTexts();
    const waitForFirst = (name) =>
      waitUntil(`${name} is first`, async () => (await listed())[0] === name);

    it("are all in the table, in any order", async () => {
      const member = (at) => [
        `farm c${(at % 50) + 1} r${Math.floor(at / 50) + 1}`,
        { position_m: [1000 + 200 * (at % 50), 130 + 190 * Math.floor(at / 50), 2] },
      ];
      const { receptors } = await run({
        ...TINY,
        time: { ...TINY.time, duration_s: HOUR_S },
        receptors: Object.fromEntries(Array.from({ length: 2000 }, (_, at) => member(at))),
        limits: { hourly: { species: "TRACER", mean_h: 1, ug_m3: 10 } },
      });
      assessed = Object.entries(receptors)
        .map(([name, { limits }]) => ({ name, ...limits.hourly }))
        .sort((a, b) => b.ppb - a.ppb);
      const over = assessed.filter(({ status }) => status === "exceeded");
      assert.ok(over.length > 100 && over.length < 150, String(over.length));
      await dashboard.waitForText(`${over.length} over a limit`);
      await dashboard.find("radio", "Limits").check();
      await dashboard.waitForText("1 to 50 of 2,000");
      for (let times = 0; times < 2; times++) await dashboard.find("button", "Next").click();
      await dashboard.waitForText("101 to 150 of 2,000");
      const values = await table().locator("tbody th + td").allInnerTexts();
      const expected = assessed.slice(100, 150).map(({ ug_m3 }) => rounded(ug_m3, 4));
      assert.deepEqual(values.map(Number), expected);
      assert.equal(await table().locator("tr.over").count(), over.length - 100);

      await table().getByRole("button", { name: "Receptor" }).press("Enter");
      await waitForFirst("farm c1 r1");
      assert.equal((await listed())[9], "farm c1 r10");
      await table().getByRole("button", { name: "Receptor" }).press("Enter");
      await waitForFirst("farm c50 r40");
    });

    it("can each be searched for, charted, found on the map and asked about", async () => {
      const { name, ug_m3 } = assessed.slice(220).find((one) => /c\d\d r\d\d/.test(one.name));
      await dashboard.find("searchbox", "Search the receptors").pressSequentially(name.slice(5));
      await waitForFirst(name);
      await dashboard.find("button", name).click();
      const reading = page.locator(".readings li").filter({ hasText: name }).locator("b");
      await reading.getByText(String(rounded(ug_m3, 3)), { exact: true }).waitFor();

      await dashboard.find("button", `Find ${name} on the map`).click();
      await page.locator(".dots").getByText(name).waitFor();
      await waitUntil("it is in the middle", async () =>
        (await placeOf(page.locator(".dots .own"))).every((share) => Math.abs(share - 0.5) < 0.01),
      );
      await dashboard.assertAccessible();

      await dashboard.find("button", `Why? Ask about ${name}`).click();
      await dashboard.find("button", "Find the shares").click();
      const share = dashboard.find("table", `Shares at ${name}`).locator("tbody td").nth(2);
      assertNear(Number(await share.innerText()) / ug_m3, 1, 0.01);
      await dashboard.find("button", "Back to steering").click();
    });

    it("are shown beside a run that lacks the chosen one", async () => {
      await dashboard.find("radio", "Results").check();
      await compareWith("run-0004");
      await page.locator(".side-by-side .viewport").nth(1).waitFor();
      await dashboard.find("button", "Stop comparing").click();
    });
  });

  it("charts NOx against limits on a month, a year and the run, by the site's calendar", async () => {
    const limitOver = (mean_over) => ({ species: "NOx", mean_over, ug_m3: 30, map: false });
    const { receptors } = await run({
      ...TINY,
      // An hour before July, at the site.
      time: { ...TINY.time, start: "2026-07-01T04:00:00Z" },
      site: { utc_offset_h: -5 },
      tracers: { NO: {}, NO2: {} },
      chemistry: { mechanism: "none" },
      sources: { kiln: { position_m: [2000, 4000, 50], rates_kg_h: { NO: 60, NO2: 20 } } },
      limits: {
        whole: limitOver("run"),
        monthly: limitOver("month"),
        annual: { standard: "eu-nox-annual", map: false },
      },
    });
    const { species, limits } = receptors.school;
    await dashboard.find("combobox", "Species at the receptors").selectOption("NOx");
    const averaging = dashboard.find("combobox", "Averaging");
    await averaging.selectOption({ label: "Whole-run mean" });
    await dashboard.waitForValue("Limit", 30);
    await waitForReading(limits.whole.ug_m3);

    await dashboard.find("combobox", "Unit").selectOption("ppb");
    await averaging.selectOption({ label: "Monthly mean" });
    const july = ({ "1h": { highs } }) => highs.find(({ end_s }) => end_s === 2 * HOUR_S).ppb;
    await waitForReading(july(species.NO) + july(species.NO2));
    await averaging.selectOption({ label: "Annual mean" });
    await waitForReading(limits.whole.ppb);
    await dashboard.waitForValue("Limit", 15.68); // 30 µg/m³ of NO2, at 293 K and 101.3 kPa
  });

  describe("with two hours of weather missing", () => {
    const row = (hour) => `2026-06-21 ${String(hour).padStart(2, "0")}:00,2,${250 + 2 * hour}`;
    const files = {
      "wind.csv": btoa(
        ["time,speed (m/s),direction", ...[6, 7, 8, 11, 12, 13, 14].map(row)].join("\n"),
      ),
    };
    const scenario = {
      ...TINY,
      time: { ...TINY.time, duration_s: 8 * HOUR_S },
      site: { latitude_deg: 52, longitude_deg: 0, utc_offset_h: 0 },
      wind: undefined,
      weather: { file: "wind.csv" },
      receptors: rowOfReceptors(9),
    };

    it("lists the means and highest hours, and charts the same mean", async () => {
      const { receptors, missing_h } = await run(scenario, files);
      assert.equal(missing_h, 2);
      await dashboard.find("combobox", "Unit").selectOption({ label: "µg/m³" });
      await dashboard.find("radio", "Means").check();
      const table = dashboard.find("table", "Means of TRACER");
      await table.getByRole("button", { name: "Receptor" }).click();
      const expected = Object.entries(receptors).map(([name, { species }]) => {
        const [{ ug_m3, end_utc }] = species.TRACER["1h"].highs;
        const figures = [species.TRACER.mean.ug_m3, ug_m3].map((value) => rounded(value, 4));
        return [name, ...figures, `21 Jun ${end_utc.slice(11, 16)}`].join();
      });
      const listed = () =>
        table.locator("tbody tr").evaluateAll((rows) =>
          rows.map(({ cells }) =>
            [...cells]
              .slice(0, 4)
              .map((cell) => cell.textContent)
              .join(),
          ),
        );
      assert.deepEqual(await listed(), expected);
      await dashboard.find("searchbox", "Search the receptors").pressSequentially("r7");
      assert.deepEqual(await listed(), [expected[6]]);

      await dashboard.find("combobox", "Averaging").selectOption({ label: "8 h mean" });
      await dashboard.waitForText("No weather");
      await waitForReading(receptors.r3.species.TRACER.mean.ug_m3);
      await dashboard.assertAccessible();
    });

    it("charts a limit's own mean", async () => {
      const limits = { whole: { species: "TRACER", mean_over: "run", ug_m3: 30 } };
      const { receptors } = await run({ ...scenario, limits }, files);
      await dashboard.find("combobox", "Unit").selectOption({ label: "µg/m³" });
      await dashboard.find("combobox", "Averaging").selectOption({ label: "Whole-run mean" });
      await waitForReading(receptors.r3.limits.whole.ug_m3);
    });
  });
});
