// What can be done to the drawing, whether by mouse or by keyboard.

import { svg } from "../dom.js";
import { arcsOf, findNode, linkOf, nameOf, select, selection } from "../selection.js";
import { edit } from "../session.js";
import { announce } from "../shell/messages.js";
import { centreOf, drawing, linesOf, nodeElement, overlay, redraw } from "./canvas.js";
import { arcFields, KINDS, locate, nodeFields, setField, setNodeField, valueOf } from "./fields.js";
import { editInPlace } from "./inplace.js";

/** @import { NodeKind, Point } from "../types.js" */
/** @import { ArcKind } from "./tools.js" */

// Arcs are straightest between centres on multiples of this.
export const GRID = 10;

/** @param {Point} point */
export const snapped = ({ x, y }) => ({ x: Math.round(x / GRID) * GRID, y: Math.round(y / GRID) * GRID });
/** @param {string} id */
const isTransition = (id) => id.startsWith("t:");

/** @param {Element} element */
function middleOf(element) {
  const { x, y, width, height } = element.getBoundingClientRect();
  return { x: x + width / 2, y: y + height / 2 };
}

/**
 * Asks for a name on the spot, and adds the node.
 * @param {NodeKind} kind
 * @param {Point} point
 * @param {(id: string) => Promise<unknown>} [then]
 */
export function addNode(kind, point, then) {
  const { x, y } = snapped(point);
  const round = kind !== "transition" && kind !== "var";
  const outline = svg("rect", { class: "planned", x: x - 16, y: y - 16, width: 32, height: 32, rx: round ? 16 : 3 });
  overlay.append(outline);
  const at = new DOMPoint(x, y - 16).matrixTransform(drawing.getScreenCTM() ?? undefined);
  /** @param {string} name */
  const commit = (name) => {
    const command = kind === "transition" ? { op: "addTransition" } : { op: "addPlace", kind };
    return edit({ ...command, x, y, name: name || undefined }, (id) => {
      select({ nodes: [id] });
      announce(`${KINDS[kind]} ${nameOf(id)} added`);
      then?.(id);
    });
  };
  editInPlace({ x: at.x, y: at.y - 20 }, { label: `Name of the new ${KINDS[kind].toLowerCase()}`, placeholder: "name" }, commit, () => outline.remove());
}

/**
 * @param {string} from
 * @param {string} to
 * @param {ArcKind} kind
 * @param {boolean} [selects]
 */
function addArc(from, to, kind, selects = false) {
  return edit({ op: "addArc", from, to, kind }, (id, next) => {
    const arc = next.arcs.find((each) => each.id === id);
    if (arc && selects) select({ link: linkOf(arc) });
    announce(`Arc from ${nameOf(from)} to ${nameOf(to)} added`);
  });
}

/**
 * The kind of node that an arc from this one most likely leads to.
 * @param {string} id
 * @returns {NodeKind}
 */
const partnerOf = (id) => (isTransition(id) ? "client" : "transition");

/**
 * Draws an arc. Between two places, or two transitions, it leads through a new node.
 * @param {string} from
 * @param {string} to
 * @param {ArcKind} kind
 * @param {boolean} selects Whether the new arc becomes the selection.
 */
export function connect(from, to, kind, selects) {
  if (isTransition(from) !== isTransition(to)) {
    addArc(from, to, kind, selects);
    return;
  }
  const [a, b] = [centreOf(from), centreOf(to)];
  const onward = kind === "transfer" ? kind : "normal";
  addNode(partnerOf(from), { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 }, async (id) => (await addArc(from, id, kind)) && addArc(id, to, onward));
}

/**
 * Draws an arc to a new node.
 * @param {string} from
 * @param {Point} point
 * @param {ArcKind} kind
 */
export function branchOff(from, point, kind) {
  addNode(partnerOf(from), point, (id) => addArc(from, id, kind));
}

/**
 * @param {string[]} ids
 * @param {Point} by
 */
export async function moveNodes(ids, by) {
  /** @param {string} id */
  const moved = (id) => ({ id, x: centreOf(id).x + by.x, y: centreOf(id).y + by.y });
  // From where the model has them, which a run's drawing follows a moment later.
  const nodes = () => ids.map((id) => {
    const { x = null, y = null } = findNode(id) ?? {};
    return x === null || y === null ? moved(id) : { id, x: x + by.x, y: y + by.y };
  });
  await edit(() => ({ op: "move", nodes: nodes() }));
  if (drawing.querySelector(".dragged")) redraw(true);
}

export async function deleteSelection() {
  const subject = selection;
  const deleted = await edit(() => {
    const ids = [...subject.nodes, ...arcsOf(subject.link).map(({ id }) => id)];
    return ids.length > 0 ? { op: "delete", ids } : null;
  });
  if (!deleted) return;
  announce("Deleted");
  if (selection === subject) select({});
}

/**
 * Edits a field of the one selected node on the drawing.
 * @param {string[]} wanted The first of these that it has.
 */
export function editNode(...wanted) {
  const subject = selection;
  const node = findNode(subject.nodes[0]);
  const element = node && nodeElement(node.id);
  if (!node || !element || subject.nodes.length > 1) return;
  const found = wanted.flatMap((name) => nodeFields(node).filter(({ field }) => field === name)).at(0);
  if (!found) return;
  const { field, label, example } = found;
  const part = element.querySelector(field === "name" ? ".name" : ".shape") ?? element;
  const text = { label: `${label} of ${node.name}`, value: valueOf(node, field), placeholder: example };
  editInPlace(middleOf(part), text, (value) => setNodeField(subject, field, value));
}

/** Edits the selected arc on the drawing. A line that stands for a part of a guard edits that guard. */
export function editArc() {
  const { link } = selection;
  const [[line], [arc]] = [linesOf(link), arcsOf(link)];
  if (!link || !line) return;
  const [first] = arc ? arcFields(arc) : [];
  if (!first) {
    select({ nodes: [link.transition] });
    editNode(link.roles.some((role) => role === "read" || role === "inhibitor") ? "guard" : "effects");
    return;
  }
  const id = locate(arc);
  const text = { label: `${first.label} of the arc`, value: arc.fields[first.field], placeholder: first.example };
  editInPlace(middleOf(line.querySelector(".label") ?? line), text, (value) => setField(id, first.field, value));
}
