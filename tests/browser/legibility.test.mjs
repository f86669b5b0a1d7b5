/** Tests that labels and controls stay apart and readable, on awkward domains and on a phone. */
import assert from "node:assert/strict";
import { describe, it } from "node:test";

import { useDashboard } from "./fixture.mjs";
import { TINY } from "./scenario.mjs";
import { assertNear, Server, waitUntil } from "./server.mjs";

const LONG_NAME = "The second auxiliary boiler by the north gate";
const [X, Y] = [512_300, 5_712_400];

/** A narrow site of 130 by 400 m in projected coordinates, with ozone and a light wind. */
const SITE = {
  ...TINY,
  time: { ...TINY.time, step_s: 60 },
  domain: { min_m: [X, Y, 0], max_m: [X + 130, Y + 400, 100], bricks: [2, 4, 2] },
  chemistry: { mechanism: "grs" },
  background_ppb: { O3: 30 },
  wind: { speed_m_s: 0.8, from_deg: 180 },
  diffusion: { horizontal_m2_s: 0.2, vertical_m2_s: 0.1 },
  sources: { [LONG_NAME]: { position_m: [X + 65, Y + 100, 20], rates_kg_h: { NOx: 0.1 } } },
  receptors: Object.fromEntries(
    [0, 1, 2, 3].map((index) => [`window ${index}`, { position_m: [X + 60 + index, Y + 250, 2] }]),
  ),
};

describe("legibility", () => {
  let server, dashboard, page;
  async function serverWithPlume() {
    const started = await Server.start([]);
    await started.startPaused(SITE);
    await started.advance(300);
    return started;
  }
  useDashboard(serverWithPlume, (made) => ({ server, dashboard, page } = made), { hasTouch: true });

  /** Asserts that no two of the elements overlap, and that there are at least two. */
  async function assertApart(selector) {
    const boxes = await page
      .locator(selector)
      .evaluateAll((elements) =>
        elements.map((one) => ({ text: one.textContent, ...one.getBoundingClientRect().toJSON() })),
      );
    assert.ok(boxes.length > 1, selector);
    for (const [index, a] of boxes.entries())
      for (const b of boxes.slice(0, index))
        assert.ok(
          a.right <= b.left || b.right <= a.left || a.bottom <= b.top || b.bottom <= a.top,
          `"${a.text}" overlaps "${b.text}"`,
        );
  }

  it("keeps a narrow map's labels, buttons and keys apart, with arrows for a light wind", async () => {
    await dashboard.waitForStep(5);
    await page.locator(".wind-key").getByText("1 m/s", { exact: true }).waitFor();
    for (const parts of [".axes text", ".floating", ".scale-bar, .wind-key", ".marker text"])
      await assertApart(parts);
    const shaft = (await page.locator(".arrows").getAttribute("d")).match(/[\d.]+/g);
    assert.ok(Math.abs(shaft[3] - shaft[1]) > 15, "an arrow of 0.8 m/s is no dot");
    const bin = await dashboard.find("button", "Remove this stack").boundingBox();
    assert.ok(bin.x + bin.width <= page.viewportSize().width);
    assert.ok(await dashboard.find("combobox", "Unit").isEnabled());
  });

  it("numbers the ends of a logarithmic legend of differences, and calls a mean a mean", async () => {
    await dashboard.find("combobox", "Field").selectOption("O3");
    await dashboard.find("checkbox", "Log").check();
    await dashboard.find("radio", "Ground").check();
    await dashboard.waitForCaption(/O3 minus background.*At the ground/);
    await assertApart(".legend span");
    const places = await page
      .locator(".legend span")
      .evaluateAll((ticks) => ticks.map(({ style }) => style.left));
    assert.ok(places.includes("0%") && places.includes("100%"), String(places));
    await dashboard.find("checkbox", "Smooth").uncheck();
    await dashboard.readTooltip(0.3, 0.5);
    await dashboard.waitForText("Mean over the cell");
  });

  it("has 3-D sliders that move, slices without clean air, and a value for a tap", async () => {
    await dashboard.find("checkbox", "Minus background").uncheck();
    await dashboard.find("checkbox", "Log").uncheck();
    await dashboard.find("checkbox", "Mesh").uncheck();
    await dashboard.find("radio", "3-D").check();
    await dashboard.waitForCaption("Surface at");
    await assertApart(".axis-labels text");
    await dashboard.find("checkbox", "Surface").uncheck();
    await dashboard.waitForCaption(/Heights/);
    const decades = await dashboard.find("slider", "Value of the surface").getAttribute("max");
    assert.equal(10 ** decades, 100);
    await dashboard.type("Vertical exaggeration", 1);
    for (let presses = 0; presses < 3; presses++)
      await dashboard.find("slider", "Vertical exaggeration").press("ArrowRight");
    await dashboard.waitForValue("Vertical exaggeration", 1.15);

    await dashboard.type("Place of the level slice", 20);
    await page.mouse.move(0, 0);
    const tooltip = await waitUntil("a tap on the stack gives its place", async () => {
      const { x, y, width, height } = await page.locator(".marker.sources .handle").boundingBox();
      await page.touchscreen.tap(x + width / 2, y + height / 2);
      const [text] = await page.getByRole("tooltip").allInnerTexts();
      return text?.endsWith("z 20 m") && text;
    });
    assertNear(Number(tooltip.match(/y (\S+) m/)[1]), Y + 100, 3);

    // The west-east slice is moved upwind of the stack, where all the air is clean.
    await dashboard.find("checkbox", "South–north slice").uncheck();
    await dashboard.type("Place of the west–east slice", Y + 5);
    await dashboard.find("checkbox", "Level slice").uncheck();
    await dashboard.waitForPicture("nothing is drawn", ({ colours }) => colours === 1);
    await dashboard.type("Place of the west–east slice", Y + 150);
    await dashboard.waitForPicture("the plume is drawn", ({ colours }) => colours > 1);
    await dashboard.find("radio", "Map").check();
  });

  it("fits a phone, with the map and the wind dial in sight, and a list of runs that can be read", async () => {
    await server.startPaused(SITE);
    await page.setViewportSize({ width: 390, height: 844 });
    await dashboard.waitForRun("run-0002");
    await waitUntil("it fits", () =>
      page.evaluate(() => document.documentElement.scrollWidth === 390),
    );
    const dial = await dashboard.find("slider", "Wind direction").boundingBox();
    const map = await page.locator(".viewport").boundingBox();
    assert.ok(
      map.y > 0 && map.y + map.height < dial.y && dial.y + dial.height / 2 < 844,
      JSON.stringify([map, dial]),
    );
    await dashboard.find("button", "Runs").click();
    const title = await dashboard.find("listitem", "run-0001").locator(".title").boundingBox();
    assert.ok(title.width > 150 && title.height < 50);
    await dashboard.assertAccessible();
    await page.keyboard.press("Escape");
    await dashboard.find("button", "Help").click();
    const help = await dashboard.find("dialog", "Help").boundingBox();
    assert.ok(help.y + help.height < 844);
  });
});
