// Reports, written by the program and opened in a page.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { scratch, ucscheck } from "./program.js";

/**
 * Checks with these arguments, and returns the address of the report.
 * @param {import("node:test").TestContext} test
 * @param {string[]} words
 */
export function reportOn(test, ...words) {
  const file = join(scratch(test), "report.html");
  const done = ucscheck("check", ...words, "--timeout", "600", "--report", file);
  assert.ok(done.status === 0 || done.status === 1, done.stderr);
  return pathToFileURL(file).href;
}

/**
 * The same for the texts of a net and its properties.
 * @param {import("node:test").TestContext} test
 * @param {string} net
 * @param {string} properties
 * @param {string[]} options
 */
export function reportOnText(test, net, properties, ...options) {
  const folder = scratch(test);
  writeFileSync(join(folder, "net.nu"), net);
  writeFileSync(join(folder, "net.fotl"), properties);
  return reportOn(test, join(folder, "net.nu"), join(folder, "net.fotl"), ...options);
}
