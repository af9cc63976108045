// The ucscheck under test, the fixtures, and folders to work in.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const FIXTURES = join(ROOT, "fixtures");
export const BINARY = resolve(
  ROOT,
  process.env.UCSCHECK ?? join(process.env.CARGO_TARGET_DIR ?? "target", "debug/ucscheck"),
);

/**
 * Runs the program to its end.
 * @param {string[]} words
 */
export function ucscheck(...words) {
  const done = spawnSync(BINARY, words, { encoding: "utf8", maxBuffer: Infinity });
  if (done.error) throw done.error;
  return done;
}

/**
 * An empty folder that is removed when the test ends.
 * @param {import("node:test").TestContext} test
 */
export function scratch(test) {
  const folder = mkdtempSync(join(tmpdir(), "ucscheck-"));
  test.after(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
