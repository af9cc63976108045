// Drawing in the workbench, and the text beside it.
import assert from "node:assert/strict";
import { test } from "node:test";
import { ucscheck } from "../support/program.js";
import { fixture, squeezed, Workbench } from "../support/workbench.js";

const DESK = `// A desk.
server free = 1 // one clerk
client waiting = {ann, bo}, served

transition start: waiting(c), free -> served(c)
// Then the clerk is free again.
transition leave: served(c) -> free
`;

test("the paper's net is drawn, refuted, mended, proved and saved", async (t) => {
  const bench = await Workbench.open(t, {});
  const { page } = bench;
  const nodes = {
    "Client place": { PR: [150, 270], OP: [390, 110], ES: [630, 110], PU: [390, 430], EU: [630, 430] },
    "Server place": { SR: [390, 270] },
    Transition: {
      src: [50, 270], acc: [270, 110], rej: [270, 430], s_exit: [510, 110], u_exit: [510, 430], acc_sink: [750, 110], rej_sink: [750, 430],
    },
  };
  for (const [tool, spots] of Object.entries(nodes)) {
    await bench.button(tool).click();
    for (const [name, spot] of Object.entries(spots)) {
      await page.mouse.click(...(await bench.spot(...spot)));
      await bench.enter(name);
    }
  }
  await bench.button("Arc").click();
  const id = (name) => (name in nodes.Transition ? `t:${name}` : `p:${name}`);
  for (const path of ["src PR acc OP s_exit ES acc_sink", "PR rej PU u_exit EU rej_sink", "SR acc SR rej SR"]) {
    const ids = path.split(" ").map(id);
    for (let i = 1; i < ids.length; i++) await bench.drag(await bench.at(ids[i - 1]), await bench.at(ids[i]));
  }
  await bench.button("Select").click();
  for (const [place, marking] of [["p:SR", "1"], ["p:PR", "{1, 2}"]]) {
    await page.mouse.dblclick(...(await bench.at(place)));
    await bench.enter(marking);
  }
  await bench.type(`${fixture("aps.fotl").split("\n")[0]}\n`, "properties");

  await (await bench.verdict("psi1", "violated")).click();
  await page.locator("#answer").getByText(/never reaches ES or EU/).waitFor();
  assert.deepEqual(await bench.tokens("p:PR"), ["1", "2"]);
  assert.equal(await page.locator("#canvas .node.firing").count(), 1);
  assert.doesNotMatch(await page.locator("#answer").textContent(), /`/);
  await page.locator("#answer button.primary").first().click();
  await bench.verdict("psi1", "holds");
  await page.locator("#answer dt", { hasText: "proof" }).waitFor();
  assert.match(await bench.text("properties"), /^(strongly )?fair /m);

  await bench.save();
  const checked = ucscheck("check", bench.path("net.nu"), bench.path("net.fotl"), "--require-proof");
  assert.equal(checked.status, 0, checked.stdout + checked.stderr);
  const arcs = (text) => [...text.matchAll(/^transition (\w+):(.*)->(.*)$/gm)]
    .map(([, name, ...sides]) => [name, ...sides.map((side) => side.split(",").map((arc) => arc.trim()).sort())]);
  assert.deepEqual(arcs(bench.read("net.nu")), arcs(fixture("aps.nu")));

  const before = await bench.position("t:rej_sink");
  await bench.server.stop();
  await bench.start();
  assert.deepEqual(await bench.position("t:rej_sink"), before);
});

test("a net is drawn with the keyboard alone, and every step can be undone", async (t) => {
  const bench = await Workbench.open(t, {});
  for (const [key, name] of [["t", "arrive"], ["c", "here"], ["t", "leave"], ["s", "gone"]]) {
    await bench.press(key, "Enter");
    await bench.enter(name);
  }
  await bench.press("ArrowLeft", "ArrowLeft", "ArrowLeft");
  for (let i = 0; i < 3; i++) await bench.press("a", "ArrowRight", "Enter");
  await bench.press("m");
  await bench.enter("2");
  await bench.press("]", "Enter");
  await bench.enter("3");
  await bench.press("ArrowLeft", "Enter");
  await bench.enter("in the room");
  await bench.press("ArrowRight", "g");
  await bench.enter("#gone < 9");
  const drawn = await bench.text();
  assert.match(drawn, /^server gone = 2$/m);
  assert.match(squeezed(drawn), /arrive: -> "in the room"\(nu\)\ntransition leave: "in the room"\(c\) -> 3\*gone if #gone < 9/);

  const [x, y] = await bench.position("t:leave");
  await bench.press("Shift+ArrowDown", "Shift+ArrowDown");
  assert.deepEqual(await bench.position("t:leave"), [x, y + 20]);
  await bench.press("Delete");
  assert.doesNotMatch(await bench.text(), /leave/);

  while (await bench.button("Undo").isEnabled()) await bench.press("Control+z");
  assert.equal(await bench.text(), "");
  while (await bench.button("Redo").isEnabled()) await bench.press("Control+Shift+z");
  await bench.press("Control+z");
  assert.equal(await bench.text(), drawn);
});

test("each field makes the smallest edit, and comments stay", async (t) => {
  const bench = await Workbench.open(t, { "net.nu": DESK, "net.fotl": "check one: G_s #served <= 1\n" });
  const { page } = bench;
  let expected = DESK;
  const becomes = async (old, fresh) => {
    assert.ok(expected.includes(old), old);
    expected = expected.replaceAll(old, fresh);
    assert.equal(await bench.text(), expected);
  };

  await bench.click("p:served");
  // The rename is still on its way while the next field is filled.
  await bench.field("Name").fill("helped");
  await bench.set("Capacity", "4");
  expected = expected.replace(", served", ", served capacity 4");
  await becomes("served", "helped");
  assert.equal(await bench.text("properties"), "check one: G_s #helped <= 1\n");

  await page.mouse.click(...(await bench.onArc("p:free", "t:start")));
  await bench.set("Weight", "2");
  await becomes("waiting(c), free", "waiting(c), 2*free");
  await bench.click("t:leave");
  await bench.set("Transfers and assignments", "all waiting ->");
  await becomes("-> free\n", "-> free; all waiting ->\n");

  await bench.set("Guard", "#free <");
  await page.locator("#toast:popover-open").waitFor();
  assert.equal(await bench.field("Guard").getAttribute("aria-invalid"), "true");
  assert.equal(await bench.field("Guard").inputValue(), "#free <");
  assert.equal(await bench.text(), expected);
  await bench.press("Escape");

  await bench.click("p:waiting");
  await bench.field("Kind").selectOption("queue");
  await bench.settled();
  await bench.press("Control+z");
  assert.equal(await bench.text(), expected);

  // The handle of a node, dropped on nothing, makes the arc and its other end.
  await page.mouse.move(...(await bench.at("p:helped")));
  const handle = await page.locator("#canvas .handle").boundingBox();
  await bench.drag([handle.x + handle.width / 2, handle.y + handle.height / 2], await bench.spot(60, 60));
  await bench.enter("drop");
  assert.match(squeezed(await bench.text()), /transition drop: helped\(c\) ->/);

  const [before, text] = [await bench.position("p:free"), await bench.text()];
  const [x, y] = await bench.at("p:free");
  await bench.drag([x, y], [x, y + 120]);
  assert.ok((await bench.position("p:free"))[1] > before[1]);
  assert.equal(await bench.text(), text);
  await bench.press("Control+z");
  assert.deepEqual(await bench.position("p:free"), before);

  await bench.press("Escape");
  const parts = () => page.locator("#canvas .net > :not(.overlay)").evaluateAll((all) => all.map((part) => part.outerHTML));
  const patched = await parts();
  await page.reload();
  await bench.node("p:free").waitFor();
  assert.deepEqual(patched, await parts(), "a drawing that was changed in place is as a new one");
});

test("inhibitors, transfers, sorts and declarations are drawn, and several nodes go at once", async (t) => {
  const bench = await Workbench.open(t, { "net.nu": DESK });
  const { page } = bench;
  const has = async (part) => assert.ok(squeezed(await bench.text()).includes(part), await bench.text());
  await bench.button("Inhibitor arc").click();
  await bench.drag(await bench.at("p:served"), await bench.at("t:start"));
  assert.match(await bench.text(), /-> served\(c\) if (!served|#served < 1)\n/);
  assert.equal(await page.locator("#canvas .arc.inhibit.selected").count(), 1);
  await bench.press("Delete");
  assert.equal(await bench.text(), DESK);

  await bench.button("Transfer (broadcast)").click();
  await bench.click("p:waiting");
  await bench.click("t:leave");
  await has("-> free; all waiting ->");
  await bench.press("Control+z", "Escape");

  await bench.click("t:leave");
  await page.keyboard.down("Shift");
  await bench.click("p:served");
  await page.keyboard.up("Shift");
  await bench.button("Delete").click();
  assert.doesNotMatch(await bench.text(), /leave|served/);
  await has("// one clerk");

  await bench.button("Declare").click();
  await page.getByRole("menuitem", { name: "Constant" }).click();
  await bench.enter("Clerks = 2");
  await bench.click("p:free");
  await bench.set("Marking", "Clerks");
  await has("const Clerks = 2");
  await has("server free = Clerks // one clerk");
  await bench.click("p:waiting");
  await bench.set("Sorts", "Guest");
  await has("sort Guest");
  assert.equal(await page.locator("#mistakes .error").count(), 0);

  await bench.button("Copy or revert").click();
  await page.getByRole("menuitem", { name: "Revert" }).click();
  assert.equal(await bench.text(), DESK);
});

test("text and drawing follow each other, through mistakes too", async (t) => {
  const bench = await Workbench.open(t, { "net.nu": DESK });
  const { page } = bench;
  const spans = (style) => page.locator(`.editor[data-file=net] .${style}`).allTextContents();
  assert.deepEqual(await spans("as-comment"), DESK.match(/\/\/.*/g));
  await bench.click("t:leave");
  assert.match((await spans("is-selected")).join(""), /leave: served\(c\) -> free/);

  await bench.editor().focus();
  await bench.press("Control+Home", "ArrowDown", "Control+ArrowRight", "ArrowRight", "ArrowRight");
  assert.equal(await page.locator("#canvas .node.selected").getAttribute("data-node"), "p:free");

  await bench.press("Control+End");
  await page.keyboard.type("transition quit: wating(c) ->");
  assert.equal(await bench.text(), `${DESK}transition quit: wating(c) ->`);
  assert.deepEqual(await spans("is-error"), ["wating"]);
  assert.match(await page.locator("#mistakes").textContent(), /wating.*net\.nu:8/);
  assert.match(await page.locator("#stale").textContent(), /wating/);
  assert.equal(await bench.node("t:start").count(), 1);
  await bench.button("Write waiting").click();
  await bench.node("t:quit").waitFor();
  assert.equal(await page.locator("#mistakes li").count(), 0);

  await bench.type("type Mode = {read, write}\nclient wants[Mode]\ntransition ask[m: Mode]: -> wants[m](nu)\n");
  assert.equal(await page.locator("#canvas .node").count(), 2);
  const sizes = await page.locator(".editor[data-file=net]").evaluate((editor) => {
    const input = editor.querySelector("textarea");
    input.value = `// ${"a long\tcomment, 長い, ".repeat(120)}\n${"x".repeat(500)}\n`;
    input.dispatchEvent(new Event("input"));
    return [input.scrollHeight, editor.querySelector(".lines").offsetHeight];
  });
  assert.equal(sizes[0], sizes[1], "the text and its highlighted copy wrap alike");
});

test("an empty file offers the examples, and a narrow window has every pane", async (t) => {
  const bench = await Workbench.open(t, {}, { page: { viewport: { width: 390, height: 760 }, colorScheme: "dark" } });
  const { page } = bench;
  await page.getByRole("group", { name: "Examples" }).getByRole("button").first().click();
  await page.locator("#canvas .node").first().waitFor();
  assert.match(await bench.text("properties"), /^check /m);
  for (const [pane, part] of [["Text", ".editor[data-file=net]"], ["Properties", "#verdicts"], ["Drawing", "#canvas"]]) {
    await page.locator("#panes").getByRole("tab", { name: pane }).click();
    const box = await page.locator(part).boundingBox();
    assert.ok(box.width > 350 && box.x + box.width <= 390, pane);
  }
  // The drawing changes while its pane is hidden.
  await bench.tab("Text").click();
  await bench.type("server only\n");
  await bench.tab("Drawing").click();
  await bench.node("p:only").click();
  assert.equal(await bench.field("Name").inputValue(), "only");
  const outside = await page.locator("#top button:visible").evaluateAll((buttons) =>
    buttons.filter((button) => button.getBoundingClientRect().right > innerWidth).length);
  assert.equal(outside, 0);

  const lightness = () => page.evaluate(() => Number(getComputedStyle(document.body).backgroundColor.match(/\d+/)[0]));
  assert.ok((await lightness()) < 64);
  await bench.button("Theme").click();
  await page.getByRole("menuitem", { name: "Light" }).click();
  assert.ok((await lightness()) > 192);
});
