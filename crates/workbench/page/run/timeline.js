// A run on show, from play or a verdict: the stepper, with the chart or the sequence diagram.

import { byId, fill, html } from "../dom.js";
import { drawing, drawingChanged, useDrawing, view } from "../draw/canvas.js";
import { createTabs } from "../shell/tabs.js";
import { Signal } from "../signal.js";
import { recall, remember } from "../storage.js";
import { createChart } from "../web/chart.js";
import { createSequence } from "../web/sequence.js";
import { createStepper } from "../web/stepper.js";

/** @import { ShownRun } from "../types.js" */

/** @type {ReturnType<typeof createStepper>} */
export let stepper;
/** @type {Signal<number>} */
export const instantShown = new Signal();

/** @type {ShownRun | null} */
let run = null;
/** @type {{show: (instant: number) => void} | null} */
let diagram = null;
/** @type {"chart" | "sequence"} */
let kind = recall("diagram") === "sequence" ? "sequence" : "chart";

function showDiagram() {
  const sheet = html("div", { class: "sheet" });
  fill(byId("diagram"), [sheet]);
  diagram = null;
  if (!run?.trace) return;
  /** @param {number} instant */
  const pick = (instant) => stepper.show(instant);
  if (kind === "chart" && run.chart) {
    // The server has escaped the names in it, and the page's policy lets no inline script run.
    sheet.innerHTML = run.chart;
    diagram = createChart(sheet, pick);
  } else {
    diagram = createSequence(sheet, run.trace, pick);
  }
}

/**
 * @param {ShownRun | null} next Null goes back to the model's own drawing.
 * @param {{instant?: number, isFault?: boolean}} [options]
 */
export function showRun(next, { instant = 0, isFault = false } = {}) {
  const hadRun = run !== null;
  run = null;
  const timeline = byId("timeline");
  timeline.hidden = !next?.trace;
  timeline.classList.toggle("example", !isFault);
  if (hadRun || next?.trace) useDrawing(next?.trace ? next.svg : null);
  run = next?.trace ? next : null;
  showDiagram();
  stepper.load(run?.trace ?? null, instant);
}

export function startTimeline() {
  /** @param {number} instant */
  const onShow = (instant) => {
    diagram?.show(instant);
    instantShown.send(instant);
  };
  stepper = createStepper(byId("stepper"), { drawing: () => drawing, viewport: view, onShow });
  /** @type {{key: typeof kind, content: string[]}[]} */
  const tabs = [{ key: "chart", content: ["Chart"] }, { key: "sequence", content: ["Sequence"] }];
  const markTab = createTabs(byId("diagrams"), tabs, (chosen) => {
    kind = chosen;
    remember("diagram", kind);
    markTab(kind);
    showDiagram();
    diagram?.show(stepper.instant());
  });
  markTab(kind);

  // A new drawing has the initial marking, until the stepper puts the run's tokens on it.
  let painted = drawing;
  drawingChanged.listen(() => {
    if (run && painted !== drawing) stepper.show(stepper.instant());
    painted = drawing;
  });
}
