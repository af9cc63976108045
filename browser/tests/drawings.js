// The drawings of `ucscheck draw`, measured in the browser.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import { newPage } from "../support/chromium.js";
import { flawsOf } from "../support/flaws.js";
import { BINARY, FIXTURES, scratch } from "../support/program.js";

const draw = async (file) => (await promisify(execFile)(BINARY, ["draw", file], { maxBuffer: Infinity })).stdout;

async function show(page, svg) {
  return page.evaluateHandle((text) => {
    document.body.innerHTML = text;
    return document.querySelector("svg");
  }, svg);
}

/** The flaws of all these nets, each with the name of its file. */
async function flawsOfAll(page, files) {
  const [waiting, flaws] = [[...files], []];
  const drawn = new Map();
  const work = async () => {
    for (let file; (file = waiting.pop()); ) drawn.set(file, await draw(file));
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  for (const file of files) {
    const svg = await show(page, drawn.get(file));
    flaws.push(...(await svg.evaluate(flawsOf)).map((flaw) => `${file}: ${flaw}`));
  }
  return flaws;
}

test("in no fixture is a text cut or covered, or a node crossed", async (t) => {
  const nets = readdirSync(FIXTURES, { recursive: true }).filter((name) => /\.(nu|pnml)$/.test(name));
  assert.ok(nets.length > 80);
  assert.deepEqual(await flawsOfAll(await newPage(t), nets.map((name) => join(FIXTURES, name))), []);
});

test("nor in tangled nets with long names, wide letters and many tokens", async (t) => {
  let seed = 1;
  const below = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
  const words = ["a", "waiting_for_the_answer_of_the_other_side", "予約済み", "Größe", "ready"];
  const folder = scratch(t);
  const files = [3, 6, 12, 25, 60].map((size) => {
    const places = Array.from({ length: size }, (_, at) => `'${words[below(words.length)]} ${at}'`);
    const place = () => places[below(size)];
    const declarations = places.map((name) => `client ${name} = ${[0, 0, 1, 3, 9][below(5)]}`);
    const transitions = places.map((_, at) => {
      const guard = ["", "", `if #${place()} < 3`, `if !${place()}(x) | #${place()} > 2`][below(4)];
      return `transition t${at}: ${place()}(x), ${place()}(other) -> ${place()}(x), ${place()}(nu) ${guard}`;
    });
    const file = join(folder, `${size}.nu`);
    writeFileSync(file, [...declarations, ...transitions].join("\n"));
    return file;
  });
  assert.deepEqual(await flawsOfAll(await newPage(t), files), []);
});

test("each kind of flaw is noticed", async (t) => {
  const [page, drawing] = [await newPage(t), await draw(join(FIXTURES, "lot.nu"))];
  const spoilt = async (spoil) => {
    const svg = await show(page, drawing);
    await svg.evaluate(spoil);
    return (await svg.evaluate(flawsOf)).join("\n");
  };
  assert.match(await spoilt((svg) => svg.querySelector(".transition text").append(" and so on")), /"arrive and so on" is cut/);
  assert.match(await spoilt((svg) => svg.querySelector(".token rect").setAttribute("x", "40")), /a token overflows p:bays/);
  const heaped = await spoilt((svg) => {
    const [first, second] = svg.querySelectorAll(".transition");
    second.setAttribute("transform", first.getAttribute("transform"));
  });
  assert.match(heaped, /"park" covers "arrive"[^]*t:park covers t:arrive/);
  assert.match(heaped, /"park" lies on t:arrive/);
  const crossed = await spoilt((svg) => {
    const { x, y } = svg.querySelector('[data-node="t:leave"]').dataset;
    svg.querySelector(".line").setAttribute("d", `M${x - 50} ${y}h100`);
  });
  assert.match(crossed, /crosses t:leave[^]*crosses "leave"/);
});

test("guards are shown whole, in their author's words", async (t) => {
  const file = join(FIXTURES, "protocols/directory.nu");
  const svg = await show(await newPage(t), await draw(file));
  const shown = await svg.evaluate((net) => [...net.querySelectorAll(".notes")].map((notes) => [...notes.children].map((line) => line.textContent).join(" ")));
  const written = readFileSync(file, "utf8").match(/\bif .*/g);
  assert.equal(written.length, 9);
  assert.deepEqual(shown, written);
});
