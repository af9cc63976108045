// Drawing by keyboard. The arrows walk from node to node; an arc is drawn from where the walk began.

import { byId } from "../dom.js";
import { mode } from "../mode.js";
import { arcsAt, findNode, linkOf, nameOf, select, selection } from "../selection.js";
import { announce } from "../shell/messages.js";
import { box, centreOf, drawnNodes, nodeElement, selectedElements, view } from "./canvas.js";
import { KINDS, ROLES } from "./fields.js";
import { addNode, connect, deleteSelection, editArc, editNode, GRID, moveNodes } from "./gestures.js";
import { clearGuides, showArc } from "./guides.js";
import { SELECT, takeTool, tool, toolChanged, TOOLS } from "./tools.js";

/** @import { Point } from "../types.js" */

/** @type {Record<string, Point | undefined>} */
const DIRECTIONS = { ArrowLeft: { x: -1, y: 0 }, ArrowRight: { x: 1, y: 0 }, ArrowUp: { x: 0, y: -1 }, ArrowDown: { x: 0, y: 1 } };
// From a node to a new one: room for both names and the arc's label.
const SPACING = 120;

/** @type {string | undefined} */
let arcStart;
/** @type {string | undefined} The node whose arcs the brackets go through. */
let pivot;

/** @returns {string | undefined} */
const current = () => selection.nodes.at(-1) ?? selection.link?.transition;

/**
 * The nearest node in a direction, where a step aside counts double.
 * @param {string} from
 * @param {Point} way
 */
function neighbour(from, way) {
  const origin = centreOf(from);
  const costs = drawnNodes().map((id) => {
    const [dx, dy] = [centreOf(id).x - origin.x, centreOf(id).y - origin.y];
    const ahead = dx * way.x + dy * way.y;
    return { id, cost: ahead > 0 ? ahead + 2 * Math.abs(dx * way.y + dy * way.x) : Infinity };
  });
  return costs.reduce((best, each) => (each.cost < best.cost ? each : best), { id: from, cost: Infinity }).id;
}

/** @param {Point} way */
function walk(way) {
  const from = current();
  const to = from && nodeElement(from) ? neighbour(from, way) : drawnNodes().at(0);
  if (!to) return;
  select({ nodes: [to] });
  view.reveal(selectedElements());
  announce(`${KINDS[findNode(to)?.kind ?? "transition"]} ${nameOf(to)}`);
  if (arcStart) showArc(arcStart, to);
}

/** @param {number} step */
function walkArcs(step) {
  const { link } = selection;
  if (!link || (pivot !== link.place && pivot !== link.transition)) pivot = current();
  const links = [...new Set(arcsAt(pivot ?? "").map((arc) => JSON.stringify(linkOf(arc))))];
  if (links.length === 0) return;
  const at = links.indexOf(JSON.stringify(link));
  const next = JSON.parse(links.at((at < 0 && step < 0 ? -1 : at + step) % links.length) ?? "");
  select({ link: next });
  announce(`${ROLES[/** @type {keyof typeof ROLES} */ (next.roles[0])]}: ${nameOf(next.place)}, ${nameOf(next.transition)}`);
}

/** Right of the selection, or below that if it is taken; without one, from the middle of the view. */
function freeSpot() {
  const { x, y, width, height } = box.getBoundingClientRect();
  const from = current();
  const spot = from ? { x: centreOf(from).x + SPACING, y: centreOf(from).y } : view.toNet(x + width / 2, y + height / 2);
  const centres = drawnNodes().map(centreOf);
  while (centres.some((centre) => Math.hypot(centre.x - spot.x, centre.y - spot.y) < SPACING / 2)) spot.y += SPACING;
  return spot;
}

function confirm() {
  const at = selection.nodes.at(-1);
  if (tool.node) {
    addNode(tool.node, freeSpot(), async () => setTimeout(() => view.reveal(selectedElements())));
    takeTool(SELECT);
  } else if (tool.arc && arcStart && at && at !== arcStart) {
    connect(arcStart, at, tool.arc, false);
    takeTool(SELECT);
  } else if (tool.arc) {
    arcStart = at;
    if (at) announce(`From ${nameOf(at)}. Choose the other end.`);
  } else if (selection.link) {
    editArc();
  } else {
    editNode("name");
  }
}

/** @type {Record<string, (() => unknown) | undefined>} */
const KEYS = {
  enter: confirm,
  f2: () => editNode("name"),
  m: () => editNode("marking", "value"),
  g: () => editNode("guard"),
  e: () => byId("inspector").querySelector("input")?.focus(),
  delete: deleteSelection,
  backspace: deleteSelection,
  escape: () => {
    if (tool === SELECT) select({});
    takeTool(SELECT);
  },
  "]": () => walkArcs(1),
  "[": () => walkArcs(-1),
};

/**
 * @param {KeyboardEvent} event
 * @returns {boolean} Whether it was used.
 */
export function handleDrawingKey(event) {
  const key = event.key.toLowerCase();
  // Brackets need AltGr, or Ctrl and Alt, on many keyboards.
  if ((event.ctrlKey || event.metaKey) && !event.altKey) {
    if (key === "a") select({ nodes: drawnNodes() });
    return key === "a";
  }
  const [way, named, action] = [DIRECTIONS[event.key], TOOLS.find((each) => each.key.toLowerCase() === key), KEYS[key]];
  if (mode !== "draw" || (event.altKey && !"[]".includes(key))) return false;
  if (named) {
    takeTool(named);
    arcStart = named.arc && selection.nodes.at(-1);
  } else if (way && event.shiftKey) {
    if (selection.nodes.length > 0) moveNodes(selection.nodes, { x: way.x * GRID, y: way.y * GRID });
  } else if (way) {
    walk(way);
  } else {
    action?.();
  }
  return Boolean(named ?? way ?? action);
}

export function startKeyboard() {
  const forget = () => {
    arcStart = undefined;
  };
  toolChanged.listen(forget);
  box.addEventListener("pointerdown", forget);
  box.addEventListener("blur", clearGuides);
}
