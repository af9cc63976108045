// The icons, as strokes on a square of 20, and buttons that show them.

import { html, svg } from "../dom.js";

const RING = "M3 10a7 7 0 1 0 14 0a7 7 0 1 0-14 0";
const DOT = "M9 10a1 1 0 1 0 2 0a1 1 0 1 0-2 0";

const STROKES = {
  select: "M5 3l11 6.5-5 1.5-2 5z",
  client: `${RING}M12 8.2a2.6 2.6 0 1 0 0 3.6`,
  server: RING + DOT,
  queue: "M2 6h16v8H2zM10 6v8M14 6v8",
  var: "M5 4H3v12h2M15 4h2v12h-2M7.5 7.5l5 5M12.5 7.5l-5 5",
  transition: "M4 4.5h12v11H4z",
  normal: "M4 16L16 4M9 4h7v7",
  inhibitor: "M3 17l8.5-8.5M11 6a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
  read: "M3 17l2.5-2.5M8 12l2.5-2.5M13 5.5a1.5 1.5 0 1 0 3 0a1.5 1.5 0 1 0-3 0M14.5 5.5h.01",
  transfer: "M3 17L17 3M11 3h6v6M7 7h6v6",
  tidy: "M3 3h5v5H3zM12 12h5v5h-5zM8 5.5h6.5V12",
  legend: `${RING}M10 9.5v4M10 6.5h.01`,
  undo: "M7 4L3 8l4 4M3 8h9a4 4 0 0 1 0 8H9",
  redo: "M13 4l4 4-4 4M17 8H8a4 4 0 0 0 0 8h3",
  export: "M10 3v9M6.5 9l3.5 3.5L13.5 9M4 14v3h12v-3",
  theme: `${RING}M10 3v14M12.5 4v12M15 6v8`,
  help: `${RING}M8 8a2 2 0 1 1 3 1.7c-.7.4-1 .8-1 1.5M10 13.7h.01`,
  sidebar: "M3 4h14v12H3zM8 4v12",
  settings: "M3 6h7M14 6h3M3 14h3M10 14h7M10 6a2 2 0 1 0 4 0a2 2 0 1 0-4 0M6 14a2 2 0 1 0 4 0a2 2 0 1 0-4 0",
  more: "M6 8l4 4 4-4",
  add: "M10 4v12M4 10h12",
  delete: "M4 6h12M8 6V3.5h4V6M5.5 6l.7 10.5h7.6l.7-10.5",
  draw: "M3.5 16.5l1-4 9-9 3 3-9 9zM11.5 5.5l3 3",
  play: "M6 4l10 6-10 6z",
  answer: "M3.5 8.5a5 5 0 1 0 10 0a5 5 0 1 0-10 0M12.2 12.2L17 17",
  stop: "M5 5h10v10H5z",
  reset: "M4 3v4h4M4.3 7A6.5 6.5 0 1 1 3.6 11",
  random: "M4 4h12v12H4zM7 7h.4v.4H7zM9.8 9.8h.4v.4h-.4zM12.6 12.6h.4v.4h-.4z",
  holds: `${RING}M6.8 10.2l2.2 2.3 4.2-4.7`,
  violated: `${RING}M7.5 7.5l5 5M12.5 7.5l-5 5`,
  bounded: `${RING}M7 10h6`,
  unknown: `${RING}M10 6.5v4M10 13.5h.01`,
  waiting: "M10 3a7 7 0 1 1-7 7",
  unchecked: RING,
};

/** @typedef {keyof typeof STROKES} Icon */

/** @param {Icon} name */
export function icon(name) {
  const attributes = { class: `icon icon-${name}`, viewBox: "0 0 20 20", "aria-hidden": "true" };
  return svg("svg", attributes, svg("path", { d: STROKES[name] }));
}

/**
 * @param {Icon} name
 * @param {string} label
 * @param {(event: MouseEvent) => unknown} click
 * @param {string} [keys]
 */
export function iconButton(name, label, click, keys) {
  const title = keys ? `${label} (${keys})` : label;
  return html("button", { type: "button", class: "quiet square", "aria-label": label, title, click }, icon(name));
}

/**
 * @param {string} label
 * @param {(event: MouseEvent) => unknown} click
 * @param {{icon?: Icon, class?: string}} [look]
 */
export function button(label, click, look = {}) {
  const attributes = { type: "button", class: look.class, "data-key": label, click };
  return html("button", attributes, look.icon && icon(look.icon), html("span", {}, label));
}
