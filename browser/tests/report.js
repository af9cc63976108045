// The page of `check --report`.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { newPage } from "../support/chromium.js";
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
