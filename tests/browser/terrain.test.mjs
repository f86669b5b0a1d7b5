/** Tests the section and the 3-D view over a synthetic ridge, from an empty server. */
import assert from "node:assert/strict";
import { describe, it } from "node:test";

import { useDashboard } from "./fixture.mjs";
import { HOUR_S, TINY } from "./scenario.mjs";
import { assertNear, Server, waitUntil } from "./server.mjs";

const [LENGTH_M, WIDTH_M, DEPTH_M] = TINY.domain.max_m;
const CELL_M = 250;
const [PLAIN_M, RISE_M, CREST_X_M] = [100, 300, 6000];
const elevationAt = (x) => PLAIN_M + RISE_M * Math.exp(-(((x - CREST_X_M) / 1500) ** 2));

/** An ESRI ASCII grid. */
function ridge() {
  const [columns, rows] = [LENGTH_M / CELL_M, WIDTH_M / CELL_M];
  const row = Array.from({ length: columns }, (_, at) => elevationAt((at + 0.5) * CELL_M));
  const header = `ncols ${columns}\nnrows ${rows}\nxllcorner 0\nyllcorner 0\ncellsize ${CELL_M}\n`;
  return header + `${row.join(" ")}\n`.repeat(rows);
}

const SCHOOL_M = [5500, 4025, 2];
const SCENARIO = {
  ...TINY,
  terrain: { file: "ridge.asc", crs: "site" },
  wind: undefined,
  diffusion: undefined,
  weather: { speed_m_s: 4, from_deg: 270, stability: "D" },
  receptors: { school: { position_m: SCHOOL_M } },
  output: { puff_level: 2 },
};

describe("the views over terrain", () => {
  let server, dashboard, page;
  useDashboard(
    () => Server.start([]),
    (made) => ({ server, dashboard, page } = made),
    { viewport: { width: 1100, height: 800 } },
  );
  const middleOf = ({ x, y, width, height }) => [x + width / 2, y + height / 2];

  /** A grid has nothing after its header but its values. */
  async function readGrid(query) {
    const response = await page.request.get(`${server.info.url}/api/v1/runs/current/view?${query}`);
    const bytes = await response.body();
    const end = 8 + bytes.readUInt32LE(4);
    const { pixels, size_m } = JSON.parse(bytes.subarray(8, end));
    return (point_m) => {
      const [column, row] = pixels.map((count, axis) =>
        Math.floor((count * point_m[axis]) / size_m[axis]),
      );
      return bytes.readFloatLE(8 * Math.ceil(end / 8) + 4 * (row * pixels[0] + column));
    };
  }

  it("has the ground's profile in a section, with the receptor on it", async () => {
    await dashboard.uploadPaused({ "ridge.json": JSON.stringify(SCENARIO), "ridge.asc": ridge() });
    await dashboard.waitForStep((await server.advance(HOUR_S)).step);
    await dashboard.find("radio", "Section").check();
    await dashboard.type("Bearing of the section", 90);
    await dashboard.waitForCaption("Towards 90°");
    await dashboard.waitForText("Above sea level");

    const plot = await page.locator(".viewer figure .viewport").boundingBox();
    const heightAt = (y) =>
      PLAIN_M + ((plot.y + plot.height - y) / plot.height) * (DEPTH_M + RISE_M);
    const crest = await page.locator("path.terrain").evaluate((path) => path.getBBox().y);
    assertNear(heightAt(plot.y + crest), PLAIN_M + RISE_M, 10);
    const [, y] = middleOf(await page.locator(".viewer figure .receptors .ring").boundingBox());
    assertNear(heightAt(y), elevationAt(SCHOOL_M[0]) + SCHOOL_M[2], 10);

    const [value] = await dashboard.readTooltip(0.5, (RISE_M + 60) / (DEPTH_M + RISE_M));
    assert.ok(value > 0, "the plume passes over the crest");
    await page.mouse.move(...(await dashboard.pixelAt(0.5, 0.1)));
    await page.getByRole("tooltip").waitFor({ state: "detached" });
    await dashboard.assertAccessible();
  });

  it("reads the slice that is draped over the ground in 3-D", async () => {
    await dashboard.find("checkbox", "Mesh").uncheck();
    await dashboard.find("radio", "3-D").check();
    await dashboard.find("checkbox", "South–north slice").uncheck();
    await dashboard.type("Place of the level slice", SCHOOL_M[2]);
    const text = await waitUntil("the pointer reads the slice at the receptor", async () => {
      const [x, y] = middleOf(await page.locator(".view3d .receptors .ring").boundingBox());
      await page.mouse.move(x, y);
      const [tooltip] = await page.getByRole("tooltip").allInnerTexts();
      return tooltip?.includes("2 m above the ground") && tooltip;
    });
    const [value, x_km, y_km, z_m] = text.match(/\d[\d.]*/g).map(Number);
    assertNear(Math.hypot(1000 * x_km - SCHOOL_M[0], 1000 * y_km - SCHOOL_M[1]), 0, 60);
    assertNear(z_m, elevationAt(1000 * x_km) + SCHOOL_M[2], 10);
    const valueAt = await readGrid("kind=plane&axis=z&at_m=2&field=TRACER&pixels=160");
    assertNear(value / valueAt([1000 * x_km, 1000 * y_km]), 1, 0.02);
    await dashboard.assertAccessible();
  });

  it("fits the legend to a slice that is moved", async () => {
    await dashboard.find("checkbox", "Surface").uncheck();
    const legend = page.locator("figcaption .legend span");
    for (const at_m of [50, 300]) {
      await dashboard.type("Place of the level slice", at_m);
      const valueAt = await readGrid(`kind=plane&axis=z&at_m=${at_m}&field=TRACER&pixels=160`);
      const peak = Math.max(...Array.from({ length: 160 }, (_, x) => valueAt([75 * x + 1, 4001])));
      await waitUntil(`the legend ends at the power of ten above ${peak}`, async () => {
        const top = Math.max(...(await legend.allInnerTexts()).map(Number));
        return top === 10 ** Math.ceil(Math.log10(peak));
      });
    }
  });
});
