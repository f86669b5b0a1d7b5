/** Tests undo, renaming, removal and refusals on two ranks, with two people at two pages. */
import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";

import { Dashboard } from "./dashboard.mjs";
import { useDashboard } from "./fixture.mjs";
import { rowOfReceptors, TINY } from "./scenario.mjs";
import { Server, waitUntil } from "./server.mjs";

const stackAt = (y) => ({ position_m: [2000, y, 50], rates_kg_h: { TRACER: 96 } });
const SCENARIO = {
  ...TINY,
  tracers: { ...TINY.tracers, SO2: { molar_mass_g_mol: 64 } },
  sources: { kiln: stackAt(4000), tower: stackAt(6000), vent: stackAt(2000) },
  receptors: rowOfReceptors(7),
};

describe("editing", () => {
  let browser, server, a, b;
  useDashboard(
    () => Server.withPausedRun(SCENARIO),
    (made) => ({ browser, server, dashboard: a } = made),
  );
  before(async () => (b = await Dashboard.open(browser, server.link)));
  after(() => b.assertNoErrors());

  const sources = async () => (await server.parameters()).sources;
  const stacks = (page) => page.find("region", "Sources");
  const box = (page, name) => stacks(page).getByRole("textbox", { name, exact: true });
  const choose = (page, name) => page.find("combobox", "Chosen source").selectOption(name);

  async function enter(page, name, text) {
    await stacks(page)
      .locator(".more")
      .first()
      .evaluate((details) => (details.open = true));
    await page.typeKeys(box(page, name), text);
    await page.page.keyboard.press("Enter");
    await page.waitUntilSettled();
  }

  it("undoes one change on Ctrl+Z, and keeps the browser's own undo out of it", async () => {
    await enter(a, "TRACER", 500);
    await a.dragWindTowards(0);
    await a.page.keyboard.press("Control+z");
    await a.waitUntilSettled();
    await a.press("Step");
    const { wind, sources } = await server.parameters();
    assert.deepEqual([wind.from_deg, sources.kiln.rates_kg_h.TRACER], [270, 500]);
    assert.ok(await a.find("button", "Redo").isEnabled());

    await box(a, "TRACER").press("Control+z");
    await a.waitForValue("TRACER", 96);
    await a.waitUntilSettled();
  });

  it("undoes only its own change, and tells the two people apart", async () => {
    await b.find("button", "Share").click();
    await b.type("Your name", "Second desk");
    await b.assertAccessible();
    await b.page.keyboard.press("Escape");

    await a.holdNextPatch();
    await a.type("From", 200);
    await b.set("Speed", 7);
    await a.letThrough();
    await a.waitUntilSettled();
    await a.press("Undo");
    const { wind } = await server.parameters();
    assert.deepEqual([wind.from_deg, wind.speed_m_s], [270, 7]);

    await a.find("radio", "Changes").check();
    await a.waitForText("wind speed 7 m/s by Second desk");
    await a.waitForText(/wind from 200° by browser \d{4}/);
  });

  it("follows a stack that the other renames, and will not undo on its old name", async () => {
    await enter(a, "TRACER", 200);
    await a.typeKeys(box(a, "TRACER"), 300);
    await enter(b, "Name", "oven");
    await a.waitForText("“kiln” has been renamed “oven”.");
    assert.ok(await box(b, "Name").evaluate((input) => input === document.activeElement));
    await a.steer(() => a.page.keyboard.press("Enter"));
    assert.equal((await sources()).oven.rates_kg_h.TRACER, 300);

    await a.press("Undo");
    await a.find("button", "Undo").click();
    await a.waitForText("“kiln” has been changed since");
    assert.deepEqual(Object.keys(await sources()).sort(), ["oven", "tower", "vent"]);
  });

  it("makes no stack of one that the other renames during a drag, or removes while it is typed in", async () => {
    await server.patch({ sources: { flue: stackAt(1000) } });
    await a.find("button", "flue (stack)").locator(".handle").hover();
    await a.page.mouse.down();
    await a.page.mouse.move(...(await a.pixelAt(0.5, 0.3)));
    await choose(b, "flue");
    await enter(b, "Name", "duct");
    await a.waitForText("“flue” has been renamed “duct”.");
    await a.settle(a.page.mouse.up());
    assert.deepEqual(Object.keys(await sources()).sort(), ["duct", "oven", "tower", "vent"]);

    await enter(a, "TRACER", 200);
    await a.typeKeys(box(a, "TRACER"), 400);
    await b.press("Remove this stack");
    await a.waitForText("“duct” has been removed.");
    await a.settle(a.page.keyboard.press("Enter"));
    await a.find("button", "Undo").click();
    await a.waitForText("“duct” has been changed since");
    const rates = Object.entries(await sources()).map(([name, { rates_kg_h }]) => [
      name,
      rates_kg_h.TRACER,
    ]);
    assert.deepEqual(Object.fromEntries(rates), { oven: 200, tower: 96, vent: 96 });
  });

  it("makes no stack of one that the other removes during a drag, or just before it lands", async () => {
    await a.find("button", "vent (stack)").locator(".handle").hover();
    await a.page.mouse.down();
    await a.page.mouse.move(...(await a.pixelAt(0.5, 0.3)));
    await choose(b, "vent");
    await b.find("button", "Remove this stack").dblclick();
    await a.waitForText("“vent” has been removed.");
    await a.page.mouse.up();
    await b.waitUntilSettled();
    assert.deepEqual(Object.keys(await sources()).sort(), ["oven", "tower"]);

    await a.holdNextPatch();
    await a.find("button", "tower (stack)").press("ArrowRight");
    await choose(b, "tower");
    await b.press("Remove this stack");
    await a.letThrough();
    await a.waitForText("“tower” is no longer there");
    assert.deepEqual(Object.keys(await sources()), ["oven"]);
    assert.equal(await a.page.locator("main").count(), 1);
    await a.assertAccessible();
  });

  it("confines an error in drawing to its part of the page", async () => {
    await a.page.evaluate(() => {
      const { prototype } = CanvasRenderingContext2D;
      const { putImageData } = prototype;
      prototype.putImageData = () => {
        throw new Error("broken canvas");
      };
      window.mend = () => (prototype.putImageData = putImageData);
    });
    await a.press("Step");
    await a.waitForText("This part of the page could not be drawn.");
    await a.page.evaluate(() => window.mend());
    await a.set("Speed", 4);
    await a.waitForCaption("TRACER");
    a.assertNoErrors(/broken canvas/);
  });

  it("keeps each refusal beside its control, in the user's words and units", async () => {
    await server.patch({ sources: { first: stackAt(1000), last: stackAt(7000) } });
    await choose(a, "last");
    await enter(a, "Name", "x".repeat(161));
    await enter(a, "East", 13);
    assert.equal(await a.steer(() => a.type("Coarsen below", 0.9)), 422);
    await a.set("Speed", 2);
    assert.equal(await a.find("combobox", "Chosen source").inputValue(), "last");
    const [name, east, coarsen] = await a.page.getByRole("alert").allInnerTexts();
    assert.match(name, /160/);
    assert.match(east, /from 0 to 12 km/);
    assert.match(coarsen, /^0.9 must be less than refine above [^_]*$/);
  });

  it("gives a stack a species and exit conditions, and makes new ones that emit", async () => {
    await a.choose("Add a species", "SO2");
    await enter(a, "SO2", 12);
    await a.steer(() => a.find("checkbox", "Plume rise").check());
    await enter(a, "Exit temperature", 500);
    const { release_heights_m, budget_kg } = await server.act("step");
    assert.ok(release_heights_m.last > 80 && release_heights_m.first === 50);
    assert.equal(Math.round(budget_kg.SO2.emitted), 2);

    for (const oven of [{ scale: 0 }, null]) {
      await server.patch({ sources: { oven, first: null, last: null, "stack 2": null } });
      await waitUntil(
        "the page follows",
        async () => (await a.page.locator(".marker.sources").count()) === (oven ? 1 : 0),
      );
      await a.find("button", "Add a stack").click();
      await a.steer(() => a.page.keyboard.press("Enter"));
      const added = (await sources())[oven ? "stack 2" : "stack 1"];
      assert.ok(added.scale === 1 && added.rates_kg_h.TRACER > 0);
    }
  });

  it("gives the diffusivities back after a spell of boundary layer", async () => {
    await a.choose("Model", "boundary-layer");
    await a.choose("Model", "constant");
    const { diffusion } = await server.parameters();
    assert.deepEqual([diffusion.horizontal_m2_s, diffusion.vertical_m2_s], [30, 7]);
  });

  it("gives a view link, which lets others choose what to see and leaves the owner steering", async () => {
    await server.patch({ sources: { second: { ...stackAt(1000), scale: 3 } } });
    await a.find("button", "Share").click();
    const link = await a.find("textbox", "View link").inputValue();
    await a.page.goto(link);
    await a.set("Speed", 3);

    await b.page.goto("about:blank"); // or its requests would meet the loss of the cookie
    await b.page.context().clearCookies();
    await b.page.goto(link);
    await b.waitForText("View only.");
    await choose(b, "second");
    await b.waitForValue("Emissions", 3);
    await b.find("button", "r7 (receptor)").locator(".handle").click();
    await b.page.locator(".readings").getByText("r7").waitFor();
    assert.ok(await b.find("button", "Remove this stack").isDisabled());
    await b.assertAccessible();
  });

  it("branches and extends once on a double-click, and lets an ended run's items be chosen", async () => {
    await a.find("button", "Branch").dblclick({ delay: 100 });
    await a.waitForRun("run-0002");
    const { duration_s } = await server.advance(TINY.time.duration_s);
    await a.waitForState("finished");
    await choose(a, "second");
    await a.waitForValue("Emissions", 3);
    await a.find("button", "r7 (receptor)").locator(".handle").click();
    await a.page.locator(".readings").getByText("r7").waitFor();
    await a.page.getByRole("button", { name: "Extend by" }).dblclick();
    await a.waitForState("paused");
    await a.waitUntilSettled();
    assert.equal((await server.summary()).duration_s, 1.5 * duration_s);
    assert.equal((await server.request("GET", "/runs")).length, 2);
  });
});
