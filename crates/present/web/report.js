// The report: shows one property at a time, and steps through its trace on the one drawing.
import { createChart } from "./chart.js";
import { htmlElement } from "./elements.js";
import { createLegend } from "./legend.js";
import { createSequence } from "./sequence.js";
import { createStepper } from "./stepper.js";
import { createViewport } from "./viewport.js";

const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
const sections = [...document.querySelectorAll("section")];
const traces = sections.map((section) => section.querySelector(".trace"));
const links = [...document.querySelectorAll("nav a")];
const tabs = [...document.querySelectorAll("[role=tab]")];
const net = /** @type {SVGSVGElement} */ (document.querySelector(".net"));

/** @type {import("./types.js").Run | null} */
let run = null;
/** @type {ReturnType<typeof createSequence> | null} It is drawn when it is first seen. */
let sequence = null;

document.body.classList.add("scripted");
traces.forEach((trace) => trace?.remove());
byId("drawing").style.setProperty("--net-height", `${net.viewBox.baseVal.height}px`);
const viewport = createViewport(byId("drawing"), { toolbar: byId("under") });
const chart = createChart(byId("chart"), (instant) => stepper.show(instant));
const stepper = createStepper(byId("controls"), { drawing: () => net, viewport, onShow: follow });
const foldButton = htmlElement("button", { id: "fold", type: "button" });
foldButton.addEventListener("click", () => fold(!byId("run").matches(".folded-away")));
byId("run").append(foldButton);
viewport.show(net);

/** @param {number} instant */
function follow(instant) {
  chart.show(instant);
  if (!run || !byId("sequence").offsetParent) return;
  sequence ??= createSequence(byId("sequence"), run, stepper.show);
  sequence.show(instant);
}

/**
 * Leaves the room of the chart to the drawing, or takes it back.
 * @param {boolean} isFolded
 */
function fold(isFolded) {
  byId("run").classList.toggle("folded-away", isFolded);
  foldButton.textContent = isFolded ? "Show" : "Hide";
  follow(stepper.instant());
}

/** @param {Element} chosen */
function chooseTab(chosen) {
  for (const tab of tabs) {
    tab.ariaSelected = String(tab === chosen);
    byId(tab.getAttribute("aria-controls") ?? "").hidden = tab !== chosen;
  }
  fold(false);
}

/** @param {number} chosen */
function choose(chosen) {
  sections.forEach((section, at) => (section.hidden = at !== chosen));
  links.forEach((link, at) => (link.ariaCurrent = at === chosen ? "true" : null));
  const trace = traces[chosen];
  [run, sequence] = [JSON.parse(trace?.querySelector("script")?.textContent ?? "null"), null];
  byId("run").hidden = !trace;
  byId("run").classList.toggle("example", trace?.classList.contains("example") ?? false);
  byId("chart").replaceChildren(...(trace ? [trace] : []));
  stepper.load(run);
  byId("legend").replaceChildren(createLegend(net));
  chart.showMarked();
}

function chooseLinked() {
  const linked = sections.findIndex((section) => `#${section.id}` === location.hash);
  const violated = traces.findIndex((trace) => trace && !trace.matches(".example"));
  const chosen = [linked, violated, traces.findIndex(Boolean)].find((at) => at >= 0) ?? 0;
  choose(chosen);
  links[chosen]?.scrollIntoView({ block: "nearest" });
}

links.forEach((link, at) =>
  link.addEventListener("click", (event) => {
    event.preventDefault();
    history.replaceState(null, "", `#r${at}`);
    choose(at);
    sections[at].querySelector("h2")?.scrollIntoView({ block: "nearest" });
  }),
);
tabs.forEach((tab) => tab.addEventListener("click", () => chooseTab(tab)));
document.addEventListener("keydown", stepper.handleKey);
window.addEventListener("hashchange", chooseLinked);
chooseTab(tabs[0]);
chooseLinked();
