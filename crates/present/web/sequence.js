// The sequence diagram of a run: a lifeline for each name, and an arrow for each firing.
import { htmlElement, shiftInto, svgElement } from "./elements.js";

/** @typedef {import("./types.js").SequenceRow} SequenceRow */

// A longer run is drawn round the current instant only.
const MOST_ROWS = 240;
// In pixels. The gutter has the instants.
const GUTTER = 52;
const LEAST_COLUMN = 84;
const ARROW_HEIGHT = 30;
const STATE_HEIGHT = 22;
const HEAD_HEIGHT = 32;
const LOOP_HEIGHT = 20;

/**
 * @param {number} x
 * @param {number} y
 * @param {number} width
 * @param {string} text
 * @param {string} look
 */
function lifelineBox(x, y, width, text, look) {
  const box = svgElement("rect", { x: x - width / 2, y: y - 9, width, height: 18, rx: 9 });
  return svgElement("g", { class: look }, box, svgElement("text", { x, y: y + 4 }, text));
}

/**
 * Measures texts in the diagram's font.
 * @param {HTMLElement} container
 */
function textWidths(container) {
  const context = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
  context.font = `12px ${getComputedStyle(container).getPropertyValue("--mono") || "monospace"}`;
  return (/** @type {string} */ text) => Math.ceil(context.measureText(text).width) + 14;
}

/**
 * A row's text stands beside the first name that takes part, on the side where the arrow is.
 * @param {SequenceRow} row
 */
function textSpot({ from, to }) {
  const line = from === 0 ? (to[0] ?? 0) : from;
  const isLeft = line > 0 && to.length > 0 && !to.some((other) => other > line);
  return { line, isLeft, gap: isLeft ? line - 1 : line };
}

/**
 * @param {HTMLElement} container It scrolls.
 * @param {import("./types.js").Run} run
 * @param {(instant: number) => void} onPick
 */
export function createSequence(container, run, onPick) {
  const { lifelines, rows } = run.sequence;
  const widthOf = textWidths(container);
  let [first, end] = [0, 0];

  /** The x of each lifeline, and the width of all. */
  function columns() {
    const widths = lifelines.map(({ title, start }) => Math.max(widthOf(title), widthOf(first ? "" : (start ?? ""))));
    const gaps = lifelines.map(() => LEAST_COLUMN);
    for (const row of rows.slice(first, end)) {
      row.states.forEach(([line, text]) => (widths[line] = Math.max(widths[line], widthOf(text))));
      const { gap } = textSpot(row);
      gaps[gap] = Math.max(gaps[gap], widthOf(row.text) + (row.to.length ? 10 : 30));
    }
    let x = GUTTER + widths[0] / 2 + 8;
    const xs = widths.map((width, line) => {
      const at = x;
      x += Math.max(gaps[line], (width + (widths[line + 1] ?? 0)) / 2 + 12);
      return at;
    });
    return { xs, width: x };
  }

  /**
   * @param {SequenceRow} row
   * @param {number[]} xs
   * @param {number} y
   */
  function arrows(row, xs, y) {
    const x = xs[row.from];
    const head = (/** @type {number} */ tip, /** @type {number} */ sign, level = y) =>
      svgElement("path", { class: "head", d: `M${tip + sign} ${level}l${sign * 8} -3.5v7z` });
    if (row.to.length === 0) {
      const turn = svgElement("path", { class: "line", d: `M${x} ${y - 12}h14q5 0 5 6t-5 6h-8` });
      return [turn, head(x, 1), svgElement("text", { class: "fired", x: x + 26, y: y - 2 }, row.text)];
    }
    const [ends, spot] = [[x, ...row.to.map((line) => xs[line])], textSpot(row)];
    return [
      svgElement("path", { class: "line", d: `M${Math.min(...ends) + 2} ${y}H${Math.max(...ends) - 2}` }),
      svgElement("circle", { class: "head", cx: x, cy: y, r: 3 }),
      ...row.to.map((line) => head(xs[line], Math.sign(x - xs[line]))),
      spot.isLeft
        ? svgElement("text", { class: "fired leftwards", x: xs[spot.line] - 11, y: y - 6 }, row.text)
        : svgElement("text", { class: "fired", x: xs[spot.line] + 11, y: y - 6 }, row.text),
    ];
  }

  function draw() {
    const { xs, width: needed } = columns();
    const width = Math.max(needed, container.clientWidth);
    const [lines, parts] = [svgElement("g"), svgElement("g")];
    const state = (/** @type {number} */ line, /** @type {string} */ text, /** @type {number} */ y) =>
      text
        ? lifelineBox(xs[line], y, widthOf(text), text, `state ${lifelines[line].look}`)
        : svgElement("path", { class: "gone", d: `M${xs[line] - 5} ${y - 5}l10 10m0 -10l-10 10` });
    /** @type {(number | null)[]} Where each lifeline began, while its name is live. */
    const since = lifelines.map(({ start }) => (start === null ? null : 0));
    rows.slice(0, first).forEach((row) => row.states.forEach(([line, text]) => (since[line] = text ? 0 : null)));
    const close = (/** @type {number} */ line, /** @type {number} */ y) => {
      const { look, culprit } = lifelines[line];
      const d = `M${xs[line]} ${since[line]}V${y}`;
      if (since[line] !== null) lines.append(svgElement("path", { class: `lifeline ${look}${culprit ? " culprit" : ""}`, d }));
      since[line] = null;
    };
    if (first === 0) lifelines.forEach(({ start }, line) => start && parts.append(state(line, start, 13)));
    let y = STATE_HEIGHT + 4;
    /** @type {number | undefined} */
    let loopTop;
    for (const row of rows.slice(first, end)) {
      if (run.loop && row.instant >= run.loop.to && loopTop === undefined) [loopTop, y] = [y + 2, y + LOOP_HEIGHT];
      const [level, height] = [y + ARROW_HEIGHT - 8, ARROW_HEIGHT + (row.states.length ? STATE_HEIGHT : 0)];
      const group = svgElement("g", { class: "row", "data-instant": row.instant });
      group.append(svgElement("rect", { class: "band", x: 0, y, width, height }));
      group.append(svgElement("text", { class: "instant", x: GUTTER - 12, y: level }, String(row.instant)), ...arrows(row, xs, level));
      for (const [line, text] of row.states) {
        group.append(state(line, text, y + ARROW_HEIGHT + 9));
        if (text) since[line] ??= level;
        else close(line, y + ARROW_HEIGHT + 9);
      }
      parts.append(group);
      y += height;
    }
    if (loopTop !== undefined) {
      parts.append(svgElement("rect", { class: "loop", x: 3, y: loopTop, width: width - 6, height: y + 4 - loopTop, rx: 5 }));
      parts.append(svgElement("text", { class: "loop", x: 10, y: loopTop + 14 }, "loop"));
    }
    lifelines.forEach((_, line) => close(line, y + 12));
    const titles = lifelines.map(({ title, look, culprit }, line) =>
      lifelineBox(xs[line], HEAD_HEIGHT / 2, widthOf(title), title, `title ${look}${culprit ? " culprit" : ""}`),
    );
    const note = `Firings ${first + 1} to ${end} of ${rows.length} are drawn; step on to see others.`;
    container.replaceChildren(
      svgElement("svg", { class: "sequence titles", width, height: HEAD_HEIGHT }, ...titles),
      svgElement("svg", { class: "sequence", width, height: y + 14 }, lines, parts),
      ...(end - first < rows.length ? [htmlElement("p", { class: "folded" }, note)] : []),
    );
  }

  container.onclick = ({ target }) => {
    const instant = target instanceof Element && target.closest(".row")?.getAttribute("data-instant");
    if (instant) onPick(Number(instant));
  };

  /** @param {number} instant */
  function show(instant) {
    const found = rows.findIndex((row) => row.instant >= instant);
    const at = found < 0 ? rows.length - 1 : found;
    if (at < first || at >= end) {
      first = Math.max(0, Math.min(at - MOST_ROWS / 2, rows.length - MOST_ROWS));
      end = Math.min(first + MOST_ROWS, rows.length);
      draw();
    }
    const groups = [...container.querySelectorAll(".row")];
    groups.forEach((group) => group.classList.toggle("now", group.getAttribute("data-instant") === String(instant)));
    const [row, text] = [groups[at - first], groups[at - first]?.querySelector(".fired")];
    if (!text) return;
    const [frame, band, words] = [container, row, text].map((element) => element.getBoundingClientRect());
    container.scrollTop -= shiftInto(band.top - STATE_HEIGHT, band.bottom + ARROW_HEIGHT, frame.top + HEAD_HEIGHT, frame.top + container.clientHeight);
    container.scrollLeft -= shiftInto(words.left - LEAST_COLUMN, words.right + LEAST_COLUMN, frame.left, frame.left + container.clientWidth);
  }

  show(0);
  return { show };
}
