// Shows tokens, firings and other states on a drawing.
import { svgElement } from "./elements.js";

/** @typedef {import("./types.js").Tokens} Tokens */

// As in picture/tokens.rs and picture/svg.rs.
const CHIP_HEIGHT = 16;
const BASELINE = 4.2;

/** @type {WeakMap<SVGSVGElement, Map<string, SVGGElement>>} */
const nodesByKey = new WeakMap();
/** @type {WeakMap<Element, Tokens | undefined>} What each place was last given. */
const tokensShown = new WeakMap();

/** @param {string} text What the crate has drawn, in which all of the user's text is escaped. */
export function parseDrawing(text) {
  const template = document.createElement("template");
  template.innerHTML = text;
  return document.adoptNode(/** @type {SVGSVGElement} */ (template.content.firstElementChild));
}

/** @param {SVGSVGElement} svg */
function nodesOf(svg) {
  let nodes = nodesByKey.get(svg);
  if (!nodes) {
    const all = /** @type {NodeListOf<SVGGElement>} */ (svg.querySelectorAll(".node"));
    nodes = new Map([...all].map((node) => [node.dataset.node ?? "", node]));
    nodesByKey.set(svg, nodes);
  }
  return nodes;
}

/** @param {SVGSVGElement} svg Its nodes have been added to, or replaced. */
export function forgetNodes(svg) {
  nodesByKey.delete(svg);
}

/**
 * @param {SVGSVGElement} svg
 * @param {string} key
 */
export function nodeOf(svg, key) {
  return nodesOf(svg).get(key);
}

/** @param {import("./types.js").Chip} chip */
export function chipElement({ text, look, x, y, width }) {
  const height = text ? CHIP_HEIGHT : width;
  const box = svgElement("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: height / 2 });
  const words = text ? [svgElement("text", { x, y: y + BASELINE }, text)] : [];
  return svgElement("g", { class: `token ${look}` }, box, ...words);
}

/**
 * Places that are not listed become empty.
 * @param {SVGSVGElement} svg
 * @param {Record<string, Tokens>} tokens
 */
export function showTokens(svg, tokens) {
  for (const [key, node] of nodesOf(svg)) {
    const held = tokens[key];
    if (tokensShown.has(node) && tokensShown.get(node) === held) continue;
    tokensShown.set(node, held);
    const parts = held?.chips.length ? [svgElement("title", {}, held.text), ...held.chips.map(chipElement)] : [];
    node.querySelector(".tokens")?.replaceChildren(...parts);
  }
}

/**
 * Gives just these nodes the state, and returns them.
 * @param {SVGSVGElement} svg
 * @param {"enabled" | "changed" | "selected" | "firing"} state
 * @param {Iterable<string>} keys
 */
export function mark(svg, state, keys) {
  svg.querySelectorAll(`.node.${state}`).forEach((node) => node.classList.remove(state));
  const nodes = [...keys].flatMap((key) => nodeOf(svg, key) ?? []);
  nodes.forEach((node) => node.classList.add(state));
  return nodes;
}

/**
 * Lights transitions with their arcs, and returns the transitions.
 * @param {SVGSVGElement} svg
 * @param {string[]} keys
 */
export function showFiring(svg, keys) {
  const firing = new Set(keys);
  for (const arc of svg.querySelectorAll(".arc")) {
    arc.classList.toggle("firing", firing.has(arc.getAttribute("data-transition") ?? ""));
  }
  return mark(svg, "firing", keys);
}
