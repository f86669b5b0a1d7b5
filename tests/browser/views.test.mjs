/** Tests the pictures, charts and downloads of one paused run against its solver. */
import assert from "node:assert/strict";
import { describe, it } from "node:test";

import { assertNear, Server, waitUntil } from "./server.mjs";
import { useDashboard } from "./fixture.mjs";
import { HOUR_S, mapFractions, SIZE_M, STACK_M, SCENARIO } from "./scenario.mjs";

const IN_PLUME_M = [STACK_M[0] + 7000, STACK_M[1] + 100, STACK_M[2]];

describe("views", () => {
  let server, dashboard, page, summary;
  async function serverAfterAnHour() {
    const started = await Server.withPausedRun(SCENARIO);
    summary = await started.advance(HOUR_S);
    return started;
  }
  useDashboard(serverAfterAnHour, (made) => ({ server, dashboard, page } = made));

  async function pick(radio, caption) {
    await dashboard.find("radio", radio).check();
    await dashboard.waitForCaption(caption);
  }

  /** A picture is made of the cells' means and a probe is a point's value, so they agree only roughly. */
  async function assertProbed(ppb, point_m) {
    const { TRACER } = await server.probe(point_m);
    assert.ok(TRACER > 1, `${point_m} is outside the plume`);
    assertNear(ppb, TRACER, 0.5 * TRACER);
  }

  it("opens on the plume, which has blown an hour from the stack", async () => {
    await dashboard.waitForCaption(/TRACER.*Column total.*mg\/m²/);
    const { plume, holes } = await dashboard.picture();
    assertNear(plume.left * SIZE_M[0], STACK_M[0], 3000);
    // The colours span four decades, so they show the faint air well ahead of the front.
    const beyondFront_m = plume.right * SIZE_M[0] - (STACK_M[0] + 5 * HOUR_S);
    assert.ok(beyondFront_m > 0 && beyondFront_m < 12_000);
    assertNear(((plume.top + plume.bottom) / 2) * SIZE_M[1], STACK_M[1], 2000);
    assert.equal(holes, false);
    await dashboard.assertAccessible();
  });

  it("gives column totals that add up across the plume to the emission over the speed", async () => {
    let mgPerM = 0;
    for (let y = STACK_M[1] - 7000; y < STACK_M[1] + 7000; y += 700)
      mgPerM += 700 * (await dashboard.readTooltip(...mapFractions([IN_PLUME_M[0], y])))[0];
    assertNear(mgPerM, 400e6 / HOUR_S / 5, 3000);
  });

  it("gives the solver's value under the pointer, in either unit", async () => {
    await pick("Height", "At 200 m");
    const [ppb, east_km, north_km] = await dashboard.readTooltip(...mapFractions(IN_PLUME_M));
    assertNear(1000 * east_km, IN_PLUME_M[0], 100);
    assertNear(1000 * north_km, IN_PLUME_M[1], 100);
    await assertProbed(ppb, IN_PLUME_M);

    await dashboard.find("combobox", "Unit").selectOption("µg/m³");
    await dashboard.waitForCaption("µg/m³");
    const [ug_m3] = await dashboard.readTooltip(...mapFractions(IN_PLUME_M));
    assertNear(ug_m3 / ppb, 46 / 24.465, 0.02); // litres in a mole at 25 °C
    await dashboard.find("combobox", "Unit").selectOption("ppb");
  });

  it("is smooth under the mesh's lines, and has the cells on request", async () => {
    await page.locator("canvas.mesh").waitFor();
    await page.mouse.move(...(await dashboard.pixelAt(0.9, 0.1)));
    const mean = page.getByRole("tooltip").getByText("Mean over the cell");
    assert.equal(await mean.count(), 0);
    await dashboard.find("checkbox", "Smooth").press("Space");
    await mean.waitFor();
    await dashboard.find("checkbox", "Smooth").press("Space");
    await mean.waitFor({ state: "detached" });
  });

  it("zooms by keyboard", async () => {
    const whole = (await dashboard.picture()).plume;
    await page.locator(".viewport").press("+");
    const twice = ({ plume }) => Math.abs(plume?.right - (2 * whole.right - 0.5)) < 0.005;
    await dashboard.waitForPicture("it is twice as far from the middle", twice);
    await dashboard.find("button", "Show the whole domain").click();
    await dashboard.waitForPicture("it is as it was", ({ plume }) => plume?.right === whole.right);
  });

  it("shows ozone lost near the stack, and the ranks on the ground", async () => {
    await dashboard.thumbnail("Ozone").click();
    await dashboard.waitForCaption("O3 minus background");
    assert.ok((await dashboard.readTooltip(...mapFractions(IN_PLUME_M)))[0] < -0.5);

    await dashboard.thumbnail("Partition").click();
    await pick("Ground", /Owning rank.*At the ground/);
    const { colours, holes } = await dashboard.picture();
    assert.deepEqual({ colours, holes }, { colours: 2, holes: false });
    await dashboard.find("checkbox", "Mesh").uncheck();
    await page.locator("canvas.mesh").waitFor({ state: "detached" });
  });

  it("cuts sections along and across the plume", async () => {
    await dashboard.find("combobox", "Field").selectOption("TRACER");
    await pick("Section", "Along the wind, W to E");
    const [ppb, downwind_km, height_m] = await dashboard.readTooltip(
      IN_PLUME_M[0] / SIZE_M[0],
      IN_PLUME_M[2] / SIZE_M[2],
    );
    assertNear(downwind_km, 7, 0.1);
    assertNear(height_m, IN_PLUME_M[2], 5);
    await assertProbed(ppb, IN_PLUME_M);

    const top = Math.max(...(await page.locator(".legend span").allInnerTexts()).map(Number));
    assert.ok(top < 1000 * ppb, `a legend up to ${top} would hide ${ppb}`);

    // The plume no longer lies along the wind, as under a wind that varies from place to place.
    await server.patch({ wind: { from_deg: 180 } });
    await dashboard.waitForCaption("Along the wind, S to N");
    await dashboard.typeKeys(dashboard.find("textbox", "Bearing of the section"), "90\n");
    await dashboard.waitForCaption("Towards 90°, W to E");
    const [turned] = await dashboard.readTooltip(
      IN_PLUME_M[0] / SIZE_M[0],
      IN_PLUME_M[2] / SIZE_M[2],
    );
    await assertProbed(turned, IN_PLUME_M);

    await pick("Across", "N to S");
    const { plume, holes } = await dashboard.picture();
    assertNear((1 - (plume.left + plume.right) / 2) * SIZE_M[1], STACK_M[1], 2000);
    assert.equal(holes, false);
  });

  it("draws slices and a surface in 3-D, and only then fetches vtk.js", async () => {
    const fetched = () =>
      page.evaluate(() =>
        performance.getEntriesByType("resource").some(({ name }) => /View3D/.test(name)),
      );
    assert.equal(await fetched(), false);
    await pick("3-D", "Surface at");
    assert.equal(await fetched(), true);

    await dashboard.find("checkbox", "Level slice").uncheck();
    await dashboard.find("checkbox", "South–north slice").uncheck();
    async function surfaceAfter(label, value, caption) {
      await dashboard.type(label, value);
      await dashboard.waitForCaption(caption);
      await page.evaluate(() => new Promise(requestAnimationFrame)); // it is drawn in this frame
      const { plume } = await dashboard.picture();
      return { width: plume.right - plume.left, height: plume.top - plume.bottom };
    }
    const faint = await surfaceAfter("Value of the surface", 0.15, "at 0.15 ppb");
    const strong = await surfaceAfter("Value of the surface", 25, "at 25 ppb");
    assert.ok(faint.width < 0.5 && strong.width < 0.8 * faint.width);
    const tall = await surfaceAfter("Vertical exaggeration", 40, "× 40");
    assert.ok(tall.height / tall.width > (1.3 * strong.height) / strong.width);
  });

  it("gives the value on a moved slice in 3-D", async () => {
    await dashboard.type("Place of the level slice", STACK_M[2]);
    await dashboard.waitForPicture(
      "the slice shows",
      ({ plume }) => plume?.right - plume?.left > 0.4,
    );
    const { x, y, width, height } = await page.locator(".marker.sources .handle").boundingBox();
    await page.mouse.move(x + width / 2, y + height / 2);
    const tooltip = await page.getByRole("tooltip").innerText();
    const [east_km, north_km] = tooltip.match(/x (\S+) km · y (\S+) km · z 200 m/).slice(1);
    assertNear(1000 * east_km, STACK_M[0], 300);
    assertNear(1000 * north_km, STACK_M[1], 300);
    assert.ok(parseFloat(tooltip) > 1);
    await dashboard.assertAccessible();
    await pick("Map", "At the ground");
  });

  it("charts the solver's budget, cells and ranks", async () => {
    const row = (name) => page.getByRole("row").filter({ has: dashboard.find("rowheader", name) });
    await row("Emitted").getByText("+400 kg").waitFor();
    const inPuffs = await row("Of it, in puffs").getByRole("cell").first().innerText();
    assertNear(parseFloat(inPuffs), summary.budget_kg.TRACER.in_puffs, 1);

    await dashboard.find("radio", "Cells").check();
    await dashboard
      .find("list", "Cells over time: values")
      .getByText(summary.cells.toLocaleString("en"))
      .waitFor();

    await dashboard.find("radio", "Ranks").check();
    const { balance, communication } = summary;
    const [cells, , halo] = await row("1").getByRole("cell").allInnerTexts();
    assert.deepEqual(
      [cells, halo].map((text) => Number(text.replace(",", ""))),
      [balance.cells_per_rank[1], communication.halo_cells_per_rank[1]],
    );
  });

  it("downloads each kind of file", async () => {
    for (const [title, start] of [
      ["This view", /^.PNG/],
      ["Map for a report", /^.PNG/],
      ["Ground maps", /^(.HDF|CDF)/],
      ["The whole field", /<VTKFile type="UnstructuredGrid"/],
      ["Means, highs", /"receptors"/],
      ["Report", /^<!doctype html>/i],
    ]) {
      const file = await dashboard.download(title);
      assert.match(file.toString("latin1"), start, title);
    }
    const notices = await (await fetch(`${server.info.url}/licences.txt`)).text();
    for (const holder of [
      "Kitware",
      "Leon Sorokin",
      "Jason Miller",
      "Mike Bostock",
      "Inter Project",
    ])
      assert.ok(notices.includes(holder), holder);
  });

  it("fits a tablet in the dark theme, with accessible dialogs", async () => {
    const brightness = () =>
      page.evaluate(() =>
        parseInt(getComputedStyle(document.documentElement).backgroundColor.slice(4)),
      );
    await page.setViewportSize({ width: 768, height: 1024 });
    await dashboard.find("button", "Light or dark").click();
    await waitUntil("it is dark", async () => (await brightness()) < 50);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 768);
    await dashboard.assertAccessible();
    for (const name of ["Runs", "Help"]) {
      await dashboard.find("button", name).click();
      await dashboard.find("dialog", name).waitFor();
      await dashboard.assertAccessible();
      await page.keyboard.press("Escape");
    }
  });
});
