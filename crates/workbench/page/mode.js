// What the drawing and the panel below it are used for.

import { Signal } from "./signal.js";

/** @typedef {"draw" | "play" | "answer"} Mode */

/** @type {Mode} */
export let mode = "draw";
export const modeChanged = new Signal();

/** @param {Mode} next */
export function setMode(next) {
  if (mode === next) return;
  mode = next;
  modeChanged.send();
}
