// The drawing on show: the model's or a run's, with the selection, and a layer for gestures.

import { byId, svg } from "../dom.js";
import { modeChanged } from "../mode.js";
import { selection, selectionChanged } from "../selection.js";
import { model, modelChanged } from "../session.js";
import { Signal } from "../signal.js";
import { parseDrawing } from "../web/marking.js";
import { createViewport } from "../web/viewport.js";
import { noteSources, patch } from "./patch.js";

/** @import { Link } from "../selection.js" */
/** @import { Point, Role } from "../types.js" */

/** @type {Record<string, Role[]>} What each kind of line stands for. */
const ROLES = {
  take: ["input"],
  put: ["output"],
  both: ["input", "output"],
  inhibit: ["inhibitor"],
  read: ["read"],
  assign: ["assign"],
  "take-all": ["transferFrom"],
  "put-all": ["transferTo"],
};
// For a text that has never been without mistakes.
const BLANK = '<svg xmlns="http://www.w3.org/2000/svg" class="net" viewBox="0 0 600 400"></svg>';

// Below this scale the letters of a drawing are under 8 px, and it is better seen in part.
const LEAST_SCALE = 2 / 3;

export const box = byId("canvas");
export const overlay = svg("g", { class: "overlay" });
export const drawingChanged = new Signal();
/** @type {ReturnType<typeof createViewport>} */
export let view;
/** @type {SVGSVGElement} */
export let drawing;

/** @type {string | null} */
let runDrawing = null;
let markup = "";
/** @type {Map<string, SVGGElement>} */
let nodes = new Map();

/** @param {string} attribute */
const groupsWith = (attribute) => [.../** @type {NodeListOf<SVGGElement>} */ (drawing.querySelectorAll(`g[${attribute}]`))];
/** @param {string} id */
export const nodeElement = (id) => nodes.get(id);
export const drawnNodes = () => [...nodes.keys()];
export const drawnLines = () => groupsWith("data-kind");

/**
 * @param {string} id
 * @returns {Point}
 */
export function centreOf(id) {
  const { x = 0, y = 0 } = nodes.get(id)?.dataset ?? {};
  return { x: Number(x), y: Number(y) };
}

/**
 * @param {SVGElement} line
 * @returns {Link}
 */
export function linkOfLine({ dataset: { place = "", transition = "", kind = "" } }) {
  return { place, transition, roles: ROLES[kind] ?? [] };
}

/** @param {Link | null} link */
export function linesOf(link) {
  if (!link) return [];
  return drawnLines().filter((line) => {
    const { place, transition, roles } = linkOfLine(line);
    return place === link.place && transition === link.transition && roles.some((role) => link.roles.includes(role));
  });
}

/** @returns {SVGGElement[]} */
export function selectedElements() {
  return [...selection.nodes.flatMap((id) => nodes.get(id) ?? []), ...linesOf(selection.link)];
}

/**
 * What is under the pointer. The event's target will not do: a capture or a new drawing changes it.
 * @param {MouseEvent} event
 */
export function under({ clientX, clientY }) {
  const element = document.elementFromPoint(clientX, clientY);
  const [node, line] = ["[data-node]", "[data-kind]"].map((query) => element?.closest(query));
  return {
    element,
    onCanvas: box.contains(element) && !element?.closest("button"),
    node: node instanceof SVGElement ? node.dataset.node : undefined,
    link: line instanceof SVGElement ? linkOfLine(line) : undefined,
  };
}

function markSelection() {
  for (const element of drawing.querySelectorAll(".selected")) element.classList.remove("selected");
  for (const element of selectedElements()) element.classList.add("selected");
}

/** Marks the nodes whose text has a mistake, and sketches those that the last sound drawing lacks. */
function markMistakes() {
  for (const sketch of drawing.querySelectorAll(".sketch")) sketch.remove();
  nodes = new Map(groupsWith("data-node").map((group) => [group.dataset.node ?? "", group]));
  const errors = model.net.diagnostics.filter(({ severity }) => severity === "error");
  for (const element of drawing.querySelectorAll(".faulty")) element.classList.remove("faulty");
  for (const { id, name, x, y, span } of model.nodes) {
    if (errors.length > 0 && !nodes.has(id) && x !== null && y !== null) {
      const shape = svg("rect", { class: "shape", x: -16, y: -16, width: 32, height: 32, rx: id.startsWith("p:") ? 16 : 3 });
      const where = { "data-x": x, "data-y": y, transform: `translate(${x} ${y})` };
      const sketch = svg("g", { class: "node sketch", "data-node": id, ...where }, shape, svg("text", { y: -24 }, name));
      overlay.before(sketch);
      nodes.set(id, sketch);
    }
    if (errors.some(({ span: [at] }) => span[0] <= at && at <= span[1])) nodes.get(id)?.classList.add("faulty");
  }
}

function countInView() {
  const { x, y, width, height } = drawing.viewBox.baseVal;
  return drawnNodes().map(centreOf).filter((at) => x <= at.x && at.x <= x + width && y <= at.y && at.y <= y + height).length;
}

const isAllInView = () => Boolean(drawing) && countInView() === nodes.size;

export function fitReadably() {
  view.fit();
  // In a hidden pane the scale is 0, and the viewport fits once the pane is shown.
  if (view.scale() > 0 && view.scale() < LEAST_SCALE) view.zoom(LEAST_SCALE / view.scale());
}

/** @param {boolean} [afresh] Also if the markup is the same, to wipe a run's tokens or a drag. */
export function redraw(afresh = false) {
  const wanted = runDrawing ?? model.drawing?.svg ?? BLANK;
  const [isNew, wasInView] = [wanted !== markup, isAllInView()];
  if (afresh || isNew) {
    markup = wanted;
    const fresh = parseDrawing(markup);
    noteSources(fresh);
    if (drawing && !afresh) {
      patch(drawing, fresh);
      view.setExtent(fresh.viewBox.baseVal);
    } else {
      drawing = fresh;
      drawing.append(overlay);
      view.show(drawing);
    }
  }
  markMistakes();
  markSelection();
  // A net that was seen whole stays so. Under the pointer the view must hold still, but not beside typing.
  const keepsWhole = wasInView && (!isAllInView() || document.activeElement instanceof HTMLTextAreaElement);
  if (isNew && (keepsWhole || (nodes.size > 0 && countInView() === 0))) fitReadably();
  drawingChanged.send();
}

/** @param {string | null} text The drawing of a run, or null for the model's own. */
export function useDrawing(text) {
  runDrawing = text;
  redraw(true);
}

/** @param {(event: PointerEvent) => boolean} pans */
export function startCanvas(pans) {
  // Observers run in the order of their making: one before the viewport's own, and one after it.
  let wasInView = false;
  new ResizeObserver(() => (wasInView = isAllInView())).observe(box);
  view = createViewport(box, { pans });
  new ResizeObserver(() => wasInView && !isAllInView() && fitReadably()).observe(box);
  redraw();
  modelChanged.listen(() => redraw());
  // Each mode leaves the drawing another height.
  modeChanged.listen(() => isAllInView() && fitReadably());
  selectionChanged.listen((source) => {
    markSelection();
    if (source === "text") view.reveal(selectedElements());
  });
}
