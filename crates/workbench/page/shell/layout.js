// The panes: their sizes, which of them a narrow window shows, and the tabs of the modes.

import { byId } from "../dom.js";
import { mode, modeChanged, setMode } from "../mode.js";
import { recall, remember } from "../storage.js";
import { icon } from "./icons.js";
import { createTabs } from "./tabs.js";

/** @typedef {"drawing" | "text" | "checks"} Pane */

// In pixels: no pane can be dragged shut, and an arrow key moves a border visibly.
const LEAST_SIZE = 110;
const KEY_STEP = 24;

/** @type {(pane: Pane) => void} */
let markPane;

/** @param {Pane} pane */
export function showPane(pane) {
  document.body.dataset.pane = pane;
  if (pane !== "drawing") document.body.classList.remove("wide-drawing");
  markPane(pane);
}

/**
 * @param {HTMLElement} border
 * @param {HTMLElement} pane The one left of the border, or below it.
 * @param {() => string} variable The CSS variable of its size.
 */
function makeMovable(border, pane, variable) {
  const upright = border.getAttribute("aria-orientation") === "vertical";
  const size = () => (upright ? pane.offsetWidth : pane.offsetHeight);
  /** @param {number} pixels */
  const resize = (pixels) => {
    const most = (upright ? innerWidth : innerHeight) - 2 * LEAST_SIZE;
    document.body.style.setProperty(variable(), `${Math.max(LEAST_SIZE, Math.min(most, pixels))}px`);
    remember("sizes", { ...recall("sizes"), [variable()]: document.body.style.getPropertyValue(variable()) });
  };
  new ResizeObserver(() => {
    border.setAttribute("aria-valuenow", String(Math.round((100 * size()) / (upright ? innerWidth : innerHeight))));
  }).observe(pane);
  border.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    border.setPointerCapture(event.pointerId);
  });
  border.addEventListener("pointermove", (event) => {
    if (!border.hasPointerCapture(event.pointerId)) return;
    const box = pane.getBoundingClientRect();
    resize(upright ? event.clientX - box.left : box.bottom - event.clientY);
  });
  border.addEventListener("keydown", (event) => {
    const step = upright ? { ArrowRight: 1, ArrowLeft: -1 }[event.key] : { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!step) return;
    event.stopPropagation();
    resize(size() + step * KEY_STEP);
  });
}

export function startLayout() {
  for (const [variable, size] of Object.entries(recall("sizes") ?? {})) document.body.style.setProperty(variable, size);
  makeMovable(byId("side-border"), byId("side"), () => "--side");
  makeMovable(byId("checks-border"), byId("checks"), () => "--checks");
  makeMovable(byId("dock-border"), byId("dock"), () => (mode === "draw" ? "--inspector" : "--runs"));

  /** @type {{key: Pane, content: string[]}[]} */
  const panes = [
    { key: "drawing", content: ["Drawing"] },
    { key: "text", content: ["Text"] },
    { key: "checks", content: ["Properties"] },
  ];
  markPane = createTabs(byId("panes"), panes, showPane);
  showPane("drawing");

  const modes = /** @type {const} */ ([["draw", "Draw"], ["play", "Play"], ["answer", "Verdict"]]);
  const markMode = createTabs(byId("modes"), modes.map(([key, name]) => ({ key, content: [icon(key), name] })), setMode);
  const showMode = () => {
    document.body.dataset.mode = mode;
    markMode(mode);
  };
  modeChanged.listen(showMode);
  showMode();
}
