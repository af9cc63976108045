// Play and checks in the workbench.
import assert from "node:assert/strict";
import { test } from "node:test";
import { ucscheck } from "../support/program.js";
import { Workbench } from "../support/workbench.js";

const LOCK = `param N where N >= 1
server free = 1
client idle, busy
init N: idle(nu)

transition take: idle(c), free -> busy(c)
transition give: busy(c) -> idle(c), free
`;

const lit = (bench) => bench.page.locator("#canvas .node.enabled").evaluateAll((nodes) => nodes.map((node) => node.dataset.node));

test("play lights what is enabled, asks for the mode, steps back and runs at random", async (t) => {
  const bench = await Workbench.open(t, { "net.nu": LOCK });
  const { page } = bench;
  await bench.tab("Play").click();
  await bench.set("N", "3");
  assert.deepEqual(await bench.tokens("p:idle"), ["1", "2", "3"]);
  assert.deepEqual(await lit(bench), ["t:take"]);

  await bench.click("t:take");
  assert.deepEqual(await page.getByRole("menuitem").allTextContents(), ["take(1)", "take(2)", "take(3)"]);
  await bench.press("ArrowDown", "Enter");
  assert.deepEqual([await bench.tokens("p:idle"), await bench.tokens("p:busy")], [["1", "3"], ["2"]]);
  assert.deepEqual(await lit(bench), ["t:give"]);
  await bench.press("Backspace");
  assert.deepEqual(await bench.tokens("p:busy"), []);

  await bench.button("Run at random").click();
  await page.locator("#diagram").getByText(/^give\(/).first().waitFor();
  await bench.button("Stop").click();
  await bench.settled();
  await bench.press("Home");
  assert.deepEqual(await lit(bench), []);
  await bench.button("Go on from here").click();
  await bench.button("take(3)").click();
  await bench.settled();
  assert.deepEqual(await bench.tokens("p:busy"), ["3"]);

  await bench.tab("Draw").click();
  assert.deepEqual([await bench.tokens("p:busy"), await lit(bench), await bench.text()], [[], [], LOCK]);
});

test("a counterexample is stepped through, and play goes on from it", async (t) => {
  const bench = await Workbench.open(t, { "net.nu": LOCK, "net.fotl": "check one: G_s #busy <= 1\n" });
  const { page } = bench;
  await (await bench.verdict("one", "holds")).click();
  await page.locator("#answer dd").first().waitFor();
  const argument = await page.locator("#answer dd").allTextContents();
  assert.ok(argument.some((line) => /#free \+ #busy = 1|#busy \+ #free = 1/.test(line)), argument.join("\n"));

  await bench.type(LOCK.replace("free = 1", "free = 2"));
  await bench.verdict("one", "violated");
  await bench.button("Play from here").waitFor();
  await page.locator("#canvas").focus();
  await bench.press("End");
  assert.equal((await bench.tokens("p:busy")).length, 2);
  await bench.tab("Sequence").click();
  assert.deepEqual(await page.locator("#diagram .title text").allTextContents(), ["server", "client 1", "client 2"]);
  await page.locator("#canvas").focus();
  await bench.press("ArrowLeft");
  const busy = await bench.tokens("p:busy");
  assert.equal(busy.length, 1);

  await bench.button("Play from here").click();
  await bench.button(`give(${busy[0]})`).click();
  await bench.settled();
  assert.deepEqual(await bench.tokens("p:idle"), ["1", "2"]);
});

test("verdicts arrive one by one, and a check can be cancelled", async (t) => {
  // The shortest counterexample to `far` has 10^15 steps, which is past any search.
  const net = "server a = 1, b, n\ntransition up: a -> b, n\ntransition down: b -> a\n";
  const properties = "check near: G_s !b\ncheck far: G_s #n < 1000000000000000\n";
  const bench = await Workbench.open(t, { "net.nu": net, "net.fotl": properties });
  await bench.verdict("near", "violated");
  await bench.verdict("far", "waiting");
  assert.equal(await bench.page.locator("#summary").textContent(), "1 of 2");
  await bench.button("Cancel").click();
  await bench.page.locator("#checks[data-state=cancelled]").waitFor();
  assert.equal(await bench.page.locator("#verdicts [data-state=violated]").count(), 1);

  await bench.type("", "properties");
  await bench.button("Add a property").click();
  await bench.page.getByLabel("Pattern").selectOption("P and Q never both have a token");
  await bench.button("Add").click();
  await bench.verdict("apart", "holds");
  assert.equal(await bench.text("properties"), "check apart: G_s !(a & b)\n");
});

test("names stay text everywhere, nothing is loaded from outside, and exports can be read", async (t) => {
  const name = "<img src=x onerror=alert(1)>&amp;";
  const net = `client "${name}" = {"<b>"}, done\ntransition "</text><script>": "${name}"(c) -> done(c)\n`;
  const bench = await Workbench.open(t, { "net.nu": net, "net.fotl": `check "<i>": G_s "${name}"\n` });
  const { page } = bench;
  const addresses = [];
  page.on("request", (request) => addresses.push(request.url()));
  await page.reload();
  const isText = async () => assert.equal(await page.locator("main :is(img, script, i)").count(), 0);

  await bench.click(`p:${name}`);
  assert.equal(await bench.field("Name").inputValue(), name);
  await isText();
  await (await bench.verdict("<i>", "violated")).click();
  await page.locator("#diagram").getByText("</text><script>").first().waitFor();
  assert.deepEqual(await bench.tokens(`p:${name}`), ["<b>"]);
  await isText();
  await bench.tab("Play").click();
  await page.locator("#choices").getByText("</text><script>").click();
  await bench.tab("Sequence").click();
  await isText();

  const unnamed = await page.locator("button:visible, input:visible, select:visible, textarea:visible").evaluateAll((controls) =>
    controls.filter((each) => !(each.ariaLabel || each.textContent.trim() || each.labels?.length)).map((each) => each.outerHTML));
  assert.deepEqual(unnamed, []);

  for (const kind of ["PNML", "SVG", "Report"]) {
    await bench.button("Export").click();
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("menuitem", { name: kind }).click()]);
    await download.saveAs(bench.path(download.suggestedFilename()));
  }
  assert.equal(ucscheck("check", bench.path("net.pnml"), bench.path("net.fotl")).status, 1);
  assert.deepEqual(addresses.filter((address) => !address.startsWith(bench.server.address)), []);
  for (const exported of ["net.svg", "net.html"]) {
    await page.goto(`file://${bench.path(exported)}`);
    assert.ok((await page.locator("svg text").allTextContents()).join("").includes("</text><script>"), exported);
  }
});

test("a long proof shows all its invariants, and one becomes a lemma with one click", async (t) => {
  const locks = Array.from({ length: 14 }, (_, i) => i);
  const net = locks.map((i) => `server a${i} = 1, b${i}\ntransition t${i}: a${i} -> b${i}\ntransition u${i}: b${i} -> a${i}\n`).join("");
  const claim = `check all: G_s (${locks.map((i) => `#b${i} <= 1`).join(" & ")})\n`;
  const bench = await Workbench.open(t, { "net.nu": net, "net.fotl": claim });
  await (await bench.verdict("all", "holds")).click();
  await bench.button("Add as a lemma").first().waitFor();
  const invariants = (await bench.page.locator("#answer dd code").allTextContents()).join(" ");
  for (const i of locks) assert.match(invariants, new RegExp(`#b${i}\\b`));

  await bench.button("Add as a lemma").first().click();
  await bench.verdict("lemma1", "holds");
  assert.match(await bench.text("properties"), /^check lemma1: G_s /m);
});
