// For the section `workbench` of scripts/bench: node edit-time.js NODES REPEATS
// Prints, as JSON, the seconds from each input to the end of the frame that shows its result.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { closeBrowser, openPage } from "./support/chromium.js";
import { serve, visit } from "./support/workbench.js";

const [nodes, repeats] = process.argv.slice(2).map(Number);
const NODES_OF_STATION = 5;

const stations = Array.from({ length: Math.ceil(nodes / NODES_OF_STATION) }, (_, i) => i);
const net = stations.map((i) => `// Station ${i}
server free_${i} = 2
client idle_${i}${i === 0 ? " = 3" : ""}, busy_${i}
transition enter_${i}: idle_${i}(c), free_${i} -> busy_${i}(c)
transition leave_${i}: busy_${i}(c) -> idle_${(i + 1) % stations.length}(c), free_${i}
`).join("");

/** In the page: times the next key, up to the frame after the drawing has changed. */
function startClock() {
  window.lap = null;
  addEventListener("keydown", ({ timeStamp }) => {
    const observer = new MutationObserver((changes) => {
      if (!changes.some(({ addedNodes, removedNodes }) => [...addedNodes, ...removedNodes].some((node) => node.matches?.("svg.net, .node")))) return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => (window.lap = (performance.now() - timeStamp) / 1000)));
    });
    observer.observe(document.getElementById("canvas"), { childList: true, subtree: true });
  }, { once: true, capture: true });
}

async function measure(page) {
  const { keyboard } = page;
  const times = {};
  const time = async (title, key, held) => {
    await page.locator("body:not([aria-busy=true])").waitFor();
    if (held) await keyboard.down(held);
    await page.evaluate(startClock);
    await keyboard.press(key);
    if (held) await keyboard.up(held);
    (times[title] ??= []).push(await (await page.waitForFunction(() => window.lap)).jsonValue());
  };
  const text = page.locator(".editor[data-file=net] textarea");
  for (let round = 0; round < repeats; round++) {
    await text.evaluate((input) => {
      const at = input.value.indexOf("free_0 = ") + "free_0 = ".length;
      input.focus();
      input.setSelectionRange(at, at + 1);
    });
    await time("type a marking", String(3 + (round % 2)));
    await page.locator("#canvas").focus();
    for (const key of ["Escape", "ArrowRight"]) await keyboard.press(key);
    await time("move a node", round % 2 ? "ArrowUp" : "ArrowDown", "Shift");
    for (const key of ["t", "Enter"]) await keyboard.press(key);
    await time("add a transition", "Enter");
    await keyboard.press("F2");
    await keyboard.insertText("renamed");
    await time("rename it", "Enter");
    await time("delete it", "Delete");
  }
  return times;
}

const folder = mkdtempSync(join(tmpdir(), "ucscheck-"));
let server;
try {
  writeFileSync(join(folder, "net.nu"), net);
  server = await serve(folder, ["net.nu"]);
  const { page, errors } = await openPage();
  await visit(page, server.address);
  const times = await measure(page);
  if (errors.length > 0) throw new Error(errors.join("\n"));
  console.log(JSON.stringify(times));
} finally {
  await Promise.all([server?.stop(), closeBrowser()]);
  rmSync(folder, { recursive: true });
}
