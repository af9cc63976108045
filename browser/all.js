// Runs the files in tests/ in one process, so that they share one browser.
// `node all.js WORD` runs only the files with that word in their names.
import { readdirSync } from "node:fs";
import { after, describe } from "node:test";
import { closeBrowser } from "./support/chromium.js";

const folder = new URL("tests/", import.meta.url);
const files = readdirSync(folder).filter((name) => name.includes(process.argv[2] ?? ""));
if (files.length === 0) throw new Error(`no file in ${folder.pathname} is to be run`);

after(closeBrowser);
for (const name of files.sort()) describe(name, () => import(new URL(name, folder)));
