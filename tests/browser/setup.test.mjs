/** Sets up studies from an empty server, and holds the page against the synthetic files. */
import assert from "node:assert/strict";
import { describe, it } from "node:test";

import { useDashboard } from "./fixture.mjs";
import { assertNear, Server, waitUntil } from "./server.mjs";

const lines = (...rows) => rows.join("\n");

/** Three of its four hours are from the west. Its dates make sense either way round. */
const WEATHER = lines(
  "time,speed (knots),direction,note",
  ...[270, 265, 275, 180].map((from, hour) => `02/03/2021 0${hour + 1}:00,6,${from},x`),
);
const EMISSIONS = lines(
  "time,SO2 (kg/h)",
  ...[10, 20, 30, 40].map((rate, hour) => `2021-03-02 0${hour}:00,${rate}`),
);
/** A plane that rises eastwards by 1 in 50, through 400 m at x = 0. */
const TERRAIN = lines(
  ...["ncols 16", "nrows 16", "xllcorner -4000", "yllcorner -4000", "cellsize 500"],
  ...Array(16).fill(Array.from({ length: 16 }, (_, column) => 325 + 10 * column).join(" ")),
);
const AERMOD = lines(
  ...["CO STARTING", "CO TITLEONE Kiln", "CO POLLUTID SO2", "SO STARTING"],
  ...["SO LOCATION K1 POINT 585000 4428000", "SO SRCPARAM K1 10 30 400 9 1", "RE STARTING"],
  ...["RE DISCCART 586000 4428000", "ME STARTING", "ME SURFFILE C:\\met\\KILN.SFC"],
);
const SURFACE = lines(
  "40.0N 80.0W UA_ID: 1 SF_ID: 2 VERSION: 24142",
  "21 3 1 60 1 -10 .2 -9 -9 -999 200 70 .1 1 1 4 270 10 280 2",
  "21 3 1 60 2 -10 .2 -9 -9 -999 200 70 .1 1 1 4 270 10 280 2",
);

describe("a new study", () => {
  let server, dashboard, page;
  useDashboard(
    () => Server.start(["-n", "2"]),
    (made) => ({ server, dashboard, page } = made),
    { viewport: { width: 1100, height: 700 } },
  );

  const review = (text) => page.locator('.review[aria-busy="false"]').getByText(text).waitFor();

  async function drop(files) {
    const dataTransfer = await page.evaluateHandle((texts) => {
      const transfer = new DataTransfer();
      for (const [name, text] of Object.entries(texts)) transfer.items.add(new File([text], name));
      return transfer;
    }, files);
    await page.locator(".drop-zone").dispatchEvent("drop", { dataTransfer });
  }

  async function start(button, id) {
    await dashboard.find("button", button).click();
    await page.locator(".run-name").getByText(id).waitFor();
    return server.parameters();
  }

  async function startAfresh() {
    await dashboard.find("button", "Runs").click();
    await dashboard.find("button", "New study…").click();
    page.once("dialog", (question) => question.accept());
    await dashboard.find("button", "Clear").click();
  }

  it("takes a town and files, tells what it read, and runs", async () => {
    await dashboard.find("button", "New study…").click();
    await dashboard.find("textbox", "Town or coordinates").fill("zurich, switz");
    await dashboard.find("group", "Towns").getByRole("button").first().waitFor();
    await page.keyboard.press("Enter");
    await dashboard.type("Radius", 2);
    await drop({ "a.csv": WEATHER, "b.csv": EMISSIONS, "c.csv": "name,x,y\nWindsor,900,0" });
    await dashboard.find("button", "Use day-first").click();
    await review("1 source and 1 receptor in 4 km × 4 km, for 4 h");
    await dashboard.waitForText("Receptors 1");
    dashboard.assertNoErrors(/422/);
    await review("Most often from W, 75% of the time. Mean 3.09 m/s, calm 0%.");
    await review("The ground is flat.");
    await drop({ "d.asc": TERRAIN });
    await review("The ground is 360 to 440 m above sea level, in cells of 500 m.");
    const account = await dashboard.find("group", "Read from a.csv").innerText();
    assert.match(
      account,
      /4 rows.*in knots.*“note”.*UTC\+1.*2021-03-02 00:00 to 2021-03-02 04:00/s,
    );
    await dashboard.waitForText(/Expected time: \d+ s/);
    await dashboard.assertAccessible();
    assert.deepEqual(await server.request("GET", "/runs"), []);

    const { name, site, time, receptors } = await start("Run", "run-0001");
    assert.deepEqual([name, time.start], ["Zürich", "2021-03-01T23:00:00Z"]);
    assertNear(site.latitude_deg, 47.37, 0.02);
    assertNear(site.longitude_deg, 8.54, 0.02);
    assert.deepEqual(receptors.Windsor.position_m, [900, 0, 2]);
    await waitUntil("the run ends", async () => (await server.summary()).state === "finished");
    assertNear((await server.summary()).budget_kg.SO2.emitted, 100, 1e-6);
    await dashboard.find("button", "Layers").click();
    await dashboard.find("checkbox", "Terrain, with contours every 10 m").waitFor();
    await page.keyboard.press("Escape");
  });

  it("takes coordinates, a steady wind and every template", async () => {
    await startAfresh();
    await dashboard.type("Town or coordinates", "151°12'E 33°51'S");
    await dashboard.type("Radius", 1);
    await dashboard.type("Wind from", 45);
    await dashboard.drawByTyping("a receptor", "900, 0");
    await dashboard.drawByTyping("a road", "-500 -200", "500 -200", "");
    await dashboard.drawByTyping("an area", "0,300", "90,300", "50,350", "");
    await dashboard.drawByTyping("a release", "0, 10");
    await dashboard.drawByTyping("a stack", "0, 0");
    await dashboard.type("Diameter", "wide");
    await dashboard.waitForText("Type a number from 0 to 1000");
    await dashboard.type("Diameter", 3);
    await dashboard.find("combobox", "Standards to meet").selectOption("who-so2-10min");
    await review("Most often from NE, 100% of the time.");
    await dashboard.type("Radius", -1);
    await dashboard.waitForText("“Radius” must be from 0.001 to 100,000 km.");
    await dashboard.type("Radius", 1);
    await review("4 sources and 1 receptor");

    const { site, sources, chemistry, limits } = await start("Open paused", "run-0002");
    assert.deepEqual([site.latitude_deg, site.longitude_deg], [-33.85, 151.2]);
    assert.equal(site.utc_offset_h, 10);
    assert.deepEqual(sources["stack 1"].stack, { diameter_m: 3, exit_m_s: 15, exit_k: 423.15 });
    assert.deepEqual(sources["road 1"].line_m.flat(), [-500, -200, 1, 500, -200, 1]);
    assert.deepEqual(sources["area 1"].polygon_m[2], [50, 350, 0]);
    assert.deepEqual(sources["release 1"].release.mass_kg, { Cl2: 100 });
    assert.deepEqual([chemistry.mechanism, Object.keys(limits)], ["grs", ["who-so2-10min"]]);
    assert.equal((await server.summary()).step, 0);
  });

  it("imports an AERMOD study", async () => {
    await startAfresh();
    await drop({ "kiln.inp": AERMOD, "kiln.sfc": SURFACE });
    await review("so kiln.sfc is taken for it");
    await dashboard.type("Coordinate system", "EPSG:26917");
    await review(/1 source and 1 receptor in .* for 2 h/);
    await dashboard.type("Height", 35);

    const { name, site, time, sources } = await start("Open paused", "run-0003");
    assert.deepEqual([name, site.crs, time.start], ["Kiln", "EPSG:26917", "2021-03-01T05:00:00Z"]);
    assert.deepEqual(sources.K1.position_m, [585000, 4428000, 35]);
    assertNear(sources.K1.rates_kg_h.SO2, 36, 1e-9);
  });
});
