/** Tests the map of the place at Dover, in the British National Grid. */
import assert from "node:assert/strict";
import { describe, it } from "node:test";

import { useDashboard } from "./fixture.mjs";
import { assertNear, Server, waitUntil } from "./server.mjs";

const [WEST_M, SOUTH_M, SIDE_M] = [620_000, 130_000, 20_000];
const SCENARIO = {
  time: { duration_s: 60 },
  site: { crs: "EPSG:27700" },
  domain: {
    min_m: [WEST_M, SOUTH_M, 0],
    max_m: [WEST_M + SIDE_M, SOUTH_M + SIDE_M, 1000],
    bricks: [2, 2, 1],
  },
  tracers: { SMOKE: {} },
};

/** PROJ's latitude and longitude of the domain's middle. */
const MIDDLE = [51.11311, 1.28467];

const file = (name, buffer) => ({ name, mimeType: "text/plain", buffer: Buffer.from(buffer) });
const geoJson = (type, coordinates) =>
  JSON.stringify({
    type: "Feature",
    properties: { name: "<b>Pier" },
    geometry: { type, coordinates },
  });

describe("the map of the place", () => {
  let dashboard, page;
  useDashboard(
    async () => {
      const server = await Server.start([]);
      await server.request("POST", "/runs", { scenario: SCENARIO, paused: true });
      return server;
    },
    (made) => ({ dashboard, page } = made),
    { viewport: { width: 1100, height: 800 } },
  );

  /** The base map's red, green, blue and alpha, at fractions of the picture from its lower left. */
  const groundAt = (...point) =>
    page.locator("canvas.ground").evaluate((canvas, [across, up]) => {
      const copy = new OffscreenCanvas(1, 1).getContext("2d");
      copy.drawImage(
        canvas,
        -Math.round(across * canvas.width),
        Math.round((up - 1) * canvas.height),
      );
      return [...copy.getImageData(0, 0, 1, 1).data];
    }, point);
  const add = (...files) => page.locator(".layer-list input[type=file]").setInputFiles(files);

  it("has the sea, the town and their degrees", async () => {
    await page.locator(".towns").getByText("Dover").waitFor();
    await waitUntil("the sea is drawn", async () => (await groundAt(0.8, 0.2))[3] > 0);
    const [sea, downs] = [await groundAt(0.8, 0.2), await groundAt(0.2, 0.8)];
    assert.ok(sea[3] === 255 && sea[2] > sea[0] && downs[3] === 0);
    const [latitude, longitude] = (await dashboard.readTooltip(0.5, 0.5)).slice(-2);
    assertNear(latitude, MIDDLE[0], 1e-3);
    assertNear(longitude, MIDDLE[1], 1e-3);
  });

  it("takes the user's own layers, and keeps them", async () => {
    await dashboard.find("button", "Layers").click();
    await add(file("swapped.geojson", geoJson("Point", MIDDLE)));
    await dashboard.waitForText("swapped.geojson: it lies outside the domain");
    await add(file("pier.geojson", geoJson("Point", [MIDDLE[1], MIDDLE[0]])));
    await dashboard.find("checkbox", "pier.geojson").waitFor();
    const red = await page.evaluate(() => {
      const context = Object.assign(document.createElement("canvas"), {
        width: 4,
        height: 4,
      }).getContext("2d");
      Object.assign(context, { fillStyle: "red" }).fillRect(0, 0, 4, 4);
      return context.canvas.toDataURL().split(",")[1];
    });
    const world = [1000, 0, 0, -1000, WEST_M + 2500, SOUTH_M + 17_500].join("\n");
    await add(file("plan.png", Buffer.from(red, "base64")), file("plan.pgw", world));
    await dashboard.find("checkbox", "plan.png").waitFor();
    await dashboard.find("checkbox", "Towns").uncheck();
    await dashboard.assertAccessible();

    await page.reload();
    await page.locator(".own-points").getByText("<b>Pier").waitFor();
    assert.equal(await page.locator(".towns").count(), 0);
    const dot = await page.locator(".own-points circle").boundingBox();
    const [x, y] = await dashboard.pixelAt(0.5, 0.5);
    assertNear(Math.hypot(dot.x + dot.width / 2 - x, dot.y + dot.height / 2 - y), 0, 1.5);
    await waitUntil("the image is drawn", async () => (await groundAt(0.2, 0.8))[0] === 255);
    assert.equal((await groundAt(0.2, 0.95))[3], 0);
  });
});
