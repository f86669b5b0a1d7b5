/** Tests each steering control and its effect on two ranks. The tests share one run, in order. */
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { describe, it } from "node:test";
import { promisify } from "node:util";

import { assertNear, Server, waitUntil } from "./server.mjs";
import { useDashboard } from "./fixture.mjs";
import { HOUR_S, mapFractions, SIZE_M, STACK_M, SCENARIO } from "./scenario.mjs";

describe("steering", () => {
  let server, dashboard, page;
  useDashboard(
    () =>
      Server.withPausedRun({ ...SCENARIO, time: { ...SCENARIO.time, duration_s: 48 * HOUR_S } }),
    (made) => ({ server, dashboard, page } = made),
    { permissions: ["clipboard-read", "clipboard-write"] },
  );

  const tracerAt = async (point_m) => (await server.probe(point_m)).TRACER;
  const wind = async () =>
    (await server.request("GET", "/runs/current/probe?x=1&y=1&z=200")).wind_m_s;

  async function emittedKgPerHour() {
    const start = (await server.summary()).budget_kg.TRACER.emitted;
    return 30 * ((await server.advance(HOUR_S / 30)).budget_kg.TRACER.emitted - start);
  }

  async function addFeature(noun, point_m) {
    await dashboard.find("button", `Add a ${noun}`).click();
    const pixel = await dashboard.pixelAt(...mapFractions(point_m));
    assert.equal(await dashboard.steer(() => page.mouse.click(...pixel)), 200);
  }

  async function drag(handle, to_m) {
    const box = await dashboard.find("button", handle).locator(".handle").boundingBox();
    await page.mouse.move(box.x + box.width / 2, box.y + box.height / 2);
    await page.mouse.down();
    await page.mouse.move(...(await dashboard.pixelAt(...mapFractions(to_m))), { steps: 2 });
    assert.equal(await dashboard.steer(() => page.mouse.up()), 200);
  }

  it("plays at a pace, pauses and steps", async () => {
    await dashboard.find("combobox", "Pace").selectOption("300");
    await dashboard.press("Play");
    await dashboard.waitForState("running");
    assert.equal((await server.request("GET", "/status")).run.pace, 300);
    await dashboard.waitForText(/ends in \d+ min/);

    await dashboard.press("Pause");
    await dashboard.waitForState("paused");
    const paused = await server.summary();
    assert.ok(paused.state === "paused" && paused.step > 0);
    await dashboard.press("Step");
    await dashboard.waitForStep(paused.step + 1);
    const stepped = await server.summary();
    assert.deepEqual([stepped.state, stepped.step], ["paused", paused.step + 1]);
    await dashboard.waitForText(`${stepped.cells.toLocaleString("en")} cells`);
  });

  it("turns the plume when the wind is dragged round", async () => {
    const north_m = [STACK_M[0], STACK_M[1] + 12_000, STACK_M[2]];
    assert.ok((await tracerAt(north_m)) < 0.01);
    assert.ok((await dashboard.picture()).plume.top < north_m[1] / SIZE_M[1]);

    await dashboard.steer(() => dashboard.dragWindTowards(0));
    await dashboard.set("Speed", 8);
    const { wind } = await server.parameters();
    assert.deepEqual([wind.from_deg, wind.speed_m_s], [180, 8]);
    await dashboard.waitForText("8.0 m/s from S");

    await dashboard.waitForStep((await server.advance(HOUR_S * 0.6)).step);
    assert.ok((await tracerAt(north_m)) > 0.3);
    assert.ok((await dashboard.picture()).plume.top > north_m[1] / SIZE_M[1]);
  });

  it("undoes and redoes, by button and by key", async () => {
    await dashboard.press("Undo");
    assertNear((await wind())[1], 5, 1e-9);
    await dashboard.waitForText("wind speed 5 m/s");
    await dashboard.steer(() => page.keyboard.press("Control+z"));
    assertNear((await wind())[0], 5, 1e-9);
    await dashboard.press("Redo");
    assertNear((await wind())[1], 5, 1e-9);
  });

  it("turns the wind by keyboard, and gives the change as a command that works", async () => {
    await dashboard.steer(() => dashboard.find("slider", "Wind direction").press("PageUp"));
    await dashboard.waitForText("wind from 225°");
    await dashboard.find("button", "Copy as curl").click();
    await dashboard.waitForText("Copied");
    const command = await page.evaluate(() => navigator.clipboard.readText());

    await server.patch({ wind: { from_deg: 200 } });
    const env = { ...process.env, DOWNWIND_TOKEN: server.info.token, no_proxy: "*" };
    await promisify(execFile)("sh", ["-c", command], { env });
    assert.equal((await server.parameters()).wind.from_deg, 225);
  });

  it("turns and scales a wind that follows the weather", async () => {
    await server.patch({ wind: { type: "weather" }, weather: { speed_m_s: 4, from_deg: 270 } });
    await dashboard.waitForText(/from W \(weather\)/);
    const [speed] = await wind();
    await dashboard.steer(() => dashboard.dragWindTowards(180));
    await dashboard.set("Scale", 1.5);
    const [east, north] = await wind();
    assertNear(east, 0, 1e-9);
    assertNear(north, -1.5 * speed, 1e-9);
    await server.patch({ wind: { type: "uniform", speed_m_s: 5 }, weather: null });
    await dashboard.waitForText("5.0 m/s from W");
  });

  it("shows a change as pending until the solver has applied it", async () => {
    const pending = page.locator(".field[aria-busy=true]");
    await dashboard.holdNextPatch();
    await dashboard.type("Speed", 6);
    await pending.getByText("Speed").waitFor();
    assert.equal((await server.parameters()).wind.speed_m_s, 5);
    await dashboard.letThrough();
    await pending.waitFor({ state: "detached" });
    assert.equal((await server.parameters()).wind.speed_m_s, 6);
  });

  it("shows a validation error beside its control, and changes nothing", async () => {
    const unchanged = await server.parameters();
    assert.equal(await dashboard.steer(() => dashboard.type("Speed", -3)), 422);
    const note = dashboard.find("region", "Wind").getByRole("alert");
    assert.match(await note.innerText(), /^-3 /);
    assert.equal(await dashboard.find("textbox", "Speed").inputValue(), "6");

    await dashboard.type("Speed", "2,5");
    await dashboard.waitForText("Type a number from 0 to");
    assert.deepEqual(await server.parameters(), unchanged);
    await dashboard.assertAccessible();
    await dashboard.set("Speed", 5);
    await note.waitFor({ state: "detached" });
  });

  it("changes what a stack emits", async () => {
    await dashboard.set("TRACER", 1000);
    assertNear(await emittedKgPerHour(), 1000, 1e-6);
    await dashboard.steer(() => dashboard.find("slider", "Emissions").press("Home"));
    assertNear(await emittedKgPerHour(), 0, 1e-6);
    await dashboard.set("Emissions", 0.25);
    assertNear(await emittedKgPerHour(), 250, 1e-6);
  });

  it("adds, moves and removes a stack on the map", async () => {
    const [first_m, second_m] = [
      [20_000, 6000, STACK_M[2]],
      [45_000, 7000, STACK_M[2]],
    ];
    await addFeature("stack", first_m);
    assertNear(await emittedKgPerHour(), 1250, 1e-6);
    await server.advance(HOUR_S / 6);
    assert.ok((await tracerAt(first_m)) > 0.1);
    assert.ok((await tracerAt(second_m)) < 0.01);

    await drag("stack 2 (stack)", second_m);
    const { position_m } = (await server.parameters()).sources["stack 2"];
    position_m.forEach((at, axis) => assertNear(at, second_m[axis], 200));
    await server.advance(HOUR_S / 6);
    assert.ok((await tracerAt(second_m)) > 0.1);

    await dashboard.steer(() => dashboard.find("button", "stack 2 (stack)").press("Delete"));
    assertNear(await emittedKgPerHour(), 250, 1e-6);
    await dashboard.press("Undo");
    assertNear(await emittedKgPerHour(), 1250, 1e-6);
    await dashboard.find("combobox", "Chosen source").selectOption("stack 2");
    await dashboard.press("Remove this stack");
    assert.deepEqual(Object.keys((await server.parameters()).sources), ["stack"]);
  });

  it("adds, moves, renames and removes a receptor, whose name is escaped", async () => {
    const name = `=1+1 <img src=x>, "it's"`;
    await addFeature("receptor", [30_000, 30_000]);
    await drag("receptor 2 (receptor)", [16_000, 19_000]);
    await dashboard.steer(() =>
      dashboard.find("button", "receptor 2 (receptor)").press("ArrowLeft"),
    );
    const box = dashboard.find("region", "Receptors").getByRole("textbox", { name: "Name" });
    await box.fill(name);
    await dashboard.steer(() => box.press("Enter"));
    const { position_m } = (await server.parameters()).receptors[name];
    assert.ok(position_m[0] > 14_000 && position_m[0] < 15_700);

    await server.advance(HOUR_S / 6);
    const expected = (await tracerAt(position_m)).toPrecision(3);
    const reading = page.locator(".readings li").filter({ hasText: name });
    await reading.getByText(String(Number(expected))).waitFor();
    assert.equal(await page.locator("main img").count(), 0);
    const table = String(await dashboard.download("Receptor values"));
    assert.ok(table.includes(`,"'=1+1 <img src=x>, ""it's""",TRACER,`));

    await dashboard.press("Remove this receptor");
    assert.deepEqual(Object.keys((await server.parameters()).receptors), ["school"]);
  });

  it("sets a limit that the solver counts exceedances of", async () => {
    await dashboard.set("Limit", 0.001);
    await server.advance(2 * HOUR_S);
    const { receptors } = await server.request("GET", "/runs/current/statistics");
    assert.ok(receptors.school.limits["TRACER 1 h"].exceedances >= 1);
  });

  it("previews a pending change without the keys that it displaces", async () => {
    await dashboard.find("radio", "Ground").check();
    await dashboard.waitForCaption("At the ground");
    await dashboard.find("combobox", "Unit").selectOption("µg/m³");
    await dashboard.holdNextPatch();
    await dashboard.type("Limit", 40);
    await dashboard.waitForText("Waiting for the solver");
    // The box would show the earlier limit if the preview had kept its `ppb`.
    assert.equal(await dashboard.find("textbox", "Limit").inputValue(), "40");
    assert.equal(await dashboard.steer(() => dashboard.letThrough()), 200);
    const { limits } = await server.parameters();
    assert.deepEqual(limits["TRACER 1 h"], {
      species: "TRACER",
      mean_h: 1,
      running: false,
      ug_m3: 40,
    });
    await dashboard.find("combobox", "Unit").selectOption("ppb");
    await dashboard.find("radio", "Column").check();
  });

  it("mixes the plume upwards, or holds it down", async () => {
    const aloft_m = [STACK_M[0] + 7000, STACK_M[1], 1000];
    async function settledAloft() {
      await server.advance(HOUR_S * 0.6);
      return tracerAt(aloft_m);
    }
    const gentle = await tracerAt(aloft_m);
    await dashboard.set("Vertical", 150);
    assert.ok((await settledAloft()) > 5 * gentle);

    await dashboard.choose("Model", "boundary-layer");
    await dashboard.choose("Stability", "B");
    await dashboard.set("Mixing height", 450);
    const capped = await settledAloft();
    await dashboard.set("Mixing height", 1500);
    assert.ok((await settledAloft()) > 5 * capped);
    await dashboard.choose("Stability", "F");
    assert.ok((await server.summary()).boundary_layer.obukhov_m > 0);
  });

  it("restores displaced keys on undo", async () => {
    await server.patch({ weather: { friction_velocity_m_s: 0.3, obukhov_m: -50 } });
    await dashboard.waitForText("obukhov −50 m");
    const measured = await server.parameters();
    await dashboard.choose("Stability", "D");
    assert.equal((await server.parameters()).weather.obukhov_m, undefined);
    await dashboard.press("Undo");
    assert.deepEqual(await server.parameters(), measured);
  });

  it("counts the puffs, and leaves the plume to the mesh on request", async () => {
    await dashboard.waitForText(`${(await server.summary()).puffs} puffs`);
    await dashboard.choose("Young plumes", "off");
    assert.equal((await server.advance(4 * HOUR_S)).puffs, 0);
  });

  it("coarsens and refines the mesh", async () => {
    async function cellsAfterAdapting() {
      await dashboard.press("Adapt now");
      return (await server.summary()).cells;
    }
    const usual = await cellsAfterAdapting();
    await dashboard.set("Refine above", 0.98);
    await dashboard.set("Coarsen below", 0.95);
    const tolerant = await cellsAfterAdapting();
    assert.ok(tolerant < 0.9 * usual, `${usual} cells became ${tolerant}`);

    await dashboard.set("Coarsen below", "");
    assert.equal((await server.parameters()).adaptation.coarsen_below, undefined);
    await dashboard.set("Refine above", 0.05);
    const strict = await cellsAfterAdapting();
    assert.ok(strict > tolerant, `${tolerant} cells became ${strict}`);

    await dashboard.set("Max level", 1);
    const capped = await cellsAfterAdapting();
    assert.ok(capped < strict, `${strict} cells became ${capped}`);
  });

  it("rebalances when asked, and by its trigger", async () => {
    const rebalances = async () => (await server.summary()).work.rebalances;
    async function remesh(maxLevel) {
      await dashboard.set("Max level", maxLevel);
      await server.advance(HOUR_S / 3);
    }
    await dashboard.choose("Trigger", "off");
    const start = await rebalances();
    await remesh(2);
    assert.equal(await rebalances(), start);
    await dashboard.press("Rebalance now");
    assert.equal(await rebalances(), start + 1);

    await dashboard.choose("Trigger", "limit");
    await dashboard.set("Load limit", 1.001);
    await remesh(0);
    assert.ok((await rebalances()) > start + 1);
  });

  it("offers the schema's partitioners, and another one redraws the partition", async () => {
    const { balance } = (await server.request("GET", "/schema.json")).properties;
    const offered = await dashboard
      .find("combobox", "Partitioner")
      .evaluate(({ options }) => [...options].map(({ value }) => value));
    assert.deepEqual(offered, balance.properties.method.enum);

    const small = dashboard.thumbnail("Partition").locator("canvas.values");
    const drawn = () => small.evaluate((canvas) => canvas.toDataURL());
    await dashboard.waitForStep((await server.summary()).step);
    const [picture, { work }] = [await drawn(), await server.summary()];
    await dashboard.choose("Partitioner", "rcb");
    await dashboard.press("Rebalance now");
    assert.ok((await server.summary()).work.cells_moved > work.cells_moved);
    await waitUntil("the partition is redrawn", async () => (await drawn()) !== picture);
  });
});
