// The page of `check --report`.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { newPage } from "../support/chromium.js";
import { flawsOf } from "../support/flaws.js";
import { FIXTURES } from "../support/program.js";
import { reportOn, reportOnText } from "../support/report.js";

// One client goes from a to b, and then between b and c for ever.
const ROUND = `client a = {ann}, b, c
  transition ab: a(x) -> b(x)  transition bc: b(x) -> c(x)  transition cb: c(x) -> b(x)`;
const BOUNDED = ["--engine", "bmc", "--steps", "4", "--clients", "1"];

const texts = (page, selector) => page.locator(selector).allTextContents();

test("keys, buttons and clicks move the tokens", async (t) => {
  const page = await newPage(t);
  await page.goto(reportOnText(t, ROUND, "check one: G_s #b <= 1 check back: G_s F_s a", ...BOUNDED));
  const look = () =>
    page.evaluate(() => {
      const all = (selector, root = document) => [...root.querySelectorAll(selector)].map((one) => one.textContent);
      const places = [...document.querySelectorAll(".net .place")].map((place) => all(".token", place));
      return [all("section:not([hidden]) h2"), places.join("|"), all(".net .node.firing text"), all(".instants .now")].join(" ");
    });
  const at = ["back violated ann|| ab 0", "back violated |ann| bc ↻ 1", "back violated ||ann cb 2"];
  assert.equal(await look(), at[0]);
  for (const [key, instant] of [["ArrowRight", 1], ["ArrowRight", 2], ["ArrowRight", 1], ["ArrowLeft", 0], ["ArrowLeft", 0], ["End", 2], ["Home", 0]]) {
    await page.keyboard.press(key);
    assert.equal(await look(), at[instant]);
  }
  await page.click("[data-move=last]");
  assert.equal(await look(), at[2]);
  await page.click('.chart [data-instant="1"]');
  assert.equal(await look(), at[1]);
  await page.locator("nav a").first().click();
  assert.equal(await look(), "one bounded ann||  ");
});

test("markup in names stays text", async (t) => {
  const names = ["</script><img src=x onerror=alert(1)>&amp;'", ']]><!-- \\N" -> x', '"); (exit)', "two\nlines"];
  const quote = (name) => `'${name.replace(/[\\']/g, "\\$&").replace("\n", "\\n")}'`;
  const net = names.map((name) => `client ${quote(name)} = {${quote(name)}} transition ${quote(`${name} t`)}: ${quote(name)}(c) ->`);
  const properties = names.map((name) => `check ${quote(name)}: G_s forall x (${quote(name)}(x) -> X_c true)`);
  const page = await newPage(t);
  await page.goto(reportOnText(t, net.join("\n"), properties.join("\n")));
  for (const [at, name] of names.map((name) => name.replace("\n", "\\n")).entries()) {
    await page.locator("nav a").nth(at).click();
    assert.equal((await texts(page, "nav a"))[at], `${name} violated`);
    assert.equal((await texts(page, ".net .place > title"))[at], name);
    assert.deepEqual(await texts(page, ".caption"), [`Instant 0: ${name} t(${name}) fires`]);
    assert.deepEqual(await texts(page, ".chart .culprit th"), [`client ${name}`]);
    await page.getByRole("tab", { name: "Sequence diagram" }).click();
    assert.deepEqual(await texts(page, ".sequence .title.culprit"), [`client ${name}`]);
    assert.equal(await page.locator("img").count(), 0);
    assert.equal(await page.locator("script:not([type='application/json'])").count(), 1);
  }
});

test("the page loads nothing, and follows the browser's colour scheme", async (t) => {
  const [page, address] = [await newPage(t), reportOn(t, join(FIXTURES, "aps.pnml"), join(FIXTURES, "aps.fotl"), "-p", "psi1")];
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(address);
  const areLight = () =>
    page.evaluate(() => {
      const [body, text] = [document.body, document.querySelector(".net .name text")].map((one) => getComputedStyle(one));
      return [body.backgroundColor, body.color, text.fill].map((colour) => colour.match(/\d+/g).every((part) => part > 127));
    });
  assert.deepEqual(await areLight(), [true, false, false]);
  await page.emulateMedia({ colorScheme: "dark" });
  assert.deepEqual(await areLight(), [false, true, true]);
  assert.deepEqual(requests, [address]);
});

/** Whether all of an element is on the screen, and neither scrolled away nor under something else. */
const isSeen = (page, selector) =>
  page.locator(selector).first().evaluate((element) => {
    const { left, top, right, bottom } = element.getBoundingClientRect();
    const group = element.closest(".node, .row, tr, li") ?? element;
    const corners = [[left + 3, (top + bottom) / 2], [right - 3, (top + bottom) / 2], [(left + right) / 2, top + 3], [(left + right) / 2, bottom - 3]];
    return corners.every(([x, y]) => group.contains(document.elementFromPoint(x, y)));
  });

/** The height in pixels of the drawing's small letters. */
const letterSize = (page) => page.locator(".net").evaluate((svg) => 12 * svg.getScreenCTM().a);

/** One client walks down a line of places, which is too long to be read whole. */
function line(length) {
  const step = (_, at) => `client station_${at + 1} transition go_on_from_${at}: station_${at}(c) -> station_${at + 1}(c)`;
  return [`client station_0 = 1 ${Array.from({ length }, step).join("\n")}`, `check stays: G_s !station_${length}`];
}

test("a large drawing opens readable, follows the firing, and can be fitted, zoomed and panned", async (t) => {
  const [page, length] = [await newPage(t), 40];
  await page.goto(reportOnText(t, ...line(length)));
  assert.ok((await letterSize(page)) >= 8);
  const ends = async () => [await isSeen(page, '[data-node="p:station_0"] .shape'), await isSeen(page, `[data-node="p:station_${length}"] .shape`)];
  assert.deepEqual(await ends(), [true, false]);
  for (let instant = 0; instant < length; instant += 3) {
    await page.locator(".stepper input").fill(String(instant));
    assert.ok(await isSeen(page, ".net .node.firing .shape"), `instant ${instant}`);
    assert.ok(await isSeen(page, ".chart .fires .now"), `instant ${instant}`);
  }
  await page.getByRole("button", { name: "Fit" }).click();
  assert.deepEqual(await ends(), [true, true]);
  const fitted = await letterSize(page);
  await page.keyboard.press("+");
  const larger = await letterSize(page);
  await page.mouse.move(800, 300);
  await page.mouse.wheel(0, -120);
  await page.waitForFunction((least) => 12 * document.querySelector(".net").getScreenCTM().a > least, larger * 1.1);
  assert.ok(larger > fitted * 1.1);
  const left = async () => (await page.locator(".net .shape").first().boundingBox()).x;
  const before = await left();
  await page.mouse.down();
  await page.mouse.move(700, 300);
  await page.mouse.up();
  assert.equal(Math.round((await left()) - before), -100);
});

test("on a phone nothing is cut, and the letters can be read", async (t) => {
  const page = await newPage(t, { viewport: { width: 390, height: 800 } });
  const [net, property] = line(12);
  await page.goto(reportOnText(t, net, `${property} check a_name_that_goes_on_and_on_for_longer_than_any_phone_is_wide: G_s #station_1 < 2`));
  assert.ok((await letterSize(page)) >= 8);
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= 390));
  assert.deepEqual([await isSeen(page, "nav li:first-child a"), await isSeen(page, "nav li:last-child .verdict")], [true, true]);
  await page.click("[data-move=last]");
  await page.locator("#drawing").scrollIntoViewIfNeeded();
  assert.ok(await isSeen(page, ".net .token rect"));
});

test("places hold their tokens at each instant, and the client at fault is seen at once", async (t) => {
  const page = await newPage(t);
  const waits = "G_s forall x (wants[write](x) & #line > 4 -> X_c inside[write](x))";
  const reports = [
    reportOn(t, join(FIXTURES, "lot.nu"), "-f", "G_s forall x (waiting(x) -> #parked < 12)"),
    reportOn(t, join(FIXTURES, "protocols/fifo-readers.nu"), "-f", waits),
    reportOn(t, join(FIXTURES, "examples/replica.nu"), join(FIXTURES, "examples/replica.fotl"), "-p", "converges"),
  ];
  for (const report of reports) {
    await page.goto(report);
    for (const selector of [".chart .fires th", ".chart .culprit th", ".chart .culprit .marked", ".legend li", ".net .node.firing .shape"]) {
      assert.ok(await isSeen(page, selector), selector);
    }
    for (let left = Number(await page.getAttribute(".stepper input", "max")); left >= 0; left--) {
      assert.deepEqual(await page.locator(".net").evaluate(flawsOf), []);
      assert.ok((await texts(page, ".net .token")).every((token) => !token.startsWith("+")));
      await page.keyboard.press("ArrowRight");
    }
  }
});

test("when a loop wraps, the marks are those of its last step", async (t) => {
  const page = await newPage(t);
  await page.goto(reportOnText(t, ROUND, "check back: G_s F_s a", ...BOUNDED));
  const seen = [];
  for (let step = 0; step < 4; step++) {
    seen.push((await texts(page, ".net .changed > title")).join(" "));
    await page.keyboard.press("ArrowRight");
  }
  assert.deepEqual(seen, ["", "a b", "b c", "b c"]);
});

test("an example is green and a violation red, hints have code, and the legend has the net's signs", async (t) => {
  const page = await newPage(t);
  const net = "client waiting, done  transition come: -> waiting(nu)  transition serve: waiting(c) -> done(c)";
  await page.goto(reportOnText(t, net, "check served: G_s forall x (waiting(x) -> F_c done(x))  possible some: F_s done"));
  const hue = () =>
    page.locator(".chart .marked").first().evaluate((cell) => {
      const [red, green] = getComputedStyle(cell).color.match(/\d+/g).map(Number);
      return red > green ? "red" : "green";
    });
  assert.equal(await hue(), "red");
  assert.ok((await texts(page, "#r0 .remark code")).includes("fair serve"));
  assert.doesNotMatch(await page.locator("main").innerText(), /`/);
  assert.deepEqual(await texts(page, ".legend li"), ["place of names", "2one token, named 2", "transition", "fires next", "has just changed"]);
  await page.locator("nav a").last().click();
  assert.equal(await hue(), "green");
});

test("the sequence diagram has a lifeline for each name, and takes clicks", async (t) => {
  const page = await newPage(t);
  const net = `server free = 1  client idle = {ann}, busy, helper
    transition take: idle(c), free -> busy(c)  transition hire: busy(c) -> idle(c), helper(nu)
    transition quit: helper(h) -> free`;
  await page.goto(reportOnText(t, net, "check rests: F_s G_s free", "--engine", "bmc", "--steps", "3", "--clients", "2"));
  await page.getByRole("tab", { name: "Sequence diagram" }).click();
  assert.deepEqual(await texts(page, ".sequence .title"), ["server", "client ann", "client 1"]);
  assert.deepEqual(await texts(page, ".sequence .fired"), ["take(ann)", "hire(c=ann, nu=1)", "quit(1)"]);
  assert.deepEqual(await texts(page, ".sequence .row .state"), ["busy", "free = 0", "idle", "helper", "free = 1"]);
  assert.deepEqual([await page.locator(".sequence .gone").count(), await page.locator(".sequence rect.loop").count()], [1, 1]);
  await page.locator(".sequence .fired").last().click();
  assert.deepEqual(await texts(page, ".caption, .net .node.firing text"), ["Instant 2: quit(1) fires", "quit"]);
  await page.getByRole("button", { name: "Hide" }).click();
  assert.ok(await page.locator("#sequence").isHidden());
});
