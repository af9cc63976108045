// What is selected: some nodes, or one line of the drawing. The text and the drawing both show it.

import { model } from "./session.js";
import { Signal } from "./signal.js";

/** @import { Arc, Role } from "./types.js" */

/**
 * A line is named by its ends and roles, since the ids of arcs change with the text.
 * @typedef {{place: string, transition: string, roles: Role[]}} Link
 * @typedef {{nodes: string[], link: Link | null}} Selection
 */

/** @type {Selection} A new object for each choice of the user's; a rename keeps the object. */
export let selection = { nodes: [], link: null };

/** @type {Signal<"text" | "drawing">} Says where the choice was made. */
export const selectionChanged = new Signal();

/**
 * @param {Partial<Selection>} chosen
 * @param {"text" | "drawing"} [source]
 */
export function select(chosen, source = "drawing") {
  const next = { nodes: [], link: null, ...chosen };
  if (JSON.stringify(next) !== JSON.stringify(selection)) selection = next;
  selectionChanged.send(source);
}

/**
 * @param {Arc} arc
 * @returns {Link}
 */
export const linkOf = ({ place, transition, role }) => ({ place, transition, roles: [role] });

/** @param {string | undefined} id */
export const findNode = (id) => model.nodes.find((node) => node.id === id);

/** @param {string} id */
export const nameOf = (id) => findNode(id)?.name ?? id.slice("p:".length);

/** @param {Link | null} link */
export function arcsOf(link) {
  if (!link) return [];
  const { place, transition, roles } = link;
  return model.arcs.filter((arc) => arc.place === place && arc.transition === transition && roles.includes(arc.role));
}

/** @param {string} id */
export const arcsAt = (id) => model.arcs.filter((arc) => arc.place === id || arc.transition === id);

/** The selected nodes that the text still has. */
export function selectedNodes() {
  const ids = new Set(selection.nodes);
  return model.nodes.filter((node) => ids.has(node.id));
}
