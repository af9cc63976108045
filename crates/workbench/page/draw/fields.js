// The fields of nodes and arcs: what they are called, and the edit that sets one.

import { arcsOf, findNode, linkOf } from "../selection.js";
import { edit } from "../session.js";

/** @import { Selection } from "../selection.js" */
/** @import { Arc, NetNode } from "../types.js" */
/** @typedef {{field: string, label: string, example: string, width?: "short" | "long"}} Field */

export const KINDS = { client: "Client place", server: "Server place", queue: "Queue", var: "Variable", transition: "Transition" };
export const ROLES = {
  input: "Input",
  output: "Output",
  inhibitor: "Inhibitor",
  read: "Read",
  transferFrom: "Transfer from",
  transferTo: "Transfer to",
  assign: "Assignment",
};

/** @type {Field} */
export const NAME = { field: "name", label: "Name", example: "" };
/** @type {Field} */
const LABEL = { field: "label", label: "Label", example: "none" };

/**
 * @param {NetNode} node
 * @returns {Field[]}
 */
export function nodeFields({ kind }) {
  if (kind === "var") {
    return [NAME, { field: "type", label: "Type", example: "0..3" }, { field: "value", label: "Initial value", example: "0" }];
  }
  if (kind === "transition") {
    return [
      NAME,
      { field: "guard", label: "Guard", example: "#busy < 2", width: "long" },
      { field: "effects", label: "Transfers and assignments", example: "all a -> b; x := 1", width: "long" },
      { field: "indices", label: "Family", example: "m: Mode" },
      LABEL,
    ];
  }
  return [
    NAME,
    { field: "marking", label: "Marking", example: kind === "server" ? "3" : "{ann, bo}" },
    ...(kind === "server" ? [] : [{ field: "sorts", label: "Sorts", example: "Client" }]),
    { field: "capacity", label: "Capacity", example: "none", width: "short" },
    { field: "indices", label: "Family", example: "0..3" },
    LABEL,
  ];
}

/**
 * The first is the one to edit in place.
 * @param {Arc} arc
 * @returns {Field[]}
 */
export function arcFields({ place, fields }) {
  const node = findNode(place);
  /** @type {(Field | false)[]} */
  const all = [
    { field: "text", label: "Text", example: "", width: "long" },
    node?.kind !== "server" && { field: "names", label: "Variables", example: "c, or nu" },
    { field: "weight", label: "Weight", example: "1", width: "short" },
    Boolean(node?.fields.indices || fields.indices) && { field: "indices", label: "Member", example: "m" },
  ];
  return all.flatMap((each) => (each && each.field in fields ? [each] : []));
}

/**
 * @param {NetNode} node
 * @param {string} field
 */
export const valueOf = (node, field) => (field === "name" ? node.name : (node.fields[field] ?? ""));

/**
 * @param {Selection} subject Of one node; it follows a rename.
 * @param {string} field
 * @param {string} value
 */
export function setNodeField(subject, field, value) {
  if (field !== "name") return edit(() => ({ op: "set", id: subject.nodes[0], field, value }));
  return edit(() => ({ op: "rename", node: subject.nodes[0], name: value }), (id) => (subject.nodes = [id]));
}

/**
 * The arc's id in the present text, which may be newer than the arc.
 * @param {Arc} arc
 */
export function locate(arc) {
  const link = linkOf(arc);
  const position = arcsOf(link).findIndex(({ id }) => id === arc.id);
  return () => arcsOf(link)[position]?.id ?? "";
}

/**
 * @param {() => string} id
 * @param {string} field
 * @param {string} value
 */
export const setField = (id, field, value) => edit(() => ({ op: "set", id: id(), field, value }));
