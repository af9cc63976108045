// Explains the signs that a drawing has.
import { htmlElement, svgElement } from "./elements.js";
import { chipElement } from "./marking.js";

/**
 * @param {string} classes
 * @param {number} rx
 * @param {Element[]} parts
 */
function nodeSign(classes, rx, ...parts) {
  const width = rx === 9 ? 18 : 26;
  return svgElement("g", { class: `sign ${classes}` }, svgElement("rect", { class: "shape", x: -width / 2, y: -9, width, height: 18, rx }), ...parts);
}

/**
 * @param {string} kind
 * @param {Element[]} ends
 */
function arcSign(kind, ...ends) {
  return svgElement("g", { class: `sign ${kind}` }, svgElement("path", { class: "line", d: "M-13 0h24" }), ...ends);
}

const tipSign = (side = 1) => svgElement("path", { class: "head", d: `M${14 * side} 0l${-8 * side} -3.5v7z` });
const tokenSign = (/** @type {string} */ text, /** @type {string} */ look, /** @type {number} */ width) => chipElement({ text, look, x: 0, y: 0, width });

/** @type {[string, () => Element, string][]} What a drawing must have, its sign, and the meaning. */
const SIGNS = [
  [".client", () => nodeSign("place client", 9), "place of names"],
  [".client", () => tokenSign("2", "hue1", 16), "one token, named 2"],
  [".server", () => nodeSign("place server", 9), "place of plain tokens"],
  [".server", () => tokenSign("", "dot", 11), "plain token; many are a number"],
  [".queue", () => nodeSign("place client", 4, svgElement("path", { class: "front", d: "M-9 -5v10" })), "queue, head at the bar"],
  [".var", () => nodeSign("place var", 4), "variable"],
  [".transition", () => nodeSign("transition", 2), "transition"],
  [".family", () => nodeSign("transition", 2, svgElement("rect", { class: "inner", x: -10, y: -6, width: 20, height: 12 })), "family"],
  [".both", () => arcSign("both", tipSign(), tipSign(-1)), "takes and puts back"],
  [".inhibit", () => arcSign("inhibit", svgElement("circle", { class: "ring", cx: 9, r: 4 })), "inhibits"],
  [".take-all", () => arcSign("take-all", tipSign()), "moves all tokens"],
  [".read", () => arcSign("read"), "reads"],
  [".assign", () => arcSign("assign", tipSign()), "assigns"],
  [".tracing", () => nodeSign("transition firing", 2), "fires next"],
  [".tracing", () => nodeSign("place server changed", 9), "has just changed"],
];

/** @param {SVGSVGElement} svg */
export function createLegend(svg) {
  const present = SIGNS.filter(([selector]) => svg.matches(selector) || svg.querySelector(selector));
  const items = present.map(([, sign, meaning]) =>
    htmlElement("li", {}, svgElement("svg", { class: "key", viewBox: "-15 -11 30 22", "aria-hidden": "true" }, sign()), meaning),
  );
  return htmlElement("ul", { class: "legend", "aria-label": "Legend" }, ...items);
}
