// Nothing is lost: the disk, clashes, reloads and a stopped server, as the page shows them.
import assert from "node:assert/strict";
import { test } from "node:test";
import { ucscheck } from "../support/program.js";
import { fixture, Workbench } from "../support/workbench.js";

const NET = "server a = 1, b\ntransition t: a -> b\n";

test("the page follows the disk, and shows a clash instead of overwriting", async (t) => {
  const bench = await Workbench.open(t, { "net.nu": NET });
  const { page } = bench;
  bench.write("net.nu", `${NET}server c\n`);
  await bench.node("p:c").waitFor();
  assert.equal(await bench.text(), `${NET}server c\n`);

  await bench.type(`${NET}server mine\n`);
  bench.write("net.nu", `${NET}server theirs\n`);
  await bench.press("Control+s");
  await bench.button("Compare").click();
  assert.deepEqual(await page.locator(".diff :is(del, ins)").allTextContents(), ["server theirs", "server mine"]);
  assert.equal(bench.read("net.nu"), `${NET}server theirs\n`);

  await page.getByRole("dialog").getByRole("button", { name: "Take the disk's" }).click();
  assert.equal(await bench.text(), `${NET}server theirs\n`);
  await bench.button("Undo").click();
  assert.equal(await bench.text(), `${NET}server mine\n`);

  bench.write("net.nu", `${NET}server later\n`);
  await bench.button("Keep mine").click();
  await bench.save();
  assert.equal(bench.read("net.nu"), `${NET}server mine\n`);
});

test("unsaved work survives a reload and a killed server, and so does typing after that", async (t) => {
  const bench = await Workbench.open(t, { "net.nu": NET });
  const { page } = bench;
  await bench.type(`${NET}server first\n`);
  await page.reload();
  await bench.node("p:first").waitFor();

  const { port } = new URL(bench.server.address);
  await bench.server.stop("SIGKILL");
  await page.getByRole("alert").getByText("The workbench has stopped").waitFor();
  const typed = `${NET}server first\nserver second\n`;
  await bench.type(typed);
  await page.locator("#checks[data-outdated=true]").waitFor();
  const [download] = await Promise.all([page.waitForEvent("download"), bench.button("Download net.nu").click()]);
  await download.saveAs(bench.path("rescued"));
  assert.equal(bench.read("rescued"), typed);

  page.on("dialog", (dialog) => dialog.accept());
  await bench.start(`--port=${port}`);
  await bench.node("p:second").waitFor();
  assert.equal(bench.read("net.nu"), NET);
  await bench.save();
  assert.equal(bench.read("net.nu"), typed);
});

test("a file of another tool is left alone, and a copy is offered", async (t) => {
  const nodes = '<place id="p"><initialMarking><text>1</text></initialMarking></place><transition id="t"/>';
  const foreign = `<pnml><net id="n">${nodes}<arc id="a" source="p" target="t"/></net></pnml>`;
  const bench = await Workbench.open(t, { "other.pnml": foreign }, { words: ["other.pnml"] });
  await bench.click("p:p");
  await bench.set("Marking", "5");
  await bench.press("Control+s");
  const name = bench.page.getByLabel("File name");
  await name.fill("other.pnml");
  await bench.press("Enter");
  await bench.page.locator("#toast:popover-open").waitFor();
  await name.fill("copy.nu");
  await bench.press("Enter");
  assert.equal(await bench.page.locator("#file-name").textContent(), "copy.nu");
  assert.equal(bench.read("other.pnml"), foreign);
  assert.match(bench.read("copy.nu"), /p = 5/);
});

test("our own PNML is saved as PNML, with its positions", async (t) => {
  const bench = await Workbench.open(t, { "aps.nu": fixture("aps.nu") }, { words: ["aps.nu"] });
  bench.write("ours.pnml", ucscheck("convert", bench.path("aps.nu"), "--to=pnml").stdout);
  await bench.server.stop();
  bench.words = ["ours.pnml"];
  await bench.start();
  await bench.drag(await bench.at("p:SR"), await bench.spot(80, 60));
  const moved = await bench.position("p:SR");
  await bench.save();
  await bench.server.stop();
  await bench.start();
  assert.deepEqual(await bench.position("p:SR"), moved);
  assert.match(bench.read("ours.pnml"), /^<\?xml/);
});
