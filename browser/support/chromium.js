// The one Chromium of a run, and pages in it.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
// Only ends a test that hangs.
const PATIENCE_MS = 120_000;

/** @type {Promise<import("playwright-core").Browser> | undefined} */
let launched;

function launch() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const executablePath = NAMES.flatMap((name) => folders.map((at) => join(at, name))).find(existsSync);
  if (!executablePath) throw new Error(`none of ${NAMES.join(", ")} is on the PATH`);
  return chromium.launch({ executablePath, args: ["--disable-gpu"] });
}

export async function closeBrowser() {
  await (await launched)?.close();
  launched = undefined;
}

/**
 * A page with storage of its own, and the list of its uncaught errors.
 * @param {import("playwright-core").BrowserContextOptions} [options]
 */
export async function openPage(options) {
  const browser = await (launched ??= launch());
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
  context.setDefaultTimeout(Number(process.env.PATIENCE_MS ?? PATIENCE_MS));
  /** @type {string[]} */
  const errors = [];
  context.on("weberror", (thrown) => errors.push(String(thrown.error().stack)));
  return { page: await context.newPage(), errors };
}

/**
 * A page that closes with the test, and fails it if a script has thrown.
 * @param {import("node:test").TestContext} test
 * @param {import("playwright-core").BrowserContextOptions} [options]
 */
export async function newPage(test, options) {
  const { page, errors } = await openPage(options);
  test.after(async () => {
    await page.context().close();
    assert.deepEqual(errors, []);
  });
  return page;
}
