/** Follows a first study on a laptop, from a town's name to the limit that it exceeds. */
import assert from "node:assert/strict";
import { describe, it } from "node:test";

import { useDashboard } from "./fixture.mjs";
import { assertNear, Server, waitUntil } from "./server.mjs";

describe("a first study", () => {
  let server, dashboard, page;
  useDashboard(
    () => Server.start([]),
    (made) => ({ server, dashboard, page } = made),
    { viewport: { width: 1366, height: 768 } },
  );
  const addStandard = (name) => dashboard.find("combobox", "Standards to meet").selectOption(name);

  it("has the town in sight, and the whole map once a tool is chosen", async () => {
    await dashboard.find("button", "New study…").click();
    await dashboard.find("textbox", "Town or coordinates").fill("Sheffield");
    await dashboard.find("group", "Towns").getByRole("button").first().click();
    const isInSight = async (element) => {
      const [{ y, height }, footer] = await Promise.all(
        [element, page.locator(".setup footer")].map((one) => one.boundingBox()),
      );
      return y + height < footer.y;
    };
    const town = page.locator(".towns").getByText("Sheffield", { exact: true });
    assert.ok(await isInSight(town));
    await dashboard.chooseTool("a stack");
    await waitUntil("the map is in sight", () => isInSight(page.locator(".site .viewport")));
    await dashboard.type("East and north of the next point", "-2000, 0");
    await dashboard.type("SO2", 20_000);
    await dashboard.drawByTyping("a receptor", "0, 0");
    await town.waitFor({ state: "detached" });
  });

  it("speaks of standards in the form's own words", async () => {
    await addStandard("who-pm2.5-24h");
    await dashboard.waitForText("WHO PM2.5, 24 h: no source emits PM2.5");
    dashboard.assertNoErrors(/422/);
    await dashboard.find("button", "Remove WHO PM2.5, 24 h").click();
    await dashboard.type("Start", "2026-06-21T10:00");
    await dashboard.type("End", "2026-06-21T11:00");
    await addStandard("eu-so2-1h");
    await dashboard.waitForText(/^EU SO2, 1 h: the run is too short.*choose a later “End”$/);
    await addStandard("who-so2-10min");
  });

  it("opens the results on the limit that is exceeded, with clean air at the legend's foot", async () => {
    await page.getByRole("textbox", { name: "Other settings" }).fill("background_ppb.SO2 = 2");
    await dashboard.find("button", "Run").click();
    await dashboard.waitForText("The limit “who-so2-10min” is exceeded.");
    await dashboard.find("button", "See the results").click();
    await dashboard.waitForCaption(/highest 10 min mean.*outlined where over 500 µg/);
    await dashboard.find("table", "Receptors against who-so2-10min").waitFor();
    await dashboard.waitForValue("Limit", 500);

    const { values } = await server.request(
      "GET",
      "/runs/current/map.json?map=limit_who-so2-10min_ug_m3",
    );
    const ticks = await page.locator("figcaption .legend span").allInnerTexts();
    assertNear(Math.min(...ticks.map(Number)), Math.min(...values), 0.1);
    const charts = await page.locator(".charts").boundingBox();
    assert.ok(charts.y + charts.height <= 768, "the charts need no scroll");
    await dashboard.assertAccessible();
  });

  it("draws the young plume pixel by pixel, and no lines, as this mesh does not adapt", async () => {
    await dashboard.find("radio", "Map").check();
    await dashboard.find("checkbox", "Minus background").uncheck();
    await dashboard.find("radio", "Ground").check();
    await dashboard.waitForCaption("At the ground");
    await page.locator("canvas.mesh").waitFor({ state: "detached" });
    await dashboard.find("combobox", "Unit").selectOption("ppb");
    await waitUntil("the pointer reads the probe's value", async () => {
      const [ppb, east_km, north_km] = await dashboard.readTooltip(0.7, 0.5);
      const { SO2 } = await server.probe([1000 * east_km, 1000 * north_km, 0]);
      return SO2 > 50 && Math.abs(ppb / SO2 - 1) < 0.02;
    });
  });
});
