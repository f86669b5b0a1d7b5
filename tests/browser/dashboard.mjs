/** The page object: it drives the dashboard in Chromium through roles and labels. */
import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { delimiter, join } from "node:path";

import { TIMEOUT_MS, waitUntil } from "./server.mjs";

const require = createRequire(new URL("../../web/", import.meta.url));
const { chromium } = require("playwright-core");

const PICTURE_CANVAS = "figure canvas.values, figure .scene canvas";

export function launchBrowser() {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find((path) => existsSync(path));
  assert.ok(executablePath, "chromium is not on PATH");
  const args = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-gpu-compositing",
    "--disable-gpu-rasterization",
    "--disable-accelerated-2d-canvas",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ];
  return chromium.launch({ executablePath, args });
}

export class Dashboard {
  /** Errors in the console, and requests to anywhere but the server. */
  errors = [];
  replies = new EventEmitter();

  /** Opens a link in a new profile, which has no cookies. */
  static async open(browser, link, options) {
    const dashboard = new Dashboard();
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 }, ...options });
    page.setDefaultTimeout(TIMEOUT_MS);
    page.on("pageerror", (error) => dashboard.errors.push(error.stack));
    page.on("console", (message) => {
      if (message.type() === "error") dashboard.errors.push(message.text());
    });
    page.on("request", (request) => {
      if (new URL(request.url()).host !== new URL(link).host) dashboard.errors.push(request.url());
    });
    page.on("websocket", (socket) =>
      socket.on("framereceived", ({ payload }) => {
        const message = typeof payload === "string" && JSON.parse(payload);
        if (message.type === "reply") dashboard.replies.emit("reply", message.status);
      }),
    );
    await page.goto(link);
    dashboard.page = page;
    return dashboard;
  }

  /** Chromium logs every failed request, so a test that expects some gives their pattern. */
  assertNoErrors(expected) {
    const unexpected = (text) => !expected?.test(text);
    assert.deepEqual(this.errors.splice(0).filter(unexpected), []);
  }

  /** Asserts that axe-core finds nothing serious or critical in the page as it stands. */
  async assertAccessible() {
    if (!(await this.page.evaluate(() => "axe" in window)))
      await this.page.addScriptTag({ path: require.resolve("axe-core/axe.min.js") });
    const { violations } = await this.page.evaluate(() =>
      window.axe.run({ resultTypes: ["violations"] }),
    );
    const serious = violations.filter(
      ({ impact }) => impact === "serious" || impact === "critical",
    );
    assert.deepEqual(
      serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`)),
      [],
    );
  }

  find(role, name) {
    return this.page.getByRole(role, { name, exact: true });
  }

  waitForText(text) {
    return this.page.getByText(text).first().waitFor();
  }

  waitForState(state) {
    return this.find("status", "State").getByText(state).waitFor();
  }

  waitForStep(step) {
    return this.page.locator(`figcaption[data-step="${step}"]`).waitFor();
  }

  async type(label, text) {
    await this.find("textbox", label).fill(String(text));
    await this.find("textbox", label).press("Enter");
  }

  /** Chooses a tool of the map, such as "a road". */
  async chooseTool(what) {
    const [tool, more] = [`Add ${what}`, "Roads, areas, releases and grids"];
    const within = this.page.locator("dialog[open], body:not(:has(dialog[open]))");
    const button = (name) => within.getByRole("button", { name, exact: true });
    await button("Add a stack").waitFor();
    if ((await button(tool).count()) === 0) await button(more).click();
    await button(tool).click();
  }

  /** An empty point ends a road or an area. */
  async drawByTyping(what, ...points) {
    await this.chooseTool(what);
    for (const point of points) await this.type("East and north of the next point", point);
  }

  /** Does something that steers, and waits for the server's reply, whose status it returns. */
  async steer(gesture) {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const [[status]] = await Promise.all([once(this.replies, "reply", { signal }), gesture()]);
    return status;
  }

  /** The page's next patch is not sent until `letThrough`. */
  holdNextPatch() {
    return this.#holdNext("patch");
  }

  #holdNext(type) {
    return this.page.evaluate((type) => {
      window.letThrough = undefined;
      const { send } = WebSocket.prototype;
      WebSocket.prototype.send = function (message) {
        if (JSON.parse(message).type !== type) return send.call(this, message);
        WebSocket.prototype.send = send;
        window.letThrough = () => this.send(message);
      };
    }, type);
  }

  #waitUntilHeld() {
    return this.page.waitForFunction(() => window.letThrough !== undefined);
  }

  async letThrough() {
    await this.#waitUntilHeld();
    return this.page.evaluate(() => window.letThrough());
  }

  async press(button) {
    assert.equal(await this.steer(() => this.find("button", button).click()), 200);
  }

  async set(label, value) {
    assert.equal(await this.steer(() => this.type(label, value)), 200);
  }

  async choose(label, value) {
    assert.equal(await this.steer(() => this.find("combobox", label).selectOption(value)), 200);
  }

  thumbnail(title) {
    return this.find("group", "Other fields").getByRole("button", { name: title });
  }

  waitForCaption(text) {
    return this.page.locator("figcaption").filter({ hasText: text }).waitFor();
  }

  /** Replaces a box's text by real key presses, which the browser's own undo remembers. */
  async typeKeys(box, text) {
    await box.click();
    await this.page.keyboard.press("Control+a");
    await this.page.keyboard.type(String(text));
  }

  waitForValue(label, value) {
    const box = this.find("textbox", label).first();
    return waitUntil(
      `${label} is ${value}`,
      async () => (await box.inputValue()) === String(value),
    );
  }

  waitForRun(id) {
    return this.page.locator(".run-name").getByText(id).waitFor();
  }

  /** Waits until the server has answered all the page's changes. */
  waitUntilSettled() {
    return this.page.getByText("Waiting for the solver").waitFor({ state: "detached" });
  }

  async settle(gesture) {
    await gesture;
    await this.waitUntilSettled();
  }

  /** Chooses files, given as texts by name, in the form that starts a run. */
  upload(texts) {
    const files = Object.entries(texts).map(([name, text]) => ({
      name,
      mimeType: "text/plain",
      buffer: Buffer.from(text),
    }));
    return this.page.locator("input[type=file][multiple]").setInputFiles(files);
  }

  /** The same, but the page's order to play is withheld, so that the run cannot outpace a test. */
  async uploadPaused(texts) {
    await this.#holdNext("action");
    await this.upload(texts);
    await this.#waitUntilHeld();
  }

  /** Clicks an item of the Download menu, and returns the file's bytes. */
  async download(title) {
    return readFile(await (await this.startDownload(title)).path());
  }

  async startDownload(title) {
    await this.find("button", "Download").click();
    const [download] = await Promise.all([
      this.page.waitForEvent("download"),
      this.page
        .locator(".menu")
        .getByRole("button", { name: new RegExp(`^${title}`) })
        .click(),
    ]);
    return download;
  }

  /** Drags the dial's arrow from east round to a bearing. */
  async dragWindTowards(bearingDeg) {
    const box = await this.find("slider", "Wind direction").boundingBox();
    const at = (degrees) => [
      box.x + box.width * (0.5 + 0.3 * Math.sin((degrees * Math.PI) / 180)),
      box.y + box.height * (0.5 - 0.3 * Math.cos((degrees * Math.PI) / 180)),
    ];
    await this.page.mouse.move(...at(90));
    await this.page.mouse.down();
    await this.page.mouse.move(...at(bearingDeg), { steps: 4 });
    await this.page.mouse.up();
  }

  /**
   * Reads the canvas. `plume` is the box round the pixels that differ clearly from the top right
   * corner, as fractions of the width and height from the lower left, or null if there are none.
   */
  picture() {
    return this.page.locator(PICTURE_CANVAS).evaluate((canvas) => {
      const { width, height } = canvas;
      const copy = new OffscreenCanvas(width, height).getContext("2d");
      copy.drawImage(canvas, 0, 0);
      const { data } = copy.getImageData(0, 0, width, height);
      const clean = data.subarray(4 * (width - 1), 4 * width);
      const colours = new Set(new Uint32Array(data.buffer));
      let plume = null;
      for (let pixel = 0; pixel < width * height; pixel++) {
        if ([0, 1, 2].every((part) => Math.abs(data[4 * pixel + part] - clean[part]) < 60))
          continue;
        const [x, y] = [(pixel % width) / width, 1 - Math.floor(pixel / width) / height];
        plume ??= { left: x, right: x, top: y };
        plume.left = Math.min(plume.left, x);
        plume.right = Math.max(plume.right, x);
        plume.bottom = y;
      }
      return { plume, colours: colours.size, holes: colours.has(0) };
    });
  }

  waitForPicture(what, condition) {
    return waitUntil(what, async () => {
      const picture = await this.picture();
      return condition(picture) && picture;
    });
  }

  /** The pixel of a point given as fractions of the picture, from its lower left. */
  async pixelAt(across, up) {
    const box = await this.page.locator(PICTURE_CANVAS).boundingBox();
    return [Math.round(box.x + across * box.width), Math.round(box.y + (1 - up) * box.height)];
  }

  /** The numbers in the tooltip at such a point: the value, and then its coordinates. */
  async readTooltip(across, up) {
    await this.page.mouse.move(...(await this.pixelAt(across, up)));
    const tooltip = await this.page.getByRole("tooltip").innerText();
    return tooltip
      .replaceAll("−", "-")
      .match(/-?\d[\d.]*(e[-+]\d+)?/g)
      .map(Number);
  }
}
