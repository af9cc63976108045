// Starts the parts of the page, and hands each key to the part that it is for.

import { startAnswer } from "./check/answer.js";
import { startVerdicts } from "./check/verdicts.js";
import { byId, fill, html, takesText } from "./dom.js";
import { box, startCanvas } from "./draw/canvas.js";
import { startCovers } from "./draw/covers.js";
import { startInspector } from "./draw/inspector.js";
import { handleDrawingKey, startKeyboard } from "./draw/keyboard.js";
import { pans, startPointer } from "./draw/pointer.js";
import { startTools } from "./draw/tools.js";
import { mode, modeChanged, setMode } from "./mode.js";
import { handlePlayKey, startPlay } from "./run/play.js";
import { showRun, startTimeline, stepper } from "./run/timeline.js";
import { select } from "./selection.js";
import { connect } from "./session.js";
import { startBanners } from "./shell/banners.js";
import { startHeader } from "./shell/header.js";
import { showHelp } from "./shell/help.js";
import { startLayout } from "./shell/layout.js";
import { startTexts } from "./text/texts.js";

/** @type {Record<string, (() => void) | undefined>} */
const KEYS = { 1: () => setMode("draw"), 2: () => setMode("play"), 3: () => setMode("answer"), "?": showHelp };

/** @param {KeyboardEvent} event */
function handleKey(event) {
  if (event.defaultPrevented || takesText(event.target) || document.querySelector("dialog")) return;
  const general = !event.ctrlKey && !event.metaKey && !event.altKey && KEYS[event.key];
  if (general) general();
  const onDrawing = event.target === box || event.target === document.body;
  const used = general || (onDrawing && handleDrawingKey(event)) || handlePlayKey(event) || (mode !== "draw" && stepper.handleKey(event));
  if (used) event.preventDefault();
}

function build() {
  startLayout();
  startHeader();
  startBanners();
  startTexts();
  startCanvas(pans);
  startTools();
  startPointer();
  startKeyboard();
  startInspector();
  startCovers();
  startTimeline();
  modeChanged.listen(() => {
    showRun(null);
    if (mode !== "draw") select({});
  });
  startPlay();
  startVerdicts();
  startAnswer();
  addEventListener("keydown", handleKey);
}

connect(build).catch((error) => {
  fill(byId("banners"), [html("div", { class: "banner alarm", role: "alert" }, `The page could not start. ${error.message}`)]);
  reportError(error);
});
