// `ucscheck edit` in a folder of its own, and a user's hands on its page.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { newPage } from "./chromium.js";
import { BINARY, FIXTURES, ROOT, scratch } from "./program.js";

const POLICY = "content-security-policy";

export const fixture = (name) => readFileSync(join(FIXTURES, name), "utf8");

/** Starts the server, and waits for its address. */
export async function serve(folder, words) {
  // No verdict or hint may depend on how fast the machine is.
  const process = spawn(BINARY, ["edit", ...words, "--no-open", "--timeout=600"], { cwd: folder, stdio: ["ignore", "pipe", "pipe"] });
  let complaints = "";
  process.stderr.on("data", (data) => (complaints += data));
  const ended = once(process, "close");
  const [address] = await Promise.race([
    once(createInterface(process.stdout), "line"),
    ended.then(() => assert.fail(`ucscheck edit has ended: ${complaints}`)),
  ]);
  const stop = async (signal = "SIGTERM") => {
    process.kill(signal);
    await ended;
  };
  return { address, stop };
}

/** With PAGE_FROM_SOURCE set, the page's files are read from the tree, so that a change needs no build. */
export async function visit(page, address) {
  if (process.env.PAGE_FROM_SOURCE) {
    const headers = { [POLICY]: (await fetch(`${address}api/check`)).headers.get(POLICY) };
    await page.route((url) => url.href.startsWith(address) && !url.href.startsWith(`${address}api/`), async (route) => {
      const name = route.request().url().slice(address.length) || "index.html";
      const path = join(ROOT, name.startsWith("web/") ? "crates/present" : "crates/workbench/page", name);
      await route.fulfill({ path, headers });
    });
  }
  await page.goto(address);
  await page.locator("#file-name:not(:empty)").waitFor();
}

export class Workbench {
  /**
   * @param {Record<string, string>} files What the folder holds at first.
   * @param {{words?: string[], page?: object}} [options] The first word is the net.
   */
  static async open(test, files, { words = ["net.nu"], page } = {}) {
    const bench = new Workbench();
    // Hooks run in order, and the server must end before its folder goes.
    test.after(() => bench.server?.stop());
    Object.assign(bench, { words, folder: scratch(test), page: await newPage(test, page) });
    const blocked = [];
    bench.page.on("console", (message) => message.text().includes("Content Security Policy") && blocked.push(message.text()));
    test.after(() => assert.deepEqual(blocked, []));
    for (const [name, text] of Object.entries(files)) bench.write(name, text);
    await bench.start();
    return bench;
  }

  async start(...more) {
    this.server = await serve(this.folder, [...this.words, ...more]);
    await visit(this.page, this.server.address);
  }

  path = (name) => join(this.folder, name);
  read = (name) => readFileSync(this.path(name), "utf8");
  write = (name, text) => writeFileSync(this.path(name), text);

  /** Waits until the server has answered all that the page has to ask. */
  settled = () => this.page.locator("body:not([aria-busy=true])").waitFor();
  editor = (file = "net") => this.page.locator(`.editor[data-file=${file}] textarea`);
  button = (name) => this.page.getByRole("button", { name, exact: true });
  tab = (name) => this.page.getByRole("tab", { name });
  field = (name) => this.page.locator("#dock").getByLabel(name, { exact: true }).locator("visible=true");
  node = (id) => this.page.locator(`#canvas [data-node=${JSON.stringify(id)}]`);
  tokens = (id) => this.node(id).locator(".tokens text").allTextContents();

  async text(file = "net") {
    await this.settled();
    return this.editor(file).inputValue();
  }

  async type(text, file = "net") {
    await this.page.locator(`#files [data-key=${file}]`).click();
    await this.editor(file).fill(text);
    await this.settled();
  }

  async press(...keys) {
    for (const key of keys) {
      await this.page.keyboard.press(key);
      await this.settled();
    }
  }

  /** Types into the field that has the focus, over what it has selected. */
  async enter(text) {
    await this.page.keyboard.insertText(text);
    await this.press("Enter");
  }

  async set(label, text) {
    await this.field(label).fill(text);
    await this.press("Enter");
  }

  async save() {
    await this.press("Control+s");
    assert.equal(await this.page.locator("#file-state").textContent(), "Saved");
  }

  /** The middle of a node in the window. */
  async at(id, part = ".shape") {
    const { x, y, width, height } = await this.node(id).locator(part).boundingBox();
    return [x + width / 2, y + height / 2];
  }

  /** A point of the canvas, in pixels from its corner. */
  async spot(x, y) {
    const box = await this.page.locator("#canvas").boundingBox();
    return [box.x + x, box.y + y];
  }

  async click(id) {
    await this.page.mouse.click(...(await this.at(id)));
    await this.settled();
  }

  /** The middle of an arc in the window. */
  onArc(place, transition) {
    const line = `#canvas [data-place=${JSON.stringify(place)}][data-transition=${JSON.stringify(transition)}] .line`;
    return this.page.locator(line).evaluate((path) => {
      const { x, y } = path.getPointAtLength(path.getTotalLength() / 2).matrixTransform(path.getScreenCTM());
      return [x, y];
    });
  }

  async drag(from, to) {
    const { mouse } = this.page;
    await mouse.move(...from);
    await mouse.down();
    await mouse.move(...to);
    await mouse.up();
    await this.settled();
  }

  position = (id) => this.node(id).evaluate(({ dataset }) => [Number(dataset.x), Number(dataset.y)]);

  /** The row of a property, once it has this verdict for the present model. */
  async verdict(name, verdict) {
    const rows = this.page.locator(`#checks[data-outdated=false] #verdicts button[data-state=${verdict}]`);
    const row = rows.filter({ has: this.page.getByText(name, { exact: true }) });
    await row.waitFor();
    return row;
  }
}

/** Text without the spaces that only align it. */
export const squeezed = (text) => text.replace(/ +/g, " ");
