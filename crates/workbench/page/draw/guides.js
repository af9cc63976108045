// What a gesture shows while it lasts: the handle of a node, an arc in the making, a frame, a drag.

import { fill, svg } from "../dom.js";
import { centreOf, drawing, drawnLines, linkOfLine, nodeElement, overlay, view } from "./canvas.js";

/** @import { Point } from "../types.js" */

// In pixels of the screen, at any zoom.
const HANDLE_RADIUS = 8;

const handle = svg("g", { class: "handle" }, svg("circle", { class: "reach", r: 1.7 }), svg("circle", { r: 1 }), svg("path", { d: "M-.5 0h1M0-.5v1" }));
const strokes = svg("g", { class: "guides" });
overlay.append(strokes, handle);

/** @type {string | undefined} The node whose handle is shown. */
export let handleOwner;

/** @param {Element | null} element */
export const isHandle = (element) => handle.contains(element);

/** @param {string | undefined} id */
export function showHandle(id) {
  const shape = id && nodeElement(id)?.querySelector(".shape");
  handleOwner = shape ? id : undefined;
  handle.style.display = shape ? "" : "none";
  if (!id || !(shape instanceof SVGRectElement)) return;
  const [{ x, y }, radius] = [centreOf(id), HANDLE_RADIUS / view.scale()];
  const right = shape.x.baseVal.value + shape.width.baseVal.value;
  handle.setAttribute("transform", `translate(${x + right + 1.5 * radius} ${y}) scale(${radius})`);
}

/** @type {(a: Point, b: Point) => SVGLineElement} */
const line = (a, b) => svg("line", { x1: a.x, y1: a.y, x2: b.x, y2: b.y });

export function clearGuides() {
  fill(strokes, []);
  drawing.querySelector(".aimed")?.classList.remove("aimed");
}

/**
 * @param {string} from
 * @param {string | Point} to
 */
export function showArc(from, to) {
  clearGuides();
  if (typeof to === "string" && to !== from) nodeElement(to)?.classList.add("aimed");
  const end = typeof to === "string" ? centreOf(to) : to;
  fill(strokes, [line(centreOf(from), end), svg("circle", { cx: end.x, cy: end.y, r: 3 })]);
}

/** @type {(a: Point, b: Point) => void} */
export const showFrame = (a, b) => {
  const [x, y] = [Math.min(a.x, b.x), Math.min(a.y, b.y)];
  fill(strokes, [svg("rect", { x, y, width: Math.abs(a.x - b.x), height: Math.abs(a.y - b.y) })]);
};

/**
 * Shows nodes away from their places, with straight lines for their arcs until those are routed anew.
 * @param {string[]} ids
 * @param {Point} by
 */
export function showDrag(ids, by) {
  const dragged = new Set(ids);
  /** @param {string} id */
  const at = (id) => (dragged.has(id) ? { x: centreOf(id).x + by.x, y: centreOf(id).y + by.y } : centreOf(id));
  for (const id of ids) {
    nodeElement(id)?.setAttribute("transform", `translate(${at(id).x} ${at(id).y})`);
    nodeElement(id)?.classList.add("dragged");
  }
  fill(strokes, drawnLines().map((drawn) => {
    const { place, transition } = linkOfLine(drawn);
    if (!dragged.has(place) && !dragged.has(transition)) return null;
    drawn.classList.add("dragged");
    return line(at(place), at(transition));
  }));
}
